"""About how many microseconds each piece of the exact engine's work takes. A `Budget` adds them up.

Only their rough size matters: they decide when another way to a result would be quicker.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .amplitudes.schedule import Group

# Staging, optimising and planning one operation.
PREPARE = 30
# Any step of a plan, each state that it visits, and each record that is counted after a measurement.
STEP, STATE, RECORD = 2, 3, 0.5
# A run of gates on small tables, each gate of it, and how many entries of a table go through a gate in a microsecond.
SMALL_RUN, SMALL_GATE, TABLE_RATE = 10, 4, 5
# Sorting a gate into a group, and starting a group's pass over an array.
SCHEDULE, PASS = 4, 15
# How many complex amplitudes go through a block in a microsecond, and through a table. Then the gain if real.
BLOCK_RATE, TABLE_PASS_RATE, REAL_GAIN = 190, 400, 4
# A gate that permutes a list of terms, and how many terms it moves in a microsecond. Listing a wire is as much.
PERMUTE, PERMUTE_RATE = 3, 1000
# Gathering terms into rows, and how many terms and how many amplitudes that takes in a microsecond.
GATHER, GATHER_TERM_RATE, GATHER_RATE = 150, 20, 200
# How many amplitudes are summed into the chances of readings in a microsecond.
MARGINAL_RATE = 200
# Collapsing a factor, and how many of its bytes go through that in a microsecond, for a table and for an array.
COLLAPSE, TABLE_COLLAPSE_RATE, ARRAY_COLLAPSE_RATE = 10, 500, 2000
# Solving a loop as a linear map, from one state.
SOLVE_LOOP = 500


def of_groups(groups: Sequence[Group], amplitudes: int, real: bool) -> float:
    blocks = sum([not group.monomial for group in groups])
    an_amplitude = blocks / BLOCK_RATE / (REAL_GAIN if real else 1) + (len(groups) - blocks) / TABLE_PASS_RATE
    return sum([SCHEDULE * len(group.actions) + PASS for group in groups]) + amplitudes * an_amplitude


def of_permuting(gates: int, terms: int, wires: int) -> float:
    return (gates + wires) * (PERMUTE + terms / PERMUTE_RATE)


def of_gathering(terms: int, amplitudes: int) -> float:
    return GATHER + terms / GATHER_TERM_RATE + amplitudes / GATHER_RATE
