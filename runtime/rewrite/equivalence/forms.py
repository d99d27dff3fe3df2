"""The form in which a result is compared."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from qlambda.compiler.tolerances import ACCURATE_DIGITS

from ..calculus import Calculus
from ..faults import Fault, LimitReached
from ..machine import plug
from ..memory import Memory
from ..program import Program
from ..results import result_template
from ..rules.lambdaq import base_qubit
from ..steps import each_site
from ..terms import LISTS, Term, Written, alike, encoded_items, one_or_tuple, register

# One result may take one part in so many of the steps, so that an endless one is soon given up.
_PARTS_OF_THE_STEPS = 25
# The rules of each calculus that leave the memory alone.
_CLASSICAL_RULES = {
    "default": ("b", "b!", "def", "rec", "if", "match", "op", "tuple", "angle", "ket"),
    "q": ("b", "b!"),
    "qstar": ("l.β", "c.β", "q.β", "if0", "if1"),
    "lambdaq": ("β", "!β", "IF-|0>", "IF-|1>"),
}
_DATA = ("register", "number", "tuple", *LISTS)


class Reduced(NamedTuple):
    """If the reduction did not end, `term` is as it was."""

    term: Term
    ended: bool


class Reducer:
    """Applies the rules that leave the memory alone, everywhere: in boxes and arms too."""

    def __init__(self, calculus: Calculus) -> None:
        self._calculus = calculus
        self._rules = _CLASSICAL_RULES[calculus.name]
        self._steps_left = calculus.limits.steps

    def reduced(self, term: Term, memory: Memory) -> Reduced:
        calculus = self._calculus
        if all(leaf.kind in _DATA for leaf in _parts(term)):
            return Reduced(term, True)
        calculus.steps_left = allowance = min(self._steps_left, calculus.limits.steps // _PARTS_OF_THE_STEPS)
        try:
            normal = self._normal_form(term, memory)
        except (Fault, LimitReached, RecursionError):
            normal = None
        self._steps_left -= allowance - calculus.steps_left
        return Reduced(normal or term, normal is not None)

    def _normal_form(self, term: Term, memory: Memory) -> Term | None:
        """Outermost first, which reaches a normal form if any order does. A term that comes back has none."""
        landmark, steps = term, 0
        while True:
            found = (site for site in each_site(self._calculus, term, self._rules) if site.redex.rule in self._rules)
            if (site := next(found, None)) is None:
                return term
            (branch,) = site.redex.fire(memory)
            term, steps = plug(site.context, branch.term), steps + 1
            if term.shape == landmark.shape and alike(term, landmark):
                return None
            if steps & (steps - 1) == 0:
                landmark = term


def constants_of(term: Term, calculus: Calculus) -> str:
    """What the `def`s and the written gates that the term names stand for. Two files may mean different things."""
    meanings: dict[object, str] = {}
    waiting = [term]
    while waiting:
        for part in _parts(waiting.pop()):
            if part.kind == "def" and part.data[0] not in meanings:
                waiting.append(body := calculus.reader.definition(part.data[0]))
                meanings[part.data[0]] = f"{part.data[1]} = {result_template(body, calculus)}"
            elif isinstance(part.data, Written) and part.data not in meanings:
                meanings[part.data] = str([_rounded(column) for column in part.data.map.columns()])
    return "; ".join(meanings.values())


def as_one_state(program: Program, calculus: Calculus) -> Program:
    """λq's view of a result: a bit is a qubit in that basis state, and `⊗` is associative on qubits."""
    memory = program.memory

    def qubits(term: Term) -> Term:
        nonlocal memory
        if (bit := base_qubit(term)) in (0, 1) and type(bit) is int:
            memory, (fresh,) = memory.allocate(1, {bit: 1})
            return register(fresh)
        items = _pair(term) if calculus.name == "q" else term.parts if term.kind == "tuple" else None
        if items is None:
            return term
        parts = [qubits(item) for item in items]
        inner = [each for part in parts for each in (part.parts if part.kind == "tuple" else [part])]
        return one_or_tuple(inner if all(each.kind == "register" for each in inner) else parts)

    term = program.term.with_parts([qubits(part) for part in program.term.parts])
    return Program(memory, term)


def _pair(term: Term) -> list[Term] | None:
    items = encoded_items(term)
    return items if items and len(items) == 2 else None


def _rounded(column: Mapping[int, complex]) -> list[tuple[int, float, float]]:
    return [
        (row, round(entry.real, ACCURATE_DIGITS) + 0.0, round(entry.imag, ACCURATE_DIGITS) + 0.0)
        for row, entry in sorted(column.items())
    ]


def _parts(term: Term) -> list[Term]:
    """Each distinct subterm, outermost first."""
    found, waiting = {}, [term]
    while waiting:
        term = waiting.pop()
        if id(term) not in found:
            found[id(term)] = term
            waiting += reversed(term.parts)
    return list(found.values())
