"""Parts that differ only in angles share one fitting. That saves time, and puts all of a curve on the same qubits."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

from qlambda.compiler.frontend.unit import Unit
from qlambda.compiler.ir.arithmetic import Numeric
from qlambda.compiler.ir.inputs import Varying
from qlambda.compiler.limits import Limits
from qlambda.compiler.passes.binding import bound
from qlambda.compiler.staging.segment import DEFAULT_UNROLL
from qlambda.compiler.staging.stager import Stager
from qlambda.compiler.staging.sweeps import batches
from qlambda.targets.device.fitting import Fitted
from qlambda.targets.request import Stage, Staged

from .circuits import part_options, stage_part
from .parts import Part


class Share(NamedTuple):
    """The parts at these `places` of a run. If they are several, `stage` has inputs, with a value at each place."""

    places: list[int]
    stage: Stage
    values: dict[str, list[Numeric]] | None = None


def shares_of(unit: Unit, parts: Sequence[Part], limits: Limits, unroll: int | None) -> list[Share]:
    """A circuit that is cut short has its own, since its angles decide how many rounds it should get."""
    found: list[Share] = []
    for basis in dict.fromkeys([part.basis for part in parts]):
        places = [place for place, part in enumerate(parts) if part.basis == basis]
        options = part_options(basis, limits, unroll or DEFAULT_UNROLL)
        for batch in batches(unit, [parts[place].args for place in places], options):
            own, segment = [places[at] for at in batch.places], batch.segment
            if segment is None or segment.circuit.readout.is_unrolled:
                found += [Share([place], partial(stage_part, unit, parts[place], limits)) for place in own]
                continue
            # Each angle is an input of its own, so that its value comes from our arithmetic and not from Qiskit's.
            angles = batch.angles(segment.circuit)
            inputs = {angle: Varying("input", name=f"a{number}") for number, angle in enumerate(angles)}
            segment = segment._replace(circuit=bound(segment.circuit, inputs))
            values = {inputs[angle].name: column for angle, column in angles.items()}
            found.append(
                Share(own, partial(Staged, segment, Stager(unit, batch.args, options._replace(inputs=True))), values)
            )
    return sorted(found, key=lambda share: share.places[0])


def of_each_part(
    unit: Unit, parts: Sequence[Part], limits: Limits, shares: Sequence[Share], fitted: Sequence[Fitted]
) -> list[Fitted]:
    """From a fitting for each share."""

    def placed() -> Iterator[tuple[int, Fitted]]:
        for (places, _, values), shared in zip(shares, fitted, strict=True):
            for row, place in enumerate(places):
                if values is None:
                    yield place, shared
                    continue
                if device := shared.device:
                    given = {each: float(values[each.name][row]) for each in device.circuit.parameters}
                    device = device._replace(circuit=device.circuit.assign_parameters(given))
                # A later process knows a part by the circuit that it stages to when alone.
                staged = stage_part(unit, parts[place], limits, shared.staged.rounds)
                yield place, shared._replace(staged=staged, device=device)

    return [each for _, each in sorted(placed(), key=lambda pair: pair[0])]
