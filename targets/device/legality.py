"""IBM's rules for dynamic circuits, which nothing in their client checks. One checker serves the IR and Qiskit."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Iterable, Iterator
from fractions import Fraction
from typing import TYPE_CHECKING, Any, NamedTuple

from qlambda.compiler.diagnostics import Error
from qlambda.compiler.ir.circuit import Assign, Barrier, Block, Circuit, Gate, If, Loop, Measure
from qlambda.compiler.ir.expr import bits_read
from qlambda.compiler.source import NOWHERE, Span

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

OPERAND_BITS = 32
# A condition that reads freshly measured bits takes one broadcast. IBM allows a job about 2,400 broadcasts of one bit,
# or 300 of 60 bits, so the straight line through the two makes a further bit 7/59 as dear as a broadcast of one.
FEED_FORWARD_BITS = 2_400
_WIDE_BROADCASTS, _WIDE_BITS = 300, 60
_FURTHER_BIT = Fraction(FEED_FORWARD_BITS - _WIDE_BROADCASTS, _WIDE_BROADCASTS * (_WIDE_BITS - 1))

_ABSENT = {"while_loop": "loops", "for_loop": "loops", "switch_case": "`switch`", "store": "classical assignment"}
_COMPARISONS = ("EQUAL", "NOT_EQUAL", "LESS", "LESS_EQUAL", "GREATER", "GREATER_EQUAL")
_OPERATORS = {"BIT_NOT", "BIT_AND", "BIT_OR", "BIT_XOR", "LOGIC_NOT", "LOGIC_AND", "LOGIC_OR", *_COMPARISONS}


class Illegal(Error):
    """The program cannot run on this device."""


class Rules(NamedTuple):
    """`name` is for messages. `feed_forward` is the budget of a job, counted in broadcasts of one bit."""

    name: str = "IBM hardware"
    qubits: int | None = None
    conditionals: bool = True
    reset: bool = True
    feed_forward: int | None = FEED_FORWARD_BITS


class _Step(NamedTuple):
    """An operation other than a gate, by Qiskit's name. `bits` are those that it measures into or tests."""

    name: str
    inside: bool
    span: Span
    bits: Collection[Hashable] = ()
    widest: int = 1
    arithmetic: bool = False


def check_ir(circuit: Circuit, rules: Rules) -> None:
    """Raises `Illegal`, at the source of the first operation that breaks a rule."""
    _check(_ir_steps(circuit.ops, False), circuit.qubits, rules, circuit.span)


def check_qiskit(circuit: QuantumCircuit, rules: Rules, span: Span = NOWHERE) -> None:
    """The same for a circuit that has no places of its own, so that a refusal points at `span`."""
    _check(_qiskit_steps(circuit, False, span), circuit.num_qubits, rules, span)


def broadcasts(circuit: QuantumCircuit) -> Fraction:
    """What the circuit takes of the budget, which all the circuits of a job share."""
    return sum([cost for _, cost in _with_broadcasts(_qiskit_steps(circuit, False, NOWHERE)) if cost], Fraction())


def refusal(title: str, span: Span, label: str, help: str = "") -> Illegal:
    return Illegal(title, None if span is NOWHERE else span, label, help=help)


def _check(steps: Iterable[_Step], qubits: int, rules: Rules, whole: Span) -> None:
    spent = Fraction()
    for step, cost in _with_broadcasts(steps):
        step = step._replace(span=whole) if step.span is NOWHERE else step
        _check_step(step, rules)
        if cost and rules.feed_forward is not None and (spent := spent + cost) > rules.feed_forward:
            raise refusal(
                f"{rules.name} can feed at most {rules.feed_forward:,} measured bits forward into conditions one at a "
                f"time, or {rules.feed_forward // _broadcast(_WIDE_BITS):,} sets of {_WIDE_BITS}",
                step.span,
                "this condition passes that budget",
                "use fewer rounds (`--unroll`), or leave corrections to the end and work them out from the results",
            )
    if rules.qubits is not None and qubits > rules.qubits:
        spare = "" if rules.reset else ", and with no reset it cannot use one twice"
        raise refusal(
            f"this program needs {qubits:,} qubits, but {rules.name} has {rules.qubits:,}{spare}",
            whole,
            "too wide for this device",
            "choose a larger device (`qlambda backends`), or measure qubits sooner so that their wires are used again",
        )


