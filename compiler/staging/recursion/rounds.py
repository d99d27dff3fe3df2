"""Calls of a function that recurses on outcomes.

A `Recursion` stages one round at a time: a tail call of the function under a fork ends the round instead of running.
Each treatment is tried in turn. One that does not fit changes the plan and restarts the segment.
"""

from __future__ import annotations

from collections.abc import Hashable
from typing import TypeGuard

from ...diagnostics import Error
from ...ir.readout import Stop
from ..branching.forks import each_case
from ..state.code import Code, Function, Region, suspended
from ..state.lessons import Treatment
from ..state.signals import Frontier, Halt, NeedsOutcomes, Restart
from ..state.traversal import choice, unknowns, wire_mask
from ..state.values import Choice, Frame, Pending, Progress, Value, alternatives, parts

# How far a recursion may go before it is taken to be unbounded: rounds beyond what its arguments suggest, rounds in
# all, calls inside one another, and such calls in all.
_ROUNDS, _MOST_ROUNDS, _MOST_NESTED, _MOST_CALLS = 100, 20_000, 1_000, 2_500
# And the effort of trying, which is worth less where feedback can take over.
_EFFORT_WITH_FEEDBACK, _EFFORT = 200_000, 1_500_000
_ROUNDS_WATCHED = 6


def call_recursive(code: Function, frame: Frame, chain: Region | None) -> Progress:
    assert chain is None or isinstance(chain, Recursion)
    machine = code.machine
    treatment = machine.lessons.treatments.get(code)
    is_round = (
        treatment is Treatment.FEEDBACK and not machine.scope.enclosed and machine.cuts.has_news(machine.tape.bits)
    )
    if is_round and unknowns(call := suspended(frame)):
        # Otherwise a walk would go on symbolically for as long as its bounds rule out the exit.
        raise Frontier(call)
    if treatment is None or treatment is Treatment.FEEDBACK:
        return code.run(frame)
    current = chain
    while current is not None and not current.lays_out(code):
        current = current.chain
    if current is not None:
        if chain is not None and chain is not current:
            current.called_back_by(chain.code)
        return current.suspend(suspended(frame)) if current.ends_round(frame) else code.run(frame)
    if treatment in (Treatment.LOOP, Treatment.STATE_MACHINE):
        from .loops import StateMachine

        return StateMachine(code, treatment, chain).run(suspended(frame))
    return Recursion(code, treatment, chain).run(suspended(frame))


