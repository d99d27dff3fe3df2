"""From the IR to a circuit that one device accepts: lowered, checked, transpiled and checked again."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from qlambda.compiler.diagnostics import QUOTED_FAILURE, QUOTED_TOKEN, UsageError
from qlambda.compiler.ir.circuit import Circuit
from qlambda.compiler.ir.readout import Readout
from qlambda.compiler.limits import deep_recursion
from qlambda.compiler.source import Span

from ..capabilities import IBM
from ..lowering import Lowered, lower
from ..registers import Layout
from ..request import Request
from ..seeds import derive_seed
from .legality import FEED_FORWARD_BITS, Rules, check_ir, check_qiskit, refusal

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

    from .estimate.summary import Estimate

MID_CIRCUIT_MEASURE = "measure_2"


class DeviceCircuit(NamedTuple):
    """`circuit` is ready to submit. `lowered` is the same on abstract wires, before the transpiler."""

    circuit: QuantumCircuit
    lowered: Lowered
    # The seconds in which the device counts time.
    tick: float | None = None
    # None for a backend with no calibration.
    estimate: Estimate | None = None

    @property
    def readout(self) -> Readout:
        """Its stops are those of the staged circuit, in their order, but its formulas may differ."""
        return self.lowered.circuit.readout

    @property
    def layout(self) -> Layout:
        return self.lowered.layout


def rules_of(backend: Any) -> Rules:
    """IBM's rules, with what this BackendV2 lacks. A simulator, which has no coupling map, has no budget either."""
    target = backend.target
    budget = None if target.build_coupling_map() is None else FEED_FORWARD_BITS
    names = target.operation_names
    return Rules(
        f"the device `{backend.name}`", target.num_qubits or None, "if_else" in names, "reset" in names, budget
    )


def legalise(circuit: Circuit, rules: Rules) -> Lowered:
    """Lowers a circuit that has no loops, narrowing it if it is too wide. Raises `legality.Illegal`."""
    capabilities = IBM._replace(reset=rules.reset)
    lowered = lower(circuit, capabilities)
    if rules.qubits is not None and lowered.circuit.qubits > rules.qubits and rules.reset:
        from qlambda.compiler.passes.optimise.narrow import narrow

        with deep_recursion():
            lowered = min(lowered, lower(narrow(circuit), capabilities), key=lambda each: each.circuit.qubits)
    check_ir(lowered.circuit, rules)
    return lowered


def prepare(circuit: Circuit, backend: Any, request: Request) -> DeviceCircuit:
    """Takes a circuit that is optimised already."""
    from qiskit.exceptions import QiskitError

    from ..qiskit.circuit import to_qiskit

    level, seed = request.shaping.level, request.seed
    if level not in range(4):
        raise UsageError(f"the transpiler's level is 0, 1, 2 or 3, not {level!r:.{QUOTED_TOKEN}}")
    rules = rules_of(backend)
    lowered = legalise(circuit, rules)
    try:
        native = _pass_manager(backend, int(level), derive_seed(seed or 0, "transpiler")).run(to_qiskit(lowered))
    except QiskitError as error:
        title = f"Qiskit cannot transpile this program for {rules.name}: {error.message[:QUOTED_FAILURE]}"
        raise refusal(title, circuit.span, "in this program") from None
    # An Aer simulator made from a device lists that device's measurements, and cannot run them.
    if not type(backend).__module__.startswith("qiskit_aer"):
        _mark_mid_circuit_measurements(native, backend.target)
    check_native(native, backend, circuit.span)
    return DeviceCircuit(native, lowered, backend.target.dt, _estimate(native, lowered, backend.target, request))


def _estimate(native: QuantumCircuit, lowered: Lowered, target: Any, request: Request) -> Estimate | None:
    from .estimate.calibration import Calibration
    from .estimate.exposure import exposure
    from .estimate.schedule import schedule
    from .estimate.steps import read_steps
    from .estimate.summary import summarise
    from .estimate.typical import typical_shots

    calibration = Calibration(target)
    if not calibration.is_known:
        return None
    steps = read_steps(native, [bit for _, bits in lowered.layout.registers for bit in bits], target.dt)
    typical = typical_shots(lowered.circuit, request.rehearse)
    timing = schedule(steps, calibration, typical)
    return summarise(exposure(steps, timing, typical), timing.seconds, calibration, typical)


def check_native(circuit: QuantumCircuit, backend: Any, span: Span) -> None:
    """The rules again, and that the device has each operation on the very qubits that it is given."""
    rules = rules_of(backend)
    check_qiskit(circuit, rules, span)
    for name, qubits in dict.fromkeys(physical_operations(circuit)):
        if not backend.target.instruction_supported(name, qubits):
            raise refusal(f"{rules.name} has no `{name}` on the qubits {list(qubits)}", span, "in this program")


def physical_operations(
    circuit: QuantumCircuit, physical: Sequence[int] | None = None
) -> Iterator[tuple[str, tuple[int, ...]]]:
    """The name and device qubits of each operation, those inside conditionals included, but not barriers."""
    number = dict(zip(circuit.qubits, physical or range(circuit.num_qubits), strict=True))
    for instruction in circuit.data:
        qubits = tuple([number[qubit] for qubit in instruction.qubits])
        if instruction.is_control_flow():
            for body in instruction.operation.blocks:
                yield from physical_operations(body, qubits)
        elif instruction.name != "barrier":
            yield instruction.name, qubits


def _pass_manager(backend: Any, level: int, seed: int) -> Any:
    from qiskit.transpiler import generate_preset_pass_manager

    passes = generate_preset_pass_manager(level, backend, seed_transpiler=seed)
    if level == 1:
        # Level 1 alone takes qubits 0, 1, 2, ... whenever they fit, however bad their error rates are.
        careful = generate_preset_pass_manager(2, backend, seed_transpiler=seed)
        passes.layout, passes.routing = careful.layout, careful.routing
    return passes


def _mark_mid_circuit_measurements(circuit: QuantumCircuit, target: Any) -> None:
    """A measurement is mid-circuit if its qubit is used again or its bit is tested."""
    if MID_CIRCUIT_MEASURE not in target.operation_names:
        return
    variant = target.operation_from_name(MID_CIRCUIT_MEASURE)
    used_later: set[object] = set()
    for index in range(len(circuit.data) - 1, -1, -1):
        instruction = circuit.data[index]
        operands = (*instruction.qubits, *instruction.clbits)
        if instruction.name == "measure" and not used_later.isdisjoint(operands):
            qubit = circuit.find_bit(instruction.qubits[0]).index
            if target.instruction_supported(MID_CIRCUIT_MEASURE, (qubit,)):
                circuit.data[index] = instruction.replace(operation=variant)
        if instruction.name != "barrier":
            used_later.update(operands)
