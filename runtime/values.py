"""Outcomes as Python's numbers and tuples.

An outcome's text is its one stored form, in JSON and in job records, and loses nothing: a float has all its digits.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any, cast

from qlambda.compiler.ir.arithmetic import parse_integer

_NUMBER = re.compile(r"(-?)(?:(\d+)|\d+(?:\.\d+)?(?:e[-+]?\d+)?|inf|nan)(?=[,)\]]|\Z)")
_PUNCTUATION = re.compile(r'"[^"]*"|[,()\[\]{}]')


def value_of(text: str) -> Any:
    """A list becomes a tuple. Whatever is not a number, a tuple or a list, such as a function, stays text."""
    open_items: list[tuple[int, list[Any]]] = []
    at, value = 0, cast(Any, None)
    while True:
        start, value = at, None
        if text[at : at + 2] in ("()", "[]"):
            value, at = (), at + 2
        elif text[at : at + 1] in ("(", "["):
            open_items.append((at, []))
            at += 1
            continue
        elif number := _NUMBER.match(text, at):
            value = (-1 if number[1] else 1) * parse_integer(number[2]) if number[2] else float(number[0])
            at = number.end()
        while True:
            # A term may open with a bracket and go on after it.
            if value is None or text[at : at + 1] not in ",)]":
                at = _end_of_item(text, start)
                value = text[start:at]
            if not open_items or at >= len(text):
                return text if open_items or at < len(text) else value
            open_items[-1][1].append(value)
            if text[at] == ",":
                at += len(", ")
                break
            start, items = open_items.pop()
            value, at = tuple(items), at + 1


def _end_of_item(text: str, start: int) -> int:
    depth = 0
    for mark in _PUNCTUATION.finditer(text, start):
        if not depth and mark[0] in ",)]}":
            return mark.start()
        depth += (mark[0] in "([{") - (mark[0] in ")]}")
    return len(text)


def leaves_of(value: Any) -> Iterator[Any]:
    """From the left. Each tuple gives None and its length first, so that values of one shape give the same of those."""
    pending = [value]
    while pending:
        if type(value := pending.pop()) is tuple:
            yield None, len(value)
            pending += value[::-1]
        else:
            yield value
