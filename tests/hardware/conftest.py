import pytest

from qlambda.runtime.devices.jobs import paid
from qlambda.targets.ibm import transport
from tests.hardware.isolation import isolate, loopback_only
from tests.hardware.server import API, CRN, KEY, Service


@pytest.fixture(autouse=True)
def server(monkeypatch, tmp_path):
    """Every test here is held to loopback, with a service of its own there, and starts with no account."""
    with loopback_only():
        service = Service()
        isolate(monkeypatch, tmp_path, service.url)
        monkeypatch.setenv("QISKIT_IBM_URL", service.url + API)
        monkeypatch.setattr(transport, "PAUSES", (0, 0))
        monkeypatch.setattr(paid, "LOOK_AGAIN_SECONDS", (0,))
        monkeypatch.setattr(paid, "FIRST_POLL_SECONDS", 0.05)
        yield service
        service.stop()
    assert not [path for path in tmp_path.rglob("*") if _leaks(path)]


def _leaks(path):
    return path.is_file() and path.name != "qiskit-ibm.json" and KEY.encode() in path.read_bytes()


@pytest.fixture
def account(server, monkeypatch):
    monkeypatch.setenv("QISKIT_IBM_TOKEN", KEY)
    monkeypatch.setenv("QISKIT_IBM_INSTANCE", CRN)
