"""A transpiled circuit as plain data, which keeps the device's own names such as `measure_2`."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

from qiskit import QuantumCircuit
from qiskit.circuit.classical import expr

from qlambda.compiler.ir.expr import Expr, bit

# The names of stretches begin so, and end in their numbers.
STRETCH = "gap"
_CONNECTIVES = {"LOGIC_AND": "and", "LOGIC_OR": "or", "BIT_XOR": "xor"}
_SECONDS = {unit: 1 / 1000**power for power, unit in enumerate(("s", "ms", "us", "ns", "ps"))}


class Step(NamedTuple):
    """`source` is Qiskit's instruction. A measurement has a `bit`, a delay `seconds`, and a conditional two `arms`.

    A delay by a `stretch`, which it gives by number, takes only time that the qubit would wait anyway.
    """

    name: str
    qubits: tuple[int, ...]
    source: Any = None
    bit: int = -1
    seconds: float = 0.0
    condition: Expr | None = None
    arms: tuple[Steps, ...] = ()
    stretch: int | None = None

    @property
    def is_reset(self) -> bool:
        return self.name.startswith("reset")


Steps: TypeAlias = Sequence[Step]


def read_steps(
    circuit: QuantumCircuit, bits: Sequence[int] | None, tick: float | None, places: Sequence[int] | None = None
) -> list[Step]:
    """`bits` and `places` number the circuit's bits and qubits. `tick` is the seconds in which the device counts."""
    qubits, units = range(circuit.num_qubits) if places is None else places, _SECONDS | {"dt": tick or 0.0}
    return _read(circuit, qubits, range(circuit.num_clbits) if bits is None else bits, units)


def every_step(steps: Steps) -> Iterator[Step]:
    for step in steps:
        yield step
        for arm in step.arms:
            yield from arm


def pairs_of(steps: Steps) -> list[tuple[int, ...]]:
    """The qubits of each two-qubit gate, in conditionals too."""
    return [
        step.qubits for step in every_step(steps) if len(step.qubits) == 2 and step.name not in ("barrier", "if_else")
    ]


def moved_steps(steps: Steps, places: Mapping[int, int]) -> list[Step]:
    return [
        step._replace(
            qubits=tuple(map(places.__getitem__, step.qubits)),
            arms=tuple([moved_steps(arm, places) for arm in step.arms]),
        )
        for step in steps
    ]


def read_condition(condition: Any, bit_of: Mapping[Any, int]) -> Expr:
    if isinstance(condition, tuple):
        tested = bit(bit_of[condition[0]])
        return tested if condition[1] else Expr("not", (tested,))
    if isinstance(condition, expr.Var):
        return bit(bit_of[condition.var])
    if isinstance(condition, expr.Unary):
        return Expr("not", (read_condition(condition.operand, bit_of),))
    operands = read_condition(condition.left, bit_of), read_condition(condition.right, bit_of)
    return Expr(_CONNECTIVES[condition.op.name], operands)


def _read(
    circuit: QuantumCircuit, qubits: Sequence[int], bits: Sequence[int], units: Mapping[str, float]
) -> list[Step]:
    number = dict(zip(circuit.qubits, qubits, strict=True)).__getitem__
    bit_of = dict(zip(circuit.clbits, bits, strict=True))
    steps = []
    for each in circuit.data:
        name, on = each.name, tuple(map(number, each.qubits))
        if not on:
            continue
        if name == "if_else":
            operation, inner = each.operation, [bit_of[clbit] for clbit in each.clbits]
            arms = [_read(body, on, inner, units) for body in operation.blocks]
            condition = read_condition(operation.condition, bit_of)
            steps.append(Step(name, on, each, condition=condition, arms=(*arms, [])[:2]))
        elif name == "delay":
            delay = each.operation
            steps.append(Step(name, on, each, seconds=units[delay.unit] * delay.duration if delay.unit in units else 0))
        elif name.startswith("measure"):
            steps.append(Step(name, on, each, bit_of[each.clbits[0]]))
        else:
            steps.append(Step(name, on, each))
    return steps
