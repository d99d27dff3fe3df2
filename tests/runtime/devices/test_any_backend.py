"""Any BackendV2 object, given to the API."""

import pytest
from qiskit.providers.basic_provider import BasicSimulator
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit_aer import AerSimulator

import qlambda as api
from qlambda.targets.ibm.devices import find_backend
from tests.support.hardware import FLIPPED, TAILS, TELEPORT, TELEPORTED, assert_close


@pytest.mark.parametrize(
    "backend", [AerSimulator, lambda: GenericBackendV2(3, control_flow=True, seed=1)], ids=["aer", "generic"]
)
def test_any_backend_through_the_api(backend):
    result = api.loads(TELEPORT).run(backend=backend(), shots=1000, seed=3)
    assert_close(result.outcomes, TELEPORTED, 1000, slack=0.03)
    assert api.loads(TELEPORT).run(backend=backend(), shots=1000, seed=3) == result


def test_feedback_on_a_backend_with_no_conditionals():
    result = api.loads(TAILS).run(backend=BasicSimulator(), shots=400, seed=3, unroll=2, max_jobs=2)
    assert_close(result.outcomes, {str(n): 0.5 ** (n + 1) for n in range(4)}, 400)


def test_an_aer_simulator_whose_target_has_measure_2():
    result = api.loads(TELEPORT).run(backend=AerSimulator(target=find_backend("fake:kingston").target), seed=3)
    assert_close(result.outcomes, TELEPORTED, 1024)


def test_a_backend_that_fails_is_tried_once():
    calls = []

    class Broken(BasicSimulator):
        def run(self, circuit, **options):
            calls.append(circuit)
            raise OSError("unplugged")

    with pytest.raises(api.BackendError, match="unplugged"):
        api.loads(FLIPPED).run(backend=Broken())
    assert len(calls) == 1
