"""About how many microseconds each piece of the exact engine's work takes. A `Budget` adds them up.

Only their rough size matters: they decide when another way to a result would be quicker, and when to give up.
A rate is how many of something go through in a microsecond.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from .amplitudes.factor import Factor
from .amplitudes.sparse import Sparse

if TYPE_CHECKING:
    from .amplitudes.schedule import Group

# Staging, optimising and planning one operation.
PREPARE = 30
# Any step of a plan, each state that it visits, and each record that is counted after a measurement.
STEP, STATE, RECORD = 4, 6, 0.5

# A run of gates on small tables, each wire of each gate, and each gate on a basis state.
SMALL_RUN, SMALL_GATE, BASIS_GATE = 25, 3, 2
# The entries of a table that go through a gate, and the gates of a permutation that one entry goes through.
TABLE_RATE, FOLLOW_RATE = 3, 12
# Collapsing a factor, and the bytes that go through that, for a table and for an array.
COLLAPSE, TABLE_COLLAPSE_RATE, ARRAY_COLLAPSE_RATE = 15, 500, 2000

# Sorting a gate into a group and multiplying it out, and starting a group's pass over an array.
SCHEDULE, PASS = 6, 15
# The complex amplitudes that go through a block, and through a table. A block takes so many times more real ones.
BLOCK_RATE, TABLE_PASS_RATE, REAL_GAIN = 150, 400, 4
# Making an array and finding whether an equal one is in use, and the amplitudes that go through that.
ARRAY, ARRAY_RATE = 80, 80
# The amplitudes that are summed into the chances of readings. Then drawing a few shots, and the amplitudes read for it.
MARGINAL_RATE, DRAW, DRAW_RATE = 200, 100, 400

# A gate that permutes a list of terms, and the terms that it moves. Listing a wire costs as much.
PERMUTE, PERMUTE_RATE = 4, 1000
# Gathering terms into rows, and the terms and the amplitudes that go through that.
GATHER, GATHER_TERM_RATE, GATHER_RATE = 300, 20, 200

# A whole step for a branch of its own, and for a row of an array, and the amplitudes that go through one.
BRANCH, ROW, ROW_RATE = 50, 0.2, 100
# Measuring a wire in all rows, and the amplitudes that go through that. Making a state a row, or a row a state.
ROWS_MEASURED, ROWS_MEASURED_RATE, STATE_TO_ROW = 80, 250, 40

# Solving a loop as a linear map, from one state.
SOLVE_LOOP = 500
LOAD_NUMPY = 120_000


def of_groups(groups: Sequence[Group], amplitudes: int, real: bool) -> float:
    """Making them and running them."""
    return SCHEDULE * sum([len(group.actions) for group in groups]) + of_passes(groups, amplitudes, real)


def of_passes(groups: Sequence[Group], amplitudes: int, real: bool) -> float:
    blocks = sum([not group.monomial for group in groups])
    an_amplitude = blocks / BLOCK_RATE / (REAL_GAIN if real else 1) + (len(groups) - blocks) / TABLE_PASS_RATE
    return PASS * len(groups) + amplitudes * an_amplitude


def of_collapsing(factor: Factor) -> float:
    return COLLAPSE + factor.size / (TABLE_COLLAPSE_RATE if isinstance(factor, Sparse) else ARRAY_COLLAPSE_RATE)


def of_permuting(gates: int, terms: int, wires: int) -> float:
    return (gates + wires) * (PERMUTE + terms / PERMUTE_RATE)


def of_gathering(terms: int, amplitudes: int) -> float:
    return GATHER + terms / GATHER_TERM_RATE + amplitudes / GATHER_RATE
