"""Kets as terms: `false`, `true`, and pairs of them nested to the right."""

from __future__ import annotations

from .terms import Abstraction, Application, Term, TermTable


def ket(store: TermTable, bits: str) -> Term:
    booleans = {"0": store.false, "1": store.true}
    term = booleans[bits[-1]]
    for bit in reversed(bits[:-1]):
        term = store.abstraction(store.application(store.application(store.variable(0), booleans[bit]), term))
    return term


def bits_of(store: TermTable, term: Term) -> str | None:
    """The ket's bits, or None if the term is no ket."""
    digits = {store.plain(store.false): "0", store.plain(store.true): "1"}
    selector = store.variable(0)
    bits = []
    while term not in digits:
        if not (type(term) is Abstraction and type(term.body) is Application):
            return None
        head, term = term.body.function, term.body.argument
        if not (type(head) is Application and head.function is selector and head.argument in digits):
            return None
        bits.append(digits[head.argument])
    return "".join(bits) + digits[term]
