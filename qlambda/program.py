"""Programs, as Python users hold them."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, overload

from qlambda.compiler.diagnostics import UsageError
from qlambda.compiler.frontend import loader
from qlambda.compiler.frontend.unit import Unit
from qlambda.compiler.limits import DEFAULT_LIMITS, DEFAULT_MAX_JOBS, DEFAULT_SHOTS, Limits

from .exhaustion import exhaustion_as_error

if TYPE_CHECKING:
    from qiskit import QuantumCircuit
    from qiskit.providers import BackendV2
    from qiskit.quantum_info import SparsePauliOp

    from qlambda.runtime.expectation import Expectation
    from qlambda.runtime.result import Result
    from qlambda.runtime.settings import Settings

    from .compiled import Compiled

_Args: TypeAlias = Mapping[str, object]
_Circuits: TypeAlias = "Mapping[str, QuantumCircuit] | None"

Reuse: TypeAlias = Literal["auto", "never", "always"]
_NO_OBSERVABLE = object()


def load(path: str | os.PathLike[str], *, limits: Limits = DEFAULT_LIMITS, circuits: _Circuits = None) -> Program:
    """Reads and checks a program, or a circuit in OpenQASM or QPY. Raises `Error` if it is at fault.

    The program may call each of Qiskit's `circuits` by its name, as if it had imported it.
    """
    with exhaustion_as_error():
        return Program(loader.load_file(path, limits, _by_name(circuits)), limits)


def loads(text: str, *, name: str = "<string>", limits: Limits = DEFAULT_LIMITS, circuits: _Circuits = None) -> Program:
    """Checks a program's text. Errors call it `name`, and its imports start from the working directory."""
    if not isinstance(text, str):
        raise UsageError(f"`loads` takes a program's text, not a {type(text).__name__}", help="`load` reads a file")
    with exhaustion_as_error():
        return Program(loader.load_text(text, name, limits=limits, circuits=_by_name(circuits)), limits)


def collect(run_id: str, *, timeout: float | None = None, service: Any = None) -> Any:
    """Waits for a hardware run that this user submitted, from this or any earlier process.

    It gives what `run` or `expect` would have. `service` is a `QiskitRuntimeService` to ask, in place of signing in
    with the saved account.
    """
    from qlambda.runtime.devices.jobs.collect import collect
    from qlambda.runtime.questions.asking import answered
    from qlambda.runtime.settings import Settings

    question, answers = answered(collect(run_id, Settings(timeout=timeout, service=service, report=_log)))
    return answers if question.is_sweep else answers[0]


