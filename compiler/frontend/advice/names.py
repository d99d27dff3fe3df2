"""What an unknown name was meant to be."""

from __future__ import annotations

import re
from collections.abc import Iterator

from ...diagnostics import Edit, near_names, slips
from ...ir.gates import BY_SPELLING
from ...source import Span
from ..builtins import BUILTINS, CONSTANTS, NUMERIC_FUNCTIONS, NUMERIC_OF_TWO
from ..loader import library_modules
from ..outline import Declaration, Outline, library_outline
from ..shapes.inference import analyse
from ..shapes.signatures import builtin_shape
from ..syntax.parser import REGISTER
from ..syntax.tokens import KEYWORDS
from .diagnosis import is_plain
from .edits import Proposal, around, importing, insert

_NAMES_TRIED = 4
# A name this short that is one letter from a gate's is most likely a gate that we do not have.
_LETTERS_OF_A_GATE = 3
_BEFORE_A_TERM = ("(", "[", "⟨", ",", "in", "then", "else", ";")
_AFTER_A_TERM = (")", "]", "⟩", ",", "in", "then", "else", "def", "end")
# What other languages call our names.
_SYNONYMS = {
    "CCX": ("toffoli", "ccnot"),
    "CSWAP": ("fredkin",),
    "H": ("hadamard",),
    "X": ("paulix",),
    "SX": ("sqrtx", "sqrt_x"),
    "P": ("phase", "u1", "r1"),
    "U": ("u3",),
    "CP": ("cphase", "cu1"),
    "I": ("id",),
    "meas": ("m", "mz", "mresetz"),
    "measure": ("measure_all", "measureall", "measz"),
    "new": ("qubit", "qinit", "alloc"),
    "qubits": ("register", "qreg", "quantumregister"),
    "adj": ("inverse", "adjoint", "dagger"),
    "ctrl": ("control", "controlled"),
    "pi": ("π",),
    "fold": ("foldl", "reduce"),
    "reverse": ("reversed", "rev"),
    "floor": ("int", "trunc"),
    "log": ("ln",),
    "acos": ("arccos",),
    "asin": ("arcsin",),
    "atan": ("arctan",),
    "length": ("len", "size"),
}
_NO_SUCH_THING = {
    "reset": "there is no reset: discard the qubit, and take a fresh one with `new`. Its wire is reset and reused",
    "calculus": "the `calculus` line must come first in the file",
    "i": "only states have complex amplitudes: declare one, as in `state psi = (|0> + i * |1>) / sqrt 2`",
    **dict.fromkeys(
        ("CCZ", "MCX", "MCZ", "CS", "CT", "CU"),
        "`ctrl` adds a control to any gate: `ctrl CZ (c, (a, b))`, or `ctrl !(ctrl CZ) (d, (c, (a, b)))` for two",
    ),
    **dict.fromkeys(("head", "tail"), "take a list apart with `match xs with [] -> ... | x :: rest -> ...`"),
    **dict.fromkeys(("fst", "snd"), "take a pair apart with `let (a, b) = pair in ...`"),
    **dict.fromkeys(("None", "null", "pass"), "the value that holds nothing is `()`"),
    **dict.fromkeys(("random", "rand"), "`chance p` is a bit that is 1 with probability p"),
}


def proposals(declaration: Declaration, place: Span) -> Iterator[Proposal]:
    outline, name = declaration.outline, place.text
    is_default = is_plain(declaration)
    if outline.calculus in ("q", "qstar") and re.fullmatch(REGISTER, name):
        yield from _with_a_memory(declaration)
    for meant in [name, *[ours for ours, theirs in _SYNONYMS.items() if name.lower() in theirs]]:
        renamed = () if meant == name else (Edit(place, meant),)
        if module := _module_defining(meant, declaration):
            help = f"add `import {module}`" + f", and write `{meant}`" * bool(renamed)
            yield Proposal(help, (*importing(outline, module), *renamed))
        elif renamed:
            yield Proposal(f"did you mean `{meant}`?", renamed, whole=True)
    if is_default and name in outline.lineal_names:
        yield Proposal(f"`{name}` is a Lineal term. To use it here, declare a gate, as in `gate g 1 = {name}`")
        return
    if is_default and name in _NO_SUCH_THING:
        yield from _reset(place) if name == "reset" else ()
        yield Proposal(_NO_SUCH_THING[name])
        return
    written = {token.text for token in declaration.tokens if token.kind == "name" and token.start < place.start}
    for gate in sorted(BY_SPELLING, key=len, reverse=True):
        if name.startswith(gate) and (rest := name.removeprefix(gate)) in {*written, "new"} - BY_SPELLING.keys():
            yield Proposal(f"leave a space: `{gate} {rest}`", (Edit(place, f"({gate} {rest})"),), whole=True)
    known = {*written, *outline.visible_in(declaration), *BUILTINS, *CONSTANTS, *KEYWORDS, "new"} - {"_", "main"}
    for other in [each for each in near_names(name, known) if _could_be_meant(each, place, outline)][:_NAMES_TRIED]:
        yield Proposal(f"did you mean `{other}`?", (Edit(place, other),), whole=True)
    # A short name is near to many, but a variable that nothing else uses is waiting for its use.
    uses = [token.text for token in declaration.tokens]
    for other in sorted(written - outline.visible.keys() - BUILTINS - CONSTANTS.keys() - {"new"}):
        if uses.count(other) == 1 and slips(name, other) == 1:
            yield Proposal(f"did you mean `{other}`?", (Edit(place, other),), whole=True)


