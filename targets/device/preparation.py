"""From the IR to a circuit that one device accepts: lowered, checked, searched for, and checked again."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

from qiskit import QuantumCircuit
from qiskit.exceptions import QiskitError
from qiskit.transpiler import generate_preset_pass_manager

from qlambda.compiler.diagnostics import QUOTED_FAILURE, QUOTED_TOKEN, UsageError
from qlambda.compiler.ir.circuit import Circuit
from qlambda.compiler.ir.readout import Readout
from qlambda.compiler.limits import deep_recursion
from qlambda.compiler.passes.lower.controls import simplify_controls
from qlambda.compiler.passes.lower.fresh_wires import use_fresh_wires
from qlambda.compiler.source import Span

from ..lowering import Lowered
from ..qiskit.circuit import to_qiskit
from ..registers import Layout
from ..request import Request
from ..seeds import derive_seed
from ..shaping import Shaping
from .decoupling import decoupled
from .estimate.exposure import exposure
from .estimate.schedule import schedule
from .estimate.steps import Steps, every_step, moved_steps
from .estimate.summary import Estimate, summarise
from .estimate.typical import Typical, rehearsed_bits
from .legalising import legal_forms
from .legality import FEED_FORWARD_BITS, Illegal, Rules, check_qiskit, refusal
from .search.chip import Chip, parts_of
from .search.recipes import Recipes
from .search.routing import Router
from .search.search import QUICK, THOROUGH, Budget, Found, Search
from .search.transpiler import Transpiler
from .search.trials import Tools
from .variants import with_variants
from .writing import Frame, record_layout

# About the steps of the beam search that places the winner.
_LAST_EFFORT = 60_000


class DeviceCircuit(NamedTuple):
    """`circuit` is ready to submit. `lowered` is the same on abstract wires, before the transpiler."""

    circuit: QuantumCircuit
    lowered: Lowered
    # The seconds in which the device counts time.
    tick: float | None = None
    # None for a backend with no calibration.
    estimate: Estimate | None = None
    # The shots by which the circuit was scheduled.
    typical: Typical | None = None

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


def prepare(circuit: Circuit, backend: Any, request: Request) -> DeviceCircuit:
    """Takes a circuit that has no loops and is optimised already. Raises `legality.Illegal`."""
    return Device(backend, request).prepare(circuit)


class Device:
    """A backend, as one request may use it."""

    def __init__(self, backend: Any, request: Request) -> None:
        shaping = request.shaping
        if shaping.level not in range(4):
            raise UsageError(f"the transpiler's level is 0, 1, 2 or 3, not {shaping.level!r:.{QUOTED_TOKEN}}")
        self.backend, self._request, self._seed = backend, request, derive_seed(request.seed or 0, "transpiler")
        self.rules = rules_of(backend)
        self._qubits = _usable_qubits(shaping, self.rules)
        if len(self._qubits) < (self.rules.qubits or 0):
            self.rules = self.rules._replace(name=f"the chosen part of {self.rules.name}", qubits=len(self._qubits))
        if shaping.decouple and not {"x", "delay"} <= set(backend.target.operation_names):
            raise UsageError(f"--decouple needs `x` and `delay`, which {self.rules.name} lacks")

    def prepare(self, circuit: Circuit) -> DeviceCircuit:
        """Takes a circuit that has no loops and is optimised already. Raises `legality.Illegal`."""
        return self._prepared(circuit, THOROUGH, _LAST_EFFORT)

    def sketch(self, circuit: Circuit) -> DeviceCircuit:
        """The same from the likeliest recipe alone, for comparing circuits."""
        return self._prepared(circuit, QUICK, 0)

    @cached_property
    def _chip(self) -> Chip:
        chip = Chip(self.backend.target, self._qubits)
        # An Aer simulator made from a device lists that device's own measurements, and cannot run them.
        chip.calibration.has_variants = not type(self.backend).__module__.startswith("qiskit_aer")
        return chip

    @cached_property
    def _tools(self) -> Tools:
        shaping = self._request.shaping
        transpiler = Transpiler(self.backend, int(shaping.level), self._seed, merges=shaping.optimize > 0)
        return Tools(self._chip, Router(), transpiler, keeps_pairs=shaping.optimize < 2)

    def _prepared(self, circuit: Circuit, budget: Budget, effort: int) -> DeviceCircuit:
        try:
            with deep_recursion():
                # Where any two qubits can meet, as on a simulator, there is nothing to search for.
                sound = None if self.rules.feed_forward is None else len(self._chip.sound_part)
                forms = legal_forms(circuit, self.rules, self._request.shaping, sound)
                if sound is None:
                    return self._checked(self._by_preset(forms[0]), circuit.span)
                try:
                    return self._checked(self._finished(self._search(forms, budget), effort), circuit.span)
                except (QiskitError, Illegal):
                    # The search takes all qubits to have the same gates, and to be joined. The preset does not, but
                    # it may route through any qubit.
                    if len(self._qubits) < self.backend.target.num_qubits:
                        raise
                    return self._checked(self._by_preset(forms[-1]), circuit.span)
        except QiskitError as error:
            title = f"Qiskit cannot transpile this program for {self.rules.name}: {error.message[:QUOTED_FAILURE]}"
            is_apart = self.rules.feed_forward is not None and len(parts_of(self._chip.links)) > 1
            hint = "some of its qubits are not joined to the others, and a gate needs a path between its own" * is_apart
            raise refusal(title, circuit.span, "in this program", hint) from None

    def _checked(self, device: DeviceCircuit, span: Span) -> DeviceCircuit:
        check_native(device.circuit, self.backend, span)
        return device

    def _search(self, forms: Sequence[Lowered], budget: Budget) -> Found:
        rehearsed: dict[int, dict[int, int]] = {}

        def typical_of(form: int, draft: Circuit) -> Typical:
            """The drafts of one form test the same bits alike, so one rehearsal serves them all."""
            if form not in rehearsed:
                rehearsed[form] = rehearsed_bits(forms[form].circuit, self._request.rehearse)
            return Typical(draft.readout, rehearsed[form])

        recipes = Recipes(forms, self._chip, self.rules, self._request.shaping)
        return Search(recipes, self._tools, self.rules, typical_of, self._seed).best(budget)

    def _finished(self, found: Found, effort: int) -> DeviceCircuit:
        unrolled, trial, target = found.unrolled, found.trial, self.backend.target
        places = trial.load.polished(trial.places, effort) if effort else trial.places
        steps = moved_steps(trial.routed.steps, places)
        gates = {(step.name, step.qubits) for step in every_step(steps) if len(step.qubits) > 1 and not step.arms}
        if not all(name == "barrier" or target.instruction_supported(name, qubits) for name, qubits in gates):
            # Some devices have each two-qubit gate in one direction only.
            steps = self._tools.transpiler.native(steps, unrolled.frame, keep_pairs=True)
        device = self._written(steps, unrolled.frame, target.num_qubits, unrolled.lowered, unrolled.typical)
        others = iter(sorted(set(range(target.num_qubits)).difference(places.values())))
        new = [places[qubit] if qubit in places else next(others) for qubit in range(target.num_qubits)]
        ends = {new[start]: new[end] for start, end in trial.routed.ends.items()}
        record_layout(device.circuit, [new[start] for start in trial.routed.starts], ends)
        return device

    def _by_preset(self, form: Lowered) -> DeviceCircuit:
        """By Qiskit's own pass manager alone."""
        shaping, circuit = self._request.shaping, simplify_controls(form.circuit)
        if shaping.reuse == "never":
            fresh = use_fresh_wires(circuit)
            circuit = fresh if fresh.qubits <= (self.rules.qubits or fresh.qubits) else circuit
        lowered = form._replace(circuit=circuit)
        layout = self._qubits[: circuit.qubits] if len(self._qubits) < (self.backend.target.num_qubits or 0) else None
        passes = generate_preset_pass_manager(
            int(shaping.level), self.backend, seed_transpiler=self._seed, initial_layout=layout or None
        )
        passes.scheduling = None
        native = passes.run(to_qiskit(lowered))
        frame = Frame(native.cregs, lowered.layout.order(), self.backend.target)
        device = self._written(frame.read(native), frame, native.num_qubits, lowered, Typical(circuit.readout))
        if native.layout is not None:
            ends = dict(enumerate(native.layout.routing_permutation()))
            record_layout(device.circuit, native.layout.initial_index_layout(filter_ancillas=True), ends)
        return device

    def _written(self, steps: Steps, frame: Frame, size: int, lowered: Lowered, typical: Typical) -> DeviceCircuit:
        calibration, target = self._chip.calibration, self.backend.target
        steps = with_variants(steps, calibration)
        timing = schedule(steps, calibration, typical)
        if self._request.shaping.decouple:
            steps = decoupled(steps, timing, calibration)
            timing = schedule(steps, calibration, typical)
        estimate = summarise(exposure(steps, timing, typical), timing.seconds, calibration, typical)
        circuit = frame.written(steps, size)
        return DeviceCircuit(circuit, lowered, target.dt, estimate if calibration.is_known else None, typical)


def _usable_qubits(shaping: Shaping, rules: Rules) -> list[int]:
    size = rules.qubits or 0
    for flag, qubits in (("--only-qubits", shaping.only_qubits or ()), ("--avoid-qubits", shaping.avoid_qubits)):
        if qubits and max(qubits) >= size:
            raise UsageError(
                f"{flag} names the qubit {max(qubits):,}, and {rules.name} has those from 0 to {size - 1:,}"
            )
    usable = sorted(
        set(range(size) if shaping.only_qubits is None else shaping.only_qubits) - set(shaping.avoid_qubits)
    )
    if size and not usable:
        raise UsageError(f"--only-qubits and --avoid-qubits leave no qubit of {rules.name}")
    return usable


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
