"""Moves a circuit, as it is, to the qubits on which it would fare best.

Qiskit's own search weighs gates and readout alike for every qubit. Here each of the circuit's qubits has a price on
each of the device's, from what it is exposed to: a qubit that waits long needs a long life, and one that is not read no
good readout. A beam search then lays each connected part down, a qubit at a time.
"""

from __future__ import annotations

import random
from collections import defaultdict
from collections.abc import Collection, Mapping
from operator import itemgetter
from typing import TypeAlias

from qlambda.compiler.ir.wires import mask_of

from ..estimate.exposure import Use
from ..estimate.typical import SHOTS
from .chip import BROKEN, Chip, outwards, parts_of

Places: TypeAlias = dict[int, int]

# The beam keeps at least so many placements, however large the circuit.
_NARROWEST_BEAM = 12
# One beam places a part of up to so many qubits well.
_SMALL_PART = 12
# The steps for one piece, how many beams' effort all the pieces may take, and the most pieces for each qubit.
_PIECE_EFFORT, _POLISHING, _PIECES_A_QUBIT = 2_000, 4, 2


class Load:
    """For each qubit of a circuit: its price on each of the device's, and how many gates it has with each other one."""

    def __init__(self, chip: Chip, prices: Mapping[int, Mapping[int, float]], gates: Mapping[int, Mapping[int, float]]):
        self._chip, self._prices, self._gates = chip, prices, gates
        self._stakes: dict[int, float] = {}

    def price(self, places: Places) -> float:
        return self._price_of(places, places)

    @property
    def is_sparse(self) -> bool:
        """Whether no qubit meets more others than the device could put beside it."""
        return max(map(len, self._gates.values()), default=0) <= self._chip.degree

    def is_sound(self, places: Places) -> bool:
        """Whether it uses no broken connection, which swaps would do better to go round."""
        links = self._chip.links
        return all(links[places[one]][places[other]] < BROKEN for one in places for other in self._gates[one])

    def embedded(self, effort: int) -> Places | None:
        """Some placement in which every two qubits that meet are neighbours. `effort` is about the steps to take."""
        if not self.is_sparse:
            return None
        places: Places = {}
        for part in self._parts():
            if (found := self._beam(part, places, effort * len(part) // len(self._gates))) is None:
                return None
            places |= found
        return places

    def improved(self, effort: int) -> Places:
        """Starting from where the qubits stand, which is a placement already."""
        places = {qubit: qubit for qubit in self._gates}
        if (fresh := self.embedded(effort)) is not None and self.price(fresh) < self.price(places):
            return fresh
        for part in self._parts():
            places = self._moved(part, places, effort * len(part) // len(places))
        return places

    def polished(self, places: Places, effort: int) -> Places:
        """With a wider beam. That loses its way in a large part, so pieces of one are then laid down anew."""
        places = min([places, self.improved(effort)], key=self.price)
        chance, large = random.Random(0), [qubit for part in self._parts() if len(part) > _SMALL_PART for qubit in part]
        ends = [qubit for qubit in large if len(self._gates[qubit]) == 1]
        for _ in range(min(effort // _PIECE_EFFORT * _POLISHING, _PIECES_A_QUBIT * len(large))):
            around = outwards([chance.choice(ends if ends and chance.getrandbits(1) else large)], self._gates)
            places = self._moved(around[: chance.randint(2, len(around) * 2 // 3)], places, _PIECE_EFFORT)
        return places

    def _moved(self, piece: list[int], places: Places, effort: int) -> Places:
        rest = dict(places)
        for qubit in piece:
            del rest[qubit]
        found = self._beam(piece, rest, effort)
        return places if found is None else min([places, rest | found], key=lambda each: self._price_of(piece, each))

    def _price_of(self, piece: Collection[int], places: Places) -> float:
        """Of these qubits, and of each gate that one of them has a part in."""
        links, inside, total = self._chip.links, set(piece), 0.0
        for one in piece:
            total += self._prices[one][places[one]]
            for other, count in self._gates[one].items():
                total += count * links[places[one]][places[other]] / (1 + (other in inside))
        return total

    def _parts(self) -> list[list[int]]:
        """Those that are harder to fit come first, and among single qubits those with more at stake."""
        return sorted(parts_of(self._gates), key=lambda part: (-len(part), -sum(map(self._stake, part))))

    def _stake(self, qubit: int) -> float:
        if qubit not in self._stakes:
            prices = sorted(self._prices[qubit].values())
            self._stakes[qubit] = prices[len(prices) // 2] - prices[0]
        return self._stakes[qubit]

    def _order(self, piece: list[int], fixed: Places) -> list[int]:
        """Each next qubit has the most neighbours that are placed, so that a ring is closed as soon as it can be."""
        gates, left, order = self._gates, set(piece), list[int]()
        touching = {qubit: count for qubit in piece if (count := len(gates[qubit].keys() & fixed.keys()))}
        touching = touching or {max(piece, key=lambda qubit: (len(gates[qubit]), self._stake(qubit))): 0}
        while touching:
            order.append(max(touching, key=lambda qubit: (touching[qubit], len(gates[qubit]))))
            left.remove(order[-1])
            del touching[order[-1]]
            for other in gates[order[-1]]:
                if other in left:
                    touching[other] = touching.get(other, 0) + 1
        return order

    def _beam(self, piece: list[int], fixed: Places, effort: int) -> Places | None:
        """The best places found for a connected piece, among and beside those that are `fixed`."""
        links, around, order = self._chip.links, self._chip.masks, self._order(piece, fixed)
        anchors = sorted({other for qubit in piece for other in self._gates[qubit] if other in fixed})
        step_of = {qubit: step for step, qubit in enumerate(anchors + order)}
        width = max(_NARROWEST_BEAM, effort // (len(piece) * self._chip.degree or 1))
        # A price, the mask of the device's qubits that are in use, and the place of each qubit so far.
        beam = [(0.0, mask_of(fixed.values()), tuple([fixed[anchor] for anchor in anchors]))]
        for step, qubit in enumerate(order, len(anchors)):
            prices = self._prices[qubit]
            earlier = [(step_of[other], count) for other, count in self._gates[qubit].items() if step_of[other] < step]
            still_needed = len(self._gates[qubit]) - len(earlier)
            grown = []
            for price, used, places in beam:
                for place in links[places[earlier[0][0]]] if earlier else links:
                    if used >> place & 1 or (around[place] & ~used).bit_count() < still_needed:
                        continue
                    total, here = price + prices[place], links[place]
                    for at, count in earlier:
                        if places[at] not in here:
                            break
                        total += count * here[places[at]]
                    else:
                        grown.append((total, used | 1 << place, (*places, place)))
            beam = sorted(grown, key=itemgetter(0))[:width]
        return dict(zip(order, beam[0][2][len(anchors) :], strict=True)) if beam else None


def typical_load(chip: Chip, pairs: list[tuple[int, ...]], qubits: int) -> Load:
    """Of a circuit that is not transpiled yet, and has gates on these pairs."""
    gates: dict[int, dict[int, float]] = {qubit: defaultdict(float) for qubit in range(qubits)}
    for one, other in pairs:
        gates[one][other] += 1
        gates[other][one] += 1
    return Load(chip, dict.fromkeys(gates, chip.prices), gates)


def exposed_load(chip: Chip, uses: Mapping[Use, float], pairs: set[tuple[int, ...]], qubits: set[int]) -> Load:
    """`pairs` and `qubits` are all that the circuit uses, whether or not an error there would matter."""
    gates: dict[int, dict[int, float]] = {qubit: {} for qubit in sorted(qubits)}
    for one, other in sorted(pairs):
        gates[one][other] = gates[other][one] = 0.0
    amounts: dict[int, dict[str, float]] = {qubit: defaultdict(float) for qubit in gates}
    for (name, on, shots), amount in uses.items():
        amount *= shots.bit_count() / SHOTS
        if len(on) == 1:
            amounts[on[0]][name] += amount
        else:
            gates[on[0]][on[1]] += amount
            gates[on[1]][on[0]] += amount
    prices = {}
    for qubit, used in amounts.items():
        columns = [[amount * price for price in chip.column(name)] for name, amount in used.items()]
        prices[qubit] = dict(
            zip(chip.links, map(sum, zip([0.0] * len(chip.links), *columns, strict=True)), strict=True)
        )
    return Load(chip, prices, gates)
