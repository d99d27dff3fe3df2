"""Lowered IR as OpenQASM 3."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

from qlambda.compiler.ir.circuit import Barrier, Block, Circuit, Gate, If, Measure, Reset
from qlambda.compiler.ir.expr import Expr
from qlambda.compiler.ir.gates import GATES, GateKind
from qlambda.compiler.limits import deep_recursion
from qlambda.compiler.passes.lower.loops import while_loop

from ..lowering import Lowered
from .angles import AngleLists, angle_text
from .header import header

_NAMES = {name: kind.qasm3 for name, kind in GATES.items() if kind.qasm3}
_PARAMETERS, _ARGUMENTS = ("theta", "phi", "lam", "gamma"), "abcdefg"
_OPERATORS = {"and": "&&", "or": "||", "xor": "^"}


def write_qasm3(
    lowered: Lowered, remarks: Iterable[str] = (), physical: bool = False, defined: Mapping[str, Circuit] | None = None
) -> str:
    """With `physical`, wire n is the device's qubit `$n`. `defined` are the gates in use that the table lacks."""
    circuit = lowered.circuit
    wires = [f"${wire}" if physical else f"q[{wire}]" for wire in range(circuit.qubits)]
    body = _Writer(wires, lowered.layout.names())
    with deep_recursion():
        body.block(circuit.ops, "")
    lines = [*header(lowered, remarks), "OPENQASM 3.0;", 'include "stdgates.inc";', ""]
    definitions = _definitions(body.unlisted, defined or {}) if body.unlisted else []
    declarations = [f"qubit[{circuit.qubits}] q;"] if circuit.qubits and not physical else []
    declarations += [f"bit[{len(bits)}] {name};" for name, bits in lowered.layout.registers]
    declarations += [f"stretch gap{number};" for number in body.stretches]
    for part in (definitions, declarations, body.lines):
        lines += [*part, ""] if part else []
    return "\n".join(lines)


def _definitions(names: set[str], defined: Mapping[str, Circuit]) -> list[str]:
    """Of the gates that `stdgates.inc` lacks. A device's own come last, since they may use the others."""
    lines = []
    for name, meaning in defined.items():
        arguments = [f"a{wire}" for wire in range(meaning.qubits)]
        writer = _Writer(arguments, {})
        writer.block(meaning.ops, "")
        names = names | writer.unlisted
        lines.append(f"gate {name} {', '.join(arguments)} {{ {' '.join(writer.lines)} }}")
    return [_definition(GATES[name]) for name in sorted(names.difference(defined))] + lines


def _definition(kind: GateKind) -> str:
    from qlambda.compiler.ir.gates.forms import steps_within

    statements = []
    for name, places, angle, times in steps_within(kind, lambda each: each.qasm3):
        text = "" if angle is None else angle_text(angle)
        if times is not None:
            text = _PARAMETERS[times] if angle == 1 else f"{text}*{_PARAMETERS[times]}"
        statements.append(_call(_NAMES[name], [text] if text else [], [_ARGUMENTS[place] for place in places]) + ";")
    return f"gate {_call(kind.name, _PARAMETERS[: kind.angles], _ARGUMENTS[: kind.arity])} {{ {' '.join(statements)} }}"


def _call(name: str, angles: Sequence[str], operands: Sequence[str]) -> str:
    brackets = f"({', '.join(angles)})" if angles else ""
    return f"{name}{brackets} {', '.join(operands)}".rstrip()


def _duration(nanoseconds: float) -> str:
    return repr(float(nanoseconds)).removesuffix(".0") + "ns"


class _Writer:
    def __init__(self, wires: Sequence[str], bits: Mapping[int, str]) -> None:
        self.lines: list[str] = []
        self.unlisted: set[str] = set()
        self.stretches: dict[int, None] = {}
        self._wires = wires
        self._bits = bits
        self._angles = AngleLists()

    def block(self, block: Block, indent: str) -> None:
        write, wire_name, angle_lists = self.lines.append, self._wires.__getitem__, self._angles
        for op in block:
            if type(op) is Gate:
                name, wires, angles, controls = op
                if name in _NAMES:
                    name = _NAMES[name]
                else:
                    self.unlisted.add(name)
                if controls:
                    name = f"ctrl({controls}) @ {name}" if controls > 1 else f"ctrl @ {name}"
                operands = " " + ", ".join(map(wire_name, wires)) if wires else ""
                write(f"{indent}{name}{angle_lists[angles]}{operands};")
            elif type(op) is Measure:
                write(f"{indent}{self._bits[op.bit]} = measure {wire_name(op.wire)};")
            elif type(op) is Reset:
                write(f"{indent}reset {wire_name(op.wire)};")
            elif type(op) is Barrier and op.stretch is not None:
                self.stretches[op.stretch] = None
                self.lines += [f"{indent}delay[gap{op.stretch}] {wire_name(wire)};" for wire in op.wires]
            elif type(op) is Barrier:
                if op.nanoseconds:
                    self.lines += [
                        f"{indent}delay[{_duration(op.nanoseconds)}] {wire_name(wire)};" for wire in op.wires
                    ]
                write(f"{indent}barrier {', '.join(map(wire_name, op.wires))};")
            elif type(op) is If:
                self._conditional(op, indent)
            else:
                raise ValueError(f"{type(op).__name__} must be lowered before it can be written")

    def _conditional(self, op: If, indent: str) -> None:
        loop = while_loop(op)
        opening = f"{indent}{'while' if loop else 'if'} ({self._condition(op.condition)}) "
        if len(op.then) == 1 and not op.otherwise and not loop and type(op.then[0]) is not If:
            self.block(op.then, opening)
            return
        self.lines.append(opening + "{")
        self.block(loop.body if loop else op.then, indent + "  ")
        if op.otherwise:
            self.lines.append(indent + "} else {")
            self.block(op.otherwise, indent + "  ")
        self.lines.append(indent + "}")

    def _condition(self, node: Expr, within: str = "") -> str:
        if node.op == "bit":
            return self._bits[node.newest]
        operands = [self._condition(child, node.op) for child in node.operands if isinstance(child, Expr)]
        if node.op == "not":
            return "!" + operands[0]
        text = f" {_OPERATORS[node.op]} ".join(operands)
        return text if within in ("", node.op) else f"({text})"
