"""Stages a program, one segment at a time."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from typing import NamedTuple

from ..diagnostics import Error
from ..frontend.unit import Unit
from ..ir.arithmetic import Numeric
from ..ir.circuit import Circuit, Op
from ..ir.expr import Expr, evaluate, walk
from ..ir.readout import Readout, Stop, Template
from ..ir.wires import mask_of, members
from ..limits import deep_recursion
from ..source import Span
from .branching.arms import stage_stretch
from .branching.resuming import finish_before
from .meetings import finish_or_meet
from .operations.inputs import checks_of
from .results import ResultSite
from .segment import Continuation, Options, Segment
from .state.cuts import Cuts
from .state.lessons import Lessons
from .state.machine import Machine
from .state.signals import Frontier, NeedsOutcomes, Restart
from .state.traversal import substitute, unknowns, wire_mask
from .state.values import Frame, Pending, Value, parts
from .translation import translation_of

_MOST_NAMED = 3


class _Stack:
    """Work left, innermost first, with no unknowns. Stacks share their older parts, so a deep one costs no more."""

    __slots__ = ("below", "key", "top", "wires")

    def __init__(self, top: Pending, below: _Stack | None, key: Hashable, wires: int) -> None:
        self.top = top
        self.below = below
        self.key = key
        self.wires = wires


class _Ending(NamedTuple):
    """How staging ended: with a result, or with work left above the stack `below`."""

    template: Template = ()
    outputs: int = 0
    work: tuple[Pending, ...] = ()
    below: _Stack | None = None
    call_site: Span | None = None


class _Origin(NamedTuple):
    """All that staging a segment again needs."""

    stack: _Stack
    call_site: Span | None
    lessons: Lessons
    allowance: int
    first_cut: int


class Stager:
    def __init__(self, unit: Unit, args: Mapping[str, object] | None = None, options: Options | None = None) -> None:
        self._options = options = options or Options()
        with deep_recursion(options.limits):
            self._translation = translation_of(unit, options.limits)
            self._start = _Stack(self._translation.call_of_main(args, options.inputs), None, None, 0)
        self._machine = self._translation.machine
        self._lessons, self._allowance = Lessons(), options.limits.steps
        self._result = ResultSite(None, self._machine.main)
        self._origins: list[_Origin] = []
        self._replayed: dict[int, _Ending] = {}

    @contextmanager
    def _at_the_machine(self) -> Iterator[None]:
        machine = self._machine
        with self._translation.lock, deep_recursion(machine.limits):
            if machine.user is not self._result:
                machine.user, machine.options = self._result, self._options
                machine.repeats.clear()
            yield

    def start(self) -> Segment:
        return self._stage(self._start, None)

    def resume_unrolled(self, segment: Segment, stop: Stop, read_bit: Callable[[int], int]) -> Continuation | None:
        """The rest of the program for a shot that met an `unrolled` stop, or None if a qubit is alive there."""
        with self._at_the_machine():
            if stop.cut not in self._replayed:
                self._replayed[stop.cut] = self._replay(stop.cut)
            ending = self._replayed[stop.cut]
            exports = unknowns(ending.work)
            values = evaluate(walk(exports), read_bit)
            continuation = self._resume(ending, exports, [values[export] for export in exports])
        return None if continuation.wires else continuation

    def _replay(self, cut: int) -> _Ending:
        """Stages the cut's segment again, exactly as before, and this time unwinds at the cut."""
        stack, call_site, lessons, allowance, first_cut = self._origins[cut]
        self._machine.begin(lessons.copy(), allowance, Cuts(first_cut, cut), stack.wires, call_site)
        return self._evaluate(stack)

    def _stage(self, stack: _Stack, call_site: Span | None, shots: float | None = None) -> Segment:
        with self._at_the_machine():
            return self._segment(stack, *self._attempts(stack, call_site, shots))

    def _segment(self, stack: _Stack, ending: _Ending | None, ops: list[Op]) -> Segment:
        machine = self._machine
        exports = unknowns(ending.work) if ending else []
        stops = machine.tape.stops if ending else [*machine.tape.stops[:-1], (1, machine.tape.stops[-1][1])]
        qubits = machine.wires.size if ops or ending else stack.wires.bit_length()
        ending = ending or _Ending()
        readout = Readout(ending.template, tuple(stops), tuple(exports))
        inputs, outputs = tuple(members(stack.wires)), tuple(members(ending.outputs))
        circuit = Circuit(tuple(ops), qubits, machine.tape.bits, readout, inputs, outputs, machine.main)
        notes = (*dict.fromkeys(machine.tape.notes), *_swap_notes(machine.tape.swapping))
        resume = partial(self._resume, ending, exports) if ending.work else None
        return Segment(circuit, resume, notes, machine.effort, checks_of(machine))

    def _attempts(self, stack: _Stack, call_site: Span | None, shots: float | None) -> tuple[_Ending | None, list[Op]]:
        """Stages the segment until an attempt needs no new lesson. There is no ending if every shot stops."""
        machine, lessons, endings = self._machine, self._lessons, list[_Ending]()

        def attempt() -> Value:
            endings.append(self._evaluate(stack))
            return ()

        while True:
            lessons.skipped.clear()
            # A replay must start from what this attempt knew. Only unrolling has replays.
            origin = _Origin(
                stack,
                call_site,
                lessons if machine.options.feedback else lessons.copy(),
                self._allowance,
                len(self._origins),
            )
            machine.begin(lessons, origin.allowance, Cuts(origin.first_cut), stack.wires, call_site, shots)
            try:
                stretch = stage_stretch(machine, attempt)
                if not lessons.skipped:
                    break
            except Restart:
                continue
            except Error:
                if not lessons.skipped:
                    raise
            except NeedsOutcomes as need:
                if lessons.skipped:
                    continue
                hint = "simplify it, or use fewer bits"
                hint += "" if machine.options.feedback else "; `run` on a simulator has no such bound"
                raise Error(need.reason, need.span, help=hint) from None
        self._origins += [origin] * (machine.cuts.next - origin.first_cut)
        self._allowance = machine.work.allowance
        return None if stretch.progress is None else endings[-1], stretch.ops

    def _evaluate(self, stack: _Stack) -> _Ending:
        machine, below = self._machine, stack.below
        may_meet = machine.options.feedback and machine.resumed and not stack.wires
        may_meet = may_meet and stack.top.code not in machine.lessons.meetings
        finish = finish_or_meet if may_meet else _finish
        try:
            value = finish(machine, stack.top.code.restore(stack.top.held))
            while below is not None:
                rest, below = below.top, below.below
                value = finish(machine, rest.code.restore((value, *rest.held)))
            finish_before(machine, [self._result, value], None)
        except Frontier as frontier:
            work = (frontier.call, *frontier.waiting)
            # This marks the parts that have no qubit or unknown, so that no later walk enters them.
            _, wires = machine.keys.up_to_wires(work)
            return _Ending((), mask_of(wires) | (below.wires if below else 0), work, below, frontier.call_site)
        return _Ending(self._result.template, wire_mask(value) if machine.options.keep_qubits else 0)

    def _resume(self, ending: _Ending, exports: Sequence[Expr], values: Sequence[Numeric]) -> Continuation:
        machine, stack = self._machine, ending.below
        with self._at_the_machine():
            for work in reversed(parts(substitute(ending.work, dict(zip(exports, values, strict=True))))):
                assert type(work) is Pending
                key, wires = machine.keys.up_to_wires(work)
                key = machine.keys.intern((key, tuple(wires), stack.key if stack else None))
                stack = _Stack(work, stack, key, mask_of(wires) | (stack.wires if stack else 0))
        assert stack is not None
        return Continuation(stack.key, tuple(members(stack.wires)), partial(self._stage, stack, ending.call_site))


def _finish(machine: Machine, call: Frame) -> Value:
    return finish_before(machine, call, None)


def _swap_notes(branches: list[Span]) -> list[str]:
    places = [repr(span) for span in list(dict.fromkeys(branches))[: _MOST_NAMED + 1]]
    named = ", ".join(places[:_MOST_NAMED]) + " and elsewhere" * (len(places) > _MOST_NAMED)
    note = (
        f"the arms of the branch at {named} leave their qubits in different places, which takes swaps; "
        "if they can, let both give the same qubits back in the same order"
    )
    return [note] if places else []
