"""The limit of strict surface reduction.

Programs that are about to measure are the states of a Markov chain, in which equal programs are one state. The chain is
explored heaviest state first. Probability that comes back to an explored state is sent round its loops by solving them.

Equal programs may differ by a little, and that adds up each time round a loop. So a move also notes how far it may have
taken the memory from the true one, and the probability that this drift could decide is not claimed for any result.
"""

from __future__ import annotations

import heapq
import itertools
import math
import sys
from collections import defaultdict
from typing import NamedTuple

from qlambda.compiler.tolerances import NEGLIGIBLE, REWRITER_REMAINDER, UNSEEN_DRIFT

from .calculus import Calculus, Redex
from .chain import DOUBTFUL, DRIFT, FOR_EVER, absorb, with_doubt
from .faults import LimitReached, NeverEnds, Rejected, too_large
from .machine import Machine
from .memory import Blur, Memory
from .program import Program

_FIRST_TURN = 20_000
# The steps charged for keeping a state, and for each unit of its memory's cost and its term's depth.
_KEPT_STATE_STEPS, _KEPT_PART_STEPS = 48, 4
# Each turn that a state has used up divides its claim to the next by this.
_TURN_PENALTY = 4
# Runs that go on weigh as the root of their probability, so they drift for twice the mean number of rounds.
_ROOT_WEIGHT = 2


class Limit(NamedTuple):
    """`cut_short` maps a field of `Limits`, or `tolerance`, to the probability that was not followed because of it.

    `doubtful` is the part of that for `tolerance` which ran so long that rounding could decide its result.
    """

    normal_forms: list[tuple[float, Program]]
    never_ends: float
    cut_short: dict[str, float]
    rejected: float
    doubtful: float


class _Waiting(NamedTuple):
    """A machine at a measurement, or one that has had some turns without reaching any."""

    machine: Machine
    measurement: Redex | None
    turns: int


class _Move(NamedTuple):
    """The state reached, how far its memory may be from the true one, and the amplitude of outcomes too rare to see."""

    state: int
    drift: float = 0
    faint: float = 0


def _stays_inexact(measurement: Redex, memory: Memory) -> bool:
    """A coin's rounding leaves with the coin."""
    return any(isinstance(each.memory, Memory) and each.memory.blur.inexact for each in measurement.fire(memory))


def limit_of(calculus: Calculus, program: Program) -> Limit:
    return _Explorer(calculus).explore(Machine(calculus, program.memory, program.term))


