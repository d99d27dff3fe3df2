"""Names for a circuit's inputs that OpenQASM 3 takes."""

from __future__ import annotations

import re
from collections.abc import Iterable

from qlambda.compiler.ir.gates import GATES
from qlambda.compiler.ir.inputs import Varying

_LONGEST = 60
_RESERVED = """
    angle array barrier bit bool box break cal case complex const continue creg ctrl def default defcal defcalgrammar
    delay duration durationof else end euler extern false float for gate if im in include input int inv let measure
    mutable negctrl nop output pi pow pragma qreg qubit readonly reset return stretch switch tau true uint void while
    OPENQASM U CX cphase cu phase u1 u2 u3 q result
    arccos arcsin arctan ceiling cos exp floor imag log mod popcount real rotl rotr sin sizeof sqrt tan
"""


class InputNames:
    """Each keeps its own name as far as that is ASCII and free, so `t`, which is a gate, becomes `t_`."""

    def __init__(self, registers: Iterable[str]) -> None:
        self.names: dict[Varying, str] = {}
        self._taken = {*_RESERVED.split(), *GATES, *registers}

    def name(self, given: Varying) -> str:
        if given not in self.names:
            wanted = re.sub(r"\W+", "_", given.name[:_LONGEST].removesuffix("]"), flags=re.ASCII)
            name = wanted if re.match(r"(?!gap\d)[A-Za-z]", wanted) else "p" + wanted
            while name in self._taken:
                name += "_"
            self._taken.add(name)
            self.names[given] = name
        return self.names[given]
