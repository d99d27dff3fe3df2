"""A program as its paper would write it: with the source's names, the memory in kets, and the redex marked."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from qlambda.compiler.frontend.syntax import terms as t
from qlambda.compiler.frontend.syntax.printer import Printer

from ...display.kets import sum_text
from ..calculus import Calculus
from ..memory import Memory
from ..program import Program
from ..results import Writer
from ..rules.lambdaq import base_qubit
from ..steps import REJECTED, Site
from ..terms import BRANCHING, Term, alike, registers_of
from .factors import factor, kets_of

_MARK = "\0"
_STEPS_TO_PRINT_A_NODE = 4
_TUPLES = {"q": ("⟨", ", ", "⟩"), "qstar": ("⟨", ", ", "⟩"), "lambdaq": ("(", " ⊗ ", ")")}


class Shown(NamedTuple):
    """`term[start:end]` is the redex. In λq, `memory` names the registers that could not be written into the term.

    A run that was rejected is no program, and has no memory.
    """

    memory: str
    term: str
    start: int = 0
    end: int = 0


class Notation:
    """A closed subterm that is alike to one of the `abbreviations` prints as its name."""

    def __init__(self, calculus: Calculus, abbreviations: Mapping[str, Term]) -> None:
        self.calculus = calculus
        self.abbreviations = {term.shape: (name, term) for name, term in reversed(list(abbreviations.items()))}
        self.reserved = set(abbreviations)

    def show(self, program: Program, site: Site | None = None, whole: bool = False) -> Shown:
        """With `whole`, the outermost term is spelled out even if it has a name."""
        if program is REJECTED:
            return Shown("", "rejected")
        term, spelled_out = program.term, {id(program.term)} if whole else set()
        redex = None
        if site:
            # Subterms are shared, so the way to the redex is copied, to tell it from its twins.
            term = redex = site.term.with_parts(site.term.parts)
            spelled_out, context = {id(redex)}, site.context
            while context:
                term, context = context.parent.with_part(context.place, term), context.outer
                spelled_out.add(id(term))
        writer = _NamingWriter(self, program.memory, term, redex, spelled_out)
        syntax = writer.term(term)
        self.calculus.spend(writer.nodes * _STEPS_TO_PRINT_A_NODE)
        printer = _MarkingPrinter(self.calculus.name, writer.marked)
        printer.term(syntax, -1)
        before, inside, after = [*"".join(printer.words).split(_MARK), "", ""][:3]
        start, end = (len(before), len(before) + len(inside)) if inside else (0, 0)
        return Shown(writer.memory_text(), before + inside + after, start, end)


class _NamingWriter(Writer):
    def __init__(
        self, notation: Notation, memory: Memory, term: Term, redex: Term | None, spelled_out: set[int]
    ) -> None:
        super().__init__(notation.calculus, {each: f"r{place}" for place, each in enumerate(memory.registers())})
        self.marked: t.Term | None = None
        self._notation = notation
        self._memory = memory
        self._redex = redex
        self._spelled_out = spelled_out
        self._in_arms = _registers_in_arms(term)
        self._written: dict[tuple[int, ...], Memory] = {}

    def name_for(self, binder: t.Bind, needed: int) -> str:
        taken = {self.names[-1 - index] for index in range(needed.bit_length()) if needed >> index & 1}
        name = binder.name.rstrip("#")
        while name in taken or name in self._notation.reserved or name in self.registers.values():
            name += "'"
        return name

    def term(self, term: Term) -> t.Term:
        name, body = self._notation.abbreviations.get(term.shape, ("", term))
        if name and id(term) not in self._spelled_out and alike(term, body):
            return t.Builtin(name, term.span)
        syntax = (self._qubits(term) if self.calculus == "lambdaq" else None) or super().term(term)
        if term is self._redex:
            self.marked = syntax
        return syntax

    def memory_text(self) -> str:
        text = sum_text(kets_of(self._memory))
        if self.calculus != "lambdaq":
            return text
        names = [self.registers[each] for each in self._memory.registers()]
        return f"{' ⊗ '.join(names)} = {text}" if names else ""

    def _qubits(self, term: Term) -> t.Term | None:
        """λq's qubits written out, if they are entangled with nothing else."""
        if (bit := base_qubit(term)) is not None:
            return t.Builtin(f"!|{bit}>", term.span)
        places = term.parts if term.kind == "tuple" else (term,)
        registers = tuple([place.data for place in places if place.kind == "register"])
        if not registers or any(place.kind != "register" and base_qubit(place) is None for place in places):
            return None
        if registers not in self._written:
            # The two arms of an `if` may group the same registers differently.
            shared = len(registers) > 1 and not self._in_arms.isdisjoint(registers)
            factors = None if shared else factor(self._memory, registers)
            if factors is None:
                return None
            self._written[registers], self._memory = factors
        kets = {
            "".join(
                [str(basis >> each.data & 1 if each.kind == "register" else base_qubit(each)) for each in places]
            ): z
            for basis, z in self._written[registers].amplitudes.items()
        }
        text = sum_text(kets)
        return t.Builtin(text if text[0] == "|" and " " not in text else f"({text})", term.span)


def _registers_in_arms(term: Term) -> set[int]:
    found, waiting = set(), [term]
    while waiting:
        term = waiting.pop()
        if term.has_registers:
            if term.kind in BRANCHING:
                found.update(registers_of(term.parts[1]))
            waiting += term.parts[:1] if term.kind in BRANCHING else term.parts
    return found


class _MarkingPrinter(Printer):
    """Keeps the binders' names, and uses the calculus's own brackets."""

    def __init__(self, calculus: str, marked: t.Term | None) -> None:
        super().__init__()
        self._marked = marked
        self._brackets = _TUPLES.get(calculus, ("(", ", ", ")"))
        self._lambda = "λ" if calculus in _TUPLES else "\\"

    def _bare(self, term: t.Term) -> None:
        mark = _MARK if term is self._marked else ""
        self.words.append(mark)
        if isinstance(term, t.TupleOf):
            opener, separator, closer = self._brackets
            self._say(opener)
            for place, item in enumerate(term.items):
                self._say(separator * (place > 0), item, context=0 if "⊗" in separator else -1)
            self._say(closer)
        elif isinstance(term, t.Lambda):
            self._say(self._lambda)
            self._scoped(self._pattern(term.pattern), ". ", term.body)
        else:
            super()._bare(term)
        self.words.append(mark)

    def _pattern(self, pattern: t.Pattern) -> list[tuple[str, str]]:
        if isinstance(pattern, t.Bind):
            self._say("!" * (pattern.duplicable and pattern.name != "_") + pattern.name)
            return []
        opener, separator, closer = self._brackets if isinstance(pattern, t.TuplePattern) else ("[", ", ", "]")
        self._say(opener)
        for place, item in enumerate(pattern.items):
            self._say(separator * (place > 0))
            self._pattern(item)
        self._say(closer)
        return []
