"""The data of a result, which is all that a display needs."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias, TypeVar

from qlambda.compiler.ir.arithmetic import Numeric, parse_integer

Ensemble: TypeAlias = Sequence[tuple[float, Sequence[complex]]]

_Value = TypeVar("_Value")
_ZEROS = str.maketrans("123456789", "0" * 9)
_NUMBER = r"(-?\d+(?:\.\d+)?(?:e[-+]\d+)?)"


@dataclass(frozen=True)
class Outcomes:
    """The fields of a `Result`, which says what they mean."""

    outcomes: Mapping[str, float]
    unfinished: float = 0
    never_ends: float = 0
    shots: int | None = None
    backend: str = ""
    seed: int | None = None
    notes: tuple[str, ...] = field(default=())
    states: Mapping[str, Ensemble] = field(default_factory=dict)
    method: str = ""
    rejected: float = 0


def in_order(outcomes: Mapping[str, _Value]) -> dict[str, _Value]:
    """The same mapping, sorted as a person would: by the numbers in each text, so that 9 comes before 10."""
    texts = sorted(outcomes)
    shapes = {text.translate(_ZEROS) for text in texts}
    if len(shapes) <= 1 and not any("-" in shape or "e" in shape for shape in shapes):
        return {text: outcomes[text] for text in texts}
    split = re.compile(_NUMBER).split

    def key(text: str) -> list[str | Numeric]:
        # Words and numbers alternate, so like is always compared with like.
        parts: list[str | Numeric] = list(split(text))
        parts[1::2] = [_number(str(part)) for part in parts[1::2]]
        return parts

    return {text: outcomes[text] for text in sorted(texts, key=key)}


def _number(text: str) -> Numeric:
    if text.isdecimal():
        return parse_integer(text)
    return -parse_integer(text[1:]) if text[0] == "-" and text[1:].isdecimal() else float(text)
