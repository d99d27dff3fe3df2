"""`when`, `on`, `on_each` and `using`, on closed normal operands. Each rewrites to a term that does its work."""

from __future__ import annotations

from collections.abc import Sequence

from qlambda.compiler.frontend.syntax import terms as t
from qlambda.compiler.ir.arithmetic import format_number
from qlambda.compiler.source import Span

from ..faults import Fault, describe
from ..terms import LISTS, Binder, Term, apply, is_bit, items_of, list_of


def when(bit: Term, function: Term, operand: Term, span: Span) -> Term:
    """`when 1 !f x` is `f x`, and `when 0 !f x` is `x`."""
    function = _opened("when", function)
    if not is_bit(bit):
        raise Fault(f"`when` tests a bit, not {describe(bit)}", help="a bit is 0 or 1")
    return apply(function, [operand], span) if bit.data else operand


def on(form: str, selection: Term, function: Term, whole: Term, span: Span) -> Term:
    """`on (2, 0) !f [a, b, c]` is `let (x2, x0) = f (c, a) in [x0, b, x2]`. `using` keeps a `y` beside them."""
    function, items = _opened(form, function), list(_items(form, whole))
    indices = _indices(form, selection, len(items))
    call, pattern = apply(function, [_selected(selection, items)], span), _pattern(selection, span)
    for binders_after, index in enumerate(reversed(indices)):
        items[index] = Term("variable", binders_after, (), span)
    body = list_of(items, span)
    if form == "using":
        pattern = t.TuplePattern((t.Bind("y", False, span), pattern), span)
        body = Term("tuple", None, (Term("variable", len(indices), (), span), body), span)
    return Term("let", None, (Term("lambda", Binder(pattern), (body,), span), call), span)


def on_each(selections: Term, function: Term, whole: Term, span: Span) -> Term:
    """`on_each (s :: ss) !f xs` is `on_each ss !f (on s !f xs)`."""
    _opened("on_each", function)
    if selections.kind not in LISTS:
        raise Fault(f"`on_each` takes a list of selections, not {describe(selections)}", help="for one, write `on`")
    if selections.kind == "nil":
        return whole
    first, rest = selections.parts
    done = apply(Term("builtin", "on", (), span), [first, function, whole], span)
    return apply(Term("builtin", "on_each", (), span), [rest, function, done], span)


def item(index: Term, whole: Term) -> Term:
    items = _items("nth", whole)
    _indices("nth", index, len(items))
    return _selected(index, items)


def _opened(form: str, function: Term) -> Term:
    if function.kind not in ("box", "gate"):
        raise Fault(f"`{form}` takes a box or a gate, not {describe(function)}", help="write the function as `!f`")
    return function.parts[0] if function.kind == "box" else function


def _items(form: str, whole: Term) -> Sequence[Term]:
    if whole.kind not in LISTS:
        raise Fault(f"`{form}` needs a list, not {describe(whole)}", help="the list comes last, as in `on 0 H qs`")
    return items_of(whole)


def _indices(form: str, selection: Term, length: int) -> list[int]:
    found: dict[int, None] = {}
    waiting = [selection]
    while waiting:
        part = waiting.pop()
        if part.kind in ("tuple", *LISTS):
            waiting += reversed(items_of(part))
        elif part.kind != "number" or type(part.data) is not int:
            raise Fault(f"an index is an integer, but `{form}` found {describe(part)}")
        elif not 0 <= part.data < length:
            raise Fault(f"the index {format_number(part.data)} lies outside the list of {length}")
        elif part.data in found:
            raise Fault(f"the index {part.data} is selected twice, in a list of {length}")
        else:
            found[part.data] = None
    return list(found)


def _selected(selection: Term, items: Sequence[Term]) -> Term:
    if selection.kind == "number":
        chosen: Term = items[selection.data]
        return chosen
    return selection.with_parts([_selected(part, items) for part in selection.parts])


def _pattern(selection: Term, span: Span) -> t.Pattern:
    if selection.kind == "number":
        return t.Bind(f"x{selection.data}", False, span)
    inner = tuple([_pattern(part, span) for part in items_of(selection)])
    return t.TuplePattern(inner, span) if selection.kind == "tuple" else t.ListPattern(inner, span)
