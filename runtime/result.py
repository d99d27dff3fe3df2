"""What running a program gives."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from qlambda.compiler.diagnostics import QUOTED_VALUE, UsageError
from qlambda.compiler.tolerances import SAME

from .outcomes import Outcomes

if TYPE_CHECKING:
    from numpy.typing import NDArray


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

    @cached_property
    def values(self) -> Mapping[Any, float]:
        """As `outcomes`, with Python's numbers and tuples as keys. Lists become tuples, and functions stay text."""
        from .values import value_of

        found: dict[Any, float] = {}
        for text, weight in self.outcomes.items():
            value = value_of(text)
            found[value] = found.get(value, 0) + weight
        return found

    def mean(self, function: Callable[[Any], Any] | None = None) -> Any:
        """Over the runs that finished: of the result, which must be a number, or of the function of its value."""
        if not (total := math.fsum(self.values.values())):
            raise UsageError("no run finished, so there is no mean")
        terms = [(function(value) if function else value, weight / total) for value, weight in self.values.items()]
        for value, _ in terms:
            if isinstance(value, tuple | list | str):
                hint = "give a function that makes a number of each value, as in `mean(sum)`"
                raise UsageError(f"only numbers have a mean, and this is {value!r:.{QUOTED_VALUE}}", help=hint)
        try:
            products = [value * share for value, share in terms]
        except OverflowError:
            raise UsageError("these results are too large for their mean to be a float") from None
        return math.fsum(products) if all(isinstance(each, float) for each in products) else sum(products)

    def array(self) -> NDArray[Any]:
        """A row for each finished shot, with the result's numbers from the left, or one entry if it is just a number.

        Only counts are kept, so the rows come in a random order, which `seed` fixes.
        """
        import numpy as np

        from .values import leaves_of

        if self.shots is None:
            raise UsageError("a distribution has no shots to list", help="use `values`, or `run` the program")
        shapes, rows = set(), []
        for value in self.values:
            parts = list(leaves_of(value))
            shapes.add(tuple([part if type(part) is tuple else type(part) is str for part in parts]))
            rows.append([part for part in parts if type(part) is not tuple] if type(value) is tuple else value)
        if len(shapes) > 1 or any(True in shape for shape in shapes):
            raise UsageError("only results that are numbers in one shape make an array", help="use `values`")
        table = np.array(rows, dtype=object)
        if all(type(number) is float or abs(number) < 2**63 for number in table.flat):
            table = table.astype(float if float in map(type, table.flat) else np.int64)
        shots = np.repeat(table, [int(count) for count in self.values.values()], axis=0)
        return np.random.default_rng(self.seed or 0).permutation(shots)

    def conditioned(self) -> Result:
        """The runs that `postselect` did not reject. Counts stay as they are, and probabilities add up to 1 again."""
        if not self.rejected:
            return self
        unfinished = max(self.unfinished - self.rejected, self.never_ends)
        if not (accepted := math.fsum([*self.outcomes.values(), unfinished if unfinished > SAME else 0])):
            raise UsageError("every run was rejected, so there are none to condition on")
        if self.shots is not None:
            return replace(self, unfinished=unfinished, rejected=0, shots=round(accepted))
        return replace(
            self,
            outcomes={text: chance / accepted for text, chance in self.outcomes.items()},
            unfinished=unfinished / accepted if unfinished > SAME else 0,
            never_ends=self.never_ends / accepted,
            rejected=0,
            states={text: [(p / accepted, state) for p, state in mixed] for text, mixed in self.states.items()},
        )

    def __str__(self) -> str:
        from .display.text import result_text

        return result_text(self)

    def _repr_html_(self) -> str:
        from .display.html import result_html

        return result_html(self)
