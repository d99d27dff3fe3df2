"""Lays a recursion out round by round, so that calls which several arms have come to are staged once.

The state between rounds is one value. Its alternatives are the shots that have finished, a `Pending` for each function
that some shots are about to call, and a `Paused` for calls with work waiting. Joining the arms of a round merges like
calls, and like waiting work, as it merges any values.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import TypeGuard

from ...ir.readout import Stop
from ..branching.forks import each_case
from ..branching.resuming import RESUME, merged
from ..state.code import Function
from ..state.signals import Frontier, Halt, NeedsOutcomes, Suspension
from ..state.traversal import choice
from ..state.values import NOTHING_WAITS, Choice, Paused, Pending, Value, alternatives
from .regions import MOST_CALLS, ROUNDS, Recursion, Retry

_ROUNDS_WATCHED = 6
# The share of its rounds that an unrolled recursion keeps, each time its circuit turns out too large.
_FEWER_ROUNDS = 0.75


class Rounds(Recursion):
    """For a recursion that ends by itself."""

    def stage(self) -> Value:
        self._apart = (self.span, self.machine.call_site) not in self.machine.lessons.swapping
        self._seen: set[Hashable] = set()
        return self._settle(self.call)

    def tail_call(self, call: Pending) -> Value:
        return call

    def inner_call(self, call: Pending) -> None:
        if self.machine.scope.pausing is self:
            raise Suspension(call)

    def check_round(self, calls: list[Pending]) -> None:
        isolation = self.machine.scope.isolation
        if self.rounds and isolation and isolation.enumerable:
            raise self.give_up()
        too_long = self.rounds >= ROUNDS and self.rounds >= self.root.rounds_suggested
        if too_long or self.too_costly() or (self.rounds and self._seen_before(calls[0])):
            raise self.give_up()

    def advance(self, call: Pending) -> Value:
        return self.round(lambda: self.begin(call), self._apart)

    def _settle(self, state: Value) -> Value:
        while True:
            options = [option for _, option in alternatives(state)]
            calls = [option for option in options if self._is_own(option)]
            if Paused in map(type, options):
                if calls:
                    state = self._each(state, self._is_own, _with_nothing_waiting)
                state = self._each(state, lambda option: type(option) is Paused, self._unpause)
            elif calls:
                first = _earliest(calls)
                self.check_round(first)
                self.count_round(first)
                state = self._each(state, first.__contains__, self._advance)
            else:
                return state

    def _each(self, state: Value, chosen: Callable[[Value], bool], work: Callable[[Value], Value]) -> Value:
        """The alternatives that are not chosen pass through in one arm."""
        options = alternatives(state)
        if type(state) is Choice and (others := [option for option in options if not chosen(option[1])]):
            state = Choice((*[option for option in options if chosen(option[1])], (1, choice(others))), state.wires)
        return each_case(self.machine, state, lambda one: work(one) if chosen(one) else one, self.span, self._apart)

    def _advance(self, call: Value) -> Value:
        assert type(call) is Pending
        return self.advance(call)

    def _unpause(self, paused: Value) -> Value:
        assert type(paused) is Paused
        calls, waiting = paused.held
        try:
            value = merged(self.machine, self._settle_inside(calls), self.span)
        except Frontier as frontier:
            frontier.waiting.append(Pending(RESUME, (waiting,)))
            raise
        return self.round(lambda: [RESUME, value, waiting], self._apart, has_forked=True)

    def _settle_inside(self, calls: Value) -> Value:
        """Work waits for these calls, so they are no tail calls of a region further out."""
        outer, self.chain = (self.chain, self.rounds, self.taken, self._seen), None
        self._seen = set(self._seen)
        self.root.calls += 1
        self.check_calls()
        try:
            return self._settle(calls)
        finally:
            self.chain, self.rounds, self.taken, self._seen = outer

    def check_calls(self) -> None:
        if self.root.calls > MOST_CALLS and self.root.calls > MOST_CALLS + self.root.rounds_suggested:
            raise self.give_up_for_good()

    def _is_own(self, value: Value) -> TypeGuard[Pending]:
        return type(value) is Pending and self.takes(value.code)

    def _seen_before(self, call: Pending) -> bool:
        if self.rounds > _ROUNDS_WATCHED:
            return False
        key, _ = self.machine.keys.up_to_wires(call)
        repeated = key in self._seen
        self._seen.add(key)
        return repeated


class Unrolling(Rounds):
    """Gives each function a fixed number of rounds, and stops the shots that need more."""

    def check_depth(self) -> None:
        self.check_calls()

    def check_calls(self) -> None:
        rounds = self.approach.rounds
        if rounds > 1 and self.root.calls > max(MOST_CALLS, rounds * len(self.approach.family)):
            # Several calls a round make the circuit grow exponentially with the rounds.
            raise Retry(self.root, self.approach._replace(rounds=int(rounds * _FEWER_ROUNDS)))

    def check_round(self, calls: list[Pending]) -> None:
        """Each call is cut short by itself."""

    def advance(self, call: Pending) -> Value:
        if self.taken[call.code] > self.approach.rounds:
            raise self._cut(call)
        return super().advance(call)

    def _cut(self, call: Pending) -> Exception:
        machine, rounds, cut = self.machine, self.approach.rounds, self.machine.cuts.new()
        if cut == machine.cuts.wanted:
            return Frontier(call, machine.call_site)
        place = f"the recursion at {machine.place(self.span)!r}"
        reason = "--unroll sets this" if rounds == machine.options.unroll else "more would make the circuit too large"
        machine.tape.notes.append(
            f"{place} is unrolled to {rounds} rounds ({reason}); shots that need more are unfinished"
        )
        return Halt(Stop("unrolled", f"{place} needed more than {rounds} rounds (--unroll)", cut=cut))


class FedBack(Rounds):
    """A call that only feedback can carry on, in a place where the circuit cannot end. It may yet end by itself."""

    def check_round(self, calls: list[Pending]) -> None:
        if self.rounds:
            raise self.needs_outcomes()

    def check_depth(self) -> None:
        raise self.needs_outcomes()

    def needs_outcomes(self) -> NeedsOutcomes:
        return NeedsOutcomes(
            self.machine.place(self.span), "how deep this recursion goes depends on the bits it is given"
        )


def _with_nothing_waiting(call: Value) -> Value:
    return Paused(None, (call, NOTHING_WAITS))


def _earliest(calls: list[Pending]) -> list[Pending]:
    """A call waits while another may yet come to the same function, unless it may come to that one's too."""
    if len(calls) == 1:
        return calls
    reach = {call.code: call.code.within_reach if isinstance(call.code, Function) else () for call in calls}
    return [
        call
        for call in calls
        if not any(call.code in ahead and other not in reach[call.code] for other, ahead in reach.items())
    ]
