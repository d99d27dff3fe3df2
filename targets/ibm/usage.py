"""What a job may hold, and how long it keeps a device, by IBM's guides "Job limits" and "Workload usage"."""

from __future__ import annotations

import math
from typing import Any

# Shots times circuits. A backend's `max_shots` is no longer enforced.
MOST_EXECUTIONS = 10_000_000
# The service stops any job at this age.
LONGEST_JOB_SECONDS = 3 * 60 * 60
# IBM's rule of thumb is 2 s a job and 0.35 ms a shot, of which 0.25 ms is the usual rest between shots.
JOB_SECONDS = 2.0
_USUAL_REST_SECONDS, _SHORTEST_SHOT_SECONDS = 250e-6, 100e-6
# A job that is stopped is paid for and gives nothing, so its limit leaves the estimate much room to be wrong.
_MARGIN, _SHORTEST_LIMIT_SECONDS = 5, 60


def shot_seconds(backend: Any, duration: float) -> float:
    """For a circuit that lasts `duration`. Some devices rest sixteen times as long as the usual."""
    configuration = backend.configuration() if hasattr(backend, "configuration") else None
    rest = getattr(configuration, "default_rep_delay", None) or _USUAL_REST_SECONDS
    return float(rest) + max(duration, _SHORTEST_SHOT_SECONDS)


def time_limit(estimate: float, asked: int | None) -> int:
    """A job's `max_execution_time`."""
    return min(asked or max(math.ceil(_MARGIN * estimate), _SHORTEST_LIMIT_SECONDS), LONGEST_JOB_SECONDS)


def if_cut_short(estimate: float, asked: int | None) -> list[str]:
    """A warning, if the limit that was asked for is likely to stop the job."""
    if asked is None or estimate <= asked:
        return []
    return [f"--max-seconds is below a job's estimate of {estimate:,.1f} s, and a job that is stopped gives no result"]
