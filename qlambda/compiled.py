"""A program compiled for one target."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

from qlambda.compiler.diagnostics import QUOTED_NAME, Error, UsageError, closest
from qlambda.compiler.frontend.unit import Unit
from qlambda.compiler.ir.circuit import Barrier, Circuit, Gate, every_op
from qlambda.compiler.limits import DEFAULT_LIMITS, Limits, deep_recursion
from qlambda.compiler.passes.analysis.survey import Survey
from qlambda.compiler.source import Span
from qlambda.compiler.staging.segment import Options
from qlambda.targets.generic import fit_generic
from qlambda.targets.lowering import Lowered
from qlambda.targets.request import Request, Staged
from qlambda.targets.shaping import Shaping, checked_shaping, refuse_device_choices

if TYPE_CHECKING:
    from numpy.typing import NDArray
    from qiskit import QuantumCircuit

    from qlambda.runtime.result import Result
    from qlambda.targets.device.estimate.summary import Estimate
    from qlambda.targets.device.native import Native
    from qlambda.targets.device.preparation import DeviceCircuit
    from qlambda.targets.registers import Layout
    from qlambda.targets.stim.writer import StimFile

# A notebook draws a cell's value unasked, so the drawing must never take long.
_MOST_DRAWN = 200


class Compiled:
    """A circuit in any of its formats, and the way from its counts back to results.

    `notes` say what a user should know about it, such as how far a recursion was unrolled.
    """

    def __init__(
        self,
        source: Circuit,
        lowered: Lowered,
        target: str,
        notes: tuple[str, ...],
        device: DeviceCircuit | None = None,
        places: Callable[[Gate], list[Span]] | None = None,
    ) -> None:
        self.notes = notes
        self._source = source
        self._lowered = lowered
        self._target = target
        self._device = device
        self._places = places

    @property
    def estimate(self) -> Estimate | None:
        """How a shot is likely to fare, if the target is a device with a calibration."""
        return None if self._device is None else self._device.estimate

    def qasm3(self) -> str:
        """OpenQASM 3. If Qiskit's importer would refuse the text, `notes` then say so."""
        from qlambda.targets.qasm.qasm3 import write_qasm3

        refused, defined = set[str](), self._native.defined if self._device else None
        text = write_qasm3(self._written, self._remarks(), self._device is not None, defined, refused)
        if refused:
            self._note(
                f"Qiskit's OpenQASM importer will not load this text, since it has {' and '.join(sorted(refused))}; "
                "to bring the circuit into Qiskit, write QPY (`--to qpy`)"
            )
        return text

    def qasm2(self) -> str:
        """OpenQASM 2. Raises `Error` if the circuit has a loop: compile with `unroll` instead."""
        from qlambda.targets.qasm.qasm2 import write_qasm2

        if any(type(op) is Barrier and op.nanoseconds for op in every_op(self._for_qasm2.circuit.ops)):
            self._note("OpenQASM 2 has no delay, so each is written as a barrier; OpenQASM 3 and QPY keep them")
        return write_qasm2(self._for_qasm2, self._remarks())

    def qiskit(self) -> QuantumCircuit:
        """A new Qiskit circuit."""
        from qlambda.targets.qiskit.circuit import to_qiskit

        return to_qiskit(self._lowered) if self._device is None else self._device.circuit.copy()

    def qpy(self) -> bytes:
        """The Qiskit circuit in Qiskit's binary format."""
        import io

        from qiskit import qpy

        file = io.BytesIO()
        qpy.dump(self.qiskit(), file)
        return file.getvalue()

    def stim(self) -> str:
        """Stim's language, with coins as noise channels. Raises `Error` for what Stim cannot express."""
        return self._for_stim.text

    def ir(self) -> str:
        """The compiler's own notation, for people to read. It may change between releases."""
        from qlambda.compiler.ir.text import circuit_text

        circuit, layout = self._written
        return circuit_text(circuit, layout.names().__getitem__)

    def decode(self, counts: Mapping[str, float] | NDArray[Any]) -> Result:
        """The results of Qiskit's `get_counts()`, from this circuit in any of its formats, or of Stim's `sample`.

        Raises the program's own `Error` if a shot met a fault, such as a division by zero.
        """
        from qlambda.runtime.outcomes import in_order
        from qlambda.runtime.result import Result
        from qlambda.targets.tally import tally

        if isinstance(counts, Mapping):
            outcomes, stopped = tally(self._lowered.circuit.readout, self._layout_of(counts), counts)
        elif getattr(counts, "ndim", None) == 2:
            outcomes, stopped = self._for_stim.tally(counts)
        else:
            raise UsageError(f"counts map bit strings to numbers, and this is a `{type(counts).__name__}`")
        total = sum(outcomes.values()) + sum(stopped.values())
        return Result(
            in_order(outcomes),
            unfinished=sum(stopped.values()),
            never_ends=sum(count for stop, count in stopped.items() if stop.kind == "never"),
            rejected=sum(count for stop, count in stopped.items() if stop.kind == "rejected"),
            shots=total if isinstance(total, int) else None,
            notes=tuple(dict.fromkeys(stop.message for stop in stopped if stop.kind not in ("never", "rejected"))),
        )

    def __repr__(self) -> str:
        qubits, bits = self._lowered.circuit.qubits, sum(self._lowered.layout.widths())
        return f"<Compiled for {self._target}: qubits={qubits}, bits={bits}>"

    def _repr_html_(self) -> str:
        from qlambda.runtime.display.circuit import circuit_html
        from qlambda.runtime.display.html import small_print

        lines = [repr(self), *[f"note: {note}" for note in self.notes]]
        if sum(1 for _ in every_op(self._written.circuit.ops)) > _MOST_DRAWN:
            return small_print([*lines, "too large to draw here: see .qasm3() or .qiskit()"])
        return circuit_html(self.qiskit()) + small_print(lines)

    @property
    def _written(self) -> Lowered:
        """The IR as it is written out: for a device, what the transpiler made."""
        return self._lowered if self._device is None else self._native.lowered

    @cached_property
    def _native(self) -> Native:
        from qlambda.targets.device.native import read_native

        assert self._device is not None
        return read_native(self._device)

    @cached_property
    def _for_qasm2(self) -> Lowered:
        from qlambda.targets.qasm.qasm2 import lower_for_qasm2

        if self._device is None:
            return lower_for_qasm2(self._source)
        return lower_for_qasm2(self._native.lowered.circuit, self._native.defined)

    @cached_property
    def _for_stim(self) -> StimFile:
        from qlambda.targets.stim.writer import write_stim

        if self._places is None:
            raise UsageError("a Stim circuit is for no device", help="leave out the target")
        return write_stim(self._source, self._places)

    def _layout_of(self, counts: Mapping[str, float]) -> Layout:
        """OpenQASM 2 has registers of its own. The bits that a result reads stand at the same places in both."""
        layout, key = self._lowered.layout, next(iter(counts), None)
        if key is None or layout.fits(key) or not Survey(self._source.ops).writes_once():
            return layout
        return self._for_qasm2.layout if self._for_qasm2.layout.fits(key) else layout

    def _note(self, note: str) -> None:
        self.notes = tuple(dict.fromkeys((*self.notes, note)))

    def _remarks(self) -> list[str]:
        if self._device is not None:
            return [f"Target: {self._target[:QUOTED_NAME]}, on its physical qubits."]
        return ["Target: the rules of IBM hardware, on abstract qubits."] if self._target == "ibm" else []


