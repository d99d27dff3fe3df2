"""A circuit with no loop in Clifft's language, which is Stim's with rotations about products of Paulis.

Clifft has no conditional but X or Z under a record. So any other gate takes a scratch qubit as a control, and an AND of
two records is a Toffoli gate on scratch qubits, whose target is then measured.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import combinations, count
from typing import NamedTuple

from qlambda.compiler.ir.circuit import Circuit, Gate, Measure, Reset
from qlambda.compiler.ir.expr import Expr, bit, walk
from qlambda.compiler.ir.gates import GATES, under_controls
from qlambda.compiler.ir.gates.forms import controlled_form, decomposed
from qlambda.compiler.ir.gates.kind import EIGHTH_TURN
from qlambda.compiler.source import Span
from qlambda.targets.stim.coins import Coined
from qlambda.targets.stim.events import Event, Flip, Inexpressible, Stretch
from qlambda.targets.stim.gates import clifford_lines
from qlambda.targets.stim.lines import Lines, Parity
from qlambda.targets.stim.whole import Recorded, write_whole

# A gate takes a rotation for each set of its wires.
_WIDEST_GATE = 8
# A longer parity is measured into one record, on which the next can build.
_LONGEST_PARITY = 8
_NAMES = {"t": "T", "tdg": "T_DAG"}
_TOFFOLI_ROTATIONS = 7


class Text(NamedTuple):
    """Each rotation may double the amplitudes that a shot holds, but never past 2 to the power `widest`."""

    text: str
    recorded: Recorded
    lines: int
    records: int
    rotations: int
    widest: int


def text_of(circuit: Circuit, coined: Coined) -> Text:
    """Raises `Inexpressible` at a loop, or at a gate with too many controls."""
    stretch = _AnyStretch(coined, circuit.qubits)
    writer = _Writer(stretch.scratch.stop)
    recorded = write_whole(coined.ops, circuit.readout, stretch, writer)
    widest = min(writer.widened, circuit.qubits + 1) + writer.has_toffolis
    return Text("\n".join(writer.lines), recorded, len(writer.lines), writer.count, writer.rotations, widest)


class _AnyStretch(Stretch):
    def __init__(self, coined: Coined, qubits: int) -> None:
        super().__init__(coined.coins, count(coined.bits))
        self.scratch = range(qubits, qubits + 2)

    def under_condition(self, op: Gate | Measure | Reset, guard: Expr, span: Span) -> None:
        control, copy = self.scratch
        self.events.append(Flip(guard, Gate("x", (control,)), span))
        if isinstance(op, Gate):
            self.events += under_controls(op, (control,)), Reset(control)
            return
        outcome = next(self.new_bits)
        self.events += Gate("ccx", (control, op.wire, copy)), Measure(copy, outcome), Reset(copy), Reset(control)
        if isinstance(op, Measure):
            self.assign(op.bit, bit(outcome), guard)
        else:
            self.events.append(Flip(bit(outcome), Gate("x", (op.wire,)), span))


class _Writer(Lines):
    """Its parities are over records, not bits."""

    def __init__(self, first_scratch: int) -> None:
        super().__init__(_LONGEST_PARITY)
        self.rotations = self.widened = 0
        self.has_toffolis = False
        self._scratch = range(first_scratch, first_scratch + 3)
        self._forms: dict[Expr, Parity] = {}
        self._rotations_of: dict[Gate, int] = {}

    def write(self, events: Sequence[Event]) -> None:
        super().write(events)
        for event in events:
            if type(event) is Gate and (rotations := self._rotations_of[event]):
                self.rotations += rotations
                self.widened += min(rotations, len(event.wires))

    def gate(self, gate: Gate) -> str:
        lines = _lines(gate)
        self._rotations_of[gate] = sum([is_rotation for _, is_rotation in lines])
        return "\n".join([line for line, _ in lines])

    def flip(self, flip: Flip) -> None:
        forms = self._forms
        for node in walk([flip.condition], forms):
            parts = [forms[operand] for operand in node.operands if isinstance(operand, Expr)]
            if node.op == "bit":
                forms[node] = frozenset([self.records[node.newest]]), 0
            elif node.op == "not":
                forms[node] = parts[0][0], 1 - parts[0][1]
            elif node.op == "xor":
                forms[node] = self._shortened((parts[0][0] ^ parts[1][0], parts[0][1] ^ parts[1][1]))
            else:
                forms[node] = self._toffoli(parts, int(node.op == "or"))
        for name in "xz" if flip.pauli.name == "y" else flip.pauli.name:
            self._apply(name, flip.pauli.wires[0], forms[flip.condition])

    def _apply(self, name: str, wire: int, parity: Parity) -> None:
        self.feed_forward(Gate(name, (wire,)), list(parity[0]), parity[1])

    def _shortened(self, parity: Parity) -> Parity:
        if len(parity[0]) <= _LONGEST_PARITY:
            return parity
        self._apply("x", self._scratch[0], parity)
        return frozenset([self.record(f"MR {self._scratch[0]}")]), 0

    def _toffoli(self, parts: list[Parity], is_or: int) -> Parity:
        one, other, target = self._scratch
        for wire, (records, is_opposite) in zip((one, other), parts, strict=True):
            self._apply("x", wire, (records, is_opposite ^ is_or))
        self.rotations += _TOFFOLI_ROTATIONS
        self.has_toffolis = True
        self.lines += f"CCX {one} {other} {target}", f"R {one} {other}"
        return frozenset([self.record(f"MR {target}")]), is_or


def _lines(gate: Gate) -> list[tuple[str, bool]]:
    """Each with whether it is a rotation."""
    if (text := clifford_lines(gate)) is not None:
        return [(text, False)]
    if gate.name in _NAMES and not gate.controls:
        return [(f"{_NAMES[gate.name]} {gate.wires[0]}", True)]
    if len(gate.wires) > _WIDEST_GATE:
        raise Inexpressible(gate)
    name, wires, angles, controls = gate.rooted()
    kind = GATES[name]
    if not (kind.is_phase or kind.is_pauli or kind.controllable):
        return [
            line for part in (controlled_form(gate) if gate.controls else decomposed(gate)) for line in _lines(part)
        ]
    factors = [f"{(gate.axis(wire) or '').upper()}{wire}" for wire in wires]
    angle = _within_a_period(angles[0]) if angles else math.pi if kind.is_pauli else (kind.eighths or 0) * EIGHTH_TURN
    if kind.is_phase or kind.is_pauli:
        return _rotations(-2 * angle, factors, [])
    return _rotations(angle, factors[:controls], factors[controls:])


def _rotations(angle: float, controls: list[str], axis: list[str]) -> list[tuple[str, bool]]:
    """A rotation about the axis where each of the controls, which are Paulis, is -1. Clifft's unit is a half turn."""
    share = angle / math.pi / 2 ** len(controls)
    return [
        (f"R_PAULI({(-1) ** size * share!r}) {'*'.join([*chosen, *axis])}", True)
        for size in range(0 if axis else 1, len(controls) + 1)
        for chosen in combinations(controls, size)
    ]


def _within_a_period(angle: float) -> float:
    """Dividing a large angle by pi would round away its fraction, where the sine and cosine do not."""
    return angle if abs(angle) <= math.tau else 2 * math.atan2(math.sin(angle / 2), math.cos(angle / 2))
