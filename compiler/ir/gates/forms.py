"""A gate as other gates, derived from its record. Each form is exact, global phase included, unless it says not."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable, Iterable, Sequence
from functools import cache, lru_cache
from itertools import product

from ...tolerances import QUARTER_TURN, SAME
from .gate import Angles, Gate, under_controls
from .kind import GateKind, Step
from .matrices import PAULIS, Matrix, are_same, identity, scaled, tensor
from .table import GATES, UNDER_CONTROL, named_phase

_QUARTER = math.pi / 2
# Past this many quarter turns, an angle's own rounding is too coarse to tell whether it is a whole number of them.
_MOST_QUARTERS = 64
_CACHED_FORMS = 1024


def placed(gates: Iterable[Gate], wires: Sequence[int]) -> list[Gate]:
    """Gates on wires 0, 1, ..., moved to these."""
    return [Gate(name, tuple([wires[at] for at in places]), angles, extra) for name, places, angles, extra in gates]


def gate_of(step: Step, wires: Sequence[int], angles: Sequence[float] = ()) -> Gate:
    """One step of a gate that has these wires and angles."""
    name, places, angle, times = step
    own = () if angle is None else (angle,) if times is None else (angle * angles[times],)
    return Gate(name, tuple([wires[place] for place in places]), own)


@cache
def decomposition(kind: GateKind) -> tuple[Step, ...]:
    """The gate, with no further control, as simpler gates. Raises `ValueError` for an elementary one."""
    if kind.elementary:
        raise ValueError(f"`{kind.name}` is elementary, and has no decomposition")
    if kind.direct:
        return kind.direct
    around, steps = kind.root.around, kind.root.steps
    for _ in range(kind.arity - kind.targets):
        around = tuple([step._replace(places=_after_control(step)) for step in around])
        steps = tuple([step._replace(name=_controlled_name(step), places=(0, *_after_control(step))) for step in steps])
    undone = [step._replace(name=GATES[step.name].inverse, angle=step.angle and -step.angle) for step in around[::-1]]
    return (*around, *steps, *undone)


def _after_control(step: Step) -> tuple[int, ...]:
    return tuple([place + 1 for place in step.places])


def _controlled_name(step: Step) -> str:
    if step.name not in UNDER_CONTROL:
        raise ValueError(f"the table has no `{step.name}` under a control, so the record needs `direct` steps")
    return UNDER_CONTROL[step.name]


def decomposed(gate: Gate) -> list[Gate]:
    """One level of `decomposition`, for a gate with no further control."""
    if gate.controls:
        raise ValueError(f"`{gate.name}` has further controls, which `controlled_form` deals with")
    return [gate_of(step, gate.wires, gate.angles) for step in decomposition(gate.kind)]


def steps_within(kind: GateKind, is_kept: Callable[[GateKind], object]) -> list[Step]:
    """The gate, decomposed until each step is of a kind to keep or is elementary. The angles stay symbols."""
    if kind.elementary or is_kept(kind):
        return [Step(kind.name, tuple(range(kind.arity)), *((1, 0) if kind.angles else ()))]
    found = []
    for outer in decomposition(kind):
        for name, places, angle, times in steps_within(GATES[outer.name], is_kept):
            if angle is not None and outer.angle is not None and times is not None:
                angle, times = angle * outer.angle, outer.times
            found.append(Step(name, tuple([outer.places[place] for place in places]), angle, times))
    return found


@cache
def additive_steps(kind: GateKind) -> tuple[Step, ...]:
    """The gate as steps that each add up their angles, so that an angle which is a sum may be applied term by term."""
    return tuple(steps_within(kind, lambda each: each.adds_angles or not each.angles))


def controlled_form(gate: Gate) -> list[Gate]:
    """Gates that have no further control, or else are `controllable`. A change of basis gets no controls."""
    name, wires, angles, count = gate
    if (whole := _as_one_gate(name, count)) is not None:
        return [Gate(whole.name, wires, angles, whole.controls)]
    root = GATES[name].root
    controls, targets = wires[: -root.arity], wires[-root.arity :]
    around = [gate_of(step, targets, angles) for step in root.around]
    steps = [gate_of(step, targets, angles) for step in root.steps]
    middle = [each for step in steps if all(step.angles) for each in controlled_form(under_controls(step, controls))]
    return around + middle + [change.inverse() for change in reversed(around)]


@cache
def _as_one_gate(name: str, controls: int) -> Gate | None:
    """By its own name, or as a `controllable` root, if it can be either. Its wires and angles are left to fill in."""
    kind = GATES[name]
    wires = tuple(range(kind.arity + controls))
    first_target = len(wires) - kind.targets
    named = under_controls(Gate(kind.root.name, wires[first_target:]), wires[:first_target])
    if not named.controls:
        return named
    return named.rooted() if named.kind.root.controllable else None


@lru_cache(maxsize=_CACHED_FORMS)
def clifford_form(name: str, angles: Angles = (), controls: int = 0) -> tuple[Gate, ...] | None:
    """`stabilizer` gates on wires 0, 1, ... that equal the gate up to a global phase.

    None unless it is a Clifford gate whose angles are whole quarter turns. A Pauli always comes out as Paulis.
    """
    kind = GATES[name]
    wires = tuple(range(kind.arity + controls))
    if not wires:
        return ()
    if kind.stabilizer and not controls:
        return (Gate(name, wires),)
    quarters = [_quarters(angle, QUARTER_TURN) for angle in angles]
    if None in quarters:
        return None
    angles = tuple([count * _QUARTER for count in quarters if count is not None])
    first_target = len(wires) - kind.targets
    if (found := _as_paulis(kind.root.matrix(*angles), wires[first_target:])) is not None:
        return _controlled_paulis(*found, wires[:first_target])
    if first_target:
        # Only Paulis, times a power of i, make a Clifford gate under a control.
        return None
    if kind.elementary:
        return _quarter_phase(angles[0], wires)
    form: list[Gate] = []
    for step in decomposed(Gate(name, wires, angles)):
        if (part := clifford_form(step.name, step.angles)) is None:
            return None
        form += placed(part, step.wires)
    return tuple(form)


def _quarters(angle: float, tolerance: float) -> int | None:
    if abs(angle) > _MOST_QUARTERS * _QUARTER + tolerance:
        return None
    count = round(angle / _QUARTER)
    return count if abs(angle - count * _QUARTER) <= tolerance else None


def _as_paulis(matrix: Matrix, wires: tuple[int, ...]) -> tuple[list[Gate], float] | None:
    """Paulis on the wires and a phase, if the matrix is their product."""
    for names in product(("", *PAULIS), repeat=len(wires)):
        paulis = tensor(*[PAULIS[name] if name else identity(1) for name in names])
        factor = sum([found * wanted.conjugate() for found, wanted in zip(matrix[0], paulis[0], strict=True)])
        if are_same(matrix, scaled(factor, paulis)):
            return [Gate(name, (wire,)) for name, wire in zip(names, wires, strict=True) if name], cmath.phase(factor)
    return None


def _controlled_paulis(paulis: list[Gate], angle: float, controls: tuple[int, ...]) -> tuple[Gate, ...] | None:
    turn = _quarter_phase(angle, controls) if controls else ()
    if turn is None or (paulis and len(controls) > 1):
        return None
    return (*[under_controls(pauli, controls) for pauli in paulis], *turn)


def _quarter_phase(angle: float, wires: tuple[int, ...]) -> tuple[Gate, ...] | None:
    """A phase where all the wires are 1, if that is a Clifford gate."""
    quarters = _quarters(angle, SAME)
    if quarters is None:
        return None
    if (name := named_phase(2 * quarters)) is None:
        return ()
    gate = under_controls(Gate(name, wires[-1:]), wires[:-1])
    return (gate,) if gate.kind.stabilizer and not gate.controls else None
