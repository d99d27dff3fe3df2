"""The lines of one function's source, and what is known of its slots at the line being written.

Each slot is a local variable. No text of the program's enters the source: constants are bound to generated names.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeAlias

from ...state.code import Function
from ..blocks import Block

# A step of a block, or with the index after the last step, its tail.
Place: TypeAlias = tuple[Block, int]

# An integer is checked to have at most CHECKED_BITS. Up to MOST_BITS it converts to a float, so nothing overflows.
CHECKED_BITS, MOST_BITS = 240, 1000
_MOST_LINES, _DEEPEST = 1500, 60


class Unsuitable(Exception):
    """Python would take too long to compile this source, or refuse it."""


def local(slot: int) -> str:
    return f"s{slot}" if slot >= 0 else f"h{-slot}"


class Text:
    """`sizes` has the most bits of each slot that holds a plain number. `bits` are the slots that hold 0 or 1.

    `path` leads from the function's body to the step being written, through the steps that wait for an arm's value.
    """

    def __init__(self, function: Function) -> None:
        self.lines: list[str] = []
        self.names: dict[str, Any] = {"LOW": -(2**CHECKED_BITS), "HIGH": 2**CHECKED_BITS}
        self.places: list[Sequence[Place]] = []
        self.path: list[Place] = []
        self.sizes: dict[int, int] = {}
        self.bits: set[int] = set()
        self.qubits: set[int] = set()
        self.used: set[int] = set()
        self._function = function
        self._depth = 0

    def constant(self, slot: int) -> Any:
        """Its value, or None if it is no constant."""
        return self._function.blank[slot - self._function.arity - 1] if slot > self._function.arity else None

    def name(self, value: object) -> str:
        self.names[name := f"k{id(value)}"] = value
        return name

    def read(self, slot: int) -> str:
        if (value := self.constant(slot)) is not None:
            return self.name(value)
        self.used.add(slot)
        return local(slot)

    def tuple(self, slots: Sequence[int]) -> str:
        return f"({''.join([f'{self.read(slot)}, ' for slot in slots])})"

    def write(self, *lines: str) -> None:
        self.lines += ["    " * self._depth + line for line in lines]
        if len(self.lines) > _MOST_LINES or self._depth > _DEEPEST:
            raise Unsuitable

    def here(self, path: Sequence[Place] | None = None) -> str:
        """The statement that says where the closures would take over."""
        self.places.append((*(self.path if path is None else path),))
        return f"at = {len(self.places) - 1}"

    def hand_back(self) -> str:
        return f"{self.here()}; break"

    def need(self, condition: str) -> None:
        self.write(f"if not ({condition}): {self.hand_back()}")

    def need_number(self, slot: int, most_bits: int = MOST_BITS) -> int:
        """Gives the most bits that it has from here on."""
        value = self.constant(slot)
        if type(value) in (int, float):
            self.sizes[slot] = value.bit_length() if type(value) is int else 0
        if self.sizes.get(slot, most_bits + 1) > most_bits:
            name = self.read(slot)
            self.need(f"type({name}) is int and LOW < {name} < HIGH or type({name}) is float")
            self.sizes[slot] = CHECKED_BITS
        return self.sizes[slot]

    def need_bit(self, slot: int) -> None:
        if slot not in self.bits:
            name = self.read(slot)
            self.need(f"type({name}) is int and 0 <= {name} <= 1")
            self.is_bit(slot)

    def is_bit(self, slot: int) -> None:
        self.bits.add(slot)
        self.sizes[slot] = 1

    @contextmanager
    def under(self, header: str | None) -> Iterator[None]:
        """What is learnt inside is forgotten after it. With no header, nothing may follow."""
        known = dict(self.sizes), set(self.bits), set(self.qubits)
        if header:
            self.write(header)
        self._depth += bool(header)
        yield
        self._depth -= bool(header)
        self.sizes, self.bits, self.qubits = known
