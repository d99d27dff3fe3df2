"""Spares staging a reversible form again, when it comes with the same function to the same wires."""

from __future__ import annotations

from collections.abc import Callable
from functools import wraps

from ...source import Span
from ..state.machine import Machine
from ..state.traversal import unknowns
from ..state.values import Value
from ..state.work import OPS_PER_STEP

_Run = Callable[[Machine, Span, Value, Value], Value]


def remembering(run: _Run) -> _Run:
    """Operations are kept only from the second time on, since most forms never come back."""

    @wraps(run)
    def run_or_repeat(machine: Machine, span: Span, function: Value, operand: Value) -> Value:
        tape, wires, given = machine.tape, machine.wires, (function, operand)
        values, used = machine.keys.up_to_wires(given)
        key = run, values, tuple(used), wires.snapshot(), bool(wires.loops), bool(machine.scope.isolation)
        if repeat := machine.repeats.get(key):
            ops, after, result = repeat
            tape.ops += ops
            wires.rewind(after)
            machine.work.charge(len(ops) // OPS_PER_STEP)
            return result
        # No key with an unknown in it is stored, so a repeat need not look for one.
        if unknowns(given):
            return run(machine, span, function, operand)
        start = tape.mark()
        result = run(machine, span, function, operand)
        is_kept = key in machine.repeats and tape.mark()._replace(ops=start.ops, nested=start.nested) == start
        machine.repeats[key] = (tuple(tape.ops[start.ops :]), wires.snapshot(), result) if is_kept else None
        return result

    return run_or_repeat
