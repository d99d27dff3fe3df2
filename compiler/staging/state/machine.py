"""The state of staging: the circuit so far, the conditions in force, and the work left."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, TypeVar

from ...diagnostics import Error, Label
from ...ir.circuit import Measure, Op, Reset
from ...ir.expr import Expr, Truth, bit, conjunction, negation
from ...ir.readout import Stop
from ...logic.affine import AffineForms
from ...logic.diagrams import TooWide
from ...logic.lowering import FULL_BUDGET, QUICK_BUDGET, Lowering
from ...logic.paths import Path, Prover
from ...source import Span
from ..segment import Options
from .divergence import Watch
from .lessons import Lessons
from .signals import Halt, NeedsOutcomes
from .traversal import Keys
from .values import Frame, Pending, Qubit, Value
from .wires import Wires

if TYPE_CHECKING:
    from ..recursion.rounds import Recursion
    from .code import Code

_T = TypeVar("_T")

# A run of tail calls is looked at this often for a state seen before.
_WATCH_EVERY = 1024
_CHECK_EVERY = 4096
_STEPS_PER_NODE = 5
# Isolated scopes nest through C frames, which the recursion limit does not protect.
_MOST_ENCLOSED = 2_000


class Machine:
    """One machine serves all the segments of a program, since translated code is bound to it."""

    def __init__(self, options: Options, main: Span) -> None:
        self.options = options
        self.limits = options.limits
        self.main = main
        self.lessons = Lessons()
        self.keys = Keys()
        self.allowance = self.limits.steps
        self.begin(0, resumed=False)

    def begin(self, live_wires: int, resumed: bool) -> None:
        self.ops: list[Op] = []
        self.wires = Wires(live_wires)
        self.bits = 0
        self.stops: list[tuple[Truth, Stop]] = []
        self.notes: dict[str, None] = {}
        self.resumed = resumed
        # Set once this attempt serves only to fill in the plan.
        self.surveying = False
        self.call_site = self.main

        # With feedback to fall back on, a large truth table is not worth its time.
        self.lowering = Lowering(QUICK_BUDGET * 4 if self.options.feedback else FULL_BUDGET)
        self.prover = Prover(self.lowering)
        self.affine = AffineForms(self.lowering)
        self.path = Path()

        self.forks = 0
        self.open_sites: set[Code] = set()
        self.recursions: dict[Code, Recursion] = {}
        # Counts the forks, recursions and isolated scopes around this point. A frontier needs there to be none.
        self.enclosed = 0
        # The value of `enclosed` at which applying a choice is put off until the arms have joined.
        self.deferring_at = -1
        self.isolated_by = ""
        self._isolated_at = self.main
        self.bits_at_last_round = 0
        self.cuts = 0
        self.first_cut = 0
        self.replay_to_cut = -1

        self.ops_elsewhere = 0
        self.step_limit = self.allowance
        self.steps = 0
        self._check_at = 0

    def finish(self, frame: Frame, chain: Recursion | None = None) -> Value:
        """Makes a call and every tail call after it. `chain` is the innermost recursion that they are tail calls of."""
        spent = 0
        watch: Watch | None = None
        while True:
            code = frame[0]
            spent += code.cost
            if spent > _WATCH_EVERY:
                self.charge(spent)
                spent, watch = 0, watch or Watch(self.keys)
                watch.look(suspended(frame), self.path.newest)
            result: Any = code.enter(frame, chain) if code.special else code.run(frame)
            if type(result) is not list:
                self.steps += spent
                if self.steps > self._check_at:
                    self.charge(0)
                return result
            frame = result

    def complete(self, result: Value, chain: Recursion | None = None) -> Value:
        """The value of what may still be a call."""
        return self.finish(result, chain) if type(result) is list else result

    def charge(self, steps: int) -> None:
        self.steps += steps
        self._check_at = self.steps + _CHECK_EVERY
        if self.steps > self.step_limit:
            raise Halt(Stop("limit", f"evaluation passed {self.limits.steps:,} steps (--max-steps)"))
        if self.ops_elsewhere + len(self.ops) > self.limits.operations:
            raise Halt(Stop("limit", f"the circuit passed {self.limits.operations:,} operations (--max-operations)"))

    @property
    def effort(self) -> int:
        return self.steps + _STEPS_PER_NODE * self.lowering.diagrams.work

    def take_wire(self, span: Span) -> tuple[int, bool]:
        """A free wire, and whether it holds |0> already."""
        if not self.wires.free and self.wires.size >= self.limits.qubits:
            raise self.over_limit(span, f"more than {self.limits.qubits:,} qubits would be alive (--max-qubits)")
        return self.wires.take()

    def new_qubit(self, span: Span) -> Qubit:
        if self.isolated_by:
            raise self._not_reversible(span, "allocate")
        wire, clean = self.take_wire(span)
        if not clean:
            self.ops.append(Reset(wire, self.place(span)))
        return Qubit(wire)

    def measure(self, wire: int, span: Span, release: bool = True) -> Expr:
        if self.isolated_by:
            raise self._not_reversible(span, "measure")
        self.steps += 2
        self.ops.append(Measure(wire, self.bits, self.place(span)))
        if release:
            self.wires.free |= 1 << wire
        return self.new_bit()

    def new_bit(self) -> Expr:
        self.bits += 1
        return bit(self.bits - 1)

    @contextmanager
    def isolated(self, form: str, span: Span) -> Iterator[list[Op]]:
        """Gathers operations in a list of their own. The function given to `form` may not measure or allocate."""
        if self.enclosed > _MOST_ENCLOSED:
            raise self.fault(
                span, f"`{form}` is nested more than {_MOST_ENCLOSED:,} deep", "look for endless recursion"
            )
        outer = self.ops, self.isolated_by, self._isolated_at
        self.ops, self.isolated_by, self._isolated_at = [], form, self.place(span)
        self.enclosed += 1
        try:
            yield self.ops
        finally:
            self.ops, self.isolated_by, self._isolated_at = outer
            self.enclosed -= 1

    def decide(self, condition: Truth) -> bool | None:
        return self.prover.decide(self.path, condition)

    def condition(self, truth: Truth, span: Span) -> Truth:
        """The bit in the form that a circuit can test."""
        return self.or_needs_outcomes(lambda: self.lowering.condition(truth), span, "condition")

    def or_needs_outcomes(self, work: Callable[[], _T], span: Span, subject: str) -> _T:
        try:
            return work()
        except TooWide:
            reason = f"this {subject} depends on too many measured bits to become part of a circuit"
            raise NeedsOutcomes(self.place(span), reason) from None

    def fault_when(self, condition: Truth, error: Error) -> None:
        """A fault that depends on outcomes is raised by the shots that meet it, if there are any."""
        known = self.decide(condition)
        if known:
            raise error
        if known is None:
            self.stops.append((conjunction(self.path.reached, condition), Stop("fault", error.title, error)))
            self.path = self.path.knowing(negation(condition))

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
        if self.forks or self.resumed:
            return Halt(Stop("limit", message))
        return self.fault(span, message, "check the size asked for, or raise the limit with that flag")

    def _not_reversible(self, span: Span, verb: str) -> Error:
        return self.fault(
            span,
            f"the function given to `{self.isolated_by}` may not {verb} a qubit",
            f"{verb} outside the `{self.isolated_by}` at {self._isolated_at!r}: only gates can be undone or controlled",
        )


def suspended(frame: Frame) -> Pending:
    return Pending(frame[0], frame[0].capture(frame))
