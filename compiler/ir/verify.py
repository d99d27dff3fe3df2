"""The IR's one verifier. The tests run it after staging and after every pass."""

from __future__ import annotations

import math
from collections.abc import Iterable

from .arithmetic import OPERATIONS
from .circuit import Assign, Barrier, Circuit, Gate, If, Loop, Measure, Op, Reset, every_op
from .expr import CONNECTIVES, Expr, Truth, is_bit, walk
from .gates import GATES
from .inputs import Varying
from .readout import Cases, Readout, Wire

_WIRES_SHOWN = 9


class Malformed(Exception):
    """A fault of the compiler, never of the program."""


def verify(circuit: Circuit) -> None:
    """Raises `Malformed` unless every part is of the right kind and size, and names wires and bits that exist."""
    _require(circuit.qubits >= 0 and circuit.bits >= 0, "a negative size")
    _require(type(circuit.ops) is tuple, "a block that is not a tuple")
    _check_wires(circuit.inputs, circuit)
    _check_wires(circuit.outputs, circuit)
    roots = [root for op in every_op(circuit.ops) for root in _check_op(op, circuit)]
    _check_readout(circuit.readout, circuit)
    for node in walk(roots + circuit.readout.roots()):
        _check_node(node, circuit)


def _require(holds: bool, fault: str) -> None:
    if not holds:
        raise Malformed(fault)


def _check_wires(wires: Iterable[int], circuit: Circuit) -> None:
    wires = list(wires)
    _require(
        all(type(wire) is int and 0 <= wire < circuit.qubits for wire in wires),
        f"no such wire in {wires[:_WIRES_SHOWN]}",
    )
    _require(len(set(wires)) == len(wires), f"a wire twice in {wires[:_WIRES_SHOWN]}")


def _check_bit(index: object, circuit: Circuit) -> None:
    _require(type(index) is int and 0 <= index < circuit.bits, f"no such bit: {index}")


def _check_op(op: Op, circuit: Circuit) -> list[Expr]:
    """Gives the conditions that it reads."""
    _require(type(op) in (Gate, Measure, Reset, Barrier, Assign, If, Loop), f"not an operation: {type(op).__name__}")
    if isinstance(op, Gate):
        _check_gate(op, circuit)
    if isinstance(op, Barrier):
        _check_wires(op.wires, circuit)
        _require(bool(op.wires) and 0 <= op.nanoseconds < math.inf, "an empty barrier, or an impossible delay")
    if isinstance(op, Measure | Reset):
        _check_wires([op.wire], circuit)
    if isinstance(op, Measure | Assign):
        _check_bit(op.bit, circuit)
    if isinstance(op, Assign):
        return [_condition(op.value)] if isinstance(op.value, Expr) or not is_bit(op.value) else []
    if isinstance(op, If | Loop):
        bodies = (op.then, op.otherwise) if isinstance(op, If) else (op.body,)
        _require(all(type(body) is tuple for body in bodies), "a block that is not a tuple")
        return [_condition(op.condition if isinstance(op, If) else op.again)]
    return []


def _check_gate(gate: Gate, circuit: Circuit) -> None:
    _require(gate.name in GATES, f"no such gate: {gate.name}")
    kind = GATES[gate.name]
    _require(type(gate.wires) is tuple and type(gate.angles) is tuple, f"`{gate.name}` holds a list")
    _require(gate.controls >= 0 and len(gate.wires) == kind.arity + gate.controls, f"`{gate.name}` on {gate.wires}")
    _require(
        len(gate.angles) == kind.angles
        and all(isinstance(angle, Varying) or math.isfinite(angle) for angle in gate.angles),
        f"`{gate.name}` at {gate.angles}",
    )
    _check_wires(gate.wires, circuit)


def _condition(value: Truth) -> Expr:
    if not (isinstance(value, Expr) and value.is_condition):
        raise Malformed("a test that is not a condition")
    return value


def _check_node(node: Expr, circuit: Circuit) -> None:
    if node.op == "bit":
        _check_bit(node.operands[0], circuit)
        return
    _require(node.op in OPERATIONS or node.op == "faults", f"no such operation: {node.op}")
    if node.op in CONNECTIVES:
        _require(len(node.operands) == (1 if node.op == "not" else 2), f"`{node.op}` of {len(node.operands)} operands")


def _check_readout(readout: Readout, circuit: Circuit) -> None:
    for when, stop in readout.stops:
        _require(is_bit(when), "a stop whose test is not a bit")
        _require(stop.kind != "fault" or stop.error is not None, "a fault without its error")
    pending = list(readout.template)
    while pending:
        piece = pending.pop()
        if isinstance(piece, Wire):
            _check_wires([piece.wire], circuit)
        elif isinstance(piece, Cases):
            _require(bool(piece.alternatives) and piece.alternatives[-1][0] == 1, "cases that may all fail")
            _require(all(is_bit(when) for when, _ in piece.alternatives), "a case whose test is not a bit")
            pending += [inner for _, template in piece.alternatives for inner in template]
        else:
            _require(isinstance(piece, str | Expr), f"not part of a template: {type(piece).__name__}")
