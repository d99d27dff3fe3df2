"""A run of gates on a product of factors. It starts in plain Python, and hands over to NumPy if the state grows."""

from __future__ import annotations

from qlambda.compiler.ir.wires import wires_of

from . import effort
from .allowance import Budget
from .amplitudes import sparse
from .amplitudes.actions import Action, Run
from .amplitudes.factor import Factor, Pieces, suits_array
from .amplitudes.sparse import Table

# NumPy takes over at this many terms, or at fewer if terms times gates is large enough to pay for its import.
_MOST_TERMS = 128
_FEW_TERMS = 16
_MOST_WORK = 200_000


class _Part:
    """A factor while it changes. `wires` are those of its wires that the run touches."""

    __slots__ = ("mask", "table", "wires")

    def __init__(self, mask: int, table: Table, wires: set[int]) -> None:
        self.mask = mask
        self.table = table
        self.wires = wires


def apply_run(run: Run, ones: int, factors: list[Factor], budget: Budget) -> Pieces:
    """`ones` and `factors` cover the run's wires."""
    done = 0
    if all(factor.support <= _MOST_TERMS for factor in factors):
        product = _Product(ones, factors, run.mask)
        for action in run.actions:
            if not product.apply(action, len(run.actions) - done):
                break
            done += 1
        budget.spend(effort.SMALL_RUN + effort.SMALL_GATE * done + product.work / effort.TABLE_RATE)
        ones, factors = product.pieces()
        if done == len(run.actions) and not any(suits_array(f.mask.bit_count(), f.support) for f in factors):
            return ones, factors

    from .large import apply_large

    return apply_large(run.actions[done:], ones, factors, budget)


class _Product:
    def __init__(self, ones: int, factors: list[Factor], touched: int) -> None:
        self.work = 0
        self._ones = ones
        self._parts: dict[int, _Part] = {}
        for factor in factors:
            part = _Part(factor.mask, factor.entries(), set(wires_of(factor.mask & touched)))
            self._parts.update(dict.fromkeys(part.wires, part))
        # Parts that have lost every wire of the run.
        self._aside: list[_Part] = []

    def apply(self, action: Action, gates_left: int) -> bool:
        """False, with nothing changed, if it is time for NumPy."""
        parts = self._parts
        wires = []
        controls = 0
        for wire in action.controls:
            if wire in parts:
                wires.append(wire)
                controls |= 1 << wire
            elif not self._ones >> wire & 1:
                return True
        wires += action.targets
        found = list(dict.fromkeys([parts[wire] for wire in wires if wire in parts]))
        if not found and action.operator.monomial:
            self._ones = action.on_basis_state(self._ones)
            return True
        terms = 1
        for part in found:
            terms *= len(part.table)
        if terms > _MOST_TERMS or (terms > _FEW_TERMS and terms * gates_left > _MOST_WORK):
            return False
        self.work += terms
        part = self._join(found, wires)
        part.table = sparse.apply(action, controls, part.table)
        if len(part.table) == 1 or (len(wires) > 1 and len(part.table) <= _FEW_TERMS):
            self._separate(part, wires)
        return True

    def _join(self, found: list[_Part], wires: list[int]) -> _Part:
        part = max(found, key=lambda each: len(each.wires)) if found else _Part(0, {0: 1.0}, set())
        for other in found:
            if other is not part:
                part.mask |= other.mask
                part.table = sparse.product(part.table, other.table)
                part.wires |= other.wires
                self._parts.update(dict.fromkeys(other.wires, part))
        for wire in wires:
            if wire not in self._parts:
                place = 1 << wire
                if self._ones & place:
                    self._ones ^= place
                    part.table = sparse.product(part.table, {place: 1.0})
                part.mask |= place
                part.wires.add(wire)
                self._parts[wire] = part
        return part

    def _separate(self, part: _Part, wires: list[int]) -> None:
        """Takes out each of the wires that is not entangled with the rest."""
        for wire in wires:
            peeled = sparse.peel(part.table, wire)
            if peeled is not None:
                own, part.table = peeled
                part.mask ^= 1 << wire
                part.wires.remove(wire)
                if len(own) == 1:
                    self._ones |= next(iter(own))
                    del self._parts[wire]
                else:
                    self._parts[wire] = _Part(1 << wire, own, {wire})
        if part.mask and not part.wires:
            self._aside.append(part)

    def pieces(self) -> Pieces:
        ones, factors = self._ones, []
        for part in [*dict.fromkeys(self._parts.values()), *self._aside]:
            bits, made = sparse.pieces_of(part.mask, part.table)
            ones |= bits
            factors += made
        return ones, factors
