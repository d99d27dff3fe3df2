"""Translated code, and the frames that it runs on.

A frame is a Python list: the code, its arguments, a slot for each constant and intermediate value, and at the far
end its captured values. Each slot is written by one block only, so the arms of a fork can share a frame. Running a
frame gives a value, or the frame of a tail call.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

from ...frontend.syntax import terms as t
from ...ir.circuit import Gate
from ...source import Span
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


class Form(NamedTuple):
    """A built-in function that calls the program back. `site(application, name)` makes the code for one place."""

    name: str
    arity: int
    site: Callable[..., Code]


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
    # A branch is part of the function that it stands in, not a call.
    is_branch = False
    run: Tail

    def enter(self, machine: Machine, frame: Frame, chain: Region | None) -> Progress:
        raise NotImplementedError

    def does_as(self, other: Code) -> bool:
        return self is other

    def capture(self, frame: Frame) -> tuple[Value, ...]:
        """The values that the frame will still read."""
        return tuple(frame[1:])

    def restore(self, held: tuple[Value, ...]) -> Frame:
        return [self, *held]


class Function(Code):
    """A run of lambdas, or with no parameters the body of a box or `def`. `term` and `captured` are for printing it.

    `direct` takes the arguments and then the captured values, and counts its own steps. It may just give the frame.
    """

    closures: Tail
    direct: Callable[..., Progress]

    def __init__(self, term: t.Term, arity: int, span: Span) -> None:
        self.term = term
        self.arity = arity
        self.span = span
        self.special = False
        self.is_local_recursion = False
        # The key of the definition, if it is one of the library's.
        self.library_key = ""
        self.blank: Frame = []
        # The names in the order of `Record.held`, each with whether it is duplicable.
        self.captured: list[tuple[str, bool]] = []
        # Every slot read, in program order. A stretch of it tells what is live.
        self.reads: list[int] = []
        # The definitions that it names, and the functions written inside it.
        self.mentions: list[Function] = []

    def enter(self, machine: Machine, frame: Frame, chain: Region | None) -> Progress:
        return self._entry(machine, frame, chain)

    def enter_through(self, entry: Callable[[Machine, Frame, Region | None], Progress]) -> None:
        self.special, self._entry = True, entry
        self.run, self.direct = self.closures, self.frame_for

    def frame_for(self, *given: Any) -> Frame:
        return [self, *given[:-1], *self.blank, *given[-1]]

    @cached_property
    def within_reach(self) -> set[Code]:
        """The functions that it may come to call by name."""
        found, pending = set[Code](), [self]
        while pending:
            new = [function for function in pending.pop().mentions if function not in found]
            found.update(new)
            pending += new
        return found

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


def suspended(frame: Frame) -> Pending:
    return Pending(frame[0], frame[0].capture(frame))
