"""A run of gates on a product of factors. It starts in plain Python, and hands over to NumPy if the state grows."""

from __future__ import annotations

from qlambda.compiler.ir.wires import wires_of

from . import effort
from .allowance import Budget
from .amplitudes import sparse
from .amplitudes.actions import Action, Run
from .amplitudes.factor import Factor, Pieces, suits_array
from .amplitudes.permutations import FEWEST_GATES, Permutation, permutations_of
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
    left = run.actions
    if not factors or max([factor.support for factor in factors]) <= _MOST_TERMS:
        product = _Product(ones, factors, run.mask)
        left = product.run(run)
        budget.spend(effort.SMALL_RUN + product.work)
        ones, factors = product.pieces()
        if not left and not (product.largest > _MOST_TERMS and any(map(_suits_array, factors))):
            return ones, factors

    from .large import apply_large

    return apply_large(left, ones, factors, budget)


def _suits_array(factor: Factor) -> bool:
    return suits_array(factor.mask.bit_count(), factor.support)


def _stretch(run: Run, start: int) -> tuple[int, list[Permutation | Action]]:
    """Where the monomial gates from here on end, and the steps that they make."""
    if start not in run.stretches:
        actions, end = run.actions, start
        while end < len(actions) and actions[end].operator.monomial:
            end += 1
        stretch = actions[start:end]
        run.stretches[start] = end, permutations_of(stretch) if len(stretch) >= FEWEST_GATES else stretch
    return run.stretches[start]  # type: ignore[no-any-return]


class _Product:
    """`work` is in microseconds, and `largest` is the most terms that a part had at the end."""

    def __init__(self, ones: int, factors: list[Factor], touched: int) -> None:
        self.work = 0.0
        self.largest = 0
        self._ones = ones
        self._parts: dict[int, _Part] = {}
        for factor in factors:
            wires = wires_of(factor.mask & touched)
            self._parts.update(dict.fromkeys(wires, _Part(factor.mask, factor.entries(), set(wires))))
        # Parts that have lost every wire of the run.
        self._aside: list[_Part] = []

    def run(self, run: Run) -> list[Action]:
        """Gives the gates that are left when it is time for NumPy."""
        actions, place = run.actions, 0
        while place < len(actions):
            if not actions[place].operator.monomial:
                if not self._apply(actions[place], len(actions) - place):
                    return actions[place:]
                place += 1
                continue
            end, steps = _stretch(run, place)
            for number, step in enumerate(steps):
                if isinstance(step, Permutation) and self._permute(step):
                    continue
                members = _actions_of(step)
                for done, action in enumerate(members):
                    if not self._apply(action, len(actions) - place):
                        later = [each for later in steps[number + 1 :] for each in _actions_of(later)]
                        return [*members[done:], *later, *actions[end:]]
            place = end
        return []

    def _apply(self, action: Action, gates_left: int) -> bool:
        """False, with nothing changed, if it is time for NumPy."""
        operator, wires, targets = action
        parts = self._parts
        controls = 0
        if wires:
            wires = ()
            for wire in action.controls:
                if wire in parts:
                    wires += (wire,)
                    controls |= 1 << wire
                elif not self._ones >> wire & 1:
                    return True
        wires += targets
        if len(wires) == 1 and (part := parts.get(wires[0])):
            found, terms = None, len(part.table)
        else:
            found, terms = self._found(wires)
            if not found and operator.monomial:
                self._ones = action.on_basis_state(self._ones)
                self.work += effort.BASIS_GATE
                return True
        if terms > _MOST_TERMS or (terms > _FEW_TERMS and terms * gates_left > _MOST_WORK):
            return False
        self.work += effort.SMALL_GATE * len(wires) + terms / effort.TABLE_RATE
        part = parts[wires[0]] if found is None else self._join(found, wires)
        part.table = sparse.apply(action, controls, part.table)
        if len(part.table) == 1 or (len(wires) > 1 and len(part.table) <= _FEW_TERMS):
            self._separate(part, wires)
        return True

    def _permute(self, permutation: Permutation) -> bool:
        """False, with nothing changed, if its gates must go one at a time, to keep apart what they leave apart."""
        found, terms = self._found(permutation.wires)
        if terms > _MOST_TERMS:
            return False
        part, ones = self._join(found, ()), self._ones & permutation.mask
        part.table = permutation.applied(part.table, ones)
        self._ones ^= ones
        part.mask |= permutation.mask
        part.wires.update(permutation.wires)
        self._parts.update(dict.fromkeys(permutation.wires, part))
        self._separate(part, permutation.wires)
        self.work += len(permutation.wires) + terms / effort.TABLE_RATE + permutation.work / effort.FOLLOW_RATE
        return True

    def _found(self, wires: tuple[int, ...] | list[int]) -> tuple[list[_Part], int]:
        """The parts that hold these wires, and the terms of their product."""
        found: dict[_Part, None] = {}
        terms = 1
        for wire in wires:
            if (part := self._parts.get(wire)) and part not in found:
                found[part] = None
                terms *= len(part.table)
        return list(found), terms

    def _join(self, found: list[_Part], wires: tuple[int, ...]) -> _Part:
        if len(found) > 1:
            found.sort(key=lambda each: len(each.wires))
        part = found.pop() if found else _Part(0, {0: 1.0}, set())
        for other in found:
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

    def _separate(self, part: _Part, wires: tuple[int, ...] | list[int]) -> None:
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
            self.largest = max(self.largest, len(part.table))
        return ones, factors


def _actions_of(step: Permutation | Action) -> list[Action]:
    return step.actions if isinstance(step, Permutation) else [step]
