"""Removes from a circuit what its target lacks."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import NamedTuple

from qlambda.compiler.ir.circuit import Circuit
from qlambda.compiler.ir.expr import bits_read
from qlambda.compiler.limits import deep_recursion
from qlambda.compiler.passes.analysis.survey import Survey

from .capabilities import Capabilities
from .registers import Layout, lay_out


class Lowered(NamedTuple):
    """The layout reads any bit of the circuit that was given to `lower`, as well as those of this one."""

    circuit: Circuit
    layout: Layout


def lower(
    circuit: Circuit,
    target: Capabilities,
    watch: Callable[[Circuit], object] = id,
    tidy: bool = False,
    merged: Mapping[int, int] | None = None,
) -> Lowered:
    """`watch` sees the circuit after each pass. A target without loops needs one staged with `loops=False`.

    With `tidy`, what lowering adds is simplified too. `merged` are the aliases of an earlier lowering.
    """
    has = Survey(circuit.ops)
    if not target.loops and not has.writes_once():
        raise ValueError("this target needs a circuit that has no loop or assignment, and measures into each bit once")
    bits, first_new = {*has.written, *bits_read([*has.conditions, *circuit.readout.roots()])}, circuit.bits
    aliases = dict(merged or {})
    if not (has.is_plain() and target.reset):
        # Most small programs are plain, and loading the passes would be a good part of their time.
        from .pipeline import passes_for

        with deep_recursion():
            for run in passes_for(has, target, aliases, tidy):
                circuit = run(circuit)
                watch(circuit)
    return Lowered(circuit, lay_out(circuit.readout, bits.union(range(first_new, circuit.bits)), aliases))
