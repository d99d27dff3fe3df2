"""Angles that stay symbols: formulas over a program's *inputs*, which get their values after it is compiled."""

from __future__ import annotations

import ast
import math
from collections.abc import Callable, Hashable, Iterable, Mapping
from itertools import repeat
from typing import Any, ClassVar, TypeVar
from weakref import WeakValueDictionary

from .arithmetic import ArithmeticFault, Numeric, calculate

# What OpenQASM 3 and Qiskit can both write.
FUNCTIONS = ("sqrt", "exp", "log", "sin", "cos", "tan", "asin", "acos", "atan")
WRITABLE = frozenset(("+", "-", "*", "/", "^", "neg", *FUNCTIONS))

_LARGEST_ANGLE = 1e300
_T = TypeVar("_T")
_OPERATORS = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "^"}


class Varying:
    """An input, whose `op` is `input`, or one of the `WRITABLE` operations on numbers and such formulas.

    Equal formulas are one object. A pass may negate and scale one like a float, and can learn nothing of its value.
    An input has a `name`, and perhaps the Qiskit `parameter` that it stands for. `size` counts the formula's parts.
    """

    __slots__ = ("__weakref__", "name", "op", "operands", "parameter", "size")
    _made: ClassVar[WeakValueDictionary[Hashable, Varying]] = WeakValueDictionary()
    op: str
    operands: tuple[Numeric | Varying, ...]
    name: str
    parameter: Any
    size: int

    def __new__(cls, op: str, *operands: Numeric | Varying, name: str = "", parameter: Any = None) -> Varying:
        key = op, operands, tuple(map(type, operands)), name, parameter
        if (formula := cls._made.get(key)) is None:
            formula = cls._made[key] = super().__new__(cls)
            formula.op, formula.operands, formula.name, formula.parameter = op, operands, name, parameter
            formula.size = 1 + sum([operand.size if type(operand) is Varying else 1 for operand in operands])
        return formula

    def __neg__(self) -> Any:
        return self.operands[0] if self.op == "neg" else Varying("neg", self)

    def __mul__(self, factor: Numeric) -> Any:
        return self if factor == 1 else -self if factor == -1 else Varying("*", factor, self)

    __rmul__ = __mul__

    def __truediv__(self, divisor: Numeric) -> Any:
        return Varying("/", self, divisor)

    def __add__(self, other: Numeric | Varying) -> Any:
        return Varying("+", self, other) if other else self

    __radd__ = __add__

    def __abs__(self) -> float:
        """The most that it could be."""
        return math.inf

    def __mod__(self, period: float) -> float:
        return math.nan

    def __repr__(self) -> str:
        return text_of(self, lambda leaf: leaf.name, repr)


def folded(
    roots: Iterable[Varying], of_input: Callable[[Varying], _T], of_operation: Callable[[str, tuple[Any, ...]], _T]
) -> dict[Varying, _T]:
    """A value for each part, from those of its operands."""
    values: dict[Varying, _T] = {}
    pending = list(roots)[::-1]
    while pending:
        formula = pending.pop()
        if formula in values:
            continue
        if unknown := [each for each in formula.operands if type(each) is Varying and each not in values]:
            pending += formula, *unknown[::-1]
        elif formula.op == "input":
            values[formula] = of_input(formula)
        else:
            operands = [values[each] if type(each) is Varying else each for each in formula.operands]
            values[formula] = of_operation(formula.op, tuple(operands))
    return values


def inputs_of(formulas: Iterable[Varying]) -> list[Varying]:
    return [part for part in folded(formulas, id, lambda *_: 0) if part.op == "input"]


def evaluated(
    formulas: Iterable[Varying], columns: Mapping[str, list[Numeric]]
) -> tuple[dict[Varying, list[Numeric]], set[int]]:
    """Each formula's value in each row of the inputs' columns, and the rows in which one has none that is an angle."""
    faulty: set[int] = set()

    def calculated(op: str, operands: tuple[Any, ...]) -> list[Numeric]:
        column: list[Numeric] = []
        for row in zip(*[each if type(each) is list else repeat(each) for each in operands], strict=False):
            try:
                column.append(calculate(op, row))
            except ArithmeticFault:
                column.append(math.nan)
        return column

    values = folded(formulas, lambda leaf: columns[leaf.name], calculated)
    for column in values.values():
        faulty.update([row for row, value in enumerate(column) if not abs(value) < _LARGEST_ANGLE])
    return values, faulty


def text_of(
    formula: Varying,
    name_of: Callable[[Varying], str],
    number: Callable[[Any], str],
    spellings: Mapping[str, str] | None = None,
) -> str:
    """Every operand that is not an input or a number stands in brackets."""

    def write(op: str, operands: tuple[Any, ...]) -> tuple[str, bool]:
        parts = [
            each if type(each) is tuple else (number(each), each > 0 and "/" not in number(each)) for each in operands
        ]
        spelt, inner = (spellings or {}).get(op, op), [text if is_atom else f"({text})" for text, is_atom in parts]
        if op in FUNCTIONS:
            return f"{spelt}({parts[0][0]})", False
        return f"-{inner[0]}" if op == "neg" else f" {spelt} ".join(inner), False

    return folded([formula], lambda leaf: (name_of(leaf), True), write)[formula][0]


def from_qiskit(angle: Any) -> float | Varying:
    """For a number or a `ParameterExpression`. Raises `ArithmeticFault` for one that is not real or not `WRITABLE`."""
    if not (parameters := list(getattr(angle, "parameters", ()))):
        number = complex(angle)
        if number.imag or not math.isfinite(number.real):
            raise ArithmeticFault(f"{number if number.imag else number.real} is not a finite real number")
        return number.real
    inputs = {f"p{at}": Varying("input", name=each.name, parameter=each) for at, each in enumerate(parameters)}
    if angle.is_symbol():
        return inputs["p0"]
    from qiskit.circuit import Parameter

    # Qiskit shows an expression's parts only in its text, which plain names make Python.
    apart = {each: Parameter(f"{id(inputs)}_{at}") for at, each in enumerate(parameters)}
    plain = {each: Parameter(name) for each, name in zip(apart.values(), inputs, strict=True)}

    def read(node: ast.expr) -> Any:
        match node:
            case ast.Constant(int() | float() as value):
                return float(value)
            case ast.Name(name) if name in inputs:
                return inputs[name]
            case ast.UnaryOp(ast.USub(), operand):
                return -read(operand)
            case ast.BinOp(left, op, right) if type(op) in _OPERATORS:
                return Varying(_OPERATORS[type(op)], read(left), read(right))
            case ast.Call(ast.Name(name), [operand]) if name in FUNCTIONS:
                return Varying(name, read(operand))
        raise SyntaxError

    try:
        formula: float | Varying = read(ast.parse(str(angle.subs(apart).subs(plain)), mode="eval").body)
    except (SyntaxError, RecursionError):
        raise ArithmeticFault(f"the angle {angle} is not plain arithmetic on real numbers") from None
    return formula
