"""Events as lines of Stim's language."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from itertools import product
from typing import TypeAlias

from qlambda.compiler.ir.circuit import Barrier, Gate, Measure, Reset
from qlambda.compiler.ir.expr import Expr, walk
from qlambda.compiler.tolerances import WRITTEN_DIGITS

from .events import Event, Flip, Inexpressible, Noise, Toss
from .gates import clifford_lines

# The bits of which a condition is the xor, and 1 if it is the opposite of that.
Parity: TypeAlias = tuple[frozenset[int], int]

# Stim rounds a chance to single precision, which would spoil a small chance of the opposite.
_NEARLY_CERTAIN = 0.999
_CACHED_CHANNELS = 256
# Two Paulis multiply as these numbers xor.
_LETTERS = "IXZY"


class Lines:
    """Stim keeps a *record* of each measurement and toss. `records` numbers those of the bits, and `count` is the next.

    Only a Pauli under a parity of records, of at most `longest` of them, can be conditional. A subclass may do more.
    """

    def __init__(self, longest: float) -> None:
        self.lines: list[str] = []
        self.records: dict[int, int] = {}
        self.count = 0
        self._longest = longest
        self._gates: dict[Gate, str] = {}
        self._parities: dict[Expr, Parity | None] = {}

    def write(self, events: Sequence[Event]) -> None:
        """Raises `Inexpressible`."""
        lines, gates = self.lines, self._gates
        for event in events:
            if type(event) is Gate:
                if (line := gates.get(event)) is None:
                    line = gates[event] = self.gate(event)
                lines.append(line)
            elif type(event) is Measure:
                self.records[event.bit] = self.record(f"M {event.wire}")
            elif type(event) is Reset:
                if lines and lines[-1] == f"M {event.wire}":
                    lines[-1] = f"MR {event.wire}"
                else:
                    lines.append(f"R {event.wire}")
            elif type(event) is Flip:
                self.flip(event)
            elif type(event) is Toss:
                chance, is_rare = event.chance, event.chance <= _NEARLY_CERTAIN
                line = f"MPAD({_number(chance)}) 0" if is_rare else f"MPAD({_number(1 - chance)}) 1"
                self.records[event.bit] = self.record(line)
            elif type(event) is Noise:
                lines.append(_channel(tuple(event.chances.items())).format(*event.wires))
            elif type(event) is Barrier:
                lines.append("TICK")

    def record(self, line: str) -> int:
        """Writes a line that makes one record, and gives its number."""
        self.lines.append(line)
        self.count += 1
        return self.count - 1

    def gate(self, gate: Gate) -> str:
        if (text := clifford_lines(gate)) is None:
            raise Inexpressible(gate)
        return text

    def flip(self, flip: Flip) -> None:
        if (parity := self.parity(flip.condition)) is None:
            raise Inexpressible(flip, flip.span)
        self.feed_forward(flip.pauli, [self.records[index] for index in parity[0]], parity[1])

    def feed_forward(self, pauli: Gate, records: list[int], is_opposite: int) -> None:
        name, wire = pauli.name.upper(), pauli.wires[0]
        if is_opposite:
            self.lines.append(f"{name} {wire}")
        if records:
            self.lines.append(f"C{name} " + " ".join([f"rec[{each - self.count}] {wire}" for each in sorted(records)]))

    def parity(self, condition: Expr) -> Parity | None:
        """None if it is no parity, or too long a one."""
        if condition.op == "bit":
            return frozenset([condition.newest]), 0
        known = self._parities
        for node in walk([condition], known):
            parts = [known[operand] for operand in node.operands if isinstance(operand, Expr)]
            if node.op == "bit":
                known[node] = frozenset([node.newest]), 0
            elif node.op == "not" and parts[0]:
                known[node] = parts[0][0], 1 - parts[0][1]
            elif node.op == "xor" and parts[0] and parts[1] and len(bits := parts[0][0] ^ parts[1][0]) <= self._longest:
                known[node] = bits, parts[0][1] ^ parts[1][1]
            else:
                known[node] = None
        return known[condition]


def _number(chance: float) -> str:
    return f"{chance:.{WRITTEN_DIGITS}g}"


@lru_cache(maxsize=_CACHED_CHANNELS)
def _channel(cases: tuple[tuple[str, float], ...]) -> str:
    """The lines of a `Noise`, as a format string over its wires."""
    likeliest, _ = max(cases, key=lambda case: case[1])
    wires, lines = range(len(likeliest)), []
    # Chances that add up to 1 may also pass it once they are rounded, which Clifft refuses.
    if sum([chance for paulis, chance in cases if paulis.strip("I")]) > _NEARLY_CERTAIN:
        lines = [f"{letter} {{{wire}}}" for wire, letter in enumerate(likeliest) if letter != "I"]
        cases = tuple([(_times(paulis, likeliest), chance) for paulis, chance in cases])
    errors = {paulis: chance for paulis, chance in cases if chance and paulis.strip("I")}
    targets = " ".join([f"{{{wire}}}" for wire in wires])
    if len(errors) == 1 and len(wires) == 1:
        lines += [f"{paulis}_ERROR({_number(chance)}) {targets}" for paulis, chance in errors.items()]
    elif len(errors) > 1 and len(wires) <= 2:
        chances = [_number(errors.get("".join(paulis), 0)) for paulis in product("IXYZ", repeat=len(wires))][1:]
        if len(set(chances)) == 1:
            lines.append(f"DEPOLARIZE{len(wires)}({_number(sum(errors.values()))}) {targets}")
        else:
            lines.append(f"PAULI_CHANNEL_{len(wires)}({', '.join(chances)}) {targets}")
    else:
        left = sum([chance for _, chance in cases])
        for number, (paulis, chance) in enumerate(errors.items()):
            letters = " ".join([f"{letter}{{{wire}}}" for wire, letter in enumerate(paulis) if letter != "I"])
            name = "ELSE_CORRELATED_ERROR" if number else "E"
            lines.append(f"{name}({_number(chance / max(left, chance))}) {letters}")
            left -= chance
    return "\n".join(lines)


def _times(one: str, other: str) -> str:
    return "".join([_LETTERS[_LETTERS.index(a) ^ _LETTERS.index(b)] for a, b in zip(one, other, strict=True)])
