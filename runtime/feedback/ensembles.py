"""The states of the qubits in each result, for `dist --state` and for the mean of an observable."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from qlambda.compiler.ir.readout import Stop
from qlambda.compiler.tolerances import CLEAR_OF_ROUNDING, SAME_DIGITS

from ..engines.chain import Row
from ..engines.exact.amplitudes.state import State
from ..engines.exact.means.paulis import Means, PauliTerm, on_wires
from ..engines.memory import Memory, TooLarge
from ..outcomes import Ensemble
from .loop import Shown

_AMPLITUDE_BYTES = 300


class Mean(NamedTuple):
    """`value` is over the runs that finish, whose weight is `finished`. It is not a number if none does."""

    value: float
    finished: float


def mean_of(exits: Row, observable: Sequence[PauliTerm]) -> Mean:
    """Qubit i is the i-th of each result. Raises `IndexError` if some result has no such qubit."""
    means: dict[tuple[int, ...], Means] = {}
    values, weights = [], []
    for target, weight in exits.items():
        if weight and not isinstance(target, Stop):
            _, wires, state = target if isinstance(target, Shown) else Shown("", (), State())
            assert isinstance(state, State)
            if wires not in means:
                means[wires] = Means(on_wires(observable, wires))
            values.append(weight * means[wires].of(state))
            weights.append(weight)
    finished = math.fsum(weights)
    return Mean(math.fsum(values) / finished if finished else math.nan, finished)


def ensembles(exits: Row) -> dict[str, Ensemble]:
    """Likeliest first. A state's first sizeable amplitude is made positive, and equal states are merged."""
    memory = Memory()
    found: dict[str, dict[tuple[complex, ...], tuple[float, list[complex]]]] = {}
    for target, weight in exits.items():
        if isinstance(target, str):
            target = Shown(target, (), State())
        if not isinstance(target, Shown) or not weight:
            continue
        text, wires, state = target
        assert isinstance(state, State)
        try:
            memory.require(_AMPLITUDE_BYTES << len(wires), f"listing the amplitudes of {len(wires)} qubits")
        except TooLarge as refusal:
            raise TooLarge(refusal.title, help="leave out --state, or measure some of the qubits") from None
        amplitudes = _without_phase(state.amplitudes(wires))
        key = tuple([complex(round(each.real, SAME_DIGITS), round(each.imag, SAME_DIGITS)) for each in amplitudes])
        members = found.setdefault(text, {})
        members[key] = members.get(key, (0.0,))[0] + weight, amplitudes
    return {text: sorted(members.values(), key=lambda member: -member[0]) for text, members in found.items()}


def _without_phase(amplitudes: list[complex]) -> list[complex]:
    first = next(amplitude for amplitude in amplitudes if abs(amplitude) > CLEAR_OF_ROUNDING)
    turn = abs(first) / first
    return [amplitude * turn + 0j for amplitude in amplitudes]
