"""A network as gates: compute the scratch values, add the outputs to their targets, and uncompute.

Wires are numbered from 0: the inputs, then the targets, then scratch. A phase oracle has one output and no target.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence

from ...ir.circuit import Block, Gate, Op
from ...ir.expr import Truth, conjunction, exclusive, negation
from ...ir.gates import under_controls
from ...ir.wires import members
from ...passes.inverse import inverse
from ...passes.rebuild import branch
from ...source import Span
from .network import Network, Parity, Product

# Toffoli gates that are right up to a diagonal, which uncomputing undoes: 3 CX for 6, and 6 for 14 (Maslov, 2016).
# A number is a CX from that control.
_UP_TO_PHASE: dict[int, tuple[str | int, ...]] = {
    2: ("h", "t", 1, "tdg", 0, "t", 1, "tdg", "h"),
    3: ("h", "t", 2, "tdg", "h", 0, "t", 1, "tdg", 0, "t", 1, "tdg", "h", "t", 2, "tdg", "h"),
}


def network_gates(network: Network, phase: bool, span: Span) -> tuple[Block, int]:
    """The gates, and how many scratch wires they need. Parts that share no scratch value reuse the same wires."""
    first_scratch = network.inputs + (0 if phase else len(network.outputs))
    targets: dict[Product, list[int]] = defaultdict(list)
    for at, output in enumerate(network.outputs):
        for product in (*_singles(output.parity), *output.products):
            wires, wire = targets[product], network.inputs + at
            if wire in wires[-1:]:
                wires.pop()
            else:
                wires.append(wire)
    ops: list[Op] = []
    scratch = 0
    for values, products in _parts(network, [product for product, wires in targets.items() if wires]):
        scratch = max(scratch, len(values))
        writer = _Writer({network.inputs + value: first_scratch + at for at, value in enumerate(values)}, span)
        compute: list[Op] = []
        for at, value in enumerate(values):
            for product in (*network.scratch[value].products, *_singles(network.scratch[value].parity)):
                compute += writer.add(product, [first_scratch + at], exact=False)
        ops += compute
        for product in products:
            ops += writer.add(product, [] if phase else targets[product], exact=True)
        ops += inverse(tuple(compute))
    return tuple(ops), scratch


def _singles(parity: Parity) -> list[Product]:
    flips: list[Product] = [(Parity(0, parity.flip),)] if parity.flip else []
    return [(Parity(1 << signal),) for signal in members(parity.signals)] + flips


def _parts(network: Network, products: Sequence[Product]) -> list[tuple[list[int], list[Product]]]:
    """The products in groups that share no scratch value, each with the values that it needs, in order."""
    leader = list(range(len(network.scratch) + len(products)))

    def find(item: int) -> int:
        while leader[item] != item:
            leader[item] = leader[leader[item]]
            item = leader[item]
        return item

    sums = [((value.parity,), *value.products) for value in network.scratch] + [(product,) for product in products]
    needed = set(range(len(network.scratch), len(sums)))
    for item in reversed(range(len(sums))):
        for factor in [factor for product in sums[item] for factor in product] if item in needed else ():
            for value in members(factor.signals >> network.inputs):
                needed.add(value)
                leader[find(value)] = find(item)
    parts: dict[int, tuple[list[int], list[Product]]] = {}
    for at, product in enumerate(products):
        parts.setdefault(find(len(network.scratch) + at), ([], []))[1].append(product)
    for value in range(len(network.scratch)):
        if value in needed:
            parts[find(value)][0].append(value)
    return list(parts.values())


class _Writer:
    def __init__(self, scratch_wires: dict[int, int], span: Span) -> None:
        self._scratch_wires = scratch_wires
        self._span = span

    def add(self, product: Product, targets: list[int], exact: bool) -> Block:
        """Adds the product to each target, or with no target, changes the sign where it holds."""
        change, controls, condition = self._in_place(product)
        if not condition:
            return ()
        if not targets:
            core: Block = (under_controls(Gate("z", controls[-1:]), controls[:-1]) if controls else _MINUS,)
        elif len(controls) < 2:
            core = tuple([under_controls(Gate("x", (target,)), controls) for target in targets])
        else:
            # One Toffoli gate serves many targets, between two rounds of CX from the first to the others.
            change += [Gate("cx", (targets[0], other)) for other in targets[1:]]
            core = _toffoli(controls, targets[0], exact)
        return (*change, *branch(condition, core, (), self._span), *change[::-1])

    def _in_place(self, product: Product) -> tuple[list[Op], tuple[int, ...], Truth]:
        """Gates, each its own inverse, that put the factors on wires; those wires; and a condition that must hold too.

        This is Gaussian elimination. A factor may take the earlier ones to be 1, since otherwise it does not matter.
        """
        change: list[Op] = []
        flips: dict[int, Truth] = {}
        pivots = 0
        condition: Truth = 1
        factors = sorted(product, key=lambda factor: factor.signals.bit_count())
        for at in range(len(factors)):
            signals, flip = factors[at]
            for pivot in members(signals & pivots):
                flip = exclusive(flip, negation(flips[pivot]))
            signals &= ~pivots
            if not signals:
                condition = conjunction(condition, flip)
                continue
            elsewhere = 0
            for later in factors[at + 1 :] if signals & signals - 1 else ():
                elsewhere |= later.signals
            pivot = (signals & ~elsewhere or signals).bit_length() - 1
            others = signals ^ 1 << pivot
            change += [Gate("cx", (self._wire(other), self._wire(pivot))) for other in members(others)]
            for index in range(at + 1, len(factors)) if elsewhere >> pivot & 1 else ():
                if factors[index].signals >> pivot & 1:
                    factors[index] = Parity(factors[index].signals ^ others, factors[index].flip)
            flips[pivot], pivots = flip, pivots | 1 << pivot
        for pivot, flip in flips.items():
            change += branch(flip, (Gate("x", (self._wire(pivot),)),), (), self._span)
        return change, tuple(sorted(map(self._wire, flips))), condition

    def _wire(self, signal: int) -> int:
        return self._scratch_wires.get(signal, signal)


_MINUS = Gate("gphase", (), (math.pi,))


def _toffoli(controls: tuple[int, ...], target: int, exact: bool) -> Block:
    if exact or len(controls) not in _UP_TO_PHASE:
        return (under_controls(Gate("x", (target,)), controls),)
    steps = _UP_TO_PHASE[len(controls)]
    return tuple(
        [Gate(step, (target,)) if isinstance(step, str) else Gate("cx", (controls[step], target)) for step in steps]
    )
