"""Single steps, at any redex that the rules allow."""

from __future__ import annotations

import random
from collections.abc import Callable, Collection, Iterator
from typing import NamedTuple, TypeAlias

from .calculus import Calculus, Redex, surface_places
from .faults import Rejected
from .machine import Context, fire, whole
from .memory import EMPTY, Memory
from .program import Program
from .terms import Term

# What `postselect 0` leaves of a program. It has no redex, and is no result.
REJECTED = Program(EMPTY, Term("builtin", "rejected"))


class Site(NamedTuple):
    """The redex `term`, in its context."""

    context: Context | None
    term: Term
    redex: Redex
    surface: bool


Strategy: TypeAlias = Callable[[Calculus, Term], Site | None]


def sites(calculus: Calculus, term: Term, general: bool = False) -> list[Site]:
    """The surface redexes, outermost and leftmost first. With `general`, the β redexes off the surface too."""
    return list(each_site(calculus, term, calculus.general_rules if general else ()))


def each_site(calculus: Calculus, term: Term, rules_within: Collection[str]) -> Iterator[Site]:
    """Off the surface, only the redexes of `rules_within` count."""
    general = bool(rules_within)
    waiting: list[tuple[Context | None, Term, bool]] = [(None, term, True)]
    while waiting:
        context, term, surface = waiting.pop()
        calculus.spend()
        for redex in calculus.alternatives(term):
            if surface or redex.rule in rules_within:
                yield Site(context, term, redex, surface)
        on_surface = surface_places(term)
        for place in reversed(range(len(term.parts)) if general else on_surface):
            if general or not term.parts[place].normal:
                waiting.append((Context(context, term, place), term.parts[place], surface and place in on_surface))


def step(calculus: Calculus, program: Program, site: Site) -> list[tuple[float, Program]]:
    """The multidistribution to which the program reduces there."""
    calculus.spend(program.memory.cost())
    try:
        branches = fire(site.redex, site.term, program.memory)
    except Rejected:
        return [(1.0, REJECTED)]
    reducts = []
    for branch in branches:
        assert isinstance(branch.memory, Memory)
        reducts.append((branch.probability, settled(calculus, Program(branch.memory, whole(site.context, branch)))))
    return reducts


def settled(calculus: Calculus, program: Program) -> Program:
    """The program after every silent step."""
    while calculus.silent_rule:
        site = next((site for site in sites(calculus, program.term) if site.redex.rule == calculus.silent_rule), None)
        if site is None:
            break
        (branch,) = fire(site.redex, site.term, program.memory)
        assert isinstance(branch.memory, Memory)
        program = Program(branch.memory, whole(site.context, branch))
    return program


def strategy_named(name: str, seed: int = 0) -> Strategy:
    """`leftmost` is outermost too, and `rightmost` innermost. `general` also draws from redexes off the surface."""
    chance = random.Random(seed)

    def choose(calculus: Calculus, term: Term) -> Site | None:
        found = sites(calculus, term, general=name == "general")
        if not found:
            return None
        if name == "rightmost":
            return next(site for site in found if site.context is found[-1].context)
        return found[0] if name == "leftmost" else chance.choice(found)

    return choose


def is_result(calculus: Calculus, program: Program) -> bool:
    return program is not REJECTED and calculus.is_normal(program.term)
