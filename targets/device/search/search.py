"""Tries recipes and seeds within a budget, and keeps the trial with the least estimated error.

It starts from the likeliest recipe and varies one field at a time, keeping what helps. What is left of the budget goes
on further seeds for the best few. The budget counts steps, never time, so a seed gives one circuit on any machine.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from qiskit.exceptions import QiskitError

from qlambda.compiler.ir.circuit import Circuit, If
from qlambda.compiler.ir.expr import tested

from ...seeds import derive_seed
from ..estimate.typical import Typical
from ..legality import Illegal, Rules, check_ir
from .recipes import Recipe, Recipes
from .trials import Tools, Trial, Unrolled

# A trial counts as its native steps and so many more.
_OVERHEAD = 500
# So many of the best recipes share the further seeds, if they are within this factor of the very best.
_FINALISTS, _WITHIN = 3, 1.25


class Budget(NamedTuple):
    """The steps that all trials together may have, and the trials that are made whatever their size."""

    steps: int
    trials: int


THOROUGH, QUICK = Budget(40_000, 4), Budget(0, 1)


class Found(NamedTuple):
    recipe: Recipe
    unrolled: Unrolled
    trial: Trial


class Search:
    def __init__(
        self, recipes: Recipes, tools: Tools, rules: Rules, typical_of: Callable[[int, Circuit], Typical], seed: int
    ) -> None:
        self._recipes, self._tools, self._chip, self._rules = recipes, tools, tools.chip, rules
        self._typical_of, self._seed = typical_of, seed
        self._drafts: dict[object, Unrolled] = {}
        # The best trial of each draft in each region. A draft that needs no swaps has the same in all.
        self._found: dict[tuple[Unrolled, int], Found] = {}
        self._spent = Budget(0, 0)
        self._failure: Exception | None = None

    def best(self, budget: Budget) -> Found:
        """Raises `Illegal`, or Qiskit's error, if not even the plainest recipe works."""
        recipe = self._recipes.first(0)
        self._try(recipe)
        for field in self._recipes.options(0):
            for varied in list(self._recipes.variations(recipe, field)):
                if self._has_room(budget):
                    self._try(varied)
            recipe = self._ranked()[0].recipe if self._found else recipe
        if not self._found:
            self._try(Recipe(form=len(self._recipes.options(0)["form"]) - 1, region=len(self._chip.regions(1))))
        if not self._found:
            assert self._failure is not None
            raise self._failure
        while self._has_room(budget) and (finalists := self._finalists()):
            for found in finalists:
                self._seeded(found.recipe, found.unrolled)
        return self._ranked()[0]

    def _has_room(self, budget: Budget) -> bool:
        return self._spent.trials < budget.trials or self._spent.steps < budget.steps

    def _ranked(self) -> list[Found]:
        return sorted(self._found.values(), key=lambda found: found.trial.price)

    def _finalists(self) -> list[Found]:
        """Another seed changes nothing for a draft that needs no swaps."""
        ranked = self._ranked()
        close = [found for found in ranked if found.trial.price < _WITHIN * ranked[0].trial.price]
        return [found for found in close if found.unrolled.needs_swaps][:_FINALISTS]

    def _try(self, recipe: Recipe) -> None:
        try:
            draft = self._recipes.draft(recipe)
            circuit = draft.lowered.circuit
            key = recipe.form, _shape(circuit)
            if key not in self._drafts:
                check_ir(circuit, self._rules)
                self._drafts[key] = Unrolled(draft, self._typical_of(recipe.form, circuit), self._tools)
        except (Illegal, QiskitError) as failure:
            self._failure = failure
            return
        if self._key(recipe, self._drafts[key]) not in self._found:
            self._seeded(recipe, self._drafts[key])

    def _seeded(self, recipe: Recipe, unrolled: Unrolled) -> None:
        steps, trials = self._spent
        self._spent = Budget(steps + _OVERHEAD, trials + 1)
        try:
            trial = unrolled.trial(recipe.region, derive_seed(self._seed, trials))
        except QiskitError as failure:
            self._failure = failure
            return
        self._spent = Budget(steps + _OVERHEAD + trial.size, trials + 1)
        key = self._key(recipe, unrolled)
        if key not in self._found or trial.price < self._found[key].trial.price:
            self._found[key] = Found(recipe, unrolled, trial)

    def _key(self, recipe: Recipe, unrolled: Unrolled) -> tuple[Unrolled, int]:
        regions = len(self._chip.regions(unrolled.lowered.circuit.qubits))
        return unrolled, min(recipe.region, regions - 1) if unrolled.needs_swaps else 0


def _shape(circuit: Circuit) -> object:
    """Equal for drafts of one form that are the same circuit. A test of one bit may be a new object each time."""
    return tuple([(tested(op.condition), op.then, op.otherwise) if type(op) is If else op for op in circuit.ops])
