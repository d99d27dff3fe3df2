"""What each target can do. `lowering.lower` removes the rest."""

from __future__ import annotations

from typing import NamedTuple

from qlambda.compiler.passes.conditions import ConditionLimits


class Capabilities(NamedTuple):
    """`nesting` bounds the depth of the program's own conditionals; spelling out a condition may add to it.

    With `conditional_measurement`, a measurement or reset may stand inside a conditional.
    """

    loops: bool
    nesting: int
    conditional_measurement: bool
    conditions: ConditionLimits
    conditionals: bool = True
    reset: bool = True


# What Qiskit's OpenQASM 3 importer reads back. It recurses for each level of nesting.
GENERIC = Capabilities(True, 8, True, ConditionLimits(formulas=False, depth=12))
AER = Capabilities(True, 8, True, ConditionLimits(formulas=True))
IBM = Capabilities(False, 1, False, ConditionLimits(formulas=True))
QASM2 = Capabilities(False, 1, True, ConditionLimits(formulas=False, depth=1))
