"""Maps a job over a Dask Distributed cluster.

A job's result must follow from its arguments, so that Dask may run it anywhere, and again if a worker dies.
"""

from __future__ import annotations

import os
import re
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import closing
from functools import partial
from itertools import islice
from typing import Any, TypeVar

from qlambda.compiler.diagnostics import QUOTED_FAILURE, QUOTED_NAME, BackendError, Error, UsageError
from qlambda.compiler.extras import require_extra
from qlambda.compiler.frontend.loader import load_text
from qlambda.compiler.frontend.unit import Unit
from qlambda.targets.quiet import silenced

from ..settings import Settings
from . import parcels
from .jobs.deadline import deadline_after

_Result = TypeVar("_Result")

CONNECT_SECONDS = 10.0
_QUIET_SECONDS = 2.0
# Enough to keep a large cluster busy, without a future for each batch of a billion shots.
_MOST_IN_FLIGHT = 4096
# With no host, Dask would start a cluster of its own or probe the network for an address.
_ADDRESS = re.compile(r"(?:(?:tcp|tls|ws|wss)://)?(?:[\w.-]+|\[[\da-fA-F:.]+\]):(\d{1,5})/?")
_SAME_INSTALL = 'every worker needs the same qlambda as this machine, with the same extras: pip install ".[cluster]"'
_RUN_ID_BYTES = 6


def check_address(address: str) -> None:
    match = _ADDRESS.fullmatch(address)
    if match is None or not 0 < int(match[1]) < 2**16:
        raise UsageError(
            f"`{address:.{QUOTED_NAME}}` is not a scheduler's address", help="write it like tcp://127.0.0.1:8786"
        )


def spread(
    address: str,
    job: Callable[..., _Result],
    arguments: Iterable[tuple[Any, ...]],
    deadline: float | None = None,
    report: Callable[[str], None] = lambda _: None,
) -> Generator[_Result]:
    """As `itertools.starmap`, in order, with each call on some worker. Closing it drops the calls that are left.

    The job is sent once, so what the calls share belongs in it, as by `functools.partial`. It, the arguments and the
    results must pickle. An `Error` of the job is raised here. So is `TimeoutError` at `deadline`, a value of
    `time.monotonic`. `report` takes a status line.
    """
    check_address(address)
    require_extra("cluster", "--scheduler", "distributed")
    from distributed import KilledWorker
    from distributed.comm import CommClosedError

    parcel = parcels.packed(job)
    try:
        # Dask logs tracebacks as it loses a scheduler. A scheduler drops the work of a client that has left.
        with silenced("distributed", "distributed.client"), closing(_connect(address)) as client:
            yield from _gather(client, parcel, iter(arguments), deadline, report)
    except (Error, TimeoutError):
        raise
    except KilledWorker as loss:
        raise BackendError(
            f"each worker that took one part of this run was lost, the last at {loss.last_worker.address}",
            help="its log says why: it may have been stopped, lost its connection, crashed or run out of memory",
        ) from None
    except (CancelledError, CommClosedError):
        raise BackendError(f"lost the scheduler at {address}, or the work was cancelled there") from None
    except Exception as failure:
        raise BackendError(
            f"the cluster at {address} failed: {failure!s:.{QUOTED_FAILURE}}", help=_SAME_INSTALL
        ) from None


class Cluster:
    """The cluster of a run's settings, under its timeout. Leaving the context drops any work that is left."""

    def __init__(self, settings: Settings) -> None:
        assert settings.scheduler is not None
        check_address(settings.scheduler)
        require_extra("cluster", "--scheduler", "distributed")
        self._address, self._settings, self._deadline = settings.scheduler, settings, deadline_after(settings.timeout)
        self._started: list[Generator[Any]] = []

    def spread(self, job: Callable[..., _Result], arguments: Iterable[tuple[Any, ...]]) -> Iterator[_Result]:
        self._started.append(spread(self._address, job, arguments, self._deadline, self._settings.report))
        return self._started[-1]

    def spread_program(
        self, unit: Unit, job: Callable[..., _Result], arguments: Iterable[tuple[Any, ...]]
    ) -> Iterator[_Result]:
        """Each call first gets the program, as its worker has loaded it, and the settings for running it there."""
        quiet = Settings()
        alone = self._settings._replace(scheduler=None, report=quiet.report, progress=quiet.progress)
        return self.spread(
            partial(_on_program, job, unit.source.text, unit.source.name, unit.imported, alone), arguments
        )

    def __enter__(self) -> Cluster:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        for each in self._started:
            each.close()
        if kind is not None and issubclass(kind, TimeoutError):
            raise BackendError(f"timed out after {self._settings.timeout:g} s") from None
        if kind is None and not self._started:
            self._settings.report("the cluster was not used, since these shots cost hardly more than one")


def _on_program(
    job: Callable[..., _Result], text: str, name: str, imported: dict[str, str], settings: Settings, *given: Any
) -> _Result:
    return job(load_text(text, name, limits=settings.limits, imported=imported), settings, *given)


def run_chunks(
    address: str,
    packed: bytes,
    chunks: Iterable[tuple[int, int]],
    deadline: float | None,
    report: Callable[[str], None],
) -> Generator[dict[str, int]]:
    """The counts of each chunk of a noisy simulation."""
    from ..engines.noisy.simulation import run_chunk

    return spread(address, partial(run_chunk, packed), map(tuple, chunks), deadline, report)


def _connect(address: str) -> Any:
    from distributed import Client

    try:
        return Client(address.rstrip("/"), timeout=CONNECT_SECONDS, set_as_default=False, direct_to_workers=False)
    except Exception as failure:
        raise BackendError(
            f"could not reach a Dask scheduler at {address}: {failure!s:.{QUOTED_FAILURE}}",
            help="`dask scheduler` prints the address to use",
        ) from None


def _gather(
    client: Any,
    parcel: bytes,
    arguments: Iterator[tuple[Any, ...]],
    deadline: float | None,
    report: Callable[[str], None],
) -> Iterator[Any]:
    run, ours, module = os.urandom(_RUN_ID_BYTES).hex(), parcels.release(), parcels.__name__

    def call(job: bytes, given: bytes) -> tuple[str, bytes | None]:
        # A nested function is sent as code, so even a worker without this module can say what it has.
        from importlib import import_module

        try:
            theirs = import_module(module)
        except ImportError:
            return "another release or none", None
        return theirs.release(), theirs.called(job, given) if theirs.release() == ours else None

    # Scattered data would die with its worker. A task can be run again.
    job = client.submit(bytes, parcel, key=f"qlambda-job-{run}")
    flying: deque[Any] = deque()
    numbered = enumerate(arguments)
    told = False
    while True:
        for number, given in islice(numbered, _MOST_IN_FLIGHT - len(flying)):
            flying.append(client.submit(call, job, parcels.packed(given), key=f"qlambda-call-{run}-{number}"))
        if not flying:
            return
        seconds = _time_left(deadline)
        try:
            release, result = flying[0].result(timeout=seconds)
        except TimeoutError:
            if client.status != "running":
                raise CancelledError from None
            if not told and not client.nthreads():
                report("waiting for a worker to join the cluster")
                told = True
            continue
        if result is None:
            raise BackendError(f"this is qlambda {ours}, and a worker has {release:.{QUOTED_NAME}}", help=_SAME_INSTALL)
        flying.popleft()
        yield parcels.unpacked(result)


def _time_left(deadline: float | None) -> float:
    left = _QUIET_SECONDS if deadline is None else deadline - time.monotonic()
    if left <= 0:
        raise TimeoutError
    return min(left, _QUIET_SECONDS)
