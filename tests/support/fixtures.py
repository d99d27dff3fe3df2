"""The fixtures that any test may ask for."""

import os

import pytest

from tests.support.command_line import as_process
from tests.support.ibm.credentials import CRN, KEY
from tests.support.isolation import isolate, loopback_only
from tests.support.paths import ROOT


@pytest.fixture
def program(tmp_path):
    def write(text, name="program.ql"):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_text(text, encoding="utf-8")
        return path

    return write


@pytest.fixture
def environment(tmp_path):
    """For a child process: this checkout, a colour terminal, and a home of its own."""
    kept = {name: value for name, value in os.environ.items() if name not in ("NO_COLOR", "XDG_STATE_HOME")}
    return kept | {"HOME": str(tmp_path), "PYTHONPATH": str(ROOT), "TERM": "xterm", "PROMPT_TOOLKIT_NO_CPR": "1"}


@pytest.fixture
def terminal(environment):
    """Starts a command in a pseudo-terminal."""
    import pexpect

    children = []

    def spawn(*words, **variables):
        python, *rest = as_process(*words)
        child = pexpect.spawn(
            python, rest, env=environment | variables, encoding="utf-8", timeout=60, dimensions=(50, 120)
        )
        child.delaybeforesend = None
        children.append(child)
        return child

    yield spawn
    for child in children:
        child.close(force=True)


@pytest.fixture
def server(monkeypatch, tmp_path):
    """Holds a test to loopback, with an IBM service of its own there. It starts with no account."""
    # The client takes seconds to import, and most tests do without it.
    from qlambda.runtime.devices.jobs import paid
    from qlambda.targets.ibm import transport
    from tests.support.ibm.server import API, Service

    with loopback_only():
        service = Service()
        isolate(monkeypatch, tmp_path, service.url)
        monkeypatch.setenv("QISKIT_IBM_URL", service.url + API)
        monkeypatch.setattr(transport, "PAUSES", (0, 0))
        monkeypatch.setattr(paid, "LOOK_AGAIN_SECONDS", (0,))
        monkeypatch.setattr(paid, "FIRST_POLL_SECONDS", 0.05)
        yield service
        service.stop()
    written = [path for path in tmp_path.rglob("*") if path.is_file() and path.name != "qiskit-ibm.json"]
    assert not [path for path in written if KEY.encode() in path.read_bytes()]


@pytest.fixture
def account(server, monkeypatch):
    monkeypatch.setenv("QISKIT_IBM_TOKEN", KEY)
    monkeypatch.setenv("QISKIT_IBM_INSTANCE", CRN)
