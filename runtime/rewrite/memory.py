"""The quantum memory, as a sum of basis states."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import lru_cache, reduce
from operator import or_
from typing import NamedTuple, Protocol, TypeAlias

from qlambda.compiler.tolerances import ACCURACY, FEW_ROUNDINGS, IMPOSSIBLE, LEAST_PLAIN_ANGLE, PLAIN_PARTS

from .faults import Fault

Column: TypeAlias = Mapping[int, complex]

MOST_AMPLITUDES = 2**20
# One classical step is the work of so many amplitudes, each counted again for so many registers of its index.
_AMPLITUDES_A_STEP, _REGISTERS_A_STEP = 4, 2048
# An unround share of the largest, so that rounding does not decide which amplitude is the first large one.
_LARGE_SHARE = 0.371
# Where a gate's matrix should have 0, floats leave a multiple of this.
_RESIDUE = math.cos(math.pi / 2)
_CACHED_ENTRIES = 4096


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


class Blur(NamedTuple):
    """What rounding may hide. A gate whose angles are not plain may move a state by less than its floats can show.

    `inexact` is the mask of the registers that such a gate has reached, and `joined` of those that may be entangled.
    `faint` adds up the amplitudes that gates have made which are too small for a measurement to see.
    """

    inexact: int = 0
    joined: int = 0
    faint: float = 0

    def after_gate(self, registers: int, entries: list[complex], bases: Collection[int]) -> Blur:
        """`bases` are the basis states that the gate led to, however faintly."""
        joined = self.joined | registers if registers.bit_count() > 1 else self.joined
        odd = {entry for entry in entries if not _is_plain(entry)}
        if not (odd or registers & self.inexact):
            return self if joined == self.joined else self._replace(joined=joined)
        first = next(iter(bases), 0)
        varying = reduce(or_, [basis ^ first for basis in bases], 0)
        parts = {abs(part) for entry in odd for part in (entry.real, entry.imag)}
        faint = sum([part for part in parts if part**2 <= IMPOSSIBLE and not _is_residue(part)])
        return Blur(self.inexact | registers & varying, joined, self.faint + faint)

    def after_measuring(self, registers: int) -> Blur:
        inexact = self.inexact | self.joined if registers & self.inexact & self.joined else self.inexact
        return Blur(inexact & ~registers, self.joined & ~registers, self.faint)


@lru_cache(maxsize=_CACHED_ENTRIES)
def _is_plain(entry: complex) -> bool:
    """Whether its size is the cosine of half a plain angle, and its phase is half of one."""
    parts = [part for part in (abs(entry.real), abs(entry.imag)) if not _is_residue(part)]
    if len(parts) == 2 and not _is_plain_half(cmath.phase(entry)):
        return False
    size = math.hypot(*parts)
    return not size or abs(size - 1) < FEW_ROUNDINGS or _is_plain_half(math.asin(min(size, 1)))


def _is_residue(part: float) -> bool:
    return part < FEW_ROUNDINGS and abs(math.remainder(part, _RESIDUE)) <= ACCURACY * part


def _is_plain_half(angle: float) -> bool:
    is_whole = abs(math.remainder(angle, math.pi / PLAIN_PARTS)) < FEW_ROUNDINGS / max(
        abs(math.cos(angle)), LEAST_PLAIN_ANGLE
    )
    return is_whole and abs(math.remainder(angle, math.pi / 2)) > LEAST_PLAIN_ANGLE / 2


class Memory(NamedTuple):
    """Bit i of a basis state belongs to register i, and bit i of `live` says that it exists.

    No amplitudes at all make the zero vector, which Q* keeps for an outcome of probability 0.
    """

    live: int
    amplitudes: Column
    blur: Blur = Blur()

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
        mask = (2**width - 1) << first
        return Memory(self.live | mask, amplitudes, self.blur.after_gate(mask, [], ())), registers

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
        blur = self.blur.after_gate(targets | controls, [each for image in images.values() for _, each in image], sums)
        return Memory(self.live, {basis: total for basis, total in sums.items() if abs(total) > FEW_ROUNDINGS}, blur)

    def measure(self, registers: Sequence[int]) -> list[tuple[float, list[int], Memory]]:
        """Each possible outcome with its probability, and the memory without those registers."""
        measured = _scatter(-1, registers)
        groups: dict[int, dict[int, complex]] = {}
        for basis, amplitude in self.amplitudes.items():
            groups.setdefault(basis & measured, {})[basis & ~measured] = amplitude
        weights = {seen: math.fsum([abs(each) ** 2 for each in group.values()]) for seen, group in groups.items()}
        total = math.fsum(weights.values())
        outcomes, live, blur = [], self.live & ~measured, self.blur.after_measuring(measured)
        for seen, weight in weights.items():
            if weight > IMPOSSIBLE:
                norm = math.sqrt(weight)
                rest = Memory(live, {basis: each / norm for basis, each in groups[seen].items()}, blur)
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
