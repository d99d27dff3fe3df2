"""A sampled mean. Terms that commute qubit by qubit share a circuit, in which each qubit is measured in their basis."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from qlambda.compiler.ir.wires import mask_of, wires_of

from ..engines.exact.means.paulis import PauliTerm
from ..expectation import Expectation, unfinished_note
from ..result import Result
from .observables import Observable, letters_of, width_of


class Group(NamedTuple):
    """`basis` has a letter for each qubit up to the last that the observable names."""

    basis: str
    terms: list[PauliTerm]


def groups_of(observable: Observable, measured: Sequence[str] = ()) -> list[Group]:
    """Each term joins the first group that it fits, the widest first. The constant needs none.

    The groups start with the bases that have been `measured` already.
    """
    bases = [(_mask(basis, "XY"), _mask(basis, "ZY"), list[PauliTerm]()) for basis in measured]
    for term in sorted(observable, key=lambda term: -(term.x | term.z).bit_count()):
        if not (used := term.x | term.z) or not term.coefficient:
            continue
        for place, (x, z, terms) in enumerate(bases):
            if not ((x ^ term.x) | (z ^ term.z)) & used & (-1 if measured else x | z):
                bases[place] = x | term.x, z | term.z, terms
                terms.append(term)
                break
        else:
            bases.append((term.x, term.z, [term]))
    spelt = [(letters_of(x, z), terms) for x, z, terms in bases]
    return [Group("".join([found.get(at, "I") for at in range(width_of(observable))]), terms) for found, terms in spelt]


def _mask(basis: str, letters: str) -> int:
    return mask_of([qubit for qubit, letter in enumerate(basis) if letter in letters])


def sampled_mean(observable: Observable, groups: Sequence[Group], results: Sequence[Result]) -> Expectation:
    """A result for each group. A group's terms are read off the same shots, so their errors are not independent."""
    estimates = [_estimate(group, result) for group, result in zip(groups, results, strict=True)]
    constant = math.fsum([coefficient for coefficient, x, z in observable if not x | z])
    mean = constant + math.fsum([mean for mean, _ in estimates])
    shots, first = sum([result.shots or 0 for result in results]), results[0]
    unfinished, rejected = (
        sum([getattr(result, part) for result in results]) / shots for part in ("unfinished", "rejected")
    )
    return Expectation(
        mean,
        stderr=math.sqrt(math.fsum([variance for _, variance in estimates])),
        unfinished=unfinished,
        shots=first.shots,
        circuits=len(groups),
        backend="+".join(dict.fromkeys([result.backend for result in results])),
        seed=first.seed,
        notes=(
            *dict.fromkeys([note for result in results for note in result.notes]),
            *unfinished_note(mean, unfinished, rejected),
        ),
    )


def _estimate(group: Group, result: Result) -> tuple[float, float]:
    """The mean, and the variance of that mean. Neither is a number if no shot finished."""
    places = {
        qubit: place for place, qubit in enumerate([at for at, letter in enumerate(group.basis) if letter != "I"])
    }
    masks = [(coefficient, sum([1 << places[qubit] for qubit in wires_of(x | z)])) for coefficient, x, z in group.terms]
    samples = []
    for bits, count in result.values.items():
        ones = sum([bit << place for place, bit in enumerate(bits)])
        samples.append((sum([-c if (ones & mask).bit_count() & 1 else c for c, mask in masks]), count))
    if not (shots := sum([count for _, count in samples])):
        return math.nan, math.nan
    mean = math.fsum([value * count for value, count in samples]) / shots
    if shots < 2:
        return mean, sum([abs(coefficient) for coefficient, _ in masks]) ** 2
    return mean, math.fsum([(value - mean) ** 2 * count for value, count in samples]) / (shots - 1) / shots
