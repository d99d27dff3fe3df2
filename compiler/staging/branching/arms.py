"""Stages one arm of a branch by itself, and puts two such arms under one conditional."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from ...diagnostics import Error
from ...ir.circuit import If, Op
from ...ir.expr import Expr, Truth, negation
from ...ir.readout import Stop
from ...source import Span
from ..state.machine import Checkpoint, Machine
from ..state.signals import Halt
from ..state.traversal import wire_mask
from ..state.values import Progress, Value
from ..state.wires import FreeWires
from .joining import Join


class Arm(NamedTuple):
    """`value` is None if no shot comes out of it."""

    ops: list[Op]
    value: Value | None
    wires: FreeWires


class Stretch(NamedTuple):
    """Some of an arm's work: its operations, what it gave, and where that left the machine."""

    ops: list[Op]
    progress: Progress | None
    end: Checkpoint

    def as_arm(self) -> Arm:
        return Arm(self.ops, () if isinstance(self.progress, list) else self.progress, self.end.wires)


def stage_stretch(machine: Machine, work: Callable[[], Progress]) -> Stretch:
    """Stages under the machine's path, and cuts that off the tape. It records the stop if the work halts."""
    tape, reached = machine.tape, machine.known.path.reached
    mark, steps = tape.mark(), machine.work.steps
    progress = stop = None
    try:
        progress = work()
    except Halt as halt:
        stop = halt.stop
    except RecursionError:
        stop = Stop("limit", f"recursion passed a depth of {machine.limits.depth:,} (--max-depth)")
    except Error as error:
        # The innermost arm knows most. Those around it take its word.
        if error.is_certain or machine.surely_reached():
            error.is_certain = True
            raise
        stop = Stop("fault", error.title, error.with_traceback(None))
    if stop is not None:
        if stop.kind == "limit":
            tape.cut_stops(mark)
            machine.work.refund(steps)
        # The operations matter only if an earlier stop reads their bits, or the shot may go on from them.
        if len(tape.stops) == mark.stops and stop.kind != "unrolled":
            tape.drop_ops(mark)
        tape.stops.append((reached, stop))
    return Stretch(tape.cut_body(mark), progress, machine.save())


def join_arms(machine: Machine, condition: Truth, first: Arm, second: Arm, span: Span, apart: bool = False) -> Arm:
    """One arm that does as `first` where the condition holds, and as `second` elsewhere. It sets the free wires.

    With `apart`, values that only swaps could merge are left unmerged.
    """
    wires, one, zero = machine.wires, first.value, second.value
    wires.restore(second.wires if one is None else first.wires)
    value = zero if one is None else one
    if one is not None and zero is not None:
        # A spare wire must be free in both arms.
        borrowed = wires.narrow_to(second.wires)

        def spare_wire() -> int:
            nonlocal borrowed
            wire = machine.take_wire(span)[0]
            borrowed |= 1 << wire
            return wire

        join = Join(condition, spare_wire)
        value = join.values_or_apart(one, zero) if apart else join.values(one, zero)
        wires.release(borrowed)
        if join.made_choice:
            wires.release(wire_mask(one))
            wires.claim(wire_mask(value))
        if join.moves:
            wires.dirty()
            _note_swaps(machine, span)
        for guard, gates in join.moves:
            second.ops.extend(guarded(machine, guard, list(gates), [], span))
    return Arm(guarded(machine, condition, first.ops, second.ops, span), value, wires.snapshot())


def _note_swaps(machine: Machine, span: Span) -> None:
    # A simulator pays next to nothing for a swap.
    if not machine.options.feedback:
        machine.tape.swapping.append(machine.place(span))


def guarded(machine: Machine, truth: Truth, then: list[Op], otherwise: list[Op], span: Span) -> list[Op]:
    """The operations under a test. The bit is lowered only if some operation depends on it."""
    if not then and not otherwise:
        return []
    condition = truth if isinstance(truth, Expr) and truth.is_condition else machine.condition(truth, span)
    if not then:
        condition, then, otherwise = negation(condition), otherwise, then
    if not isinstance(condition, Expr):
        return then if condition else otherwise
    return [If(condition, tuple(then), tuple(otherwise), machine.place(span))]
