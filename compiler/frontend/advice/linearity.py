"""Advice on a linear variable that is copied or lost, by what its uses show it to be."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Literal, TypeAlias

from ...diagnostics import Edit, Fix
from ...source import Source
from ..outline import Declaration, Outline
from ..shapes.inference import Variable, analyse, analyse_with_callers
from ..shapes.shape import Shape
from ..syntax import terms as t
from ..validity import Violation
from .edits import Proposal, insert, prefixed, quoted, step_as_let

Nature: TypeAlias = Literal["data", "function", "qubit", "unknown"]


def variable_of(declaration: Declaration, violation: Violation) -> Variable | None:
    place = violation.binder.span.start
    variable = analyse(declaration).variables.get(place)
    if variable and nature_of(variable.shape) == "unknown":
        return analyse_with_callers(declaration).variables.get(place)
    return variable


def nature_of(shape: Shape) -> Nature:
    kinds = {leaf.kind for leaf in shape.leaves()}
    if "qubit" in kinds:
        return "qubit"
    return "unknown" if kinds & {"unknown", "any"} else "function" if "function" in kinds else "data"


def title_for_a_qubit(violation: Violation) -> str:
    ending = "a qubit cannot be " + ("copied" if violation.kind == "twice" else "lost")
    return violation.error.title.replace("it is bound without `!`", ending)


def proposals(declaration: Declaration, violation: Violation, variable: Variable) -> Iterator[Proposal]:
    """For a variable that is no qubit, or may not be."""
    nature = nature_of(variable.shape)
    if isinstance(variable.binding, t.Step) and nature == "data":
        yield from _step_as_let(declaration.outline, violation, variable, variable.binding)
    elif nature != "qubit":
        yield from _made_duplicable(declaration, violation, variable, nature)


def _made_duplicable(
    declaration: Declaration, violation: Violation, variable: Variable, nature: Nature
) -> Iterator[Proposal]:
    outline, binder, binding = declaration.outline, variable.binder, variable.binding
    if isinstance(binding, t.Step):
        return
    is_unused, name = violation.kind == "unused", binder.name
    written = "_" if is_unused else f"!{name}"
    edits: tuple[Edit, ...] = (Edit(binder.span, "_") if is_unused else insert(outline, binder.span.start, "!"),)
    if nature != "function":
        is_known = f"`{name}` is {_noun(variable.shape)}, so" if nature == "data" else f"if `{name}` is no qubit,"
        yield Proposal(f"{is_known} bind it as `{written}`", edits)
        return
    help = f"`{name}` is a function, so bind it as `{written}`, and give it in a box, as `!f` or `!(\\x. ...)`"
    if isinstance(binding, t.Let) and binding.pattern is binder and not variable.shape.found.may_be_gate:
        yield Proposal(help, (*edits, *prefixed(outline, binding.value, "!")))
    else:
        yield Proposal(help, (*edits, *_boxes_needed(outline, Fix("", edits))))
        yield Proposal(help, edits)


def _boxes_needed(outline: Outline, fix: Fix) -> Iterator[Edit]:
    """At each call that passes a function to the parameter that this one edit has made duplicable."""
    ((binder, written),) = fix.edits
    edited = Outline(Source(outline.source.name, fix.applied()), outline.files)
    for declaration in edited.own.values():
        for misuse in analyse(declaration).misuses:
            origin = misuse.conflict.wanted.origin
            if misuse.lacks_box and origin and origin.source is edited.source and origin.start == binder.start:
                for span, text in prefixed(edited, misuse.term, "!"):
                    shift = (len(written) - len(binder.text)) * (span.start > binder.start)
                    yield insert(outline, span.start - shift, text)


def _noun(shape: Shape) -> str:
    return shape.noun if shape.found.kind in ("number", "box") else "plain data"


def _step_as_let(outline: Outline, violation: Violation, variable: Variable, step: t.Step) -> Iterator[Proposal]:
    """The step gives back no qubit, but a bit or `()`."""
    name, operand = variable.binder.name, outline.extent(step.call.argument)
    written = "_" if violation.kind == "unused" else f"!{name}"
    if variable.shape.found.kind == "tuple" and not variable.shape.found.parts:
        written = "()"
    _, start, end = variable.binder.span
    text = outline.source.text
    pattern = (
        written
        if isinstance(step.call.argument, t.Var)
        else text[operand.start : start] + written + text[end : operand.end]
    )
    help = f"this step gives no qubit back: write `let {pattern} = {quoted(step.call.span.text)} in ...`"
    yield Proposal(help, step_as_let(outline, step, pattern))
