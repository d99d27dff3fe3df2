"""Advice on a step that does not end in linear variables."""

from __future__ import annotations

from collections.abc import Iterator

from ...diagnostics import Edit
from ...source import Span
from ..outline import Declaration
from ..shapes.inference import analyse
from ..syntax import terms as t
from .edits import Proposal, as_atom, holds, insert, quoted, step_as_let, subterms

_OPERANDS_TRIED = 3


def proposals(declaration: Declaration, place: Span) -> Iterator[Proposal]:
    """`place` is what stands in the last argument instead."""
    steps: list[t.Step] = [term for term in subterms(declaration.body) if isinstance(term, t.Step)]
    for step in [each for each in steps if holds(each.call.span, place)][-1:]:
        yield from _for_a_step(declaration, step, place)


def _for_a_step(declaration: Declaration, step: t.Step, place: Span) -> Iterator[Proposal]:
    outline, variables = declaration.outline, list(analyse(declaration).variables.values())
    call, operand, head = quoted(step.call.span.text), outline.extent(step.call.argument), t.spine(step.call)[0]
    if isinstance(head, t.Var) and head.name in ("postselect", "assert", "discard"):
        yield Proposal(f"it gives nothing back: write `let () = {call} in ...`", step_as_let(outline, step, "()"))
    used = {use.span.start: each.binder for each in variables for use in each.uses if holds(operand, use.span)}
    if (binder := used.get(place.start)) and binder.duplicable:
        help = f"a qubit is bound without `!`: write `{binder.name}`"
        yield Proposal(help, (Edit(binder.span, binder.name),), whole=True)
    if isinstance(inner := step.call.argument, t.Apply) and (first := t.spine(inner)[0].span.start) in used:
        ends = [outline.extent(part).end for part in (t.spine(inner)[0], *t.spine(inner)[1][:-1])]
        if not used[first].duplicable:
            yield Proposal("put a comma between the items", tuple([insert(outline, end, ",") for end in ends]))
    if names := [binder.name for _, binder in sorted(used.items(), key=lambda use: use[0]) if not binder.duplicable]:
        pattern = as_atom(", ".join(names))
        yield Proposal(f"name its result: `let {pattern} = {call} in ...`", step_as_let(outline, step, pattern))
        return
    in_scope = [each.binder for each in variables if holds(each.scope.span, step.call.span)]
    for binder in [each for each in reversed(in_scope) if not each.duplicable][:_OPERANDS_TRIED]:
        help = f"a step ends in what it acts on: `{call} {binder.name};`"
        yield Proposal(help, (insert(outline, step.call.span.end, f" {binder.name}"),), whole=True)
