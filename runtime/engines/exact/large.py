"""Runs of gates on states too large for plain Python: by whole arrays where those fit, and else by their terms."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from qlambda.compiler.ir.wires import mask_of, wires_of

from ..memory import COMPLEX_BYTES, REAL_BYTES
from . import effort
from .allowance import Budget
from .amplitudes.actions import Action, connected
from .amplitudes.dense import Dense, array_of, pieces_of_array
from .amplitudes.factor import TERM_COST, Factor, Pieces
from .amplitudes.fusion import tabulated
from .amplitudes.rows import scheduled
from .amplitudes.schedule import Group
from .amplitudes.sparse import table_bytes
from .amplitudes.tensors import Tensor, evolve
from .amplitudes.terms import Terms
from .amplitudes.toffolis import with_toffolis

# An array is used at once on so few wires, and on two more if the gates could fill all but the spare ones.
_NARROW, _SPARE_WIRES = 12, 3
# A state is full if it has at least one in so many of the amplitudes of its wires.
_FULL = 4
# A state that might fill an array too large for memory gets this many terms in which to prove that it does not.
_TERMS_ON_TRIAL = 2**20
# Wires become inner ones while that makes no more amplitudes than this, or TERM_COST for each term.
_FREE_AMPLITUDES = 2**18
_WIDEST_ORACLE_TABLE = 20
# The bytes of a term, and so many more for each of its wires.
_TERM_BYTES, _TERM_WIRE_BYTES = 100, 2


def apply_large(actions: Sequence[Action], ones: int, factors: list[Factor], budget: Budget) -> Pieces:
    actions, ones = _without_known_wires(actions, ones, factors)
    groups = connected(actions, [wires_of(factor.mask) for factor in factors])
    group_of = {wire: number for number, (wires, _) in enumerate(groups) for wire in wires}
    members: list[list[Factor]] = [[] for _ in groups]
    for factor in factors:
        members[group_of[factor.mask.bit_length() - 1]].append(factor)
    results: list[Factor] = []
    for (wires, group), made in zip(groups, members, strict=True):
        if group:
            mask = mask_of(wires)
            bits, made = _Group(mask, group, made, budget).run(ones & mask)
            ones = ones & ~mask | bits
        results += made
    return ones, results


def _without_known_wires(actions: Sequence[Action], ones: int, factors: list[Factor]) -> tuple[list[Action], int]:
    """Works out the gates and controls on wires that are still in a basis state."""
    unknown = {wire for factor in factors for wire in wires_of(factor.mask)}
    left = []
    for action in actions:
        operator, controls, targets = action
        if not unknown.issuperset(controls):
            if not all(wire in unknown or ones >> wire & 1 for wire in controls):
                continue
            controls = tuple([wire for wire in controls if wire in unknown])
            action = Action(operator, controls, targets)
        if operator.monomial and not controls and unknown.isdisjoint(targets):
            ones = action.on_basis_state(ones)
        else:
            unknown.update(targets)
            left.append(action)
    return left, ones


class _Group:
    """Gates on connected wires. `_waiting` has the factors that none of them has needed yet."""

    def __init__(self, mask: int, actions: list[Action], factors: list[Factor], budget: Budget) -> None:
        self._mask, self._width, self._waiting, self._budget = mask, mask.bit_count(), factors, budget
        self._actions = actions if self._width <= _NARROW else with_toffolis(actions)
        distinct = set(self._actions)
        real = all(action.operator.real for action in distinct) and all(map(_is_real, factors))
        self._item_bytes = REAL_BYTES if real else COMPLEX_BYTES
        # About the logarithm of the number of terms that the state may come to have.
        mixed = loose = mask_of({wire for each in distinct if not each.operator.monomial for wire in each.targets})
        spread = 0
        for factor in factors:
            spread += max((factor.support - 1).bit_length(), (factor.mask & mixed).bit_count())
            loose &= ~factor.mask
        spread += loose.bit_count()
        self._fits = budget.fits_array(self._width, self._item_bytes)
        self._crowded = self._fits and self._width <= spread + _SPARE_WIRES
        self._on_trial = not budget.fits_array(spread, self._item_bytes)

    def run(self, ones: int) -> Pieces:
        if self._fits and self._width <= _NARROW + 2 * self._crowded:
            return self._by_array([], ones, self._actions)
        terms, actions, place = Terms(ones, self._spend), self._actions, 0
        while place < len(actions):
            count = terms.count()
            if self._crowded and self._is_full(terms, count):
                break
            if actions[place].operator.monomial:
                place = self._permute(terms, place, count)
            elif (end := self._mix(terms, place, count)) is not None:
                place = end
            else:
                break
        else:
            if not terms.is_crowded():
                self._budget.require(table_bytes(terms.count(), self._mask), f"a state of {terms.count():,} terms")
            return terms.pieces()
        self._budget.require_array(self._width, self._item_bytes)
        return self._by_array([terms.to_tensor()] if terms.width else [], terms.outer.ones, actions[place:])

    def _is_full(self, terms: Terms, count: int) -> bool:
        width = terms.width
        for factor in self._waiting:
            count, width = count * factor.support, width + factor.mask.bit_count()
        return count >= 1 << _NARROW and _FULL * count >= 1 << width

    def _by_array(self, tensors: list[Tensor], ones: int, actions: list[Action]) -> Pieces:
        self._budget.require_array(self._width, self._item_bytes)
        tensors += [Tensor(*array_of(factor)) for factor in self._waiting]
        known = self._mask ^ mask_of(wire for tensor in tensors for wire in tensor.wires)
        tensors += [Tensor([wire], np.eye(2)[ones >> wire & 1]) for wire in wires_of(known)]
        groups = scheduled(actions, tuple(wires_of(self._mask)))
        self._spend(groups, 1 << self._width)
        self._budget.spend(
            effort.ARRAY + len(actions) + (self._item_bytes << self._width) / COMPLEX_BYTES / effort.ARRAY_RATE
        )
        return pieces_of_array(*evolve(tensors, groups))

    def _spend(self, groups: Sequence[Group], amplitudes: int) -> None:
        self._budget.spend(effort.of_groups(groups, amplitudes, self._item_bytes == REAL_BYTES))

    def _join(self, terms: Terms, actions: list[Action]) -> bool:
        """Brings in the factors that the gates touch, and says whether there were any."""
        touched = mask_of({wire for action in actions for wire in action.wires}) if self._waiting else 0
        needed = [factor for factor in self._waiting if factor.mask & touched]
        for factor in needed:
            self._make_room(terms.array.size * factor.support, False)
            terms.join(factor)
            self._waiting.remove(factor)
        return bool(needed)

    def _permute(self, terms: Terms, start: int, count: int) -> int:
        """Applies the monomial gates from here on, and says where they end."""
        actions, end = self._actions, start
        while end < len(actions) and actions[end].operator.monomial:
            end += 1
        stretch = actions[start:end]
        count = terms.count() if self._join(terms, stretch) else count
        terms.outer.drop_constants()
        if _FULL * count >= terms.array.size and not terms.outer.bits and 0 < len(terms.inner) <= _WIDEST_ORACLE_TABLE:
            self._budget.spend(len(stretch) * effort.SCHEDULE + count / effort.TABLE_PASS_RATE)
            if (made := tabulated(tuple(stretch), terms.inner, terms.outer.ones)) is not None:
                terms.run(made[0])
                terms.outer.ones = made[1]
                return end
        self._make_room(count, True)
        self._budget.spend(effort.of_permuting(len(stretch), count, terms.width))
        terms.flatten()
        terms.act(stretch)
        terms.outer.drop_constants()
        return end

    def _mix(self, terms: Terms, start: int, count: int) -> int | None:
        """Applies a stretch that begins with a mixing gate, and says where it ends. None if an array is better."""
        if _FULL * count < terms.array.size:
            terms.flatten()
        most_new = self._width
        while True:
            end, new = _stretch(self._actions, start, set(terms.inner), most_new)
            if self._join(terms, self._actions[start:end]):
                count = terms.count()
                continue
            kin = terms.kin(new) if new else None
            size = terms.array.size if kin is None else int(kin.max()) + 1 << len(terms.inner) + len(new)
            if self._fits and 2 * size >= 1 << self._width:
                return None
            excess = (size - 1) // max(_FREE_AMPLITUDES, TERM_COST * count)
            if not excess or len(new) <= len(self._actions[start].targets):
                break
            most_new = len(new) - excess.bit_length()
        self._make_room(size, False)
        self._budget.spend(effort.of_gathering(count, size))
        if kin is not None:
            terms.gather(new, kin)
        terms.act(self._actions[start:end])
        return end

    def _make_room(self, count: int, flat: bool) -> None:
        allowed = 2**self._budget.allowance.width / (TERM_COST if flat else 1)
        if count > allowed or (self._on_trial and count > _TERMS_ON_TRIAL):
            raise self._budget.refusal(self._width, self._item_bytes)
        size = count * (_TERM_BYTES + _TERM_WIRE_BYTES * self._width * flat)
        self._budget.require(size, f"a state of {count:,} terms on {self._width} qubits")


def _stretch(actions: list[Action], start: int, inner: set[int], most_new: int) -> tuple[int, set[int]]:
    """Where the gates end that can act within rows, and the wires that must become inner ones for that.

    None is added once a wire has been mixed, entangled and mixed again, since the state may have few terms by then.
    """
    new, mixed, entangled = set[int](), set[int](), set[int]()
    # The wires of gates that move whole rows.
    outer = set[int]()
    for end in range(start, len(actions)):
        operator, controls, targets = actions[end]
        if operator.monomial:
            if not (operator.diagonal or inner.issuperset(targets)):
                if not inner.isdisjoint(controls + targets):
                    return end, new
                if controls or len(targets) > 1:
                    outer.update(controls + targets)
        else:
            if not inner.issuperset(targets):
                if end > start and len(new.union(targets)) > most_new:
                    return end, new
                if not outer.isdisjoint(targets):
                    return end, new
                new.update([wire for wire in targets if wire not in inner])
                inner.update(targets)
            if not entangled.isdisjoint(targets):
                most_new = 0
            mixed.update(targets)
        if controls or len(targets) > 1:
            entangled.update(mixed.intersection(controls + targets))
    return len(actions), new


def _is_real(factor: Factor) -> bool:
    if isinstance(factor, Dense):
        return not np.iscomplexobj(factor.vector)
    return not any(amplitude.imag for amplitude in factor.entries().values())
