"""A result as the data behind `--json`."""

from __future__ import annotations

from typing import TYPE_CHECKING

from .kets import ket_terms

if TYPE_CHECKING:
    from ..outcomes import Ensemble, Outcomes


def result_data(result: Outcomes) -> dict[str, object]:
    """`never_ends`, `rejected`, `method`, `states` and `notes` appear only when there is something to say."""
    number = int if result.shots else float
    data: dict[str, object] = {
        "outcomes": {text: number(weight) for text, weight in result.outcomes.items()},
        "unfinished": number(result.unfinished),
    }
    if result.never_ends:
        data["never_ends"] = number(result.never_ends)
    if result.rejected:
        data["rejected"] = number(result.rejected)
    if result.shots:
        data |= {"shots": result.shots, "backend": result.backend, "seed": result.seed}
    if result.method:
        data["method"] = result.method
    if result.states:
        data["states"] = {text: _ensemble_data(ensemble) for text, ensemble in result.states.items()}
    if result.notes:
        data["notes"] = list(result.notes)
    return data


def _ensemble_data(ensemble: Ensemble) -> list[dict[str, object]]:
    return [
        {
            "probability": float(probability),
            "terms": {ket: [value.real + 0.0, value.imag + 0.0] for ket, value in ket_terms(amplitudes).items()},
        }
        for probability, amplitudes in ensemble
    ]
