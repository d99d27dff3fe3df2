"""The shapes of the built-in names."""

from __future__ import annotations

from collections.abc import Sequence

from ...ir.gates import BY_SPELLING
from ...source import Span
from ..builtins import ARITIES, CONSTANTS, NUMERIC_FUNCTIONS, NUMERIC_OF_TWO
from .shape import ANY, Kind, Shape


def builtin_shape(name: str, arguments: Sequence[Shape] = (), origin: Span | None = None) -> Shape:
    """`measure` and the forms that take a selection have a shape that depends on their `arguments`."""

    def made(kind: Kind, *parts: Shape) -> Shape:
        return Shape(kind, *parts, origin=origin)

    def taking(*shapes: Shape, is_gate: bool = False) -> Shape:
        result = shapes[-1]
        for parameter in reversed(shapes[:-1]):
            result = Shape("function", parameter, result, origin=origin, may_be_gate=is_gate)
        return result

    def boxed(parameter: Shape, result: Shape = ANY) -> Shape:
        return made("shared", taking(parameter, result))

    number, qubit, a, b = made("number"), made("qubit"), Shape("unknown"), Shape("unknown")
    first = arguments[0].found if arguments else ANY
    if name in BY_SPELLING:
        kind = BY_SPELLING[name]
        operand = made("tuple", *[qubit] * kind.arity) if kind.arity > 1 else qubit
        return taking(*[number] * kind.angles, operand, operand, is_gate=True)
    if name in (*NUMERIC_FUNCTIONS, *NUMERIC_OF_TWO, "chance", "whole"):
        return taking(*[number] * ARITIES[name], number)
    match name:
        case "new":
            return taking(number, qubit) if arguments else qubit
        case "meas":
            return taking(qubit, number)
        case "measure" | "discard":
            # What they cannot take is a function, for which they ask a qubit.
            wanted = qubit if first.kind == "function" else ANY
            return taking(wanted, _mirrored(first, "qubit", number) if name == "measure" else made("tuple"))
        case "postselect":
            return taking(number, made("tuple"))
        case "assert":
            return taking(number, ANY, made("tuple"))
        case "barrier" | "delay":
            return taking(*[number] * (name == "delay"), a, a)
        case "when" | "adj":
            return taking(*[number] * (name == "when"), boxed(a), a, a)
        case "ctrl":
            return taking(boxed(a), made("tuple", qubit, a), made("tuple", qubit, a))
        case "oracle":
            return taking(boxed(ANY), made("tuple", a, b), made("tuple", a, b))
        case "phase_oracle":
            return taking(boxed(ANY), a, a)
        case "item":
            return taking(number, made("list", a), a)
        case "on" | "on_each" | "using":
            selection = ANY if all(leaf.kind not in ("qubit", "function", "box") for leaf in first.leaves()) else number
            if name == "on_each":
                selection, first = made("list", ANY), first.parts[0].found if first.kind == "list" else ANY
            selected, items = _mirrored(first, "number", a), made("list", a)
            if name == "using":
                return taking(selection, boxed(selected, made("tuple", b, ANY)), items, made("tuple", b, items))
            keeps = len(arguments) < 2 or _keeps_its_shape(arguments[1].opened)
            return taking(selection, boxed(selected), items, items if keeps else made("list", ANY))
    return number if name in CONSTANTS else ANY


def _mirrored(shape: Shape, kind: Kind, leaf: Shape) -> Shape:
    """The same tuples and lists, with `leaf` for each part of that kind."""

    def mirror(part: Shape) -> Shape:
        if part.kind in ("tuple", "list"):
            return Shape(part.kind, *[mirror(inner) for inner in part.parts])
        return leaf if part.kind in (kind, "number") else ANY

    return mirror(shape.instance())


def _keeps_its_shape(function: Shape) -> bool:
    return function.kind == "function" and str(function.parts[0]) == str(function.parts[1])
