"""One surface strategy, made fast: operands first, left to right, never searching from the root again.

By the diamond property every surface strategy reaches the same limit, so this one serves for distributions.
"""

from __future__ import annotations

from qlambda.compiler.source import Span

from .calculus import Branch, Calculus, Redex, surface_places
from .faults import Fault, LimitReached, NeverEnds
from .memory import Store
from .terms import Term, alike, with_bits

_APPLICATIONS = ("apply", "let")
# Firing a rule takes about as long as this many moves in the search for one, and a quantum rule longer.
_STEPS_PER_RULE = 6
_STEPS_PER_MEMORY = 16


class Context:
    """A surface context, from the hole outwards: the hole is part `place` of `parent`, which sits in `outer`.

    `call` is the call whose function the parent is a part of, for messages.
    """

    __slots__ = ("call", "depth", "outer", "parent", "place", "shape")

    def __init__(self, outer: Context | None, parent: Term, place: int, call: Span | None = None) -> None:
        self.call = call
        self.outer = outer
        self.parent = parent
        self.place = place
        self.depth: int = outer.depth + 1 if outer else 1
        self.shape: int = hash((outer and outer.shape, parent.shape, place))


def plug(context: Context | None, term: Term) -> Term:
    while context:
        term, context = context.parent.with_part(context.place, term), context.outer
    return term


def whole(context: Context | None, branch: Branch) -> Term:
    """The term that a branch leaves of the program."""
    return with_bits(plug(context, branch.term), list(branch.based), list(branch.based.values()))


def fire(redex: Redex, term: Term, memory: Store, call: Span | None = None) -> list[Branch]:
    """The branches of the redex `term`, with any fault placed there, in that call."""
    try:
        return redex.fire(memory)
    except Fault as fault:
        raise fault.at(term.span, call) from None


class Machine:
    """A program, with its term split into a context and a focus. After a `LimitReached` it can run on."""

    __slots__ = ("calculus", "call", "context", "focus", "landmark", "memory", "steps")

    def __init__(
        self, calculus: Calculus, memory: Store, focus: Term, context: Context | None = None, call: Span | None = None
    ) -> None:
        self.calculus = calculus
        self.call = call
        self.memory = memory
        self.focus = focus
        self.context = context
        self.steps = 0
        self.landmark = (context, focus)

    def term(self) -> Term:
        return plug(self.context, self.focus)

    def depth(self) -> int:
        return self.context.depth if self.context else 0

    def run(self) -> Redex | None:
        """Reduces until the focus is a measurement, which it gives, or to a normal form."""
        while (redex := self._find_redex()) and not redex.measures:
            (branch,) = fire(redex, self.focus, self.memory, self.call)
            if _is_call(self.focus):
                self.call = self.focus.span
            self.calculus.steps_left -= _STEPS_PER_RULE
            if branch.memory is not self.memory:
                self.calculus.steps_left -= _STEPS_PER_MEMORY + branch.memory.cost()
            self._take(branch)
            self._watch_for_repeats()
        return redex

    def branches(self, measurement: Redex) -> list[tuple[float, Machine]]:
        machines = []
        for branch in fire(measurement, self.focus, self.memory, self.call):
            machine = Machine(self.calculus, branch.memory, branch.term, self.context, self.call)
            machine._take(branch)
            machine.landmark = (machine.context, machine.focus)
            machines.append((branch.probability, machine))
        return machines

    def _take(self, branch: Branch) -> None:
        self.memory, self.focus = branch.memory, branch.term
        if branch.based:
            # What was stuck on those registers may now reduce, so the search starts again from the root.
            self.calculus.steps_left -= self.depth()
            self.focus, self.context = whole(self.context, branch), None

    def _find_redex(self) -> Redex | None:
        calculus = self.calculus
        while True:
            calculus.spend()
            term, context = self.focus, self.context
            if term.normal or (
                term.kind == "lambda" and context and _awaits_argument(context.parent, context.place, term)
            ):
                if context is None:
                    return None
                self.focus, self.context = context.parent.with_part(context.place, term), context.outer
                self.call = context.call
                continue
            for place in surface_places(term):
                part = term.parts[place]
                if not (part.normal or (part.kind == "lambda" and _awaits_argument(term, place, part))):
                    self._enter(place)
                    break
            else:
                if redex := calculus.contract(term):
                    return redex
                if term.kind in _APPLICATIONS and not term.parts[0].normal:
                    # β is stuck, so the function's body is reduced where it stands.
                    self._enter(0)
                    self._enter(0)
                else:
                    term.normal = True

    def _enter(self, place: int) -> None:
        self.context = Context(self.context, self.focus, place, self.call)
        self.focus = self.focus.parts[place]
        if self.context.depth > self.calculus.limits.depth:
            raise LimitReached("depth")

    def _watch_for_repeats(self) -> None:
        """Brent's method. The memory does not count, since only a measurement can let it steer the term."""
        context, focus = self.landmark
        here = self.context
        may_repeat = focus.shape == self.focus.shape and (context and context.shape) == (here and here.shape)
        if may_repeat and alike(plug(context, focus), self.term()):
            raise NeverEnds
        self.steps += 1
        if self.steps & (self.steps - 1) == 0:
            self.landmark = (here, self.focus)


def _is_call(redex: Term) -> bool:
    """Whether firing it runs the body of a function or a `def` that is written elsewhere."""
    if redex.kind == "apply" and redex.parts[0].kind == "lambda":
        return not redex.span.source.library and redex.parts[0].span != redex.span
    return redex.kind == "def" and not redex.span.source.library


def _awaits_argument(parent: Term, place: int, function: Term) -> bool:
    """A function that is being applied is left alone while β may yet fire."""
    return place == 0 and parent.kind in _APPLICATIONS and not function.parts[0].normal
