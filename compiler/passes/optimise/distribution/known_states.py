"""Simplifies each gate for the states that can reach it, and reads a measurement whose outcome is certain as that.

A gate goes if its controls never all hold, and loses a control that the others imply. On a target that it only gives a
phase, it becomes that phase on its controls. The gates that made such states are left for `drop_dead`.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator

from ....ir.circuit import Barrier, Block, Circuit, Gate, If, Measure, Op, Reset, every_op
from ....ir.expr import Expr
from ....ir.gates import GATES, named_phase, under_controls
from ....ir.gates.forms import gate_of
from ....ir.gates.kind import EIGHTH_TURN
from ....tolerances import FEW_ROUNDINGS
from ...analysis.steady_bits import survey_bits
from ...rebuild import branch
from ...rewire import wires_used
from ...substitution import Substitution
from ...toffolis import toffoli_up_to_phase
from .reachable import Reachable

# A larger angle is too coarse to be taken for a whole number of eighths of a turn, and so is a symbolic one.
_LARGEST_NAMED = 2 * math.tau


def use_known_states(circuit: Circuit, cheap_toffolis: bool = False) -> Circuit:
    """With `cheap_toffolis`, a Toffoli gate gets half its CX where the state that this would harm cannot occur."""
    follower = _Follower(circuit, cheap_toffolis)
    ops = tuple([new for op in circuit.ops for part in follower.values.op(op) for new in follower.op(part)])
    return circuit._replace(ops=ops, readout=follower.values.readout(circuit.readout))


class _Follower:
    def __init__(self, circuit: Circuit, cheap_toffolis: bool) -> None:
        self.values = Substitution()
        self._known = Reachable(set(range(circuit.qubits)).difference(circuit.inputs))
        self._free = survey_bits(circuit).free
        self._cheap_toffolis = cheap_toffolis

    def op(self, op: Op) -> Block:
        known = self._known
        if type(op) is Gate:
            return self._gates((op,), True)
        if type(op) is If and all(type(inner) is Gate for inner in op.then + op.otherwise):
            return self._conditional(op.condition, op)
        if type(op) is Measure:
            if (value := known.value(op.wire)) is not None and op.bit in self._free:
                self.values.values[op.bit] = value
            known.disturb([op.wire])
        elif type(op) is Reset:
            known.reset(op.wire)
        else:
            known.disturb(wires_used((op,)))
            known.forget(_changed(op))
        return (op,)

    def _conditional(self, condition: Expr, op: If) -> Block:
        """Each gate is followed as if it might run by itself, which allows for every state that the arms can make."""
        then, otherwise = [self._gates(arm, False) for arm in (op.then, op.otherwise)]
        return branch(condition, then, otherwise, op.span)

    def _gates(self, gates: Block, is_certain: bool) -> Block:
        ops: list[Op] = []
        for gate in gates:
            assert type(gate) is Gate
            for part in self._parts(gate):
                for simpler in self._simplified(part):
                    ops += self._cheapest(simpler)
                    if simpler.wires:
                        self._known.apply(simpler, is_certain)
        return tuple(ops)

    def _parts(self, gate: Gate) -> list[Gate]:
        """A gate on two targets is taken apart if one of them is known and a CX from that one then costs nothing."""
        root = gate.kind.root
        if root.arity != 2 or len(root.around) != 1 or root.around[0].name != "cx" or not root.is_symmetric:
            return [gate]
        controls, targets = gate.wires[:-2], gate.wires[-2:]
        source = root.around[0].places[0]
        for order in (targets, targets[::-1]):
            if self._known.value(order[source]) is not None and (controls or root.name != "swap"):
                around = gate_of(root.around[0], order)
                steps = [under_controls(gate_of(step, order, gate.angles), controls) for step in root.steps]
                return [around, *steps, around]
        return [gate]

    def _simplified(self, gate: Gate) -> Iterator[Gate]:
        known, kind = self._known, gate.kind
        count = len(gate.wires) - (0 if kind.is_phase else kind.targets)
        controls, targets = gate.wires[:count], gate.wires[count:]
        if not known.can_hold(controls):
            return
        core = Gate(kind.root.name, targets, gate.angles)
        if kind.root.name == "swap" and not any(
            known.can_hold((*controls, a), [b]) for a, b in (targets, targets[::-1])
        ):
            return
        for control in controls:
            others = tuple([wire for wire in controls if wire != control])
            if not known.can_hold(others, [control]):
                controls = others
        if kind.is_phase and len(controls) < count:
            yield from _phase_on(controls, gate.angles[0] if gate.angles else (kind.eighths or 0) * EIGHTH_TURN)
        elif not kind.is_phase and (angle := self._eigenphase(core)) is not None:
            yield from _phase_on(controls, angle)
        else:
            yield gate if len(controls) == count else under_controls(core, controls)

    def _eigenphase(self, gate: Gate) -> float | None:
        """The phase that a gate on one wire gives that wire's state, if it does nothing else to it."""
        state = self._known.lone_state(gate.wires[0]) if len(gate.wires) == 1 and not gate.is_symbolic else None
        if state is None:
            return None
        zero, one = [row[0] * state[0] + row[1] * state[1] for row in GATES[gate.name].matrix(*gate.angles)]
        across = zero * state[1], one * state[0]
        if abs(across[0] - across[1]) > FEW_ROUNDINGS * abs(across[0]):
            return None
        return cmath.phase(zero * state[0].conjugate() + one * state[1].conjugate())

    def _cheapest(self, gate: Gate) -> Block:
        if self._cheap_toffolis and gate.is_x_under(2):
            *controls, target = gate.wires
            for first, second in (controls, controls[::-1]):
                if not self._known.can_hold((first, target), [second]):
                    return toffoli_up_to_phase(first, second, target)
        return (gate,)


def _changed(op: Op) -> set[int]:
    """The wires whose values it may change. A barrier counts, since it hides the state from all that follows it."""
    found: set[int] = set()
    for inner in every_op((op,)):
        if type(inner) is Gate:
            found.update([wire for wire in inner.wires if inner.axis(wire) != "z"])
        elif type(inner) is Reset or type(inner) is Barrier:
            found |= wires_used((inner,))
    return found


def _phase_on(wires: tuple[int, ...], angle: float) -> list[Gate]:
    """Where they are all 1."""
    is_small = abs(angle) <= _LARGEST_NAMED
    eighths = round(angle / EIGHTH_TURN) if is_small else 0
    is_named = is_small and abs(angle - eighths * EIGHTH_TURN) <= FEW_ROUNDINGS * abs(eighths)
    if is_named and not eighths % 8:
        return []
    name = named_phase(eighths) if is_named and wires else None
    if name and (len(wires) == 1 or name == "z"):
        return [under_controls(Gate(name, wires[-1:]), wires[:-1])]
    return [under_controls(Gate("gphase", (), (angle,)), wires)]
