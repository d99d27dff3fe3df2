"""Many monomial gates in a row, as one map of basis states for the tables of plain Python."""

from __future__ import annotations

from collections.abc import Sequence

from qlambda.compiler.ir.wires import mask_of

from .actions import Action, connected
from .sparse import Table, apply

# Fewer gates on several wires gain nothing, and on higher wires their masks would take too much room.
FEWEST_GATES, _HIGHEST_WIRE = 4, 2048
_MOST_REMEMBERED = 4096


class Permutation:
    """A basis state goes through all the gates at a few integer operations each, and only once."""

    def __init__(self, actions: list[Action], wires: list[int]) -> None:
        self.actions, self.wires, self.mask = actions, wires, mask_of(wires)
        # For each gate, its controls, and the wire that it flips or else the gate itself.
        self._moves = [
            (mask_of(action.controls), 1 << action.targets[0] if action.operator.is_flip else action)
            for action in actions
        ]
        self._known: dict[int, tuple[int, complex]] = {}
        self.work = 0

    def applied(self, table: Table, ones: int) -> Table:
        """`ones` has the bits of those of its wires that the table lacks. `work` is then the gates gone through."""
        mask, known, self.work = self.mask, self._known, 0
        if len(known) > _MOST_REMEMBERED:
            known.clear()
        result = {}
        for index, amplitude in table.items():
            flips, phase = known.get(index & mask | ones) or self._follow(index & mask | ones)
            result[(index | ones) ^ flips] = amplitude * phase
        return result

    def _follow(self, start: int) -> tuple[int, complex]:
        index, phase = start, 1.0 + 0j
        for controls, move in self._moves:
            if index & controls == controls:
                if isinstance(move, int):
                    index ^= move
                elif move.operator.diagonal and len(move.targets) == 1:
                    phase *= move.operator.entries[-(index >> move.targets[0] & 1)]
                else:
                    ((index, phase),) = apply(move, 0, {index: phase}).items()
        self.work += len(self._moves)
        found = self._known[start] = index ^ start, phase if phase.imag else phase.real
        return found


def permutations_of(actions: Sequence[Action]) -> list[Permutation | Action]:
    """For monomial gates: one for each set of wires that enough of them connect, and the others as they are."""
    found: list[Permutation | Action] = []
    for wires, members in connected(actions):
        is_worth_it = sum([len(action.wires) > 1 for action in members]) >= FEWEST_GATES and max(wires) < _HIGHEST_WIRE
        found += [Permutation(members, wires)] if is_worth_it else members
    return found
