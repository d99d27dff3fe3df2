"""Runs of gates on states too large for plain Python: by whole arrays where those fit, and else by their terms."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from itertools import groupby

import numpy as np

from qlambda.compiler.ir.wires import mask_of, wires_of

from ..memory import COMPLEX_BYTES, REAL_BYTES
from . import effort
from .allowance import Budget
from .amplitudes.actions import Action
from .amplitudes.dense import Dense, array_of, pieces_of_array
from .amplitudes.factor import TERM_COST, Factor, Pieces
from .amplitudes.fusion import Fused, fuse
from .amplitudes.sparse import table_bytes
from .amplitudes.tensors import Tensor, evolve
from .amplitudes.terms import Terms

_NARROW = 12
_SPARE_WIRES = 3
# A state that might fill an array too large for memory gets this many terms in which to prove that it does not.
_TERMS_ON_TRIAL = 2**15
# The bytes of a term, and so many more for each of its wires.
_TERM_BYTES, _TERM_WIRE_BYTES = 100, 2
_CACHED_RUNS = 32


def apply_large(actions: Sequence[Action], ones: int, factors: list[Factor], budget: Budget) -> Pieces:
    actions, ones = _without_known_wires(actions, ones, factors)
    results: list[Factor] = []
    for mask, group, members in _groups(actions, factors):
        if not group:
            results += members
            continue
        bits, made = _Group(mask, group, members, budget).run(ones & mask)
        ones = ones & ~mask | bits
        results += made
    return ones, results


def _without_known_wires(actions: Sequence[Action], ones: int, factors: list[Factor]) -> tuple[list[Action], int]:
    """Works out the gates and controls on wires that are still in a basis state."""
    unknown = {wire for factor in factors for wire in wires_of(factor.mask)}
    left = []
    for action in actions:
        if not unknown.issuperset(action.controls):
            if not all(wire in unknown or ones >> wire & 1 for wire in action.controls):
                continue
            action = action._replace(controls=tuple([wire for wire in action.controls if wire in unknown]))
        if action.operator.monomial and unknown.isdisjoint(action.wires):
            ones = action.on_basis_state(ones)
        else:
            unknown.update(action.targets)
            left.append(action)
    return left, ones


def _groups(actions: list[Action], factors: list[Factor]) -> list[tuple[int, list[Action], list[Factor]]]:
    """The sets of wires that gates and factors connect, each with its gates and factors."""
    sets: dict[int, list[int]] = {}
    for wires in [*[wires_of(factor.mask) for factor in factors], *[action.wires for action in actions]]:
        for wire in wires:
            small, large = sorted((sets.setdefault(wire, [wire]), sets[wires[0]]), key=len)
            if small is not large:
                large += small
                sets.update(dict.fromkeys(small, large))
    groups: dict[int, tuple[int, list[Action], list[Factor]]] = {
        wire: (mask_of(members), [], []) for wire, members in sets.items() if members[0] == wire
    }
    for action in actions:
        groups[sets[action.wires[0]][0]][1].append(action)
    for factor in factors:
        groups[sets[factor.mask.bit_length() - 1][0]][2].append(factor)
    return list(groups.values())


@lru_cache(maxsize=_CACHED_RUNS)
def _fused(actions: tuple[Action, ...]) -> list[Fused]:
    """The branches of a measurement, and the rounds of a loop, mostly meet the same gates."""
    return fuse(actions)


class _Group:
    def __init__(self, mask: int, actions: list[Action], factors: list[Factor], budget: Budget) -> None:
        self._mask, self._actions, self._factors, self._budget = mask, actions, factors, budget
        real = all(action.operator.real for action in actions) and all(map(_is_real, factors))
        self._item_bytes = REAL_BYTES if real else COMPLEX_BYTES
        # About the logarithm of the number of terms that the state may come to have.
        mixed = loose = mask_of({wire for action in actions if not action.operator.monomial for wire in action.targets})
        self._spread = 0
        for factor in factors:
            self._spread += max((factor.support - 1).bit_length(), (factor.mask & mixed).bit_count())
            loose &= ~factor.mask
        self._spread += loose.bit_count()

    def run(self, ones: int) -> Pieces:
        width = self._mask.bit_count()
        crowded = width <= max(_NARROW, self._spread + _SPARE_WIRES)
        if crowded and self._budget.fits_array(width, self._item_bytes):
            return self._by_array(ones)
        return self._by_terms(ones)

    def _by_array(self, ones: int) -> Pieces:
        self._budget.require_array(self._mask.bit_count(), self._item_bytes)
        tensors = [Tensor(*array_of(factor)) for factor in self._factors]
        known = self._mask ^ sum(factor.mask for factor in self._factors)
        tensors += [Tensor([wire], np.eye(2)[ones >> wire & 1]) for wire in wires_of(known)]
        return pieces_of_array(*self._evolved(tensors, self._actions))

    def _evolved(self, tensors: list[Tensor], actions: list[Action]) -> Tensor:
        blocks = _fused(tuple(actions))
        amplitudes = 2 ** sum(len(tensor.wires) for tensor in tensors)
        self._budget.spend(len(blocks) * (effort.BLOCK + amplitudes / effort.BLOCK_RATE))
        return evolve(tensors, blocks)

    def _by_terms(self, ones: int) -> Pieces:
        terms = Terms(ones)
        waiting = list(self._factors)
        may_fill = not self._budget.fits_array(self._spread, self._item_bytes)
        for monomial, stretch in groupby(self._actions, lambda action: action.operator.monomial):
            actions = list(stretch)
            touched = mask_of({wire for action in actions for wire in action.wires})
            for factor in [factor for factor in waiting if factor.mask & touched]:
                self._make_room(len(terms) * factor.support, may_fill)
                terms.join(factor)
                waiting.remove(factor)
            if monomial:
                self._budget.spend(len(actions) * (effort.PERMUTE + len(terms) / effort.PERMUTE_RATE))
                for action in actions:
                    terms.permute(action)
            else:
                self._mix(terms, actions, touched, may_fill)
        if 1 << len(terms.planes) > TERM_COST * len(terms):
            terms.drop_constant_wires()
        if 1 << len(terms.planes) > TERM_COST * len(terms):
            self._budget.require(table_bytes(len(terms), self._mask), f"a state of {len(terms):,} terms")
        return terms.pieces()

    def _mix(self, terms: Terms, actions: list[Action], touched: int, may_fill: bool) -> None:
        terms.drop_constant_wires()
        width = (mask_of(terms.planes) | touched).bit_count()
        most = min(len(terms) << min(len(actions), width), 1 << width)
        if 1 << width <= TERM_COST * most and self._budget.fits_array(width, COMPLEX_BYTES + width):
            terms.from_tensor(self._evolved([terms.to_tensor(wires_of(touched))], actions))
            self._make_room(len(terms), may_fill)
            return
        for action in actions:
            self._make_room(2 * len(terms), may_fill)
            self._budget.spend(effort.MIX + len(terms) / effort.MIX_RATE)
            terms.mix(action)

    def _make_room(self, count: int, may_fill: bool) -> None:
        if (may_fill and count > _TERMS_ON_TRIAL) or count * TERM_COST > 2**self._budget.allowance.width:
            raise self._budget.refusal(self._mask.bit_count(), self._item_bytes)
        width = self._mask.bit_count()
        size = count * (_TERM_BYTES + _TERM_WIRE_BYTES * width)
        self._budget.require(size, f"a state of {count:,} terms on {width} qubits")


def _is_real(factor: Factor) -> bool:
    if isinstance(factor, Dense):
        return not np.iscomplexobj(factor.vector)
    return not any(amplitude.imag for amplitude in factor.entries().values())
