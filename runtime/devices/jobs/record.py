"""All that is known of one run on a device. docs/internals/job-records.md describes the stored form.

The field names here are that form's keys. To change one is to make a new version, which must still read the old.
"""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache
from types import UnionType
from typing import Any, Literal, get_args, get_origin, get_type_hints

from qlambda.compiler.diagnostics import QUOTED_TOKEN, BackendError, Error
from qlambda.compiler.ir.readout import Readout
from qlambda.targets.registers import Layout, Register
from qlambda.targets.shaping import Shaping, checked_shaping
from qlambda.targets.tally import Tally, tally

from .stored.migration import from_version_1
from .stored.readout import dump_readout, load_readout

VERSION = 2

State = Literal["planned", "sending", "submitted", "done", "failed", "cancelled", "lost", "abandoned"]


class NewerRecord(Exception):
    """A record of a later version than this release knows."""


@dataclass
class StoredPart:
    """`args` are written as for `--arg`. `unroll` is the rounds that a recursion gets in each circuit."""

    args: dict[str, str]
    basis: str | None
    unroll: int
    notes: list[str] = field(default_factory=list)


@dataclass
class Task:
    """Some shots of one circuit of one part. One whose circuit measures nothing has no `job`.

    After round 0, the circuit is the rest of the program for the shot `witness`, a key of the counts of task `parent`.
    A task is `continued` once its shots that ran out of rounds have been given further tasks, or given up.
    `detail` says why it failed, if the fault was its own and not its job's.
    """

    part: int
    round: int
    shots: int
    fingerprint: str
    parent: int | None = None
    witness: str | None = None
    job: int | None = None
    registers: list[list[Any]] = field(default_factory=list)
    aliases: list[list[int]] = field(default_factory=list)
    readout: dict[str, Any] | None = None
    counts: dict[str, int] | None = None
    detail: str = ""
    continued: bool = False

    @property
    def is_done(self) -> bool:
        return self.counts is not None

    def set_decoding(self, readout: Readout, layout: Layout) -> None:
        self.readout = dump_readout(readout)
        self.registers = [[name, list(bits)] for name, bits in layout.registers]
        self.aliases = [[merged, kept] for merged, kept in layout.aliases.items()]

    def layout(self) -> Layout:
        registers = tuple(Register(str(name), tuple(map(int, bits))) for name, bits in self.registers)
        return Layout(registers, {int(merged): int(kept) for merged, kept in self.aliases})

    def decoded(self) -> Tally:
        """The shots of a task that is done, read with nothing but what is stored."""
        try:
            return tally(load_readout(self.readout or {}), self.layout(), self.counts or {})
        except (LookupError, TypeError, ValueError, StopIteration):
            raise BackendError("a stored readout of this run is damaged") from None

    def unrolled_shots(self) -> int:
        """Those that ran out of rounds."""
        if not any(stop["kind"] == "unrolled" for stop in (self.readout or {}).get("stops", ())):
            return 0
        return int(sum(shots for stop, shots in self.decoded().stopped.items() if stop.kind == "unrolled"))

    def finish(self, counts: Mapping[str, int]) -> None:
        """Takes the counts, unless they cannot be this task's."""
        shots = sum(counts.values())
        if not all(map(self.layout().fits, counts)):
            self.detail = "its counts do not fit the circuit's registers"
        elif not 0 < shots <= self.shots:
            self.detail = f"it gave {shots:,} shots for {self.shots:,}"
        else:
            self.counts, self.detail = {key: int(count) for key, count in counts.items()}, ""


@dataclass
class Job:
    """One job of the service. Its circuits are those of the tasks that name it, in their order.

    It is `sending` from just before it leaves until its `id` is known, and such a job is never sent again. It is `lost`
    if the service would give neither its result nor a reason; that may pass, so it is asked for at each collection.
    """

    state: State = "planned"
    detail: str = ""
    tag: str = ""
    id: str | None = None

    @property
    def is_over(self) -> bool:
        return self.state not in ("planned", "sending", "submitted")


