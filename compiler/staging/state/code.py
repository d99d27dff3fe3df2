"""Translated code, and the frames that it runs on.

A frame is a Python list: the code, its arguments, a slot for each constant and intermediate value, and at the far
end its captured values. Each slot is written by one block only, so the arms of a fork can share a frame. Running a
frame gives a value, or the frame of a tail call.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from ...frontend.syntax import terms as t
from ...ir.circuit import Gate
from ...source import Span
from .signals import Frontier
from .values import Frame, Pending, Progress, Value

if TYPE_CHECKING:
    from .machine import Machine

Step: TypeAlias = Callable[[Frame], None]
Tail: TypeAlias = Callable[[Frame], Progress]


class Primitive(NamedTuple):
    """`run(machine, span, *arguments)` gives a value. Any argument may be a choice."""

    name: str
    arity: int
    run: Callable[..., Value]


class UserGate:
    """A `gate` or `state` declaration, synthesised when first used."""

    angles = 0

    def __init__(self, name: str, linear_map: t.LinearMap) -> None:
        self.spellings = (name,)
        self.arity = linear_map.width
        self._map = linear_map

    @cached_property
    def gates(self) -> tuple[Gate, ...]:
        return tuple(self._map.gates())


class Region:
    """A call that is being staged round by round. Evaluation only passes it on, to the tail calls of each round."""


class Code:
    """What heads a frame. Special code is entered through `enter`, which is slower than `run`."""

    cost = 1
    special = True
    run: Tail

    def enter(self, frame: Frame, chain: Region | None) -> Progress:
        raise NotImplementedError

    def before_fork(self) -> None:
        """Called when both ways of a branch here are about to be staged."""

    def capture(self, frame: Frame) -> tuple[Value, ...]:
        """The values that the frame will still read."""
        return tuple(frame[1:])

    def restore(self, held: tuple[Value, ...]) -> Frame:
        return [self, *held]


class Function(Code):
    """A run of lambdas, or with no parameters the body of a box or `def`. `term` and `captured` are for printing it."""

    def __init__(self, machine: Machine, term: t.Term, arity: int, span: Span) -> None:
        self.machine = machine
        self.term = term
        self.arity = arity
        self.span = span
        self.special = False
        self.is_local_recursion = False
        self.blank: Frame = []
        # The names in the order of `Record.held`, each with whether it is duplicable.
        self.captured: list[tuple[str, bool]] = []
        # Every slot read, in program order. A stretch of it tells what is live.
        self.reads: list[int] = []

    def enter(self, frame: Frame, chain: Region | None) -> Progress:
        return self._entry(self, frame, chain)

    def enter_through(self, entry: Callable[[Function, Frame, Region | None], Progress]) -> None:
        self.special, self._entry = True, entry

    @cached_property
    def _inputs(self) -> Live:
        return Live(self, self.live_slots(0, len(self.reads), self.arity + 1))

    def capture(self, frame: Frame) -> tuple[Value, ...]:
        return self._inputs.capture(frame)

    def restore(self, held: tuple[Value, ...]) -> Frame:
        return self._inputs.restore(held)

    def live_slots(self, first_read: int, last_read: int, first_unset: int) -> list[int]:
        return sorted(
            slot
            for slot in set(self.reads[first_read:last_read])
            if slot < first_unset and (slot <= self.arity or self.blank[slot - self.arity - 1] is None)
        )


class Live(NamedTuple):
    """The slots of a function's frame that matter at some point."""

    function: Function
    slots: list[int]

    def capture(self, frame: Frame) -> tuple[Value, ...]:
        return tuple([frame[slot] for slot in self.slots])

    def restore(self, held: tuple[Value, ...]) -> Frame:
        function = self.function
        frame = [function, *[None] * function.arity, *function.blank, *[None] * len(function.captured)]
        for slot, value in zip(self.slots, held, strict=True):
            frame[slot] = value
        return frame


class Block:
    """Steps in a row, and a tail. For each step that may meet a frontier, `calls` has its index, slot and last read."""

    def __init__(self, function: Function) -> None:
        self.function = function
        self.steps: list[Step] = []
        self.calls: dict[Step, tuple[int, int, int]] = {}
        self.last_read = 0
        self.tail: Tail
        self._rests: dict[Step, _Rest] = {}

    def runner(self, first: int = 0) -> Tail:
        steps, tail = self.steps[first:], self.tail
        if not steps:
            return tail

        def run(frame: Frame) -> Progress:
            try:
                for step in steps:
                    step(frame)
            except Frontier as frontier:
                frontier.waiting.append(self._waiting(step, frame))
                raise
            return tail(frame)

        return run

    def _waiting(self, step: Step, frame: Frame) -> Pending:
        if step not in self._rests:
            index, slot, first_read = self.calls[step]
            live = Live(self.function, self.function.live_slots(first_read, self.last_read, slot))
            self._rests[step] = _Rest(live, slot, self.runner(index + 1))
        rest = self._rests[step]
        return Pending(rest, rest.live.capture(frame))


class _Rest(Code):
    """The rest of a block, after a step. Its frame holds that step's value, and then the live slots."""

    def __init__(self, live: Live, slot: int, runner: Tail) -> None:
        self.live = live
        self._slot = slot
        self._runner = runner

    def enter(self, frame: Frame, chain: Region | None) -> Progress:
        restored = self.live.restore(tuple(frame[2:]))
        restored[self._slot] = frame[1]
        return self._runner(restored)


def suspended(frame: Frame) -> Pending:
    return Pending(frame[0], frame[0].capture(frame))
