"""Calls of functions that recurse on outcomes, or whose forks double. Each call finds its own treatment.

A treatment that does not fit is thrown away, and the next is tried from the same checkpoint.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable

from ...diagnostics import Error
from ..branching.resuming import concluded
from ..state.code import Code, Function, Region, suspended
from ..state.divergence import NEVER_ENDS
from ..state.keys import TooManyParts
from ..state.lessons import Approach, Treatment
from ..state.machine import Machine
from ..state.signals import Frontier, Halt, NeedsOutcomes
from ..state.traversal import unknowns
from ..state.values import Frame, Pending, Progress
from .loops import StateMachine
from .regions import Recursion, Retry
from .rounds import FedBack, Rounds, Unrolling

# Calls with larger arguments are known again by their place alone.
_MOST_PARTS_IN_KEY = 2_000
# A function may be called afresh inside its own rounds this many levels deep, as a retry inside a retry is.
# Further in, it is taken for one recursion.
_MOST_FRESH_LEVELS = 2
_REGIONS: dict[Treatment, type[Recursion]] = {
    Treatment.LOOP: StateMachine,
    Treatment.STATE_MACHINE: StateMachine,
    Treatment.BOUNDED: Rounds,
    Treatment.UNROLLED: Unrolling,
    Treatment.FEEDBACK: FedBack,
}
# Doubling counts as this high at a call that a survey drops.
DROPPED = 1_000


def merge_calls_of(machine: Machine, functions: Iterable[Function]) -> None:
    """From now on, calls of these functions that several arms come to are staged once."""
    functions = list(functions)
    machine.lessons.unite(functions)
    for function in functions:
        function.enter_through(_enter)


def _enter(machine: Machine, frame: Frame, chain: Region | None) -> Progress:
    code: Function = frame[0]
    if code not in machine.lessons.kin:
        return code.run(frame)
    if code in machine.lessons.skipped:
        machine.doubling.note(code, DROPPED)
        raise Halt(NEVER_ENDS)
    region = _region_taking(code, machine.scope.region)
    if region is None:
        return _call_afresh(machine, frame, chain)
    if _is_tail_call(chain, region):
        if not region.ends_round(frame):
            return code.run(frame)
        _adopt_those_between(machine, region)
        return region.tail_call(suspended(frame))
    if machine.scope.forks <= region.forks_at_round:
        if _fresh_levels(code, region) < _MOST_FRESH_LEVELS:
            return _call_afresh(machine, frame, chain)
        if region.in_first_round:
            return code.run(frame)
    _adopt_those_between(machine, region)
    region.inner_call(call := suspended(frame))
    return concluded(machine, region.within(call, code.span, chain).run(), code.span, chain)


def _region_taking(code: Code, innermost: Region | None) -> Recursion | None:
    region = innermost if isinstance(innermost, Recursion) else None
    while region and not region.takes(code):
        region = region.around
    return region


def _is_tail_call(chain: Region | None, region: Recursion) -> bool:
    while isinstance(chain, Recursion) and chain is not region:
        chain = chain.chain
    return chain is region


def _fresh_levels(code: Code, region: Recursion) -> int:
    levels, outer = 0, _region_taking(code, region.around)
    while outer and levels < _MOST_FRESH_LEVELS:
        levels, outer = levels + 1, _region_taking(code, outer.around)
    return levels


def _adopt_those_between(machine: Machine, region: Recursion) -> None:
    """Functions that it called have called it back. In regions of their own, their rounds would multiply with its."""
    inner, family = machine.scope.region, region.approach.family
    # Unrolled functions keep their own count of rounds.
    if region.treatment in (Treatment.UNROLLED, Treatment.FEEDBACK):
        return
    while isinstance(inner, Recursion) and inner is not region:
        family |= {code for code in inner.approach.family if isinstance(code, Function)}
        inner = inner.around
    if len(family) > len(region.approach.family):
        raise Retry(region.root, region.root.approach._replace(family=family))


def _call_afresh(machine: Machine, frame: Frame, chain: Region | None) -> Progress:
    code: Function = frame[0]
    call, start = suspended(frame), machine.save()
    approach = _first_approach(machine, code, call)
    while approach.treatments[0] is not Treatment.FEEDBACK or machine.scope.enclosed:
        region = _REGIONS[approach.treatments[0]](machine, call, code.span, approach, chain)
        try:
            return concluded(machine, _attempt(region), code.span, chain)
        except Retry as retry:
            if retry.region is not region:
                raise
            approach = retry.approach
        machine.restore(start)
        if approach.treatments[0] is Treatment.UNROLLED:
            approach = approach._replace(family=machine.lessons.kin[code])
        _remember(machine, code, call, approach)
    if machine.cuts.has_news(machine.tape.bits) and unknowns(call):
        # Otherwise a walk would go on symbolically for as long as its bounds rule out the exit.
        raise Frontier(call, machine.call_site)
    return code.run(frame)


def _attempt(region: Recursion) -> Progress:
    machine, is_last = region.machine, len(region.approach.treatments) == 1
    call_site = machine.call_site
    try:
        value = region.run()
    except NeedsOutcomes:
        if is_last or (machine.options.feedback and machine.scope.enclosed and not isinstance(region, StateMachine)):
            raise
        raise region.give_up_for_good() if machine.options.feedback else region.give_up() from None
    except Error:
        # Trying a treatment looks further ahead than any shot may get.
        if is_last or region.begun <= 1:
            raise
        raise region.give_up_for_good() from None
    machine.call_site = call_site
    return value


def _first_approach(machine: Machine, code: Function, call: Pending) -> Approach:
    lessons, options = machine.lessons, machine.options
    last = Treatment.FEEDBACK if options.feedback else Treatment.UNROLLED
    treatments: tuple[Treatment, ...] = (Treatment.LOOP, Treatment.BOUNDED, Treatment.STATE_MACHINE, last)
    if machine.scope.gates_only:
        treatments = (Treatment.BOUNDED, Treatment.FEEDBACK)
    elif (code, machine.call_site) in lessons.fed_back:
        treatments = (Treatment.FEEDBACK,)
    elif code in lessons.approaches and (known := lessons.approaches[code].get(_key(machine, call))):
        return known
    elif not options.loops:
        treatments = (Treatment.BOUNDED, last)
    elif code in lessons.acyclic:
        treatments = treatments[1:]
    return Approach(treatments, lessons.kin[code], options.unroll)


def _remember(machine: Machine, code: Function, call: Pending, approach: Approach) -> None:
    if machine.scope.gates_only:
        return
    if approach.treatments[0] is Treatment.FEEDBACK:
        # Each round has new arguments. Feedback is right for any call, so a guess from the place costs only time.
        machine.lessons.fed_back.add((code, machine.call_site))
    else:
        machine.lessons.approaches.setdefault(code, {})[_key(machine, call)] = approach


def _key(machine: Machine, call: Pending) -> Hashable:
    try:
        return machine.keys.up_to_wires(call, _MOST_PARTS_IN_KEY, by_bounds=True)[0]
    except TooManyParts:
        return machine.call_site
