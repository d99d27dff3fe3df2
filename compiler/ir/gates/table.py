"""The one table of gates. docs/internals/gates.md says how to add a record.

Matrices are Qiskit's, with a gate's first wire in the most significant bit. Controls come first.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from math import cos, pi, sin, sqrt
from typing import Any, NoReturn

from .kind import GateKind, Step
from .matrices import PAULIS, Matrix, adjoint, diagonal, phase, scaled, tensor, under_control


class UnknownGate(LookupError):
    """A fault of the compiler, never of the program."""


class _Table(dict[str, GateKind]):
    def __missing__(self, name: str) -> NoReturn:
        raise UnknownGate(f"the gate table has no `{name}`")


GATES: dict[str, GateKind] = _Table()
BY_SPELLING: dict[str, GateKind] = {}
# The name of each gate under one more control, where the table has one.
UNDER_CONTROL: dict[str, str] = {}


def _gate(name: str, spellings: str, arity: int, angles: int, matrix: Callable[..., Matrix], **fields: Any) -> None:
    kind = GATES[name] = GateKind(name, tuple(spellings.split()), arity, angles, matrix, **fields)
    BY_SPELLING.update(dict.fromkeys(kind.spellings, kind))


def _controlled(base: str, spellings: str, **fields: Any) -> None:
    """A name for a gate under one control."""
    kind, name = GATES[base], UNDER_CONTROL.setdefault(base, "c" + base)
    fields.update(base=kind, inverse="c" + kind.inverse, inverse_order=kind.inverse_order)
    _gate(name, spellings, kind.arity + 1, kind.angles, lambda *angles: under_control(kind.matrix(*angles)), **fields)


def _derive_inverse(kind: GateKind) -> None:
    """A record for an inverse that has none, so that every gate's inverse is one gate. It has no spelling."""

    def undone(steps: tuple[Step, ...]) -> tuple[Step, ...]:
        # An angle that follows one of the gate's own is negated already, along with that one.
        return tuple(
            Step(GATES[name].inverse, places, -angle if angle and times is None else angle, times)
            for name, places, angle, times in reversed(steps)
        )

    def matrix(*angles: float) -> Matrix:
        return adjoint(kind.matrix(*[-angle for angle in angles]))

    forms = {"around": kind.around, "steps": undone(kind.steps), "direct": undone(kind.direct)}
    _gate(kind.inverse, "", kind.arity, kind.angles, matrix, inverse=kind.name, adjoint_of=kind.name, **forms)


@cache
def named_phase(eighths: int) -> str | None:
    """The gate on one wire that is a phase of so many eighths of a turn, if there is one."""
    fixed = [kind for kind in GATES.values() if kind.arity == 1 and not kind.angles]
    return next((kind.name for kind in fixed if kind.eighths and (kind.eighths - eighths) % 8 == 0), None)


def _u(theta: float, phi: float, lam: float) -> Matrix:
    along, across = cos(theta / 2), sin(theta / 2)
    return [[along, -phase(lam) * across], [phase(phi) * across, phase(phi) * phase(lam) * along]]


def _about(pauli: Matrix) -> Callable[[float], Matrix]:
    """The rotation about a product of Paulis that has nothing on its diagonal."""
    return lambda theta: [
        [cos(theta / 2) if row == column else -1j * entry * sin(theta / 2) for column, entry in enumerate(entries)]
        for row, entries in enumerate(pauli)
    ]


# The places of a step, among the wires a, b and c. And the indices of a gate's angles.
_A, _B, _C, _AB, _BA, _AC, _BC = (0,), (1,), (2,), (0, 1), (1, 0), (0, 2), (1, 2)
_THETA, _PHI, _LAMBDA = range(3)
_ROOT_HALF, _PLUS, _MINUS = sqrt(0.5), 0.5 + 0.5j, 0.5 - 0.5j

