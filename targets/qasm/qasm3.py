"""Lowered IR as OpenQASM 3."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

from qlambda.compiler.ir.circuit import Barrier, Circuit, Gate, If, Measure, Op, Reset
from qlambda.compiler.ir.expr import Expr, literal
from qlambda.compiler.ir.gates import GATES, GateKind
from qlambda.compiler.ir.inputs import Varying, folded, text_of
from qlambda.compiler.limits import deep_recursion
from qlambda.compiler.passes.lower.loops import while_loop

from ..lowering import Lowered
from .angles import AngleLists, angle_text
from .header import header
from .names import InputNames
from .portable import AT_RISK, within_a_turn

_NAMES = {name: kind.qasm3 for name, kind in GATES.items() if kind.qasm3}
_PARAMETERS, _ARGUMENTS = ("theta", "phi", "lam", "gamma"), "abcdefg"
_OPERATORS = {"and": "&&", "or": "||", "xor": "^"}
_SPELLINGS = {"^": "**", "asin": "arcsin", "acos": "arccos", "atan": "arctan"}
_READ_BY_QISKIT = ("input", "+", "-", "*", "/", "neg")
_MOST_RENAMED = 16


def write_qasm3(
    lowered: Lowered,
    remarks: Iterable[str] = (),
    physical: bool = False,
    defined: Mapping[str, Circuit] | None = None,
    beyond_qiskit: set[str] | None = None,
) -> str:
    """With `physical`, wire n is the device's qubit `$n`. `defined` are the gates in use that the table lacks.

    `beyond_qiskit` gains the name of each construct in the text that Qiskit's importer refuses.
    """
    circuit, registers = lowered.circuit, lowered.layout.registers
    wires = [f"${wire}" if physical else f"q[{wire}]" for wire in range(circuit.qubits)]
    body = _Writer(wires, lowered.layout.names(), [name for name, _ in registers])
    with deep_recursion():
        body.block(circuit.ops, "")
    if beyond_qiskit is not None:
        beyond_qiskit |= body.beyond_qiskit
    inputs = body.inputs.names
    renamed = [f"The input `{name}` is `{each.name}`." for each, name in inputs.items() if name != each.name]
    lines = [*header(lowered, [*remarks, *renamed[:_MOST_RENAMED]]), "OPENQASM 3.0;", 'include "stdgates.inc";', ""]
    definitions = _definitions(body.unlisted, defined or {}) if body.unlisted else []
    declarations = [f"input float {name};" for name in inputs.values()]
    declarations += [f"qubit[{circuit.qubits}] q;"] if circuit.qubits and not physical else []
    declarations += [f"bit[{len(bits)}] {name};" for name, bits in registers]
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


def _is_one_statement(op: Op) -> bool:
    if type(op) is Gate:
        return op.name not in AT_RISK or within_a_turn(op) == [op]
    return type(op) is Measure or type(op) is Reset


class _Writer:
    def __init__(self, wires: Sequence[str], bits: Mapping[int, str], registers: Iterable[str] = ()) -> None:
        self.lines: list[str] = []
        self.unlisted: set[str] = set()
        self.stretches: dict[int, None] = {}
        self.inputs = InputNames(registers)
        self.beyond_qiskit: set[str] = set()
        self._wires = wires
        self._bits = bits
        self._angles = AngleLists(self._angle)

    def block(self, block: Iterable[Op], indent: str, is_portable: bool = False) -> None:
        write, wire_name, angle_lists = self.lines.append, self._wires.__getitem__, self._angles
        for op in block:
            if type(op) is Gate:
                name, wires, angles, controls = op
                if name in AT_RISK and len(wires) > 1 and not is_portable:
                    self.block(within_a_turn(op), indent, True)
                    continue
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
                self.beyond_qiskit.add("`stretch`")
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

    def _angle(self, angle: float | Varying) -> str:
        if not isinstance(angle, Varying):
            return angle_text(angle)
        parts = folded([angle], id, lambda *_: 0)
        self.beyond_qiskit.update([f"`{part.op}` of an input" for part in parts if part.op not in _READ_BY_QISKIT])
        return text_of(angle, self.inputs.name, lambda number: repr(float(number)), _SPELLINGS)

    def _conditional(self, op: If, indent: str) -> None:
        loop = while_loop(op)
        opening = f"{indent}{'while' if loop else 'if'} ({self._condition(op.condition)}) "
        if len(op.then) == 1 and not op.otherwise and not loop and _is_one_statement(op.then[0]):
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
            # Braket refuses `!c[0]`.
            return f"{operands[0]} == false" if literal(node) and not within else "!" + operands[0]
        self.beyond_qiskit.add(f"`{_OPERATORS[node.op]}`")
        text = f" {_OPERATORS[node.op]} ".join(operands)
        return text if within in ("", node.op) else f"({text})"
