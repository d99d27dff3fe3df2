"""The wheel, built from a copy that has no symlinks, as in a checkout on Windows."""

import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from tests.support.paths import MAPPED, ROOT


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    copy, site = tmp_path_factory.mktemp("copy"), tmp_path_factory.mktemp("site")
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, copy)
    for name in MAPPED:
        shutil.copytree(ROOT / name, copy / name)
    shutil.copytree(ROOT / "qlambda", copy / "qlambda", ignore=shutil.ignore_patterns(*MAPPED))
    build = "from setuptools.build_meta import build_wheel; build_wheel('dist')"
    done = subprocess.run([sys.executable, "-c", build], cwd=copy, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    [wheel] = copy.glob("dist/*.whl")
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(site)
    return site


def files_under(folder):
    """Follows symlinks, and leaves out byte code."""
    walked = [Path(place, name) for place, _, names in os.walk(folder, followlinks=True) for name in names]
    return {path.relative_to(folder).as_posix() for path in walked if "__pycache__" not in path.parts}


def test_it_holds_every_source_file_and_nothing_else(installed):
    mapped = {f"{name}/{file}" for name in MAPPED for file in files_under(ROOT / name)}
    own = {file for file in files_under(ROOT / "qlambda") if file.split("/")[0] not in MAPPED}
    assert files_under(installed / "qlambda") == own | mapped
    assert {path.name.split("-")[0] for path in installed.iterdir()} == {"qlambda"}


def test_its_entry_points_work_away_from_the_checkout(installed, tmp_path):
    script = f"""
import sys, importlib.metadata, pygments.lexers, qlambda
assert qlambda.__file__.startswith({str(installed)!r})
assert pygments.lexers.get_lexer_for_filename("a.ql").name == pygments.lexers.get_lexer_by_name("qlambda").name
sys.argv[1:] = ["compile", "-"]
importlib.metadata.distribution("qlambda").entry_points.select(group="console_scripts")["qlambda"].load()()
"""
    done = subprocess.run(
        [sys.executable, "-c", script],
        input="def main = map !H (qubits 2)",
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(installed)},
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stderr) == (0, "")
    assert "OPENQASM 3" in done.stdout
