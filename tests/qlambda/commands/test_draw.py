"""`qlambda draw`."""

from xml.etree import ElementTree

import pytest

from tests.support.command_line import invoke
from tests.support.paths import EXAMPLES

EXAMPLE = EXAMPLES / "teleport.ql"


def test_a_text_drawing_folds():
    assert "┤ Ry(1) ├" in invoke("draw", EXAMPLE).out
    assert max(map(len, invoke("draw", EXAMPLE, "--fold", 50).out.splitlines())) <= 50


def test_pictures(tmp_path):
    pytest.importorskip("matplotlib")
    for name in ("t.png", "t.svg"):
        assert invoke("draw", EXAMPLE, "-o", tmp_path / name).status == 0
    assert (tmp_path / "t.png").read_bytes().startswith(b"\x89PNG")
    assert ElementTree.parse(tmp_path / "t.svg").getroot().tag.endswith("svg")


def test_what_cannot_be_drawn_is_refused(tmp_path):
    for words, program, reason in [
        ([EXAMPLE, "-o", str(tmp_path / "t.jpg")], "", "what kind of drawing"),
        (["-", "-o", str(tmp_path / "t.txt")], "import states def main = ghz 2000", "too large to draw"),
    ]:
        done = invoke("draw", *words, stdin=program)
        assert done.status == 2 and reason in done.err
    assert not list(tmp_path.iterdir())