# fmt: off
_gate("gphase", "", 0, 1, lambda theta: [[phase(theta)]], qasm3="gphase", elementary=True)
_gate("id", "I", 1, 0, lambda: diagonal(1, 1), qasm3="id", qasm2="id", stim="I", stabilizer=True)
_gate("x", "X", 1, 0, lambda: PAULIS["x"], qasm3="x", qasm2="x", elementary=True, controllable=True, stabilizer=True)
_gate("y", "Y", 1, 0, lambda: PAULIS["y"], qasm3="y", qasm2="y", stabilizer=True,
      around=(Step("sdg", _A),), steps=(Step("x", _A),))
_gate("z", "Z", 1, 0, lambda: PAULIS["z"], qasm3="z", qasm2="z", stabilizer=True,
      around=(Step("h", _A),), steps=(Step("x", _A),))
_gate("h", "H", 1, 0, lambda: [[_ROOT_HALF, _ROOT_HALF], [_ROOT_HALF, -_ROOT_HALF]], qasm3="h", qasm2="h",
      elementary=True, stabilizer=True,
      around=(Step("ry", _A, pi / 4),), steps=(Step("x", _A),))
_gate("s", "S", 1, 0, lambda: diagonal(1, 1j), inverse="sdg", qasm3="s", qasm2="s", stabilizer=True,
      steps=(Step("p", _A, pi / 2),))
_gate("sdg", "Sdg", 1, 0, lambda: diagonal(1, -1j), inverse="s", qasm3="sdg", qasm2="sdg", stabilizer=True,
      stim="S_DAG", steps=(Step("p", _A, -pi / 2),))
_gate("t", "T", 1, 0, lambda: diagonal(1, phase(pi / 4)), inverse="tdg", qasm3="t", qasm2="t",
      steps=(Step("p", _A, pi / 4),))
_gate("tdg", "Tdg", 1, 0, lambda: diagonal(1, phase(-pi / 4)), inverse="t", qasm3="tdg", qasm2="tdg",
      steps=(Step("p", _A, -pi / 4),))
_gate("sx", "SX", 1, 0, lambda: [[_PLUS, _MINUS], [_MINUS, _PLUS]], inverse="sxdg", qasm3="sx", stabilizer=True,
      stim="SQRT_X", around=(Step("h", _A),), steps=(Step("s", _A),),
      direct=(Step("rx", _A, pi / 2), Step("gphase", (), pi / 4)))
_gate("sxdg", "SXdg", 1, 0, lambda: [[_MINUS, _PLUS], [_PLUS, _MINUS]], inverse="sx", stabilizer=True,
      stim="SQRT_X_DAG", around=(Step("h", _A),), steps=(Step("sdg", _A),),
      direct=(Step("rx", _A, -pi / 2), Step("gphase", (), -pi / 4)))
_gate("rx", "RX", 1, 1, _about(PAULIS["x"]), qasm3="rx", qasm2="rx", controllable=True,
      around=(Step("h", _A),), steps=(Step("rz", _A, 1, _THETA),))
_gate("ry", "RY", 1, 1, lambda theta: _u(theta, 0, 0), qasm3="ry", qasm2="ry", controllable=True,
      around=(Step("sdg", _A), Step("h", _A)), steps=(Step("rz", _A, 1, _THETA),))
_gate("rz", "RZ", 1, 1, lambda theta: diagonal(phase(-theta / 2), phase(theta / 2)), qasm3="rz", qasm2="rz",
      controllable=True,
      steps=(Step("p", _A, 1, _THETA), Step("gphase", (), -0.5, _THETA)))
_gate("p", "P", 1, 1, lambda theta: diagonal(1, phase(theta)), qasm3="p", qasm2="u1",
      elementary=True, controllable=True)
# Qiskit and the OpenQASM 3 standard give U different phases, which a control would show. So it is not `controllable`.
_gate("u", "U", 1, 3, _u, inverse_order=(_THETA, _LAMBDA, _PHI), qasm3="U", qasm2="u3",
      steps=(Step("p", _A, 1, _LAMBDA), Step("ry", _A, 1, _THETA), Step("p", _A, 1, _PHI)))

