"""Small devices, and what a circuit does on one."""

from functools import cache

from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.transpiler import CouplingMap

from qlambda.targets.device import preparation
from qlambda.targets.device.search.search import Budget
from qlambda.targets.ibm.devices import find_backend


def device(edges, entangler="cz", control_flow=True):
    coupling, basis = CouplingMap(list(edges)), [entangler, "rz", "sx", "x", "id"]
    return GenericBackendV2(coupling.size(), basis, coupling_map=coupling, control_flow=control_flow, seed=1)


def line(qubits, entangler="cz", control_flow=True):
    return device(CouplingMap.from_line(qubits), entangler, control_flow)


@cache
def snapshot(name="kingston"):
    return find_backend(f"fake:{name}")


def search_briefly(monkeypatch, trials=3):
    monkeypatch.setattr(preparation, "THOROUGH", Budget(0, trials))
    monkeypatch.setattr(preparation, "_LAST_EFFORT", 3_000)


def pairs(circuit):
    """The device's qubits of each two-qubit gate, in conditionals too."""
    return [qubits for _, qubits in preparation.physical_operations(circuit) if len(qubits) == 2]


def two_qubit_gates(circuit):
    return len(pairs(circuit))


def qubits_used(circuit):
    return {qubit for _, qubits in preparation.physical_operations(circuit) for qubit in qubits}
