"""The one table of gates. Matrices put a gate's first wire in the most significant bit, and controls come first."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

Matrix: TypeAlias = list[list[complex]]
Angles: TypeAlias = tuple[float, ...]


class GateKind(NamedTuple):
    """`name` is Qiskit's, and `spellings` are the language's.

    The inverse is the gate `inverse` at negated angles (see `inverted` for `u`). A gate with `base` set is that gate
    under one control. `qasm3` and `qasm2` name it in OpenQASM's standard libraries, and are empty if it is not there.
    """

    name: str
    spellings: tuple[str, ...]
    arity: int
    angles: int
    matrix: Callable[..., Matrix]
    inverse: str
    base: str = ""
    qasm3: str = ""
    qasm2: str = ""


def _phase(angle: float) -> complex:
    return cmath.exp(1j * angle)


def _diagonal(*entries: complex) -> Matrix:
    return [[entry if row == column else 0 for column in range(len(entries))] for row, entry in enumerate(entries)]


def _u(theta: float, phi: float, lam: float) -> Matrix:
    cos, sin = math.cos(theta / 2), math.sin(theta / 2)
    return [[cos, -_phase(lam) * sin], [_phase(phi) * sin, _phase(phi) * _phase(lam) * cos]]


def _rx(theta: float) -> Matrix:
    cos, sin = math.cos(theta / 2), math.sin(theta / 2)
    return [[cos, -1j * sin], [-1j * sin, cos]]


def _rzz(theta: float) -> Matrix:
    same, different = _phase(-theta / 2), _phase(theta / 2)
    return _diagonal(same, different, different, same)


def controlled_matrix(matrix: Matrix) -> Matrix:
    size = len(matrix)
    padding: list[complex] = [0] * size
    return [row + padding for row in _diagonal(*[1] * size)] + [padding + row for row in matrix]


_ROOT_HALF = math.sqrt(0.5)
_PLUS, _MINUS = 0.5 + 0.5j, 0.5 - 0.5j

GATES: dict[str, GateKind] = {
    kind.name: kind
    for kind in (
        GateKind("gphase", (), 0, 1, lambda angle: [[_phase(angle)]], "gphase"),
        GateKind("id", ("I",), 1, 0, lambda: _diagonal(1, 1), "id"),
        GateKind("x", ("X",), 1, 0, lambda: [[0, 1], [1, 0]], "x"),
        GateKind("y", ("Y",), 1, 0, lambda: [[0, -1j], [1j, 0]], "y"),
        GateKind("z", ("Z",), 1, 0, lambda: _diagonal(1, -1), "z"),
        GateKind("h", ("H",), 1, 0, lambda: [[_ROOT_HALF, _ROOT_HALF], [_ROOT_HALF, -_ROOT_HALF]], "h"),
        GateKind("s", ("S",), 1, 0, lambda: _diagonal(1, 1j), "sdg"),
        GateKind("sdg", ("Sdg",), 1, 0, lambda: _diagonal(1, -1j), "s"),
        GateKind("t", ("T",), 1, 0, lambda: _diagonal(1, _phase(math.pi / 4)), "tdg"),
        GateKind("tdg", ("Tdg",), 1, 0, lambda: _diagonal(1, _phase(-math.pi / 4)), "t"),
        GateKind("sx", ("SX",), 1, 0, lambda: [[_PLUS, _MINUS], [_MINUS, _PLUS]], "sxdg"),
        GateKind("sxdg", (), 1, 0, lambda: [[_MINUS, _PLUS], [_PLUS, _MINUS]], "sx"),
        GateKind("rx", ("RX",), 1, 1, _rx, "rx"),
        GateKind("ry", ("RY",), 1, 1, lambda theta: _u(theta, 0, 0), "ry"),
        GateKind("rz", ("RZ",), 1, 1, lambda theta: _diagonal(_phase(-theta / 2), _phase(theta / 2)), "rz"),
        GateKind("p", ("P",), 1, 1, lambda theta: _diagonal(1, _phase(theta)), "p"),
        GateKind("u", ("U",), 1, 3, _u, "u"),
        GateKind("swap", ("SWAP",), 2, 0, lambda: [[1, 0, 0, 0], [0, 0, 1, 0], [0, 1, 0, 0], [0, 0, 0, 1]], "swap"),
        GateKind("rzz", ("RZZ",), 2, 1, _rzz, "rzz"),
    )
}


def _add_controlled(base: str, *spellings: str) -> None:
    kind, name = GATES[base], "c" + base
    GATES[name] = GateKind(
        name,
        spellings,
        kind.arity + 1,
        kind.angles,
        lambda *angles: controlled_matrix(kind.matrix(*angles)),
        name,
        base,
    )


_add_controlled("x", "CNOT", "CX")
for _base in ("y", "z", "h", "p", "rx", "ry", "rz", "cx", "swap"):
    _add_controlled(_base, "C" + _base.upper())

_QASM3 = {"u": "U", "sxdg": "inv @ sx", "rzz": ""}
_QASM2 = {"p": "u1", "u": "u3", "cp": "cu1"}
_QASM2.update(dict.fromkeys(("gphase", "sx", "sxdg", "swap", "cswap", "rzz", "crx", "cry"), ""))
for _name, _kind in GATES.items():
    GATES[_name] = _kind._replace(qasm3=_QASM3.get(_name, _name), qasm2=_QASM2.get(_name, _name))

BY_SPELLING: dict[str, GateKind] = {spelling: kind for kind in GATES.values() for spelling in kind.spellings}


def inverted(name: str, angles: Angles) -> tuple[str, Angles]:
    if name == "u":
        theta, phi, lam = angles
        return name, (-theta, -lam, -phi)
    return GATES[name].inverse, tuple([-angle for angle in angles])
