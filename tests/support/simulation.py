"""Runs circuits and programs on the simulators."""

from qlambda.compiler.frontend.loader import load_text
from qlambda.compiler.limits import Limits
from qlambda.compiler.staging.segment import Segment
from qlambda.runtime import execute
from qlambda.runtime.engines import catalogue
from qlambda.runtime.engines.chooser import AutoSimulator
from qlambda.runtime.engines.drawing import OneEngine
from qlambda.runtime.engines.exact.simulator import ExactSimulator
from qlambda.runtime.engines.weights import PROBABILITIES, Shots
from qlambda.runtime.feedback.loop import Feedback
from qlambda.runtime.settings import Settings


def simulate(circuit, backend="exact", shots=None, seed=1, rounds=100_000):
    """The weight of each result text and each stop. Without shots, the probabilities."""
    exact = ExactSimulator(PROBABILITIES if shots is None else Shots(seed), rounds)
    simulator = exact
    if backend != "exact":
        simulator = AutoSimulator(exact) if backend == "auto" else OneEngine(catalogue.engine(backend, exact), exact)
    loop = Feedback(simulator, exact.weights, exact.pool, lambda same: same, rounds)
    return loop.run(Segment(circuit), shots or 1.0, lambda _: None)


def dist(text, state=False, args=None, **limits):
    return execute.distribution(load_text(text), args, Settings(limits=Limits(**limits)), state)


def run(text, backend="auto", shots=1000, seed=1, args=None, **limits):
    return execute.run(load_text(text), args, Settings(backend, shots, seed, limits=Limits(**limits)))