def compile_unit(
    unit: Unit,
    *,
    target: Any = "generic",
    args: Mapping[str, Any] | None = None,
    unroll: int | None = None,
    seed: int | None = None,
    limits: Limits = DEFAULT_LIMITS,
    **shaping: Any,
) -> Compiled:
    """`target` is `generic`, `ibm`, a device's name or a BackendV2. Only `generic` without `unroll` keeps loops.

    The further keywords are the fields of `Shaping`.
    """
    from qlambda.compiler.staging.stager import Stager
    from qlambda.runtime.engines.rehearsal import rehearse
    from qlambda.runtime.settings import Settings, checked

    asked = checked(Settings(shots=1, seed=seed, unroll=unroll, limits=limits))
    request = Request(checked_shaping(Shaping(**shaping)), asked.seed, rehearse)
    backend = _backend(target)
    generic = backend is None and target == "generic"

    def stage(rounds: int) -> Staged:
        options = Options(loops=generic and unroll is None, unroll=rounds, limits=limits, inputs=True)
        stager = Stager(unit, args or {}, options)
        segment = stager.start()
        return Staged(segment._replace(notes=segment.notes + _limit_notes(segment.circuit)), stager, rounds)

    if backend is None:
        refuse_device_choices(request.shaping, f"the target `{target}`", "--target")
    if generic:
        places = partial(_places_of, unit, {"args": args, "unroll": unroll, "limits": limits, **shaping})
        with deep_recursion(limits):
            source, lowered, notes = fit_generic(stage, asked.unroll, request)
        return Compiled(source, lowered, target, notes, places=places)

    from qlambda.targets.device.fitting import fit_program, fit_rules

    if backend is None:
        source, lowered, notes = fit_rules(stage, asked.unroll, request)
        return Compiled(source, lowered, target, notes)
    fitted = fit_program(stage, asked.unroll, lambda: [backend], request)
    device, name = fitted.device, target if isinstance(target, str) else str(backend.name)
    assert device is not None, "only a run does without a circuit"
    return Compiled(device.lowered.circuit, device.lowered, name, fitted.notes, device)


def _places_of(unit: Unit, choices: dict[str, Any], gate: Gate) -> list[Span]:
    from qlambda.targets.stim.places import places_of

    return places_of(unit, lambda other: compile_unit(other, **choices)._source, gate)


def _limit_notes(circuit: Circuit) -> tuple[str, ...]:
    """A circuit that a limit cut short must not pass for the whole program."""
    passed = [(when, stop) for when, stop in circuit.readout.stops if stop.kind == "limit"]
    for when, stop in passed:
        if when == 1:
            hint = "look for a recursion that does not end, or raise the limit with that flag"
            raise Error(f"this program cannot be compiled: {stop.message}", circuit.span, help=hint)
    return tuple(dict.fromkeys(f"some shots will be unfinished: {stop.message}" for _, stop in passed))


def _backend(target: Any) -> Any:
    """The BackendV2 that the target stands for, or None for the two that are no device."""
    choices = "the targets are `generic`, `ibm`, `fake:NAME`, `ibm:NAME`, and from Python any Qiskit BackendV2"
    if not isinstance(target, str):
        from qiskit.providers import BackendV2

        if not isinstance(target, BackendV2):
            raise UsageError(f"a `{type(target).__name__}` is not a target", help=choices)
        return target
    if target in ("generic", "ibm"):
        return None
    if target.startswith(("fake:", "ibm:")):
        from qlambda.targets.ibm.devices import find_backend

        return find_backend(target)
    guess = closest(target, ("generic", "ibm"))
    raise UsageError(
        f"there is no target `{target[:QUOTED_NAME]}`", help=f"did you mean `{guess}`?" if guess else choices
    )
