"""The parts of a run, such as the points of a sweep, and what collecting them gives."""

from __future__ import annotations

import numbers
from collections.abc import Mapping
from typing import Any, NamedTuple

from qlambda.compiler.frontend.arguments import parse_argument
from qlambda.compiler.ir.arithmetic import format_number

from ...result import Result
from .record import StoredPart


class Part(NamedTuple):
    """The program at some arguments. With a `basis` such as "XZIY", the result's qubits are measured in those bases."""

    args: Mapping[str, object]
    basis: str | None = None


class Collected(NamedTuple):
    """A result for each part. `question` is the JSON that the run was submitted with, and None for a plain run."""

    question: Any
    parts: list[Part]
    results: list[Result]


def dump_part(part: Part, unroll: int, notes: tuple[str, ...]) -> StoredPart:
    args = {str(name): argument_text(value) for name, value in part.args.items()}
    return StoredPart(args, part.basis, unroll, list(notes))


def load_part(stored: StoredPart) -> Part:
    return Part(dict(parse_argument(f"{name}={text}") for name, text in stored.args.items()), stored.basis)


def argument_text(value: Any) -> str:
    """A valid argument of `main`, as `--arg` takes it."""
    if isinstance(value, numbers.Real):
        return format_number(int(value) if isinstance(value, numbers.Integral) else float(value))
    if hasattr(value, "tolist"):
        return argument_text(value.tolist())
    items = ", ".join(map(argument_text, value))
    return f"({items})" if isinstance(value, tuple) else f"[{items}]"
