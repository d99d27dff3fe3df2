"""The ways in which staging leaves its straight path."""

from __future__ import annotations

from ...ir.readout import Stop
from ...source import Span
from .values import Pending, Value


class Halt(Exception):
    """No shot gets past this point. With no `stop`, each of them has met one already."""

    def __init__(self, stop: Stop | None) -> None:
        self.stop = stop


class Unwinding(Exception):
    """Turns the stack into data: as it unwinds, each frame with work left adds that to `waiting`."""

    def __init__(self) -> None:
        self.waiting: list[Pending] = []


class Frontier(Unwinding):
    """The circuit ends before this call, which was made from `call_site`."""

    def __init__(self, call: Pending, call_site: Span) -> None:
        super().__init__()
        self.call = call
        self.call_site = call_site


class Suspension(Unwinding):
    """Some shots have come to a call that may merge with another arm's. It unwinds as far as the innermost arm."""

    def __init__(self, state: Value) -> None:
        super().__init__()
        self.state = state


class NeedsOutcomes(Exception):
    """Staging cannot go on with outcomes as symbols. The outermost fork around it must become a frontier.

    `lasting` is false where only the cost so far is at fault, so that the same place may be tried again.
    """

    def __init__(self, span: Span, reason: str, lasting: bool = True) -> None:
        self.span = span
        self.reason = reason
        self.lasting = lasting


class NotWorthIt(Exception):
    """A look ahead has cost more than it could save."""


class Restart(Exception):
    """The lessons have changed in a way that concerns calls already made, so the segment must be staged again."""
