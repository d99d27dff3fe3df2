"""What running a program gives."""

from __future__ import annotations

from dataclasses import dataclass

from .outcomes import Outcomes


@dataclass(frozen=True)
class Result(Outcomes):
    """`outcomes` maps each result's text to its count or probability. With `unfinished` they add up to the shots, or 1.

    `never_ends` is the part of `unfinished` that is known to run for ever, and `rejected` the part that `postselect`
    turned away. The rest hit a limit, which `notes` name.
    A distribution has no `shots` or `seed`. `backend` is the one that ran, and `method` how it simulated, if it has
    several ways.

    `states` is filled when states were asked for. It maps a result's text, in which qubits print as `q0`, `q1` and so
    on, to pairs of a probability and the amplitudes of those qubits, `q0` most significant. The probabilities add up to
    the result's own.
    """

    def __str__(self) -> str:
        from .display.text import result_text

        return result_text(self)

    def _repr_html_(self) -> str:
        from .display.html import result_html

        return result_html(self)
