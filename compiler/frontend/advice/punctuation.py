"""Words and marks that were left out, whose place the layout shows."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator

from ...diagnostics import Edit, Error
from ..builtins import BUILTINS
from ..outline import Declaration
from ..syntax.tokens import Token
from .edits import Proposal, insert

_TERM_ENDS = ("name", "number", "ket", "string", ")", "]", "⟩")
_TERM_STARTS = ("name", "number", "ket", "(", "[", "⟨", "!", "let", "if", "match")
_CLOSERS = {"(": ")", "[": "]", "⟨": "⟩", "{": "}"}
_GAPS_TRIED, _STEPS_TRIED = 24, 3


def proposals(declaration: Declaration, error: Error) -> Iterator[Proposal]:
    outline, tokens, fault = declaration.outline, declaration.tokens, error.labels[0].span
    earlier = [token for token in tokens if token.start < fault.start]
    opener = next((span for span, text in error.labels if text.startswith("to go with")), None)
    wanted = found[1] if (found := re.match("expected `(.+?)`", error.title)) else ""
    if ends := tuple(_ends_of_lets(declaration)):
        yield Proposal("every `let` needs an `in`: write `let x = value in rest`", ends)
    if error.title.startswith("expected a term after `;`") or (wanted == "def" and fault.text == ";"):
        mark = fault if fault.text == ";" else outline.span(earlier[-1].start, earlier[-1].end)
        yield Proposal("the last term is the result, and has no `;` after it", (Edit(mark, ""),))
    if error.title.startswith("expected a term") and earlier and earlier[-1].kind == "in":
        yield from _missing_result(declaration, earlier)
    if wanted == "def" and fault.text in (*_CLOSERS.values(), "in"):
        yield Proposal(f"remove this `{fault.text}`, which closes nothing", (Edit(fault, ""),), whole=True)
    if wanted == "=" and declaration.word == "def" and not opener:
        end_of_line = (outline.source.text + "\n").index("\n", tokens[0].start)
        line = [token for token in earlier if token.start < end_of_line]
        if len(line) < len(tokens) and "=" not in [token.kind for token in line]:
            yield Proposal("write `def name parameters = body`", (insert(outline, line[-1].end, " ="),), whole=True)
    if error.title.startswith("a step is one application"):
        semicolon = outline.tokens[outline.token_index(fault.end)]
        yield Proposal("close the `(` with `)`", (insert(outline, fault.end, ")"),), whole=True)
        yield Proposal("put a comma between the items", (Edit(outline.span(*semicolon[2:]), ","),), whole=True)
    if opener and wanted:
        inside = [token for token in earlier if token.start >= opener.start]
        yield from _missing_word(declaration, wanted, inside, error)


def script_as_main(declaration: Declaration) -> Proposal | None:
    """For a file with no `def` at all, whose last line is a term."""
    outline = declaration.outline
    start_of_line = outline.source.text.rfind("\n", 0, declaration.span.end)
    last_line = [token.kind for token in declaration.tokens if token.start > start_of_line]
    if declaration is not outline.declarations[-1] or outline.own or declaration.word in ("def", "import", "calculus"):
        return None
    if declaration.word == "OPENQASM":
        return Proposal("this is OpenQASM, not a program of ours: end the file's name in `.qasm`")
    if ("=" in last_line and "let" not in last_line) or "main" in [token.text for token in declaration.tokens]:
        return None
    help = "a program is a list of definitions: start with `def main =`"
    return Proposal(help, (insert(outline, declaration.span.start, "def main =\n"),))


def unjoined_lines(declaration: Declaration, error: Error) -> Iterator[Proposal]:
    """Layout means nothing, so lines that were meant as steps run together into one application."""
    outline, text = declaration.outline, declaration.span.source.text
    gaps = [
        first
        for first, second in zip(declaration.tokens, declaration.tokens[1:], strict=False)
        if first.kind in _TERM_ENDS
        and second.kind in _TERM_STARTS
        and "\n" in text[first.end : second.start]
        and _indent(text, second.start) <= _indent(text, first.start)
    ]
    help = "layout means nothing, so these lines run together: end each step with `;`"
    if gaps:
        yield Proposal(help, tuple([insert(outline, token.end, ";") for token in gaps]))
    place = error.labels[0].span.start
    for token in sorted(gaps, key=lambda token: abs(token.end - place))[: _STEPS_TRIED * (len(gaps) > 1)]:
        yield Proposal(help, (insert(outline, token.end, ";"),))
    # On one line, a step ends where a variable or a tuple is followed by a function and more.
    functions = {*BUILTINS, *outline.visible}
    ends = [
        first
        for first, second, third in zip(
            declaration.tokens, declaration.tokens[1:], declaration.tokens[2:], strict=False
        )
        if first.kind in ("name", ")", "]") and first.text not in functions and second.text in functions
        if third.kind in _TERM_STARTS and first.end <= place
    ]
    for token in ends[-_STEPS_TRIED:] if "twice" in error.title else ():
        yield Proposal("end each step with `;`", (insert(outline, token.end, ";"),), whole=True)


def _indent(text: str, offset: int) -> int:
    line = text[text.rfind("\n", 0, offset) + 1 : offset + 1]
    return len(line) - len(line.lstrip())


def _ends_of_lets(declaration: Declaration) -> Iterator[Edit]:
    """An `in` for each `let` that has none before the next line that is indented no further."""
    outline, text = declaration.outline, declaration.span.source.text
    waiting: list[Token] = []
    for previous, token in zip(declaration.tokens, declaration.tokens[1:], strict=False):
        if "\n" in text[previous.end : token.start] and token.kind != "in" and previous.kind in (*_TERM_ENDS, ";"):
            column = _indent(text, token.start)
            if waiting and column <= waiting[-1].start - text.rfind("\n", 0, waiting[-1].start) - 1:
                waiting.pop()
                start = previous.start if previous.kind == ";" else previous.end
                yield Edit(outline.span(start, previous.end), " in")
        if token.kind == "let":
            waiting.append(token)
        elif token.kind == "in" and waiting:
            waiting.pop()


def _missing_result(declaration: Declaration, earlier: list[Token]) -> Iterator[Proposal]:
    kinds = [token.kind for token in earlier]
    if "let" in kinds and "=" in kinds[(first := len(kinds) - kinds[::-1].index("let")) :]:
        pattern = declaration.outline.span(earlier[first].start, earlier[kinds.index("=", first) - 1].end)
        result = insert(declaration.outline, earlier[-1].end, " " + pattern.text.replace("!", ""))
        yield Proposal("the result comes after the last `in`", (result,))


def _missing_word(declaration: Declaration, wanted: str, inside: list[Token], error: Error) -> Iterator[Proposal]:
    """`inside` are the tokens from the one that opens the form to the fault."""
    outline, text = declaration.outline, declaration.span.source.text
    if wanted == "else":
        # The arm that does nothing gives back what the other acts on.
        operand = re.search(r"(\w[\w']*|\([^()]*\))$", text[inside[0].start : inside[-1].end])
        if operand:
            help = f"an `if` has both arms: to leave it as it is, add `else {operand[0]}`"
            yield Proposal(help, (insert(outline, inside[-1].end, f" else {operand[0]}"),), whole=True)
        return
    ends = [(first, second) for first, second in itertools.pairwise(inside) if first.kind in _TERM_ENDS]
    if wanted in _CLOSERS.values():
        yield from _missing_bracket(declaration, wanted, inside, error)
    elif wanted in ("in", "then", "with"):
        gaps = [first for first, second in ends if second.kind in (*_TERM_STARTS, ";")]
        line_ends = [first for first, second in ends if first in gaps and "\n" in text[first.end : second.start]]
        for token in list(dict.fromkeys([inside[-1], *line_ends[:1], *gaps]))[:_GAPS_TRIED]:
            yield Proposal(error.help, (insert(outline, token.end, f" {wanted}"),), whole=True)


def _missing_bracket(declaration: Declaration, closer: str, inside: list[Token], error: Error) -> Iterator[Proposal]:
    """In a formula it could go in several places, and a wrong one would change an angle unseen."""
    outline, fault = declaration.outline, error.labels[0].span
    places = [
        token
        for before, token, after in zip(inside, inside[1:], [*inside[2:], None], strict=False)
        if token.kind in _TERM_ENDS and not (after and (before.kind == "(" or after.kind == closer))
    ]
    if len(places) > _GAPS_TRIED:
        return
    for token in places:
        yield Proposal(error.help, (insert(outline, token.end, closer),), whole=True, has_rivals=True)
    if fault.text in _CLOSERS.values():
        yield Proposal(error.help, (Edit(fault, closer),), whole=True, has_rivals=True)
