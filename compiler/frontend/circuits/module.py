"""A `QuantumCircuit` as the text of a module, whose one definition is `circuit`.

Qubit i is the variable `qi`, and bit i is `!ci`. A block gives back every variable that it may bind again.
"""

from __future__ import annotations

from collections import ChainMap
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from qiskit.circuit import (
    CASE_DEFAULT,
    Barrier,
    BoxOp,
    BreakLoopOp,
    ClassicalRegister,
    ContinueLoopOp,
    Delay,
    ForLoopOp,
    IfElseOp,
    Measure,
    QuantumCircuit,
    Reset,
    Store,
    SwitchCaseOp,
    WhileLoopOp,
)
from qiskit.circuit.library import GlobalPhaseGate

from ...diagnostics import QUOTED_NAME
from ...ir.arithmetic import ArithmeticFault
from ...ir.inputs import Varying, from_qiskit, text_of
from ...limits import Limits
from .classical import Inexpressible, condition_text, equality_text, expression_text, indexed_bit
from .gates import is_plainly_controlled, parts_of, spelling_of

_NANOSECONDS = {"s": 1e9, "ms": 1e6, "us": 1e3, "ns": 1.0, "ps": 1e-3}
_DEEPEST = 100
# Set by `continue` and `break`: the rest of the round is skipped, and the loop ends.
_SKIP, _STOP = "skip", "stop"

_Names = Mapping[Any, str]


class Module(NamedTuple):
    text: str
    qubits: int
    bits: int
    parameters: list[str]


def module_of(circuit: QuantumCircuit, limits: Limits) -> Module:
    """Raises `Inexpressible`."""
    for variable in (*circuit.iter_input_vars(), *circuit.iter_captured_vars()):
        raise Inexpressible(f"the classical input `{variable.name[:QUOTED_NAME]}`")
    counters = _loop_counters(circuit)
    parameters = [each for each in circuit.parameters if each not in counters]
    qubits, bits, angles = [
        _numbered(*each) for each in (("q", circuit.qubits), ("c", circuit.clbits), ("p", parameters))
    ]
    writer = _Writer(limits.operations)
    writer.lines += [f"let {_pattern(bits.values())} = {_tuple(['0'] * len(bits))} in"] * bool(bits)
    writer.block(circuit, qubits | bits | angles, 0)
    taken = f"[{', '.join([f'!{name}' for name in angles.values()])}] " * bool(angles)
    given = f"[{', '.join(qubits.values())}]"
    result = f"([{', '.join(bits.values())}], {given})" if bits else given
    text = "\n".join(["import lists", f"def circuit {taken}{given} =", *writer.lines, result, ""])
    return Module(text, len(qubits), len(bits), [each.name for each in parameters])


def _numbered(letter: str, items: Iterable[Any]) -> dict[Any, str]:
    return {item: f"{letter}{index}" for index, item in enumerate(items)}


def _loop_counters(circuit: QuantumCircuit) -> set[Any]:
    found = set[Any]()
    for instruction in circuit.data if circuit.parameters else ():
        if instruction.is_control_flow():
            found.update(instruction.params[1:2] if isinstance(instruction.operation, ForLoopOp) else ())
            found.update(*map(_loop_counters, instruction.operation.blocks))
    return found


def _tuple(items: Iterable[str]) -> str:
    return f"({', '.join(items)})"


def _pattern(names: Iterable[str]) -> str:
    return _tuple([name if name.startswith("q") else f"!{name}" for name in names])


def _jumps(operation: Any) -> bool:
    """Whether it may `break` or `continue` the loop that it stands in."""
    if isinstance(operation, IfElseOp | SwitchCaseOp | BoxOp):
        return any(_jumps(each.operation) for block in operation.blocks for each in block.data)
    return isinstance(operation, BreakLoopOp | ContinueLoopOp)


