"""What only a real process shows: imports, signals, pipes and terminals."""

import signal
import subprocess
import sys

import pexpect

from tests.support.command_line import as_process
from tests.support.sources import BELL

# Aer needs hours for it, in calls of many seconds that Python cannot interrupt.
SLOW = """
def turn qs = match qs with [] -> [] | q :: rest -> (if meas (H new) then T (H q) else RY 0.3 q) :: turn rest
def chain q qs = match qs with [] -> [q] | r :: rest -> let (q, r) = CNOT (q, r) in q :: chain r rest
def layer qs = match turn qs with [] -> [] | q :: rest -> chain q rest
def main = repeat 12 !layer (qubits 19)
"""


def test_compiling_imports_nothing_heavy(program, environment):
    _, *words = as_process("compile", program(BELL))
    # Coverage would bring imports of its own.
    plain = {name: value for name, value in environment.items() if not name.startswith("COVERAGE_")}
    done = subprocess.run([sys.executable, "-v", *words], env=plain, capture_output=True, text=True, check=True)
    imported = {line.split("'")[1].split(".")[0] for line in done.stderr.splitlines() if line.startswith("import '")}
    assert "click" in imported and "OPENQASM 3" in done.stdout
    assert not imported & {"qiskit", "numpy", "networkx", "rich", "pygments", "prompt_toolkit", "json", "logging"}


def test_a_closed_pipe_is_quiet(program, environment):
    words = as_process("compile", program("def main = map !H (qubits 5000)"))
    with subprocess.Popen(words, env=environment, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as child:
        child.stdout.read(1)
        child.stdout.close()
        assert (child.stderr.read(), child.wait()) == (b"", 141)


def test_an_ascii_pipe_gets_plain_ascii(program, environment):
    words = as_process("dist", program("def main = H new"))
    done = subprocess.run(words, env=environment | {"PYTHONIOENCODING": "ascii"}, capture_output=True, check=True)
    assert b"50.0%  ####" in done.stdout and b"\x1b" not in done.stdout and not done.stderr


def test_a_terminal_gets_colour_unless_it_is_refused(program, terminal):
    path = program("def main = nope")
    assert "\x1b[1;31merror" in terminal("check", path).read()
    assert "\x1b" not in terminal("check", path, NO_COLOR="1").read()


def test_the_clock_of_the_progress_line_moves(program, terminal):
    child = terminal("run", program("def count !n = count (n + 1)  def main = count 0"), "--max-steps", "1e12")
    child.expect(r"running.* ([2-9]|\d\d) s")


def test_progress_shows_on_a_terminal_and_ctrl_c_stops_a_busy_simulator(program, terminal):
    child = terminal("run", program(SLOW), "--backend", "aer", "--shots", 100_000)
    child.expect(r"running.* \d+ s")
    # Aer holds the interpreter's lock, so the line stands still while it works.
    while child.expect([r"running.* \d\d s", pexpect.TIMEOUT, r"running.* \d s"], timeout=1) == 2:
        pass
    child.sendintr()
    child.expect(pexpect.EOF)
    child.close()
    assert child.signalstatus == signal.SIGINT
    assert "Traceback" not in child.before
