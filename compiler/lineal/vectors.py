"""Normal forms as vectors in an inner product space, whose basis is the closed normal abstractions."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Mapping
from typing import TypeVar

from ..tolerances import SAME_SCALAR
from . import scalars
from .constants import square_root
from .scalars import Scalar

Basis = TypeVar("Basis", bound=Hashable)


def inner_product(left: Mapping[Basis, Scalar], right: Mapping[Basis, Scalar]) -> Scalar:
    """Conjugates the left side, as Dirac's notation does."""
    total: Scalar = scalars.ZERO
    # A wide vector tends to have few distinct weights.
    pairs = Counter([(weight, right[basis]) for basis, weight in left.items() if basis in right])
    for (alpha, beta), count in pairs.items():
        product = scalars.multiply(scalars.conjugate(alpha), beta)
        total = scalars.add(total, scalars.multiply(scalars.exact(count), product))
    return total


def norm(vector: Mapping[Basis, Scalar]) -> Scalar:
    return square_root(inner_product(vector, vector))


def is_normalised(vector: Mapping[Basis, Scalar]) -> bool:
    return scalars.is_one(inner_product(vector, vector))


def are_orthogonal(left: Mapping[Basis, Scalar], right: Mapping[Basis, Scalar]) -> bool:
    product = inner_product(left, right)
    if isinstance(product, scalars.Exact):
        return product == scalars.ZERO
    return abs(product) <= SAME_SCALAR * abs(scalars.to_complex(scalars.multiply(norm(left), norm(right))))


def show_norm(vector: Mapping[Basis, Scalar]) -> str:
    """Exact whenever the vector is, even if the root must be left standing."""
    squared = inner_product(vector, vector)
    root = square_root(squared)
    if isinstance(squared, scalars.Exact) and not isinstance(root, scalars.Exact):
        text = scalars.show_scalar(squared)
        return f"sqrt {text}" if text.isdigit() else f"sqrt ({text})"
    return scalars.show_scalar(root)
