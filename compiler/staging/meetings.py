"""Lets shots that were fed back with different outcomes meet again, before the same long work is staged for each.

A retry is the usual case: each outcome is judged with plain values, and all those that fail make one and the same call.
"""

from __future__ import annotations

from .branching.forks import Apart
from .branching.resuming import finish_before
from .state.code import Function, suspended
from .state.machine import Machine
from .state.signals import Frontier
from .state.values import Frame, Progress, Value

# A further frontier is worth its while before a call that writes so many operations.
_OPS_WORTH_MEETING = 100


def finish_or_meet(machine: Machine, waiting: Frame) -> Value:
    """Takes up a frame that waited at a frontier. Its tail call may be a frontier too, while nothing is written."""
    tape, meetings = machine.tape, machine.lessons.meetings
    call = waiting
    while not tape.size and type(call[0]) is not Function:
        progress = _entered(machine, call)
        if not isinstance(progress, list):
            return progress
        call = progress
    if tape.size or call is waiting:
        return finish_before(machine, call, None)
    if (function := call[0]) in meetings:
        raise Frontier(suspended(call), machine.call_site)
    try:
        return finish_before(machine, call, None)
    finally:
        if tape.size >= _OPS_WORTH_MEETING:
            meetings.add(function)


def _entered(machine: Machine, call: Frame) -> Progress:
    code = call[0]
    machine.work.charge(code.cost)
    try:
        progress: Progress = code.enter(machine, call, None) if code.special else code.run(call)
    except Apart as apart:
        return apart.retreat()
    return progress
