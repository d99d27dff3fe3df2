"""A reduction, written down as plain data for the formats."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping, Sequence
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
from ..limit import Limit, limit_of
from ..program import Program
from ..reduction import Member, leaves_of, normal_probability, reduction
from ..start import has_memory, start
from ..steps import REJECTED, sites, strategy_named
from .choosing import Choose, Option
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
    rejected: bool = False


class Leaf(NamedTuple):
    shown: Shown
    probability: float
    leaves: int


@dataclass
class Trace:
    """`limit` is the probability of ending, where the trace stops short of that and it is quickly found.

    `options` are the redexes that could come next, where the user was choosing and has stopped.
    """

    calculus: str
    strategy: str
    abbreviations: dict[str, str] = field(default_factory=dict)
    steps: list[list[Line]] = field(default_factory=list)
    normal: list[float] = field(default_factory=list)
    leaves: list[Leaf] | None = None
    finished: bool = False
    limit: float | None = None
    options: list[Option] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    error: Error | None = None


def record(
    unit: Unit,
    args: Mapping[str, object],
    limits: Limits,
    strategy: str | Choose,
    steps: int,
    seed: int,
    tree: bool = False,
) -> Trace:
    trace = Trace(unit.calculus, strategy if isinstance(strategy, str) else "chosen")
    if unit.calculus == "lineal":
        refuse_for_lineal(args, tree)
        return _lineal(trace, unit, strategy, steps, seed)
    with deep_recursion(limits):
        calculus, program, notation = prepare(unit, args, limits, trace.strategy)
        own_choice = strategy_named(strategy if isinstance(strategy, str) else "general", seed)
        levels: list[list[Member]] = []
        with stopping_politely(trace, unit, limits):
            for name, body in notation.abbreviations.values():
                trace.abbreviations[name] = notation.show(Program(program.memory, body), whole=True).term
            trace.abbreviations = dict(reversed(trace.abbreviations.items()))
            for members in reduction(calculus, program, own_choice, tree):
                finished = not any(member.site for member in members)
                if not (isinstance(strategy, str) or finished):
                    _let_choose(trace, notation, members, strategy if len(levels) < steps else lambda *_: ())
                trace.steps.append([_line(notation, member) for member in members])
                trace.normal.append(normal_probability(members))
                levels.append(members)
                trace.finished = finished
                if len(members) > _WIDEST and not trace.finished:
                    trace.notes.append(f"the trace stops here, since it has more than {_WIDEST:,} programs")
                if len(levels) > steps or len(members) > _WIDEST:
                    break
        _link(trace, levels)
        if tree and levels:
            shown = {id(member.program): line.shown for member, line in zip(levels[-1], trace.steps[-1], strict=True)}
            trace.leaves = [Leaf(shown[id(leaf)], *totals) for leaf, totals in leaves_of(levels[-1]).items()]
        if trace.error and trace.error.labels:
            trace.error = _with_its_call(trace.error, unit, args, limits)
        elif isinstance(strategy, str) and not (trace.finished or trace.error):
            trace.limit = _termination(unit, args, limits)
    return trace


def _let_choose(trace: Trace, notation: Notation, members: list[Member], choose: Choose) -> None:
    found = [
        (place, site)
        for place, member in enumerate(members)
        for site in sites(notation.calculus, member.program.term, general=True)
    ]
    options = []
    for place, site in found:
        shown = notation.show(members[place].program, site)
        options.append(Option(place, members[place].probability, site.redex.rule, site.surface, shown))
    chosen = dict([found[place] for place in _ask(trace, choose, len(trace.steps), options)])
    for place, member in enumerate(members):
        member.site = chosen.get(place)


def _ask(trace: Trace, choose: Choose, step: int, options: list[Option]) -> Sequence[int]:
    """After a choice that cannot be taken, the trace so far still shows what could have been."""
    try:
        chosen = choose(step, options)
    except UsageError as error:
        trace.error, chosen = error, ()
    trace.options = [] if chosen else options
    return chosen


def prepare(
    unit: Unit, args: Mapping[str, object], limits: Limits, strategy: str
) -> tuple[Calculus, Program, Notation]:
    calculus, program = start(unit, args, limits)
    if strategy == "general" and not calculus.general_rules:
        hint = "choose leftmost, rightmost or random"
        raise UsageError(f"`calculus {unit.calculus}` reduces only on the surface", help=hint)
    named = {}
    for key, body in calculus.reader.definitions().items() if unit.calculus in PAPER_CALCULI else ():
        if key != "main" and body.parts and body.kind != "gate" and not has_memory(body, calculus):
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
    shown = notation.show(member.program, site)
    return Line(member.probability, shown, rule, member.normal, surface, rejected=member.program is REJECTED)


def _link(trace: Trace, levels: list[list[Member]]) -> None:
    for lines, members, following in zip(trace.steps, levels, levels[1:], strict=False):
        places = {member: place for place, member in enumerate(following)}
        for place, member in enumerate(members):
            children = tuple([(chance, places[child]) for chance, child in member.children])
            lines[place] = lines[place]._replace(children=children)


def _quick_limit(unit: Unit, args: Mapping[str, object], limits: Limits) -> Limit:
    return limit_of(*start(unit, args, limits._replace(steps=min(limits.steps, _STEPS_FOR_THE_LIMIT))))


def _with_its_call(error: Error, unit: Unit, args: Mapping[str, object], limits: Limits) -> Error:
    """Single steps do not know which call they are in. The machine does, if it meets the same fault."""
    try:
        _quick_limit(unit, args, limits)
    except Error as again:
        if (again.title, again.labels[:1]) == (error.title, error.labels[:1]):
            return again
    return error


def _termination(unit: Unit, args: Mapping[str, object], limits: Limits) -> float | None:
    try:
        limit = _quick_limit(unit, args, limits)
    except Error:
        return None
    return (
        None
        if limit.cut_short.keys() - {"tolerance"}
        else round(1 - limit.never_ends - limit.rejected, ACCURATE_DIGITS)
    )


def refuse_for_lineal(args: Mapping[str, object], tree: bool = False) -> None:
    if args or tree:
        raise UsageError(f"`{'--arg' if args else '--tree'}` does not apply to `calculus lineal`", help="drop it")


def _lineal(trace: Trace, unit: Unit, strategy: str | Choose, steps: int, seed: int) -> Trace:
    from qlambda.compiler.lineal.trace import TraceStep, trace_main

    numbers = itertools.count()

    def choose(possible: list[TraceStep]) -> int | None:
        assert not isinstance(strategy, str)
        options = [Option(0, 1.0, rule, True, Shown("", text, first, last)) for text, rule, first, last in possible]
        return next(iter(_ask(trace, strategy, next(numbers), options)), None)

    found = trace_main(unit, strategy if isinstance(strategy, str) else choose, steps, seed)
    trace.finished, trace.notes = found.finished, list(found.notes)
    for place, (text, rule, first, last) in enumerate(found.steps, 1):
        is_last = place == len(found.steps)
        normal = is_last and found.finished
        trace.steps.append(
            [Line(1.0, Shown("", text, first, last), rule, normal, True, () if is_last else ((1.0, 0),))]
        )
        trace.normal.append(float(normal))
    return trace
