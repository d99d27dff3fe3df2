"""OpenQASM 2 and 3 and QPY, through Qiskit's readers."""

from __future__ import annotations

import contextlib
import io
import os
import re
import warnings
from collections.abc import Callable
from typing import Any

from ...diagnostics import QUOTED_FAILURE, Error
from ...limits import Limits
from ...source import Source, Span
from ..decoding import decode

_COMMENTS = re.compile(r"//[^\n]*|/\*.*?\*/", re.S)
_SIZES = re.compile(r"\b(?:[qc]reg\s+\w+|qubit|bit)\s*\[\s*(\d{1,30})\s*\]")
_PLACE = re.compile(r"(?:<input>:|\bline |^|\bL)(\d+)[,:]C?(\d+):? ?", re.M)


def read_circuit(data: bytes, name: str, limits: Limits) -> Any:
    """A `QuantumCircuit`. Raises `Error`, at its place in the file if the reader names one."""
    if name.lower().endswith(".qpy") or data.startswith(b"QISKIT"):
        return _from_qpy(data, Source(name, ""))
    source = Source(name, decode(data, name).replace("\r\n", "\n").replace("\r", "\n"))
    code = _COMMENTS.sub(lambda comment: " " * len(comment[0]), source.text)
    if not code.strip():
        raise Error("this file holds no circuit", Span(source, 0, 0), help="OpenQASM starts with `OPENQASM 3.0;`")
    declared = 0
    for size in _SIZES.finditer(code):
        if (declared := declared + int(size[1])) > 2 * limits.qubits:
            title = f"this circuit has more than {limits.qubits:,} qubits or bits (--max-qubits)"
            raise Error(title, Span(source, *size.span()))
    if re.match(r"\s*OPENQASM\s+2|(?!\s*OPENQASM).*\bqelib1\.inc", code, re.S):
        return _guarded(lambda: _from_qasm2(source, code), source, "OpenQASM 2")
    from qiskit import qasm3

    return _guarded(lambda: qasm3.loads(source.text), source, "OpenQASM 3")


def _from_qasm2(source: Source, code: str) -> Any:
    from qiskit import qasm2

    # Qiskit's legacy gates would silently replace the file's own of the same name.
    defined = set(re.findall(r"\bgate\s+(\w+)", code))
    legacy = [each for each in qasm2.LEGACY_CUSTOM_INSTRUCTIONS if each.name not in defined]
    return qasm2.loads(
        source.text,
        include_path=[os.path.dirname(source.name) or "."],
        custom_instructions=[each for each in legacy if each.name != "delay" or re.search(r"\bopaque\s+delay", code)],
        custom_classical=qasm2.LEGACY_CUSTOM_CLASSICAL,
    )


def _from_qpy(data: bytes, source: Source) -> Any:
    from qiskit import QuantumCircuit, qpy

    found = _guarded(lambda: qpy.load(io.BytesIO(data)), source, "QPY")
    if len(found) != 1 or not isinstance(found[0], QuantumCircuit):
        raise Error(
            f"this file holds {len(found):,} circuits", Span(source, 0, 0), help="save each in a file of its own"
        )
    return found[0]


def _guarded(read: Callable[[], Any], source: Source, form: str) -> Any:
    printed = io.StringIO()
    try:
        with contextlib.redirect_stderr(printed), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return read()
    except (KeyboardInterrupt, MemoryError):
        raise
    except BaseException as failure:
        # A reader in Rust raises no ordinary exception when it panics.
        said = printed.getvalue().strip() or _unexpected(failure) or str(getattr(failure, "message", failure))
    span = Span(source, 0, 0)
    if source.text and (place := _PLACE.search(said)):
        lines = source.text.split("\n")[: max(int(place[1]), 1)]
        start = sum(map(len, lines[:-1])) + len(lines) - 1 + min(int(place[2]), len(lines[-1]))
        span, said = Span(source, start, start + 1), said[place.end() :]
    raise Error(f"Qiskit cannot read this as {form}: {said.splitlines()[0] if said else ''!s:.{QUOTED_FAILURE}}", span)


def _unexpected(failure: BaseException) -> str:
    """The OpenQASM 3 parser's error says little, but a cause of it knows the token."""
    token, cause = None, failure.__cause__
    while cause is not None and token is None:
        token, cause = getattr(next(iter(cause.args), None), "offendingToken", None), cause.__cause__
    return f"{token.line},{token.column}: unexpected `{token.text}`" if token else ""
