"""Finds each built-in function by name. Those that few programs use are loaded when first asked for."""

from __future__ import annotations

from ..frontend.resolve import REVERSIBLE_FORMS
from .operations.primitives import PRIMITIVES
from .state.code import Primitive


def find_primitive(name: str) -> Primitive:
    if name in PRIMITIVES:
        return PRIMITIVES[name]
    if name in REVERSIBLE_FORMS:
        from .reversible import forms

        return forms.PRIMITIVES[name]
    from .papers import primitives

    return primitives.PRIMITIVES[name]