class _Explorer:
    """A state is a number: explored, waiting with a machine, or final (a normal form, a limit, rejected, `FOR_EVER`).

    A machine runs for a turn, and for twice as long next time, so that one endless branch cannot starve the others.
    """

    def __init__(self, calculus: Calculus) -> None:
        self._calculus = calculus
        self._budget = calculus.limits.steps
        self._numbers = itertools.count()
        self._measuring: dict[Program, int] = defaultdict(self._numbers.__next__)
        self._programs: dict[int, Program] = {}
        self._normal: dict[Program, int] = defaultdict(self._numbers.__next__)
        self._limits: dict[str, int] = defaultdict(self._numbers.__next__)
        self._rejected = next(self._numbers)
        self._waiting: dict[int, _Waiting] = {}
        self._moves: dict[int, dict[int, float]] = {}
        self._weights: dict[int, float] = defaultdict(float)
        self._returned: dict[int, float] = defaultdict(float)
        self._queue: list[tuple[float, int]] = []
        self._waiting_weight = 0.0

    def explore(self, machine: Machine) -> Limit:
        self._deliver(self._advance(machine, 0)[0], 1.0)
        reason = "rounds"
        for _ in range(self._calculus.limits.rounds):
            while self._queue and self._waiting_weight > REWRITER_REMAINDER / 2 and self._budget > 0:
                _, state = heapq.heappop(self._queue)
                if state in self._waiting:
                    self._expand(state)
            self._solve_loops()
            self._waiting_weight = math.fsum([self._weights[state] for state in self._waiting])
            if self._waiting_weight <= REWRITER_REMAINDER or self._budget <= 0:
                reason = "tolerance" if self._waiting_weight <= REWRITER_REMAINDER else "steps"
                break
        weights = defaultdict(float, with_doubt(self._weights, self._weights[DOUBTFUL]))
        lost = {reason: math.fsum([weights[state] for state in self._waiting])}
        lost |= {limit: weights[state] for limit, state in self._limits.items()}
        lost["tolerance"] = lost.get("tolerance", 0) + weights[DOUBTFUL]
        return Limit(
            [(weights[state], program) for program, state in self._normal.items() if weights[state]],
            weights[FOR_EVER],
            {limit: weight for limit, weight in lost.items() if weight},
            weights[self._rejected],
            weights[DOUBTFUL],
        )

    def _expand(self, state: int) -> None:
        (machine, measurement, turns), weight = self._waiting.pop(state), self._weights.pop(state)
        self._waiting_weight -= weight
        # Entered first, so that a branch that comes straight back finds the state explored.
        moves = self._moves[state] = defaultdict(float)
        for probability, branch in machine.branches(measurement) if measurement else [(1.0, machine)]:
            assert isinstance(branch.memory, Memory)
            if measurement:
                branch.memory = branch.memory._replace(blur=Blur(joined=branch.memory.blur.joined))
            # With no qubit left, the next state is made afresh, and its error does not add to an earlier one.
            carries = branch.memory.live
            target, drift, faint = self._advance(branch, turns)
            moves[target] += probability
            if drift and (carries or drift > NEGLIGIBLE):
                moves[DRIFT] += probability * _ROOT_WEIGHT * drift
            if faint:
                moves[DOUBTFUL] += max(probability * faint**2, sys.float_info.min)
        for target, probability in moves.items():
            self._deliver(target, weight * probability)

    def _advance(self, machine: Machine, turns: int) -> _Move:
        """Runs the machine for a turn."""
        calculus = self._calculus
        calculus.steps_left = allowance = min(_FIRST_TURN << turns, self._budget)
        try:
            measurement = machine.run()
            assert isinstance(machine.memory, Memory)
            program = Program(machine.memory, machine.term())
            # A state is kept for good, so it is charged for its size: that makes the step limit bound the memory too.
            parts = machine.memory.cost() + machine.depth()
            calculus.steps_left -= _KEPT_STATE_STEPS + _KEPT_PART_STEPS * parts + machine.memory.qubits()
            state = (self._measuring if measurement else self._normal)[program]
            if not measurement:
                return _Move(state)
            if state not in self._moves:
                self._waiting.setdefault(state, _Waiting(machine, measurement, 0))
            known = self._programs.setdefault(state, program)
            gap, blur = 0 if known is program else known.distance(program), machine.memory.blur
            if blur.inexact and _stays_inexact(measurement, machine.memory):
                return _Move(state, gap + UNSEEN_DRIFT + blur.faint, blur.faint)
            return _Move(state, gap if gap > NEGLIGIBLE else 0, blur.faint)
        except NeverEnds:
            return _Move(FOR_EVER)
        except Rejected:
            return _Move(self._rejected)
        except RecursionError:
            return _Move(self._limits["depth"])
        except LimitReached as reached:
            if reached.limit in ("qubits", "integer_bits") and not self._measuring:
                raise too_large(reached, calculus.limits).at(machine.focus.span) from None
            if reached.limit != "steps":
                return _Move(self._limits[reached.limit])
            state = next(self._numbers)
            self._waiting[state] = _Waiting(machine, None, turns + 1)
            return _Move(state)
        finally:
            self._budget -= allowance - calculus.steps_left

    def _deliver(self, state: int, weight: float) -> None:
        if state in self._moves:
            self._returned[state] += weight
            return
        self._weights[state] += weight
        if state in self._waiting:
            self._waiting_weight += weight
            heapq.heappush(self._queue, (-self._weights[state] / _TURN_PENALTY ** self._waiting[state].turns, state))

    def _solve_loops(self) -> None:
        arrivals, work = absorb(self._moves, self._returned)
        self._returned.clear()
        self._budget -= work
        for state, weight in arrivals.items():
            self._deliver(state, weight)
