"""Advice on a value of the wrong shape."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator

from ...diagnostics import Edit
from ...ir.gates import BY_SPELLING
from ...source import Span
from ..builtins import NUMERIC_FUNCTIONS
from ..outline import Declaration, Outline
from ..shapes.inference import Misuse, analyse
from ..syntax import terms as t
from . import calls
from .edits import Proposal, around, as_atom, declaring, holds, insert, prefixed, quoted, step_as_let, subterms

_IN_A_SCALAR = {"i", "pi", *NUMERIC_FUNCTIONS}


def title_of(misuse: Misuse) -> str:
    if misuse.lacks_box:
        return f"{misuse.user} needs a function in a `!` box"
    if not misuse.user:
        return f"{misuse.found.noun} is not a function"
    wanted, found = misuse.conflict.wanted, misuse.conflict.found
    if wanted.kind == "shared":
        return f"{misuse.user} binds a qubit with `!`, but a qubit cannot be copied"
    if (misuse.wanted.opened.kind, misuse.found.opened.kind) != (wanted.kind, found.kind):
        return f"{misuse.user} needs `{misuse.wanted}`, but this is `{misuse.found}`"
    return f"{misuse.user} needs {wanted.noun}, but this is {found.noun}"


def proposals(declaration: Declaration, misuse: Misuse) -> Iterator[Proposal]:
    if state := _written_state(declaration, misuse):
        yield from state
        return
    if (misuse.user, misuse.conflict.found.kind) == ("`length`", "qubit"):
        yield from _length_of_qubits(declaration, misuse)
        return
    if (misuse.user, misuse.found.kind) == ("`*`", "function"):
        yield from _product_of_gates(declaration, misuse)
    yield from _boxes(declaration, misuse)
    yield from calls.proposals(declaration, misuse)
    if not (isinstance(misuse.whole, t.Step) and isinstance(misuse.term, t.Apply)):
        yield from _bits_and_qubits(declaration, misuse)
        yield from _lists(declaration.outline, misuse)


def _written_state(declaration: Declaration, misuse: Misuse) -> list[Proposal]:
    """A sum or a multiple of kets belongs in a `state`."""
    outline = declaration.outline
    for term in subterms(declaration.body):
        if not (isinstance(term, t.Binary | t.Unary | t.Apply) and holds(term.span, misuse.term.span)):
            continue
        tokens = outline.tokens[outline.token_index(term.span.start) : outline.token_index(term.span.end)]
        kinds, words = {token.kind for token in tokens}, {token.text for token in tokens if token.kind == "name"}
        is_sum = kinds & {"+", "-", "*", "/"} or tokens[0].kind == "number"
        if "ket" in kinds and is_sum and words <= _IN_A_SCALAR:
            names = (f"psi{number or ''}" for number in itertools.count())
            name = next(name for name in names if not re.search(rf"\b{name}\b", outline.source.text))
            help = f"kets are added and scaled only in a declaration: `state {name} = {quoted(term.span.text)}`"
            declared = declaring(declaration, f"state {name} = {term.span.text}")
            return [Proposal(help, (declared, Edit(term.span, name))), Proposal(f"{help}, which must have norm 1")]
    return []


def _length_of_qubits(declaration: Declaration, misuse: Misuse) -> Iterator[Proposal]:
    name = misuse.term.name if isinstance(misuse.term, t.Var) else "qs"
    help = f"`length` would lose the qubits. `counted` gives them back: `let (n, {name}) = counted {name} in ...`"
    for term in subterms(declaration.body):
        if isinstance(term, t.Let) and term.value is misuse.whole and isinstance(misuse.term, t.Var):
            pattern = Edit(term.pattern.span, f"({term.pattern.span.text}, {name})")
            yield Proposal(help, (pattern, Edit(t.spine(misuse.whole)[0].span, "counted")))
    yield Proposal(help)


def _product_of_gates(declaration: Declaration, misuse: Misuse) -> Iterator[Proposal]:
    """`H * X * q`, as matrices are multiplied."""
    help = "a gate or function is applied, not multiplied"
    for term in subterms(declaration.body):
        last, *others = factors = _factors(term)
        if others and any(factor is misuse.term for factor in factors):
            written = declaration.outline.extent(last).text
            for factor in others:
                written = f"{declaration.outline.extent(factor).text} {as_atom(written)}"
            yield Proposal(f"{help}: `{quoted(written)}`", (Edit(term.span, written),), whole=True)
            break
    if misuse.found.may_be_gate:
        yield Proposal(f"{help}: write `H (X q)`, or `\\q. H (X q)` for the two as one function")


def _factors(term: t.Term) -> list[t.Term]:
    """From the right."""
    return [term.right, *_factors(term.left)] if isinstance(term, t.Binary) and term.operator == "*" else [term]


def _boxes(declaration: Declaration, misuse: Misuse) -> Iterator[Proposal]:
    outline, term, whole, wanted = declaration.outline, misuse.term, misuse.whole, misuse.conflict.wanted
    text = quoted(term.span.text)
    if misuse.lacks_box and not isinstance(term, t.TupleOf):
        why = "a function is passed in a box" if misuse.is_sure else f"using `{text}` opens its box, so box it again"
        alike = [
            each.term
            for each in analyse(declaration).misuses
            if each.term is term or (each.lacks_box and (each.user, each.term.span.text) == (misuse.user, text))
        ]
        edits = dict.fromkeys([edit for each in alike for edit in prefixed(outline, each, "!")])
        yield Proposal(f"{why}: `!{as_atom(text)}`", tuple(edits))
    if wanted.kind == "shared" and (binder := wanted.origin) and binder.source is outline.source:
        if binder.text.startswith("!") and misuse.is_sure:
            yield Proposal(f"bind it without `!`, as `{binder.text[1:]}`", (Edit(binder, binder.text[1:]),))
        if binder.text == "_" and isinstance(whole, t.Let) and whole.pattern.span == binder:
            help = "drop a qubit with `let () = discard q in ...`"
            yield Proposal(help, (Edit(binder, "()"), *prefixed(outline, term, "discard ")))
    if isinstance(term, t.Bang):
        mark = term.span._replace(end=term.span.start + 1)
        if wanted.kind == "number" and not isinstance(whole, t.Apply):
            yield Proposal("`!` makes a box. To negate a bit, write `not`", (Edit(mark, "not "),))
        yield Proposal("only a `!` name takes a box: leave out this `!`", (Edit(mark, ""),))
    for variable in analyse(declaration).variables.values() if misuse.found.kind == "box" else ():
        if any(use is term for use in variable.uses) and not variable.binder.duplicable:
            help = f"a box opens only through a `!` variable: bind it as `!{text}`"
            yield Proposal(help, (insert(outline, variable.binder.span.start, "!"),))


def _bits_and_qubits(declaration: Declaration, misuse: Misuse) -> Iterator[Proposal]:
    outline, term = declaration.outline, misuse.term
    kinds = misuse.conflict.wanted.kind, misuse.conflict.found.kind

    def applying(why: str, function: str) -> Proposal:
        span = outline.extent(term)
        written = f"{function} {as_atom(span.text)}"
        space = " " * outline.source.text[span.start - 1].isalnum()
        edit = Edit(span, space + (f"({written})" if isinstance(misuse.whole, t.Apply) else written))
        return Proposal(f"{why}: `{quoted(written)}`", (edit,), whole=True)

    head = t.spine(misuse.whole)[0]
    if misuse.user == "`meas`" and misuse.found.kind in ("list", "tuple"):
        yield Proposal("`meas` takes one qubit, and `measure` tuples and lists", (Edit(head.span, "measure"),))
    gate = BY_SPELLING.get(head.name) if isinstance(head, t.Var) else None
    if kinds == ("number", "qubit") and gate and len(t.spine(misuse.whole)[1]) <= gate.angles:
        angles = " (pi / 2)" * gate.angles
        yield Proposal(f"give the angle before the qubit, as in `{head.span.text}{angles} {quoted(term.span.text)}`")
    elif kinds == ("number", "qubit"):
        yield applying("measure it first", "meas" if misuse.found.kind == "qubit" else "measure")
    if kinds == ("list", "number") and [leaf.kind for leaf in misuse.wanted.leaves()] == ["qubit"]:
        yield applying("it takes a list of qubits, not their number", "qubits")
    if kinds != ("qubit", "number"):
        return
    for variable in analyse(declaration).variables.values():
        if isinstance(step := variable.binding, t.Step) and any(use is term for use in variable.uses):
            call, name = quoted(step.call.span.text), variable.binder.name
            help = f"`{call};` leaves a bit, not a qubit. To go on with a qubit: `let {name} = new ({call}) in`"
            opening, closing = step_as_let(outline, step, name)
            yield Proposal(help, (Edit(opening.span, opening.text + "new ("), Edit(closing.span, ") in")))
    if misuse.found.kind == "number" and (_is_bit(term) or not isinstance(term, t.Number | t.Binary)):
        yield applying("`new` makes a qubit of a bit", "new")
    if isinstance(term, t.TupleOf):
        kets = tuple([Edit(item.span, f"|{item.span.text}>") for item in term.items if _is_bit(item)])
        yield Proposal("a gate takes qubits, such as `|0>` and `|1>`, not bits or indices", kets)


def _is_bit(term: t.Term) -> bool:
    return isinstance(term, t.Number) and term.span.text in ("0", "1")


def _lists(outline: Outline, misuse: Misuse) -> Iterator[Proposal]:
    term, whole = misuse.term, misuse.whole
    if {misuse.conflict.wanted.kind, misuse.conflict.found.kind} == {"tuple", "list"}:
        if isinstance(whole, t.Let) and isinstance(whole.pattern, t.TuplePattern | t.ListPattern):
            yield from _in_other_brackets(whole.pattern.span, "a pattern has the brackets of its value")
        if isinstance(term, t.TupleOf | t.ListOf):
            yield from _in_other_brackets(term.span, f"{misuse.user} takes {misuse.conflict.wanted.noun}")
    if not isinstance(whole, t.Binary):
        return
    token, right = outline.tokens[outline.token_index(outline.extent(whole.left).end)], outline.extent(whole.right)
    joined = Edit(outline.span(token.start, token.end), "++")
    if misuse.found.kind == "list" and whole.operator == "+":
        yield Proposal("`++` joins lists", (joined,))
    if whole.operator == "*" and isinstance(whole.left, t.ListOf) and len(whole.left.items) == 1:
        item, count = whole.left.items[0].span.text, as_atom(right.text)
        text = f"qubits {count}" if item == "new" else f"map !(\\_. {item}) (range {count})"
        yield Proposal(f"a list cannot be multiplied: write `{quoted(text)}`", (Edit(whole.span, text),))
    if whole.operator == "::" and whole.left.span.text.startswith("["):
        yield Proposal("to add an item at the end, write `xs ++ [x]`", (joined, *around(right, "[", "]")))
    if whole.operator in ("::", "++") and misuse.found.kind in ("number", "qubit"):
        yield Proposal("put the item in a list", around(outline.extent(term), "[", "]"))


def _in_other_brackets(span: Span, why: str) -> Iterator[Proposal]:
    if span.text[0] in "([⟨":
        written = f"({span.text[1:-1]})" if span.text[0] == "[" else f"[{span.text[1:-1]}]"
        yield Proposal(f"{why}: `{quoted(written)}`", (Edit(span, written),))
