"""Lays out one function's frame while its steps are written."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from ..state.code import Function, Step
from ..state.machine import Machine
from ..state.values import Value
from .blocks import Block


class Variable(NamedTuple):
    """`may_be_box` is set where a use has to look for a box to open."""

    slot: int
    duplicable: bool
    may_be_box: bool


class FrameBuilder:
    """Steps go to `block`. `size` counts them over all blocks, and `numbers` are the slots known to hold one."""

    def __init__(self, machine: Machine, function: Function, outer: FrameBuilder | None) -> None:
        self.block = Block(machine, function)
        self.size = 0
        self.numbers: set[int] = set()
        self.captures: dict[str, Variable] = {}
        self._function = function
        self._outer = outer
        self._scope: dict[str, list[Variable]] = {}
        self._constants: dict[int, int] = {}

    @property
    def next_slot(self) -> int:
        return self._function.arity + len(self._function.blank) + 1

    def slot(self, constant: Value | None = None) -> int:
        self._function.blank.append(constant)
        return self.next_slot - 1

    def constant(self, value: Value) -> int:
        if id(value) not in self._constants:
            self._constants[id(value)] = self.slot(value)
        return self._constants[id(value)]

    def number(self, slot: int) -> int:
        self.numbers.add(slot)
        return slot

    def emit(self, recipe: partial[Step], reads: Sequence[int], out: int | slice | None = None) -> None:
        """A step that may unwind is taken up again with its value in `out`."""
        block, log = self.block, self._function.reads
        log += reads
        block.placings.append((out, len(log), self.next_slot))
        block.recipes.append(recipe)
        block.steps.append(recipe())
        self.size += 1

    def compute(self, reads: Sequence[int], make: Callable[..., Step], *arguments: object) -> int:
        """Emits the step that `make` gives for these arguments and a new slot, and gives that slot."""
        out = self.slot()
        self.emit(partial(make, *arguments, out), reads, out)
        return out

    def declare(self, name: str, variable: Variable) -> None:
        self._scope.setdefault(name, []).append(variable)

    def forget(self, name: str) -> None:
        self._scope[name].pop()

    def lookup(self, name: str) -> Variable:
        """A variable of an outer function is captured, in a slot counted from the frame's end."""
        if found := self._scope.get(name):
            return found[-1]
        if name not in self.captures:
            assert self._outer is not None
            self.captures[name] = self._outer.lookup(name)._replace(slot=-len(self.captures) - 1)
        return self.captures[name]
