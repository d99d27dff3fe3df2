import pytest

from qlambda.targets.ibm import usage


@pytest.fixture(autouse=True)
def held_to_loopback(server):
    """No test in this folder can reach a real service, whatever it asks for."""


@pytest.fixture
def small_jobs(monkeypatch):
    """A run of 400 shots takes four jobs."""
    monkeypatch.setattr(usage, "MOST_EXECUTIONS", 100)
