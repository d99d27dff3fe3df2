"""The names that are always in scope, apart from the prelude's. A program's own names hide them."""

from __future__ import annotations

import math

from ..ir.gates import BY_SPELLING

CONSTANTS: dict[str, int | float] = {"pi": math.pi, "false": 0, "true": 1}
NUMERIC_FUNCTIONS = ("abs", "floor", "ceil", "round", "sqrt", "exp", "log", "sin", "cos", "tan", "asin", "acos", "atan")
NUMERIC_OF_TWO = ("gcd", "min", "max", "atan2")
REVERSIBLE_FORMS = ("adj", "ctrl", "oracle", "phase_oracle")
REGISTER_FORMS = ("when", "on", "on_each", "using")
# Only the library has these. `whole` makes an integer of a float such as 2.0, `item i xs` is the item at an index, and
# `permutation images qs` takes each basis state x to the x-th image. The text of an imported circuit counts as
# library code. Job records hold such text, so the forms that it uses must keep their meaning.
CIRCUIT_FORMS = ("peek", "reset", "global_phase")
LIBRARY_BUILTINS = {"whole": 1, "item": 2, "permutation": 2, **dict.fromkeys(CIRCUIT_FORMS, 1)}

# How many arguments each built-in function takes.
ARITIES: dict[str, int] = {
    **dict.fromkeys(("meas", "measure", "discard", "chance", "postselect", "barrier", *NUMERIC_FUNCTIONS), 1),
    **dict.fromkeys(("delay", *NUMERIC_OF_TWO, *REVERSIBLE_FORMS), 2),
    **dict.fromkeys(REGISTER_FORMS, 3),
    **LIBRARY_BUILTINS,
}
BUILTINS = frozenset((*BY_SPELLING, *ARITIES.keys() - LIBRARY_BUILTINS, "assert"))
