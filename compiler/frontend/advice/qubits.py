"""Advice on a qubit that is copied or lost."""

from __future__ import annotations

from collections.abc import Iterator

from ...diagnostics import Edit
from ...source import Span
from ..outline import Declaration, is_piped
from ..shapes.inference import Variable, analyse
from ..syntax import terms as t
from ..validity import Violation
from .edits import Proposal, holds, insert, prefixed, quoted, subterms


def proposals(declaration: Declaration, violation: Violation, variable: Variable) -> Iterator[Proposal]:
    outline, name, place = declaration.outline, variable.binder.name, violation.error.labels[0].span
    dropped = f"let () = discard {name} in"
    if violation.kind == "twice":
        yield from _for_a_copy(declaration, variable, violation.error.labels[1].span, place)
    elif violation.kind == "fenced":
        if outline.source.text[place.start - 1] == "!":
            mark = outline.span(place.start - 1, place.start)
            yield Proposal("a box cannot hold a qubit: pass it without `!`", (Edit(mark, ""),))
        yield Proposal(f"it could be copied there: pass `{name}` in as an argument instead")
    else:
        is_unused = violation.kind == "unused"
        how = "return it, measure it, or drop it" if is_unused else "use it in both arms, if need be"
        arms = [variable.scope] if is_unused else [term for term in subterms(variable.scope) if term.span == place]
        yield Proposal(
            f"{how} with `{dropped} ...`", tuple([_before(outline.extent(arm), dropped) for arm in arms[:1]])
        )
        yield Proposal(f"{how} with `{dropped} ...`")


def _before(term: Span, text: str) -> Edit:
    """On a line of its own, if the term starts one."""
    lead = term.source.text[term.start - term.column + 1 : term.start]
    return Edit(term._replace(end=term.start), text + (" " if lead.strip() else "\n" + lead))


def _for_a_copy(declaration: Declaration, variable: Variable, first: Span, second: Span) -> Iterator[Proposal]:
    outline, name, terms = declaration.outline, variable.binder.name, subterms(variable.scope)
    lets = [
        term
        for term in terms
        if isinstance(term, t.Let) and holds(outline.extent(term.value), first) and holds(term.span, second)
        if not holds(outline.extent(term.value), second)
    ]
    measured = {operand: term.span for term in terms if (operand := _measured(term))}
    for binding in lets[-1:]:
        if _measured(binding.value) is not None:
            yield from _after_measuring(declaration, variable, binding)
        else:
            yield from _after_a_gate(declaration, binding, first, second)
    for pair in [term for term in terms if isinstance(term, t.TupleOf) and variable.shape.found.kind == "qubit"]:
        if [item.span for item in pair.items] != [first, second]:
            continue
        if any(isinstance(term, t.Apply) and term.argument is pair for term in terms):
            yield Proposal("these must be two qubits: `new` is a fresh one", (Edit(second, "new"),))
            yield Proposal("a gate takes different qubits: name another one here")
        else:
            help = f"the nearest thing is to entangle a fresh qubit with it: `CNOT ({name}, new)`"
            yield Proposal(help, (insert(outline, pair.span.start, "CNOT "), Edit(second, "new")))
    if first in measured and not lets:
        yield from _measured_once(declaration, variable, measured)
    own = variable.binding
    if isinstance(own, t.Let) and own.pattern is variable.binder and not (lets or _linear_uses(declaration, own.value)):
        help = f"to prepare a fresh one at each use, box it: `let !{name} = !({quoted(own.value.span.text)})`"
        yield Proposal(help, (insert(outline, variable.binder.span.start, "!"), *prefixed(outline, own.value, "!")))
    gate = {"list": "map H", "tuple": "CNOT"}.get(variable.shape.found.kind, "H")
    yield Proposal(f"a gate gives its qubits back, so use what it gives: `let {name} = {gate} {name} in ...`")


def _measured_once(declaration: Declaration, variable: Variable, measured: dict[Span, Span]) -> Iterator[Proposal]:
    """`measured` leads from each operand of a measurement to the whole of it."""
    name, calls = variable.binder.name, [measured[use.span] for use in variable.uses if use.span in measured]
    kept = f"let !{name} = {calls[0].text} in"
    help = f"measuring uses `{name}` up: measure it once and keep the outcome, with `{kept} ...`"
    if len(calls) == len(variable.uses):
        yield Proposal(
            help, (_before(declaration.outline.extent(variable.scope), kept), *[Edit(c, name) for c in calls])
        )
    yield Proposal(help)


def _after_measuring(declaration: Declaration, variable: Variable, binding: t.Let) -> Iterator[Proposal]:
    """The later uses take the bit, or a fresh qubit in its state."""
    outline, bit = declaration.outline, binding.pattern
    help = f"measuring uses `{variable.binder.name}` up: keep the bit, and if need be make a qubit of it with `new`"
    if isinstance(bit, t.Bind) and bit.name != "_" and _measured(binding.value) in [use.span for use in variable.uses]:
        again = {_measured(term): term.span for term in subterms(binding.body) if _measured(term)}
        edits = [
            Edit(again[use.span], bit.name) if use.span in again else Edit(use.span, f"(new {bit.name})")
            for use in variable.uses
            if holds(outline.extent(binding.body), use.span)
        ]
        yield Proposal(help, (*[insert(outline, bit.span.start, "!")] * (not bit.duplicable), *edits))
    yield Proposal(help)


def _after_a_gate(declaration: Declaration, binding: t.Let, first: Span, second: Span) -> Iterator[Proposal]:
    """The `let` has thrown away what the gate gave, or given it a name that nothing uses."""
    outline, variables, call = declaration.outline, analyse(declaration).variables, binding.value
    results, written = [variables[binder.span.start] for binder in t.binders(binding.pattern)], outline.extent(call)
    if isinstance(call, t.Apply) and not is_piped(call) and all(each.binder.name == "_" for each in results):
        head = outline.span(binding.span.start, written.start)
        tail = outline.span(written.end, outline.tokens[outline.token_index(written.end)].end)
        help = f"a gate gives its qubits back: make this a step, `{quoted(call.span.text)}; ...`"
        yield Proposal(help, (Edit(head, ""), Edit(tail, ";")))
    operands = _linear_uses(declaration, call)
    if len(operands) == len(results) and first in operands:
        heir = results[operands.index(first)]
        if not heir.uses and heir.binder.name != "_":
            help = f"a gate gives its qubits back, and this one is now called `{heir.binder.name}`"
            yield Proposal(help, (Edit(second, heir.binder.name),))


def _linear_uses(declaration: Declaration, term: t.Term) -> list[Span]:
    """In the term, of variables that are bound outside it, from the left."""
    written, variables = declaration.outline.extent(term), analyse(declaration).variables.values()
    outer = [each for each in variables if not (each.binder.duplicable or holds(written, each.binder.span))]
    uses = [use.span for each in outer for use in each.uses if holds(written, use.span)]
    return sorted(uses, key=lambda span: span.start)


def _measured(term: t.Term) -> Span | None:
    """What the term measures, if it is written `meas x`."""
    match term:
        case t.Apply(t.Var("meas" | "measure"), operand) if not is_piped(term):
            return operand.span
    return None
