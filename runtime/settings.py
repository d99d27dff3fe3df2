"""What a run is asked for, on any backend."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

from qlambda.compiler.limits import DEFAULT_LIMITS, Limits


def _ignore(*_: object) -> None:
    pass


class Settings(NamedTuple):
    """`backend` is a name or a Qiskit `BackendV2`. With no `seed`, a simulator draws one and reports it.

    `optimize` and `narrow` steer our passes, and `level` Qiskit's transpiler. The fields from `dry_run` to `scheduler`
    concern devices only. `report` takes a status line for the user, and `progress` the work done and the total.
    """

    backend: Any = "auto"
    shots: int = 1024
    seed: int | None = None
    unroll: int | None = None
    optimize: int = 1
    narrow: bool = False
    level: int = 1
    limits: Limits = DEFAULT_LIMITS
    dry_run: bool = False
    wait: bool = True
    max_jobs: int = 8
    timeout: float | None = None
    scheduler: str | None = None
    report: Callable[[str], None] = _ignore
    progress: Callable[[int, int], None] = _ignore
