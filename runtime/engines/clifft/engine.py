"""Clifft as an engine that draws shots. It is an extra, and needs Python 3.12.

It follows the Clifford gates once, and for each shot holds amplitudes only for the *active width*: the directions in
which rotations have left the stabilizer states, and no measurement has yet brought them back.
"""

from __future__ import annotations

from functools import cached_property
from typing import Any

from qlambda.compiler.diagnostics import QUOTED_FAILURE
from qlambda.compiler.ir.expr import Expr
from qlambda.targets.stim.events import Inexpressible
from qlambda.targets.stim.gates import spelling

from ..exact.amplitudes.state import State
from ..memory import COMPLEX_BYTES, Memory
from ..protocol import Carried, Declined, Ending, Endings, Offer, Workload, remember
from .writer import Text, text_of

# Microseconds to compile: for a line, for a line and a qubit, and for a rotation that the optimiser may work hard on.
_LINE, _LINE_QUBIT, _ROTATION = 0.5, 0.02, 100
# Microseconds of a shot: as such, for each record or rotation, and for each amplitude that one of those visits.
_SHOT, _ACTION, _AMPLITUDE = 0.3, 0.008, 0.0005
_LOADING = 9e4
# It compiles in order to tell its cost only if the rival would take this many times as long as that.
_RIVAL_TO_COMPILING = 8
# A batch's records take about this much, and its shots about this long.
_RECORDS_BYTES, _BATCH_MICROSECONDS = 2**26, 1e6
_MOST_SHOTS = 2**16
_STATE_COPIES = 2
# No memory holds a wider state, and the costs of one would overflow a float.
_HOPELESS_WIDTH = 60
_KEPT_TEXTS = 200
_UNROLL = "--unroll N gives a recursion a fixed number of rounds instead"
# Our own limit on operations has been applied already.
_MOST_OPERATIONS = 2**62


class ClifftEngine:
    def __init__(self) -> None:
        self._samplers: dict[Workload, ClifftSampler] = {}

    def offer(self, workload: Workload, state: Carried, shots: int, rival: float) -> Offer:
        sampler = self._sampler(workload, state)
        text = sampler.text
        compiling = text.lines * (_LINE + _LINE_QUBIT * workload.circuit.qubits)
        # Each rotation and each measurement that follows it may visit every amplitude.
        at_most = shots * _shot_microseconds(text, 2 * text.rotations * 2 ** min(text.widest, _HOPELESS_WIDTH))
        asking = _LOADING + compiling + text.rotations * _ROTATION
        if at_most > _LOADING and rival > _RIVAL_TO_COMPILING * asking:
            return Offer(compiling + shots * sampler.shot_microseconds, sampler.checked)
        return Offer(compiling + at_most, sampler.checked)

    def _sampler(self, workload: Workload, state: Carried) -> ClifftSampler:
        if workload not in self._samplers:
            sampler = ClifftSampler(clifft_text(workload, state), workload.circuit.readout.roots())
            remember(self._samplers, workload, sampler, _KEPT_TEXTS)
        return self._samplers[workload]


def clifft_text(workload: Workload, state: Carried) -> Text:
    circuit = workload.circuit
    if circuit.outputs or circuit.inputs or state != State():
        raise Declined("Clifft cannot carry a quantum state from one round of feedback to the next", help=_UNROLL)
    if workload.shape.depth:
        raise Declined("Clifft cannot run a loop", help=_UNROLL)
    try:
        return text_of(circuit, workload.coined)
    except Inexpressible as fault:
        raise Declined(f"Clifft cannot run {spelling(fault.op)}") from None


def _shot_microseconds(text: Text, amplitudes: float) -> float:
    return _SHOT + _ACTION * (text.records + text.rotations) + _AMPLITUDE * amplitudes


class ClifftSampler:
    label = "clifft", ""

    def __init__(self, text: Text, roots: list[Expr]) -> None:
        self.text, self._roots = text, roots

    def __reduce__(self) -> tuple[Any, ...]:
        """What Clifft has compiled cannot be pickled."""
        return ClifftSampler, (self.text, self._roots)

    def checked(self) -> ClifftSampler:
        """Raises `TooLarge` if the state would not fit."""
        width = self._widths["peak"]
        Memory().require(_STATE_COPIES * COMPLEX_BYTES << width, f"a state {width} qubits away from a stabilizer state")
        return self

    @cached_property
    def shot_microseconds(self) -> float:
        self.checked()
        steps = zip(self._widths["widths"], self._widths["effects"], strict=True)
        return _shot_microseconds(self.text, sum([2**width for width, effect in steps if _visits_amplitudes(effect)]))

    @property
    def batch(self) -> int:
        most = min(_MOST_SHOTS, _RECORDS_BYTES / (self.text.records + 1), _BATCH_MICROSECONDS / self.shot_microseconds)
        return max(1, int(most))

    def sample(self, shots: int, seed: int) -> Endings:
        import numpy as np

        samples = _clifft().sample(self._program, shots=shots, seed=seed).measurements
        values, numbers = self.text.recorded.distinct(self._reader, samples)
        return [Ending(row, State(), count) for row, count in zip(values, np.bincount(numbers).tolist(), strict=True)]

    @cached_property
    def _reader(self) -> Any:
        from qlambda.targets.columns import ColumnReader

        return ColumnReader(self._roots)

    @cached_property
    def _optimised(self) -> Any:
        clifft = _clifft()
        module = clifft.trace(clifft.parse(self.text.text, max_ops=_MOST_OPERATIONS))
        clifft.default_hir_pass_manager().run(module)
        return module

    @cached_property
    def _widths(self) -> Any:
        return _clifft().active_width_trace(self._optimised)

    @cached_property
    def _program(self) -> Any:
        return _clifft().lower(self._optimised)


def _visits_amplitudes(effect: str) -> bool:
    return effect in ("rotation_neutral", "rotation_promote", "measure_active")


def _clifft() -> Any:
    try:
        import clifft
    except ImportError as failure:
        # It checks the processor as it is imported.
        raise Declined(f"Clifft does not work here: {failure!s:.{QUOTED_FAILURE}}") from None
    return clifft
