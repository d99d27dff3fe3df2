"""`qlambda backends`, through the real client."""

import pytest

from qlambda.targets.ibm import client
from tests.support.command_line import invoke

pytestmark = pytest.mark.usefixtures("account")


def test_backends_with_an_account(server):
    server.devices["ibm_small"].queue = 12
    found = {each.pop("name"): each for each in invoke("backends", "--json").json["backends"]}
    assert found["ibm:small"] == {"qubits": 5, "dynamic": True, "status": "active", "queue": 12}
    assert (found["fake:kingston"]["qubits"], found["fake:kingston"]["dynamic"]) == (156, True)
    assert not found["fake:berlin"]["dynamic"]


def test_backends_without_an_account_asks_nobody(server, monkeypatch):
    monkeypatch.delenv("QISKIT_IBM_TOKEN")
    ran = invoke("backends")
    assert ran.status == 0 and not server.requests
    assert "fake:kingston" in ran.out and "aer" in ran.out and "QISKIT_IBM_TOKEN" in ran.err


def test_backends_still_lists_the_local_ones_in_trouble(monkeypatch):
    monkeypatch.setenv("QISKIT_IBM_TOKEN", "a-mistyped-key")
    ran = invoke("backends")
    assert ran.status == 3 and "fake:kingston" in ran.out
    monkeypatch.setattr(client, "is_installed", lambda: False)
    ran = invoke("backends")
    assert ran.status == 0 and "aer" in ran.out and 'pip install ".[ibm]"' in ran.err
