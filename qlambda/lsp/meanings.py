"""What the name under the cursor stands for, in a file that may be half typed."""

from __future__ import annotations

from typing import NamedTuple, TypeAlias

from qlambda.compiler.frontend.outline import Declaration, Outline
from qlambda.compiler.frontend.syntax import terms as t
from qlambda.compiler.frontend.syntax.tokens import Token
from qlambda.compiler.source import Span


class Local(NamedTuple):
    """A variable of that declaration. `binder` includes any `!`."""

    declaration: Declaration
    binder: Span


# An outline is what an `import` names, and a word a built-in name or a keyword.
Meaning: TypeAlias = Local | Declaration | Outline | str


def token_at(outline: Outline, offset: int) -> Token | None:
    """The word or path that the cursor is in, or at the end of."""
    place = outline.token_index(offset + 1)
    for token in outline.tokens[max(0, place - 2) : place + 1][::-1]:
        if token.start <= offset <= token.end and (token.kind in ("name", "string") or token.text.isalpha()):
            return token
    return None


def meaning_of(outline: Outline, token: Token) -> Meaning | None:
    declaration = outline.at(token.start)
    if declaration is None or token is declaration.name:
        return declaration
    if declaration.word == "import" and token is not declaration.tokens[0]:
        return declaration if declaration.is_circuit else declaration.imported
    if token.kind != "name":
        return None if token.kind == "string" else token.text
    if binder := _binder_of(declaration, token):
        return Local(declaration, binder)
    return outline.visible_in(declaration).get(token.text) or type_names(outline).get(token.text) or token.text


def type_names(outline: Outline) -> dict[str, Declaration]:
    modules = [*filter(None, [each.imported for each in outline.declarations]), outline]
    return {
        each.name.text: each for module in modules for each in module.declarations if each.word == "type" and each.name
    }


def binders_before(declaration: Declaration, offset: int) -> dict[str, Span]:
    """The last binder of each name so far, told from the tokens alone. Its scope may have ended."""
    found: dict[str, Span] = {}
    tokens = [token for token in declaration.tokens if token.start < offset]
    # The kind of token that will end the pattern now being read, if one is.
    closer, in_type = "=" if declaration.word == "def" else "", False
    for before, token in zip(tokens[1:], tokens[2:], strict=False):
        if token.kind in ("\\", "let", "with", "|") or token.text in ("forall", "∀"):
            closer, in_type = {"let": "=", "with": "->", "|": "->"}.get(token.kind, "."), False
        elif token.kind == closer and not (in_type and closer == "."):
            closer = ""
        elif token.kind in (":", ")"):
            in_type = token.kind == ":"
        elif closer and token.kind == "name" and not in_type and (before.kind, token.text) != ("let", "rec"):
            found[token.text] = declaration.outline.span(before.start if before.kind == "!" else token.start, token.end)
    return found


def _binder_of(declaration: Declaration, name: Token) -> Span | None:
    if declaration.body is None:
        return binders_before(declaration, name.end).get(name.text)
    found: list[Span] = []
    scope: list[t.Bind] = []

    def visit(term: t.Term, patterns: tuple[t.Pattern, ...] = ()) -> t.Term:
        outer = len(scope)
        for binder in [binder for pattern in patterns for binder in t.binders(pattern) if binder.name == name.text]:
            scope.append(binder)
            found.extend([binder.span] * (binder.span.end == name.end))
        if isinstance(term, t.Var) and term.span.start == name.start:
            found.extend([binder.span for binder in scope[-1:]])
        elif isinstance(term, t.Step):
            visit(term.call)
            visit(term.body)
        else:
            t.map_subterms(term, visit)
        del scope[outer:]
        return term

    visit(declaration.body)
    return found[0] if found else None
