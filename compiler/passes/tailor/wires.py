"""Chooses the wire of each *life*: the use of a wire from its start, or a reset, to the next reset or the end.

Staging gives a new qubit the lowest free wire, so one wire may serve every check of a code in turn, and must be moved
to each. Here a life takes a used wire only if that already has its partners, and so stands in the right place.

Needs: no loops, and no reset inside a conditional.
"""

from __future__ import annotations

from collections import defaultdict
from typing import Literal, NamedTuple, TypeAlias

from ...ir.circuit import Circuit, Gate, Op, Reset, every_op
from ..rebuild import rewired
from ..rewire import wires_used

# `always` reuses any free wire, and `never` none. `near` reuses one that has all of the life's partners. `spread` does
# so only once one of those has no connection to spare.
Reuse: TypeAlias = Literal["always", "near", "spread", "never"]


class Room(NamedTuple):
    """The wires that there may be, those of them for lives that meet no other, and the partners that one can have."""

    wires: int
    lonely: int
    degree: int


def assign_wires(circuit: Circuit, reuse: Reuse, room: Room) -> Circuit:
    """When the room runs out, any free wire is reused. So the circuit gets wider only as far as the room allows."""
    lives = _Lives(circuit)
    chooser, ops = _Chooser(lives, reuse, room), list[Op]()
    for at, (op, touched) in enumerate(lives.ops):
        for life in touched:
            if life not in chooser.wire_of and chooser.place(life):
                ops.append(Reset(chooser.wire_of[life]))
        ops += rewired((op,), chooser.wire_of)
        for life in touched:
            if lives.last[life] == at:
                chooser.release(life)
    return circuit._replace(ops=tuple(ops), qubits=chooser.wires)


class _Lives:
    """The operations with lives in place of wires, and each life's last place, first wire and partners."""

    def __init__(self, circuit: Circuit) -> None:
        self.ops: list[tuple[Op, list[int]]] = []
        self.last: list[int] = []
        self.staged: list[int] = []
        self.partners: dict[int, set[int]] = defaultdict(set)
        life_on: dict[int, int] = {}
        for op in circuit.ops:
            if type(op) is Reset:
                life_on.pop(op.wire, None)
                continue
            wires = op.wires if type(op) is Gate else sorted(wires_used((op,)))
            for wire in wires:
                if wire not in life_on:
                    life_on[wire] = len(self.last)
                    self.last.append(0)
                    self.staged.append(wire)
                self.last[life_on[wire]] = len(self.ops)
            [moved] = rewired((op,), life_on)
            self.ops.append((moved, [life_on[wire] for wire in wires]))
            for met in [gate.wires for gate in every_op((moved,)) if type(gate) is Gate and len(gate.wires) > 1]:
                for life in met:
                    self.partners[life].update([other for other in met if other != life])


class _Chooser:
    def __init__(self, lives: _Lives, reuse: Reuse, room: Room) -> None:
        self.wire_of: dict[int, int] = {}
        self.wires = 0
        self._lives, self._reuse, self._room = lives, reuse, room
        # The free wires, longest free first, and those among all wires that only lonely lives have had.
        self._free: dict[int, None] = {}
        self._lonely: set[int] = set()
        self._neighbours: dict[int, set[int]] = defaultdict(set)
        # Where the last life of each staged wire went. Rounds that repeat keep their shape by following it.
        self._went: dict[int, int] = {}

    def place(self, life: int) -> bool:
        """Whether the life got a wire that has been used."""
        partners = self._lives.partners[life]
        placed = {self.wire_of[other] for other in partners if other in self.wire_of}
        used = self._used_wire(life, placed)
        wire = self.wire_of[life] = self._went[self._lives.staged[life]] = self.wires if used is None else used
        if used is None:
            self.wires += 1
            self._lonely.add(wire)
        self._free.pop(wire, None)
        if partners:
            self._lonely.discard(wire)
        for other in placed:
            self._neighbours[wire].add(other)
            self._neighbours[other].add(wire)
        return used is not None

    def release(self, life: int) -> None:
        self._free[self.wire_of[life]] = None

    def _used_wire(self, life: int, placed: set[int]) -> int | None:
        free, neighbours, room = self._free, self._neighbours, self._room
        if not free:
            return None
        staged, partners = self._lives.staged, self._lives.partners[life]
        went = self._went.get(staged[life])
        if self._reuse == "always" or self.wires >= room.wires:
            near = {wire for other in placed for wire in neighbours[other] if wire in free}
            choices = sorted(near) + [wire for wire in (went, next(iter(free))) if wire is not None and wire in free]
            return max(choices, key=lambda wire: (len(placed & neighbours[wire]), wire == went))
        if self._reuse == "never":
            return None
        if not partners:
            used = (wire for wire in free if wire in self._lonely)
            return next(used, None) if len(self._lonely) >= room.lonely else None
        # A partner on a wire that is yet to be used is no neighbour of any free one.
        if not placed or any(staged[other] not in self._went for other in partners):
            return None
        if self._reuse == "spread" and all(len(neighbours[other]) < room.degree for other in placed):
            return None
        fitting = set.intersection(*[neighbours[other] for other in placed]) & free.keys()
        if self._reuse == "near" and went in fitting:
            return went
        return next((wire for wire in free if wire in fitting), None) if fitting else None
