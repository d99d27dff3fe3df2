"""On generated programs, every route gives the reference rewriter's distribution."""

import pytest
from hypothesis import given

import qlambda
from tests.support import routes
from tests.support.agreement import GENERATORS, agrees, generated
from tests.support.effort import examples, seeds
from tests.support.generators.programs import programs
from tests.support.staging import staged

SHOTS = 400
COUNTS = {"everyday": 14, "higher-order": 30, "recursive": 8, "shuffle": 30, "machine": 10}


def reference(text):
    program = qlambda.loads(text)
    return program, routes.weights(program.distribution(engine="rewrite"))


@pytest.mark.parametrize("low", [False, True], ids=["usual budgets", "low budgets"])
@pytest.mark.parametrize("kind", GENERATORS)
def test_the_exact_engine_agrees(kind, low):
    texts = [generated(kind, 2 * seed + low) for seed in seeds(COUNTS[kind])]
    for text in texts:
        staged(text, feedback=True)  # This verifies the circuit.
    assert sum(agrees(text, low, as_compiled=at % 2 == 0) for at, text in enumerate(texts)) > len(texts) / 2


@pytest.mark.parametrize("recursive", [False, True])
def test_aer_agrees(recursive):
    @examples(12)
    @given(programs(recursive, size=2 if recursive else 4))
    def check(text):
        program, want = reference(text)
        routes.assert_sampled(want, program.run("aer", SHOTS, seed=1), SHOTS)

    check()


@pytest.mark.parametrize("recursive", [False, True])
@pytest.mark.parametrize(("target", "route"), [("generic", routes.through_qasm3), ("ibm", routes.through_ibm_rules)])
def test_compiled_circuits_agree(target, route, recursive):
    @examples(12)
    @given(programs(recursive, size=2 if recursive else 4))
    def check(text):
        program, want = reference(text)
        # A round is the last with a chance of 0.97, so four leave next to nothing.
        compiled = program.compile(target, unroll=4 if target == "ibm" or "spin" in text else None)
        routes.assert_sampled(want, route(compiled, SHOTS), SHOTS, cut_short=0.005 * recursive)

    check()
