"""`qs[0]`, which reads as `qs` applied to a list."""

from __future__ import annotations

import re
from collections.abc import Iterator

from ...diagnostics import Edit, Error
from ...ir.gates import BY_SPELLING
from ..outline import Declaration
from ..shapes.inference import analyse
from .edits import ATOM, NAME, Proposal, as_atom, importing, insert, meets, quoted
from .search import without_comments

_INDEX = r"\[([^\[\]\n,:]+)\]"
_MOST_NAMED = 16


def proposals(declaration: Declaration, error: Error) -> Iterator[Proposal]:
    outline, text = declaration.outline, without_comments(declaration)
    variables = {variable.binder.name: variable for variable in analyse(declaration).variables.values()}

    def matches(pattern: str) -> list[re.Match[str]]:
        return list(re.compile(pattern).finditer(text, *declaration.span[1:]))

    def edit(found: re.Match[str], written: str) -> Edit:
        return Edit(outline.span(*found.span()), written)

    indexed = [found for found in matches(rf"({NAME})(?:{_INDEX}| *!! *({ATOM}))") if found[1] in variables]
    marked = [found for found in indexed if any(meets(outline.span(*found.span()), span) for span, _ in error.labels)]
    if not marked:
        return
    name = marked[0][1]
    indexed, item = [found for found in indexed if found[1] == name], rf"{re.escape(name)}{_INDEX}"
    if any(leaf.kind == "number" for leaf in variables[name].shape.leaves()) or marked[0][3]:
        edits = [edit(found, f"(nth {as_atom(found[2] or found[3])} {name})") for found in indexed]
        help = f"there is no `{name}[i]`: with `import lists`, write `nth i {name}`"
        yield Proposal(help, (*importing(outline, "lists"), *edits))
        yield Proposal(help)
        return
    gates = [
        edit(found, _at_indices(found, re.findall(item, found["items"]), name))
        for found in matches(
            rf"(?P<f>{NAME})(?P<angles>(?: +{ATOM})*?) *(?P<items>\( *{item}(?: *, *{item})* *\)|{item})"
        )
        if found["f"] != name and found["f"] not in ("meas", "measure", "discard")
    ]
    gates += [
        edit(found, f"let ({found[1]}, {name}) = using {as_atom(found[2] or found[3])} !(\\q. (meas q, new)) {name} in")
        for found in matches(rf"\blet +(!?{NAME}) *= *meas *(?:{item}|\({item}\)) +in\b")
    ]
    shown = next((each.text for each in gates if meets(each.span, outline.span(*marked[0].span()))), f"on 0 H {name}")
    help = f"there is no `{name}[i]`, since the other qubits would be lost: write `{quoted(shown)}`"
    if gates:
        yield Proposal(help, tuple(gates))
    for found in matches(rf"\blet +({re.escape(name)}) *= *qubits[ (]+([0-9]{{1,2}})\)? +in\b"):
        names = [f"{name.removesuffix('s') or name}{place}" for place in range(int(found[2]))]
        if len(names) <= _MOST_NAMED and all(each[2] in map(str, range(len(names))) for each in indexed):
            pattern = Edit(outline.span(*found.span(1)), f"[{', '.join(names)}]")
            help_apart = f"there is no `{name}[i]`: take the list apart, with `let {quoted(pattern.text)} = ...`"
            edits = [pattern, *[edit(each, names[int(each[2])]) for each in indexed]]
            if spare := [each for each in names if each not in [written for _, written in edits]]:
                edits.append(insert(outline, found.end(), f" let () = discard {as_atom(', '.join(spare))} in"))
            yield Proposal(help_apart, tuple(edits))
    yield Proposal(f"{help}, or take the list apart with `let [a, b] = {name} in ...`")


def _at_indices(found: re.Match[str], indices: list[str], register: str) -> str:
    function = as_atom(found["f"] + found["angles"])
    return f"on {as_atom(', '.join(indices))} {'!' * (found['f'] not in BY_SPELLING)}{function} {register}"
