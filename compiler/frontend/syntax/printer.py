"""Terms to the text of results."""

from __future__ import annotations

from ...ir.arithmetic import format_number
from . import terms as t
from .parser import PRECEDENCE, TO_THE_RIGHT

_OPEN, _APPLICATION, _ATOM = -1, max(PRECEDENCE.values()) + 1, max(PRECEDENCE.values()) + 2


def show(term: t.Term) -> str:
    """Binders become x0, x1, ... in order of appearance, so α-equivalent terms print alike. Free names stay."""
    printer = Printer()
    printer.term(term, _OPEN)
    return "".join(printer.words)


def _level(term: t.Term) -> int:
    match term:
        case t.Lambda() | t.Let() | t.LetRec() | t.If() | t.Match():
            return _OPEN
        case t.Binary():
            return PRECEDENCE[term.operator]
        case t.Unary():
            return PRECEDENCE["not" if term.operator == "not" else "neg"]
        case t.Number() if term.value < 0:
            return PRECEDENCE["neg"]
        case t.Apply() | t.MeasureBranch() | t.Assert():
            return _APPLICATION
        case t.New() if term.bit is not None:
            return _APPLICATION
    return _ATOM


class Printer:
    def __init__(self) -> None:
        self.words: list[str] = []
        self.renamed: dict[str, list[str]] = {}
        self.binders = 0

    def term(self, term: t.Term, context: int) -> None:
        bracketed = _level(term) < context
        self.words.append("(" * bracketed)
        self._bare(term)
        self.words.append(")" * bracketed)

    def _say(self, *parts: str | t.Term, context: int = _OPEN) -> None:
        for part in parts:
            if isinstance(part, str):
                self.words.append(part)
            else:
                self.term(part, context)

    def _bare(self, term: t.Term) -> None:
        match term:
            case t.Var():
                self._say((self.renamed.get(term.name) or [term.name])[-1])
            case t.Global() | t.Builtin() | t.CustomGate():
                self._say(term.name)
            case t.Number():
                self._say(format_number(term.value))
            case t.Ket():
                self._say(f"|{term.symbols}>")
            case t.Lambda():
                self._say("\\")
                names = self._pattern(term.pattern)
                self._scoped(names, ". ", term.body)
            case t.Apply():
                self.term(term.function, _APPLICATION)
                self._say(" ", term.argument, context=_ATOM)
            case t.Let():
                self._say("let ")
                names = self._pattern(term.pattern)
                self._say(" = ", term.value)
                self._scoped(names, " in ", term.body)
            case t.LetRec():
                self._say("let rec ")
                names = self._pattern(term.binder._replace(duplicable=False))
                self._scoped(names, " = ", term.value)
                self._scoped(names, " in ", term.body)
            case t.If():
                self._say("if ", term.condition, " then ", term.then, " else ", term.otherwise)
            case t.Match():
                self._say("match ", term.subject, " with [] -> ", term.empty, " | ")
                names = self._pattern(term.head)
                self._say(" :: ")
                self._scoped(names + self._pattern(term.tail), " -> ", term.nonempty)
            case t.Binary():
                level, rightward = _level(term), term.operator in TO_THE_RIGHT
                self.term(term.left, level + rightward)
                self._say(f" {term.operator} ", term.right, context=level + (not rightward))
            case t.Unary():
                self._say("not " if term.operator == "not" else "-", term.operand, context=_level(term) + 1)
            case t.Assert():
                self._say("assert ", term.condition, f' "{term.message}"', context=_ATOM)
            case t.Bang():
                self._say("!", term.body, context=_ATOM)
            case t.TupleOf():
                self._items("(", term.items, ")")
            case t.ListOf():
                self._items("[", term.items, "]")
            case t.New():
                self._say("new")
                if term.bit is not None:
                    self._say(" ", term.bit, context=_ATOM)
            case t.MeasureBranch():
                self._items("meas(", (term.qubit, term.zero, term.one), ")")
            case t.MeasurePlaces():
                self._say("M{" + ",".join(map(str, term.places)) + "}")
            case t.Prepare():
                self._say(term.span.text)

    def _items(self, opener: str, items: tuple[t.Term, ...], closer: str) -> None:
        self._say(opener)
        for index, item in enumerate(items):
            self._say(", " * (index > 0), item)
        self._say(closer)

    def _pattern(self, pattern: t.Pattern) -> list[tuple[str, str]]:
        """Prints it, and gives each name with its new one."""
        if isinstance(pattern, t.Bind):
            if pattern.name == "_":
                self._say("_")
                return []
            fresh = f"x{self.binders}"
            self.binders += 1
            self._say("!" * pattern.duplicable + fresh)
            return [(pattern.name, fresh)]
        opener, closer = ("(", ")") if isinstance(pattern, t.TuplePattern) else ("[", "]")
        names = []
        self._say(opener)
        for index, item in enumerate(pattern.items):
            self._say(", " * (index > 0))
            names += self._pattern(item)
        self._say(closer)
        return names

    def _scoped(self, names: list[tuple[str, str]], lead: str, body: t.Term) -> None:
        for name, fresh in names:
            self.renamed.setdefault(name, []).append(fresh)
        self.words.append(lead)
        self.term(body, _OPEN)
        for name, _ in names:
            self.renamed[name].pop()
