"""A trace as LaTeX, which needs only amsmath. The text is translated token by token, so none of it can be a command."""

from __future__ import annotations

import re
import unicodedata

from qlambda.compiler.frontend.syntax.tokens import KEYWORDS
from qlambda.compiler.ir.gates import BY_SPELLING

from .record import Line, Trace
from .text import CLOSE_MARK, OPEN_MARK, ending, probability_text, program_text

_TOKEN = re.compile(r"\|[01+-]*>|M\{[0-9,]*\}|[0-9.]+(?:e[-+][0-9]+)?|[^\Wλ](?:[^\Wλ]|')*|->|[<>!]=|\s+|.")
_UPRIGHT = KEYWORDS | BY_SPELLING.keys() | {"new", "meas", "measure", "discard", "rec", "where"}
_SYMBOLS = {
    "λ": r"\lambda ",
    "\\": r"\lambda ",
    "⟨": r"\langle ",
    "⟩": r"\rangle ",
    "⊗": r"\otimes ",
    "*": r"\cdot ",
    "->": r"\to ",
    "<=": r"\le ",
    ">=": r"\ge ",
    "!=": r"\ne ",
    "!": "{!}",
    "^": r"\mathbin{\hat{}}",
    OPEN_MARK: r"\underline{",
    CLOSE_MARK: "}",
    **{symbol: "\\" + symbol for symbol in "{}%&_#$"},
    **{symbol: symbol for symbol in "()[]+-/<>=,.:;|'"},
}
_GREEK = {
    **{letter: unicodedata.name(letter).split()[-1].lower() for letter in "αβγδεζηθικμνξπρστυφχψω"},
    **{letter: unicodedata.name(letter).split()[-1].capitalize() for letter in "ΓΔΘΞΠΣΦΨΩ"},
    "Λ": "Lambda",
}
# The amplitudes of the commonest even superpositions, as a trace prints them.
_ROOTS = {probability_text(count**-0.5): rf"\tfrac{{1}}{{\sqrt{{{count}}}}}" for count in (2, 3, 8, 32)}
_ROWS_IN_A_DISPLAY = 30


def trace_latex(trace: Trace) -> str:
    rows = [rf"{_math(name)} &:= {_math(body)}" for name, body in trace.abbreviations.items()]
    arrow = ""
    for step in trace.steps:
        programs = [_program(line, trace.calculus) for line in step]
        if trace.calculus != "lineal":
            programs[0] = r"\{\, " + programs[0]
            programs[-1] += r" \,\}"
        rows += [f"{arrow}&{programs[0]}" + "," * (len(programs) > 1)]
        rows += [rf"&\quad {program}" + "," * (place < len(programs)) for place, program in enumerate(programs[1:], 2)]
        rules = ",".join(
            [_math(rule.partition(":")[0]) for rule in dict.fromkeys(line.rule for line in step if line.rule)]
        )
        arrow = rf"\Rightarrow_{{{rules}}}\;"
    # A display does not break across pages.
    displays = [
        "\\begin{align*}\n" + " \\\\\n".join(rows[first : first + _ROWS_IN_A_DISPLAY]) + "\n\\end{align*}"
        for first in range(0, len(rows), _ROWS_IN_A_DISPLAY)
    ]
    return "\n".join([*displays, f"% {ending(trace)}"])


def _program(line: Line, calculus: str) -> str:
    text = _math(program_text(line.shown, calculus))
    return text if calculus == "lineal" else rf"{_math(probability_text(line.probability))} : {text}"


def _math(text: str) -> str:
    return _tokens(_TOKEN.findall(text))


def _tokens(tokens: list[str]) -> str:
    words, place = [], 0
    while place < len(tokens):
        token, following = tokens[place], tokens[place + 1 : place + 3]
        place += 1
        if token == "sqrt" and (end := _operand_end(tokens, place)):
            operand = tokens[place + 1 : end]
            words.append(rf"\sqrt{{{_tokens(operand[1:-1] if operand[0] == '(' else operand)}}}")
            place = end
        else:
            is_amplitude = re.match(r"i?\|[01]", "".join(following))
            words.append((is_amplitude and _ROOTS.get(token)) or _token(token))
    return "".join(words)


def _operand_end(tokens: list[str], space: int) -> int | None:
    """Where the number, name or bracket after that space ends."""
    if tokens[space : space + 1] != [" "] or space + 1 == len(tokens):
        return None
    if tokens[space + 1] != "(":
        return space + 2 if tokens[space + 1][0].isalnum() else None
    depth = 0
    for place in range(space + 1, len(tokens)):
        depth += (tokens[place] == "(") - (tokens[place] == ")")
        if not depth:
            return place + 1
    return None


def _token(token: str) -> str:
    if token in _SYMBOLS:
        return _SYMBOLS[token]
    if token.isspace():
        return r"\," if len(token) == 1 else r"\quad "
    if token[0] == "|":
        return "|" + token[1:-1].replace("+", "{+}").replace("-", "{-}") + r"\rangle "
    if token.startswith("M{"):
        return rf"M_{{\{{{token[2:-1]}\}}}}"
    if token[0] in "0123456789.":
        digits, _, exponent = token.partition("e")
        return rf"{digits}\cdot 10^{{{int(exponent)}}}" if exponent else digits
    if re.fullmatch("[rq][0-9]+", token):
        return f"{token[0]}_{{{token[1:]}}}"
    letters = "".join([_letter(letter) for letter in token])
    return rf"\mathsf{{{letters}}}" if token in _UPRIGHT else rf"\mathit{{{letters}}}" if len(token) > 1 else letters


def _letter(letter: str) -> str:
    if letter.isascii() and letter.isalnum():
        return letter
    if letter in _GREEK:
        return rf"\{_GREEK[letter]} "
    return _SYMBOLS[letter] if letter in "_'" else rf"\text{{[U+{ord(letter):04X}]}}"
