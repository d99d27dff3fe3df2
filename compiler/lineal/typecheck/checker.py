"""Checks the definitions of one typed file."""

from __future__ import annotations

from collections.abc import Mapping

from ...diagnostics import Error
from ...limits import Limits
from ...source import Span
from ..budget import OutOfSteps
from ..constants import Constant
from ..reading.namespace import Namespace
from ..reading.syntax import Expression, LinealDeclaration, Word
from ..scalars import ScalarFault
from ..tree import Entry
from . import forms
from .forms import Type, Unit, Variable
from .goals import Check, Context, Mismatch, Place
from .messages import ANNOTATE, explain
from .printer import TypePrinter
from .reader import TypeReader
from .solver import Solver
from .systems import SYSTEMS
from .unitarity import Unitarity

# A step of the search takes about as long as this many of reduction.
_STEP_COST = 25


class Checker:
    """A definition with no stated type is an abbreviation, and is checked afresh at each use. So is one from a file
    that is untyped or in another system.
    """

    def __init__(
        self,
        system: str,
        aliases: list[LinealDeclaration],
        entries: Namespace[Entry],
        imports: list[Checker],
        limits: Limits,
    ) -> None:
        self.system = SYSTEMS[system]
        self._entries = entries
        self._limits = limits
        self._free: dict[str, Variable] = {}
        self._aliases: Namespace[Type] = Namespace(
            aliases, [other._exports for other in imports], lambda line: self._reader({}).whole(line.body)
        )
        self._exports: dict[str, tuple[Span, Type]] = self._aliases.own()
        self._alias_types: dict[str, Type] = {name: whole for name, (_, whole) in self._exports.items()}
        self._owners: dict[Entry, Checker] = {}
        for other in imports:
            self._alias_types |= {
                name: whole for name, (_, whole) in other._exports.items() if name not in self._exports
            }
            self._owners |= other._owners if other.system is self.system else {}
        self._types: dict[Entry, Type] = {}
        self._for_use: dict[Entry, Type] = {}
        # Checking at each use can take exponential time. Once it has, inferred types serve as stated ones.
        self._reuses_inferred = False
        for line in aliases:
            self._validate(self._exports[line.name][1], line.body.span)
        self._terms = [entry for _, entry in entries.own().values() if not isinstance(entry.body, Constant)]
        self._owners |= dict.fromkeys(self._terms, self)
        for entry in entries.in_order_of_use():
            if entry in self._owners:
                self._check(entry)

    def type_texts(self) -> dict[str, str]:
        return {entry.declaration.name: self._printer().show(self._types[entry]) for entry in self._terms}

    def type_of(self, entry: Entry) -> Type | None:
        if entry in self._owners and (entry.declaration.annotation or self._reuses_inferred):
            return self._owners[entry]._for_use[entry]
        return None

    def annotation(self, written: Expression, context: Context, of_variable: bool) -> Type | None:
        if context.entry not in self._owners:
            return None
        reader = self._owners[context.entry]._reader(context.named)
        whole = forms.lone(reader.unit(written, "a variable's type")) if of_variable else reader.whole(written)
        self._validate(whole, written.span)
        if self.system.unitary:
            self._unitarity(written.span).check_functions(whole)
        return whole

    def _reader(self, bound: Mapping[str, Unit]) -> TypeReader:
        return TypeReader(self._aliases, self._scalar_named, bound, self._free)

    def _scalar_named(self, name: Word) -> Constant | None:
        entry = self._entries.find(name)
        return entry.body if entry and isinstance(entry.body, Constant) else None

    def _printer(self) -> TypePrinter:
        return TypePrinter(self.system, self._alias_types)

    def _solver(self) -> Solver:
        return Solver(self, self._limits.steps // _STEP_COST)

    def _unitarity(self, span: Span) -> Unitarity:
        return Unitarity(self._solver(), self._printer().show, span)

    def _validate(self, whole: Type, span: Span) -> None:
        if fault := self.system.type_fault(whole):
            raise Error(fault, span, help="`types vectorial` has every form of type")

    def _check(self, entry: Entry) -> None:
        name, span = entry.declaration.name, entry.declaration.span
        solver = self._solver()
        try:
            self._types[entry] = whole = self._type(entry, solver)
            self._for_use[entry] = forms.generalised(whole, Unit)
            if self.system.unitary:
                self._unitarity((entry.declaration.annotation or entry.declaration).span).check(whole)
            return
        except Mismatch as failure:
            raise explain(failure, self._solver(), self._printer()) from None
        except ScalarFault as fault:
            raise Error(f"cannot check the type of `{name}`: {fault}", span, help="keep the scalars small") from None
        except (OutOfSteps, RecursionError):
            has_given_up, self._reuses_inferred = self._reuses_inferred, True
        if not has_given_up:
            self._check(entry)
        elif solver.failure:
            error = explain(solver.failure, self._solver(), self._printer())
            error.help = f"the search for another typing stopped at its limit; {ANNOTATE}"
            raise error
        else:
            raise Error(
                f"no type was found for `{name}` within the limit", span, help=f"{ANNOTATE}; or raise --max-steps"
            )

    def _type(self, entry: Entry, solver: Solver) -> Type:
        context, written = Context(entry, {}, {}), entry.declaration.annotation
        place = Place(entry.tree.span, frozenset())
        stated = self.annotation(written, context, False) if written else None
        expected = solver.bindings.any_type(place.scope) if stated is None else stated
        solver.solve([Check(entry.tree, context, expected, place)])
        return forms.generalised(expected)
