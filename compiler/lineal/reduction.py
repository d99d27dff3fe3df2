"""What `reduce` reports: the normal form of `main`, its norm, and its inner product with another term."""

from __future__ import annotations

from typing import NamedTuple

from ..diagnostics import Error, UsageError
from ..frontend.unit import Unit
from . import scalars, vectors
from .constants import Constant
from .evaluation import Evaluation, NormalForm
from .module import LinealModule, lineal_main
from .printer import STEPS_A_NODE, TooLong
from .scalars import ScalarFault
from .tree import Entry

# A result of this size is printed whatever the limit.
_FEW_NODES = 100


class Quantity(NamedTuple):
    value: complex
    text: str


class Reduction(NamedTuple):
    """`terms` maps each base term's text to its weight. The last two fields are set if another term was named."""

    terms: dict[str, complex]
    text: str
    exact: bool
    norm: Quantity
    inner_product: Quantity | None = None
    orthogonal: bool | None = None


def reduce_main(unit: Unit, against: str | None = None, restricted: bool = True) -> Reduction:
    """`against` names the left side of an inner product with `main`."""
    module, main = lineal_main(unit)
    if not (restricted or module.checker):
        raise UsageError(
            "only a typed program may be reduced without the closed-normal conditions",
            help="add a line such as `types vectorial` after `calculus lineal`",
        )
    evaluation = Evaluation(module.limits, restricted, module.has_scalars)
    other = None if against is None else evaluation.normal_form(_named_term(module, against))
    vector = evaluation.normal_form(main)
    return evaluation.bounded(main, lambda: _report(evaluation, main, vector, other))


def _named_term(module: LinealModule, name: str) -> Entry:
    entry = module.find(name)
    if entry is None or isinstance(entry.body, Constant):
        nearest = None if entry else module.nearest(name)
        hint = f"did you mean `{nearest}`?" if nearest else "give the name of a term that the file defines or imports"
        raise UsageError(f"the program has no Lineal term `{name}`", help=hint)
    return entry


def _report(evaluation: Evaluation, main: Entry, vector: NormalForm, other: NormalForm | None) -> Reduction:
    try:
        summands = evaluation.summands(vector, evaluation.limits.steps // STEPS_A_NODE + _FEW_NODES)
        report = Reduction(
            {text: scalars.to_complex(weight) for weight, text in summands},
            evaluation.text(summands),
            not evaluation.store.numeric,
            Quantity(scalars.to_complex(vectors.norm(vector)), vectors.show_norm(vector)),
        )
        if other is None:
            return report
        product = vectors.inner_product(other, vector)
        quantity = Quantity(scalars.to_complex(product), scalars.show_scalar(product))
        return report._replace(inner_product=quantity, orthogonal=vectors.are_orthogonal(other, vector))
    except TooLong:
        reason, hint = "it is too long", "raise --max-steps to print it"
    except ScalarFault as fault:
        reason, hint = str(fault), "keep the amplitudes normalised"
    raise Error(f"cannot print the normal form of `main`: {reason}", main.declaration.span, help=hint)
