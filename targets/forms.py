"""The forms that a circuit may take on its way out. Below -O2 there is one, and at -O2 a few to choose among."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from qlambda.compiler.ir.circuit import Circuit, Gate, If, Measure, Reset, every_op
from qlambda.compiler.ir.gates.costs import cx_cost
from qlambda.compiler.passes.optimise.dead import drop_discards
from qlambda.compiler.passes.optimise.pipeline import simplified
from qlambda.compiler.passes.rewire import drop_unused_wires

from .capabilities import Capabilities
from .lowering import Lowered, lower

# With no device to ask, operations weigh so many CX, about as their errors compare on IBM's devices.
_WEIGHTS: dict[type, float] = {Measure: 3, Reset: 3, If: 0.25}


def forms_of(circuit: Circuit, level: int, for_hardware: bool) -> list[Circuit]:
    """Of a circuit that is optimised already. They need not leave a dead wire in a basis state."""
    if level < 2:
        return [without_discards(circuit) if level else circuit]
    from qlambda.compiler.passes.optimise.distribution.feed_forward import feed_phases_forward
    from qlambda.compiler.passes.optimise.distribution.frames import move_corrections_to_host

    plain = tidied(circuit)
    found = [plain]
    for start in dict.fromkeys([plain, feed_phases_forward(plain)]):
        for moved in (start, move_corrections_to_host(start)):
            if moved is not plain:
                found.append(tidied(moved))
    # The boldest first, since it is most often the best.
    forms = list(dict.fromkeys(found[::-1]))
    # A cheap Toffoli gate can hide a run that the device's own passes would have made cheaper still.
    return list(dict.fromkeys([*map(finished, forms), plain])) if for_hardware else forms


def without_discards(circuit: Circuit) -> Circuit:
    dropped = drop_discards(circuit)
    return circuit if dropped is circuit else drop_unused_wires(dropped)


def tidied(circuit: Circuit) -> Circuit:
    """The passes of -O2 that only take work away."""
    from qlambda.compiler.passes.optimise.distribution.known_states import use_known_states
    from qlambda.compiler.passes.optimise.distribution.phases import leave_untidy

    return without_discards(simplified(leave_untidy(simplified(use_known_states(circuit)))))


def finished(circuit: Circuit) -> Circuit:
    """With Toffoli gates in fewer CX where that is safe. It comes last, since the other passes see less in those."""
    from qlambda.compiler.passes.optimise.distribution.known_states import use_known_states
    from qlambda.compiler.passes.optimise.distribution.phases import cheapen_toffolis

    if not any(type(op) is Gate and len(op.wires) > 2 for op in every_op(circuit.ops)):
        return circuit
    return without_discards(simplified(use_known_states(cheapen_toffolis(circuit), cheap_toffolis=True)))


def lightest(
    forms: Iterable[Circuit], target: Capabilities, tidy: bool, merged: Mapping[int, int]
) -> tuple[Circuit, Lowered]:
    """The best form for abstract qubits, and that form lowered."""
    found = [(form, lower(form, target, tidy=tidy, merged=merged)) for form in forms]
    return found[0] if len(found) == 1 else min(found, key=lambda each: weight(each[1].circuit))


def weight(circuit: Circuit) -> float:
    ops = every_op(circuit.ops)
    return sum([cx_cost(op.name, op.controls) if type(op) is Gate else _WEIGHTS.get(type(op), 0) for op in ops])
