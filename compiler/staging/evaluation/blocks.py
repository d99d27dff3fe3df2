"""Runs the steps of a function's body, or of an arm, and can take them up again from any step."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property, partial
from typing import TypeAlias

from ..branching.forks import Flow, each_case, open_choice
from ..branching.joining import is_apart
from ..branching.resuming import LookAhead
from ..state.code import Code, Function, Live, Region, Step, Tail
from ..state.machine import Machine
from ..state.signals import NeedsOutcomes, NotWorthIt, Unwinding
from ..state.traversal import choice
from ..state.values import Choice, Frame, Pending, Progress, Value, parts

# Where a step puts its value, if it has one, and the reads and the slots of its function up to and with it.
Placing: TypeAlias = tuple[int | slice | None, int, int]


class Block:
    """Steps in a row, and a tail. Each of the `recipes`, and the `ending`, is the call that made one of them."""

    def __init__(self, machine: Machine, function: Function) -> None:
        self.steps: list[Step] = []
        self.recipes: list[partial[Step]] = []
        self.placings: list[Placing] = []
        self.last_read = 0
        self.tail: Tail
        self.ending: partial[Tail]
        self._machine = machine
        self._function = function
        self._rests: dict[int, _Rest] = {}
        self._runners: dict[int, Tail] = {}

    def end(self, ending: partial[Tail]) -> None:
        self.ending, self.tail, self.last_read = ending, ending(), len(self._function.reads)

    def runner(self, first: int = 0) -> Tail:
        steps, tail = self.steps[first:], self.tail
        if not steps:
            return tail

        def run(frame: Frame) -> Progress:
            try:
                for step in steps:
                    step(frame)
            except Unwinding as caught:
                unwinding = caught
            else:
                return tail(frame)
            return self.unwound(unwinding, self._indices[step], frame)

        return run

    def unwound(self, unwinding: Unwinding, index: int, frame: Frame) -> Progress:
        """For a step that has given no value."""
        unwinding.waiting.append(self._waiting(index, frame))
        if not isinstance(unwinding, LookAhead):
            raise unwinding.with_traceback(None)
        return self._go_on_apart(unwinding, index, frame)

    def resume(self, index: int, frame: Frame, value: Value) -> Progress:
        """Goes on from that value of a step."""
        _put(frame, self.placings[index][0], value)
        return self.run_from(index + 1, frame)

    def run_from(self, first: int, frame: Frame) -> Progress:
        if first not in self._runners:
            self._runners[first] = self.runner(first)
        return self._runners[first](frame)

    @cached_property
    def _indices(self) -> dict[Step, int]:
        return {step: index for index, step in enumerate(self.steps)}

    def _waiting(self, index: int, frame: Frame) -> Pending:
        if index not in self._rests:
            out, reads, slots = self.placings[index]
            unset = slots if out is None else out.start if isinstance(out, slice) else out
            live = Live(self._function, self._function.live_slots(reads, self.last_read, unset))
            self._rests[index] = _Rest(self, index, live)
        rest = self._rests[index]
        return Pending(rest, rest.live.capture(frame))

    def _live_after(self, index: int) -> Live:
        _, reads, slots = self.placings[index]
        return Live(self._function, self._function.live_slots(reads, self.last_read, slots))

    def _go_on_apart(self, apart: LookAhead, index: int, frame: Frame) -> Progress:
        """Takes each further step once for each case, until the cases agree on their wires and no swap is needed."""
        machine, live = self._machine, self._live_after(index)
        state: Progress = self._with_each(apart, index, frame, live)
        try:
            with machine.scope.looking_ahead(), machine.work.until(apart.deadline):
                while isinstance(state, Choice) and is_apart(state) and index < len(self.steps):
                    index += 1
                    if index < len(self.steps):
                        before, live = live, self._live_after(index)
                        state = each_case(machine, state, partial(self._step, index, before, live), apart.span, True)
                    else:
                        state = open_choice(machine, state, _on_frame(live, self.tail), apart.span, Flow(apart=True))
                    if machine.tape.size > apart.most_ops:
                        raise NotWorthIt
                    machine.work.charge(len(live.slots))
        except (NotWorthIt, NeedsOutcomes):
            return apart.retreat()
        if index < len(self.steps):
            assert not isinstance(state, list | Choice)
            return self.run_from(index + 1, live.restore(parts(state)))
        if isinstance(state, Choice) and is_apart(state):
            apart.cases = state
            raise apart
        return state

    def _step(self, index: int, before: Live, after: Live, held: Value) -> Value:
        frame = before.restore(parts(held))
        try:
            self.steps[index](frame)
        except LookAhead as inner:
            return self._with_each(inner, index, frame, after)
        return after.capture(frame)

    def _with_each(self, apart: LookAhead, index: int, frame: Frame, live: Live) -> Value:
        """The live slots after a step, for each of the values that it gave."""
        out, frame, options = self.placings[index][0], frame.copy(), []
        for when, value in apart.cases.alternatives:
            _put(frame, out, value)
            options.append((when, live.capture(frame)))
        return choice(options)


def _on_frame(live: Live, tail: Tail) -> Callable[[Value], Progress]:
    return lambda held: tail(live.restore(parts(held)))


def _put(frame: Frame, out: int | slice | None, value: Value) -> None:
    if isinstance(out, slice):
        frame[out] = parts(value)
    elif out is not None:
        frame[out] = value


class _Rest(Code):
    """The rest of a block, after a step. Its frame holds that step's value, and then the live slots."""

    def __init__(self, block: Block, index: int, live: Live) -> None:
        self.live = live
        self._block = block
        self._index = index

    def enter(self, machine: Machine, frame: Frame, chain: Region | None) -> Progress:
        return self._block.resume(self._index, self.live.restore(tuple(frame[2:])), frame[1])
