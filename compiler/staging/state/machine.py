"""The parts of staging's state, and the few operations that need several of them."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple, TypeVar

from ...diagnostics import Error, Label
from ...ir.circuit import Measure, Reset
from ...ir.expr import Expr, Truth, conjunction, negation
from ...ir.readout import Stop
from ...logic.diagrams import TooWide
from ...logic.lowering import FULL_BUDGET, QUICK_BUDGET
from ...logic.paths import Path
from ...source import Span
from ..segment import Options
from .code import Region, suspended
from .cuts import Cuts
from .divergence import Watch
from .keys import Keys
from .knowledge import Knowledge
from .lessons import Lessons
from .scope import Isolation, Scope
from .signals import Halt, NeedsOutcomes
from .tape import BLANK, Mark, Tape
from .values import Frame, Progress, Qubit, Value
from .wires import FreeWires, Wires
from .work import Work

_T = TypeVar("_T")

# A run of tail calls is looked at this often for a state seen before.
_WATCH_EVERY = 1024
# A node of a decision diagram takes about as long as this many calls, and so does a measurement.
_STEPS_PER_NODE, _STEPS_PER_MEASUREMENT = 5, 2
# With feedback to fall back on, a larger truth table is not worth its time.
_TABLE_BUDGET_WITH_FEEDBACK = 4 * QUICK_BUDGET
# Isolated scopes nest through C frames, which the recursion limit does not protect.
_MOST_ENCLOSED = 2_000


class Checkpoint(NamedTuple):
    """A moment of staging. The scope restores itself, and work that is done stays spent."""

    tape: Mark
    wires: FreeWires
    path: Path
    call_site: Span


class Machine:
    """One machine serves all the segments of a program, since translated code is bound to it.

    `call_site` is the user's call that led to the library code now running.
    """

    def __init__(self, options: Options, main: Span) -> None:
        self.options = options
        self.limits = options.limits
        self.main = main
        self.keys = Keys()
        self.tape = Tape()
        self.work = Work(self.limits, self.tape)
        self.scope = Scope()
        self.begin(Lessons(), self.limits.steps, Cuts())

    def begin(self, lessons: Lessons, allowance: int, cuts: Cuts, live_wires: int = 0, resumed: bool = False) -> None:
        """Starts an attempt at a segment."""
        self.lessons = lessons
        self.cuts = cuts
        self.resumed = resumed
        self.call_site = self.main
        self.wires = Wires(live_wires)
        self.known = Knowledge(_TABLE_BUDGET_WITH_FEEDBACK if self.options.feedback else FULL_BUDGET)
        self.tape.rewind(BLANK)
        self.work.begin(allowance)

    def save(self) -> Checkpoint:
        return Checkpoint(self.tape.mark(), self.wires.snapshot(), self.known.path, self.call_site)

    def restore(self, checkpoint: Checkpoint, keep_tape: bool = False) -> None:
        """Goes back to try something else, or with `keep_tape` to stage another way on from the same point."""
        _, wires, self.known.path, self.call_site = checkpoint
        self.wires.restore(wires)
        if not keep_tape:
            self.tape.rewind(checkpoint.tape)

    @contextmanager
    def learning_apart(self) -> Iterator[Lessons]:
        """For work whose lessons the program's own must not learn."""
        outer, self.lessons = self.lessons, Lessons()
        try:
            yield self.lessons
        finally:
            self.lessons = outer

    def finish(self, frame: Frame, chain: Region | None = None) -> Value:
        """Makes a call and every tail call after it. `chain` is the innermost region that they are tail calls of."""
        spent = 0
        watch: Watch | None = None
        while True:
            code = frame[0]
            spent += code.cost
            if spent > _WATCH_EVERY:
                self.work.charge(spent)
                spent, watch = 0, watch or Watch(self.keys)
                watch.look(suspended(frame), self.known.path.newest)
            result: Progress = code.enter(frame, chain) if code.special else code.run(frame)
            if type(result) is not list:
                work = self.work
                work.steps += spent
                if work.steps > work.check_at:
                    work.charge(0)
                return result  # type: ignore[return-value]
            frame = result

    def complete(self, progress: Progress, chain: Region | None = None) -> Value:
        """The value of what may still be a call."""
        return self.finish(progress, chain) if isinstance(progress, list) else progress

    @property
    def effort(self) -> int:
        return self.work.steps + _STEPS_PER_NODE * self.known.lowering.diagrams.work

    def take_wire(self, span: Span) -> tuple[int, bool]:
        """A free wire, and whether it holds |0> already."""
        if not self.wires.free and self.wires.size >= self.limits.qubits:
            raise self.over_limit(span, f"more than {self.limits.qubits:,} qubits would be alive (--max-qubits)")
        return self.wires.take()

    def zeroed_wire(self, span: Span) -> int:
        wire, clean = self.take_wire(span)
        if not clean:
            self.tape.ops.append(Reset(wire, self.place(span)))
        return wire

    def new_qubit(self, span: Span) -> Qubit:
        if self.scope.isolation:
            raise self._not_reversible(self.scope.isolation, span, "allocate")
        return Qubit(self.zeroed_wire(span))

    def measure(self, wire: int, span: Span, release: bool = True) -> Expr:
        if self.scope.isolation:
            raise self._not_reversible(self.scope.isolation, span, "measure")
        self.work.steps += _STEPS_PER_MEASUREMENT
        self.tape.ops.append(Measure(wire, self.tape.bits, self.place(span)))
        if release:
            self.wires.release(1 << wire)
        return self.tape.new_bit()

    @contextmanager
    def isolated(self, form: str, span: Span) -> Iterator[None]:
        if self.scope.enclosed > _MOST_ENCLOSED:
            title = f"`{form}` is nested more than {_MOST_ENCLOSED:,} deep"
            raise self.fault(span, title, "look for endless recursion")
        mark = self.tape.mark()
        try:
            with self.scope.primitive(Isolation(form, self.place(span))):
                yield
        except Halt:
            # Half of a block that was to be inverted or controlled may name wires that do not exist yet.
            self.tape.drop_ops(mark)
            raise

    def condition(self, truth: Truth, span: Span) -> Truth:
        """The bit in the form that a circuit can test."""
        return self.or_needs_outcomes(lambda: self.known.lowering.condition(truth), span, "condition")

    def or_needs_outcomes(self, work: Callable[[], _T], span: Span, subject: str) -> _T:
        try:
            return work()
        except TooWide:
            reason = f"this {subject} depends on too many measured bits to become part of a circuit"
            raise NeedsOutcomes(self.place(span), reason) from None

    def fault_when(self, condition: Truth, error: Error) -> None:
        """A fault that depends on outcomes is raised by the shots that meet it, if there are any."""
        known = self.known.decide(condition)
        if known:
            raise error
        if known is None:
            self.tape.stops.append((conjunction(self.known.path.reached, condition), Stop("fault", error.title, error)))
            self.known.learn(negation(condition))

    def place(self, span: Span) -> Span:
        """The nearest place in the user's own code."""
        return self.call_site if span.source.library else span

    def fault(self, span: Span, title: str, help: str = "") -> Error:
        if span.source.library and span.source.text:
            # A library line that checks its arguments ends in a comment that says what it demands.
            rule = span.source.text[span.start :].partition("\n")[0].partition("-- rule: ")[2]
            if rule:
                return Error(rule, self.call_site, "in this call")
            return Error(
                title, self.call_site, "in this call", also=[Label(span, "the fault surfaces here")], help=help
            )
        return Error(title, self.place(span), help=help)

    def over_limit(self, span: Span, message: str) -> Exception:
        """An error if every run gets here, and otherwise the end of the shots that do."""
        if self.scope.forks or self.resumed:
            return Halt(Stop("limit", message))
        return self.fault(span, message, "check the size asked for, or raise the limit with that flag")

    def _not_reversible(self, isolation: Isolation, span: Span, verb: str) -> Error:
        return self.fault(
            span,
            f"the function given to `{isolation.form}` may not {verb} a qubit",
            f"{verb} outside the `{isolation.form}` at {isolation.span!r}: only gates can be undone or controlled",
        )
