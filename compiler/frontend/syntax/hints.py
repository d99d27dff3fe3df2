"""What to write instead of a habit from another language."""

from __future__ import annotations

from collections.abc import Sequence

from .tokens import Token

COMMENT = "a comment starts with `--`; `//` is floor division"
_FUNCTION = "write a function as `\\x. body`"
_FUNCTION_WORDS = ("fun", "fn", "lambda", "function")

FOREIGN_NAMES = {
    **dict.fromkeys(_FUNCTION_WORDS, _FUNCTION),
    **dict.fromkeys(("elif", "elsif"), "write `else if`"),
    **dict.fromkeys(("while", "for"), "loop by recursion, or with `repeat n !f x`, `map` or `fold`"),
    **dict.fromkeys(("M", "Measure", "mz"), "measure one qubit with `meas q`"),
    **dict.fromkeys(("Toffoli", "toffoli", "CCNOT"), "did you mean `CCX`?"),
    **dict.fromkeys(("Hadamard", "hadamard"), "did you mean `H`?"),
    **dict.fromkeys(("qubit", "Qubit"), "`new` is one fresh qubit, and `qubits n` is a list of them"),
    "return": "the last term is the result: leave out `return`",
    "print": "the value of `main` is what gets printed",
    "mod": "write `a % b`",
    "π": "write `pi`",
    "reset": "discard the qubit, and take a fresh one with `new`: its wire is reset and reused",
    "calculus": "the `calculus` line must come first in the file",
}

_PAIRS = {
    ("&", "&"): "write `and`",
    ("|", "|"): "write `or`",
    ("*", "*"): "write `^` for a power",
    ("/", "*"): "a comment starts with `--` and runs to the end of the line",
    ("(", "*"): "a comment starts with `--` and runs to the end of the line",
    ("=", ">"): _FUNCTION + ", and an arm of `match` with `->`",
    ("number", "."): "write digits on both sides of the point, as in `1.0`",
    (".", "number"): "write digits on both sides of the point, as in `0.5`",
    ("|", "number"): "a ket holds only 0, 1, + and -, without spaces, as in `|01+>`",
}

_TOKENS_LOOKED_BACK = 60


def habit_hint(tokens: Sequence[Token], position: int, text: str) -> str:
    """A hint for a syntax error at `position`, from the tokens around it. It is empty if none fits."""
    token = tokens[position]
    line_start = text.rfind("\n", 0, token.start)
    earlier = [other for other in tokens[max(0, position - _TOKENS_LOOKED_BACK) : position] if other.start > line_start]
    for left, right in zip([*earlier[-1:], token], tokens[position + (not earlier) : position + 2], strict=False):
        if left.end == right.start and (left.kind, right.kind) in _PAIRS:
            return _PAIRS[left.kind, right.kind]
    if token.kind == "//" or any(other.kind == "//" and _reads_as_prose(other, text) for other in earlier):
        return COMMENT
    if token.kind in ("->", ":", ".", "=") and any(other.text in _FUNCTION_WORDS for other in earlier):
        return _FUNCTION
    return ""


def _reads_as_prose(slashes: Token, text: str) -> bool:
    return text[slashes.end : slashes.end + 2].strip()[:1].isalpha()
