"""Lowered IR as OpenQASM 3."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

from qlambda.compiler.ir.circuit import Block, Circuit, Gate, If, Measure, Reset
from qlambda.compiler.ir.expr import Expr
from qlambda.compiler.ir.gates import GATES
from qlambda.compiler.limits import deep_recursion
from qlambda.compiler.passes.lower.loops import while_loop

from ..lowering import Lowered
from .angles import AngleLists
from .header import header

_NAMES = {name: kind.qasm3 for name, kind in GATES.items() if kind.qasm3}
_RZZ = "gate rzz(theta) a, b { cx a, b; rz(theta) b; cx a, b; }"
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
    definitions = [_RZZ] * ("rzz" in body.unlisted) + [_definition(*each) for each in (defined or {}).items()]
    declarations = [f"qubit[{circuit.qubits}] q;"] if circuit.qubits and not physical else []
    declarations += [f"bit[{len(bits)}] {name};" for name, bits in lowered.layout.registers]
    for part in (definitions, declarations, body.lines):
        lines += [*part, ""] if part else []
    return "\n".join(lines)


def _definition(name: str, meaning: Circuit) -> str:
    arguments = [f"a{wire}" for wire in range(meaning.qubits)]
    writer = _Writer(arguments, {})
    writer.block(meaning.ops, "")
    return f"gate {name} {', '.join(arguments)} {{ {' '.join(writer.lines)} }}"


class _Writer:
    def __init__(self, wires: Sequence[str], bits: Mapping[int, str]) -> None:
        self.lines: list[str] = []
        self.unlisted: set[str] = set()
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
