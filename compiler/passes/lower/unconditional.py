"""Takes measurements and resets out of conditionals, and flattens what is left.

The arms of a conditional are laid one after the other, so the shots that skip an arm wait before or after the other
one. A measurement or reset that none of them would notice simply runs on every shot. Otherwise:

- a measurement reads the scratch wire, on to which one conditional CX has copied the qubit;
- a reset is a conditional X where the wire's last measurement gave 1.

Needs: no loops, no `Assign`, and one `Measure` for each bit.
Invariant: each `If` holds only gates. A bit whose measurement used to be skipped may now hold anything.
"""

from __future__ import annotations

from typing import NamedTuple

from ...ir.circuit import Barrier, Block, Circuit, Gate, If, Measure, Op, Reset
from ...ir.expr import Expr, Truth, bit, conjunction, literal, negation
from ...ir.wires import mask_of
from ...source import NOWHERE, Span
from ..analysis.effects import Effects, Needs, needs_at_end
from ..rebuild import branch
from .scratch import place_scratch, read_scratch


class _Known(NamedTuple):
    """The wires known to be in |0>, and those known to be in a basis state."""

    zero: int
    basis: int


class _Arm(NamedTuple):
    """The shots where `guard` holds. The others would notice a gate on the `live` wires, and so on."""

    guard: Truth
    span: Span
    live: int = 0
    no_reset: int = 0
    no_measure: int = 0

    def inner(self, guard: Truth, span: Span, needs: Needs, known: _Known) -> _Arm:
        """Some of these shots, given the state in which the rest of them wait."""
        return _Arm(
            guard,
            span,
            self.live | needs.live,
            self.no_reset | needs.live & ~known.zero,
            self.no_measure | needs.coherent & ~known.basis,
        )


def make_measurements_unconditional(circuit: Circuit) -> Circuit:
    lifter = _Lifter(circuit)
    fresh = (1 << circuit.qubits) - 1 & ~mask_of(circuit.inputs)
    lifter.block(circuit.ops, _Arm(1, NOWHERE), needs_at_end(circuit), _Known(fresh, fresh))
    lifter.flush()
    return place_scratch(circuit._replace(ops=tuple(lifter.ops), bits=lifter.bits))


def _cheapest(gate: Gate, zero: int) -> tuple[Gate, ...]:
    """Arms line their qubits up by swaps. One that moves a qubit to a wire in |0> takes two CX, not three."""
    if gate.name != "swap" or gate.controls or not mask_of(gate.wires) & zero:
        return (gate,)
    wires = gate.wires if zero >> gate.wires[1] & 1 else gate.wires[::-1]
    return Gate("cx", wires), Gate("cx", wires[::-1])


