import pytest


@pytest.fixture(autouse=True)
def held_to_loopback(server):
    """No test in this folder can reach a real service, whatever it asks for."""