class Recursion(Region):
    """Lays out the rounds one after another, each under the condition that the recursion is still going."""

    def __init__(self, code: Function, treatment: Treatment, chain: Recursion | None) -> None:
        self.code = code
        self.treatment = treatment
        self.chain = chain
        self.machine = machine = code.machine
        self.forks = machine.scope.forks
        outer = machine.scope.regions.get(code)
        assert outer is None or isinstance(outer, Recursion)
        self.root: Recursion = outer.root if outer else self
        # A call that is not a tail call is a round too, if a fork lies between.
        nested = outer is not None and machine.scope.forks > outer.forks
        self.depth: int = outer.depth + nested if outer else 0
        self.rounds: int = outer.rounds - (not nested) if outer else 0
        self.calls = 0
        self.root.calls += nested
        self._effort_before = machine.effort

    def run(self, call: Pending) -> Value:
        machine, self.call = self.machine, call
        outermost = not machine.scope.enclosed
        try:
            with machine.scope.region(self.code, self):
                self._check_size()
                return self.stage(call)
        except NeedsOutcomes:
            if (outermost and machine.options.feedback) or self.treatment is Treatment.LOOP:
                raise self.give_up(for_good=machine.options.feedback) from None
            raise
        except Error:
            # Trying a treatment looks further ahead than any shot may get.
            if self.treatment is not Treatment.UNROLLED and self.rounds > 1:
                raise self.give_up(for_good=True) from None
            raise

    def stage(self, call: Pending) -> Value:
        unrolled = self.treatment is Treatment.UNROLLED
        most = self._unroll() if unrolled else self.rounds + _rounds_suggested(call)
        seen: set[Hashable] = set()
        state: Value = call
        while calls := [option for _, option in alternatives(state) if self._is_own(option)]:
            if not unrolled and (self.rounds >= most or self.too_costly() or self._seen_before(calls[0], seen)):
                raise self.give_up()
            step = self.round if self.rounds < most else self._cut
            self.rounds += 1
            if others := [option for option in alternatives(state) if not self._is_own(option[1])]:
                # What has ended passes through the round in one arm.
                going = [option for option in alternatives(state) if self._is_own(option[1])]
                state = Choice((*going, (1, choice(others))), wire_mask(state))
            state = each_case(self.machine, state, lambda x: step(x) if self._is_own(x) else x, self.code.span)  # noqa: B023
        return state

    def round(self, call: Pending) -> Value:
        self.forks = self.machine.scope.forks
        self.machine.work.charge(call.code.cost)
        return self.machine.complete(call.code.run(call.code.restore(call.held)), self)

    def lays_out(self, code: Code) -> bool:
        return code is self.code or ((self.code, code) in self.machine.lessons.mutual and self.can_lay_out(code))

    def can_lay_out(self, code: Code) -> bool:
        """Unrolled functions keep their own count of rounds."""
        return self.machine.lessons.treatments[code] is self.treatment is Treatment.BOUNDED

    def called_back_by(self, code: Function) -> None:
        """A function that this one tail-calls has tail-called it in turn. Nested, their rounds would multiply."""
        if self.can_lay_out(code) and not self.lays_out(code):
            self.machine.lessons.mutual.add((self.code, code))
            raise Restart

    def ends_round(self, frame: Frame) -> bool:
        return self.machine.scope.forks > self.forks

    def suspend(self, call: Pending) -> Value:
        return call

    def too_costly(self) -> bool:
        options, spent = self.machine.options, self.machine.effort - self.root._effort_before
        if options.feedback:
            return self.rounds > 2 and spent > _EFFORT_WITH_FEEDBACK
        # Unrolling would stage that many rounds anyway.
        return self.rounds > min(options.unroll, _ROUNDS) and spent > _EFFORT

    def give_up(self, for_good: bool = False) -> Restart:
        lessons, options = self.machine.lessons, self.machine.options
        treatment = Treatment.FEEDBACK if options.feedback else Treatment.UNROLLED
        if self.treatment is Treatment.LOOP and not for_good:
            treatment = Treatment.BOUNDED
        elif self.treatment is Treatment.BOUNDED and self.code in lessons.without_cycle and not for_good:
            treatment = Treatment.STATE_MACHINE
        lessons.treatments[self.code] = treatment
        return Restart()

    def _is_own(self, value: Value) -> TypeGuard[Pending]:
        return type(value) is Pending and self.lays_out(value.code)

    def _seen_before(self, call: Pending, seen: set[Hashable]) -> bool:
        if self.rounds > _ROUNDS_WATCHED:
            return False
        key, _ = self.machine.keys.up_to_wires(call)
        repeated = key in seen
        seen.add(key)
        return repeated

    def _unroll(self) -> int:
        return self.machine.lessons.rounds.get(self.code, self.machine.options.unroll)

    def _check_size(self) -> None:
        if self.treatment is not Treatment.UNROLLED:
            if self.depth > _ROUNDS and self.depth > min(_rounds_suggested(self.root.call), _MOST_NESTED):
                raise self.give_up(for_good=True)
            if self.root.calls > _MOST_CALLS or (self.depth and self.too_costly()):
                raise self.give_up(for_good=True)
        elif self.root.calls > max(_MOST_CALLS, self._unroll()) and self._unroll() > 1:
            # Several calls a round make the circuit grow exponentially with the rounds.
            self.machine.lessons.rounds[self.code] = self._unroll() * 3 // 4
            raise Restart

    def _cut(self, call: Pending) -> Value:
        machine, rounds = self.machine, self._unroll()
        cut = machine.cuts.new()
        if machine.scope.isolation:
            raise NeedsOutcomes(
                machine.place(self.code.span), "how deep this recursion goes depends on the bits it is given"
            )
        if cut == machine.cuts.wanted:
            raise Frontier(call)
        place = f"the recursion at {machine.place(self.code.span)!r}"
        reason = "--unroll sets this" if rounds == machine.options.unroll else "more would make the circuit too large"
        machine.tape.notes.append(
            f"{place} is unrolled to {rounds} rounds ({reason}); shots that need more are unfinished"
        )
        raise Halt(Stop("unrolled", f"{place} needed more than {rounds} rounds (--unroll)", cut=cut))


def _rounds_suggested(call: Pending) -> int:
    """A recursion that ends by itself mostly does so by using up a list or counting down."""
    rounds, pending = _ROUNDS, list(call.held)
    while pending and rounds < _MOST_ROUNDS:
        value = pending.pop()
        rounds += abs(value) if type(value) is int and abs(value) < _MOST_ROUNDS else 1
        pending += [option for _, option in value.alternatives] if type(value) is Choice else parts(value)
    return rounds
