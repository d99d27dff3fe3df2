"""Takes a recursive call that both arms make out of them.

`if b then 1 + count rest else count rest` would stage `count rest` twice at each level. The order of evaluation
cannot be observed, so the call may as well come first, once.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from ...frontend.syntax import terms as t

# No source can spell this name.
_RESULT = "shared call"
_MOST_SEARCHED = 200


class Hoisted(NamedTuple):
    """The call, its binder, and the arms with that variable in its place."""

    binder: t.Bind
    call: t.Term
    one: t.Term
    zero: t.Term


def hoist_shared_call(one: t.Term, zero: t.Term, is_recursive: Callable[[t.Term], bool]) -> Hoisted | None:
    """A call that ends both arms is left there, to close a loop."""
    for call in _certain_calls(one, is_recursive):
        for twin in _certain_calls(zero, is_recursive):
            if _same(call, twin) and not (_ends(one, call) and _ends(zero, twin)):
                binder = t.Bind(f"{_RESULT} {call.span.start}", False, call.span)
                result = t.Var(binder.name, call.span)
                return Hoisted(binder, call, _replace(one, call, result), _replace(zero, twin, result))
    return None


def _certain_calls(arm: t.Term, is_recursive: Callable[[t.Term], bool]) -> list[t.Term]:
    """The recursive calls that the arm always makes, and that mention none of its own variables."""
    calls: list[t.Term] = []
    pending: list[tuple[t.Term, frozenset[str]]] = [(arm, frozenset())]
    for term, local in pending:
        inner: list[t.Term] = []
        if isinstance(term, t.Apply):
            head, arguments = t.spine(term)
            inner = [head, *arguments]
            if is_recursive(head) and _is_plain(term, local, _MOST_SEARCHED // 10):
                calls.append(term)
        elif isinstance(term, t.Let):
            inner = [term.value]
            pending.append((term.body, local | {binder.name for binder in t.binders(term.pattern)}))
        elif isinstance(term, t.TupleOf | t.ListOf):
            inner = list(term.items)
        elif isinstance(term, t.Binary):
            inner = [term.left, term.right]
        elif isinstance(term, t.Unary):
            inner = [term.operand]
        if len(pending) > _MOST_SEARCHED:
            break
        pending += [(part, local) for part in inner]
    return calls


def _label_and_parts(term: t.Term) -> tuple[object, tuple[t.Term, ...]] | None:
    """For the forms that bind nothing, and so are easy to compare."""
    match term:
        case t.Var() | t.Global() | t.Builtin() | t.Number():
            return (type(term[0]), term[0]), ()
        case t.Apply():
            return None, (term.function, term.argument)
        case t.Binary():
            return term.operator, (term.left, term.right)
        case t.Bang():
            return None, (term.body,)
        case t.TupleOf() | t.ListOf():
            return len(term.items), term.items
    return None


def _is_plain(term: t.Term, local: frozenset[str], depth: int) -> bool:
    found = _label_and_parts(term)
    if found is None or not depth or (isinstance(term, t.Var) and term.name in local):
        return False
    return all(_is_plain(part, local, depth - 1) for part in found[1])


def _same(left: t.Term, right: t.Term) -> bool:
    one, other = _label_and_parts(left), _label_and_parts(right)
    if type(left) is not type(right) or one is None or other is None or one[0] != other[0]:
        return False
    return all(map(_same, one[1], other[1]))


def _ends(arm: t.Term, call: t.Term) -> bool:
    while isinstance(arm, t.Let):
        arm = arm.body
    return arm is call


def _replace(term: t.Term, old: t.Term, new: t.Term) -> t.Term:
    return new if term is old else t.map_subterms(term, lambda part, _: _replace(part, old, new))
