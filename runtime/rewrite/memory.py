"""The quantum memory, as a sum of basis states."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, Protocol, TypeAlias

from qlambda.compiler.tolerances import FEW_ROUNDINGS, IMPOSSIBLE

from .faults import Fault

Column: TypeAlias = Mapping[int, complex]

MOST_AMPLITUDES = 2**20
# One classical step is the work of so many amplitudes, each counted again for so many registers of its index.
_AMPLITUDES_A_STEP, _REGISTERS_A_STEP = 4, 2048
# An unround share of the largest, so that rounding does not decide which amplitude is the first large one.
_LARGE_SHARE = 0.371


class Unitary(NamedTuple):
    """`forward` and `backward` give a basis state's image under it and its inverse, first register most significant."""

    registers: Sequence[int]
    forward: Callable[[int], Column]
    backward: Callable[[int], Column]
    controls: tuple[int, ...] = ()

    def inverse(self) -> Unitary:
        return self._replace(forward=self.backward, backward=self.forward)


class Store(Protocol):
    """What the quantum rules need of a memory. Each method gives a new one."""

    def allocate(self, width: int, state: Column) -> tuple[Store, list[int]]: ...

    def apply(self, unitary: Unitary) -> Store: ...

    def measure(self, registers: Sequence[int]) -> Sequence[tuple[float, list[int], Store]]: ...

    def cost(self) -> int:
        """The work of one quantum step here, counted in classical steps."""

    def qubits(self) -> int: ...


def bits_of(index: int, width: int) -> list[int]:
    return [index >> place & 1 for place in reversed(range(width))]


def gather(basis: int, registers: Sequence[int]) -> int:
    index = 0
    for register in registers:
        index = index << 1 | basis >> register & 1
    return index


def _scatter(index: int, registers: Sequence[int]) -> int:
    return sum([(index >> place & 1) << register for place, register in enumerate(reversed(registers))])


class Memory(NamedTuple):
    """Bit i of a basis state belongs to register i, and bit i of `live` says that it exists.

    No amplitudes at all make the zero vector, which Q* keeps for an outcome of probability 0.
    """

    live: int
    amplitudes: Column

    def registers(self) -> list[int]:
        return [register for register in range(self.live.bit_length()) if self.live >> register & 1]

    def cost(self) -> int:
        return len(self.amplitudes) * (1 + self.live.bit_length() // _REGISTERS_A_STEP) // _AMPLITUDES_A_STEP

    def qubits(self) -> int:
        return self.live.bit_count()

    def allocate(self, width: int, state: Column) -> tuple[Memory, list[int]]:
        first = self.live.bit_length()
        registers = list(range(first, first + width))
        _check_size(len(self.amplitudes) * len(state))
        added = [(_scatter(index, registers), factor) for index, factor in state.items()]
        amplitudes = {
            basis | bits: amplitude * factor for basis, amplitude in self.amplitudes.items() for bits, factor in added
        }
        return Memory(self.live | (2**width - 1) << first, amplitudes), registers

    def apply(self, unitary: Unitary) -> Memory:
        registers = unitary.registers
        targets, controls = _scatter(-1, registers), _scatter(-1, unitary.controls)
        images: dict[int, list[tuple[int, complex]]] = {}
        sums: dict[int, complex] = {}
        for basis, amplitude in self.amplitudes.items():
            if basis & controls != controls:
                sums[basis] = amplitude
                continue
            inside = basis & targets
            if inside not in images:
                column = unitary.forward(gather(basis, registers))
                images[inside] = [(_scatter(index, registers), factor) for index, factor in column.items()]
            for bits, factor in images[inside]:
                image = basis ^ inside | bits
                sums[image] = sums.get(image, 0) + amplitude * factor
            _check_size(len(sums))
        return Memory(self.live, {basis: total for basis, total in sums.items() if abs(total) > FEW_ROUNDINGS})

    def measure(self, registers: Sequence[int]) -> list[tuple[float, list[int], Memory]]:
        """Each possible outcome with its probability, and the memory without those registers."""
        measured = _scatter(-1, registers)
        groups: dict[int, dict[int, complex]] = {}
        for basis, amplitude in self.amplitudes.items():
            groups.setdefault(basis & measured, {})[basis & ~measured] = amplitude
        weights = {seen: math.fsum([abs(each) ** 2 for each in group.values()]) for seen, group in groups.items()}
        total = math.fsum(weights.values())
        outcomes = []
        for seen, weight in weights.items():
            if weight > IMPOSSIBLE:
                norm = math.sqrt(weight)
                rest = Memory(self.live & ~measured, {basis: each / norm for basis, each in groups[seen].items()})
                outcomes.append((weight / total, [seen >> register & 1 for register in registers], rest))
        return sorted(outcomes, key=lambda outcome: outcome[1])

    def in_order(self, registers: Sequence[int]) -> dict[int, complex]:
        """The amplitudes over all the registers, the first of them most significant."""
        return dict(sorted([(gather(basis, registers), each) for basis, each in self.amplitudes.items()]))


EMPTY = Memory(0, {0: 1})


def without_phase(amplitudes: Column) -> dict[int, complex]:
    """The same state, with its first large amplitude made positive."""
    large = _LARGE_SHARE * max(map(abs, amplitudes.values()), default=0)
    pivot = next((each for each in amplitudes.values() if abs(each) > large), 1)
    return {index: each * abs(pivot) / pivot for index, each in amplitudes.items()}


def _check_size(amplitudes: int) -> None:
    if amplitudes > MOST_AMPLITUDES:
        raise Fault(
            f"this state has more than {MOST_AMPLITUDES:,} amplitudes, which is too many for the rewriter",
            help="use `qlambda run`, or `qlambda dist --engine circuit`",
        )
