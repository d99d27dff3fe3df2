"""All that is known of one run on a device. docs/internals/job-records.md describes the stored form.

The field names here are that form's keys. To change one is to make a new version, which must still read the old.
"""

from __future__ import annotations

import json
import numbers
from collections.abc import Mapping
from dataclasses import dataclass, field
from types import UnionType
from typing import Any, Literal, get_args, get_origin, get_type_hints

from qlambda.compiler.diagnostics import QUOTED_TOKEN, BackendError, Error
from qlambda.compiler.ir.arithmetic import format_number
from qlambda.compiler.ir.readout import Readout
from qlambda.targets.registers import Layout, Register
from qlambda.targets.shaping import Shaping, checked_shaping
from qlambda.targets.tally import Tally, tally

from .stored_readout import dump_readout, load_readout

VERSION = 1

State = Literal["planned", "sending", "submitted", "done", "failed", "cancelled"]


class NewerRecord(Exception):
    """A record of a later version than this release knows."""


@dataclass
class Job:
    """Some shots of one circuit.

    After round 0, the circuit is the rest of the program for the shot `witness`, a key of the counts of job `parent`.
    A job is `sending` from just before it leaves until its `id` is known. Such a job is never sent again.
    """

    round: int
    shots: int
    fingerprint: str
    parent: int | None = None
    witness: str | None = None
    state: State = "planned"
    detail: str = ""
    tag: str = ""
    id: str | None = None
    registers: list[list[Any]] = field(default_factory=list)
    aliases: list[list[int]] = field(default_factory=list)
    readout: dict[str, Any] | None = None
    counts: dict[str, int] | None = None

    @property
    def is_over(self) -> bool:
        return self.state in ("done", "failed", "cancelled")

    def set_decoding(self, readout: Readout, layout: Layout) -> None:
        self.readout = dump_readout(readout)
        self.registers = [[name, list(bits)] for name, bits in layout.registers]
        self.aliases = [[merged, kept] for merged, kept in layout.aliases.items()]

    def layout(self) -> Layout:
        registers = tuple(Register(str(name), tuple(map(int, bits))) for name, bits in self.registers)
        return Layout(registers, {int(merged): int(kept) for merged, kept in self.aliases})

    def register_names(self) -> list[str]:
        return [register.name for register in self.layout().registers]

    def decoded(self) -> Tally:
        """The shots of a job that is done, read with nothing but what is stored."""
        try:
            return tally(load_readout(self.readout or {}), self.layout(), self.counts or {})
        except (LookupError, TypeError, ValueError, StopIteration):
            raise BackendError(f"the stored readout of job {self.id} is damaged") from None

    def finish(self, counts: Mapping[str, int]) -> None:
        """Takes the counts, unless they cannot be this job's."""
        layout = self.layout()
        self.counts = {key: int(count) for key, count in counts.items()}
        if not all(map(layout.fits, counts)):
            self.state, self.detail = "failed", "its counts do not fit the circuit's registers"
        elif not 0 < sum(self.counts.values()) <= self.shots:
            self.state, self.detail = "failed", f"it gave {sum(self.counts.values()):,} shots for {self.shots:,}"
        else:
            self.state, self.detail = "done", ""


@dataclass
class Record:
    """`source`, `imported` and `args` are the program as it was. `finished` means that no job is left to plan."""

    id: str
    created: str
    backend: str
    instance: str
    shots: int
    name: str
    source: str
    imported: dict[str, str]
    args: dict[str, str]
    seed: int | None
    unroll: int
    optimize: int
    narrow: bool
    level: int
    limits: dict[str, int]
    max_jobs: int
    notes: list[str] = field(default_factory=list)
    jobs: list[Job] = field(default_factory=list)
    finished: bool = False
    # The first records of version 1 lack these.
    reuse: str = "auto"
    only_qubits: list[int] | None = None
    avoid_qubits: list[int] = field(default_factory=list)
    decouple: bool = False

    @property
    def shaping(self) -> Shaping:
        return checked_shaping(Shaping(*[getattr(self, name) for name in Shaping._fields]))

    def to_bytes(self) -> bytes:
        stored = {"version": VERSION, **vars(self), "jobs": [vars(job) for job in self.jobs]}
        return json.dumps(stored).encode() + b"\n"

    @classmethod
    def from_bytes(cls, data: bytes) -> Record:
        """Raises `NewerRecord`, or `ValueError` for a damaged one."""
        try:
            stored = json.loads(data)
            version = stored.pop("version")
            if version > VERSION:
                raise NewerRecord(version)
            record = cls(**stored | {"jobs": [Job(**job) for job in stored["jobs"]]})
            record._check()
        except (AttributeError, LookupError, TypeError, RecursionError, Error) as damage:
            raise ValueError(f"{type(damage).__name__}: {damage}") from None
        return record

    def _check(self) -> None:
        for part in (self, *self.jobs):
            for name, hint in get_type_hints(type(part)).items():
                if not _has_type(getattr(part, name), hint):
                    raise ValueError(f"`{name}` holds {getattr(part, name)!r:.{QUOTED_TOKEN}}")
        if not self.jobs or sum(job.shots for job in self.jobs if job.round == 0) != self.shots:
            raise ValueError("its jobs do not add up to its shots")
        for index, job in enumerate(self.jobs):
            if job.parent is not None and not (0 <= job.parent < index and job.witness in self._counts(job.parent)):
                raise ValueError(f"job {index} follows no shot")
            if job.state in ("sending", "submitted", "done"):
                load_readout(job.readout or {})
                shots = sum(count for _, count in job.layout().shots(self._counts(index)))
                if job.state == "done" and not 0 < shots <= job.shots:
                    raise ValueError(f"the counts of job {index} do not match its shots")

    def _counts(self, index: int) -> dict[str, int]:
        return self.jobs[index].counts or {}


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


def argument_text(value: Any) -> str:
    """A valid argument of `main`, as `--arg` takes it."""
    if isinstance(value, numbers.Real):
        return format_number(int(value) if isinstance(value, numbers.Integral) else float(value))
    if hasattr(value, "tolist"):
        return argument_text(value.tolist())
    items = ", ".join(map(argument_text, value))
    return f"({items})" if isinstance(value, tuple) else f"[{items}]"