class Program:
    """A valid program, from `load` or `loads`. In each method, `args` gives the parameters of `main` by name.

    `run`, `distribution` and `expect` also take a list of such mappings, and then give a list.
    """

    def __init__(self, unit: Unit, limits: Limits = DEFAULT_LIMITS) -> None:
        self._unit = unit
        self._limits = limits

    def __repr__(self) -> str:
        return f"<qlambda.Program {self._unit.source.name!r}>"

    @overload
    def run(
        self,
        backend: str | BackendV2 = ...,
        shots: int = ...,
        seed: int | None = ...,
        args: _Args | None = ...,
        **choices: Any,
    ) -> Result: ...

    @overload
    def run(
        self,
        backend: str | BackendV2 = ...,
        shots: int = ...,
        seed: int | None = ...,
        *,
        args: Sequence[_Args],
        **choices: Any,
    ) -> list[Result]: ...

    def run(  # type: ignore[misc]
        self,
        backend: str | BackendV2 = "auto",
        shots: int = DEFAULT_SHOTS,
        seed: int | None = None,
        args: _Args | Sequence[_Args] | None = None,
        *,
        unroll: int | None = None,
        optimize: int = 1,
        narrow: bool = False,
        reuse: Reuse = "auto",
        level: int = 1,
        only_qubits: Iterable[int] | None = None,
        avoid_qubits: Iterable[int] = (),
        decouple: bool = False,
        instance: str | None = None,
        max_jobs: int = DEFAULT_MAX_JOBS,
        max_seconds: int | None = None,
        timeout: float | None = None,
        scheduler: str | None = None,
    ) -> Any:
        """Samples the result. Status lines, such as a device job's ID, go to the `qlambda` logger."""
        return self._start(
            args,
            backend=backend,
            shots=shots,
            seed=seed,
            unroll=unroll,
            optimize=optimize,
            narrow=narrow,
            reuse=reuse,
            level=level,
            only_qubits=only_qubits,
            avoid_qubits=avoid_qubits,
            decouple=decouple,
            instance=instance,
            max_jobs=max_jobs,
            max_seconds=max_seconds,
            timeout=timeout,
            scheduler=scheduler,
        )

    @overload
    def expect(self, observable: Any, args: _Args | None = ..., **choices: Any) -> Expectation: ...

    @overload
    def expect(self, observable: Any, args: Sequence[_Args], **choices: Any) -> list[Expectation]: ...

    def expect(
        self,
        observable: str | SparsePauliOp,
        args: _Args | Sequence[_Args] | None = None,
        *,
        backend: str | BackendV2 = "auto",
        shots: int | None = None,
        **choices: Any,
    ) -> Any:
        """The mean of a sum of Pauli products, such as `0.5 Z0 Z1 - X0`, where qubit 0 is the first of the result.

        It is a float that also has a `stderr`. With no `shots` it is exact on a simulator.
        It takes the keywords of `run`.
        """
        return self._start(args, observable, backend=backend, shots=shots, **_of_run(choices))

    def submit(
        self,
        backend: str | BackendV2 = "ibm",
        shots: int = DEFAULT_SHOTS,
        args: _Args | Sequence[_Args] | None = None,
        *,
        dry_run: bool = False,
        observable: str | SparsePauliOp | None = None,
        **choices: Any,
    ) -> Any:
        """Sends a run to IBM's service without waiting, for `collect` to finish. It takes the keywords of `run`.

        It gives a `Submission`. With an `observable`, the run is that of `expect`.
        A `dry_run` only checks and describes the job. A program that measures nothing gives its `Result` at once.
        """
        return self._start(
            args,
            _NO_OBSERVABLE if observable is None else observable,
            backend=backend,
            shots=shots,
            dry_run=dry_run,
            wait=False,
            **choices,
        )

    @overload
    def distribution(self, args: _Args | None = ..., **choices: Any) -> Result: ...

    @overload
    def distribution(self, args: Sequence[_Args], **choices: Any) -> list[Result]: ...

    def distribution(  # type: ignore[misc]
        self,
        args: _Args | Sequence[_Args] | None = None,
        *,
        engine: Literal["circuit", "rewrite"] = "circuit",
        state: bool = False,
        unroll: int | None = None,
        optimize: int = 1,
        narrow: bool = False,
        scheduler: str | None = None,
    ) -> Any:
        """The exact probabilities. With `state`, the result's qubits are left unmeasured, in `Result.states`."""
        if engine not in ("circuit", "rewrite"):
            raise UsageError(f"there is no engine `{engine}`", help="the engines are circuit and rewrite")
        points, is_sweep = _points(args)
        if engine == "rewrite":
            from qlambda.runtime.rewrite.distribution import distribution as rewritten

            if unroll is not None:
                raise UsageError("the rewrite engine builds no circuit to unroll", help="bound it with --max-steps")
            if scheduler is not None:
                raise UsageError("the rewrite engine runs on this machine only", help="leave out --scheduler")
            with exhaustion_as_error():
                results = [rewritten(self._unit, point, self._limits, state=state) for point in points]
            return results if is_sweep else results[0]
        from qlambda.runtime.execute import distribution

        settings = self._settings(unroll=unroll, optimize=optimize, narrow=narrow, scheduler=scheduler)
        with exhaustion_as_error():
            if not args and not is_sweep and scheduler is None:
                return distribution(self._unit, points[0], settings, state=state)
            from qlambda.runtime.questions.asking import Question, ask

            answers = ask(self._unit, Question(points, is_sweep, exact=True, state=state), settings)
        return answers if is_sweep else answers[0]  # type: ignore[index]

    def compile(
        self,
        target: str | BackendV2 = "generic",
        args: Mapping[str, object] | None = None,
        unroll: int | None = None,
        *,
        optimize: int = 1,
        narrow: bool = False,
        reuse: Reuse = "auto",
        level: int = 1,
        only_qubits: Iterable[int] | None = None,
        avoid_qubits: Iterable[int] = (),
        decouple: bool = False,
        seed: int | None = None,
    ) -> Compiled:
        """The circuit for `generic`, `ibm`, a device's name, or any Qiskit backend."""
        from .compiled import compile_unit

        with exhaustion_as_error():
            return compile_unit(
                self._unit,
                target=target,
                args=_named(args),
                unroll=unroll,
                optimize=optimize,
                narrow=narrow,
                reuse=reuse,
                level=level,
                only_qubits=only_qubits,
                avoid_qubits=avoid_qubits,
                decouple=decouple,
                seed=seed,
                limits=self._limits,
            )

    def gate(self, term: str, qubits: int, *, optimize: int = 1) -> QuantumCircuit:
        """The term, applied to a list of so many qubits, as a circuit with item i on qubit i.

        Any reordering of the list and the global phase are included. If an oracle needs scratch qubits, they follow
        as ancillas, which must start in |0> and end so.
        """
        from qlambda.compiler.frontend.entry import applied_to_qubits
        from qlambda.targets.qiskit.gate import gate_circuit

        if not isinstance(term, str) or isinstance(qubits, bool) or not hasattr(qubits, "__index__"):
            raise UsageError("`gate` takes a term's text and a number of qubits", help='write `gate("qft", 3)`')
        if not 0 <= qubits <= self._limits.qubits:
            raise UsageError(f"a gate has from 0 to {self._limits.qubits:,} qubits, not {qubits:,}")
        with exhaustion_as_error():
            unit = applied_to_qubits(self._unit, term, int(qubits), self._limits)
            return gate_circuit(unit, int(qubits), min(optimize, 1), self._limits)

    def _start(self, args: object, observable: object = _NO_OBSERVABLE, *, shots: int | None, **choices: Any) -> Any:
        (points, is_sweep), is_mean = _points(args), observable is not _NO_OBSERVABLE
        settings = self._settings(shots=DEFAULT_SHOTS if shots is None and is_mean else shots, **choices)
        with exhaustion_as_error():
            if not is_sweep and not is_mean:
                from qlambda.runtime.execute import run

                return run(self._unit, points[0], settings)
            from qlambda.runtime.questions.asking import Question, about_observable, ask

            question = (
                about_observable(observable, points, is_sweep, shots, settings) if is_mean else Question(points, True)
            )
            answers = ask(self._unit, question, settings)
        return answers[0] if isinstance(answers, list) and not is_sweep else answers

    def _settings(self, **choices: Any) -> Settings:
        from qlambda.runtime.settings import Settings

        return Settings.of(limits=self._limits, report=_log, **choices)


def _of_run(choices: dict[str, Any]) -> dict[str, Any]:
    for name in choices.keys() - {"seed", *(Program.run.__kwdefaults__ or ())}:
        raise TypeError(f"expect() got an unexpected keyword argument {name!r}")
    return choices


def _points(args: object) -> tuple[list[_Args], bool]:
    """The arguments of each run, and whether they came as a list."""
    if isinstance(args, list | tuple) and all(isinstance(point, Mapping) for point in args):
        return list(args), True
    return [_named(args)], False


def _by_name(circuits: _Circuits) -> _Circuits:
    if circuits is not None and not isinstance(circuits, Mapping):
        raise UsageError(f"`circuits` cannot be a {type(circuits).__name__}", help='name each: `circuits={"f": qc}`')
    return circuits


def _named(args: object) -> _Args:
    if args is not None and not isinstance(args, Mapping):
        raise UsageError(f"`args` cannot be a {type(args).__name__}", help='name each argument: `args={"n": 4}`')
    return args or {}


def _log(line: str) -> None:
    import logging

    logging.getLogger("qlambda").info(line)
