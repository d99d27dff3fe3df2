"""The names of a file's Lineal terms, or of its types."""

from __future__ import annotations

from collections.abc import Callable
from typing import Generic, TypeVar

from ...diagnostics import Error, Label
from ...source import Span
from .syntax import LinealDeclaration, Word

Meaning = TypeVar("Meaning")


class Namespace(Generic[Meaning]):
    """A file's own declarations of one sort, each worked out on first use, over those that it imports."""

    def __init__(
        self,
        declarations: list[LinealDeclaration],
        imported: list[dict[str, tuple[Span, Meaning]]],
        define: Callable[[LinealDeclaration], Meaning],
    ) -> None:
        self._define = define
        self._imported = imported
        self._pending: list[str] = []
        self._done: dict[str, Meaning] = {}
        self._own: dict[str, LinealDeclaration] = {}
        for declaration in declarations:
            if (first := self._own.setdefault(declaration.name, declaration)) is not declaration:
                also = [Label(first.span, "first defined here")]
                raise Error(f"`{first.name}` is defined twice", declaration.span, also=also, help="rename one of them")

    def names(self) -> list[str]:
        return [*self._own, *[name for module in self._imported for name in module]]

    def own(self) -> dict[str, tuple[Span, Meaning]]:
        return {name: (line.span, self._own_meaning(name, line.span)) for name, line in self._own.items()}

    def in_order_of_use(self) -> list[Meaning]:
        """The file's own, each after those that it mentions."""
        self.own()
        return list(self._done.values())

    def find(self, name: Word) -> Meaning | None:
        if name.text in self._own:
            return self._own_meaning(name.text, name.span)
        found = list(dict([module[name.text] for module in self._imported if name.text in module]).items())
        if len(found) > 1:
            raise Error(
                f"`{name.text}` is ambiguous: two imported files define it",
                name.span,
                also=[Label(span, "defined here") for span, _ in found[:2]],
                help="define it in this file, or rename one of them",
            )
        return found[0][1] if found else None

    def _own_meaning(self, name: str, use: Span) -> Meaning:
        if name not in self._done:
            if name in self._pending:
                cycle = " -> ".join([*self._pending[self._pending.index(name) :], name])
                raise Error(
                    f"`{name}` is recursive: {cycle}",
                    use,
                    help="a Lineal definition is a plain abbreviation, without recursion: iterate with a numeral",
                )
            self._pending.append(name)
            self._done[name] = self._define(self._own[name])
            self._pending.pop()
        return self._done[name]
