"""Finds each built-in function by name. Those that few programs use are loaded when first asked for."""

from __future__ import annotations

from ..frontend.builtins import ARITIES, CIRCUIT_FORMS, REGISTER_FORMS, REVERSIBLE_FORMS
from .operations.primitives import PRIMITIVES
from .state.code import Form, Primitive


def find_primitive(name: str) -> Primitive | Form:
    if name in PRIMITIVES:
        return PRIMITIVES[name]
    if name in REVERSIBLE_FORMS:
        from .reversible import forms

        return forms.PRIMITIVES[name]
    if name == "permutation":
        from .reversible.permutations import PERMUTATION

        return PERMUTATION
    if name in (*REGISTER_FORMS, "item"):
        from .registers.forms import FORMS

        return FORMS[name]
    if name in CIRCUIT_FORMS:
        from .operations import circuits

        return circuits.PRIMITIVES[name]
    if name in ARITIES:
        from .operations import effects

        return effects.PRIMITIVES[name]
    from .papers import primitives

    return primitives.PRIMITIVES[name]
