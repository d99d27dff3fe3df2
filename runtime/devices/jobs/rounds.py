"""Planning a run's jobs: the first, and those in which shots that ran out of rounds go on.

Such a shot goes on from the place where it stopped, with the outcomes that it had. None is ever run again from the
start, which would favour the short runs.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any, NamedTuple

from qlambda.compiler.diagnostics import Error, UsageError
from qlambda.compiler.ir.readout import Readout
from qlambda.compiler.staging.segment import Continuation
from qlambda.targets.device.fitting import Fitted
from qlambda.targets.device.preparation import DeviceCircuit
from qlambda.targets.ibm.devices import Retired, is_ibm_device
from qlambda.targets.registers import Layout

from .circuits import Circuits, Place
from .outcome import shots_text
from .packing import Capacity, Load, capacity_of, ibm_capacity, load_of, pack
from .record import Job, Record, Task

# Noise can give nearly every shot a circuit of its own, and each takes a search to fit. In one round, a part gets so
# many for each job that the run has left.
_CIRCUITS_A_JOB = 16
_NO_PROGRESS = "it makes no progress without more rounds (--unroll)"


@dataclass
class _Group:
    """Shots that have the same rest of the program. The witness of `place` is one of them."""

    place: Place
    continuation: Continuation | None = None
    shots: int = 0


class _Wish(NamedTuple):
    """A group with its circuit, which has a `load` unless its result is `known`."""

    group: _Group
    fingerprint: str
    known: Readout | None
    load: Load | None


class _Left(Counter[tuple[int, str]]):
    """The shots that cannot go on, by their part and the reason."""


class Rounds:
    """`first` has each part's first circuit. Without it, this carries on a run of IBM's service from its record."""

    def __init__(self, first: Sequence[Fitted] = (), backend: Any = None) -> None:
        self._circuits = Circuits(first)
        self._capacity: Capacity = ibm_capacity() if backend is None else capacity_of(backend)

    def circuit_for(self, record: Record, task: Task, backend: Any) -> DeviceCircuit:
        """Also stores in the task how to read its counts. Raises `Error` if it cannot be made again as it was."""
        return self._circuits.for_task(record, task, backend)

    def plan_first(self, record: Record, backend: Any) -> None:
        """Raises `UsageError` if that alone takes more paid jobs than the run may have."""
        groups = [_Group(Place(part), None, record.shots) for part in range(len(record.parts))]
        wishes = [self._wish(record, group, backend) for group in groups]
        jobs = sum(bundle.jobs for bundle in pack([wish.load for wish in wishes if wish.load], self._capacity))
        if jobs > record.max_jobs and is_ibm_device(backend):
            each = f" for each of {len(groups):,} circuits" * (len(groups) > 1)
            raise UsageError(
                f"{shots_text(record.shots)}{each} need {jobs:,} jobs on {record.backend}, and the cap is "
                f"{record.max_jobs:,}",
                help="ask for fewer --shots, or raise --max-jobs",
            )
        left = _Left()
        self._add(record, wishes, jobs, left)
        _close(record, left)

    def plan_next(self, record: Record, backend: Callable[[], Any]) -> None:
        """Adds jobs for the tasks that have come back since the last time. Notes tell of the shots that get none."""
        returned = [index for index, task in enumerate(record.tasks) if task.is_done and not task.continued]
        room, left = self._room(record), _Left()
        groups: dict[Hashable, _Group] = {}
        for index in returned:
            self._group(record, index, room, groups, left)
        self._add(record, self._wishes(record, list(groups.values()), room, backend, left), room, left)
        for index in returned:
            record.tasks[index].continued = True
        _close(record, left)

    def _room(self, record: Record) -> int:
        """Where parts cannot share a job, the cap is for each of them."""
        cap = record.max_jobs * (len(record.parts) if self._capacity.circuits == 1 else 1)
        return max(cap - len(record.jobs) + len(record.jobs_that_are("abandoned")), 0)

    def _group(self, record: Record, index: int, room: int, groups: dict[Hashable, _Group], left: _Left) -> None:
        task = record.tasks[index]
        counts, stopped = task.counts or {}, task.unrolled_shots()
        if not stopped:
            return
        try:
            if task.job is None:
                raise Error(_NO_PROGRESS)
            if record.cancelled or not room:
                raise Error("the run was cancelled" if record.cancelled else _over_cap(record))
            found = list(self._circuits.continuations(record, task, counts))
        except Error as failure:
            left[task.part, failure.title] += stopped
            return
        for key, continuation in found:
            if continuation is None:
                left[task.part, "a qubit was still alive, and none outlives a shot; raise --unroll"] += counts[key]
            else:
                group = _Group(Place(task.part, index, key), continuation)
                groups.setdefault((task.part, continuation.key), group).shots += counts[key]

    def _wishes(
        self, record: Record, groups: list[_Group], room: int, backend: Callable[[], Any], left: _Left
    ) -> list[_Wish]:
        """The largest groups come first."""
        most = room * min(self._capacity.circuits, _CIRCUITS_A_JOB)
        try:
            device = backend() if groups else None
        except Retired as retired:
            for group in groups:
                left[group.place.part, retired.title] += group.shots
            return []
        wishes, fitted = [], Counter[int]()
        for group in sorted(groups, key=lambda group: -group.shots):
            part = group.place.part
            try:
                if fitted[part] >= most:
                    raise Error(_over_cap(record))
                wishes.append(self._wish(record, group, device))
                fitted[part] += wishes[-1].load is not None
            except Error as failure:
                left[part, failure.title] += group.shots
        return wishes

    def _wish(self, record: Record, group: _Group, backend: Any) -> _Wish:
        draft = self._circuits.draft(record, group.place, group.continuation)
        known = self._circuits.known(record, draft)
        if known is not None:
            return _Wish(group, draft.fingerprint, known, None)
        load = load_of(self._circuits.fitted(record, draft, backend), backend, group.shots)
        return _Wish(group, draft.fingerprint, None, load)

    def _add(self, record: Record, wishes: list[_Wish], room: int, left: _Left) -> None:
        """Their tasks, in the order in which they were staged, and no more than `room` jobs."""
        loads = [wish.load for wish in wishes if wish.load]
        placed: list[list[tuple[int | None, int]]] = [[] for _ in loads]
        for shares in islice((each for bundle in pack(loads, self._capacity) for each in bundle.shares(loads)), room):
            for member, shots in shares.items():
                placed[member].append((len(record.jobs), shots))
            record.jobs.append(Job())
        unplaced = iter(placed)
        for group, mark, known, load in wishes:
            part, parent, witness = group.place
            round = 0 if parent is None else record.tasks[parent].round + 1
            places = next(unplaced) if load else [(None, group.shots)]
            record.tasks += [Task(part, round, shots, mark, parent, witness, job) for job, shots in places]
            left[part, _over_cap(record)] += group.shots - sum(shots for _, shots in places)
            if known is not None:
                _settle(record.tasks[-1], known, left)


def _settle(task: Task, known: Readout, left: _Left) -> None:
    task.set_decoding(known, Layout((), {}))
    task.finish({"": task.shots})
    task.continued = True
    left[task.part, _NO_PROGRESS] += task.unrolled_shots()


def _close(record: Record, left: _Left) -> None:
    for (part, why), shots in left.items():
        if shots:
            record.parts[part].notes.append(f"{shots_text(shots)} needed a further job, but {why}")
    record.finished = all(job.is_over for job in record.jobs)


def _over_cap(record: Record) -> str:
    return f"the run reached its cap of {record.max_jobs:,} (--max-jobs)"