_gate("swap", "SWAP", 2, 0, lambda: [[1, 0, 0, 0], [0, 0, 1, 0], [0, 1, 0, 0], [0, 0, 0, 1]], qasm3="swap",
      stabilizer=True,
      around=(Step("cx", _BA),), steps=(Step("cx", _AB),),
      direct=(Step("cx", _AB), Step("cx", _BA), Step("cx", _AB)))
_gate("rzz", "RZZ", 2, 1, lambda theta: diagonal(*[phase(sign * theta / 2) for sign in (-1, 1, 1, -1)]),
      around=(Step("cx", _AB),), steps=(Step("rz", _B, 1, _THETA),))
_gate("rxx", "RXX", 2, 1, _about(tensor(PAULIS["x"], PAULIS["x"])),
      around=(Step("cx", _AB),), steps=(Step("rx", _A, 1, _THETA),))
_gate("ryy", "RYY", 2, 1, _about(tensor(PAULIS["y"], PAULIS["y"])),
      around=(Step("cy", _AB),), steps=(Step("ry", _A, 1, _THETA),))
_gate("ecr", "ECR", 2, 0,
      lambda: scaled(_ROOT_HALF, [[0, 0, 1, 1j], [0, 0, 1j, 1], [1, -1j, 0, 0], [-1j, 1, 0, 0]]),
      around=(Step("h", _B), Step("cx", _BA), Step("t", _A)), steps=(Step("x", _A),),
      direct=(Step("gphase", (), -pi / 4), Step("s", _A), Step("sx", _B), Step("cx", _AB), Step("x", _A)))
_gate("iswap", "ISWAP", 2, 0, lambda: [[1, 0, 0, 0], [0, 0, 1j, 0], [0, 1j, 0, 0], [0, 0, 0, 1]], inverse="iswap_dg",
      around=(Step("cx", _BA),), steps=(Step("crx", _AB, -pi),),
      direct=(Step("s", _A), Step("s", _B), Step("h", _A), Step("cx", _AB), Step("cx", _BA), Step("h", _B)))

_controlled("x", "CNOT CX", qasm3="cx", qasm2="cx", elementary=True, stabilizer=True)
_controlled("y", "CY", qasm3="cy", qasm2="cy", stabilizer=True)
_controlled("z", "CZ", qasm3="cz", qasm2="cz", stabilizer=True)
_controlled("h", "CH", qasm3="ch", qasm2="ch")
_controlled("p", "CP", qasm3="cp", qasm2="cu1",
            direct=(Step("p", _A, 0.5, _THETA), Step("crz", _AB, 1, _THETA)))
_controlled("rx", "CRX", qasm3="crx")
_controlled("ry", "CRY", qasm3="cry",
            direct=(Step("ry", _B, 0.5, _THETA), Step("cx", _AB), Step("ry", _B, -0.5, _THETA), Step("cx", _AB)))
_controlled("rz", "CRZ", qasm3="crz", qasm2="crz",
            direct=(Step("rz", _B, 0.5, _THETA), Step("cx", _AB), Step("rz", _B, -0.5, _THETA), Step("cx", _AB)))
_controlled("cx", "CCX", qasm3="ccx", qasm2="ccx",
            direct=(Step("h", _C), Step("cx", _BC), Step("tdg", _C), Step("cx", _AC), Step("t", _C), Step("cx", _BC),
                    Step("tdg", _C), Step("cx", _AC), Step("t", _C), Step("h", _C), Step("t", _B), Step("cx", _AB),
                    Step("t", _A), Step("tdg", _B), Step("cx", _AB)))
_controlled("swap", "CSWAP", qasm3="cswap")
# fmt: on

for _kind in [kind for kind in GATES.values() if kind.inverse not in GATES]:
    _derive_inverse(_kind)
