"""The states of the qubits in each result, for `dist --state`."""

from __future__ import annotations

from qlambda.compiler.tolerances import CLEAR_OF_ROUNDING, SAME_DIGITS

from ..engines.chain import Row
from ..engines.exact.amplitudes.state import State
from ..engines.memory import Memory, TooLarge
from ..outcomes import Ensemble
from .loop import Shown

_AMPLITUDE_BYTES = 300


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
