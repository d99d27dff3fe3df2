import subprocess

import pexpect
import pytest

from qlambda.repl.directives import parse_request
from tests.support.command_line import as_process


def enter(child, keys, expected):
    """Types at the next prompt, which the editor announces by turning on bracketed paste."""
    child.expect_exact("\x1b[?2004h")
    child.send(keys)
    child.expect(expected)


def test_a_session_in_a_terminal(terminal, program, tmp_path):
    library = program("def entangle_pair q = CNOT (H q, new)", "with space.ql")
    child = terminal("repl")
    enter(child, "def flip q =\r  let q = X q in\r  q\r", "defined flip")
    enter(child, "meas (flip new) + 41\r", r"42 +1,024 +100.0%")
    enter(child, "flip nope\r", r"<entry 3>:1:6")
    enter(child, "(1,\r\r", "expected a term")
    enter(child, ":nonsense\r", "no command")
    enter(child, f":load {library}\r", "defined entangle_pair")
    enter(child, ":dist --state entang\t", "le_pair")
    child.send(" new\r")
    child.expect_exact("0.707107|00> + 0.707107|11>")
    enter(child, ":qasm flip new\r", r"OPENQASM 3(.|\n)*\nx q")
    enter(child, ":trace flip new\r", "X")
    enter(child, ":draw flip new\r", "┤ X ├")
    enter(child, "half typed\x03", "\r\n")
    enter(child, "def count !n = count (n + 1)\r", "defined count")
    enter(child, ":dist --max-steps 1e12 count 0\r", r"computing \d+ s")
    child.sendintr()
    child.expect("interrupted")
    enter(child, "meas (flip new) + 98\r", r"99 +1,024")
    enter(child, "\x04", pexpect.EOF)
    child.close()
    assert child.exitstatus == 0

    again = terminal("repl", library)
    enter(again, "\x1b[A\r", "unknown name `flip`|`flip`")
    enter(again, ":q\r", pexpect.EOF)


def test_piped_entries_need_no_terminal(environment):
    entries = "def two =\n  1 + 1\noops\n:list\n:dist --json two\n:reset\n:list\ncalculus lineal\n(\\x. x) |+> + |->\n"
    done = subprocess.run(as_process("repl"), input=entries, env=environment, capture_output=True, text=True)
    assert done.returncode == 0 and "`oops`" in done.stderr
    *lines, reduced = done.stdout.splitlines()
    assert lines == [
        "defined two",
        "def two =",
        "  1 + 1",
        '{"outcomes": {"2": 1.0}, "unfinished": 0.0}',
        "nothing is defined",
    ]
    assert "|0>" in reduced and "|1>" not in reduced


@pytest.mark.parametrize(
    ("line", "name", "options", "operand"),
    [
        (":dist H new", "dist", [], "H new"),
        (":d --state -1 -- note", "dist", ["--state"], "-1 -- note"),
        (
            ":run --shots 5 --arg xs=[1, 2] -O0 f (1, 2)",
            "run",
            ["--shots", "5", "--arg", "xs=[1, 2]", "-O0"],
            "f (1, 2)",
        ),
        (':qasm -o "a b.qasm"', "qasm", ["-o", "a b.qasm"], ""),
        (":load --odd name.ql", "load", [], "--odd name.ql"),
        (":q", "quit", [], ""),
    ],
)
def test_directives_take_options_before_their_term(line, name, options, operand):
    request = parse_request(line)
    assert (request.name, request.options, request.operand.strip()) == (name, options, operand)
    assert len(request.operand) == len(line)
