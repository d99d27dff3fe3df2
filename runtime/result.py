"""What running a program gives."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Result:
    """`outcomes` maps each result's text to its count or probability. With `unfinished` they add up to the shots, or 1.

    `never_ends` is the part of `unfinished` that is known to run for ever; the rest hit a limit, which `notes` name.
    A distribution has no `shots` or `seed`.
    """

    outcomes: Mapping[str, float]
    unfinished: float = 0
    never_ends: float = 0
    shots: int | None = None
    backend: str = ""
    seed: int | None = None
    notes: tuple[str, ...] = field(default=())
