"""A recursion with finitely many states, as one `Loop`.

A state is a call's arguments up to wire names, with what the loop itself measured split into plain cases. Each state
is staged once. With more than one, bits hold the state's number, and the body starts by testing them.
"""

from __future__ import annotations

from collections.abc import Hashable
from functools import partial, reduce
from typing import NamedTuple

from ...ir.arithmetic import Numeric
from ...ir.circuit import Assign, Loop, Op
from ...ir.expr import Expr, Truth, conjunction, disjunction, negation
from ...ir.readout import Stop
from ...logic.diagrams import TooWide
from ..branching.arms import Arm, join_arms, stage_stretch
from ..branching.forks import fork
from ..state.code import Code, suspended
from ..state.divergence import NEVER_ENDS
from ..state.lessons import Treatment
from ..state.signals import Halt
from ..state.traversal import choice, substitute, unknowns, wire_mask
from ..state.values import Frame, Goto, Pending, Qubit, Value, alternatives
from ..state.wires import swaps
from .regions import Recursion, Retry

_MOST_STATES = 128
# A loop that joins another has its states once for each value of the unknowns that it is given, up to so many.
_MOST_JOINED_CASES = 4


class _State:
    def __init__(self, number: int, call: Pending, wires: list[int]) -> None:
        self.number = number
        self.call = call
        self.wires = wires
        self.next: set[_State] = set()


class _Round(NamedTuple):
    arm: Arm
    stops: list[tuple[Truth, Stop]]


