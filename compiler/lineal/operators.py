"""Lineal terms as operators on kets, and whether two are the same one."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

from ..diagnostics import Error
from ..frontend.unit import Unit
from . import scalars, vectors
from .budget import Diverges, Outcome, OutOfSteps
from .evaluation import NUMERIC_NOTE, Evaluation, NormalForm
from .gates.maps import Unitary
from .gates.proofs import unitary_columns
from .kets import bits_of, ket
from .module import lineal_main
from .reading.parser import MAX_GATE_QUBITS
from .scalars import Scalar
from .terms import Term
from .tree import Entry

_WIDEST_GUESS = 6


class Operand(NamedTuple):
    """How an operator takes its qubits: as one tuple, or `curried`, one at a time."""

    qubits: int
    curried: bool = False


class Difference(NamedTuple):
    """What each term gives for `inputs`, which is empty if they were given nothing."""

    inputs: str
    images: tuple[str, str]


class Comparison(NamedTuple):
    """`same` is None if a limit left it open. There is no `operand` if the terms were compared as they stand."""

    same: bool | None
    operand: Operand | None = None
    difference: Difference | None = None
    notes: tuple[str, ...] = ()


def is_state(unit: Unit) -> bool:
    terms = _Terms([unit])
    try:
        vector = terms.bounded(lambda: terms.image(0, ""))
    except Error:
        return False
    return terms.are_kets(vector) and vectors.is_normalised(vector)


def operator_width(unit: Unit) -> int | None:
    """The fewest qubits whose kets `main` sends to sums of kets."""
    terms = _Terms([unit])
    operand = terms.bounded(lambda: terms.operand(None))
    return operand and operand.qubits


def as_gate(unit: Unit, qubits: int) -> Unitary:
    """Raises `Error` unless `main` is a unitary on a tuple of that many qubits."""
    module, main = lineal_main(unit)
    _check_width(qubits, main)
    return Unitary(unitary_columns(Entry(main.declaration._replace(arity=qubits), main.body), module.limits))


def compare_terms(first: Unit, second: Unit, qubits: int | None) -> Comparison:
    """Up to a global phase. Neither need be unitary."""
    terms = _Terms([first, second])
    if qubits is not None:
        _check_width(qubits, terms.mains[0])

    def work() -> Comparison:
        try:
            return terms.compare(qubits)
        except (Diverges, OutOfSteps) as failure:
            reason = "never ends" if isinstance(failure, Diverges) else f"passed --max-steps {terms.steps:,}"
            return Comparison(None, notes=(f"a reduction {reason}",))

    return terms.bounded(work)


def _check_width(qubits: int, main: Entry) -> None:
    if qubits > MAX_GATE_QUBITS:
        title = f"an operator on {qubits} qubits is too large to compare: the limit is {MAX_GATE_QUBITS}"
        raise Error(title, main.declaration.span, help="compare a smaller instance")


class _Terms:
    """The `main`s of some files, in one store."""

    def __init__(self, units: list[Unit]) -> None:
        modules, self.mains = zip(*[lineal_main(unit) for unit in units], strict=True)
        self._evaluation = Evaluation(modules[0].limits)
        self.steps = modules[0].limits.steps

    def bounded(self, work: Callable[[], Outcome]) -> Outcome:
        return self._evaluation.bounded(self.mains[0], work)

    def image(self, side: int, bits: str, curried: bool = False) -> NormalForm:
        store, term = self._evaluation.store, self._evaluation.term(self.mains[side])
        for argument in bits if curried or not bits else [bits]:
            term = store.application(term, ket(store, argument))
        return self._evaluation.normalise(term)

    def are_kets(self, vector: NormalForm) -> bool:
        return all(bits_of(self._evaluation.store, base) for base in vector)

    def operand(self, qubits: int | None) -> Operand | None:
        """The first way of taking qubits in which every term gives only sums of kets."""
        for width in range(1, _WIDEST_GUESS + 1) if qubits is None else [qubits]:
            for operand in (Operand(width), Operand(width, curried=True))[:width]:
                try:
                    if all(self.are_kets(image) for _, images in self._images(operand) for image in images):
                        return operand
                except Diverges:
                    continue
        return None

    def compare(self, qubits: int | None) -> Comparison:
        are_vectors = qubits is None and all(self._is_vector(side) for side in (0, 1))
        operand = None if are_vectors else self.operand(qubits)
        notes: tuple[str, ...] = ()
        if operand is None and qubits is not None:
            raise self._no_operator(qubits)
        if qubits is None and not are_vectors:
            tried = f"only kets of {_qubits(operand.qubits)} were tried" if operand else "they were compared as terms"
            notes = (f"{tried}; --qubits chooses how many qubits they take",)
        difference, phase = self._difference(operand or Operand(0))
        if difference is None and not scalars.is_one(phase):
            notes += (f"the second is the first times the global phase {scalars.show_scalar(phase)}",)
        return Comparison(not difference, operand, difference, notes + (NUMERIC_NOTE,) * self._evaluation.store.numeric)

    def _is_vector(self, side: int) -> bool:
        try:
            return self.are_kets(self.image(side, ""))
        except Diverges:
            return False

    def _images(self, operand: Operand) -> Iterator[tuple[str, list[NormalForm]]]:
        for index in range(2**operand.qubits):
            bits = f"{index:0{operand.qubits}b}" if operand.qubits else ""
            yield bits, [self.image(side, bits, operand.curried) for side in range(len(self.mains))]

    def _difference(self, operand: Operand) -> tuple[Difference | None, Scalar]:
        """Also the phase by which the first image that is not null differs."""
        earlier: tuple[str, list[NormalForm]] | None = None
        phase: Scalar = scalars.ONE
        for bits, images in self._images(operand):
            if not any(images):
                continue
            ratio = _phase_between(images[0], images[1])
            if ratio is None:
                return Difference(_inputs(bits, operand), self._texts(images)), phase
            if earlier is None:
                earlier, phase = (bits, images), ratio
            elif not scalars.equal(ratio, phase):
                # Each ket alone would hide a relative phase.
                sums = [_sum(one, other) for one, other in zip(earlier[1], images, strict=True)]
                return Difference(f"|{earlier[0]}> + |{bits}>", self._texts(sums)), phase
        return None, phase

    def _texts(self, images: list[NormalForm]) -> tuple[str, str]:
        return self._evaluation.brief(images[0]), self._evaluation.brief(images[1])

    def _no_operator(self, qubits: int) -> Error:
        bits, side, image = next(
            (bits, side, image)
            for bits, images in self._images(Operand(qubits))
            for side, image in enumerate(images)
            if not self.are_kets(image)
        )
        return Error(
            f"`main` is no operator on {_qubits(qubits)}",
            self.mains[side].declaration.span,
            f"|{bits}> goes to {self._evaluation.brief(image)}, which is no sum of kets",
            help="check --qubits, or drop it",
        )


def _phase_between(first: NormalForm, second: NormalForm) -> Scalar | None:
    """The scalar of size 1 that takes the first vector to the second, if there is one."""
    if first.keys() != second.keys():
        return None
    ratio, *others = [scalars.divide(second[base], weight) for base, weight in first.items()]
    is_phase = scalars.is_one(scalars.multiply(ratio, scalars.conjugate(ratio)))
    return ratio if is_phase and all(scalars.equal(ratio, other) for other in others) else None


def _sum(first: NormalForm, second: NormalForm) -> NormalForm:
    totals: dict[Term, Scalar] = {
        base: scalars.add(first.get(base, scalars.ZERO), second.get(base, scalars.ZERO)) for base in first | second
    }
    return {base: weight for base, weight in totals.items() if not scalars.is_zero(weight)}


def _inputs(bits: str, operand: Operand) -> str:
    return " ".join([f"|{part}>" for part in (bits if operand.curried or not bits else [bits])])


def _qubits(count: int) -> str:
    return f"{count} qubit{'s' * (count > 1)}"
