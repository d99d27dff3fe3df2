"""Other ways to read a call whose arguments do not fit: other brackets, commas, order or register forms."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator

from ...diagnostics import Edit
from ...ir.gates import BY_SPELLING
from ..builtins import ARITIES
from ..outline import Declaration, is_piped
from ..shapes.inference import Misuse, analyse
from ..shapes.shape import ANY, Shape
from ..shapes.signatures import builtin_shape
from ..syntax import terms as t
from .edits import ATOM, NAME, Proposal, as_atom, insert, quoted, subterms
from .habits import Habit

_MOST_ARGUMENTS = 7
_SPACED, _TIGHT = (rf"-?{ATOM}(?:{gap}(?://|[-+*/%^]){gap}{ATOM})+|-{ATOM}" for gap in (" *", ""))
_ROTATIONS = "|".join([name for name, kind in BY_SPELLING.items() if kind.angles])
_IN_BRACKETS = "an application binds more tightly than any operator, so put the argument in brackets: `(§)`"
_INNER_CALL = "each word after a function is one argument, so put the inner call in brackets"


def _bracketed(found: re.Match[str]) -> str:
    return f"{found[0][: found.start(1) - found.start()]}({found[1]})"


# An operator inside an argument cuts the call in two, which is easier to see in the text than in the tree.
HABITS = (
    Habit(rf"\b(?:{_ROTATIONS}) +({_SPACED})(?= +[\w(|])", _bracketed, _IN_BRACKETS),
    Habit(rf"(?<=[\w)'] )({_TIGHT})", _bracketed, _IN_BRACKETS),
    Habit(rf"{NAME} +({_SPACED})", _bracketed, _IN_BRACKETS),
)


def proposals(declaration: Declaration, misuse: Misuse) -> Iterator[Proposal]:
    whole, parts = misuse.whole, list[t.Term]()
    while isinstance(whole, t.Apply) and not is_piped(whole):
        parts.insert(0, whole.argument)
        whole = whole.function
    if 0 < len(parts) <= _MOST_ARGUMENTS:
        call = _Call(declaration, misuse, [whole, *parts])
        for readings in (call.side_by_side, call.spread, call.tupled, call.regrouped, call.reordered, call.on_a_list):
            yield from readings()


class _Call:
    """`parts` are the function and its arguments, and `texts` how each is written."""

    def __init__(self, declaration: Declaration, misuse: Misuse, parts: list[t.Term]) -> None:
        self._declaration, self._outline, self._misuse, self._parts = declaration, declaration.outline, misuse, parts
        self._spans = [self._outline.extent(part) for part in parts]
        self._texts = [span.text for span in self._spans]
        self._head = parts[0].name if isinstance(parts[0], t.Var) else ""
        self._gate = BY_SPELLING.get(self._head)

    def _as(self, why: str, *texts: str) -> Proposal:
        """The whole call, written anew. A comment inside it would be lost, so then there are no edits."""
        edit = Edit(self._spans[0].to(self._spans[-1]), " ".join(texts))
        return Proposal(f"{why}: `{quoted(edit.text)}`", () if "--" in edit.span.text else (edit,), whole=True)

    def side_by_side(self) -> Iterator[Proposal]:
        """Where what is applied is no function."""
        misuse, outline = self._misuse, self._outline
        if misuse.user and (self._head, misuse.found.kind) != ("new", "qubit"):
            return
        callee = self._spans[0] if misuse.user else outline.extent(misuse.term)
        place = next(place for place, span in enumerate(self._spans) if span.start >= callee.end)
        if self._texts[place] == "()" and isinstance(misuse.term, t.Var):
            help = f"`{quoted(callee.text)}` takes no argument: leave out the `()`"
            yield Proposal(help, (Edit(outline.span(callee.end, self._spans[place].end), ""),))
        holders = [term for term in subterms(self._declaration.body) if isinstance(term, t.TupleOf | t.ListOf)]
        is_item = any(item is misuse.whole for holder in holders for item in holder.items)
        if misuse.found.kind == "number" and not is_item and len(self._parts) == 2:
            gap = outline.span(callee.end, self._spans[place].start)
            yield Proposal("write `*` to multiply", (Edit(gap, " * "),), whole=True)
        if is_item or outline.extent(misuse.whole) != misuse.whole.span:
            ends = [span.end for span in self._spans[place - 1 : -1]]
            for chosen in dict.fromkeys([tuple(ends[:1]), tuple(ends)]):
                yield Proposal("put a comma between the items", tuple([insert(outline, end, ",") for end in chosen]))
        elif all(isinstance(part, t.Ket) for part in self._parts):
            yield self._as("several qubits make a tuple", f"({', '.join(self._texts)})")

    def spread(self) -> Iterator[Proposal]:
        """`f(a, b)` as `f a b`."""
        why, gate = "arguments follow the function, with no commas", self._gate
        for place, part in enumerate(self._parts):
            if not (place and isinstance(part, t.TupleOf) and len(part.items) <= _MOST_ARGUMENTS):
                continue
            before, after = self._texts[:place], self._texts[place + 1 :]
            items = [self._outline.extent(item).text for item in part.items]
            if gate and 0 < gate.angles < len(items):
                items[gate.angles :] = [", ".join(items[gate.angles :])]
            items = [as_atom(item) for item in items]
            yield self._as(why if items else f"`{self._head}` takes no `()`", *before, *items, *after)
            for boxed in range(0 if gate else len(items) - 1):
                yield self._as(why, *before, *items[:boxed], "!" + items[boxed], *items[boxed + 1 :], *after)

    def tupled(self) -> Iterator[Proposal]:
        """`f a b` as `f (a, b)`."""
        texts, wanted = self._texts, self._misuse.wanted.opened
        width = self._gate.arity if self._gate else len(wanted.parts) * (wanted.kind == "tuple")
        if 1 < width < len(texts):
            yield self._as("they go in one tuple", *texts[:-width], f"({', '.join(texts[-width:])})")
        if self._head in ("on", "using") and len(texts) > 1 + ARITIES[self._head]:
            yield self._as("the indices go in one tuple", texts[0], f"({', '.join(texts[1:-2])})", *texts[-2:])

    def regrouped(self) -> Iterator[Proposal]:
        """`f g x` as `f (g x)`."""
        texts = self._texts
        grouped, after = self._by_arity(0)
        if after == len(texts) and grouped != " ".join(texts):
            yield self._as(_INNER_CALL, grouped)
        for first in [at for at, part in enumerate(self._parts) if at and isinstance(part, t.Var | t.Bang)]:
            for last in reversed(range(first + 1, len(texts))):
                inner = " ".join(texts[first : last + 1])
                group = f"!({inner[1:]})" if inner[0] == "!" else f"({inner})"
                yield self._as(_INNER_CALL, *texts[:first], group, *texts[last + 1 :])
                if self._misuse.lacks_box and inner[0] != "!" and last < len(texts) - 1:
                    yield self._as(_INNER_CALL, *texts[:first], "!" + group, *texts[last + 1 :])

    def _by_arity(self, place: int, wanted: Shape = ANY) -> tuple[str, int]:
        """The part at that place, with as many of the next as it takes for arguments, and the place after them."""
        part, texts, after = self._parts[place], [self._texts[place]], place + 1
        if not isinstance(part, t.Var):
            return texts[0], after
        declaration = self._outline.visible.get(part.name)
        shape = analyse(declaration).shape.found if declaration else builtin_shape(part.name)
        while shape.kind == "function" and after < len(self._parts):
            parameter, result = shape.parts[0].found, shape.parts[1].found
            if wanted.opened.kind == "function" and result.kind != "function":
                break
            items = []
            is_spread = part is self._parts[0] and self._gate and not isinstance(self._parts[after], t.TupleOf)
            for item in parameter.parts if is_spread and parameter.kind == "tuple" else [parameter]:
                if after < len(self._parts):
                    text, after = self._by_arity(after, item)
                    items.append(text)
            texts, shape = [*texts, as_atom(", ".join(items))], result
        return " ".join(texts), after

    def reordered(self) -> Iterator[Proposal]:
        head, *arguments = self._texts
        orders = [
            [
                *arguments[:first],
                arguments[second],
                *arguments[first + 1 : second],
                arguments[first],
                *arguments[second + 1 :],
            ]
            for first, second in itertools.combinations(range(len(arguments)), 2)
        ]
        if len(arguments) > 2:
            orders += [[arguments[-1], *arguments[:-1]], [*arguments[1:], arguments[0]]]
        for order in orders:
            yield self._as("the arguments go in another order", head, *order)

    def on_a_list(self) -> Iterator[Proposal]:
        if self._head in ("on", "on_each", "using") and len(self._parts) > 2:
            yield from self._selections()
        misuse, last, texts = self._misuse, self._parts[-1], self._texts
        if misuse.term is not last or self._head == "meas":
            return
        function = "!" * (not self._gate) + as_atom(" ".join(texts[:-1]))
        if (misuse.conflict.wanted.kind, misuse.conflict.found.kind) == ("qubit", "number"):
            variables = analyse(self._declaration).variables.values()
            lists = [each.binder for each in variables if each.shape.found.kind == "list"]
            for binder in [each for each in lists if each.span.start < last.span.start][-1:]:
                yield self._as("a gate takes qubits, not indices", "on", as_atom(last.span.text), function, binder.name)
        if misuse.found.kind == "list" and misuse.wanted.kind == "tuple":
            if not isinstance(last, t.ListOf):
                selection = f"({', '.join(map(str, range(len(misuse.wanted.parts))))})"
                yield self._as("choose its items with `on`", "on", selection, function, texts[-1])
        elif misuse.found.kind == "list" and misuse.wanted.kind != "list":
            yield self._as("to apply it to each item, use `map`", "map", function, texts[-1])
        elif isinstance(last, t.TupleOf) and self._gate and self._gate.arity == 1:
            each = [" ".join([*texts[:-1], as_atom(self._outline.extent(item).text)]) for item in last.items]
            yield self._as("apply it to each qubit", f"({', '.join(each)})")

    def _selections(self) -> Iterator[Proposal]:
        (head, selection, function, *rest), written = self._texts, self._parts[1]
        if head == "using":
            if function.lstrip("!") == "meas":
                why = "`using` gives its items back, so leave a fresh qubit"
                yield self._as(why, head, selection, "!(\\q. (meas q, new))", *rest)
            return
        if isinstance(written, t.ListOf) and head == "on":
            yield self._as("a gate takes its qubits in a tuple", head, f"({selection[1:-1]})", function, *rest)
        other = "on_each" if head == "on" else "on"
        yield self._as("`on` takes one selection, and `on_each` a list of them", other, selection, function, *rest)
        if isinstance(written, t.TupleOf):
            yield self._as("`on_each` takes a list of selections", "on_each", f"[{selection[1:-1]}]", function, *rest)
        if (gate := BY_SPELLING.get(function.lstrip("!"))) and gate.arity > 1 and isinstance(written, t.Number):
            indices = ", ".join(map(str, range(gate.arity)))
            yield Proposal(f"select as many qubits as the gate takes, as in `on ({indices}) {function} qs`")
