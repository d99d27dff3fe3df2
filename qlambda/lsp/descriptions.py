"""What to say of a name, in Markdown."""

from __future__ import annotations

import re

from qlambda.compiler.frontend.builtins import BUILTINS, CONSTANTS
from qlambda.compiler.frontend.imported_circuits import HOW_TO_CALL
from qlambda.compiler.frontend.outline import Declaration, Outline
from qlambda.compiler.frontend.shapes.inference import analyse
from qlambda.compiler.frontend.shapes.signatures import builtin_shape
from qlambda.compiler.ir.gates import BY_SPELLING

from .meanings import Local, Meaning

_LONGEST_HEADING = 200
# How each built-in name is used, and what that does. The numeric functions are Python's.
_USES = {
    "new": ("new", "A fresh qubit in `|0>`. `new b` is one in the basis state of the bit `b`."),
    "meas": ("meas q", "Uses up one qubit, and gives a bit. `meas(q, M, N)` is `M` on 0 and `N` on 1."),
    "measure": ("measure v", "Measures every qubit in tuples and lists, and keeps the shape."),
    "discard": ("discard v", "Drops every qubit in tuples and lists, and gives `()`."),
    "when": ("when bit !f x", "`f x` if the bit is 1, and otherwise `x`."),
    "on": ("on selection !f qs", "The list, with `f` applied to the items at those indices: `on (0, 2) CNOT qs`."),
    "on_each": ("on_each selections !f qs", "`on` for each selection of a list, in order."),
    "using": ("using selection !f qs", "As `on`, where `f` gives `(y, items)`. The result is `(y, qs)`."),
    "adj": ("adj !f x", "The inverse of `f`, applied to `x`."),
    "ctrl": ("ctrl !f (c, x)", "`f` on `x` where the qubit `c` is 1. It gives `(c, x)`."),
    "oracle": ("oracle !f (xs, ys)", "Flips the qubits `ys` by `f xs`, where `f` is a function on bits."),
    "phase_oracle": ("phase_oracle !f xs", "A sign of -1 where `f xs` is 1."),
    "chance": ("chance p", "A bit that is 1 with probability `p`."),
    "postselect": ("postselect bit", "`()`. A run in which the bit is 0 ends here, and is rejected."),
    "assert": ('assert bit "why"', "`()`, or a fault with that message if the bit is 0."),
    "barrier": ("barrier x", "`x`. Nothing is moved, merged or cancelled across it."),
    "delay": ("delay ns x", "`x`, after waiting so many nanoseconds on a device."),
}


def signature(meaning: Meaning, calculus: str) -> str:
    """One line: how it is used, and its shape where that is known."""
    if isinstance(meaning, Outline):
        return meaning.source.name
    if isinstance(meaning, Local):
        variable = analyse(meaning.declaration).variables.get(meaning.binder.start)
        return meaning.binder.text + (f" : {variable.shape}" if variable else "")
    if isinstance(meaning, Declaration):
        end = next((token.start for token in meaning.tokens if token.kind == "="), meaning.span.end)
        written = meaning.span._replace(end=meaning.span.end if meaning.word == "type" else end).text
        heading, shape = " ".join(written.split())[:_LONGEST_HEADING], str(analyse(meaning).shape)
        return heading if shape == "?" else f"{heading}  -- {shape}"
    if calculus == "lineal" or meaning not in (*BUILTINS, *CONSTANTS, "new"):
        return ""
    return _USES[meaning][0] if meaning in _USES else f"{meaning} : {builtin_shape(meaning)}"


def explanation(meaning: Meaning, calculus: str) -> str:
    if isinstance(meaning, Outline):
        opening = re.match(r"(?:--[^\n]*\n)*", meaning.source.text)
        return _as_text(re.sub(r"(?m)^-- ?", "", opening[0]) if opening else "")
    if isinstance(meaning, Local):
        is_linear = not meaning.binder.text.startswith("!") and not meaning.declaration.is_lineal
        return "Linear: it is used exactly once." if is_linear else "It may be used any number of times."
    if isinstance(meaning, Declaration):
        return _as_text(meaning.comment) or f"{HOW_TO_CALL.capitalize()}." * meaning.is_circuit
    if calculus != "lineal" and meaning in BY_SPELLING:
        return f"The gate that Qiskit calls `{BY_SPELLING[meaning].name}`. It gives its qubits back."
    return _USES[meaning][1] if calculus != "lineal" and meaning in _USES else ""


def description(meaning: Meaning, calculus: str) -> str:
    heading = signature(meaning, calculus).replace("```", "")
    return f"```qlambda\n{heading}\n```\n{explanation(meaning, calculus)}".rstrip() if heading else ""


def _as_text(comment: str) -> str:
    """A comment may quote code, but cannot be a link, a picture or HTML."""
    return re.sub(r"(?<!`)`[^`\n]+`(?!`)|([\\`*_\[\]<>#&])", lambda found: "\\" * bool(found[1]) + found[0], comment)
