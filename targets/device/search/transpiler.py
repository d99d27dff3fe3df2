"""Qiskit's passes that write a circuit in a device's native gates.

Each goes through every conditional as a circuit of its own, in Python, which would take most of a search's time.
So they are given the arms in line instead, between barriers, and the conditionals are put together again afterwards.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

from qiskit import QuantumCircuit
from qiskit.transpiler import PassManager, generate_preset_pass_manager
from qiskit.transpiler.passes import TwoQubitPeepholeOptimization

from qlambda.compiler.tolerances import DEVICE_ANGLE, SAME

from ..estimate.steps import Step, Steps, pairs_of
from ..writing import Frame, labelled_barrier

_FENCE = "fence"
_QUARTER_TURN = math.pi / 2


class Transpiler:
    """With `merges`, neighbouring gates on one pair are built afresh if that saves any, as a swap beside a CX does."""

    def __init__(self, backend: Any, level: int, seed: int, merges: bool) -> None:
        # Naming a layout method keeps level 3 from moving the circuit again at its end.
        self._preset = generate_preset_pass_manager(level, backend, seed_transpiler=seed, layout_method="trivial")
        self._target, self._level = backend.target, level
        # Levels 2 and 3 merge by themselves.
        self._merging = PassManager(TwoQubitPeepholeOptimization(self._target)) if merges and level == 1 else None
        # Where edges differ in their gates, Qiskit cannot turn one round. It can build each from a CZ, either way.
        self._to_cz = generate_preset_pass_manager(0, basis_gates=["cz", "u"]) if _is_mixed(self._target) else None

    def unrolled(self, circuit: QuantumCircuit, has_wide_gates: bool) -> QuantumCircuit:
        """With no gate on more than two qubits."""
        return _run(self._preset.init, circuit) if has_wide_gates or self._level > 1 else circuit

    def native(self, steps: Steps, frame: Frame, keep_pairs: bool = False) -> list[Step]:
        """The steps stand on the device's qubits. With `keep_pairs`, no two of those stop meeting altogether."""
        conditionals = [step for step in steps if step.arms]
        flat = frame.written(list(_in_line(steps, self._merging is not None)), self._target.num_qubits)
        circuit = _run(self._preset.optimization, _run(self._preset.translation, _run(self._to_cz, flat)))
        if self._merging is not None and (merged := self._merging.run(circuit)).count_ops() != circuit.count_ops():
            found = _gathered(frame.read(_run(self._preset.optimization, merged)), conditionals)
            if not keep_pairs or {*map(frozenset, pairs_of(found))} == {*map(frozenset, pairs_of(steps))}:
                return found
        return _gathered(frame.read(circuit), conditionals)


def _run(stage: PassManager | None, circuit: QuantumCircuit) -> QuantumCircuit:
    return circuit if stage is None else stage.run(circuit)


def _is_mixed(target: Any) -> bool:
    edges = [[frozenset(on) for on in target[name] if on and len(on) == 2] for name in target.operation_names]
    return len({frozenset(each) for each in edges if each}) > 1


def _in_line(steps: Steps, fences: bool) -> Iterator[Step]:
    """A barrier that is labelled with a conditional's number stands before, between and after its arms."""
    number = 0
    for step in steps:
        if step.arms:
            edge = labelled_barrier(step.qubits, str(number))
            number += 1
            yield from (edge, *_in_line(step.arms[0], fences), edge, *_in_line(step.arms[1], fences), edge)
        elif fences and step.source.is_standard_gate() and any(map(_is_fine, step.source.params)):
            yield from (fence := labelled_barrier(step.qubits, _FENCE), step, fence)
        else:
            yield step


def _is_fine(angle: Any) -> bool:
    """Whether it is so near a whole number of quarter turns that merging might round it to one."""
    return isinstance(angle, float) and SAME < abs(math.remainder(angle, _QUARTER_TURN)) < DEVICE_ANGLE


def _gathered(flat: Steps, conditionals: Steps) -> list[Step]:
    """Qiskit may have moved a conditional's barriers ahead of its measurements, which they know nothing of.

    So the conditionals go back in their first order, and any other step after the last one that it depends on.
    """
    after: list[list[Step]] = [[] for _ in range(len(conditionals) + 1)]
    arms: dict[int, list[list[Step]]] = {}
    # For each qubit: how many conditionals must come before its next step, and the arm that it is in.
    passed: dict[int, int] = {}
    inside: dict[int, list[Step]] = {}
    for step in flat:
        qubits, label = step.qubits, step.source.label if step.name == "barrier" else None
        if label is None and qubits[0] in inside:
            inside[qubits[0]].append(step)
        elif label is None:
            count = passed.get(qubits[0], 0)
            if len(qubits) > 1:
                passed.update(dict.fromkeys(qubits, count := max([passed.get(qubit, 0) for qubit in qubits])))
            after[count].append(step)
        elif label != _FENCE and len(own := arms.setdefault(int(label), [])) < 2:
            own.append([])
            inside.update(dict.fromkeys(qubits, own[-1]))
        elif label != _FENCE:
            passed.update(dict.fromkeys(qubits, int(label) + 1))
            for qubit in qubits:
                del inside[qubit]
    found = after[0]
    for number, step in enumerate(conditionals):
        used = sorted({qubit for arm in arms[number] for inner in arm for qubit in inner.qubits})
        found += [step._replace(qubits=tuple(used), arms=tuple(arms[number]))] * bool(used) + after[number + 1]
    return found
