"""The passes that remove from a circuit what its target lacks."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from qlambda.compiler.ir.circuit import Circuit
from qlambda.compiler.ir.expr import bits_read
from qlambda.compiler.limits import deep_recursion
from qlambda.compiler.passes.conditions import lower_conditions
from qlambda.compiler.passes.controls import simplify_controls
from qlambda.compiler.passes.flatten import flatten
from qlambda.compiler.passes.fresh_wires import use_fresh_wires
from qlambda.compiler.passes.loops import latch_loops, rotate_loops
from qlambda.compiler.passes.shared_measurements import share_measurements
from qlambda.compiler.passes.survey import Survey
from qlambda.compiler.passes.unconditional import make_measurements_unconditional
from qlambda.targets.capabilities import Capabilities
from qlambda.targets.registers import Layout, lay_out


class Lowered(NamedTuple):
    """The layout reads any bit of the circuit that was given to `lower`, as well as those of this one."""

    circuit: Circuit
    layout: Layout


def lower(circuit: Circuit, target: Capabilities, watch: Callable[[Circuit], object] = id) -> Lowered:
    """`watch` sees the circuit after each pass. A target without loops needs one staged with `loops=False`."""
    has = Survey(circuit.ops)
    if not target.loops and (has.first_loop or len(set(has.written)) < len(has.written)):
        raise ValueError("this target needs a circuit that has no loops and writes each bit once")
    bits, first_new = {*has.written, *bits_read([*has.conditions, *circuit.readout.roots()])}, circuit.bits
    aliases: dict[int, int] = {}
    loops, deep = has.first_loop is not None, has.depth > target.nesting
    lifts = not target.conditional_measurement and (deep or has.conditional_measurement)

    def share(circuit: Circuit) -> Circuit:
        return share_measurements(circuit, aliases)

    passes: list[tuple[bool, Callable[[Circuit], Circuit]]] = [
        (has.controls, simplify_controls),
        (lifts, share),
        (lifts, make_measurements_unconditional),
        (deep and not lifts, lambda circuit: flatten(circuit, target.nesting)),
        (loops, latch_loops),
        (has.logic or loops or deep or lifts, lambda circuit: lower_conditions(circuit, target.conditions)),
        (loops, rotate_loops),
        (not target.reset, use_fresh_wires),
    ]
    with deep_recursion():
        for needed, run in passes:
            if needed:
                circuit = run(circuit)
                watch(circuit)
    return Lowered(circuit, lay_out(circuit.readout, bits.union(range(first_new, circuit.bits)), aliases))
