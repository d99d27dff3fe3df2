"""Stages a program, one segment at a time."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import partial
from typing import NamedTuple

from ..diagnostics import Error
from ..frontend.arguments import entry_term, find_main
from ..frontend.unit import PAPER_CALCULI, Unit
from ..ir.arithmetic import Numeric
from ..ir.circuit import Circuit
from ..ir.expr import Expr, evaluate, walk
from ..ir.readout import Readout, Stop, Template
from ..ir.wires import members
from ..limits import deep_recursion
from .branching.forks import stage_arm
from .evaluation.translate import Translator
from .results import result_template
from .segment import Continuation, Options, Segment
from .state.lessons import Lessons
from .state.machine import Machine
from .state.signals import Frontier, NeedsOutcomes, Restart
from .state.traversal import substitute, unknowns, wire_mask
from .state.values import Pending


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


class _Origin(NamedTuple):
    """All that staging a segment again needs."""

    stack: _Stack
    lessons: Lessons
    allowance: int
    first_cut: int


class Stager:
    def __init__(self, unit: Unit, args: Mapping[str, object] | None = None, options: Options | None = None) -> None:
        options = options or Options()
        self._machine = Machine(options, find_main(unit).span)
        self._origins: list[_Origin] = []
        self._replayed: dict[int, _Ending] = {}
        with deep_recursion(options.limits):
            if unit.calculus in PAPER_CALCULI:
                from ..calculi.elaborate import elaborate

                unit = elaborate(unit)
            try:
                entry = Translator(self._machine, unit.definitions).entry(entry_term(unit, args))
            except RecursionError:
                raise Error("this program is nested too deeply", self._machine.main, help="raise --max-depth") from None
        self._start = _Stack(Pending(entry), None, None, 0)

    def start(self) -> Segment:
        return self._stage(self._start)

    def resume_unrolled(self, segment: Segment, stop: Stop, read_bit: Callable[[int], int]) -> Continuation | None:
        """The rest of the program for a shot that met an `unrolled` stop, or None if a qubit is alive there."""
        machine = self._machine
        with deep_recursion(machine.limits):
            if stop.cut not in self._replayed:
                self._replayed[stop.cut] = self._replay(stop.cut)
            ending = self._replayed[stop.cut]
            exports = unknowns(ending.work)
            values = evaluate(walk(exports), read_bit)
            continuation = self._resume(ending, exports, [values[export] for export in exports])
        return None if continuation.wires else continuation

    def _replay(self, cut: int) -> _Ending:
        """Stages the cut's segment again, exactly as before, and this time unwinds at the cut."""
        machine, origin = self._machine, self._origins[cut]
        lessons, allowance = machine.lessons, machine.allowance
        machine.lessons, machine.allowance = origin.lessons, origin.allowance
        try:
            machine.begin(origin.stack.wires, origin.stack is not self._start)
            machine.replay_to_cut = cut - origin.first_cut
            return self._evaluate(origin.stack)
        finally:
            machine.lessons, machine.allowance = lessons, allowance

    def _stage(self, stack: _Stack) -> Segment:
        machine = self._machine
        with deep_recursion(machine.limits):
            while True:
                allowance = machine.allowance
                machine.begin(stack.wires, stack is not self._start)
                machine.first_cut = len(self._origins)
                try:
                    arm = stage_arm(machine, partial(self._evaluate, stack))
                    if not machine.surveying:
                        break
                except Restart:
                    continue
                except Error:
                    if not machine.surveying:
                        raise
                except NeedsOutcomes as need:
                    if machine.surveying:
                        continue
                    hint = "simplify it, or use fewer bits"
                    hint += "" if machine.options.feedback else "; `run` on a simulator has no such bound"
                    raise Error(need.reason, need.span, help=hint) from None
            if machine.cuts:
                self._origins += [_Origin(stack, machine.lessons.copy(), allowance, machine.first_cut)] * machine.cuts
            ending: _Ending = arm.value or _Ending()
            exports = unknowns(ending.work)
        stops = machine.stops if arm.value else [*machine.stops[:-1], (1, machine.stops[-1][1])]
        readout = Readout(ending.template, tuple(stops), tuple(exports))
        inputs, outputs = tuple(members(stack.wires)), tuple(members(ending.outputs))
        qubits = machine.wires.size if arm.ops or arm.value else stack.wires.bit_length()
        circuit = Circuit(tuple(arm.ops), qubits, machine.bits, readout, inputs, outputs, machine.main)
        return Segment(circuit, partial(self._resume, ending, exports) if ending.work else None, tuple(machine.notes))

    def _evaluate(self, stack: _Stack) -> _Ending:
        machine, below = self._machine, stack.below
        try:
            value = machine.finish(stack.top.code.restore(stack.top.held))
            while below is not None:
                rest, below = below.top, below.below
                value = machine.finish(rest.code.restore((value, *rest.held)))
        except Frontier as frontier:
            work = (frontier.call, *frontier.waiting)
            return _Ending((), wire_mask(work) | (below.wires if below else 0), work, below)
        template = result_template(machine, value)
        return _Ending(template, wire_mask(value) if machine.options.keep_qubits else 0)

    def _resume(self, ending: _Ending, exports: Sequence[Expr], values: Sequence[Numeric]) -> Continuation:
        machine, stack = self._machine, ending.below
        with deep_recursion(machine.limits):
            for work in reversed(substitute(ending.work, dict(zip(exports, values, strict=True)))):
                key, wires = machine.keys.up_to_wires(work)
                key = machine.keys.intern((key, tuple(wires), stack.key if stack else None))
                stack = _Stack(work, stack, key, wire_mask(work) | (stack.wires if stack else 0))
        assert stack is not None
        return Continuation(stack.key, tuple(members(stack.wires)), partial(self._stage, stack))
