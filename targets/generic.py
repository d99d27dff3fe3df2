"""The `generic` target: any reader of OpenQASM 3."""

from __future__ import annotations

from typing import NamedTuple

from qlambda.compiler.ir.circuit import Circuit
from qlambda.compiler.passes.lower.result_bits import separate_result_bits
from qlambda.compiler.passes.optimise.pipeline import optimise
from qlambda.compiler.staging.segment import unrollings

from .capabilities import GENERIC
from .lowering import Lowered, lower
from .request import Request, Stage


class Abstract(NamedTuple):
    """A circuit on abstract qubits. `source` is what a writer with other limits lowers for itself."""

    source: Circuit
    lowered: Lowered
    notes: tuple[str, ...]


def fit_generic(stage: Stage, unroll: int | None, request: Request) -> Abstract:
    segment, shaping = stage(unrollings(unroll)[0]).segment, request.shaping
    circuit = separate_result_bits(optimise(segment.circuit, shaping.optimize, shaping.narrow))
    return Abstract(circuit, lower(circuit, GENERIC), segment.notes)
