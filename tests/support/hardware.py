"""Programs with known distributions, and ways to run them."""

import contextlib
import io
import json
import math
from pathlib import Path
from typing import NamedTuple

from qlambda.cli import execute
from tests.support.ibm.server import KEY

FLIPPED = "def main = measure (X new, new, X new)"

TELEPORT = """
def teleport q =
  let (a, b) = CNOT (H new, new) in
  let (q, a) = CNOT (q, a) in
  let !z = meas (H q) in
  let b = if meas a then X b else b in
  if z then Z b else b
def main = new |> RY 1.0 |> teleport |> meas
"""
TELEPORTED = {"0": math.cos(0.5) ** 2, "1": math.sin(0.5) ** 2}

# A round succeeds with probability 5/8, and the result is then always 0. The data qubit lives through every round.
REPEAT_UNTIL_SUCCESS = """
def attempt q =
  let (a, b, q) = CCX (|+>, |+>, q) in
  let (a, b, q) = CCX (a, b, S q) in
  let (!a, !b) = measure (H a, H b) in
  if a or b then attempt (Z q) else q
def main = |+> |> attempt |> RZ (-acos (3 / 5)) |> H |> meas
"""

# The number of tails before the first heads. A shot that began again from the start would count too few.
TAILS = "def tails !n = if meas (H new) then n else tails (n + 1)\ndef main = tails 0"

# The first two outcomes are still needed after the loop, so there are four ways to go on.
REMEMBERS = """
def wait !x = if meas (H new) then x else wait x
def main = wait (to_int (measure [H new, H new]))
"""


class Ran(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)


def qlambda(*arguments):
    """The command line, in this process. Whatever it prints must hold no credential and no traceback."""
    out, err = io.TextIOWrapper(io.BytesIO(), "utf-8"), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        status = execute([str(argument) for argument in arguments])
    out.seek(0)
    ran = Ran(status, out.read(), err.getvalue())
    assert not any(word in ran.out + ran.err for word in (KEY, "eyJ", "Traceback", "\x1b")), ran
    return ran


def run(text, *options, backend="ibm:small"):
    Path("program.ql").write_text(text, encoding="utf-8")
    return qlambda("run", "program.ql", "--backend", backend, *options)


def assert_close(outcomes, expected, shots, slack=0.0):
    """Within five standard deviations, and `slack` more for noise."""
    for text in outcomes.keys() | expected.keys():
        chance = expected.get(text, 0)
        allowed = 5 * math.sqrt(chance * (1 - chance) / shots) + slack
        assert abs(outcomes.get(text, 0) / shots - chance) <= allowed, (text, outcomes)
