"""A run on IBM's service, carried on by whichever process holds its record's lock.

Trouble with one job never holds up another. That job is set aside until the next collection, and the rest go on.
"""

from __future__ import annotations

import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from qlambda.compiler.diagnostics import BackendError, Error, UsageError
from qlambda.targets.ibm.account import Account
from qlambda.targets.ibm.sampler import JobService

from ...settings import Settings
from . import store
from .exchange import Exchange
from .outcome import failure_of, fate, how_to_collect, whereabouts
from .record import Job, Record, State
from .rounds import Rounds

FIRST_POLL_SECONDS, _LONGEST_POLL_SECONDS = 0.5, 15.0
_POLL_GROWTH = 1.5
# The service may take a moment to list a job that it has accepted, or to hold the result of one that is done.
LOOK_AGAIN_SECONDS = (0.0, 1.0, 3.0)


class PaidRun:
    """Without a `device`, it looks the record's up when it first has to."""

    def __init__(
        self, record: Record, settings: Settings, account: Account, rounds: Rounds, device: Any = None
    ) -> None:
        self.record = record
        self._settings = settings
        self._patience = account.patience
        self._rounds = rounds
        service = JobService(account, account.instance(record.instance), settings.report)
        self._exchange = Exchange(service, settings, rounds, record.backend, device)
        self._aside: set[int] = set()
        self._outages: list[BackendError] = []
        self._missed_since: dict[int, float] = {}

    def begin(self) -> None:
        """Submits the first jobs of a new record. If none of them leaves, no record is kept."""
        record = self.record
        with store.locked(record.id):
            try:
                self._send_planned()
            finally:
                is_unsent = not record.jobs_that_are("sending", "submitted")
                if is_unsent:
                    store.remove(record.id)
            if is_unsent:
                raise BackendError(record.jobs[0].detail, help="nothing was submitted")
            if not record.jobs_that_are("submitted"):
                raise failure_of(record)

    def wait(self) -> None:
        """Goes on until nothing more can be done now."""
        pause = FIRST_POLL_SECONDS
        while self._advance():
            left = self._patience.seconds_left()
            if left <= 0:
                raise BackendError(f"timed out after {self._settings.timeout:g} s; {whereabouts(self.record)}")
            if self._open("submitted"):
                time.sleep(min(pause, left))
                pause = min(pause * _POLL_GROWTH, _LONGEST_POLL_SECONDS)
            else:
                pause = FIRST_POLL_SECONDS
        if self._outages:
            raise self._outages[0]

    def resend(self) -> None:
        """Plans a new job in place of each one in doubt, unless a last look finds it."""
        with self._holding() as record:
            if record.cancelled or not record.jobs_that_are("sending"):
                why = "was cancelled" if record.cancelled else "has no job in doubt"
                raise UsageError(f"the run {record.id} {why}, so there is nothing to send again")
            doubtful = self._still_in_doubt()
            for index in doubtful:
                try:
                    self._exchange.circuits(record, index)
                except Error as failure:
                    raise BackendError(f"the job cannot be sent again: {failure.title}") from None
            for index in doubtful:
                # The new job has a tag of its own. Were the old one found, it could be read by the wrong layout.
                record.jobs[index].state = "abandoned"
                for task in record.tasks_of(index):
                    task.job = len(record.jobs)
                record.jobs.append(Job())
            store.save(record)

    def abandon(self) -> None:
        """Gives up each job that was refused, and each that is in doubt or lost unless a last look finds it."""
        with self._holding() as record:
            if not record.jobs_that_are("planned", "sending", "lost"):
                raise UsageError(
                    f"the run {record.id} has no job that is in doubt, refused or lost",
                    help="--cancel stops those that are with the service",
                )
            lost = [index for index in record.jobs_that_are("lost") if self._exchange.poll(record, index)]
            for index in (*record.jobs_that_are("planned"), *self._still_in_doubt(), *lost):
                record.jobs[index].state = "abandoned"
            store.save(record)

    def _advance(self) -> bool:
        """Does all that needs no waiting, and tells whether there is more to come."""
        with self._holding() as record:
            for index in self._open("sending"):
                self._look_for(index)
            self._send_planned()
            for index in self._open("submitted", "lost"):
                with self._setting_aside(index):
                    self._poll(index)
            # Shots that go on wait for the jobs still out, so that all of them can share the next.
            if not (record.finished or self._open("submitted")):
                self._rounds.plan_next(record, self._exchange.device)
                store.save(record)
        return bool(self._open("planned", "submitted"))

    def _send_planned(self) -> None:
        for index in self._open("planned"):
            job = self.record.jobs[index]
            with self._setting_aside(index):
                self._exchange.send(self.record, index)
            if job.state == "sending":
                self._settings.report(f"{job.detail}\nlooking for it, in case it arrived")
                self._look_for(index)
            elif job.state == "planned":
                self._aside.add(index)

    def _look_for(self, index: int) -> None:
        try:
            if self._turns_up(index):
                return
        except BackendError as failure:
            self._settings.report(failure.title)
        self._aside.add(index)
        if len(self.record.jobs) > 1:
            self._settings.report(f"{fate(self.record, self.record.jobs[index])}\nthe rest of the run goes on")

    def _turns_up(self, index: int) -> bool:
        """Raises `BackendError` if the service gives no plain answer."""
        found: bool | None = False
        for pause in LOOK_AGAIN_SECONDS:
            if pause <= max(self._patience.seconds_left(), 0):
                time.sleep(pause)
                if found := self._exchange.look_for(self.record, index):
                    return True
        if found is None:
            raise BackendError("the service counts a job with its tag, but does not list it yet")
        return False

    def _still_in_doubt(self) -> list[int]:
        return [index for index in self.record.jobs_that_are("sending") if not self._turns_up(index)]

    def _poll(self, index: int) -> None:
        job, now = self.record.jobs[index], time.monotonic()
        missing = self._exchange.poll(self.record, index)
        if not missing:
            self._missed_since.pop(index, None)
        elif job.state == "lost" or now - self._missed_since.setdefault(index, now) >= sum(LOOK_AGAIN_SECONDS):
            job.state, job.detail = "lost", missing
            self._aside.add(index)
            store.save(self.record)

    def _open(self, *states: State) -> list[int]:
        return [index for index in self.record.jobs_that_are(*states) if index not in self._aside]

    @contextmanager
    def _holding(self) -> Iterator[Record]:
        with store.locked(self.record.id, self._patience.deadline):
            self.record = store.load(self.record.id)
            yield self.record

    @contextmanager
    def _setting_aside(self, index: int) -> Iterator[None]:
        try:
            yield
        except BackendError as outage:
            self._aside.add(index)
            if self.record.jobs[index].state != "lost":
                self._outages.append(outage)


@contextmanager
def leaving_a_way_back(run: str, settings: Settings) -> Iterator[None]:
    """Whatever stops us, the user learns what was sent, and the id."""
    try:
        yield
    except KeyboardInterrupt:
        if store.path_of(run).exists():
            record = store.load(run)
            settings.report(f"stopped; {whereabouts(record)}: {how_to_collect(record)}")
        else:
            settings.report("stopped; nothing was submitted")
        raise
    except Error as failure:
        if run not in failure.help + failure.title and store.path_of(run).exists():
            failure.help = "; ".join(filter(None, [failure.help, how_to_collect(store.load(run))]))
        raise
