"""Cancels inverse pairs and merges rotations, also across gates that commute with them. Identities go too.

The gates on a wire fall into *runs* that commute with one Pauli there. A gate reaches an earlier one if that stands in
the last run of each of its wires, however long the run is, so each gate takes constant time.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from functools import cache
from math import pi, tau
from typing import Any, TypeAlias

from ...ir.circuit import Barrier, Block, Circuit, Gate, If, Loop, Measure, Op, Reset
from ...ir.gates import GATES
from ..gate_algebra import AngleSum, SmallestTerms, product, without_turns

# A run's axis, the place of its first operation, how many it holds, and the run before. An operation with no axis is a
# run by itself. This is the innermost loop of a long compilation, so it is a bare list.
_Run: TypeAlias = list[Any]
_NO_GATE = "no gate"
_START: _Run = [_NO_GATE, -1, 0, None]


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
    last: dict[int, _Run] = defaultdict(_START.copy)
    # For each family, the place of its latest gate on each set of wires. And for a gate, that of the one before it.
    families: dict[str, dict[tuple[int, ...], int]] = defaultdict(dict)
    before = [-1] * len(block)
    known: dict[object, tuple[tuple[str | None, ...], dict[tuple[int, ...], int]]] = {}
    sums: dict[int, AngleSum] = {}
    key: tuple[int, ...]
    changed = is_negated = False
    for at, op in enumerate(block):
        if type(op) is not Gate:
            touched: Iterable[int] = ()
            if type(op) is If or type(op) is Loop:
                ops[at], touched = _within(op, terms)
                changed = changed or ops[at] is not op
            elif type(op) is Measure or type(op) is Reset or type(op) is Barrier:
                touched = op.wires if isinstance(op, Barrier) else (op.wire,)
            for wire in touched:
                last[wire] = [_NO_GATE, at, 1, None]
            continue
        name, wires, angles, controls = op
        if (not angles[0] % tau if angles else name == "id") and (rest := without_turns(op)) != (op,):
            ops[at], changed, is_negated = None, True, is_negated != bool(rest)
            continue
        kind = (name, controls) if controls else name
        if kind not in known:
            known[kind] = _axes(name, controls), families[GATES[name].family]
        axes, latest = known[kind]
        # `earliest` is the first place that the gate can move back to.
        if len(wires) == 1:
            key, run = wires, last[wires[0]]
            if run[0] != axes[0]:
                last[wires[0]], before[at], latest[key] = [axes[0], at, 1, run], latest.get(key, -1), at
                continue
            earliest = run[1]
        elif len(wires) == 2:
            one, other = wires
            key, run, second = wires if one < other else (other, one), last[one], last[other]
            earliest = (run[1] if run[1] > second[1] else second[1]) if (run[0], second[0]) == axes else at
        else:
            key, runs = tuple(sorted(wires)), zip(map(last.__getitem__, wires), axes, strict=True)
            earliest = max([run[1] if run[0] == axis else at for run, axis in runs], default=0)
        earlier = latest.get(key, -1)
        if earlier >= earliest:
            first = ops[earlier]
            assert type(first) is Gate
            merged = product(first, op, sums.get(earlier) or sums.setdefault(earlier, AngleSum(terms)))
            if merged is not None:
                if merged and len(merged[0].wires) < len(wires):
                    merged, is_negated = (), not is_negated
                ops[at], ops[earlier], changed = None, merged[0] if merged else None, True
                if not merged:
                    latest[key] = before[earlier]
                    _forget(wires, last)
                continue
        before[at], latest[key] = earlier, at
        for place, wire in enumerate(wires):
            run, axis = last[wire], axes[place]
            if axis and run[0] == axis:
                run[2] += 1
            else:
                last[wire] = [axis, at, 1, run]
    if not changed:
        return block, last
    # A rotation by a whole turn leaves only a sign, and these are gathered into one.
    ops += [Gate("gphase", (), (pi,))] * is_negated
    return tuple([op for op in ops if op is not None]), [wire for wire, run in last.items() if run[2]]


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


@cache
def _axes(name: str, controls: int) -> tuple[str | None, ...]:
    return ("z",) * controls + GATES[name].axes


def _forget(wires: tuple[int, ...], last: dict[int, _Run]) -> None:
    """Takes a gate out of the last run of each of its wires."""
    for wire in wires:
        run = last[wire]
        run[2] -= 1
        if not run[2]:
            last[wire] = run[3]
