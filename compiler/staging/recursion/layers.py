"""Chosen functions that wrap other chosen functions. Each layer is a round, so it is staged only once."""

from __future__ import annotations

from ...source import Span
from ..branching.forks import Flow, open_choice
from ..state.code import Code, Region
from ..state.lessons import Approach, Treatment
from ..state.machine import Machine
from ..state.signals import Suspension
from ..state.values import Choice, Frame, Pending, Progress, Value, parts
from .regions import Retry
from .rounds import Rounds


class _Layers(Rounds):
    """Its calls are applications. They all count as made at its first one's site, so that they merge."""

    def begin(self, call: Pending) -> Progress:
        function, *arguments = call.held
        flow = Flow(None, self, self._apart)
        return open_choice(self.machine, function, lambda one: [call.code, one, *arguments], self.span, flow)


def apply_in_layers(machine: Machine, frame: Frame, span: Span, chain: Region | None) -> Value | None:
    """The frame applies a choice. Gives None if that is better opened like any other."""
    site: Code = frame[0]
    function: Choice = frame[1]
    layers, lessons = machine.scope.pausing, machine.lessons
    if isinstance(layers, _Layers) and machine.scope.forks > layers.forks_at_round:
        call = Pending(layers.call.code, tuple(frame[1:]))
        if chain is layers:
            return call
        raise Suspension(call)
    if site in lessons.not_layered or sum([Choice in map(type, parts(one)) for _, one in function.alternatives]) <= 1:
        return None
    approach = Approach((Treatment.BOUNDED,), frozenset([site]), 0)
    start, region = machine.save(), _Layers(machine, Pending(site, tuple(frame[1:])), span, approach, chain)
    try:
        return region.run()
    except Retry as retry:
        if retry.region is not region:
            raise
    # The layers do not run out, so this is a recursion, which opening the choice will find.
    machine.restore(start)
    lessons.not_layered.add(site)
    return None
