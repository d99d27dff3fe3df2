"""What each target can do. `lowering.lower` removes the rest."""

from __future__ import annotations

from typing import NamedTuple


class Capabilities(NamedTuple):
    """With `formulas` a condition may join bits with connectives; without, it tests one.

    `nesting` bounds the depth of the program's own conditionals. Spelling a condition out as nested tests may take
    that to `spelled_nesting`. With `conditional_measurement`, a measurement or reset may stand inside a conditional.
    With `any_controls` and `any_conditions`, gates and conditions stay as wide as they are, for a later pass.
    """

    loops: bool
    formulas: bool
    conditional_measurement: bool
    nesting: int = 1
    spelled_nesting: int = 1
    reset: bool = True
    any_controls: bool = False
    any_conditions: bool = False


# What Qiskit's OpenQASM 3 importer reads back. It runs out of stack at about 45 levels of nesting.
GENERIC = Capabilities(loops=True, formulas=False, conditional_measurement=True, nesting=8, spelled_nesting=12)
AER = Capabilities(loops=True, formulas=True, conditional_measurement=True, nesting=8)
IBM = Capabilities(loops=False, formulas=True, conditional_measurement=False)
QASM2 = Capabilities(loops=False, formulas=False, conditional_measurement=True)
