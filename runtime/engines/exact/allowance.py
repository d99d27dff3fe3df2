"""How large a simulation may grow before the engine refuses it."""

from __future__ import annotations

import math
from typing import NamedTuple

from ..memory import INTEGER_BITS_A_BYTE, Memory, TooLarge, available_bytes, show_bytes, too_large
from .branches import Branches
from .effort import RECORD, STATE

# A product needs the array that it reads, the one that it writes, and at times a reordered copy.
_COPIES = 3
_ALWAYS_FITS = 2**22
_FEW_BRANCHES = 1_000
_CROWD = 200
_RECORD_BYTES = 250
_STATE_BYTES = 1_000

# What finding the exact chances of a step may cost a run that could just sample it.
ROW_EFFORT = 1e6
ROW_BRANCHES = 256


class Allowance(NamedTuple):
    """Bounds besides that of memory, for when another way to the result would be quicker.

    `width` is the most qubits in one array. `branches` and `states` are the most at one time, and `effort` is about
    the microseconds in all. `crowd` is the most bytes that hundreds of states may take between them.
    """

    width: float = math.inf
    branches: float = math.inf
    states: float = math.inf
    effort: float = math.inf
    crowd: float = math.inf


class Budget(Memory):
    """An allowance, and what has been spent of it. `gaps` sums how far merging has moved states, by their weight."""

    def __init__(self, allowance: Allowance) -> None:
        super().__init__()
        self.allowance = allowance
        self.effort = self.gaps = 0.0
        self.most_states = 0

    def spend(self, effort: float) -> None:
        self.effort += effort
        if self.effort > self.allowance.effort:
            raise TooLarge("the exact engine would be slow here")

    def renew(self, effort: float) -> None:
        self.allowance, self.effort = self.allowance._replace(effort=effort), 0.0

    def count(self, branches: Branches, record_bits: int) -> None:
        """Takes stock after a measurement, and makes sure that there is room for the next."""
        records = sum(map(len, branches.values()))
        self.spend(STATE * len(branches) + RECORD * records)
        self.most_states = max(self.most_states, len(branches))
        if len(branches) > self.allowance.states:
            raise TooLarge(f"the outcomes so far lead to more than {self.allowance.states:,} different quantum states")
        if len(branches) > _CROWD and self.allowance.crowd < math.inf:
            size = sum([factor.size for factor in {factor for state in branches for factor in state.factors}])
            if size > self.allowance.crowd:
                raise TooLarge(
                    f"the outcomes so far lead to {len(branches):,} different quantum states, of {show_bytes(size)} "
                    "together, in a circuit that is too wide for them to go on growing"
                )
        if records > min(_FEW_BRANCHES, self.allowance.branches):
            self.expect(records, record_bits + 8 * _STATE_BYTES * len(branches) // records)

    def expect(self, records: int, record_bits: int) -> None:
        if records > self.allowance.branches:
            raise TooLarge(
                f"there are {records:,} different outcomes so far, and the most is {self.allowance.branches:,}"
            )
        self.require(
            2 * records * (_RECORD_BYTES + record_bits // INTEGER_BITS_A_BYTE), f"following {records:,} branches"
        )

    def fits_array(self, width: int, item_bytes: int) -> bool:
        size = _COPIES * item_bytes << width
        return width <= self.allowance.width and (size < _ALWAYS_FITS or size <= available_bytes())

    def refusal(self, width: int, item_bytes: int) -> TooLarge:
        return too_large(_COPIES * item_bytes << width, f"the state of {width} entangled qubits")

    def require_array(self, width: int, item_bytes: int) -> None:
        if width > self.allowance.width:
            raise self.refusal(width, item_bytes)
        self.require(_COPIES * item_bytes << width, f"the state of {width} entangled qubits")
