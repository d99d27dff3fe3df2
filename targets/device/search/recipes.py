"""The ways in which one program can be built for a device, and the circuit that each gives."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any, NamedTuple

from qlambda.compiler.ir.circuit import Circuit, Gate, If, Reset, every_op
from qlambda.compiler.passes.lower.controls import simplify_controls
from qlambda.compiler.passes.optimise.cancel import cancel_gates
from qlambda.compiler.passes.optimise.distribution.fan_out import fan_out, two_chains
from qlambda.compiler.passes.optimise.distribution.frames import move_corrections_to_host
from qlambda.compiler.passes.tailor.flips import reset_by_flips
from qlambda.compiler.passes.tailor.layers import layer_gates
from qlambda.compiler.passes.tailor.split import split_conditionals
from qlambda.compiler.passes.tailor.trees import Growth, grow_trees, has_many_controls
from qlambda.compiler.passes.tailor.triples import Shape, rebuild_triples
from qlambda.compiler.passes.tailor.wires import Reuse, Room, assign_wires

from ...lowering import Lowered
from ...registers import lay_out
from ...shaping import Shaping
from ..legality import Rules
from .chip import Chip
from .spanning import Spanning

# Qubits that meet no other, such as coins, may have this share of the device. Further ones would be poor qubits.
_LONELY_SHARE = 1 / 4
# The gate at a tree's root has this many wires, and whether its ANDs are joined by relays. None grows no tree.
_TREES = ((2, False), (2, True), (3, False), None)


class Recipe(NamedTuple):
    """One choice for each step. `reuse` None keeps the wires as staged, and `region` counts from the choosiest."""

    form: int = 0
    reuse: Reuse | None = None
    copies: str = "as written"
    trees: tuple[int, bool] | None = None
    shape: Shape | None = None
    split: bool = False
    flips: str = "none"
    layers: bool = False
    region: int = 0


class Draft(NamedTuple):
    """`places` are where some of its wires would best stand."""

    lowered: Lowered
    places: dict[int, int]


class Recipes:
    """`forms` are lowered but for their many-controlled gates, and all fit the device as they are."""

    def __init__(self, forms: Sequence[Lowered], chip: Chip, rules: Rules, shaping: Shaping) -> None:
        self._forms, self._chip, self._rules, self._shaping = forms, chip, rules, shaping
        self._wired = cache(self._wired)  # type: ignore[method-assign]

    def options(self, form: int) -> dict[str, Sequence[Any]]:
        """The values worth trying for each field, the likeliest first. The fields that matter most come first too."""
        shaping, ops = self._shaping, list(every_op(self._forms[form].circuit.ops))
        resets, free = Reset in map(type, ops), shaping.optimize > 0
        reuses: Sequence[Reuse | None] = [None]
        if resets and shaping.reuse == "never":
            reuses = ["never"]
        elif resets and shaping.reuse == "auto" and free and not shaping.narrow:
            reuses = ["near", "never", None, "spread"]
        pairs = sum([type(op) is Gate and len(op.wires) > 1 for op in ops])
        return {
            "form": range(len(self._forms)),
            "reuse": reuses,
            "trees": _TREES if free and not shaping.narrow and any(map(has_many_controls, ops)) else [None],
            "copies": ["along edges", "as written", "two chains"] if shaping.optimize > 1 else ["as written"],
            "shape": ["line", "triangle", "fewer"] if free and pairs else [None],
            "region": range(len(self._chip.regions(1))),
            "layers": [False, True] if free and pairs > 1 else [False],
            "split": [True, False] if free and If in map(type, ops) else [False],
            "flips": ["joined", "none", "all"] if free and resets and self._rules.conditionals else ["none"],
        }

    def first(self, form: int) -> Recipe:
        return Recipe(**{name: values[0] for name, values in self.options(form).items()})._replace(form=form)

    def variations(self, recipe: Recipe, field: str) -> Iterator[Recipe]:
        """Another form starts from its own likeliest choices."""
        for value in self.options(recipe.form)[field]:
            if value != getattr(recipe, field):
                yield self.first(value) if field == "form" else recipe._replace(**{field: value})

    def draft(self, recipe: Recipe) -> Draft:
        circuit, places = self._wired(recipe.form, recipe.reuse, recipe.copies)
        if recipe.trees is not None:
            circuit = cancel_gates(grow_trees(circuit, Growth(self._room(circuit), *recipe.trees)))
        if recipe.shape is not None:
            circuit = cancel_gates(rebuild_triples(circuit, recipe.shape))
        circuit = simplify_controls(circuit, tidy=self._shaping.optimize > 0)
        if recipe.split:
            circuit = split_conditionals(circuit)
        if recipe.layers:
            circuit = layer_gates(circuit)
        layout = self._forms[recipe.form].layout
        if recipe.flips != "none":
            circuit = reset_by_flips(circuit, lonely_too=recipe.flips == "all")
            # The form's rehearsal tells which shots stop, by bits that must then keep their meaning.
            if self._shaping.optimize > 1 and not circuit.readout.stops:
                circuit = move_corrections_to_host(circuit, keep_conditions=True)
                layout = lay_out(circuit.readout, layout.positions(), layout.aliases)
        return Draft(Lowered(circuit, layout), places)

    def _wired(self, form: int, reuse: Reuse | None, copies: str) -> tuple[Circuit, dict[int, int]]:
        circuit, chip, spanning = self._forms[form].circuit, self._chip, Spanning(self._chip)
        if reuse is not None:
            room = len(chip.links) if self._shaping.reuse == "never" else self._room(circuit)
            circuit = assign_wires(circuit, reuse, Room(room, max(1, int(room * _LONELY_SHARE)), chip.degree))
        if copies != "as written":
            circuit = fan_out(circuit, two_chains if copies == "two chains" else spanning.tree_for)
        return circuit, spanning.places

    def _room(self, circuit: Circuit) -> int:
        """The size of the choosiest region that holds the circuit. No more is worth spreading over."""
        return len(self._chip.regions(circuit.qubits)[0])
