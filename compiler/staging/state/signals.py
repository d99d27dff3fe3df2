"""The ways in which staging leaves its straight path."""

from __future__ import annotations

from ...ir.readout import Stop
from ...source import Span
from .values import Pending


class Halt(Exception):
    """No shot gets past this point. With no `stop`, each of them has met one already."""

    def __init__(self, stop: Stop | None) -> None:
        self.stop = stop


class Frontier(Exception):
    """The circuit ends here. As the stack unwinds, each frame with work left adds it to `waiting`."""

    def __init__(self, call: Pending) -> None:
        self.call = call
        self.waiting: list[Pending] = []


class ChosenCall(Frontier):
    """One alternative of a chosen function applies another such function. It unwinds only as far as that fork."""


class NeedsOutcomes(Exception):
    """Staging cannot go on with outcomes as symbols. The outermost fork around it must become a frontier."""

    def __init__(self, span: Span, reason: str) -> None:
        self.span = span
        self.reason = reason


class Restart(Exception):
    """The plan has changed, so the segment must be staged again. This spares every other path any way of undoing."""
