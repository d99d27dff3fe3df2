"""The folder of job records."""

from __future__ import annotations

import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from qlambda.compiler.diagnostics import QUOTED_FAILURE, QUOTED_VALUE, BackendError, UsageError

from ...atomic import write_atomically
from .record import VERSION, NewerRecord, Record

_LOCK_POLL_SECONDS = 0.1
_MATCHES_SHOWN = 5


class Unreadable(BackendError):
    """A record that is damaged, or too new."""


def folder() -> Path:
    if chosen := os.environ.get("QLAMBDA_JOBS_DIR"):
        return Path(chosen)
    return Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local" / "state", "qlambda", "jobs")


def path_of(run: str) -> Path:
    return folder() / f"{run}.json"


def runs() -> list[str]:
    """The id of every record, readable or not."""
    try:
        names = os.listdir(folder())
    except FileNotFoundError:
        return []
    except OSError as failure:
        raise _folder_error(failure) from None
    return sorted(name.removesuffix(".json") for name in names if name.endswith(".json"))


def find(name: str) -> str:
    """The run with this id, with the only id that starts so, or with a job that IBM knows by this id."""
    known = runs()
    matches = [name] if name in known else [run for run in known if name and run.startswith(name)]
    matches = matches or [run for run in known if _has_job(run, name)]
    if len(matches) > 1:
        raise UsageError(f"`{name}` could be any of {', '.join(matches[:_MATCHES_SHOWN])}", help="give more of the id")
    if not matches:
        raise UsageError(
            f"there is no record of a job `{name:.{QUOTED_VALUE}}` in {folder()}", help="`qlambda jobs` lists them"
        )
    return matches[0]


def load(run: str) -> Record:
    path = path_of(run)
    try:
        record = Record.from_bytes(path.read_bytes())
    except NewerRecord as version:
        raise Unreadable(
            f"{path} is a record of version {version}, and this qlambda reads up to version {VERSION}",
            help="upgrade qlambda to collect it",
        ) from None
    except (OSError, ValueError) as damage:
        raise Unreadable(
            f"cannot read the job record {path}: {damage!s:.{QUOTED_FAILURE}}",
            help=f"IBM Quantum lists its jobs under the tags qlambda-{run}-0, qlambda-{run}-1 and so on",
        ) from None
    record.id = run  # A copied record must not overwrite its original.
    return record


def save(record: Record) -> None:
    """Call it under `locked`. Only the owner may read the file, since it holds the program."""
    write_atomically(path_of(record.id), record.to_bytes(), 0o600)
    if sys.platform != "win32":
        # The new name has to outlive a power cut too.
        descriptor = os.open(folder(), os.O_RDONLY)
        try:
            os.fsync(descriptor)
        except OSError:
            pass  # Some network file systems cannot.
        finally:
            os.close(descriptor)


def remove(run: str) -> None:
    for path in (path_of(run), _lock_of(run)):
        try:
            path.unlink(missing_ok=True)
        except PermissionError:
            continue  # Windows keeps a file that is open.


@contextmanager
def locked(run: str, deadline: float | None = None) -> Iterator[None]:
    """Keeps every other process from changing this record. The system lets go if we are killed."""
    try:
        folder().mkdir(mode=0o700, parents=True, exist_ok=True)
        descriptor = os.open(_lock_of(run), os.O_RDWR | os.O_CREAT, 0o600)
    except OSError as failure:
        raise _folder_error(failure) from None
    try:
        while not _try_lock(descriptor):
            if deadline is not None and time.monotonic() > deadline:
                raise BackendError(f"timed out waiting for another process that is collecting {run}")
            time.sleep(_LOCK_POLL_SECONDS)
        yield
    finally:
        os.close(descriptor)


def _try_lock(descriptor: int) -> bool:
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    except OSError as failure:
        raise _folder_error(failure) from None
    return True


def _lock_of(run: str) -> Path:
    return folder() / f"{run}.lock"


def _has_job(run: str, job_id: str) -> bool:
    try:
        return any(job.id == job_id for job in load(run).jobs)
    except Unreadable:
        return False


def _folder_error(failure: OSError) -> UsageError:
    return UsageError(
        f"cannot keep job records in {folder()}: {failure.strerror}", help="set QLAMBDA_JOBS_DIR to another folder"
    )
