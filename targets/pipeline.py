"""The lowering passes, in order. The header of each states what it needs and what it sets up."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from qlambda.compiler.ir.circuit import Circuit, Gate, If, Measure, every_op
from qlambda.compiler.passes.analysis.survey import Survey
from qlambda.compiler.passes.lower.conditions.lowering import lower_conditions
from qlambda.compiler.passes.lower.controls import simplify_controls
from qlambda.compiler.passes.lower.flatten import flatten
from qlambda.compiler.passes.lower.fresh_wires import use_fresh_wires
from qlambda.compiler.passes.lower.loops import latch_loops, rotate_loops
from qlambda.compiler.passes.lower.shared_measurements import share_measurements
from qlambda.compiler.passes.lower.unconditional import make_measurements_unconditional
from qlambda.compiler.passes.optimise.merge_conditionals import merge_conditionals

from .capabilities import Capabilities

# A conditional weighs as much as so many measurements or two-qubit gates.
_CONDITIONAL_WEIGHT = 2


def passes_for(
    has: Survey, target: Capabilities, aliases: dict[int, int], tidy: bool
) -> list[Callable[[Circuit], Circuit]]:
    """Those that this circuit needs for this target. Bits that they merge are recorded in `aliases`."""
    loops, deep = has.first_loop is not None, has.depth > target.nesting
    lift = not target.conditional_measurement and (deep or has.conditional_measurement)
    share = has.conditional_measurement and has.writes_once()
    logic = (has.formulas or has.assignments or loops or deep or lift) and not target.any_conditions
    passes: list[tuple[bool, Callable[[Circuit], Circuit]]] = [
        (has.controls and not target.any_controls, partial(simplify_controls, tidy=tidy)),
        (share and not lift, partial(share_measurements, aliases=aliases)),
        (lift, partial(_lifted, aliases=aliases) if share else make_measurements_unconditional),
        (deep and not lift, partial(flatten, nesting=target.nesting)),
        (loops, latch_loops),
        (logic, partial(lower_conditions, formulas=target.formulas, nesting=target.spelled_nesting)),
        (logic and tidy and not target.formulas and target.spelled_nesting > 1, _with_tests_shared),
        (loops, rotate_loops),
        (not target.reset, use_fresh_wires),
    ]
    return [run for needed, run in passes if needed]


def _lifted(circuit: Circuit, aliases: dict[int, int]) -> Circuit:
    """Sharing saves a measurement, but arms that shared nothing may need no conditional at all."""
    merged = dict(aliases)
    shared = make_measurements_unconditional(share_measurements(circuit, merged))
    if merged != aliases and _weight(apart := make_measurements_unconditional(circuit)) < _weight(shared):
        return apart
    aliases.update(merged)
    return shared


def _weight(circuit: Circuit) -> int:
    weights = {If: _CONDITIONAL_WEIGHT, Measure: 1}
    return sum([len(op.wires) > 1 if type(op) is Gate else weights.get(type(op), 0) for op in every_op(circuit.ops)])


def _with_tests_shared(circuit: Circuit) -> Circuit:
    """Conditions that were spelled out as nested tests often begin alike. Each round joins one more level."""
    while (merged := merge_conditionals(circuit)) is not circuit:
        circuit = merged
    return circuit
