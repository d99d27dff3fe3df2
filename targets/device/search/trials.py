"""Takes a draft all the way to the device, and prices it there."""

from __future__ import annotations

import random
from typing import NamedTuple

from qlambda.compiler.ir.circuit import Gate, every_op
from qlambda.compiler.tolerances import LEAST_PRICE

from ...qiskit.circuit import to_qiskit
from ..estimate.exposure import exposure
from ..estimate.schedule import schedule
from ..estimate.steps import every_step, moved_steps, pairs_of
from ..estimate.typical import Typical
from ..variants import with_variants
from ..writing import Frame
from .chip import Chip
from .placing import Load, Places, exposed_load, typical_load
from .recipes import Draft
from .routing import Routed, Router, patch_of
from .transpiler import Transpiler

# About the steps of a beam search: to learn whether a circuit needs swaps at all, and to price a trial.
_EMBEDDING_EFFORT, _TRIAL_EFFORT = 3_000, 3_000
# Up to this many wires, a beam that finds no embedding has seen enough.
_SURE_WIDTH = 8
# A patch has from the first to the second of these times the qubits that it must hold.
_PATCH_SIZES = (1.0, 2.5)
# A conditional takes as long to transpile as so many gates.
_STEPS_A_CONDITIONAL = 10


class Tools(NamedTuple):
    """With `keeps_pairs`, two qubits that the program entangles are entangled on the device too."""

    chip: Chip
    router: Router
    transpiler: Transpiler
    keeps_pairs: bool


class Trial(NamedTuple):
    """`routed` is in native gates, and `places` says where its qubits had better be. `size` tells the work done."""

    price: float
    routed: Routed
    load: Load
    places: Places
    size: int


class Unrolled:
    """A draft in gates on one and two qubits, ready for any number of trials. Raises Qiskit's errors."""

    def __init__(self, draft: Draft, typical: Typical, tools: Tools) -> None:
        self.lowered, self.typical, self._tools = draft.lowered, typical, tools
        is_wide = any(type(op) is Gate and len(op.wires) > 2 for op in every_op(draft.lowered.circuit.ops))
        circuit = tools.transpiler.unrolled(to_qiskit(draft.lowered), is_wide)
        self.frame = Frame(circuit.cregs, draft.lowered.layout.order(), tools.chip.calibration.target)
        self._width, self._steps = circuit.num_qubits, self.frame.read(circuit)
        self._pairs = pairs_of(self._steps)
        self._starts = self._embedding(draft.places)

    @property
    def needs_swaps(self) -> bool:
        return self._starts is None

    def trial(self, region: int, seed: int) -> Trial:
        chip, routed = self._tools.chip, self._routed(region, seed)
        native = self._tools.transpiler.native(
            routed.steps, self.frame, self._tools.keeps_pairs and not self.needs_swaps
        )
        steps = with_variants(native, chip.calibration)
        timing = schedule(steps, chip.calibration, self.typical)
        qubits = {qubit for step in steps for qubit in step.qubits}
        load = exposed_load(chip, exposure(steps, timing, self.typical), set(pairs_of(steps)), qubits)
        places, conditionals = load.improved(_TRIAL_EFFORT), len(timing.arms)
        size = sum(1 for _ in every_step(steps)) + _STEPS_A_CONDITIONAL * conditionals
        return Trial(load.price(places) + LEAST_PRICE * conditionals, routed._replace(steps=native), load, places, size)

    def _routed(self, region: int, seed: int) -> Routed:
        if self._starts is not None:
            return Routed(moved_steps(self._steps, dict(enumerate(self._starts))), self._starts, {})
        router, regions, chance = self._tools.router, self._tools.chip.regions(self._width), random.Random(seed)
        within = regions[min(region, len(regions) - 1)]
        joined = len({wire for pair in self._pairs for wire in pair})
        patch = patch_of(within, round(joined * chance.uniform(*_PATCH_SIZES)), chance)
        starts = router.layout(self._pairs, self._width, within, patch, seed)
        return router.routed(self._steps, self.frame, starts, within, seed)

    def _embedding(self, suggested: Places) -> list[int] | None:
        chip, width = self._tools.chip, self._width
        if all(suggested.get(other) in chip.links.get(suggested.get(one, -1), ()) for one, other in self._pairs):
            spare = sorted(set(chip.links).difference(suggested.values()), key=chip.prices.__getitem__, reverse=True)
            return [suggested[wire] if wire in suggested else spare.pop() for wire in range(width)]
        load = typical_load(chip, self._pairs, width)
        if (places := load.embedded(_EMBEDDING_EFFORT)) is not None and load.is_sound(places):
            return [places[wire] for wire in range(width)]
        for region in chip.regions(width) if load.is_sparse and width > _SURE_WIDTH else ():
            starts = self._tools.router.embedding(self._pairs, width, region)
            if starts is not None and load.is_sound(dict(enumerate(starts))):
                return starts
        return None