@dataclass
class Record:
    """`source` and `imported` are the program as it was. `finished` means that no job is left to plan or wait for."""

    id: str
    created: str
    backend: str
    instance: str
    shots: int
    name: str
    source: str
    imported: dict[str, str]
    parts: list[StoredPart]
    question: Any
    seed: int | None
    optimize: int
    narrow: bool
    reuse: str
    level: int
    only_qubits: list[int] | None
    avoid_qubits: list[int]
    decouple: bool
    limits: dict[str, int]
    max_jobs: int
    max_seconds: int | None
    notes: list[str] = field(default_factory=list)
    tasks: list[Task] = field(default_factory=list)
    jobs: list[Job] = field(default_factory=list)
    cancelled: bool = False
    finished: bool = False

    @property
    def shaping(self) -> Shaping:
        return checked_shaping(Shaping(*[getattr(self, name) for name in Shaping._fields]))

    def tasks_of(self, job: int) -> list[Task]:
        return [task for task in self.tasks if task.job == job]

    def jobs_that_are(self, *states: State) -> list[int]:
        return [index for index, job in enumerate(self.jobs) if job.state in states]

    def to_bytes(self) -> bytes:
        lists = {name: [vars(item) for item in getattr(self, name)] for name in _LISTS}
        return json.dumps({"version": VERSION, **vars(self), **lists}).encode() + b"\n"

    @classmethod
    def from_bytes(cls, data: bytes) -> Record:
        """Raises `NewerRecord`, or `ValueError` for a damaged one."""
        try:
            stored = json.loads(data)
            version = stored.pop("version")
            if version > VERSION:
                raise NewerRecord(version)
            if version == 1:
                stored = from_version_1(stored)
            record = cls(**stored | {name: [kind(**item) for item in stored[name]] for name, kind in _LISTS.items()})
            record._check()
        except (AttributeError, LookupError, TypeError, RecursionError, Error) as damage:
            raise ValueError(f"{type(damage).__name__}: {damage}") from None
        return record

    def _check(self) -> None:
        for item in (self, *self.parts, *self.tasks, *self.jobs):
            for name, hint in _hints(type(item)).items():
                if not _has_type(getattr(item, name), hint):
                    raise ValueError(f"`{name}` holds {getattr(item, name)!r:.{QUOTED_TOKEN}}")
        started: Counter[int] = Counter()
        for index, task in enumerate(self.tasks):
            self._check_task(index, task)
            started[task.part] += task.shots * (task.parent is None)
        if not self.parts or dict(started) != dict.fromkeys(range(len(self.parts)), self.shots):
            raise ValueError("its tasks do not add up to its shots")
        used = {task.job for task in self.tasks}
        for index, job in enumerate(self.jobs):
            if (job.state in ("submitted", "lost") and not job.id) or not (job.is_over or index in used):
                raise ValueError(f"job {index} cannot be {job.state}")

    def _check_task(self, index: int, task: Task) -> None:
        if task.parent is not None:
            parent = self.tasks[task.parent]
            if not (0 <= task.parent < index and parent.part == task.part and task.witness in (parent.counts or {})):
                raise ValueError(f"task {index} follows no shot")
        if task.shots < 1 or not (task.is_done if task.job is None else 0 <= task.job < len(self.jobs)):
            raise ValueError(f"task {index} has no shots or no job")
        if task.is_done or (task.job is not None and self.jobs[task.job].state in ("sending", "submitted", "lost")):
            load_readout(task.readout or {})
            shots = sum(count for _, count in task.layout().shots(task.counts or {}))
            if task.is_done and not 0 < shots <= task.shots:
                raise ValueError(f"the counts of task {index} do not match its shots")


_LISTS: dict[str, Any] = {"parts": StoredPart, "tasks": Task, "jobs": Job}
_hints: Callable[[type], dict[str, Any]] = cache(get_type_hints)


def _has_type(value: Any, hint: Any) -> bool:
    origin, parts = get_origin(hint), get_args(hint)
    if origin is Literal:
        return value in parts
    if origin is UnionType:
        return any(_has_type(value, part) for part in parts)
    if origin in (list, dict):
        return type(value) is origin and all(
            _has_type(item, parts[-1]) for item in (value.values() if origin is dict else value)
        )
    return hint is Any or type(value) is hint


def stored_shaping(shaping: Shaping) -> dict[str, Any]:
    """Its fields as those of a `Record`."""
    return {name: list(value) if isinstance(value, tuple) else value for name, value in shaping._asdict().items()}
