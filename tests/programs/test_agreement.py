"""On generated programs, every route gives the reference rewriter's distribution."""

import pytest
from hypothesis import given

import qlambda
from tests.support import routes
from tests.support.effort import examples
from tests.support.generators.machines import machines
from tests.support.generators.programs import programs
from tests.support.generators.shuffles import shuffles
from tests.support.staging import staged

SHOTS = 400


def reference(text):
    program = qlambda.loads(text)
    return program, routes.weights(program.distribution(engine="rewrite"))


@examples(120)
@given(programs(size=4) | shuffles())
def test_the_exact_engine_agrees(text):
    program, want = reference(text)
    staged(text)  # This verifies the circuit.
    routes.assert_exact(want, program.distribution(optimize=0))
    routes.assert_exact(want, program.distribution())


@examples(32)
@given(programs(recursive=True, size=2))
def test_the_exact_engine_agrees_on_recursion(text):
    program, want = reference(text)
    staged(text, feedback=True)
    routes.assert_exact(want, program.distribution())


@examples(40)
@given(machines())
def test_the_exact_engine_agrees_on_state_machines(text):
    program = qlambda.loads(text, limits=qlambda.Limits(steps=300_000))
    routes.assert_exact(reference(text)[1], program.distribution())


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
