"""What staging is asked for, and what it gives back."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from typing import NamedTuple

from ..ir.arithmetic import Numeric
from ..ir.circuit import Circuit
from ..ir.inputs import Varying
from ..limits import DEFAULT_LIMITS, Limits

DEFAULT_UNROLL = 16


def unrollings(asked: int | None) -> list[int]:
    """The rounds to try in turn, until a device takes the circuit: those asked for, or the default and its halves."""
    return [DEFAULT_UNROLL >> halvings for halvings in range(DEFAULT_UNROLL.bit_length())] if asked is None else [asked]


class Options(NamedTuple):
    """How to treat recursion on outcomes, and the qubits of the result.

    With `loops`, a recursion that returns to an earlier state becomes a `Loop`. Any other ends the circuit at a
    frontier if `feedback` is on, and otherwise gets `unroll` rounds. With `keep_qubits`, the result's qubits
    stay unmeasured. `shots` tells how much work on unknowns can pay, and is None for a distribution.
    An ideal simulator has no use for `barriers`. With a `basis` such as `XIZ`, the result is a list of bits: the
    outcome of that Pauli on each of the result's first qubits, but for those with an `I`. With `inputs`, arguments may
    hold symbols.
    """

    loops: bool = True
    feedback: bool = False
    unroll: int = DEFAULT_UNROLL
    keep_qubits: bool = False
    limits: Limits = DEFAULT_LIMITS
    shots: int | None = None
    barriers: bool = True
    basis: str | None = None
    inputs: bool = False


class Continuation(NamedTuple):
    """The rest of a program, with every outcome so far a plain value. `stage` may be called any number of times,
    and may be told how many shots have come to it.

    Continuations of one stager with equal keys do the same to the same `wires`, which are sorted. Those are the
    `inputs` of the next circuit, whose other wires and whose bits start afresh.
    """

    key: Hashable
    wires: tuple[int, ...]
    stage: Callable[..., Segment]


class Segment(NamedTuple):
    """A circuit. If it ends at a frontier, `resume` takes the values of the readout's `exports`.

    `notes` are for the user, such as how far a recursion was unrolled. `steps` is the work that staging it took.
    The program has no fault at values of its inputs that give the angles and the `checks` a value. If that cannot be
    told so, there are no `checks`.
    """

    circuit: Circuit
    resume: Callable[[Sequence[Numeric]], Continuation] | None = None
    notes: tuple[str, ...] = ()
    steps: int = 0
    checks: tuple[Varying, ...] | None = ()
