"""The exact engine as one engine among others: what its shots may cost, and how they go to a cluster."""

from __future__ import annotations

import math
from functools import partial
from typing import NamedTuple

from qlambda.compiler.ir.circuit import Circuit

from .exact import effort
from .exact.allowance import Allowance, Budget
from .exact.simulator import FEW_FORKS, ExactSimulator
from .memory import COMPLEX_BYTES
from .protocol import ROUNDS_GUESSED, Carried, Endings, Offer, Workload
from .weights import Shots

# The microseconds that planning an operation takes, and that each branch then takes on it at the least.
PLANNING, _OPERATION = 8, 10
# About this many gates are fused into a block.
_GATES_A_BLOCK = 8
# More random bits than this give more outcomes than any run has shots.
_COUNTLESS_BITS = 64
# A cluster gets the shots in so many batches. More would lose more of the work that shots share.
_BATCHES = 128


class Estimate(NamedTuple):
    """The microseconds of the quantum states, if no two ever merge and each is dense, and those of the outcomes."""

    states: float
    outcomes: float

    @property
    def total(self) -> float:
        return self.states + self.outcomes


def estimate(workload: Workload, shots: float) -> Estimate:
    """The states cost infinitely much if they may not fit in memory."""
    circuit, shape = workload.circuit, workload.shape
    # Only a gate that makes a superposition can double the terms of the state, or the outcomes.
    bits = math.inf if shape.depth else shape.mixing + len(circuit.inputs)
    width = int(min(circuit.qubits, bits))
    outcomes = min(shots, 2 ** min(bits, math.inf if shape.depth else shape.measurements, _COUNTLESS_BITS))
    # The qubits of one array are measured in one go.
    readings = 1 + (shape.measurements if width < circuit.qubits else max(0, shape.measurements - shape.entangling))
    of_outcomes = outcomes * readings * effort.RECORD
    if width > _COUNTLESS_BITS or not Budget(Allowance()).fits_array(width, COMPLEX_BYTES):
        return Estimate(math.inf, of_outcomes)
    each = shape.length * (_OPERATION + 2**width / (effort.BLOCK_RATE * _GATES_A_BLOCK))
    paths = min(shots, 2 ** min(shape.forks, bits, _COUNTLESS_BITS))
    return Estimate(paths * each * ROUNDS_GUESSED**shape.depth, of_outcomes)


def widest_within(workload: Workload, microseconds: float) -> float:
    """The most qubits of an array on which one path would take no longer than this."""
    return math.log2(max(1, microseconds * effort.BLOCK_RATE * _GATES_A_BLOCK / max(1, workload.length)))


class ExactEngine:
    """Only for a cluster. In one process, all the shots go through the exact engine together."""

    def __init__(self, rounds: int) -> None:
        self._rounds = rounds

    def offer(self, workload: Workload, state: Carried, shots: int, rival: float) -> Offer:
        batch = shots if workload.forks <= FEW_FORKS else math.ceil(shots / _BATCHES)
        sampler = partial(_ExactSampler, workload.circuit, state, batch, self._rounds)
        return Offer(estimate(workload, shots).total, sampler)


class _ExactSampler:
    label = "exact", ""

    def __init__(self, circuit: Circuit, state: Carried, batch: int, rounds: int) -> None:
        self._workload, self._state, self.batch, self._rounds = Workload(circuit), state, batch, rounds

    def sample(self, shots: int, seed: int) -> Endings:
        # No batch may learn from another, since which came before it depends on the workers.
        workload = Workload(self._workload.circuit)
        workload.plan = self._workload.plan
        return ExactSimulator(Shots(seed), self._rounds).run(workload, self._state, shots, None)
