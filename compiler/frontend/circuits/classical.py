"""A circuit's conditions and classical expressions, as terms. An unsigned integer is a number that is kept in range."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from qiskit.circuit import ClassicalRegister, Clbit
from qiskit.circuit.classical import expr, types

_BITWISE = {"BIT_AND": "and", "BIT_OR": "or", "BIT_XOR": "xor", "LOGIC_AND": "and", "LOGIC_OR": "or"}
_COMPARISONS = {
    "EQUAL": "==",
    "NOT_EQUAL": "!=",
    "LESS": "<",
    "LESS_EQUAL": "<=",
    "GREATER": ">",
    "GREATER_EQUAL": ">=",
}
_ARITHMETIC = {"ADD": "+", "SUB": "-", "MUL": "*", "DIV": "/"}


class Inexpressible(Exception):
    """The message names what a circuit holds that the language lacks."""


def condition_text(condition: Any, names: Mapping[Any, str]) -> str:
    """`names` has the variable for each bit and each `Var`."""
    if isinstance(condition, expr.Expr):
        return expression_text(condition, names)
    return equality_text(condition[0], int(condition[1]), names)


def equality_text(target: Any, value: int, names: Mapping[Any, str]) -> str:
    target = target.var if isinstance(target, expr.Var) and not target.standalone else target
    if not isinstance(target, Clbit | ClassicalRegister):
        return f"({expression_text(target, names)} == {value})"
    bits = [target] if isinstance(target, Clbit) else list(target)
    literals = [names[bit] if value >> place & 1 else f"not {names[bit]}" for place, bit in enumerate(bits)]
    return "0" if value >> len(bits) else f"({' and '.join(literals) or 1})"


def expression_text(node: Any, names: Mapping[Any, str]) -> str:
    if node.type.kind not in (types.Bool, types.Uint, types.Float):
        raise Inexpressible(f"a classical value of type `{node.type}`")
    if isinstance(node, expr.Value):
        return f"({node.value!r})" if node.type.kind is types.Float else str(int(node.value))
    if isinstance(node, expr.Var):
        if isinstance(node.var, ClassicalRegister):
            return f"(to_int [{', '.join([names[bit] for bit in reversed(node.var)])}])"
        return names[node if node.standalone else node.var]
    if isinstance(node, expr.Index):
        if (bit := indexed_bit(node)) is not None:
            return names[bit]
        return f"({expression_text(node.target, names)} // 2 ^ {expression_text(node.index, names)} % 2)"
    if isinstance(node, expr.Binary):
        return _binary(node, names)
    operand = expression_text(node.operand, names)
    if isinstance(node, expr.Cast):
        if node.type.kind is types.Bool:
            return f"({operand} != 0)"
        return f"({operand} * 1.0)" if node.type.kind is types.Float else _in_range(f"floor {operand}", node)
    if node.op.name not in ("BIT_NOT", "LOGIC_NOT"):
        return _in_range(f"-{operand}", node)
    return f"(not {operand})" if node.type.kind is types.Bool else f"({2**node.type.width - 1} - {operand})"


def indexed_bit(node: Any) -> Any:
    """The bit that `register[3]` stands for, or None for any other expression."""
    if isinstance(node, expr.Index) and isinstance(node.index, expr.Value):
        register = getattr(node.target, "var", None)
        if isinstance(register, ClassicalRegister) and node.index.value < len(register):
            return register[node.index.value]
    return None


def _binary(node: Any, names: Mapping[Any, str]) -> str:
    op, left, right = node.op.name, expression_text(node.left, names), expression_text(node.right, names)
    if op == "EQUAL" and isinstance(node.right, expr.Value) and node.right.type.kind is not types.Float:
        return equality_text(node.left, int(node.right.value), names)
    if op in _COMPARISONS:
        return f"({left} {_COMPARISONS[op]} {right})"
    if op in _BITWISE and node.type.kind is types.Bool:
        return f"({left} {_BITWISE[op]} {right})"
    if op in _BITWISE:
        pairs = f"zip (to_bits {node.type.width} {left}) (to_bits {node.type.width} {right})"
        return f"(to_int (map !(\\(a, b). a {_BITWISE[op]} b) ({pairs})))"
    if op in ("SHIFT_LEFT", "SHIFT_RIGHT"):
        return _in_range(f"{left} {'*' if op == 'SHIFT_LEFT' else '//'} 2 ^ {right}", node)
    if op not in _ARITHMETIC:
        raise Inexpressible(f"the classical operation `{op}`")
    return _in_range(
        f"{left} {'//' if op == 'DIV' and node.type.kind is types.Uint else _ARITHMETIC[op]} {right}", node
    )


def _in_range(text: str, node: Any) -> str:
    return f"(({text}) % {2**node.type.width})" if node.type.kind is types.Uint else f"({text})"
