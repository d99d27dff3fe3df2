"""Chunks of a noisy simulation on a Dask Distributed cluster.

A chunk's counts follow from its seed, so Dask may run it anywhere, and again if a worker dies. Each is yielded once.
"""

from __future__ import annotations

import os
import queue
import re
import time
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import CancelledError
from contextlib import closing
from itertools import islice
from typing import Any

from qlambda.compiler.diagnostics import QUOTED_FAILURE, QUOTED_NAME, BackendError, Error, UsageError
from qlambda.compiler.extras import require_extra
from qlambda.targets.quiet import silenced

from ..engines.noisy.simulation import Chunk, run_chunk

CONNECT_SECONDS = 10.0
_QUIET_SECONDS = 2.0
# Enough to keep a large cluster busy, without a future for each chunk of a billion shots.
_MOST_IN_FLIGHT = 4096
# With no host, Dask would start a cluster of its own or probe the network for an address.
_ADDRESS = re.compile(r"(?:(?:tcp|tls|ws|wss)://)?(?:[\w.-]+|\[[\da-fA-F:.]+\]):(\d{1,5})/?")
_SAME_INSTALL = 'the scheduler and every worker need the same qlambda as this machine: pip install ".[cluster]"'
_RUN_ID_BYTES = 6


def check_address(address: str) -> None:
    match = _ADDRESS.fullmatch(address)
    if match is None or not 0 < int(match[1]) < 2**16:
        raise UsageError(
            f"`{address:.{QUOTED_NAME}}` is not a scheduler's address", help="write it like tcp://127.0.0.1:8786"
        )


def run_chunks(
    address: str, packed: bytes, chunks: Iterator[Chunk], deadline: float | None, report: Callable[[str], None]
) -> Generator[dict[str, int]]:
    """The counts of each chunk, in any order. Raises `TimeoutError` at `deadline`, a value of `time.monotonic`."""
    require_extra("cluster", "--scheduler", "distributed")
    from distributed import KilledWorker
    from distributed.comm import CommClosedError

    try:
        # Dask logs tracebacks as it loses a scheduler. A scheduler drops the work of a client that has left.
        with silenced("distributed", "distributed.client"), closing(_connect(address)) as client:
            yield from _gather(client, packed, chunks, deadline, report)
    except (Error, TimeoutError):
        raise
    except KilledWorker:
        raise BackendError("a chunk killed each worker that tried it", help="the workers may lack memory") from None
    except (CancelledError, CommClosedError):
        raise BackendError(f"lost the scheduler at {address}, or the work was cancelled there") from None
    except Exception as failure:
        raise BackendError(
            f"the cluster at {address} failed: {failure!s:.{QUOTED_FAILURE}}", help=_SAME_INSTALL
        ) from None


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
    client: Any, packed: bytes, chunks: Iterator[Chunk], deadline: float | None, report: Callable[[str], None]
) -> Iterator[dict[str, int]]:
    run = os.urandom(_RUN_ID_BYTES).hex()
    # Scattered data would die with its worker. A task can be run again.
    circuit = client.submit(bytes, packed, key=f"qlambda-circuit-{run}")
    ended: queue.SimpleQueue[Any] = queue.SimpleQueue()
    flying: dict[str, Any] = {}
    numbered = enumerate(chunks)
    told = False
    while True:
        for number, (shots, seed) in islice(numbered, _MOST_IN_FLIGHT - len(flying)):
            future = client.submit(run_chunk, circuit, shots, seed, key=f"qlambda-shots-{run}-{number}")
            flying[future.key] = future
            future.add_done_callback(ended.put)
        if not flying:
            return
        try:
            future = ended.get(timeout=_time_left(deadline, _QUIET_SECONDS))
        except queue.Empty:
            if client.status != "running":
                raise CancelledError from None
            if not told and not client.nthreads():
                report("waiting for a worker to join the cluster")
                told = True
            continue
        # If its worker has died since, this waits for the chunk to run again.
        yield flying.pop(future.key).result(timeout=None if deadline is None else _time_left(deadline, float("inf")))


def _time_left(deadline: float | None, most: float) -> float:
    left = most if deadline is None else deadline - time.monotonic()
    if left <= 0:
        raise TimeoutError
    return min(left, most)
