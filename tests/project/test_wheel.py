"""The wheel, built from a copy that has no symlinks, as in a checkout on Windows."""

import json
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from tests.support.paths import EXAMPLES, MAPPED, ROOT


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


def run_installed(installed, folder, *words, stdin=""):
    """Runs the wheel's own `qlambda` entry point, and gives what it printed."""
    script = f"""
import importlib.metadata, pygments.lexers, qlambda.compiler, qlambda.runtime, qlambda.targets
for package in (qlambda, qlambda.compiler, qlambda.runtime, qlambda.targets):
    assert package.__file__.startswith({str(installed)!r})
assert pygments.lexers.get_lexer_for_filename("a.ql").name == pygments.lexers.get_lexer_by_name("qlambda").name
importlib.metadata.distribution("qlambda").entry_points.select(group="console_scripts")["qlambda"].load()()
"""
    done = subprocess.run(
        [sys.executable, "-c", script, *words],
        input=stdin,
        cwd=folder,
        env=os.environ | {"PYTHONPATH": str(installed)},
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


def test_its_entry_points_work_away_from_the_checkout(installed, tmp_path):
    assert "OPENQASM 3" in run_installed(installed, tmp_path, "compile", "-", stdin="def main = map !H (qubits 2)")


def test_it_runs_an_example_that_imports_the_library(installed, tmp_path):
    shutil.copy(EXAMPLES / "phase_estimation.ql", tmp_path)
    printed = run_installed(installed, tmp_path, "run", "phase_estimation.ql", "--shots", "20", "--json")
    assert json.loads(printed)["outcomes"] == {"(0.3125, 0.3125)": 20}
