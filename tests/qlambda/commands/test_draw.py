"""`qlambda draw`."""

from xml.etree import ElementTree

import pytest
from click.testing import CliRunner

from qlambda.cli import group
from tests.support.paths import EXAMPLES

TELEPORT = str(EXAMPLES / "teleport.ql")


def command(*words, program=None):
    return CliRunner().invoke(group, list(map(str, words)), input=program, catch_exceptions=False).stdout


def test_a_text_drawing_folds():
    assert "┤ Ry(1) ├" in command("draw", TELEPORT)
    assert max(map(len, command("draw", TELEPORT, "--fold", 50).splitlines())) <= 50


def test_pictures(tmp_path):
    pytest.importorskip("matplotlib")
    for name in ("t.png", "t.svg"):
        command("draw", TELEPORT, "-o", tmp_path / name)
    assert (tmp_path / "t.png").read_bytes().startswith(b"\x89PNG")
    assert ElementTree.parse(tmp_path / "t.svg").getroot().tag.endswith("svg")


def test_what_cannot_be_drawn_is_refused(tmp_path):
    for words, program, reason in [
        ([TELEPORT, "-o", str(tmp_path / "t.jpg")], None, "what kind of drawing"),
        (["-", "-o", str(tmp_path / "t.txt")], "import states def main = ghz 2000", "too large to draw"),
    ]:
        done = CliRunner().invoke(group, ["draw", *words], input=program)
        assert done.exit_code == 2 and reason in done.stderr
    assert not list(tmp_path.iterdir())
