"""How the classical bits of one shot become a result."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Literal, NamedTuple, TypeAlias

from ..diagnostics import Error
from .arithmetic import Numeric, format_number
from .expr import Expr, Truth


class Stop(NamedTuple):
    """Why a shot has no result.

    `never`: it is known not to end. `limit`: it passed the limit that `message` names. `unrolled`: it needed more
    rounds than the circuit holds. `fault`: it met `error`, which whoever reads the shot must raise. `rejected`: it
    failed a `postselect`. `cut` tells the stager where an `unrolled` shot left off.
    """

    kind: Literal["never", "limit", "unrolled", "fault", "rejected"]
    message: str
    error: Error | None = None
    cut: int = -1


class Wire(NamedTuple):
    """A qubit of the result that is left unmeasured, for `dist --state`."""

    wire: int


class Cases(NamedTuple):
    """The template of the first alternative whose bit is 1. The last alternative always has the constant 1."""

    alternatives: tuple[tuple[Truth, Template], ...]


Template: TypeAlias = tuple[str | Expr | Wire | Cases, ...]


class Reading(NamedTuple):
    """A result's text. Its unmeasured qubits print as `q0`, `q1` and so on, and stand on `wires`."""

    text: str
    wires: tuple[int, ...] = ()


class Readout(NamedTuple):
    """The first stop whose bit is 1 decides a shot. Otherwise its result is the template, filled in.

    A circuit that ends at a frontier has an empty template, and evaluation goes on from the values of `exports`.
    Every expression here reads the bits as they stand when the circuit ends, and need not be a condition.
    """

    template: Template = ()
    stops: tuple[tuple[Truth, Stop], ...] = ()
    exports: tuple[Expr, ...] = ()

    @property
    def is_unrolled(self) -> bool:
        return any(stop.kind == "unrolled" for _, stop in self.stops)

    def roots(self) -> list[Expr]:
        """Every expression that reading a shot may need, once each."""
        found = [when for when, _ in self.stops if isinstance(when, Expr)] + list(self.exports)
        pending = list(self.template[::-1])
        while pending:
            piece = pending.pop()
            if isinstance(piece, Expr):
                found.append(piece)
            elif isinstance(piece, Cases):
                for when, template in piece.alternatives[::-1]:
                    pending += template[::-1]
                    if isinstance(when, Expr):
                        pending.append(when)
        return list(dict.fromkeys(found))

    def stop(self, values: Mapping[Expr, Numeric]) -> Stop | None:
        """`values` holds the value of each of `roots`."""
        return next((stop for when, stop in self.stops if _holds(when, values)), None)

    def read(self, values: Mapping[Expr, Numeric]) -> Reading:
        """The result of a shot that did not stop."""
        words: list[str] = []
        wires: list[int] = []
        pending = list(self.template[::-1])
        while pending:
            piece = pending.pop()
            if isinstance(piece, str):
                words.append(piece)
            elif isinstance(piece, Expr):
                words.append(format_number(values[piece]))
            elif isinstance(piece, Wire):
                words.append(f"q{len(wires)}")
                wires.append(piece.wire)
            else:
                pending += next(template for when, template in piece.alternatives if _holds(when, values))[::-1]
        return Reading("".join(words), tuple(wires))


def _holds(when: Truth, values: Mapping[Expr, Numeric]) -> bool:
    return bool(values[when] if isinstance(when, Expr) else when)
