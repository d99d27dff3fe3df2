"""Puts a block of gates and conditionals under one more control.

Operations that cancel among themselves need no control: where it is 0 the rest do nothing, and these then undo each
other. So of compute, act, uncompute, only the middle is controlled. Long mirrored runs are found first, then pairs.
"""

from __future__ import annotations

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable

from ..ir.circuit import Barrier, Block, Gate, If, Op
from ..ir.gates import under_controls
from .inverse import inverse_op
from .rewire import wires_used

# Shorter runs are left to the search for pairs, which sees past gates that commute.
_SHORTEST_RUN = 5
# How many places are tried as the end of a run, and how many gates on a wire a pair may enclose.
_ENDS_TRIED, _WINDOW = 8, 64
# If mirrored runs take up this share of a block, they are no accident.
_NEARLY_ALL = 0.9
# About how many CX a control adds to a gate on one wire, and to a wider one.
_NARROW_SAVING, _WIDE_SAVING = 2, 5


def add_control(block: Block, control: int) -> Block:
    free = _Mirrors(block).best()
    ops = [op if at in free and type(op) is not Barrier else _controlled(op, control) for at, op in enumerate(block)]
    return tuple(ops)


def _controlled(op: Op, control: int) -> Op:
    if type(op) is If:
        return If(op.condition, add_control(op.then, control), add_control(op.otherwise, control), op.span)
    if type(op) is Barrier:
        # The control now takes part in the gates on either side.
        return op._replace(wires=(control, *op.wires))
    assert type(op) is Gate
    return op if op.name == "id" else under_controls(op, (control,))


def _saving(op: Op) -> int:
    return _WIDE_SAVING if type(op) is Gate and len(op.wires) > 1 else _NARROW_SAVING


class _Mirrors:
    """Finds places whose operations, taken alone and in order, multiply to the identity."""

    def __init__(self, block: Block) -> None:
        self._block = block
        numbers: dict[Op, int] = {}
        self._kinds = [numbers.setdefault(op, len(numbers)) for op in block]
        opposites = [numbers.get(inverse_op(op), -1) for op in numbers]
        self._opposites = [opposites[kind] for kind in self._kinds]
        self._ends: dict[tuple[int, ...], list[int]] = defaultdict(list)
        windows = zip(*[self._kinds[start:] for start in range(_SHORTEST_RUN)], strict=False)
        for end, window in enumerate(windows, _SHORTEST_RUN - 1):
            self._ends[window].append(end)

    def best(self) -> set[int]:
        """A run that matches by chance can part true pairs, so pairs alone are tried too."""
        stretches, in_runs = self._runs()
        found = [in_runs.union(*map(self._paired, stretches))]
        if in_runs and len(in_runs) < _NEARLY_ALL * len(self._block):
            found.append(self._paired(list(range(len(self._block)))))
            return max(found, key=lambda free: sum([_saving(self._block[at]) for at in free]))
        return found[0]

    def _runs(self) -> tuple[list[list[int]], set[int]]:
        """The places left over inside each pair of runs and outside them all, and the places of the runs."""
        in_runs: set[int] = set()
        rests: list[list[int]] = []
        stretches = [(0, len(self._block))]
        for at, stop in stretches:
            rests.append([])
            while at < stop:
                length, end = self._longest_run(at, stop)
                if length < _SHORTEST_RUN:
                    rests[-1].append(at)
                    at += 1
                    continue
                in_runs.update(range(at, at + length), range(end - length + 1, end + 1))
                stretches.append((at + length, end - length + 1))
                at = end + 1
        return rests, in_runs

    def _paired(self, places: list[int]) -> set[int]:
        """Pairs of wide gates save more, so they choose first."""
        wide = self._pairs(places, {}, lambda op: type(op) is Gate and len(op.wires) > 1)
        pairs = self._pairs(places, wide, lambda op: True)
        return {*pairs, *pairs.values()}

    def _longest_run(self, start: int, stop: int) -> tuple[int, int]:
        """The length of the longest run from `start` that a later one undoes, and the last place of that one."""
        ends = self._ends.get(tuple(self._opposites[start : start + _SHORTEST_RUN][::-1]), [])
        first, last = bisect_left(ends, start), bisect_left(ends, stop)
        best = (0, start)
        for end in ends[first : min(first + _ENDS_TRIED, last)] + ends[max(first + _ENDS_TRIED, last - 1) : last]:
            length = 0
            while start + length < end - length and self._opposites[start + length] == self._kinds[end - length]:
                length += 1
            best = (length, end) if length > best[0] else best
        return best

    def _pairs(self, places: list[int], fixed: dict[int, int], is_eligible: Callable[[Op], bool]) -> dict[int, int]:
        """Nested pairs, each from its later place to its earlier. The `fixed` ones are among them."""
        pairs: dict[int, int] = {}
        pinned = set(fixed.values())
        # Unpaired places: of each kind, and on each wire. One that a pair encloses and blocks leaves `waiting`.
        waiting: set[int] = set()
        of_kind: dict[int, list[int]] = defaultdict(list)
        on_wire: dict[int, list[int]] = defaultdict(list)
        for at in places:
            op = self._block[at]
            if not is_eligible(op):
                continue
            wires = op.wires if type(op) is Gate else wires_used((op,))
            candidates = of_kind[self._opposites[at]]
            while candidates and candidates[-1] not in waiting:
                candidates.pop()
            partner = fixed.get(at, candidates[-1] if candidates and at not in pinned else None)
            since = {} if partner is None else {wire: bisect_left(on_wire[wire], partner) for wire in wires}
            is_near = at in fixed or all(len(on_wire[wire]) - first <= _WINDOW for wire, first in since.items())
            if partner is not None and is_near:
                blocked = self._blocked(op, {wire: on_wire[wire][first:] for wire, first in since.items()}, waiting)
                if blocked.isdisjoint(pinned):
                    pairs[at] = partner
                    waiting -= blocked | {partner}
                    for wire, first in since.items():
                        on_wire[wire][first:] = [place for place in on_wire[wire][first:] if place in waiting]
                    continue
            waiting.add(at)
            if at not in pinned:
                of_kind[self._kinds[at]].append(at)
            for wire in wires:
                on_wire[wire].append(at)
        return pairs

    def _blocked(self, op: Op, enclosed: dict[int, list[int]], waiting: set[int]) -> set[int]:
        """The unpaired operations since its partner that do not commute with `op`."""
        found = set()
        for wire, places in enclosed.items():
            own = op.axis(wire) if type(op) is Gate else None
            for place in places[1:]:
                other = self._block[place]
                if place in waiting and (own is None or type(other) is not Gate or other.axis(wire) != own):
                    found.add(place)
        return found