class StateMachine(Recursion):
    def stage(self) -> Value:
        machine, call = self.machine, self.call
        self._states: list[_State] = []
        self._by_key: dict[Hashable, _State] = {}
        self._first_bit = machine.tape.bits
        self._constant = set(unknowns(call))
        self._followers: set[Code] = set()
        leader = self._leader()
        self._current = self._state(call)[0]
        rounds = self._explore(call)
        if self._has_cycle():
            machine.lessons.acyclic.discard(call.code)
        elif self.treatment is Treatment.LOOP:
            machine.lessons.acyclic.add(call.code)
            raise self.give_up()
        leaving = self._leaving(rounds)
        if not leaving:
            raise Halt(NEVER_ENDS)
        trap = _Round(Arm([], None, rounds[0].arm.wires), [(machine.known.path.reached, NEVER_ENDS)])
        rounds = [round if state in leaving else trap for state, round in zip(self._states, rounds, strict=True)]

        width = (len(rounds) - 1).bit_length()
        now, following = [machine.tape.new_bit() for _ in range(width)], [machine.tape.new_bit() for _ in range(width)]
        body = self._dispatch(rounds, now, 1)
        options = alternatives(body.value) if body.value is not None else ()
        jumps = [(when, state) for when, option in options if (state := self._target(option))]
        exits = [(when, option) for when, option in options if not self._target(option)]

        going = jumps[0][0] if len(jumps) == 1 and exits else negation(_any([when for when, _ in exits]))
        self._emit(body.ops, going if jumps else 0, jumps, now, following)
        if not exits:
            raise Halt(NEVER_ENDS)
        if leader:
            leader._followed_by(self.approach.family)
        machine.known.learn(negation(going))
        return choice(exits)

    def _leader(self) -> StateMachine | None:
        """The loop that ends in this call, if the two might become one."""
        leader, cases = self.chain, 1
        if not (isinstance(leader, StateMachine) and leader.approach.may_grow):
            return None
        try:
            for unknown in self._constant - leader._constant:
                cases *= len(self.machine.known.lowering.cases(unknown, _MOST_JOINED_CASES))
        except TooWide:
            return None
        return leader if cases <= _MOST_JOINED_CASES and leader.treatment is self.treatment is Treatment.LOOP else None

    def _followed_by(self, family: frozenset[Code]) -> None:
        """Each exit would hold a copy of the loop that it leads to, so the second one makes its states our own."""
        if not self._followers.isdisjoint(family) and not family <= self.approach.family:
            narrower = self.approach._replace(may_grow=False)
            raise Retry(self, self.approach._replace(family=self.approach.family | family, narrower=narrower))
        self._followers |= family

    def ends_round(self, frame: Frame) -> bool:
        """Also if only new outcomes set the call apart, or a walk would go on while its bounds rule out the exit."""
        if super().ends_round(frame):
            return True
        if frame[0] is not self._current.call.code:
            return False
        pairs = zip(self._current.call.held, suspended(frame).held, strict=True)
        changed = [new for old, new in pairs if new is not old and type(new) is not Qubit]
        return bool(changed) and all(type(new) is Expr and new.newest >= self._first_bit for new in changed)

    def inner_call(self, call: Pending) -> None:
        if self.treatment is Treatment.LOOP:
            raise self.give_up()

    def tail_call(self, call: Pending) -> Value:
        machine = self.machine
        for unknown in unknowns(call):
            if unknown not in self._constant and (cases := self._cases(unknown)):
                splits = [(when, partial(self._call_with, call, {unknown: value})) for when, value in cases]
                return machine.complete(fork(machine, splits, self.span))
        state, wires = self._state(call)
        self._current.next.add(state)
        machine.tape.ops += swaps(dict(zip(wires, state.wires, strict=True)))
        machine.wires.release(wire_mask(call))
        return Goto(state)

    def _call_with(self, call: Pending, known: dict[Expr, Numeric]) -> Value:
        settled = substitute(call, known)
        assert type(settled) is Pending
        self.machine.wires.release(wire_mask(call) & ~wire_mask(settled))
        return self.tail_call(settled)

    def _cases(self, unknown: Expr) -> list[tuple[Truth, Numeric]]:
        try:
            return self.machine.known.lowering.cases(unknown, _MOST_STATES)
        except TooWide:
            if unknown.newest >= self._first_bit:
                raise self.give_up(Treatment.STATE_MACHINE) from None
            self._constant.add(unknown)
            return []

    def _state(self, call: Pending) -> tuple[_State, list[int]]:
        key, wires = self.machine.keys.up_to_wires(call)
        if key not in self._by_key:
            if len(self._states) >= _MOST_STATES:
                # What can return to an earlier state does not end by itself.
                raise self.give_up_for_good() if self._has_cycle() else self._too_many_states()
            self._by_key[key] = _State(len(self._states), call, wires)
            self._states.append(self._by_key[key])
        return self._by_key[key], wires

    def _explore(self, entry: Pending) -> list[_Round]:
        machine, wires = self.machine, self.machine.wires
        wires.release(wire_mask(entry))
        start = machine.save()
        rounds = []
        with wires.in_loop():
            # The list grows as rounds find new states.
            for state in self._states:
                if self.too_costly():
                    raise self._too_many_states()
                wires.claim(wire_mask(state.call))
                wires.dirty()
                self._current = state
                self.count_round([])
                arm = self._stage_state(state)
                # Until they are tied to their state, these stops would mislead a loop inside the next one.
                rounds.append(_Round(arm, machine.tape.cut_stops(start.tape)))
                machine.restore(start, keep_tape=True)
        return rounds

    def _stage_state(self, state: _State) -> Arm:
        return stage_stretch(self.machine, lambda: self.round(lambda: self.begin(state.call), apart=False)).as_arm()

    def _too_many_states(self) -> Exception:
        self.machine.lessons.acyclic.add(self.call.code)
        return self.give_up(Treatment.STATE_MACHINE)

    def _has_cycle(self) -> bool:
        left = set(self._states)
        while ends := {state for state in left if not state.next & left}:
            left -= ends
        return bool(left)

    def _leaving(self, rounds: list[_Round]) -> set[_State]:
        """The states from which a shot may get to an exit or a stop. From any other it would spin for ever."""
        found = {
            state
            for state, (arm, stops) in zip(self._states, rounds, strict=True)
            if stops or arm.value is None or not all(self._target(option) for _, option in alternatives(arm.value))
        }
        while more := {state for state in self._states if state not in found and state.next & found}:
            found |= more
        return found

    def _dispatch(self, rounds: list[_Round], number: list[Expr], reached: Truth) -> Arm:
        """One arm that does the round whose index the bits hold, least significant first."""
        machine = self.machine
        if len(rounds) == 1:
            machine.tape.stops += [(conjunction(reached, when), stop) for when, stop in rounds[0].stops]
            machine.wires.restore(rounds[0].arm.wires)
            return rounds[0].arm
        odd = self._dispatch(rounds[1::2], number[1:], conjunction(reached, number[0]))
        even = self._dispatch(rounds[::2], number[1:], conjunction(reached, negation(number[0])))
        return join_arms(machine, number[0], odd, even, self.span)

    def _emit(
        self, body: list[Op], going: Truth, jumps: list[tuple[Truth, _State]], now: list[Expr], following: list[Expr]
    ) -> None:
        machine, span = self.machine, self.machine.place(self.span)
        # A shot that has stopped, here or earlier, holds garbage, on which the loop might never end.
        again = machine.condition(conjunction(going, negation(_any([when for when, _ in machine.tape.stops]))), span)
        machine.wires.dirty()
        if not isinstance(again, Expr):
            if again:
                raise Halt(NEVER_ENDS)
            if now:
                raise self.give_up(Treatment.STATE_MACHINE)
            machine.tape.ops += body
            return
        load: list[Op] = [Assign(bit.newest, source, span) for bit, source in zip(now, following, strict=True)]
        save: list[Op] = []
        for place, bit in enumerate(following):
            machine.tape.ops.append(Assign(bit.newest, 0, span))
            is_set = _any([when for when, state in jumps if state.number >> place & 1])
            save.append(Assign(bit.newest, machine.condition(is_set, span), span))
        machine.tape.loops.append(range(self._first_bit, machine.tape.bits))
        machine.tape.ops.append(Loop(tuple(load + body + save), again, span))

    def _target(self, value: Value) -> _State | None:
        """The state in which a round goes on, with its qubits already in place."""
        state = value.code if type(value) is Goto else None
        return state if isinstance(state, _State) and state in self._states else None


def _any(bits: list[Truth]) -> Truth:
    return reduce(disjunction, bits) if bits else 0
