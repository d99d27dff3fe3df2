"""Source text that several tests use: definitions to put before a `main`, and whole programs with what they give."""

import math

COIN = "def coin = meas (H new)\n"
TAILS = "def tails !n = if meas (H new) then n else tails (n + 1)\n"
CHAIN = "def chain !g q qs = match qs with [] -> [q] | r :: rest -> let (q, r) = g (q, r) in q :: chain !g r rest\n"
TELEPORT = """def teleport q =
  let (a, b) = CNOT (H new, new) in
  let (q, a) = CNOT (q, a) in
  let !z = meas (H q) in
  let b = if meas a then X b else b in
  if z then Z b else b
"""

BELL = "def main = CNOT (H new, new)"
RETRY = "def main = if meas (H new) then 1 else main"
FLIPPED = "def main = measure (X new, new, X new)"

TELEPORT_ONCE = TELEPORT + "def main = new |> RY 1.0 |> teleport |> meas"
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
COUNT_TAILS = TAILS + "def main = tails 0"


def geometric(rounds):
    """What `COUNT_TAILS` gives within so many tosses."""
    return {str(tails): 0.5 ** (tails + 1) for tails in range(rounds)}


def binomial(coins):
    """The distribution of the sum of so many fair coins."""
    return {str(ones): math.comb(coins, ones) / 2**coins for ones in range(coins + 1)}