class _Writer:
    def __init__(self, most_instructions: int) -> None:
        self.lines: list[str] = []
        self._left = self._most = most_instructions
        self._variables: list[str] = []
        self._in_loop = False

    def block(self, circuit: QuantumCircuit, names: _Names, depth: int) -> None:
        self._left -= len(circuit.data) + 1
        if self._left < 0 or depth > _DEEPEST:
            raise Inexpressible(f"more than {self._most:,} instructions, or blocks more than {_DEEPEST} deep")
        outer = len(self._variables)
        declared = {each: f"v{index}" for index, each in enumerate(circuit.iter_declared_vars(), outer)}
        self._variables += declared.values()
        self.lines += [f"let !{name} = 0 in" for name in declared.values()]
        names, closing = ChainMap(declared, names) if declared else names, []  # type: ignore[arg-type]
        if circuit.global_phase:
            self.lines.append(f"let () = global_phase {self._angle(circuit.global_phase, names)} in")
        for instruction in circuit.data:
            operation = instruction.operation
            qubits, bits = [names[each] for each in instruction.qubits], [names[each] for each in instruction.clbits]
            self._operation(operation, qubits, bits, names, depth)
            if instruction.name in ("break_loop", "continue_loop") or (
                instruction.is_control_flow() and _jumps(operation)
            ):
                state = self._state([names[each] for each in (*circuit.qubits, *circuit.clbits)], True)
                self.lines.append(f"let {_pattern(state)} = if {_SKIP} then {_tuple(state)} else")
                closing.append(f"{_tuple(state)} in")
        self.lines += closing
        del self._variables[outer:]

    def _state(self, operands: Sequence[str], jumps: bool) -> list[str]:
        if jumps and not self._in_loop:
            raise Inexpressible("a `break` or `continue` outside any loop")
        return [*operands, *self._variables, *[_SKIP, _STOP] * jumps]

    def _inner(self, circuit: QuantumCircuit, qubits: list[str], bits: list[str], names: _Names, depth: int) -> None:
        own = dict(zip((*circuit.qubits, *circuit.clbits), qubits + bits, strict=True))
        self.block(circuit, ChainMap(own, names), depth + 1)  # type: ignore[arg-type]

    def _operation(self, operation: Any, qubits: list[str], bits: list[str], names: _Names, depth: int) -> None:
        write, operand = self.lines.append, qubits[0] if len(qubits) == 1 else _tuple(qubits)
        if spelling := spelling_of(operation):
            write(" ".join([spelling, *[self._angle(angle, names) for angle in operation.params], operand]) + ";")
        elif isinstance(operation, Measure) or _is_variant(operation, "measure", 1):
            write(f"let (!{bits[0]}, {operand}) = peek {operand} in")
        elif isinstance(operation, Reset) or _is_variant(operation, "reset", 0):
            write(f"reset {operand};")
        elif isinstance(operation, Barrier):
            write(f"barrier {operand};")
        elif isinstance(operation, Delay):
            if operation.unit not in _NANOSECONDS:
                raise Inexpressible(
                    f"a `delay` in the unit `{operation.unit}`, which only a device can turn into a time"
                )
            write(f"delay ({self._angle(operation.duration, names)} * {_NANOSECONDS[operation.unit]}) {operand};")
        elif isinstance(operation, GlobalPhaseGate):
            write(f"let () = global_phase {self._angle(operation.params[0], names)} in")
        elif isinstance(operation, Store):
            self._store(operation, names)
        elif isinstance(operation, BreakLoopOp | ContinueLoopOp):
            write(f"let (!{_SKIP}, !{_STOP}) = (1, {int(isinstance(operation, BreakLoopOp))}) in")
        elif isinstance(operation, IfElseOp | SwitchCaseOp):
            self._branch(operation, qubits, bits, names, depth)
        elif isinstance(operation, WhileLoopOp | ForLoopOp):
            self._loop(operation, qubits, bits, names, depth)
        elif is_plainly_controlled(operation):
            self._controlled(operation, qubits, names, depth)
        else:
            self._inner(
                operation.body if isinstance(operation, BoxOp) else parts_of(operation), qubits, bits, names, depth
            )

    def _angle(self, angle: Any, names: _Names) -> str:
        try:
            value = from_qiskit(angle)
        except (ArithmeticFault, TypeError) as fault:
            raise Inexpressible(f"an angle that cannot be used: {fault}") from None
        if isinstance(value, Varying):
            return f"({text_of(value, lambda given: names[given.parameter], repr)})"
        return repr(value) if value > 0 else f"({value!r})"

    def _store(self, store: Any, names: _Names) -> None:
        value, target = expression_text(store.rvalue, names), indexed_bit(store.lvalue) or store.lvalue
        target = target if getattr(target, "standalone", True) else target.var
        if isinstance(target, ClassicalRegister):
            bits = ", ".join([f"!{names[bit]}" for bit in reversed(target)])
            self.lines.append(f"let [{bits}] = to_bits {len(target)} {value} in")
        elif target.__hash__ and target in names:
            self.lines.append(f"let !{names[target]} = {value} in")
        else:
            raise Inexpressible("a `store` into part of a variable")

    def _controlled(self, gate: Any, qubits: list[str], names: _Names, depth: int) -> None:
        controls, targets = qubits[: gate.num_ctrl_qubits], qubits[gate.num_ctrl_qubits :]
        flips = [f"X {control};" for place, control in enumerate(controls) if not gate.ctrl_state >> place & 1]
        self.lines += [*flips, "ctrl !(" * len(controls) + f"\\{_tuple(targets)}."]
        self._operation(gate.base_gate, targets, [], names, depth + 1)
        operand = "".join([f"({control}, " for control in controls]) + _tuple(targets) + ")" * len(controls)
        self.lines += [f"{_tuple(targets)}{')' * len(controls)} {operand};", *flips]

    def _branch(self, branch: Any, qubits: list[str], bits: list[str], names: _Names, depth: int) -> None:
        if isinstance(branch, IfElseOp):
            arms = list(zip((condition_text(branch.condition, names), "1"), branch.blocks, strict=False))
        else:
            arms = [(_any_of(branch.target, values, names), block) for values, block in branch.cases_specifier()]
        state = self._state(qubits + bits, _jumps(branch))
        self.lines.append(f"let {_pattern(state)} =")
        for condition, block in arms:
            self.lines.append(f"if {condition} then")
            self._inner(block, qubits, bits, names, depth)
            self.lines.append(f"{_tuple(state)} else")
        self.lines.append(f"{_tuple(state)} in")

    def _loop(self, loop: Any, qubits: list[str], bits: list[str], names: _Names, depth: int) -> None:
        state, again, (body,) = self._state(qubits + bits, False), f"loop{depth}", loop.blocks
        given, taken, outer, self._in_loop = _tuple(state), _pattern(state), self._in_loop, True
        if isinstance(loop, WhileLoopOp):
            start, opening, rest = "", f"{taken} = if not {condition_text(loop.condition, names)} then {given} else", ""
        else:
            values, counter, _ = loop.params
            names = ChainMap({counter: f"i{depth}"}, names)  # type: ignore[arg-type]
            start, rest = _list(values), f"rest{depth}"
            opening = f"!left {taken} = match left with [] -> {given} | !i{depth} :: !{rest} ->"
        self.lines.append(f"let rec {again} {opening} let (!{_SKIP}, !{_STOP}) = (0, 0) in")
        self._inner(body, qubits, bits, names, depth)
        self.lines.append(f"if {_STOP} then {given} else {again} {rest} {given} in")
        self.lines.append(f"let {taken} = {again} {start} {given} in")
        self._in_loop = outer


def _is_variant(operation: Any, family: str, bits: int) -> bool:
    """A device's own kind of measurement or reset, such as `measure_2`."""
    is_bare = (operation.num_qubits, operation.num_clbits) == (1, bits) and getattr(operation, "definition", 0) is None
    return is_bare and operation.name.startswith(f"{family}_")


def _any_of(target: Any, values: Sequence[Any], names: _Names) -> str:
    return " or ".join(["1" if each is CASE_DEFAULT else equality_text(target, int(each), names) for each in values])


def _list(values: Sequence[int]) -> str:
    if isinstance(values, range):
        return f"(map !(\\k. {values.start} + ({values.step}) * k) (range {len(values)}))"
    return f"[{', '.join([str(int(value)) for value in values])}]"
