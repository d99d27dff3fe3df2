"""A circuit of the IR, made ready for one of Aer's methods."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache
from typing import Any

from qiskit import QuantumCircuit
from qiskit_aer import AerSimulator

from qlambda.compiler.ir.circuit import Circuit, Reset
from qlambda.targets.capabilities import AER
from qlambda.targets.lowering import lower
from qlambda.targets.qiskit.circuit import to_qiskit
from qlambda.targets.registers import Layout

from .clifford import in_clifford_gates
from .methods import STABILIZER


def for_method(circuit: Circuit, method: str, nesting: int = 0) -> tuple[QuantumCircuit, Layout]:
    """A circuit with outputs leaves its other wires in |0>. `nesting` allows that much more depth of conditionals.

    The lowering leaves no store, variable or comparison of registers, each of which Aer can get wrong.
    """
    lowered = lower(
        in_clifford_gates(circuit) if method == STABILIZER else circuit, AER._replace(nesting=AER.nesting + nesting)
    )
    if circuit.outputs:
        ops, alive = lowered.circuit.ops, set(circuit.outputs)
        resets = [Reset(wire) for wire in range(lowered.circuit.qubits) if wire not in alive]
        lowered = lowered._replace(circuit=lowered.circuit._replace(ops=(*ops, *resets)))
    ready = to_qiskit(lowered)
    if not _operations(method).issuperset(_names(ready)):
        from qiskit import transpile

        # Idle wires may hold a state that was carried in, so they are not clean scratch space.
        basis = ["u", "cx", "ccx", "measure", "reset", "if_else", "while_loop"]
        basis += [name for name in dict.fromkeys(_names(ready)) if name in _operations(method) & _standard()]
        ready = transpile(ready, basis_gates=sorted(set(basis)), optimization_level=0, qubits_initially_zero=False)
    return ready, lowered.layout


@cache
def _operations(method: str) -> frozenset[str]:
    return frozenset(AerSimulator(method=method).configuration().basis_gates) | {"measure"}


@cache
def _standard() -> frozenset[str]:
    from qiskit.circuit.library import get_standard_gate_name_mapping

    return frozenset(get_standard_gate_name_mapping())


def _names(circuit: Any) -> Iterator[str]:
    for instruction in circuit.data:
        yield instruction.name
        if instruction.is_control_flow():
            for block in instruction.operation.blocks:
                yield from _names(block)
