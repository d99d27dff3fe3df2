"""Any BackendV2 object, given to the API."""

import pytest
from qiskit.providers.basic_provider import BasicSimulator
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit_aer import AerSimulator

import qlambda
from qlambda.targets.ibm.devices import find_backend
from tests.support.distributions import assert_shares
from tests.support.sources import COUNT_TAILS, FLIPPED, TELEPORT_ONCE, TELEPORTED, geometric


@pytest.mark.parametrize(
    "backend", [AerSimulator, lambda: GenericBackendV2(3, control_flow=True, seed=1)], ids=["aer", "generic"]
)
def test_any_backend_through_the_api(backend):
    result = qlambda.loads(TELEPORT_ONCE).run(backend=backend(), shots=1000, seed=3)
    assert_shares(result.outcomes, TELEPORTED, 1000, slack=0.03)
    assert qlambda.loads(TELEPORT_ONCE).run(backend=backend(), shots=1000, seed=3) == result


def test_feedback_on_a_backend_with_no_conditionals():
    result = qlambda.loads(COUNT_TAILS).run(backend=BasicSimulator(), shots=400, seed=3, unroll=2, max_jobs=2)
    assert_shares(result.outcomes, geometric(4), 400)


def test_an_aer_simulator_whose_target_has_measure_2():
    result = qlambda.loads(TELEPORT_ONCE).run(backend=AerSimulator(target=find_backend("fake:kingston").target), seed=3)
    assert_shares(result.outcomes, TELEPORTED, 1024)


def test_a_backend_that_fails_is_tried_once():
    calls = []

    class Broken(BasicSimulator):
        def run(self, circuit, **options):
            calls.append(circuit)
            raise OSError("unplugged")

    with pytest.raises(qlambda.BackendError, match="unplugged"):
        qlambda.loads(FLIPPED).run(backend=Broken())
    assert len(calls) == 1
