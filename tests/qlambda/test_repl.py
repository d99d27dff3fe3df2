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
        (":exit", "quit", [], ""),
        (":run 3 --shots 5", "run", ["--shots", "5"], "3"),
        (
            ":run --seed 1 f -o -O0 --shots=5 -- --top 3",
            "run",
            ["--seed", "1", "-O0", "--shots=5"],
            "f -o" + " " * 15 + "-- --top 3",
        ),
        (':run assert 1 " --shots 5" --shotz 5', "run", ["--shotz"], 'assert 1 " --shots 5"' + " " * 9 + "5"),
    ],
)
def test_directives_take_options_before_their_term(line, name, options, operand):
    request = parse_request(line)
    assert (request.name, request.options, request.operand.strip()) == (name, options, operand)
    assert len(request.operand) == len(line)


def test_types_checks_comparisons_and_the_way_back(environment):
    entries = [
        "def f q = H q",
        "1 --shots 5 --json",
        "2 --shots, a note",
        ":type map !f",
        ":check meas f new",
        ":equiv \\q. f (f q), \\q. q",
        ":equiv f new, nope",
        "calculus lineal",
        "types f",
        ":type \\x. x",
        ":calculus default",
        ":list",
        "help",
        "exit()",
        ":list",
    ]
    done = subprocess.run(as_process("repl"), input="\n".join(entries), env=environment, capture_output=True, text=True)
    for words in ('"shots": 5', "1,024 shots", "map !f : [qubit] -> [qubit]", "meas f new: ok", "equivalent, as"):
        assert words in done.stdout
    assert "\\x. x : forall X. X -> X\ncalculus default\ndef f q = H q\nEnter a term" in done.stdout
    assert done.stdout.count("def f q") == 1
    assert "fix: meas (f new)" in done.stderr and "<entry 7>:1:15" in done.stderr


def test_circuits_means_and_what_is_typed_in_other_repls(environment, tmp_path):
    (tmp_path / "flip.qasm").write_text('OPENQASM 2.0;\ninclude "qelib1.inc";\nqreg q[1];\nx q[0];\n')
    entries = ['import "flip.qasm" as flip', ':expect flip [new] --observable "0.25 Z0"', ":load flip.qasm", "main"]
    entries += ["flip new", "3 --shot 5", "4 -- shots", "def five = 5 --shots 5", "let x = 3", "", "let y = 77 in y"]
    done = subprocess.run(
        as_process("repl"), input="\n".join(entries), env=environment, cwd=tmp_path, capture_output=True, text=True
    )
    assert all(words in done.stdout for words in ("defined flip", "-0.25", "[1]", "77"))
    assert done.stderr.count("starts a comment") == 2 and "`--shot`" in done.stderr
    assert done.stderr.count("error") == 2 and "`def x = ...`" in done.stderr and "all its qubits" in done.stderr
