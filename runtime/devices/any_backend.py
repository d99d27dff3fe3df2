"""Running a transpiled circuit through a BackendV2's own `run`, with whatever noise or hardware is behind it."""

from __future__ import annotations

import sys
import time
from collections import Counter
from typing import Any

from qlambda.compiler.diagnostics import QUOTED_FAILURE, BackendError

from ..engines.noisy.simulation import for_aer

_POLL_SECONDS = 0.2
_SEEDS = 2**31


def takes_seed(backend: Any) -> bool:
    from qiskit.providers.fake_provider import GenericBackendV2

    return hasattr(getattr(backend, "options", None), "seed_simulator") or isinstance(backend, GenericBackendV2)


def run_on_backend(circuit: Any, backend: Any, shots: int, seed: int, deadline: float | None) -> dict[str, int]:
    """Qiskit's counts. The job is submitted once, whatever happens. `deadline` is a value of `time.monotonic`."""
    options: dict[str, object] = {"seed_simulator": seed % _SEEDS} if takes_seed(backend) else {}
    is_aer = "qiskit_aer" in sys.modules and isinstance(backend, sys.modules["qiskit_aer"].AerSimulator)
    # A backend that takes a seed is a simulator, and none knows what to do with a stretch.
    if is_aer or (options and circuit.num_stretches):
        circuit = for_aer(circuit, range(circuit.num_qubits))
    try:
        job = backend.run(circuit, shots=shots, **options)
        while deadline is not None and not job.in_final_state():
            if time.monotonic() > deadline:
                raise BackendError(f"timed out waiting for job {job.job_id()} on {backend.name}; it was not cancelled")
            time.sleep(_POLL_SECONDS)
        result = job.result()
        if not result.success:
            raise BackendError(f"the job on {backend.name} failed: {result.status!s:.{QUOTED_FAILURE}}")
        return dict(Counter(result.get_counts()))
    except BackendError:
        raise
    except Exception as failure:
        raise BackendError(f"the job on {backend.name} failed: {failure!s:.{QUOTED_FAILURE}}") from failure
