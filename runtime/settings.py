"""What a run is asked for, on any backend."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

from qlambda.compiler.diagnostics import QUOTED_VALUE, UsageError
from qlambda.compiler.limits import DEFAULT_LIMITS, DEFAULT_MAX_JOBS, DEFAULT_SHOTS, Limits
from qlambda.targets.shaping import Shaping, checked_shaping, refuse_device_choices, whole

_COUNTABLE = 10**15


def _ignore(*_: object) -> None:
    pass


class Settings(NamedTuple):
    """`backend` is a name or a Qiskit `BackendV2`. With no `seed`, a simulator draws one and reports it.

    The fields from `dry_run` to `scheduler` concern devices only. `service` is a `QiskitRuntimeService` through which
    to collect a run. `report` takes a status line for the user, and `progress` the work done and the total.
    """

    backend: Any = "auto"
    shots: int = DEFAULT_SHOTS
    seed: int | None = None
    unroll: int | None = None
    shaping: Shaping = Shaping()
    limits: Limits = DEFAULT_LIMITS
    dry_run: bool = False
    wait: bool = True
    instance: str | None = None
    max_jobs: int = DEFAULT_MAX_JOBS
    max_seconds: int | None = None
    timeout: float | None = None
    service: Any = None
    scheduler: str | None = None
    report: Callable[[str], None] = _ignore
    progress: Callable[[int, int], None] = _ignore

    @classmethod
    def of(cls, **choices: Any) -> Settings:
        """From keywords as commands and the API have them, with those of `Shaping` among the rest."""
        shaping = Shaping(**{name: choices.pop(name) for name in Shaping._fields if name in choices})
        return cls(shaping=shaping, **choices)

    @property
    def optimize(self) -> int:
        return self.shaping.optimize

    @property
    def narrow(self) -> bool:
        return self.shaping.narrow


def checked(settings: Settings) -> Settings:
    """The settings with their whole numbers as plain integers. Raises `UsageError` for one that is out of place."""
    backend = settings.backend
    if not isinstance(backend, str) and not (hasattr(backend, "target") and hasattr(backend, "run")):
        raise UsageError(f"the backend must be a name or a Qiskit BackendV2, not {repr(backend)[:QUOTED_VALUE]}")
    settings = settings._replace(
        shots=whole("shots", settings.shots, 1),
        seed=None if settings.seed is None else whole("seed", settings.seed, 0),
        unroll=None if settings.unroll is None else whole("unroll", settings.unroll, 1),
        shaping=checked_shaping(settings.shaping),
        max_seconds=None if settings.max_seconds is None else whole("max_seconds", settings.max_seconds, 1),
    )
    _check_service_choices(settings)
    if isinstance(backend, str) and backend in ("auto", "exact", "aer"):
        refuse_device_choices(settings.shaping, f"the backend `{backend}`", "--backend")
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


def is_device(backend: Any) -> bool:
    """Whether this name or object is a device or a snapshot of one, rather than one of our simulators."""
    return not isinstance(backend, str) or backend.partition(":")[0] in ("fake", "ibm")


def is_for_ibm(backend: Any) -> bool:
    """Whether this name or object leads to IBM's service."""
    if isinstance(backend, str):
        return backend.partition(":")[0] == "ibm"
    from qlambda.targets.ibm.devices import is_ibm_device

    return is_ibm_device(backend)


def _check_service_choices(settings: Settings) -> None:
    instance = settings.instance
    if instance is not None and not (isinstance(instance, str) and instance.strip()):
        raise UsageError(f"instance must be a name or a CRN, not {instance!r:.{QUOTED_VALUE}}")
    for given, flag in ((instance, "--instance"), (settings.max_seconds, "--max-seconds")):
        if given is not None and not is_for_ibm(settings.backend):
            raise UsageError(f"{flag} concerns only IBM's service", help="use it with `--backend ibm`")
    if instance is not None and not isinstance(settings.backend, str):
        raise UsageError(
            "a device object belongs to an instance already",
            help='name the device instead, as in `backend="ibm:kingston"`, or leave `instance` out',
        )
