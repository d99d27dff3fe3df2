"""Circuits in a program: imported from a file, handed over from Python, or standing for the whole program."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING, Any

from ..diagnostics import QUOTED_NAME, Error, UsageError
from ..limits import Limits
from ..source import Source, Span

if TYPE_CHECKING:
    from .circuits.module import Module

# The name that a circuit's module defines.
DEFINED = "circuit"
HOW_TO_CALL = "an imported circuit takes a list of its parameters, if it has any, and then a list of all its qubits"
_AS_A_MODULE = " (as a module)"
_ENDINGS = (".qasm", ".qasm2", ".qasm3", ".qpy")
_OPENING = re.compile(rb"QISKIT|(?:\s|//[^\n]*\n)*OPENQASM\s")
_LONGEST_OPENING = 4096


def is_circuit_file(name: str, data: bytes = b"") -> bool:
    return name.lower().endswith(_ENDINGS) or (
        data[:1] in b"QO/ \t\r\n" and bool(_OPENING.match(data, 0, _LONGEST_OPENING))
    )


def circuit_module(path: str, text: str) -> Source:
    return Source(path + _AS_A_MODULE, text, library=True)


def is_circuit_module(source: Source) -> bool:
    return source.library and source.name.endswith(_AS_A_MODULE)


def stored_name(name: str) -> str:
    """The key in `Unit.imported` of a circuit that came from no file."""
    return f"<circuit {name}>"


def given_name(key: str) -> str | None:
    return key[len("<circuit ") : -1] if key.startswith("<circuit ") and key.endswith(">") else None


def module_in_file(data: bytes, name: str, limits: Limits) -> Module:
    from .circuits.classical import Inexpressible
    from .circuits.files import read_circuit
    from .circuits.module import module_of

    try:
        return module_of(read_circuit(data, name, limits), limits)
    except Inexpressible as lack:
        raise Error(f"this circuit has {lack}", Span(Source(name, ""), 0, 0)) from None


def module_given(name: object, circuit: Any, limits: Limits) -> Module:
    from qiskit import QuantumCircuit

    from .circuits.classical import Inexpressible
    from .circuits.module import module_of

    if not isinstance(name, str) or not _is_name(name):
        raise UsageError(f"{name!r:.{QUOTED_NAME}} is not a name that a program could use for a circuit")
    if not isinstance(circuit, QuantumCircuit):
        raise UsageError(f"the circuit `{name}` must be a QuantumCircuit, and is a {type(circuit).__name__}")
    try:
        return module_of(circuit, limits)
    except Inexpressible as lack:
        raise Error(f"the circuit `{name}` has {lack}") from None


def program_for(module: Module) -> str:
    """It starts from zeros, and gives the bits, or the qubits if there are none. Each parameter is one of `main`."""
    names: list[str] = []
    for parameter in module.parameters:
        name = re.sub(r"\W+", "_", parameter.removesuffix("]"))
        name = name if _is_name(name + "_") else f"p{len(names)}"
        while name in (*names, DEFINED, "qubits", "discard") or not _is_name(name):
            name += "_"
        names.append(name)
    angles = f"[{', '.join(names)}] " * bool(names)
    call = f"{DEFINED} {angles}(qubits {module.qubits})"
    body = f"let (bits, qs) = {call} in let () = discard qs in bits" if module.bits else call
    return f"def main {''.join([f'!{name} ' for name in names])}= {body}\n"


def _is_name(text: str) -> bool:
    from .syntax.cursor import Cursor

    try:
        token = Cursor(Source("", text)).token
    except Error:
        return False
    return token.kind == "name" and token.text == text
