"""Keeps a mixture of many states on a few qubits small.

Branches with equal classical values can be told apart by nothing but their density matrix, whose rank is at most its
dimension. So they may be replaced by its eigenvectors. That is sound for probabilities, and not for counts of shots.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import TypeVar

from qlambda.compiler.ir.wires import wires_of
from qlambda.compiler.tolerances import NOISE

from .amplitudes.state import FactorPool, State
from .branches import Branches, gather

_Label = TypeVar("_Label", bound=Hashable)
_Node = TypeVar("_Node", bound=Hashable)

_FEW_STATES = 24
_MOST_WIRES = 9
# Thinning is tried again once the states have grown by this factor.
_REGROWTH = 1.5


class Thinning:
    def __init__(self, pool: FactorPool) -> None:
        self._pool = pool
        # It rises where thinning gains little, so that the attempts cost no more than the branches do.
        self._threshold = _FEW_STATES

    def branches(self, branches: Branches) -> Branches:
        if len(branches) <= self._threshold:
            return branches
        mixtures: dict[int, dict[State, float]] = {}
        for state, records in branches.items():
            for record, weight in records.items():
                mixtures.setdefault(record, {})[state] = weight
        thinned: Branches = {}
        for record, mixture in mixtures.items():
            for state, weight in self._thinned(mixture).items():
                gather(thinned, state, {record: weight})
        self._threshold = max(_FEW_STATES, int(_REGROWTH * len(thinned)))
        return thinned

    def nodes(self, nodes: dict[_Node, float], make: Callable[[_Label, State], _Node]) -> dict[Hashable, float] | None:
        """For nodes that are pairs of a classical label and a state. None if they are few."""
        if len(nodes) <= self._threshold:
            return None
        mixtures: dict[_Label, dict[State, float]] = {}
        for (label, state), weight in nodes.items():  # type: ignore[misc]
            mixtures.setdefault(label, {})[state] = weight  # type: ignore[has-type]
        thinned: dict[Hashable, float] = {
            make(label, s): w for label, mixture in mixtures.items() for s, w in self._thinned(mixture).items()
        }
        self._threshold = max(_FEW_STATES, int(_REGROWTH * len(thinned)))
        return thinned

    def _thinned(self, mixture: dict[State, float]) -> dict[State, float]:
        common, varying = common_part(list(mixture))
        if varying.bit_count() > _MOST_WIRES or len(mixture) <= 1 << varying.bit_count():
            return mixture

        import numpy as np

        from .amplitudes.dense import pieces_of_array

        wires = wires_of(varying)
        rows = np.array([state.within(varying).amplitudes(wires) for state in mixture])
        _, roots, vectors = np.linalg.svd(rows * np.sqrt(list(mixture.values()))[:, None], full_matrices=False)
        return {
            common.with_pieces(self._pool.shared(pieces_of_array(wires, vector))): float(root**2)
            for root, vector in zip(roots, vectors, strict=True)
            if root > NOISE * roots[0]
        }


def common_part(states: list[State]) -> tuple[State, int]:
    """What the states share, and the mask of the other wires."""
    first = states[0]
    shared = set(first.factors).intersection(*[state.factors for state in states])
    varying = 0
    for state in states:
        varying |= (state.ones ^ first.ones) | sum([factor.mask for factor in state.factors if factor not in shared])
    return first.outside(varying), varying
