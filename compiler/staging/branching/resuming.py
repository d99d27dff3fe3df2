"""Hands the value of a fork to the work that waits for it."""

from __future__ import annotations

from ...source import Span
from ..state.code import Code, Region
from ..state.machine import Machine
from ..state.signals import Frontier, NeedsOutcomes, Suspension, Unwinding
from ..state.values import NOTHING_WAITS, Choice, Frame, Pending, Progress, Unfinished, Value, Waiting, alternatives
from .forks import Apart, Flow, ForkSite, as_waiting, each_case, open_choice
from .joining import is_apart, swaps_to_merge

# Carrying the cases on may write this many operations for each swap that it could save, and this many besides.
_OPS_A_SWAP, _FREE_OPS = 6, 8
# And it may take this many steps for each case, and as many more for each of their qubits.
_STEPS_A_CASE, _STEPS_A_QUBIT = 500, 200


def flow_at(machine: Machine, span: Span, site: ForkSite | None, chain: Region | None) -> Flow:
    """For a fork of the program's own. What it gives must pass through `concluded`."""
    return Flow(site, chain, (span, machine.call_site) not in machine.lessons.swapping)


def concluded(machine: Machine, progress: Progress, span: Span, chain: Region | None) -> Progress:
    """Gives what the caller can take as it is. Calls that are put off, and cases that are apart, unwind instead."""
    if isinstance(progress, list):
        return progress
    if type(progress) is not Choice and not isinstance(progress, Unfinished):
        return progress
    if any(isinstance(option, Unfinished) for _, option in alternatives(progress)):
        if chain is None:
            raise Suspension(progress)
    elif type(progress) is Choice and is_apart(progress):
        raise LookAhead(machine, progress, span)
    return progress


def merged(machine: Machine, value: Value, span: Span) -> Value:
    """The value with its cases together, by swaps if they were apart."""
    return each_case(machine, value, lambda same: same, span) if is_apart(value) else value


def finish_before(machine: Machine, call: Frame, rest: Pending | None) -> Value:
    """A call that is not a tail call, and whose caller takes no cases that are apart. `rest` is that caller's work."""
    while True:
        try:
            return machine.finish(call)
        except Apart as apart:
            call = apart.retreat()
        except Unwinding as unwinding:
            if rest is not None:
                unwinding.waiting.append(rest)
            raise


class LookAhead(Apart):
    """`most_ops` and `deadline` bound the tape's size and the steps for as long as the cases are carried on."""

    def __init__(self, machine: Machine, cases: Choice, span: Span) -> None:
        super().__init__()
        self.cases = self._first_cases = cases
        self.span = span
        self._machine = machine
        self._start = machine.save()
        self.most_ops = machine.tape.size + _FREE_OPS + _OPS_A_SWAP * swaps_to_merge(cases)
        steps = len(cases.alternatives) * (_STEPS_A_CASE + _STEPS_A_QUBIT * cases.wires.bit_count())
        self.deadline = machine.work.steps + machine.work.wasted + steps

    def retreat(self) -> Frame:
        machine = self._machine
        machine.restore(self._start)
        machine.lessons.swapping.add((self.span, machine.call_site))
        return [_Merge(self.span), self._first_cases, as_waiting(self.waiting)]


class _Merge(Code):
    def __init__(self, span: Span) -> None:
        self._span = span

    def enter(self, machine: Machine, frame: Frame, chain: Region | None) -> Progress:
        start = machine.save()
        try:
            return [RESUME, merged(machine, frame[1], self._span), frame[2]]
        except NeedsOutcomes:
            if machine.scope.enclosed or not machine.options.feedback:
                raise
            machine.restore(start)
            raise Frontier(Pending(RESUME, (frame[1], frame[2])), machine.call_site) from None


class _Resume(Code):
    """Its frame holds a value, and what waits for it."""

    def enter(self, machine: Machine, frame: Frame, chain: Region | None) -> Progress:
        value: Value = frame[1]
        waiting: Waiting | Choice = frame[2]
        if isinstance(waiting, Choice):
            span = machine.call_site
            flow = flow_at(machine, span, None, chain)
            return concluded(
                machine, open_choice(machine, waiting, lambda one: [self, value, one], span, flow), span, chain
            )
        if waiting.code is None:
            return value
        outer = waiting.held[0]
        call = waiting.code.restore((value, *waiting.held[1:]))
        if outer is NOTHING_WAITS:
            return call
        return [self, finish_before(machine, call, Pending(self, (outer,))), outer]


RESUME = _Resume()
