"""Which classical register holds each bit of the IR, and how Qiskit's counts are read back."""

from __future__ import annotations

import math
from collections.abc import Callable, Container, Iterable, Iterator, Mapping
from typing import NamedTuple

from qlambda.compiler.diagnostics import QUOTED_VALUE, UsageError
from qlambda.compiler.ir.readout import Readout
from qlambda.compiler.passes.lower.result_bits import result_bits

RESULT, OTHERS = "result", "c"
_REGISTERS_SHOWN = 6


class Register(NamedTuple):
    """`bits` are the IR's, from index 0 up."""

    name: str
    bits: tuple[int, ...]


class Layout(NamedTuple):
    """The registers in order of declaration. `aliases` maps a bit that lowering merged away to the one that is left."""

    registers: tuple[Register, ...]
    aliases: Mapping[int, int]

    def widths(self) -> tuple[int, ...]:
        return tuple(len(register.bits) for register in self.registers)

    def order(self) -> list[int]:
        """The IR bit at each of the circuit's classical bits."""
        return [bit for register in self.registers for bit in register.bits]

    def positions(self) -> dict[int, int]:
        """Each IR bit's index among the circuit's classical bits."""
        places = {bit: position for position, bit in enumerate(self.order())}
        return places | {bit: places[kept] for bit, kept in self.aliases.items() if kept in places}

    def names(self) -> dict[int, str]:
        return {bit: f"{name}[{index}]" for name, bits in self.registers for index, bit in enumerate(bits)}

    def fits(self, key: object) -> bool:
        """Whether it is a key of this circuit's counts, with the spaces between registers or with none."""
        if not isinstance(key, str) or key.strip("01 "):
            return False
        found, widths = tuple(map(len, key.split()[::-1])), self.widths()
        return found == widths or found == (sum(widths),)

    def shots(self, counts: Mapping[str, float]) -> Iterator[tuple[Callable[[int], int], float]]:
        """For each key of Qiskit's `get_counts()`, a function from IR bit to value, and the key's count."""
        positions = self.positions()
        for key, count in counts.items():
            if not self.fits(key):
                raise self._misfit(key)
            yield _reader(key.replace(" ", "")[::-1], positions), _checked(key, count)

    def _misfit(self, key: object) -> UsageError:
        shown = [f"{name}[{len(bits)}]" for name, bits in self.registers[::-1]]
        wanted = ", ".join(shown[:_REGISTERS_SHOWN] + ["..."] * (len(shown) > _REGISTERS_SHOWN))
        return UsageError(
            f"the counts do not fit this circuit: {repr(key)[:QUOTED_VALUE]} is not a value of its registers",
            help=f"pass `get_counts()` of this very circuit: a key has the bits of {wanted}, in that order"
            if shown
            else "this circuit has no classical bits, so its only key is ''",
        )


def lay_out(readout: Readout, bits: Iterable[int], aliases: Mapping[int, int]) -> Layout:
    """`result` holds a result that is a fixed shape of measured bits, each once. `c` holds the rest of `bits`."""
    result = result_bits(readout)
    others = tuple(sorted(set(bits).difference(result, aliases)))
    return Layout(tuple(each for each in (Register(RESULT, result), Register(OTHERS, others)) if each.bits), aliases)


def singled_out(layout: Layout, tested: Container[int]) -> Layout:
    """The same bits in the same order, with a register of its own for each tested bit outside `result`."""
    registers = [register for register in layout.registers if register.name == RESULT]
    runs: list[list[int]] = []
    for bit in [bit for name, bits in layout.registers if name != RESULT for bit in bits]:
        if not runs or bit in tested or runs[-1][-1] in tested:
            runs.append([])
        runs[-1].append(bit)
    registers += [Register(f"{OTHERS}{number}" if runs[1:] else OTHERS, tuple(run)) for number, run in enumerate(runs)]
    return Layout(tuple(registers), layout.aliases)


def _reader(digits: str, positions: Mapping[int, int]) -> Callable[[int], int]:
    # A bit with no place is never written, so it is still 0.
    return lambda bit: int(digits[positions[bit]]) if bit in positions else 0


def _checked(key: str, count: object) -> float:
    import numbers

    if isinstance(count, numbers.Integral) and int(count) >= 0:
        return int(count)
    if isinstance(count, numbers.Real) and 0 <= float(count) < math.inf:
        return float(count)
    raise UsageError(
        f"the count of {key[:QUOTED_VALUE]!r} must be a number from 0 up, not {repr(count)[:QUOTED_VALUE]}"
    )
