"""The parts of a run, such as the points of a sweep, and what collecting them gives."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

from ...result import Result


class Part(NamedTuple):
    """The program at some arguments. With a `basis` such as "XZIY", the result's qubits are measured in those bases."""

    args: Mapping[str, object]
    basis: str | None = None


class Collected(NamedTuple):
    """A result for each part. `question` is the JSON that the run was submitted with, and None for a plain run."""

    question: Any
    parts: list[Part]
    results: list[Result]
