"""The state of a group of wires that is not entangled with any other wire."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import TypeAlias

# The bits of the wires that are in a basis state, and the factors of the other wires.
Pieces: TypeAlias = tuple[int, "list[Factor]"]

# A term of a table takes about as much work as this many amplitudes of an array.
TERM_COST = 16
# Up to this many terms, a table is quicker than starting NumPy on an array.
_FEW_TERMS = 128
# States that overlap by less are plainly different, and give no phase by which to compare them.
LEAST_OVERLAP = 0.5


class Factor(ABC):
    """Immutable, of norm 1, and known only up to a phase. Bit w of `mask`, and of a basis state's index, is wire w."""

    __slots__ = ("__weakref__", "mask")
    mask: int

    @property
    @abstractmethod
    def support(self) -> int:
        """How many amplitudes it stores."""

    @property
    @abstractmethod
    def size(self) -> int:
        """About how many bytes it takes."""

    @abstractmethod
    def entries(self) -> dict[int, complex]:
        """Each nonzero amplitude by its index."""

    @abstractmethod
    def chances(self, wire: int) -> tuple[float, float]:
        """Of measuring 0 and 1."""

    @abstractmethod
    def collapse(self, wire: int, bit: int, chance: float) -> Pieces:
        """The other wires, once this one has given the bit."""

    @abstractmethod
    def fingerprint(self) -> float:
        """A number of about 1 that a phase does not change."""

    @abstractmethod
    def distance(self, other: Factor) -> float:
        """From a factor of the same wires, phase aside. It may be infinite where they are plainly not the same."""


def suits_array(width: int, support: int) -> bool:
    """Whether an array of all the amplitudes serves better than a table of those that are not zero."""
    return support > _FEW_TERMS and 1 << width <= TERM_COST * support
