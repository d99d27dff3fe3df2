"""Syntax colouring. Pygments finds this lexer as `qlambda`, and for `*.ql` files. Its own `ql` means CodeQL."""

from __future__ import annotations

from pygments.lexer import RegexLexer, bygroups, words
from pygments.token import Comment, Keyword, Name, Number, Operator, Punctuation, String, Text, Whitespace

from qlambda.compiler.frontend.builtins import BUILTINS, CONSTANTS
from qlambda.compiler.frontend.syntax.tokens import KEYWORDS
from qlambda.compiler.ir.gates import BY_SPELLING

NAME = r"[^\W\dλ](?:[^\Wλ]|['\u0300-\u036f])*"

_NAME_END = r"(?![^\Wλ]|')"


class QlambdaLexer(RegexLexer):  # type: ignore[misc]
    name = "qlambda"
    aliases = ("qlambda",)
    filenames = ("*.ql",)
    mimetypes = ("text/x-qlambda",)

    tokens = {
        "root": [
            (r"[\s«»]+", Whitespace),
            (r"--[^\n]*", Comment.Single),
            (r'"[^"\n]*"', String),
            (r"\|[01+-]+[>⟩〉]", String.Symbol),
            (r"[0-9]+(\.[0-9]+)?([eE][+-]?[0-9]+)?", Number),
            (rf"^(calculus|types)( +)({NAME})", bygroups(Keyword.Namespace, Whitespace, Name.Namespace)),
            (rf"(import)(\s+)({NAME})", bygroups(Keyword.Namespace, Whitespace, Name.Namespace)),
            (
                rf'(import)(\s*)("[^"\n]*")(\s*)(as)(\s+)({NAME})',
                bygroups(
                    Keyword.Namespace, Whitespace, String, Whitespace, Keyword.Namespace, Whitespace, Name.Function
                ),
            ),
            (rf"(def)(\s+)({NAME})", bygroups(Keyword.Declaration, Whitespace, Name.Function)),
            (
                rf"(lineal|state|gate|type)(\s+)({NAME})(?=\s*[0-9]*\s*=(?!=))",
                bygroups(Keyword.Declaration, Whitespace, Name.Function),
            ),
            (rf"(let)(\s+)(rec)(?=\s+{NAME})", bygroups(Keyword, Whitespace, Keyword)),
            (words(sorted(KEYWORDS | {"forall"}), suffix=_NAME_END), Keyword),
            (words(sorted(CONSTANTS), suffix=_NAME_END), Keyword.Constant),
            (words(sorted(BY_SPELLING), suffix=_NAME_END), Name.Class),
            (words(sorted(BUILTINS | {"new"}), suffix=_NAME_END), Name.Builtin),
            (NAME, Name),
            (r"[\\λ∀]", Keyword),
            (r"[-+*/%^<>=!|:&⊗→≤≥≠−∧√]", Operator),
            (r"[.,;()\[\]{}⟨⟩〈〉]", Punctuation),
            (r".", Text),
        ]
    }
