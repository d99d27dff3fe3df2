"""What a run is asked for, on any backend."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

from qlambda.compiler.diagnostics import QUOTED_VALUE, UsageError
from qlambda.compiler.ir.arithmetic import format_number
from qlambda.compiler.limits import DEFAULT_LIMITS, DEFAULT_MAX_JOBS, DEFAULT_SHOTS, Limits

_COUNTABLE = 10**15


def _ignore(*_: object) -> None:
    pass


class Settings(NamedTuple):
    """`backend` is a name or a Qiskit `BackendV2`. With no `seed`, a simulator draws one and reports it.

    `optimize` and `narrow` steer our passes, and `level` Qiskit's transpiler. The fields from `dry_run` to `scheduler`
    concern devices only. `report` takes a status line for the user, and `progress` the work done and the total.
    """

    backend: Any = "auto"
    shots: int = DEFAULT_SHOTS
    seed: int | None = None
    unroll: int | None = None
    optimize: int = 1
    narrow: bool = False
    level: int = 1
    limits: Limits = DEFAULT_LIMITS
    dry_run: bool = False
    wait: bool = True
    max_jobs: int = DEFAULT_MAX_JOBS
    timeout: float | None = None
    scheduler: str | None = None
    report: Callable[[str], None] = _ignore
    progress: Callable[[int, int], None] = _ignore


def checked(settings: Settings) -> Settings:
    """The settings with their whole numbers as plain integers. Raises `UsageError` for one that is out of place."""
    backend = settings.backend
    if not isinstance(backend, str) and not (hasattr(backend, "target") and hasattr(backend, "run")):
        raise UsageError(f"the backend must be a name or a Qiskit BackendV2, not {repr(backend)[:QUOTED_VALUE]}")
    settings = settings._replace(
        shots=_whole("shots", settings.shots, 1),
        seed=None if settings.seed is None else _whole("seed", settings.seed, 0),
        unroll=None if settings.unroll is None else _whole("unroll", settings.unroll, 1),
        optimize=_whole("optimize", settings.optimize, 0),
    )
    if settings.shots > settings.limits.shots:
        raise UsageError(
            f"more shots were asked for than the limit of {settings.limits.shots:,}",
            help="ask for fewer, raise --max-shots, or use `dist` for the exact probabilities",
        )
    if settings.shots > _COUNTABLE:
        raise UsageError(
            f"no more than {_COUNTABLE:,} shots can be counted", help="`dist` gives the exact probabilities"
        )
    return settings


def _whole(name: str, value: Any, least: int) -> int:
    if isinstance(value, bool) or not hasattr(value, "__index__") or value < least:
        shown = format_number(value) if isinstance(value, int) else repr(value)
        raise UsageError(f"{name} must be a whole number from {least} up, not {shown[:QUOTED_VALUE]}")
    return int(value)
