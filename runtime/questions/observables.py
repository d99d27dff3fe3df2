"""Observables: real sums of Pauli products on the qubits of a result."""

from __future__ import annotations

import cmath
import re
from collections.abc import Iterable, Iterator
from typing import Any, TypeAlias

from qlambda.compiler.diagnostics import QUOTED_FAILURE, QUOTED_TOKEN, UsageError
from qlambda.compiler.frontend.decoding import normalise
from qlambda.compiler.ir.wires import wires_of
from qlambda.compiler.source import Source, Span
from qlambda.compiler.tolerances import SAME

from ..engines.exact.means.paulis import PauliTerm

Observable: TypeAlias = tuple[PauliTerm, ...]
# A coefficient, and Paulis with their qubits, to be multiplied from the left.
_Product: TypeAlias = tuple[complex, list[tuple[str, int]]]

_TOKEN = re.compile(
    r"\s*(?:(?P<sign>[-+])|(?P<pauli>[IXYZ])_?(?P<qubit>[0-9]{1,9})(?![0-9.])|(?P<times>\*)|(?P<identity>I\b)"
    r"|(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?[ij]?|[ij]\b)|(?P<stray>\w+|\S)|\Z)"
)
_HELP = "write a sum such as `0.5 Z0 Z1 - X0`, with a qubit's number after each X, Y or Z"
_LETTERS = "IXZY"


def observable_of(given: Any, most_qubits: float) -> Observable:
    """From text or a Qiskit operator. Like terms are added, and a term stays even if that leaves it 0."""
    sums: dict[tuple[int, int], complex] = {}
    size = 0.0
    for coefficient, paulis in _in_text(given) if isinstance(given, str) else _in_operator(given):
        x = z = 0
        for letter, qubit in paulis:
            if qubit >= most_qubits:
                raise UsageError(f"the observable names qubit {qubit:,}, which no result can have (--max-qubits)")
            before, own = x >> qubit & 1 | (z >> qubit & 1) << 1, _LETTERS.index(letter)
            if before and own and before != own:
                coefficient *= 1j if _LETTERS[before] + letter in "XYZX" else -1j
            x, z = x ^ (own & 1) << qubit, z ^ (own >> 1) << qubit
        sums[x, z], size = sums.get((x, z), 0) + coefficient, max(size, abs(coefficient))
    if not all(map(cmath.isfinite, sums.values())):
        raise UsageError("an observable's coefficients must be finite")
    for (x, z), coefficient in sums.items():
        if abs(coefficient.imag) > SAME * size:
            term = term_text(x, z)[:QUOTED_FAILURE]
            title = f"the observable is not Hermitian: `{term}` has the coefficient {coefficient + 0:g}"
            raise UsageError(title, help="each product of Paulis must have a real coefficient")
    return tuple([PauliTerm(coefficient.real, x, z) for (x, z), coefficient in sums.items()])


def letters_of(x: int, z: int) -> dict[int, str]:
    return {qubit: _LETTERS[x >> qubit & 1 | (z >> qubit & 1) << 1] for qubit in sorted(wires_of(x | z))}


def term_text(x: int, z: int) -> str:
    return " ".join([f"{letter}{qubit}" for qubit, letter in letters_of(x, z).items()]) or "I"


def text_of(observable: Observable) -> str:
    """It reads back to the same terms."""
    return " ".join([f"{'-' if c < 0 else '+'} {abs(c)!r} {term_text(x, z)}" for c, x, z in observable])


def width_of(observable: Iterable[PauliTerm]) -> int:
    return max([(x | z).bit_length() for _, x, z in observable], default=0)


def _in_text(text: str) -> Iterator[_Product]:
    source = Source("<observable>", normalise(text))
    coefficient, paulis, previous = complex(1), list[tuple[str, int]](), "sign"
    for token in _TOKEN.finditer(source.text):
        kind = "pauli" if token["pauli"] else token.lastgroup or "end"
        wants_factor = previous in ("sign", "times")
        if kind == "stray" or (wants_factor and kind in ("times", "end")) or (kind == "number" and not wants_factor):
            found = f"`{token[0].strip()[:QUOTED_TOKEN]}`" if token[0].strip() else "its end"
            place = Span(source, token.end() - len(token[0].strip()), token.end())
            raise UsageError(f"cannot read the observable at {found}", place, help=_HELP)
        if kind in ("sign", "end") and not wants_factor:
            yield coefficient, paulis
            coefficient, paulis = complex(1), []
        if kind == "end":
            return
        if kind == "pauli":
            paulis.append((token["pauli"], int(token["qubit"])))
        elif kind == "number":
            coefficient *= complex(token["number"].replace("i", "j"))
        elif token["sign"] == "-":
            coefficient = -coefficient
        previous = kind


def _in_operator(operator: Any) -> Iterator[_Product]:
    from qiskit.quantum_info import Pauli, SparseObservable, SparsePauliOp

    if isinstance(operator, SparseObservable):
        operator = SparsePauliOp.from_sparse_observable(operator)
    if not isinstance(operator, Pauli | SparsePauliOp):
        raise UsageError(f"an observable is text or a SparsePauliOp, not a {type(operator).__name__}", help=_HELP)
    operator = SparsePauliOp(operator)
    for codes, coefficient in zip((operator.paulis.x + 2 * operator.paulis.z).tolist(), operator.coeffs, strict=True):
        try:
            yield complex(coefficient), [(_LETTERS[code], qubit) for qubit, code in enumerate(codes) if code]
        except TypeError:
            raise UsageError("an observable's coefficients must be numbers", help="assign its parameters") from None
