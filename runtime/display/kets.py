"""States in ket notation, for distributions, traces and comparisons alike."""

from __future__ import annotations

import heapq
from collections.abc import Mapping, Sequence

from qlambda.compiler.tolerances import SAME, SAME_DIGITS

from ..outcomes import Ensemble

_DIGITS = 6
_MOST_TERMS = 64


def ensemble_lines(ensemble: Ensemble, top: int = 0) -> list[str]:
    """A line for a pure state, and for a mixture a line for each member, with its share of the outcome."""
    members = sorted((member for member in ensemble if len(member[1]) > 1), key=lambda member: -member[0])
    if len(members) == 1:
        return [ket_text(members[0][1], top)]
    whole = sum(probability for probability, _ in members) or 1
    shown = members[:top] if top else members
    lines = [f"{probability / whole:.{_DIGITS}g} of the time: {ket_text(state, top)}" for probability, state in shown]
    return lines + ([f"and {len(members) - len(shown):,} more states"] if len(shown) < len(members) else [])


def ket_terms(amplitudes: Sequence[complex]) -> dict[str, complex]:
    """The kets that occur, q0 leftmost. The global phase is chosen to make the first amplitude positive."""
    width = len(amplitudes).bit_length() - 1
    present = [(index, complex(value)) for index, value in enumerate(amplitudes) if abs(value) > SAME]
    phase = abs(present[0][1]) / present[0][1] if present else 1
    return {f"|{index:0{width}b}>" if width else "|>": value * phase for index, value in present}


def ket_text(amplitudes: Sequence[complex], top: int = 0) -> str:
    """Such as `0.707107|00> - 0.707107i|11>`, with only the `top` largest terms, if that is given."""
    terms = ket_terms(amplitudes)
    if 0 < top < len(terms):
        return _sum(terms, sorted(heapq.nlargest(top, terms, key=lambda ket: round(abs(terms[ket]), SAME_DIGITS))))
    return _sum(terms, list(terms))


def sum_text(amplitudes: Mapping[str, complex]) -> str:
    """The first terms of a state that is keyed by bit strings. The global phase is kept, so that Z on |1> shows."""
    terms = {f"|{bits}>": complex(value) for bits, value in sorted(amplitudes.items()) if abs(value) > SAME}
    return _sum(terms, list(terms)[:_MOST_TERMS]) or "0"


def _sum(terms: Mapping[str, complex], shown: Sequence[str]) -> str:
    written = " + ".join([_coefficient(terms[ket]) + ket for ket in shown]).replace("+ -", "- ")
    return written + (f" + {len(terms) - len(shown):,} more terms" if len(shown) < len(terms) else "")


def _coefficient(value: complex) -> str:
    real, imaginary = (f"{part:.{_DIGITS}g}" for part in (value.real, value.imag))
    unseen = abs(value) * 10.0**-_DIGITS / 2
    if abs(value.imag) < unseen:
        return {"1": "", "-1": "-"}.get(real, real)
    if abs(value.real) < unseen:
        return imaginary + "i"
    return f"({real}{'+' * (value.imag > 0)}{imaginary}i)"
