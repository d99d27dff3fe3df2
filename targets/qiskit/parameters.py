"""Formulas over inputs, as Qiskit's parameter expressions."""

from __future__ import annotations

import uuid
from typing import Any

from qiskit.circuit import Parameter

from qlambda.compiler.ir.arithmetic import OPERATIONS
from qlambda.compiler.ir.inputs import FUNCTIONS, Varying, folded

_METHODS = {"asin": "arcsin", "acos": "arccos", "atan": "arctan"}


def qiskit_angle(angle: float | Varying) -> Any:
    return folded([angle], _parameter, _operation)[angle] if isinstance(angle, Varying) else angle


def _parameter(given: Varying) -> Any:
    """An input that was only named is the same parameter wherever it stands."""
    if given.parameter is not None:
        return given.parameter
    return Parameter(given.name, uuid=uuid.uuid5(uuid.NAMESPACE_OID, ascii(given.name)))


def _operation(op: str, operands: tuple[Any, ...]) -> Any:
    operands = tuple([float(each) if isinstance(each, int) and op != "^" else each for each in operands])
    if op in ("sqrt", "^"):
        return operands[0] ** (0.5 if op == "sqrt" else operands[1])
    return getattr(operands[0], _METHODS.get(op, op))() if op in FUNCTIONS else OPERATIONS[op](*operands)
