"""Brings a circuit within the hardware's rules, in each form that its level of optimisation allows."""

from __future__ import annotations

import math
from collections.abc import Mapping
from contextlib import suppress

from qlambda.compiler.ir.circuit import Circuit, Measure, every_op
from qlambda.compiler.ir.readout import Readout
from qlambda.compiler.passes.optimise.pipeline import optimise

from ..capabilities import IBM
from ..forms import finished, forms_of, lightest, tidied, weight
from ..lowering import Lowered, lower
from ..shaping import Shaping
from .legality import Illegal, Rules, check_ir

_FLAT = IBM._replace(any_controls=True, any_conditions=True)
# A measurement is put off if none of its conditionals then takes more than so many CX.
_DEFERRED_CX = 2
# -O2 can break up gates that would have cancelled on the device. So the circuit of -O1 competes, up to this many times
# the weight of the lightest form.
_HEAVIEST_RIVAL = 3


def legal_circuit(circuit: Circuit, shaping: Shaping) -> Lowered:
    """For abstract qubits. The circuit has no loops, and is optimised already. Raises `Illegal`."""
    forms, merged = _flat_forms(circuit, shaping)
    if shaping.optimize > 1 or shaping.narrow or shaping.reuse == "never":
        from ..abstract import on_abstract_qubits

        forms = [on_abstract_qubits(form, shaping, is_sparse=True) for form in forms]
    _, lowered = lightest(forms, IBM._replace(reset=shaping.reuse != "never"), shaping.optimize > 0, merged)
    check_ir(lowered.circuit, Rules())
    return lowered


def legal_forms(circuit: Circuit, rules: Rules, shaping: Shaping, sound: int | None) -> list[Lowered]:
    """Those that fit a device, with their gates' controls left as they are. Raises `Illegal` if none does.

    `sound` is how many of its qubits are joined with nothing broken among them, or None if it has no coupling map.
    """
    legal = _legal_forms(circuit, rules, shaping, sound)
    if shaping.optimize > 1 and weight(circuit) <= _HEAVIEST_RIVAL * min([weight(each.circuit) for each in legal]):
        with suppress(Illegal):
            rivals = _legal_forms(circuit, rules, shaping._replace(optimize=1), sound)
            legal += [each for each in rivals if each.circuit.ops != legal[-1].circuit.ops]
    return legal


def _legal_forms(circuit: Circuit, rules: Rules, shaping: Shaping, sound: int | None) -> list[Lowered]:
    forms, merged = _flat_forms(circuit, shaping)
    if shaping.optimize > 1 and (sound is not None or not rules.conditionals):
        forms[1:1] = _deferred(forms[-1], rules) + (_deferred(forms[0], rules) if not rules.conditionals else [])
    if shaping.optimize > 1 and rules.reset and shaping.reuse != "never" and forms[0].qubits > (sound or math.inf):
        forms.insert(1, optimise(forms[0], 0, narrow=True))
    legal, refusals = [], []
    for form in forms:
        try:
            legal.append(_fitted(form, rules, shaping, merged))
        except Illegal as refusal:
            refusals.append(refusal)
    if not legal and rules.reset:
        # Conditionals that still hold their measurements can give another order, which may be narrower.
        with suppress(Illegal):
            flat = lower(optimise(_shrunk(circuit, shaping), 0, narrow=True), _FLAT)
            return [_fitted(flat.circuit, rules, shaping, flat.layout.aliases)]
    if not legal:
        raise refusals[-1]
    return legal


def unmeasured_readout(circuit: Circuit, shaping: Shaping) -> Readout | None:
    """The readout of a form that measures nothing, if there is one."""
    for form in (
        _flat_forms(circuit, shaping)[0] if shaping.optimize > 1 else forms_of(circuit, shaping.optimize, False)
    ):
        if Measure not in map(type, every_op(form.ops)):
            return form.readout
    return None


def _flat_forms(circuit: Circuit, shaping: Shaping) -> tuple[list[Circuit], Mapping[int, int]]:
    """The last is the plainest."""
    flat = lower(_shrunk(circuit, shaping), _FLAT)
    return forms_of(flat.circuit, shaping.optimize, for_hardware=True), flat.layout.aliases


def _shrunk(circuit: Circuit, shaping: Shaping) -> Circuit:
    return optimise(circuit, shaping.optimize) if shaping.optimize > 1 else circuit


def _deferred(form: Circuit, rules: Rules) -> list[Circuit]:
    from qlambda.compiler.passes.lower.fresh_wires import use_fresh_wires
    from qlambda.compiler.passes.optimise.distribution.defer import defer_measurements
    from qlambda.compiler.passes.tailor.wires import Room, assign_wires

    fresh = use_fresh_wires(form)
    deferred = defer_measurements(fresh, _DEFERRED_CX if rules.conditionals else math.inf)
    return [] if deferred is fresh else [assign_wires(finished(tidied(deferred)), "always", Room(0, 0, 0))]


def _fitted(form: Circuit, rules: Rules, shaping: Shaping, merged: Mapping[int, int]) -> Lowered:
    target = IBM._replace(any_controls=True, reset=rules.reset)
    lowered = lower(form, target, merged=merged)
    if shaping.narrow or (rules.qubits is not None and lowered.circuit.qubits > rules.qubits and rules.reset):
        narrowed = lower(optimise(form, 0, narrow=True), target, merged=merged)
        lowered = min(lowered, narrowed, key=lambda each: each.circuit.qubits)
    check_ir(lowered.circuit, rules)
    return lowered
