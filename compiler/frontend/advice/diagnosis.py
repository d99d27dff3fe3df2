"""All that is wrong with some declarations, found without running anything."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from enum import IntEnum
from os.path import join, normpath
from typing import NamedTuple

from ...diagnostics import Error
from ...limits import DEFAULT_LIMITS
from ...source import Span
from ..imported_circuits import DEFINED
from ..loader import load_text
from ..outline import Declaration, Outline
from ..resolve import Resolver, Visible
from ..shapes.inference import Misuse, analyse
from ..unit import Unit
from ..validity import Violation, violations

# Loading proves each `gate` unitary and checks Lineal's types. This much of that takes a fraction of a second.
_QUICK_LIMITS = DEFAULT_LIMITS._replace(steps=300_000)


class Phase(IntEnum):
    """How far the checks got."""

    CHARACTERS = 0
    SYNTAX = 1
    NAMES = 2
    USES = 3


class Diagnosis(NamedTuple):
    """`error` is what stopped the checks before they reached the uses of variables and values."""

    phase: Phase
    error: Error | None = None
    violations: Sequence[Violation] = ()
    misuses: Sequence[Misuse] = ()

    @property
    def faults(self) -> int:
        return bool(self.error) + len(self.violations) + sum([misuse.is_likely for misuse in self.misuses])


def diagnose(outline: Outline, declarations: Sequence[Declaration]) -> Diagnosis:
    for declaration in declarations:
        if error := declaration.syntax_error:
            has_stray = any(token.kind == "stray" for token in declaration.tokens)
            return Diagnosis(Phase.CHARACTERS if has_stray else Phase.SYNTAX, error)
    if not all(is_plain(each) or each.imported or each.is_circuit for each in declarations):
        error = loading_error(outline)
        if error and _lies_in(error, declarations):
            return Diagnosis(Phase.NAMES, error)
    plain = [each for each in declarations if is_plain(each)]
    misuses = [misuse for each in plain for misuse in analyse(each).misuses]
    found: list[Violation] = []
    for each in plain:
        assert each.body is not None
        named = {token.text for token in each.tokens} & outline.visible.keys()
        visible = {name: [Visible(name, each.span)] for name in named}
        try:
            found += violations(Resolver(visible, "default", lambda _: None).term(each.body))
        except Error as error:
            return Diagnosis(Phase.NAMES, error, (), misuses)
    return Diagnosis(Phase.USES, None, found, misuses)


def is_plain(declaration: Declaration) -> bool:
    """Whether it is a `def` of the default language, which can be checked by itself."""
    return declaration.outline.calculus == "default" and declaration.word == "def"


def quickly_loaded(outline: Outline) -> Unit:
    """With each imported circuit left unread."""
    return load_text(outline.source.text, outline.source.name, outline.folder, _QUICK_LIMITS, _Imports(outline))


def loading_error(outline: Outline) -> Error | None:
    """The loader's first. There is none if it runs out of steps."""
    try:
        quickly_loaded(outline)
    except Error as error:
        if "--max-steps" in error.help or "at its limit" in error.help:
            return None
        error.labels = [
            label._replace(span=label.span._replace(source=outline.source)) if _is_in(label.span, outline) else label
            for label in error.labels
        ]
        return error
    return None


def _is_in(span: Span, outline: Outline) -> bool:
    return span.source.name == outline.source.name


def _lies_in(error: Error, declarations: Sequence[Declaration]) -> bool:
    outline = declarations[0].outline
    return any(_is_in(span, outline) and outline.at(span.start) in declarations for span, _ in error.labels[:1])


class _Imports(Mapping[str, str]):
    """The texts of imported files, read when the loader asks. A circuit gets a module that only defines its name."""

    def __init__(self, outline: Outline) -> None:
        self._outline = outline
        self._read = [outline]

    def __getitem__(self, path: str) -> str:
        path = normpath(join(self._outline.folder, path))
        if any(each.is_circuit and each.path == path for outline in self._read for each in outline.declarations):
            return f"def {DEFINED} = ()"
        self._read.append(self._outline.files.outline(path))
        return self._read[-1].source.text

    def __iter__(self) -> Iterator[str]:
        return iter(())

    def __len__(self) -> int:
        return 0
