"""Splits a vector into a tensor product with as many factors as it has."""

from __future__ import annotations

from ...tolerances import SAME
from .indices import gather, index_bit, wires_in_index


def factors(vector: dict[int, complex], width: int) -> tuple[complex, list[tuple[list[int], dict[int, complex]]]]:
    """A scalar, and each factor's wires and amplitudes. The largest amplitude of each factor is 1."""
    sizes = list(map(abs, vector.values()))
    pivot = list(vector)[sizes.index(max(sizes))]
    scale = vector[pivot]
    # Indices are taken relative to the pivot, so that holding a wire at the pivot's value is holding it at 0.
    relative = {index ^ pivot: value / scale for index, value in vector.items()}
    parts = []
    for group in _groups(relative, width):
        wires = wires_in_index(group, width)
        held = {index ^ pivot: value for index, value in relative.items() if not index & ~group}
        relative = _without(group, relative)
        parts.append((wires, {gather(index, wires, width): value for index, value in held.items()}))
    return scale, sorted(parts, key=lambda part: part[0])


def _groups(vector: dict[int, complex], width: int) -> list[int]:
    """Frees one wire at a time. Each group so far either still splits off, or is entangled with the new wire."""
    by_length: list[dict[int, complex]] = [{} for _ in range(width + 1)]
    for index, value in vector.items():
        by_length[index.bit_length()][index] = value
    known = by_length[0]
    groups: list[int] = []
    for wire in reversed(range(width)):
        joined = index_bit(wire, width)
        if fresh := by_length[joined.bit_length()]:
            known.update(fresh)
            apart, rest = [], known
            for group in groups:
                if (remainder := _remainder(group, rest)) is not None:
                    apart.append(group)
                    rest = remainder
            joined, groups = 2 * joined - 1 - sum(apart), apart
        groups.append(joined)
    return groups


def _without(group: int, vector: dict[int, complex]) -> dict[int, complex]:
    return {index: value for index, value in vector.items() if not index & group}


def _remainder(group: int, vector: dict[int, complex]) -> dict[int, complex] | None:
    """The other factor, if the group splits off."""
    others = ~group
    try:
        # The newest entries are the likeliest to show that it does not.
        for index, value in reversed(vector.items()):
            if abs(value - vector[index & group] * vector[index & others]) > SAME:
                return None
    except KeyError:
        return None
    rest = _without(group, vector)
    return rest if len(rest) * len({index & group for index in vector}) == len(vector) else None
