"""The `generic` target: any reader of OpenQASM 3."""

from __future__ import annotations

from typing import NamedTuple

from qlambda.compiler.ir.circuit import Circuit
from qlambda.compiler.passes.lower.result_bits import separate_result_bits
from qlambda.compiler.passes.optimise.pipeline import optimise
from qlambda.compiler.staging.segment import unrollings

from .capabilities import GENERIC
from .forms import forms_of, lightest
from .lowering import Lowered
from .request import Request, Stage


class Abstract(NamedTuple):
    """A circuit on abstract qubits. `source` is what a writer with other limits lowers for itself."""

    source: Circuit
    lowered: Lowered
    notes: tuple[str, ...]


def fit_generic(stage: Stage, unroll: int | None, request: Request) -> Abstract:
    segment, shaping = stage(unrollings(unroll)[0]).segment, request.shaping
    forms = forms_of(optimise(segment.circuit, shaping.optimize), shaping.optimize, False)
    if shaping.optimize > 1 or shaping.narrow or shaping.reuse == "never":
        from .abstract import on_abstract_qubits

        forms = [on_abstract_qubits(form, shaping, is_sparse=False) for form in forms]
    source, lowered = lightest(map(separate_result_bits, forms), GENERIC, shaping.optimize > 0, {})
    notes = segment.notes
    if source.readout.is_unrolled:
        from .unfinished import note_if_mostly_cut

        notes += note_if_mostly_cut(segment.circuit, request.rehearse)
    return Abstract(source, lowered, notes)
