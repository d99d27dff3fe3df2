"""Jobs on Aer, with the options under which it is right, and its failures as errors."""

from __future__ import annotations

from typing import Any

from qlambda.compiler.diagnostics import QUOTED_FAILURE, BackendError
from qlambda.targets.quiet import silenced
from qlambda.targets.seeds import derive_seed

# Truncation drops a qubit that is measured only inside a `while`, and the job then fails. Shot branching can crash.
_OPTIONS = {"enable_truncation": False, "shot_branching_enable": False}


def run_job(circuit: Any, shots: int, seed: int, memory: bool = False, **options: Any) -> dict[str, Any]:
    """The data of a Qiskit circuit's run, with bits in hexadecimal. `options` are those of `AerSimulator`."""
    return _result(circuit, shots, seed, options, memory).data(0)  # type: ignore[no-any-return]


def run_counts(circuit: Any, shots: int, seed: int, **options: Any) -> dict[str, int]:
    """As Qiskit's `get_counts()`, for a circuit that measures."""
    return dict(_result(circuit, shots, seed, options).get_counts())


def _result(circuit: Any, shots: int, seed: int, options: dict[str, Any], memory: bool = False) -> Any:
    from qiskit.exceptions import QiskitError
    from qiskit_aer import AerSimulator

    try:
        with silenced("qiskit_aer"):
            simulator = AerSimulator(**_OPTIONS | options)
            result = simulator.run(
                circuit, shots=shots, memory=memory, seed_simulator=derive_seed(seed, "aer")
            ).result()
    except (QiskitError, RuntimeError, ValueError, MemoryError) as failure:
        raise _failure(str(failure) or type(failure).__name__) from None
    # Aer reports most failures only here, with empty counts.
    if not result.success or not result.results[0].success:
        raise _failure(result.results[0].status if result.results else result.status)
    return result


def _failure(reason: str) -> BackendError:
    return BackendError(f"Aer failed: {reason.strip().removeprefix('ERROR:').strip()[:QUOTED_FAILURE]}")
