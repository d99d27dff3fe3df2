"""What `-O2`, `--narrow` and `--reuse never` do to the wires of a circuit that has no device."""

from __future__ import annotations

from qlambda.compiler.ir.circuit import Circuit
from qlambda.compiler.passes.lower.fresh_wires import use_fresh_wires
from qlambda.compiler.passes.optimise.distribution.fan_out import doubling, fan_out, two_chains
from qlambda.compiler.passes.optimise.pipeline import optimise
from qlambda.compiler.passes.tailor.triples import rebuild_triples

from .shaping import Shaping


def on_abstract_qubits(circuit: Circuit, shaping: Shaping, is_sparse: bool) -> Circuit:
    """`is_sparse` says that the circuit is meant for hardware on which a qubit has few neighbours."""
    if shaping.reuse == "never":
        circuit = use_fresh_wires(circuit)
    if shaping.optimize > 1:
        circuit = rebuild_triples(circuit, "fewer")
        # A chain of copies is what can be narrowed.
        circuit = circuit if shaping.narrow else fan_out(circuit, two_chains if is_sparse else doubling)
    return optimise(circuit, 0, shaping.narrow)