def _with_broadcasts(steps: Iterable[_Step]) -> Iterator[tuple[_Step, Fraction | None]]:
    """Each step with the cost of its broadcast, if it needs one. A bit is sent once for each measurement."""
    fresh: set[Hashable] = set()
    for step in steps:
        sent = fresh.intersection(step.bits) if step.name == "if_else" else set()
        fresh -= sent
        if step.name == "measure":
            fresh.update(step.bits)
        yield step, _broadcast(len(sent)) if sent else None


def _broadcast(bits: int) -> Fraction:
    return 1 + (bits - 1) * _FURTHER_BIT


def _check_step(step: _Step, rules: Rules) -> None:
    other_device = "choose a device with dynamic circuits, such as `fake:kingston`; `qlambda backends` lists them"
    if step.name in _ABSENT:
        raise refusal(f"{rules.name} has no {_ABSENT[step.name]}", step.span, "needed here")
    if step.inside:
        raise refusal(f"{rules.name} allows no `{step.name}` inside a conditional", step.span, "needed here")
    if step.name == "if_else" and not rules.conditionals:
        title = f"{rules.name} has no conditionals (`if_else`), so no gate can depend on a measurement"
        raise refusal(title, step.span, "this depends on a measurement", other_device)
    if step.name == "reset" and not rules.reset:
        raise refusal(f"{rules.name} has no `reset`", step.span, "this uses a wire again", other_device)
    if step.widest > OPERAND_BITS:
        title = f"{rules.name} takes operands of at most {OPERAND_BITS} bits in a condition"
        raise refusal(title, step.span, f"this has {step.widest}")
    if step.arithmetic:
        raise refusal(f"{rules.name} allows no arithmetic in a condition", step.span, "needed here")


def _ir_steps(block: Block, inside: bool) -> Iterator[_Step]:
    for op in block:
        if isinstance(op, If):
            yield _Step("if_else", inside, op.span, bits_read([op.condition]))
            yield from _ir_steps(op.then + op.otherwise, True)
        elif isinstance(op, Measure):
            yield _Step("measure", inside, op.span, (op.bit,))
        elif not isinstance(op, Gate | Barrier):
            yield _Step({Loop: "while_loop", Assign: "store"}.get(type(op), "reset"), inside, op.span)


def _qiskit_steps(circuit: QuantumCircuit, inside: bool, span: Span) -> Iterator[_Step]:
    for instruction in circuit.data:
        # A device's own variants are called `measure_2`, `reset_2` and so on.
        name, family = instruction.name, instruction.name.partition("_")[0]
        if name == "if_else":
            yield _tested(instruction.operation.condition, inside, span)
        elif name in _ABSENT or family in ("measure", "reset"):
            yield _Step(name if name in _ABSENT else family, inside, span, instruction.clbits)
        if instruction.is_control_flow():
            for body in instruction.operation.blocks:
                yield from _qiskit_steps(body, inside or name == "if_else", span)


def _tested(condition: Any, inside: bool, span: Span) -> _Step:
    from qiskit.circuit import ClassicalRegister
    from qiskit.circuit.classical import expr

    bits: set[Hashable] = set()
    widest, arithmetic = 1, False
    pending = [expr.lift_legacy_condition(condition) if isinstance(condition, tuple) else condition]
    while pending:
        node = pending.pop()
        widest = max(widest, getattr(node.type, "width", 1))
        if isinstance(node, expr.Var):
            bits.update(node.var if isinstance(node.var, ClassicalRegister) else [node.var])
        elif isinstance(node, expr.Unary | expr.Binary):
            arithmetic |= node.op.name not in _OPERATORS
        pending += [getattr(node, part) for part in ("operand", "left", "right", "target") if hasattr(node, part)]
    return _Step("if_else", inside, span, bits, widest, arithmetic)
