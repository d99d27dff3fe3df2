"""How large a batch of shots on Stim may be, and about how many microseconds it takes."""

from __future__ import annotations

from ..protocol import ROUNDS_GUESSED
from .program import Program

# Once more groups than this meet, those with fewer shots than this get a tableau for each.
FEW_GROUPS, FEW_SHOTS = 4, 48

# A batch's table takes about this much, but a batch with fewer shots would spend its time in Python.
_TABLE_BYTES, _FEWEST_SHOTS, _MOST_SHOTS = 2**26, 2**10, 2**15
_REFERENCES_BYTES = 2**26
# A tableau takes so many bytes, and so many more for each pair of qubits, whose number is rounded up to a word's.
_TABLEAU_BYTES, _PAIR_BYTES, _WORD = 4000, 0.5, 128
# More forks than this give more paths than a batch has shots.
_COUNTLESS_FORKS = 20

# Each time is a pair: the microseconds that it takes at any size, and how much of the size fits in one more.
# A line on a tableau, by its qubits, and a run of measurements, by their square.
_TABLEAU_LINE, _TABLEAU_MEASUREMENT = (0.05, 4000), (2, 2000)
# By the shots of a group: a line on their frames, a row of the table, and one qubit's part in splitting them.
_FRAMES_LINE, _ROW, _SPLIT = (0.1, 10_000), (3, 4000), (10, 200)
# A step, for a group and for a shot with a tableau of its own. Then a shot as such, and an error in it.
_GROUP_STEP, _SHOT_STEP, _SHOT, _ERROR = 20, 1, 0.3, 0.06
# The state that a shot leaves to the next circuit, by the square of its qubits.
_DEPARTURE = (100, 4)


def tableau_bytes(qubits: int) -> int:
    return int(_TABLEAU_BYTES + _PAIR_BYTES * (qubits + -qubits % _WORD) ** 2)


def batch_shots(program: Program) -> int:
    shots = min(max(_TABLE_BYTES // (program.rows + 2 * program.qubits), _FEWEST_SHOTS), _MOST_SHOTS)
    if program.size.forks or program.size.loops:
        return min(shots, FEW_SHOTS * max(1, _REFERENCES_BYTES // tableau_bytes(program.qubits)))
    return shots


def microseconds(program: Program, shots: int, has_outputs: bool, paths_meet: bool) -> float:
    """With `paths_meet`, the shots that part at a conditional become one group again at its end."""
    (lines, measurements, errors, forks, loops), qubits = program.size, program.qubits
    batch = min(shots, batch_shots(program))
    paths = min(batch, 2 ** min(forks, 1 if paths_meet else _COUNTLESS_FORKS) * (1 + loops * ROUNDS_GUESSED))
    tableau = lines * _time(_TABLEAU_LINE, qubits) + measurements * _time(_TABLEAU_MEASUREMENT, qubits**2)
    each = batch / paths
    group = lines * _time(_FRAMES_LINE, each) + program.rows * _time(_ROW, each) + len(program.steps) * _GROUP_STEP
    splits = (forks + loops) * qubits * _time(_SPLIT, each)
    in_groups = paths * (group + splits + (tableau if forks or loops or has_outputs else 0))
    singly = batch * (tableau + len(program.steps) * _SHOT_STEP) + group
    departures = has_outputs * min(shots, 2 ** min(measurements, _COUNTLESS_FORKS)) * _time(_DEPARTURE, qubits**2)
    once = tableau + shots / batch * min(in_groups, singly) + shots * (_SHOT + errors * _ERROR)
    return once * (ROUNDS_GUESSED if loops else 1) + departures


def _time(rate: tuple[float, float], size: float) -> float:
    return rate[0] + size / rate[1]