class _Lifter:
    def __init__(self, circuit: Circuit) -> None:
        self.ops: list[Op] = []
        self.bits = circuit.bits
        self._scratch = circuit.qubits
        self._effects = Effects()
        # The gates of the conditional that is being filled, with its arm and their wires.
        self._run: list[Op] = []
        self._run_arm = _Arm(1, NOWHERE)
        self._run_wires = 0
        # The bit that each wire was measured into, while the wire is untouched and that arm is open.
        self._holds: dict[int, int] = {}
        self._guards: dict[tuple[Truth, object], Truth] = {}

    def block(self, block: Block, arm: _Arm, at_end: Needs, known: _Known) -> _Known:
        after = self._effects.needs_after(block, at_end)
        measured = []
        for index, op in enumerate(block):
            wires = self._effects.of(op).touches
            if type(op) is Gate or type(op) is Barrier:
                for gate in _cheapest(op, known.zero) if isinstance(op, Gate) else (op,):
                    self._gate(gate, arm)
                known = _Known(known.zero & ~wires, known.basis & ~wires)
            elif type(op) is Measure:
                self._measure(op, arm)
                measured.append(op.wire)
                known = _Known(known.zero, known.basis | wires)
            elif type(op) is Reset:
                self._reset(op, arm)
                known = _Known(known.zero | wires, known.basis | wires)
            elif type(op) is If:
                known = self._conditional(op, arm, after[index], known)
            else:
                raise ValueError(f"{type(op).__name__} cannot be made unconditional")
        for wire in measured:
            self._holds.pop(wire, None)
        return known

    def flush(self) -> None:
        self.ops += branch(self._run_arm.guard, tuple(self._run), (), self._run_arm.span)
        self._run, self._run_wires = [], 0

    def _conditional(self, op: If, arm: _Arm, after: Needs, known: _Known) -> _Known:
        effect = self._effects.of(op)
        if effect.height == 1 and not effect.collapses and not isinstance(arm.guard, Expr) and arm.guard:
            self.flush()
            self.ops.append(op)
            self._forget(effect.touches)
            return _Known(known.zero & ~effect.touches, known.basis & ~effect.touches)
        condition: Truth = op.condition
        first, second = op.then, op.otherwise
        if first and second and self._clashes(second, first, after, known) < self._clashes(first, second, after, known):
            condition, first, second = negation(condition), second, first
        waiting = after.before(self._effects.of_block(second))
        one = self.block(first, arm.inner(self._narrowed(arm, condition), op.span, waiting, known), after, known)
        other = self.block(
            second, arm.inner(self._narrowed(arm, negation(condition)), op.span, after, one), after, known
        )
        return _Known(one.zero & other.zero, one.basis & other.basis)

    def _narrowed(self, arm: _Arm, condition: Truth) -> Truth:
        """Equal guards are one object, so that their gates join one conditional."""
        key = arm.guard, (isinstance(condition, Expr) and literal(condition)) or condition
        return self._guards.setdefault(key, conjunction(arm.guard, condition))

    def _clashes(self, first: Block, second: Block, after: Needs, known: _Known) -> int:
        """About how many wires would need the scratch wire, with the arms in this order."""
        early, late = self._effects.of_block(first), self._effects.of_block(second)
        before = early.collapses & after.before(late).coherent & ~known.basis
        return before.bit_count() + (late.collapses & after.coherent & (early.touches | ~known.basis)).bit_count()

    def _gate(self, gate: Gate | Barrier, arm: _Arm) -> None:
        wires = mask_of(gate.wires)
        self._forget(wires)
        if arm.guard is not self._run_arm.guard:
            self.flush()
            self._run_arm = arm
        if self._run and isinstance(gate, Gate) and self._run[-1] == gate.inverse():
            self._run.pop()
        elif wires & (arm.live | self._run_wires) or (isinstance(gate, Barrier) and isinstance(arm.guard, Expr)):
            self._run.append(gate)
            self._run_wires |= wires
        else:
            self.ops.append(gate)

    def _measure(self, op: Measure, arm: _Arm) -> None:
        if arm.no_measure >> op.wire & 1:
            self._gate(Gate("cx", (op.wire, self._scratch)), arm._replace(live=-1))
            self.flush()
            self.ops += read_scratch(self._scratch, op.bit, op.span)
        else:
            self.flush()
            self.ops.append(op)
        self._holds[op.wire] = op.bit

    def _reset(self, op: Reset, arm: _Arm) -> None:
        if not arm.no_reset >> op.wire & 1:
            self.flush()
            self.ops.append(op)
            self._holds.pop(op.wire, None)
            return
        if op.wire not in self._holds:
            self._measure(Measure(op.wire, self.bits, op.span), arm)
            self.bits += 1
        was_one = self._narrowed(arm, bit(self._holds[op.wire]))
        self._gate(Gate("x", (op.wire,)), _Arm(was_one, op.span, live=-1))

    def _forget(self, wires: int) -> None:
        while wires:
            wire = wires.bit_length() - 1
            self._holds.pop(wire, None)
            wires ^= 1 << wire
