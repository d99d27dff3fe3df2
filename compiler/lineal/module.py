"""A file's Lineal declarations: resolved, type-checked if it asks, and with its gates and states proved."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from ..diagnostics import Error, Label, closest
from ..frontend.arguments import find_main
from ..frontend.syntax.terms import CustomGate, Prepare
from ..frontend.unit import Definition, Unit
from ..limits import Limits
from ..source import NOWHERE, Span
from .gates.maps import State, Unitary
from .gates.proofs import state_amplitudes, unitary_columns
from .reading.namespace import Namespace
from .reading.resolve import TermReader, untyped
from .reading.syntax import LinealDeclaration, Word
from .tree import Entry

if TYPE_CHECKING:
    from .typecheck.checker import Checker


class LinealModule:
    """`checker` is set if the file has a `types` line."""

    def __init__(
        self, declarations: list[LinealDeclaration], imports: list[LinealModule], is_calculus: bool, limits: Limits
    ) -> None:
        self.limits = limits
        self.checker: Checker | None = None
        self._system = _system_line(declarations)
        terms = [line for line in declarations if line.kind not in ("type", "types")]
        self._entries: Namespace[Entry] = Namespace(terms, [module.exports for module in imports], self._entry)
        own = self._entries.own()
        self.exports: dict[str, tuple[Span, Entry]] = {name: found for name, found in own.items() if name != "main"}
        entries = [entry for _, entry in own.values()]
        if self._system:
            from .typecheck.checker import Checker

            aliases = [line for line in declarations if line.kind == "type"]
            typed_imports = [module.checker for module in imports if module.checker]
            self.checker = Checker(self._system.name, aliases, self._entries, typed_imports, limits)
        self._definitions = [found for entry in entries if (found := self._definition(entry, is_calculus))]

    @property
    def has_scalars(self) -> bool:
        """`types additive` has none, and so none of the rules that would write one."""
        return not (self.checker and self.checker.system.counts)

    def definitions(self) -> list[Definition]:
        """What the default language sees."""
        return self._definitions

    def types(self) -> dict[str, str]:
        """The type of each term, stated or inferred. Empty for a file without a `types` line."""
        return self.checker.type_texts() if self.checker else {}

    def find(self, name: str) -> Entry | None:
        return self._entries.find(Word("name", name, NOWHERE))

    def nearest(self, name: str) -> str | None:
        return closest(name, self._entries.names())

    def _entry(self, declaration: LinealDeclaration) -> Entry:
        reader = TermReader(self._entries, self._system is not None)
        if declaration.annotation:
            reader.annotation(declaration.annotation)
        may_be_scalar = declaration.kind in ("def", "lineal") and not declaration.annotation
        read = reader.read if may_be_scalar and declaration.name != "main" else reader.vector
        try:
            return Entry(declaration, read(declaration.body))
        except RecursionError:
            raise Error(f"`{declaration.name}` is nested too deeply", declaration.span, help="split it up") from None

    def _definition(self, entry: Entry, is_calculus: bool) -> Definition | None:
        kind, name, span = entry.declaration[:3]
        if kind == "gate":
            return Definition(name, 0, CustomGate(name, Unitary(unitary_columns(entry, self.limits), span), span), span)
        if kind != "state" and not (is_calculus and name == "main"):
            return None
        state = State(partial(state_amplitudes, entry, self.limits), span)
        if kind == "state":
            # A `state` is proved now. A plain `main` need be a state only if the file is run.
            state.columns()
        return Definition(name, 0, Prepare(state, span), span)


def lineal_main(unit: Unit) -> tuple[LinealModule, Entry]:
    if isinstance(unit.lineal, LinealModule) and (entry := unit.lineal.find("main")):
        return unit.lineal, entry
    raise Error(
        "`main` is not a Lineal term",
        find_main(unit).span,
        help="start the file with `calculus lineal`; for other programs, use `qlambda dist --state`",
    )


def _system_line(declarations: list[LinealDeclaration]) -> LinealDeclaration | None:
    lines = [line for line in declarations if line.kind == "types"]
    if len(lines) > 1:
        also = [Label(lines[0].span, "first chosen here")]
        raise Error("a file has only one `types` line", lines[1].span, also=also, help="remove one of them")
    for line in declarations:
        if line.kind == "type" and not lines:
            raise untyped(line.span)
    return lines[0] if lines else None
