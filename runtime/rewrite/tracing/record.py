"""A reduction, written down as plain data for the formats."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

from qlambda.compiler.diagnostics import Error, UsageError
from qlambda.compiler.frontend.arguments import find_main
from qlambda.compiler.frontend.unit import PAPER_CALCULI, Unit
from qlambda.compiler.limits import Limits, deep_recursion
from qlambda.compiler.tolerances import ACCURATE_DIGITS

from ..calculus import Calculus
from ..faults import Fault, LimitReached, NeverEnds, limit_flag
from ..limit import limit_of
from ..program import Program
from ..reduction import Member, leaves_of, normal_probability, reduction
from ..start import start
from ..steps import strategy_named
from .notation import Notation, Shown

_WIDEST = 1024
_STEPS_FOR_THE_LIMIT = 200_000


class Line(NamedTuple):
    """A program of a multidistribution. `rule` fires next, and `children` are places in the next one."""

    probability: float
    shown: Shown
    rule: str
    normal: bool
    surface: bool = True
    children: tuple[tuple[float, int], ...] = ()


class Leaf(NamedTuple):
    shown: Shown
    probability: float
    leaves: int


@dataclass
class Trace:
    """`limit` is the probability of ending, where the trace stops short of that and it is quickly found."""

    calculus: str
    strategy: str
    abbreviations: dict[str, str] = field(default_factory=dict)
    steps: list[list[Line]] = field(default_factory=list)
    normal: list[float] = field(default_factory=list)
    leaves: list[Leaf] | None = None
    finished: bool = False
    limit: float | None = None
    notes: list[str] = field(default_factory=list)
    error: Error | None = None


def record(
    unit: Unit, args: Mapping[str, object], limits: Limits, strategy: str, steps: int, seed: int, tree: bool = False
) -> Trace:
    if unit.calculus == "lineal":
        return _lineal(unit, args, strategy, steps, seed, tree)
    trace = Trace(unit.calculus, strategy)
    with deep_recursion(limits):
        calculus, program, notation = prepare(unit, args, limits, strategy)
        levels: list[list[Member]] = []
        with stopping_politely(trace, unit, limits):
            for name, body in notation.abbreviations.values():
                trace.abbreviations[name] = notation.show(Program(program.memory, body), whole=True).term
            trace.abbreviations = dict(reversed(trace.abbreviations.items()))
            for members in reduction(calculus, program, strategy_named(strategy, seed), tree):
                trace.steps.append([_line(notation, member) for member in members])
                trace.normal.append(normal_probability(members))
                levels.append(members)
                trace.finished = not any(member.site for member in members)
                if len(members) > _WIDEST and not trace.finished:
                    trace.notes.append(f"the trace stops here, since it has more than {_WIDEST:,} programs")
                if len(levels) > steps or len(members) > _WIDEST:
                    break
        _link(trace, levels)
        if tree and levels:
            shown = {id(member.program): line.shown for member, line in zip(levels[-1], trace.steps[-1], strict=True)}
            trace.leaves = [Leaf(shown[id(leaf)], *totals) for leaf, totals in leaves_of(levels[-1]).items()]
        if not (trace.finished or trace.error):
            trace.limit = _termination(unit, args, limits)
    return trace


def prepare(
    unit: Unit, args: Mapping[str, object], limits: Limits, strategy: str
) -> tuple[Calculus, Program, Notation]:
    calculus, program = start(unit, args, limits)
    if strategy == "general" and not calculus.general_rules:
        hint = "choose leftmost, rightmost or random"
        raise UsageError(f"`calculus {unit.calculus}` reduces only on the surface", help=hint)
    named = {}
    for key, body in calculus.reader.definitions().items() if unit.calculus in PAPER_CALCULI else ():
        if key != "main" and body.parts and body.kind != "gate":
            named[unit.definitions[key].name] = body
    return calculus, program, Notation(calculus, named)


@contextmanager
def stopping_politely(trace: Trace, unit: Unit, limits: Limits) -> Iterator[None]:
    """What has been recorded stands, whatever ends the reduction."""
    try:
        yield
    except Error as error:
        trace.error = error
    except Fault as fault:
        trace.error = fault.at(find_main(unit).span)
    except NeverEnds:
        trace.notes.append("the trace stops here, since the function that the next step runs never ends")
    except (LimitReached, RecursionError) as reached:
        limit = reached.limit if isinstance(reached, LimitReached) else "depth"
        trace.notes.append(f"the trace stops here, since it passed {limit_flag(limit, limits)}")


def _line(notation: Notation, member: Member) -> Line:
    site = member.site
    rule, surface = (site.redex.rule, site.surface) if site else ("", True)
    return Line(member.probability, notation.show(member.program, site), rule, member.normal, surface)


def _link(trace: Trace, levels: list[list[Member]]) -> None:
    for lines, members, following in zip(trace.steps, levels, levels[1:], strict=False):
        places = {member: place for place, member in enumerate(following)}
        for place, member in enumerate(members):
            children = tuple([(chance, places[child]) for chance, child in member.children])
            lines[place] = lines[place]._replace(children=children)


def _termination(unit: Unit, args: Mapping[str, object], limits: Limits) -> float | None:
    try:
        limit = limit_of(*start(unit, args, limits._replace(steps=min(limits.steps, _STEPS_FOR_THE_LIMIT))))
    except Error:
        return None
    return (
        None
        if limit.cut_short.keys() - {"tolerance"}
        else round(1 - limit.never_ends - limit.rejected, ACCURATE_DIGITS)
    )


def _lineal(unit: Unit, args: Mapping[str, object], strategy: str, steps: int, seed: int, tree: bool) -> Trace:
    from qlambda.compiler.lineal.trace import trace_main

    if args or tree:
        raise UsageError(f"`{'--arg' if args else '--tree'}` does not apply to `calculus lineal`", help="drop it")
    found = trace_main(unit, strategy, steps, seed)
    trace = Trace("lineal", strategy, finished=found.finished, notes=list(found.notes))
    for place, (text, rule, first, last) in enumerate(found.steps, 1):
        is_last = place == len(found.steps)
        normal = is_last and found.finished
        trace.steps.append(
            [Line(1.0, Shown("", text, first, last), rule, normal, True, () if is_last else ((1.0, 0),))]
        )
        trace.normal.append(float(normal))
    return trace
