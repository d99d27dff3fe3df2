"""The lowering passes, in order. The header of each states what it needs and what it sets up."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from qlambda.compiler.ir.circuit import Circuit
from qlambda.compiler.passes.analysis.survey import Survey
from qlambda.compiler.passes.lower.conditions.lowering import lower_conditions
from qlambda.compiler.passes.lower.controls import simplify_controls
from qlambda.compiler.passes.lower.flatten import flatten
from qlambda.compiler.passes.lower.fresh_wires import use_fresh_wires
from qlambda.compiler.passes.lower.loops import latch_loops, rotate_loops
from qlambda.compiler.passes.lower.shared_measurements import share_measurements
from qlambda.compiler.passes.lower.unconditional import make_measurements_unconditional

from .capabilities import Capabilities


def passes_for(has: Survey, target: Capabilities, aliases: dict[int, int]) -> list[Callable[[Circuit], Circuit]]:
    """Those that this circuit needs for this target. Bits that they merge are recorded in `aliases`."""
    loops, deep = has.first_loop is not None, has.depth > target.nesting
    lift = not target.conditional_measurement and (deep or has.conditional_measurement)
    logic = has.formulas or has.assignments or loops or deep or lift
    passes: list[tuple[bool, Callable[[Circuit], Circuit]]] = [
        (has.controls, simplify_controls),
        (has.conditional_measurement and has.writes_once(), partial(share_measurements, aliases=aliases)),
        (lift, make_measurements_unconditional),
        (deep and not lift, partial(flatten, nesting=target.nesting)),
        (loops, latch_loops),
        (logic, partial(lower_conditions, formulas=target.formulas, nesting=target.spelled_nesting)),
        (loops, rotate_loops),
        (not target.reset, use_fresh_wires),
    ]
    return [run for needed, run in passes if needed]
