"""Runs the examples in the README and under docs/.

| block | must |
| --- | --- |
| `ql` | run, or pass `check` if it has no `main` that can run by itself |
| `ql error` | be refused |
| `python` | run, after the page's earlier ones and in their namespace |
| `console` | succeed at each `$ qlambda` line, and print the lines under it, where `...` stands for anything |

A program whose first line is `-- NAME.ql` is saved under that name, for its page's commands.
All run in a scratch folder that looks like the top folder, with no IBM account and no network.
"""

import re
import shlex
import shutil
import socket
from pathlib import Path

import pytest

from tests.docs.pages import PAGES, blocks, name
from tests.support.command_line import invoke
from tests.support.isolation import isolate, loopback_only
from tests.support.paths import ROOT


def each_block(*kinds):
    cases = [pytest.param(block, id=f"{name(page)}:{block.line}") for page in PAGES for block in blocks(page, *kinds)]
    return pytest.mark.parametrize("block", cases)


def each_page(*kinds):
    return pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, *kinds)], ids=name)


@pytest.fixture
def scratch_top_folder(tmp_path, monkeypatch):
    for folder in ("examples", "benchmarks/workloads", "compiler/library"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        isolate(monkeypatch, tmp_path, f"http://127.0.0.1:{unused.getsockname()[1]}")
        with loopback_only():
            yield


@pytest.fixture
def qlambda(scratch_top_folder):
    return lambda words, stdin="": invoke(*words, stdin=stdin)


def command_for(program):
    if not re.search(r"\bdef\s+main\s*[=:]", program):
        return ["check", "-"]
    return ["reduce", "-"] if re.search(r"^calculus lineal", program, re.M) else ["run", "-", "--shots=64", "--seed=1"]


@each_block("ql")
def test_a_program_runs(qlambda, block):
    status, _, errors = qlambda(command_for(block.text), block.text)
    assert status == 0, errors


@each_block("ql error")
def test_a_faulty_program_is_refused(qlambda, block):
    status, _, errors = qlambda(command_for(block.text), block.text)
    assert status == 1 and re.search(r"<stdin>:\d+:\d+", errors), errors


@each_page("python")
def test_python_runs(page, scratch_top_folder):
    namespace = {"__name__": "__main__"}
    for block in blocks(page, "python"):
        exec(compile("\n" * block.line + block.text, str(page), "exec"), namespace)


@each_page("console")
def test_commands_print_what_is_shown(qlambda, page):
    for block in blocks(page, "ql", "ql error"):
        if named := re.match(r"-- (\w+\.ql)\n", block.text):
            Path(named[1]).write_text(block.text, encoding="utf-8")
    for block in blocks(page, "console"):
        before, *exchanges = re.split(r"^\$ ", block.text.replace("\\\n", ""), flags=re.M)
        assert not before.strip() and exchanges, f"line {block.line}: a console block starts with `$ qlambda`"
        for exchange in exchanges:
            line, _, shown = exchange.partition("\n")
            program, *words = shlex.split(line, comments=True)
            assert program == "qlambda", f"line {block.line}: put other commands in an `sh` block"
            status, printed, errors = qlambda(words)
            assert status == 0, f"{line}\n{errors}"
            assert not shown.strip() or matches(shown, printed), f"{line}\n{printed}"


def matches(shown, printed):
    """A line that is only `...` stands for any number of lines, none included."""
    shown, printed = (
        "".join(line.rstrip() + "\n" for line in text.strip("\n").split("\n")) for text in (shown, printed)
    )
    parts = re.split(r"^ *\.\.\.\n|\.\.\.", shown, flags=re.M)
    return re.fullmatch(".*?".join(map(re.escape, parts)), printed, re.S) is not None


def test_the_wildcard_is_the_only_slack():
    assert matches("a\n...\nd", "a\nb\nc\nd\n") and matches("a\n...\nb", "a\nb\n") and matches("a ... c", "a b c \n")
    assert not matches("a", "a\nb\n") and not matches("a.c", "abc\n") and not matches("b\n...", "a\nb\n")
