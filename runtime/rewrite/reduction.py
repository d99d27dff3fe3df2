"""Reduction sequences of multidistributions, under the strict lifting: every program that can step does."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

from .calculus import Calculus
from .machine import plug
from .memory import Memory
from .program import Program
from .steps import Site, Strategy, is_result, settled, step
from .terms import Term, number


@dataclass(eq=False)
class Member:
    """A program of a multidistribution. `site` is where it steps next, to the `children`, each with its chance."""

    probability: float
    program: Program
    site: Site | None
    normal: bool
    children: list[tuple[float, Member]] = field(default_factory=list)


def reduction(calculus: Calculus, program: Program, strategy: Strategy, tree: bool = False) -> Iterator[list[Member]]:
    """Each multidistribution in turn, until no program has a redex.

    Equal programs are merged, except in Q, whose multidistributions are multisets, and in a `tree`.
    """
    merging = not tree and calculus.name != "q"

    def member(program: Program) -> Member:
        return Member(0.0, program, strategy(calculus, program.term), is_result(calculus, program))

    members = [member(settled(calculus, program))]
    members[0].probability = 1.0
    while True:
        yield members
        if not any(each.site for each in members):
            return
        following: dict[object, Member] = {}
        for parent in members:
            reducts = step(calculus, parent.program, parent.site) if parent.site else [(1.0, parent.program)]
            if tree and calculus.name == "qstar" and parent.site and parent.site.redex.measures:
                reducts = _both_outcomes(parent.program, parent.site)
            for chance, reduct in reducts:
                key = reduct if merging else object()
                if key not in following:
                    following[key] = member(reduct)
                following[key].probability += parent.probability * chance
                parent.children.append((chance, following[key]))
        members = list(following.values())


def normal_probability(members: list[Member]) -> float:
    return math.fsum([member.probability for member in members if member.normal])


def leaves_of(members: list[Member]) -> dict[Program, tuple[float, int]]:
    """Q*'s P and N for the last level of a tree: each normal form's probability, and how many leaves it labels."""
    totals: dict[Program, tuple[float, int]] = {}
    for member in members:
        if member.normal:
            probability, count = totals.get(member.program, (0.0, 0))
            totals[member.program] = probability + member.probability, count + 1
    return totals


def _both_outcomes(program: Program, site: Site) -> list[tuple[float, Program]]:
    """In Q*'s trees a measurement always has two children. One that cannot happen has the zero vector."""
    measured = site.term.parts[0].data
    possible = {bits[0]: (chance, rest) for chance, bits, rest in program.memory.measure([measured])}
    impossible = 0.0, Memory(program.memory.live & ~(1 << measured), {})
    outcomes = [possible.get(bit, impossible) for bit in (0, 1)]
    return [
        (chance, Program(rest, plug(site.context, Term("box", None, (number(bit),)))))
        for bit, (chance, rest) in enumerate(outcomes)
    ]
