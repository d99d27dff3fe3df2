"""Decides what each name means."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from ..diagnostics import Error, closest
from ..ir.gates import BY_SPELLING
from ..source import Span
from .builtins import BUILTINS, CONSTANTS, LIBRARY_BUILTINS
from .steps import pattern_of
from .syntax import terms as t
from .syntax.parser import MEMORY, REGISTER
from .unit import PAPER_CALCULI

_ASSERT_HELP = 'write `let () = assert (n > 0) "n must be positive" in ...`'


class Visible(NamedTuple):
    """A definition that a file can name, and the place that brings it in."""

    key: str
    origin: Span


class Resolver:
    """`visible` has several entries for a name that imports disagree on.

    `find_module` names the library module that defines a name, for a hint.
    """

    def __init__(
        self, visible: Mapping[str, Sequence[Visible]], calculus: str, find_module: Callable[[str], str | None]
    ) -> None:
        self._visible = visible
        self._builtins = BUILTINS | {"i"} if calculus in PAPER_CALCULI else BUILTINS
        self._calculus = calculus
        self._find_module = find_module
        self._bound: dict[str, list[t.Bind]] = {}
        # Inside `[Q; M]`, the first use of each register.
        self._registers: dict[str, t.Bind] | None = None

    def term(self, term: t.Term, under: tuple[t.Pattern, ...] = ()) -> t.Term:
        if not under:
            if type(term) is t.Var:
                return self._name(term)
            if type(term) is t.Apply:
                if type(term.argument) is t.Text:
                    return self._assertion(term, term.argument)
                return self._application(self.term(term.function), self.term(term.argument), term.span)
            if type(term) is t.Step:
                pattern = pattern_of(term, lambda name: next(reversed(self._bound.get(name, ())), None))
                return t.Let(pattern, self.term(term.call), self.term(term.body, (pattern,)), term.span)
            if type(term) is t.Text:
                raise _stray_text(term)
            if type(term) is t.Let and self._calculus in ("q", "qstar") and _lacks_registers(term):
                return self._with_registers(term)
            return t.map_subterms(term, self.term)
        binders = [binder for pattern in under for binder in t.binders(pattern)]
        for binder in binders:
            self._bound.setdefault(binder.name, []).append(binder)
        term = self.term(term)
        for binder in binders:
            self._bound[binder.name].pop()
        return term

    def _with_registers(self, program: t.Let) -> t.Term:
        memory, outer, self._registers = self.term(program.value), self._registers, {}
        body = self.term(program.body)
        registers = sorted(self._registers.values(), key=lambda binder: (len(binder.name), binder.name))
        self._registers = outer
        return t.Let(t.TuplePattern(tuple(registers), program.pattern.span), memory, body, program.span)

    def _assertion(self, term: t.Apply, message: t.Text) -> t.Term:
        match term.function:
            case t.Apply(t.Var("assert"), condition) if not (self._bound.get("assert") or "assert" in self._visible):
                return t.Assert(self.term(condition), message.text, term.span)
        raise _stray_text(message)

    def _application(self, function: t.Term, argument: t.Term, span: Span) -> t.Term:
        if type(function) is t.New and function.bit is None:
            return t.New(argument, span)
        is_meas = type(function) is t.Builtin and function.name == "meas"
        if is_meas and type(argument) is t.TupleOf and len(argument.items) == 3:
            return t.MeasureBranch(argument.items[0], argument.items[1], argument.items[2], span)
        if self._calculus in ("q", "qstar"):
            if type(function) is t.Apply and self._lacks_operand(last := function.argument):
                return t.Apply(function.function, self._application(last, argument, last.span.to(span)), span)
            if type(function) is t.Bang and self._lacks_operand(last := function.body):
                return t.Bang(self._application(last, argument, last.span.to(span)), span)
        return t.Apply(function, argument, span)

    def _lacks_operand(self, term: t.Term) -> bool:
        """In the papers `meas(…)` and Q*'s `new(…)` are forms, not functions, so `f meas(…)` has one argument."""
        if type(term) is t.Bang:
            return self._lacks_operand(term.body)
        if type(term) is t.New:
            return term.bit is None and self._calculus == "qstar"
        return type(term) is t.Builtin and term.name == "meas"

    def _name(self, variable: t.Var) -> t.Term:
        name, span = variable.name, variable.span
        if self._bound.get(name):
            return variable
        if self._registers is not None and re.fullmatch(REGISTER, name):
            self._registers.setdefault(name, t.Bind(name, False, span))
            return variable
        if meanings := self._visible.get(name):
            if len(meanings) > 1:
                raise Error(
                    f"`{name}` is ambiguous: two imports clash",
                    span,
                    help=f"it comes from `{meanings[0].origin.text}` at {meanings[0].origin!r} and from "
                    f"`{meanings[1].origin.text}` at {meanings[1].origin!r}; drop one, or define `{name}` in this file",
                )
            return t.Global(meanings[0].key, name, span)
        if name == "assert":
            raise Error("`assert` takes a bit and a message", span, help=_ASSERT_HELP)
        if name in self._builtins or (name in LIBRARY_BUILTINS and span.source.library):
            return t.Builtin(BY_SPELLING[name].spellings[0] if name in BY_SPELLING else name, span)
        if name in CONSTANTS:
            return t.Number(CONSTANTS[name], span)
        if name == "new":
            return t.New(None, span)
        raise Error(f"unknown name `{name}`", span, "not defined here", help=self._suggestion(name))

    def _suggestion(self, name: str) -> str:
        if module := self._find_module(name):
            return how_to_define(name, self._calculus) if self._calculus in PAPER_CALCULI else f"add `import {module}`"
        bound = [other for other, binders in self._bound.items() if binders and other != "_"]
        nearest = closest(name, [*bound, *self._visible, *self._builtins, *CONSTANTS, "new"])
        return f"did you mean `{nearest}`?" if nearest else how_to_define(name, self._calculus)


def how_to_define(name: str, calculus: str) -> str:
    no_library = f", since `calculus {calculus}` has no library" * (calculus in PAPER_CALCULI)
    return f"bind it with `let`, or add `def {name} = ...`{no_library}"


def _lacks_registers(term: t.Let) -> bool:
    match term:
        case t.Let(t.TuplePattern(()), t.Apply(t.Builtin(name))):
            return name == MEMORY
    return False


def _stray_text(text: t.Text) -> Error:
    return Error(
        "the language has no strings: words in quotes are only the message of an `assert`",
        text.span,
        help=f"use a number, or a list of bits such as `[0, 1]`. For a message, {_ASSERT_HELP}",
    )