def _could_be_meant(name: str, typed: Span, outline: Outline) -> bool:
    """Whether the name would pass the checks is for a trial to say. This is about what they let through."""
    if sorted(name.lower()) == sorted(typed.text.lower()):
        return True
    if name in BY_SPELLING and len(typed.text) <= _LETTERS_OF_A_GATE:
        return False
    if name in (*NUMERIC_FUNCTIONS, *NUMERIC_OF_TWO) and not typed.text[1:].islower():
        return False
    place = outline.token_index(typed.start)
    stands_alone = outline.tokens[place - 1].kind in _BEFORE_A_TERM and outline.tokens[place + 1].kind in _AFTER_A_TERM
    shape = analyse(outline.visible[name]).shape if name in outline.visible else builtin_shape(name)
    return not (stands_alone and shape.found.kind == "function")


def module_proposals(declaration: Declaration) -> Iterator[Proposal]:
    """For an `import` of a module that does not exist."""
    outline, token = declaration.outline, declaration.tokens[-1]
    place = outline.span(token.start, token.end)
    if token.kind == "name":
        yield Proposal(f'for a file, write `import "{token.text}.ql"`', (Edit(place, f'"{token.text}.ql"'),))
        for module in near_names(token.text, library_modules()):
            yield Proposal(f"did you mean `{module}`?", (Edit(place, module),))
        if home := _module_defining(token.text, declaration):
            yield Proposal(f"`{token.text}` is in the module `{home}`", (Edit(place, home),))
    elif (module := token.text[1:-1].removesuffix(".ql")) in library_modules():
        yield Proposal(f"a library module takes no quotes: `import {module}`", (Edit(place, module),))
    else:
        yield Proposal("give the file's whole name", (insert(outline, token.end - 1, ".ql"),))


def main_proposals(outline: Outline) -> Iterator[Proposal]:
    """For a program that has no `main`."""
    for name in near_names("main", outline.own):
        if token := outline.own[name].name:
            yield Proposal(f"rename `{name}` to `main`", (Edit(outline.span(token.start, token.end), "main"),))
    last = outline.declarations[-1]
    for token in last.tokens[1:]:
        if outline.source.text[token.start - 1] == "\n" and token.kind in ("name", "(", "let"):
            help = "layout means nothing, so this term has joined the `def` above it: make it `def main = ...`"
            yield Proposal(help, (insert(outline, token.start, "def main = "),))


def _module_defining(name: str, declaration: Declaration) -> str | None:
    outline, in_lineal = declaration.outline, declaration.is_lineal
    if outline.calculus not in ("default", "lineal") or name in outline.visible_in(declaration):
        return None
    modules = [module for module in library_modules() if (library_outline(module).calculus == "lineal") == in_lineal]
    return next((module for module in modules if name in library_outline(module).own), None)


def _reset(place: Span) -> Iterator[Proposal]:
    if found := re.compile(r"reset +([^\W\d][\w']*) *;").match(place.source.text, place.start):
        written = f"let () = discard {found[1]} in let {found[1]} = new in"
        yield Proposal(_NO_SUCH_THING["reset"], (Edit(place._replace(end=found.end()), written),))


def _with_a_memory(declaration: Declaration) -> Iterator[Proposal]:
    help = "a register names a qubit of a memory: write the whole program as `[|0>; H r0]`"
    places = {int(token.text[1:]) for token in declaration.tokens if re.fullmatch(r"r[0-9]{1,2}", token.text)}
    if places and declaration.body and declaration.name and declaration.name.text == "main":
        body = declaration.outline.extent(declaration.body)
        yield Proposal(help, around(body, f"[|{'0' * (max(places) + 1)}>; ", "]"))
    yield Proposal(help)
