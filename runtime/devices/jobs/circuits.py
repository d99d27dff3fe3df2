"""The circuit of each task of a run, staged again from the record by any process but the first."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from qlambda.compiler.diagnostics import Error
from qlambda.compiler.frontend.loader import load_text
from qlambda.compiler.frontend.unit import Unit
from qlambda.compiler.ir.expr import evaluate, walk
from qlambda.compiler.ir.readout import Readout
from qlambda.compiler.limits import Limits
from qlambda.compiler.staging.segment import Continuation, Options
from qlambda.compiler.staging.stager import Stager
from qlambda.targets.device.fitting import Fitted, fit_segment, known_result
from qlambda.targets.device.preparation import DeviceCircuit
from qlambda.targets.request import Request, Staged
from qlambda.targets.shaping import Shaping

from ...engines.rehearsal import rehearse
from .parts import Part, load_part
from .record import Record, Task
from .stored.fingerprint import fingerprint
from .stored.readout import load_readout

_STAGES_DIFFERENTLY = "this release of qlambda compiles the program differently from the one that submitted it"


class Place(NamedTuple):
    """Where a circuit starts: at the top of a part, or where the shot `witness` of task `parent` stopped."""

    part: int
    parent: int | None = None
    witness: str | None = None

    @classmethod
    def of(cls, task: Task) -> Place:
        return cls(task.part, task.parent, task.witness)


class Draft(NamedTuple):
    """A staged circuit. Those with equal keys are the same, in what follows them too, and so share one fitting."""

    staged: Staged
    fingerprint: str
    key: Hashable


class Circuits:
    """`first` has each part's first circuit, in the process that starts the run."""

    def __init__(self, first: Sequence[Fitted] = ()) -> None:
        self._unit: Unit | None = None
        self._drafts: dict[Place, Draft | Error] = {}
        self._ready: dict[Hashable, DeviceCircuit] = {}
        for part, fitted in enumerate(first):
            draft = self._keep(Place(part), fitted.staged, None)
            if fitted.device is not None:
                self._ready[draft.key] = fitted.device

    def for_task(self, record: Record, task: Task, backend: Any) -> DeviceCircuit:
        """Also stores in the task how to read its counts. Raises `Error` if it cannot be made again as it was."""
        ready = self.fitted(record, self._checked_draft(record, task), backend)
        task.set_decoding(ready.readout, ready.layout)
        return ready

    def fitted(self, record: Record, draft: Draft, backend: Any) -> DeviceCircuit:
        if draft.key not in self._ready:
            self._ready[draft.key] = fit_segment(draft.staged, backend, run_request(record.shaping, record.seed))
        return self._ready[draft.key]

    def known(self, record: Record, draft: Draft) -> Readout | None:
        """The readout, if the circuit measures nothing."""
        if draft.key in self._ready:
            return None
        return known_result(draft.staged, run_request(record.shaping, record.seed))

    def draft(self, record: Record, place: Place, continuation: Continuation | None = None) -> Draft:
        """Stages what starts there, once. The `continuation` is that of the witness, if it is at hand."""
        if place not in self._drafts:
            try:
                self._stage(record, place, continuation)
            except Error as failure:
                self._drafts[place] = failure
        draft = self._drafts[place]
        if isinstance(draft, Error):
            raise draft
        return draft

    def continuations(
        self, record: Record, task: Task, counts: Mapping[str, int]
    ) -> Iterator[tuple[str, Continuation | None]]:
        """For each key of `counts` that ran out of rounds, the rest of the program, or None if a qubit is alive."""
        segment, stager, _ = self._checked_draft(record, task).staged
        # Optimising may have changed the formulas of the stops. Only the stager's own stops know where they cut.
        stored, own = load_readout(task.readout or {}).stops, segment.circuit.readout.stops
        if [stop.kind for _, stop in stored] != [stop.kind for _, stop in own]:
            raise Error(_STAGES_DIFFERENTLY)
        readout = Readout(stops=tuple([(when, stop) for (when, _), (_, stop) in zip(stored, own, strict=True)]))
        order, in_order = walk(when for when, _ in readout.stops), dict(sorted(counts.items()))
        for key, (read_bit, _) in zip(in_order, task.layout().shots(in_order), strict=True):
            stop = readout.stop(evaluate(order, read_bit))
            if stop is not None and stop.kind == "unrolled":
                yield key, stager.resume_unrolled(segment, stop, read_bit)

    def _checked_draft(self, record: Record, task: Task) -> Draft:
        if Place.of(task) not in self._drafts:
            # What a stager learns from one segment may shape the next, so they are staged in their first order.
            for earlier in record.tasks:
                if earlier is task:
                    break
                if earlier.part == task.part:
                    with suppress(Error):
                        self.draft(record, Place.of(earlier))
        draft = self.draft(record, Place.of(task))
        if draft.fingerprint != task.fingerprint:
            raise Error(_STAGES_DIFFERENTLY)
        return draft

    def _stage(self, record: Record, place: Place, continuation: Continuation | None) -> None:
        if place.parent is None or place.witness is None:
            self._keep(place, self._start(record, place.part), None)
            return
        if continuation is None:
            continuation = dict(self.continuations(record, record.tasks[place.parent], {place.witness: 1})).get(
                place.witness
            )
        if continuation is None:
            raise Error(_STAGES_DIFFERENTLY)
        try:
            segment = continuation.stage()
        except Error as failure:
            # Noise can lead to outcomes, and so to faults, that the program itself never has.
            raise Error(f"the rest of the program does not compile: {failure.title}") from None
        self._keep(place, self.draft(record, Place(place.part)).staged._replace(segment=segment), continuation.key)

    def _start(self, record: Record, part: int) -> Staged:
        limits = Limits(**{name: int(value) for name, value in record.limits.items() if name in Limits._fields})
        try:
            if self._unit is None:
                self._unit = load_text(record.source, record.name, limits=limits, imported=record.imported)
            return stage_part(self._unit, load_part(record.parts[part]), limits, record.parts[part].unroll)
        except Error as failure:
            raise Error(f"the stored program no longer compiles: {failure.title}") from None

    def _keep(self, place: Place, staged: Staged, key: Hashable) -> Draft:
        mark = fingerprint(staged.segment.circuit)
        draft = self._drafts[place] = Draft(staged, mark, (place.part, key, mark))
        return draft


def part_options(basis: str | None, limits: Limits, rounds: int) -> Options:
    return Options(loops=False, unroll=rounds, limits=limits, basis=basis)


def stage_part(unit: Unit, part: Part, limits: Limits, rounds: int) -> Staged:
    stager = Stager(unit, part.args, part_options(part.basis, limits, rounds))
    return Staged(stager.start(), stager, rounds)


def run_request(shaping: Shaping, seed: int | None) -> Request:
    return Request(shaping, seed, rehearse, is_run=True)
