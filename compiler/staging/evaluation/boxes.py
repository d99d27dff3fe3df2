"""Opens boxes. One that does nothing but compute a value is run only once."""

from __future__ import annotations

from ..state.machine import Machine
from ..state.traversal import wire_mask
from ..state.values import Box, Value


def open_box(machine: Machine, box: Box) -> Value:
    """It costs the same steps each time, so that no limit depends on what was opened before."""
    work = machine.work
    if box.opened is not None:
        work.steps += box.steps
        return box.opened
    tape, call_site, steps = machine.tape, machine.call_site, work.steps
    before = len(tape.ops), tape.bits, machine.known.questions
    value = machine.finish([box.code, *box.code.blank, *box.held])
    if before == (len(tape.ops), tape.bits, machine.known.questions) and not wire_mask(value):
        box.opened, box.steps = value, work.steps - steps
    machine.call_site = call_site
    return value
