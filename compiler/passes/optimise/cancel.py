"""Cancels inverse pairs and merges rotations, also across gates that commute with them. Identities go too."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from math import tau

from ...ir.circuit import Barrier, Block, Circuit, Gate, If, Loop, Measure, Op, Reset
from ...ir.gates import GATES
from ..gate_algebra import AngleSum, SmallestTerms, product, without_turns

# How many operations on one wire a gate may move back past. The bound keeps the pass linear.
_WINDOW = 32


def cancel_gates(circuit: Circuit, terms: SmallestTerms | None = None) -> Circuit:
    """Runs on one circuit share `terms`, so that a later one does not lose a small angle that an earlier one merged."""
    ops, _ = _cancelled(circuit.ops, {} if terms is None else terms)
    return circuit if ops is circuit.ops else circuit._replace(ops=ops)


def _cancelled(block: Block, terms: SmallestTerms) -> tuple[Block, Iterable[int]]:
    """The block, which is the same object if nothing changed, and the wires that it may touch."""
    if not block:
        return block, ()
    only = block[0]
    if len(block) == 1 and type(only) is Gate and not only.angles and only.name != "id":
        return block, only.wires
    ops: list[Op | None] = list(block)
    # Places in `ops`: of the operations on each wire, and for each gate, of the one before on just the same wires.
    on_wire: dict[int, list[int]] = defaultdict(list)
    latest: dict[tuple[int, ...], int] = {}
    before = [-1] * len(block)
    sums: dict[int, AngleSum] = {}
    changed = False
    for at, op in enumerate(block):
        if type(op) is Gate:
            name, wires, angles = op.name, op.wires, op.angles
            if not angles[0] % tau if angles else name == "id":
                rest = without_turns(op)
                if rest != (op,):
                    ops[at], changed = rest[0] if rest else None, True
                    continue
            key = wires
            if len(wires) == 2:
                key = wires if wires[0] < wires[1] else wires[::-1]
            elif len(wires) > 2:
                key = tuple(sorted(wires))
            if (earlier := latest.get(key, -1)) >= 0:
                other = ops[earlier]
                if (
                    type(other) is Gate
                    and GATES[other.name].family == GATES[name].family
                    and _reaches(op, earlier, ops, on_wire)
                ):
                    merged = product(other, op, sums.get(earlier) or sums.setdefault(earlier, AngleSum(terms)))
                    if merged is not None:
                        ops[at], changed = None, True
                        ops[earlier] = merged[0] if merged else None
                        if not merged or len(merged[0].wires) < len(wires):
                            latest[key] = before[earlier]
                            _forget(earlier, wires, on_wire)
                        continue
                before[at] = earlier
            latest[key] = at
            for wire in wires:
                on_wire[wire].append(at)
        elif type(op) is Measure or type(op) is Reset:
            on_wire[op.wire].append(at)
        elif type(op) is Barrier:
            for wire in op.wires:
                on_wire[wire].append(at)
        elif type(op) is If or type(op) is Loop:
            ops[at], touched = _within(op, terms)
            changed = changed or ops[at] is not op
            for wire in touched:
                on_wire[wire].append(at)
    if not changed:
        return block, on_wire
    return tuple([op for op in ops if op is not None]), [wire for wire, places in on_wire.items() if places]


def _within(op: If | Loop, terms: SmallestTerms) -> tuple[Op | None, Iterable[int]]:
    if isinstance(op, Loop):
        body, touched = _cancelled(op.body, terms)
        return op if body is op.body else op._replace(body=body), touched
    then, touched = _cancelled(op.then, terms)
    otherwise = op.otherwise
    if otherwise:
        otherwise, others = _cancelled(otherwise, terms)
        touched = {*touched, *others}
    if not (then or otherwise):
        return None, ()
    return op if then is op.then and otherwise is op.otherwise else If(op.condition, then, otherwise, op.span), touched


def _reaches(gate: Gate, earlier: int, ops: list[Op | None], on_wire: dict[int, list[int]]) -> bool:
    """Whether the gate commutes with everything since that place."""
    for wire in gate.wires:
        places = on_wire[wire]
        if places[-1] == earlier:
            continue
        own, back = gate.axis(wire), -1
        while places[back] != earlier:
            between = ops[places[back]]
            if own is None or type(between) is not Gate or between.axis(wire) != own or back < -_WINDOW:
                return False
            back -= 1
    return True


def _forget(place: int, wires: tuple[int, ...], on_wire: dict[int, list[int]]) -> None:
    for wire in wires:
        places, back = on_wire[wire], -1
        while places[back] != place:
            back -= 1
        del places[back]
