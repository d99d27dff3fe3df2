"""The cell magic in a real kernel, reached over a socket file."""

import base64
import json
import re
import sys
import tempfile
from pathlib import Path

import pytest
from jupyter_client import KernelManager
from jupyter_client.kernelspec import KernelSpecManager

from tests.support.paths import ROOT


@pytest.fixture(scope="module")
def cell():
    """Runs a cell, and gives what it showed: by MIME type, with `stdout` and `error` beside them."""
    with tempfile.TemporaryDirectory() as folder:
        specification = {
            "argv": [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"],
            "display_name": "test",
            "language": "python",
            "env": {"PYTHONPATH": str(ROOT), "IPYTHONDIR": folder},
        }
        Path(folder, "test").mkdir()
        Path(folder, "test", "kernel.json").write_text(json.dumps(specification))
        manager = KernelManager(
            kernel_name="test",
            kernel_spec_manager=KernelSpecManager(kernel_dirs=[folder]),
            transport="ipc",
            ip=f"{folder}/socket",
            connection_file=f"{folder}/connection.json",
        )
        manager.start_kernel()
        client = manager.client()

        def run(code):
            shown = {"stdout": "", "stderr": ""}

            def record(message):
                content = message["content"]
                shown.update(content.get("data", {}))
                if message["msg_type"] == "stream":
                    shown[content["name"]] += content["text"]
                elif message["msg_type"] == "error":
                    shown["error"] = "\n".join(content["traceback"])

            client.execute_interactive(code, output_hook=record, timeout=60, stop_on_error=False)
            return {kind: text for kind, text in shown.items() if text}

        try:
            client.start_channels()
            client.wait_for_ready(60)
            assert run("%load_ext qlambda") == {}
            yield run
        finally:
            client.stop_channels()
            manager.shutdown_kernel()


def test_definitions_carry_over_and_a_result_is_a_histogram(cell):
    assert cell("%%ql\ndef bell = CNOT (H new, new)") == {}
    page = cell("%%ql --shots 200 --seed 1\nbell")["text/html"]
    assert "<code>(0, 0)</code>" in page and "<code>(1, 1)</code>" in page and "200 shots" in page
    assert cell("sum(_.outcomes.values())")["text/plain"] == "200"


def test_states_are_escaped(cell):
    assert "0.707107|0&gt; - 0.707107|1&gt;" in cell("%%ql dist --state\nH (X new)")["text/html"]


def test_a_compiled_program_is_a_circuit(cell):
    page = cell("%%ql compile --arg n=2\ndef main !n = map !H (qubits n)")["text/html"]
    assert base64.b64decode(re.search('base64,([^"]*)', page)[1]).count(b"<!-- H -->") == 2
    assert "too large to draw" in cell("%%ql draw --arg n=300\nmain")["text/html"]


def test_a_program_can_be_kept_for_python(cell):
    assert cell("%%ql --as doubler\ndef main !n = 2 * n") == {}
    assert cell("list(doubler.distribution({'n': 21}).outcomes)")["text/plain"] == "['42']"


def test_a_cell_may_define_and_then_evaluate(cell):
    assert "<code>1</code>" in cell("%%ql\ndef flip q = X q\nflip new")["text/html"]
    assert "starts a comment here" in cell("%%ql\nflip new --shots 5")["stderr"]
    assert cell("%%ql type\nflip")["stdout"] == "flip : qubit -> qubit\n"
    compared = cell("%%ql equiv\ndef other q = Z q\nflip, other")
    assert compared["stdout"].startswith("different") and "error" not in compared


def test_there_is_a_way_back_from_a_calculus(cell):
    assert cell("%%ql\ndef kept = 41") == {}
    assert cell("%%ql\ncalculus lineal\ntrue + true")["stdout"] == "2 * |1>\n"
    assert "<code>42</code>" in cell("%%ql\ncalculus default\nkept + 1")["text/html"]


def test_other_commands_print(cell):
    assert "qubits" in cell("%%ql stats\nH new")["stdout"]


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("%%ql\ndef ok = 1\ndef bad q = (q, q)", "<cell>:3:17"),
        ("%%ql\n1 / 0", "<cell>:2:1"),
        ("%%ql --shots 0\n1", "at least 1"),
        ("%%ql --json\n1", "for the command line"),
        ("%%ql jump\n1", "no command"),
    ],
)
def test_an_error_is_our_message_without_a_traceback(cell, code, message):
    error = cell(code)["error"]
    assert message in error and "Traceback" not in error


def test_a_cell_gives_means_and_sweeps(cell):
    shown = cell('%%ql expect --observable "2 Z0" --sweep t=0:pi:2\ndef main !t = RY t new')
    assert shown["text/plain"] == "[2.0, -2.0]"
