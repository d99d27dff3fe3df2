"""Works out the matrix of a `gate` or the amplitudes of a state, and proves it unitary or of norm 1."""

from __future__ import annotations

from functools import cache

from ...diagnostics import Error
from ...limits import Limits
from .. import scalars, vectors
from ..budget import Budget, OutOfSteps
from ..evaluation import Evaluation, NormalForm
from ..kets import bits_of, ket
from ..scalars import Scalar
from ..terms import Term
from ..tree import Entry
from .orthogonality import overlapping_columns

_KETS = "a ket is `false`, `true`, or a tuple of them nested to the right"
_UNITARY = "a gate must send the kets to vectors of norm 1 that are pairwise orthogonal"
_EXACT = "decimals are exact, so write `1 / sqrt 2` and not 0.7071"


def unitary_columns(entry: Entry, limits: Limits) -> list[dict[int, complex]]:
    evaluation = Evaluation(limits)
    return evaluation.bounded(entry, lambda: _Gate(entry, evaluation).columns())


def state_amplitudes(entry: Entry, limits: Limits) -> tuple[int, dict[int, complex]]:
    """The number of qubits, and the amplitudes."""
    evaluation = Evaluation(limits)
    return evaluation.bounded(entry, lambda: _state(entry, evaluation))


def _state(entry: Entry, evaluation: Evaluation) -> tuple[int, dict[int, complex]]:
    name, span = entry.declaration.name, entry.declaration.span
    vector = evaluation.normalise(evaluation.term(entry))
    kets: dict[str, Scalar] = {}
    for base, weight in vector.items():
        if (bits := bits_of(evaluation.store, base)) is None:
            text = evaluation.brief({base: scalars.ONE})
            hint = _KETS + "; `qlambda reduce` shows any normal form"
            raise Error(f"`{name}` is not a state: its normal form holds `{text}`, which is not a ket", span, help=hint)
        kets[bits] = weight
    narrowest, widest = min(kets, key=len, default=""), max(kets, key=len, default="")
    if len(narrowest) != len(widest):
        title = f"`{name}` is not a state: it adds kets of different lengths, |{narrowest}> and |{widest}>"
        raise Error(title, span, help="give every ket the same number of qubits")
    if not vectors.is_normalised(kets):
        size = vectors.show_norm(kets)
        raise Error(
            f"`{name}` has norm {size}, and a state must have norm 1",
            span,
            f"this is {evaluation.brief(vector)}",
            help=f"divide it by its norm; {_EXACT}" if kets else "the null vector is not a state",
        )
    return len(widest), {int(bits, 2): scalars.to_complex(weight) for bits, weight in kets.items()}


class _Gate:
    def __init__(self, entry: Entry, evaluation: Evaluation) -> None:
        self._declaration = entry.declaration
        self._evaluation = evaluation
        self._function = evaluation.term(entry)
        width = entry.declaration.arity
        self._kets = [ket(evaluation.store, f"{index:0{width}b}") for index in range(2**width)]
        self._indices = {term: index for index, term in enumerate(self._kets)}

    def columns(self) -> list[dict[int, complex]]:
        columns = [self._column(base) for base in self._kets]
        try:
            pair = overlapping_columns(columns, Budget(self._evaluation.limits.steps))
        except OutOfSteps:
            title = (
                f"proving `{self._declaration.name}` unitary takes more than {self._evaluation.limits.steps:,} steps"
            )
            raise Error(
                title, self._declaration.span, help="split it into smaller gates, or raise --max-steps"
            ) from None
        if pair:
            first, second = self._kets[pair[0]], self._kets[pair[1]]
            product = scalars.show_scalar(vectors.inner_product(columns[pair[0]], columns[pair[1]]))
            raise self._refusal(
                f"the images of {self._text(first)} and {self._text(second)} are not orthogonal",
                f"{self._mapping(first)} and {self._mapping(second)}, with inner product {product}",
            )
        to_complex = cache(scalars.to_complex)
        return [{row: to_complex(weight) for row, weight in column.items()} for column in columns]

    def _image(self, base: Term) -> NormalForm:
        return self._evaluation.normalise(self._evaluation.store.application(self._function, base))

    def _column(self, base: Term) -> dict[int, Scalar]:
        image = self._image(base)
        if not image.keys() <= self._indices.keys():
            width = self._declaration.arity
            raise self._refusal(
                f"the image of {self._text(base)} is not a sum of kets of {width} qubit{'s' * (width > 1)}",
                self._mapping(base),
                f"check the number after the gate's name; {_KETS}",
            )
        if not vectors.is_normalised(image):
            reason = f"the image of {self._text(base)} has norm {vectors.show_norm(image)}"
            raise self._refusal(reason, self._mapping(base), f"{_UNITARY}; {_EXACT}")
        return {self._indices[term]: weight for term, weight in image.items()}

    def _text(self, base: Term) -> str:
        return self._evaluation.brief({base: scalars.ONE})

    def _mapping(self, base: Term) -> str:
        return f"{self._text(base)} goes to {self._evaluation.brief(self._image(base))}"

    def _refusal(self, reason: str, witness: str, hint: str = _UNITARY) -> Error:
        return Error(f"`{self._declaration.name}` is not unitary: {reason}", self._declaration.span, witness, help=hint)
