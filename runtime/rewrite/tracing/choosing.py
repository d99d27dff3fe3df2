"""Redexes that the user chooses. A program in which none is chosen stays as it is, which is Q's lax lifting."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

from qlambda.compiler.diagnostics import QUOTED_TOKEN, UsageError

from .notation import Shown

_NUMBER_DIGITS = 9


class Option(NamedTuple):
    """A redex that could fire. `program` is the place of its program in the multidistribution."""

    program: int
    probability: float
    rule: str
    surface: bool
    shown: Shown


# Given a step's number and its options, the places of those to fire. None at all stops the trace.
Choose: TypeAlias = Callable[[int, Sequence[Option]], Sequence[int]]


def read_choice(text: str, options: Sequence[Option]) -> list[int]:
    """`2` is the second option, and `1+3` two that fire together."""
    words = [word.strip() for word in text.split("+")]
    if not all(re.fullmatch(f"[0-9]{{1,{_NUMBER_DIGITS}}}", word) for word in words):
        raise UsageError(
            f"`{text[:QUOTED_TOKEN]}` is no choice of a redex",
            help="give its number, or several that fire together, as in `1+3`",
        )
    places = [int(word) - 1 for word in words]
    for place in places:
        if not 0 <= place < len(options):
            numbers = "the only one is 1" if len(options) == 1 else f"they run from 1 to {len(options)}"
            raise UsageError(f"there is no redex {place + 1}", help=numbers)
    if len({options[place].program for place in places}) < len(places):
        raise UsageError("two of these redexes lie in one program", help="each program fires one in a step")
    return places


def replaying(choices: Sequence[str]) -> Choose:
    """Takes these choices in turn, and then stops."""

    def choose(step: int, options: Sequence[Option]) -> Sequence[int]:
        try:
            return read_choice(choices[step], options) if step < len(choices) else ()
        except UsageError as error:
            error.title = f"at step {step}, {error.title}"
            raise

    return choose
