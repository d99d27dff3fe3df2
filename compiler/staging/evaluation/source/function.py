"""Compiles one function's source, and hands a call back to the closures at any step."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

from ....source import Span
from ...state.code import Tail
from ...state.signals import Unwinding
from ...state.values import Box, Closure, Frame, Progress
from .control import Control
from .lists import WHOLE
from .text import MOST_BITS, Place, Unsuitable, local

if TYPE_CHECKING:
    from .heat import Heat

_TEMPLATE = """\
def direct({parameters}held):
    try:
{prologue}
        while True:
{body}
    except Unwinding as caught:
        return hand_back(at, locals(), caught)
    return hand_back(at, locals(), None)

def run(frame):
    work.steps -= {cost}
    return direct({arguments}{held})
"""


def compiled(heat: Heat) -> tuple[Tail, Callable[..., Progress]] | None:
    """The function's `run` and `direct`, or None if it is better left as closures."""
    function, machine = heat.function, heat.machine
    if machine.limits.integer_bits < MOST_BITS:
        return None
    if whole := WHOLE.get(function.library_key):
        return whole.entries(machine, function)
    control = Control(machine, function, heat.own)
    try:
        control.body(heat.block)
    except Unsuitable:
        return None
    text, slots, captures = control.text, range(1, function.arity + 1), len(function.captured)
    source = _TEMPLATE.format(
        parameters="".join([f"{local(slot)}, " for slot in slots]),
        prologue="\n".join([" " * 8 + line for line in control.prologue()]),
        body="\n".join([" " * 12 + line for line in text.lines]),
        cost=function.cost,
        arguments="".join([f"frame[{slot}], " for slot in slots]),
        held=f"tuple(frame[{-captures}:])" if captures else "()",
    )
    names: dict[str, Any] = text.names | {"Unwinding": Unwinding, "hand_back": _HandingBack(heat, text.places).carry_on}
    exec(compile(source, "<staged function>", "exec"), names)
    return names["run"], names["direct"]


class _HandingBack:
    def __init__(self, heat: Heat, places: list[Sequence[Place]]) -> None:
        self._heat = heat
        self._places = places
        function = heat.function
        self._unset = [function, *[None] * function.arity, *function.blank]
        self._slots = {local(slot): slot for slot in range(1, len(self._unset))}

    def carry_on(self, at: int, variables: dict[str, Any], caught: Unwinding | None) -> Progress:
        """The step at that place has unwound, or else has not begun."""
        heat, held = self._heat, variables["held"]
        frame = [*self._unset, *held]
        for name, value in variables.items():
            if name in self._slots:
                frame[self._slots[name]] = value
        if heat.own is not None:
            frame[heat.own] = (Closure if heat.function.arity else Box)(heat.function, held)
        heat.note_handing_back()
        return self._within(self._places[at], frame, variables.get("home", heat.machine.call_site), caught)

    def _within(self, places: Sequence[Place], frame: Frame, call_site: Span, caught: Unwinding | None) -> Progress:
        """Each place but the last is a step that waits for the value of the arm that the next lies in."""
        (block, index), *inner = places
        if not inner:
            return block.run_from(index, frame) if caught is None else block.unwound(caught, index, frame)
        machine = self._heat.machine
        try:
            value = machine.complete(self._within(inner, frame, call_site, caught))
        except Unwinding as unwinding:
            return block.unwound(unwinding, index, frame)
        machine.call_site = call_site
        return block.resume(index, frame, value)
