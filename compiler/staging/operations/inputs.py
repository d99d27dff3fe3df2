"""Numbers that depend on inputs. They may be computed with and used as angles, and may steer nothing."""

from __future__ import annotations

from collections.abc import Sequence

from ...diagnostics import Error
from ...ir.arithmetic import ArithmeticFault, calculate
from ...ir.expr import Operand, Truth, conjunction
from ...ir.inputs import WRITABLE, Varying
from ...source import Span
from ..state.machine import Machine
from ..state.signals import Halt, NeedsOutcomes
from ..state.traversal import substitute, unknowns
from ..state.values import Choice, Dependent, Number, Value, alternatives, describe

# These give a value, so that the error comes at the branch that tests it.
_COMPARISONS = ("==", "!=", "<", "<=", ">", ">=")
_NEVER_FAULTY = ("+", "-", "*", "neg", *_COMPARISONS)
_MOST_PARTS, _MOST_CASES = 10_000, 256


def depends_on_inputs(value: Value) -> bool:
    return any(type(option) is Dependent for _, option in alternatives(value))


def steering(machine: Machine, span: Span, user: str, found: Value) -> Error:
    """It is no fault of any one shot, so no arm may keep it for later."""
    hint = "an input may reach only angles, through arithmetic: give this one a value instead, as with `--arg`"
    error = machine.fault(span, f"{user} cannot take {describe(found)}", hint)
    error.is_certain = True
    return error


def computed(machine: Machine, span: Span, op: str, operands: Sequence[Value]) -> Value:
    """For an operation whose operands are numbers, some of which depend on inputs."""
    found = next(operand for operand in operands if type(operand) is Dependent)
    if op not in WRITABLE and op not in _COMPARISONS:
        raise steering(machine, span, f"`{op}`", found)
    result = Dependent(op, tuple(operands))
    if op not in _NEVER_FAULTY:
        machine.may_fault.append(result)
    return result


def terms_of(machine: Machine, span: Span, angle: Value, guard: Truth = 1) -> list[tuple[Truth, Operand | Varying]]:
    """The angle as a sum of terms, each of which counts under its condition."""
    if isinstance(angle, Number):
        return [(guard, angle)]
    if type(angle) is Choice:
        options = [terms_of(machine, span, option, conjunction(guard, when)) for when, option in angle.alternatives]
        return [term for terms in options for term in terms]
    if type(angle) is not Dependent:
        raise machine.fault(span, f"an angle is a number, but this is {describe(angle)}")
    if not (found := unknowns(angle)):
        return [(guard, formula_of(machine, span, angle))]
    if angle.code in ("+", "-"):
        left, right = angle.held
        if angle.code == "-":
            right = Dependent("neg", (right,))
        return terms_of(machine, span, left, guard) + terms_of(machine, span, right, guard)
    machine.work.charge(len(found))
    cases = machine.or_needs_outcomes(lambda: machine.known.lowering.cases(found[0], _MOST_CASES), span, "angle")
    terms = []
    for when, value in cases:
        if machine.known.decide(both := conjunction(guard, when)) is not False:
            terms += terms_of(machine, span, substitute(angle, {found[0]: value}), both)
    return terms


def formula_of(machine: Machine, span: Span, value: Value) -> float | Varying:
    """For a number with no unknowns."""
    done: dict[int, float | Varying] = {}

    def visit(part: Value) -> float | Varying:
        if isinstance(part, int | float):
            return part
        assert type(part) is Dependent
        if isinstance(part.code, Varying):
            return part.code
        if part.code not in WRITABLE:
            raise steering(machine, span, f"`{part.code}` in an angle", part)
        if id(part) not in done:
            operands = [visit(operand) for operand in part.held]
            done[id(part)] = _simplest(part.code, operands)
        return done[id(part)]

    try:
        formula = visit(value)
    except ArithmeticFault as fault:
        raise machine.fault(span, str(fault)) from None
    if isinstance(formula, Varying) and formula.size > _MOST_PARTS:
        raise steering(machine, span, f"an angle of over {_MOST_PARTS:,} parts", value)
    return formula


def checks_of(machine: Machine) -> tuple[Varying, ...] | None:
    """The formulas that must have a value for the program to have no fault, or None if they cannot be listed."""
    try:
        terms = [term for value in machine.may_fault for _, term in terms_of(machine, machine.main, value)]
    except (Error, Halt, NeedsOutcomes):
        return None
    return tuple([term for term in terms if isinstance(term, Varying)])


def _simplest(op: str, operands: list[float | Varying]) -> float | Varying:
    numbers = [operand for operand in operands if not isinstance(operand, Varying)]
    if len(numbers) == len(operands):
        return calculate(op, tuple(numbers))
    if op == "*" and numbers in ([0], [1]):
        return numbers[0] and next(operand for operand in operands if isinstance(operand, Varying))
    return Varying(op, *operands)
