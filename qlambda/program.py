"""Programs, as Python users hold them."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

from qlambda.compiler.diagnostics import UsageError
from qlambda.compiler.frontend import loader
from qlambda.compiler.frontend.unit import Unit
from qlambda.compiler.limits import DEFAULT_LIMITS, DEFAULT_MAX_JOBS, DEFAULT_SHOTS, Limits

from .exhaustion import exhaustion_as_error

if TYPE_CHECKING:
    from qiskit.providers import BackendV2

    from qlambda.runtime.devices.jobs.submission import Submission
    from qlambda.runtime.result import Result

    from .compiled import Compiled

Reuse: TypeAlias = Literal["auto", "never", "always"]


def load(path: str | os.PathLike[str], *, limits: Limits = DEFAULT_LIMITS) -> Program:
    """Reads and checks a file. Raises `Error` if the program is at fault."""
    with exhaustion_as_error():
        return Program(loader.load_file(path, limits), limits)


def loads(text: str, *, name: str = "<string>", limits: Limits = DEFAULT_LIMITS) -> Program:
    """Checks a program's text. Errors call it `name`, and its imports start from the working directory."""
    if not isinstance(text, str):
        raise UsageError(f"`loads` takes a program's text, not a {type(text).__name__}", help="`load` reads a file")
    with exhaustion_as_error():
        return Program(loader.load_text(text, name, limits=limits), limits)


def collect(run_id: str, *, timeout: float | None = None, service: Any = None) -> Result:
    """Waits for a hardware run that this user submitted, from this or any earlier process.

    `service` is a `QiskitRuntimeService` to ask, in place of signing in with the saved account.
    """
    from qlambda.runtime.devices.jobs.collect import collect
    from qlambda.runtime.settings import Settings

    return collect(run_id, Settings(timeout=timeout, service=service, report=_log)).results[0]


class Program:
    """A valid program, from `load` or `loads`. In each method, `args` gives the parameters of `main` by name."""

    def __init__(self, unit: Unit, limits: Limits = DEFAULT_LIMITS) -> None:
        self._unit = unit
        self._limits = limits

    def __repr__(self) -> str:
        return f"<qlambda.Program {self._unit.source.name!r}>"

    def run(
        self,
        backend: str | BackendV2 = "auto",
        shots: int = DEFAULT_SHOTS,
        seed: int | None = None,
        args: Mapping[str, object] | None = None,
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
    ) -> Result:
        """Samples the result. Status lines, such as a device job's ID, go to the `qlambda` logger."""
        from qlambda.runtime.result import Result

        result = self._start(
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
        assert isinstance(result, Result), "only a dry run or one that does not wait gives anything else"
        return result

    def submit(
        self,
        backend: str | BackendV2 = "ibm",
        shots: int = DEFAULT_SHOTS,
        args: Mapping[str, object] | None = None,
        *,
        dry_run: bool = False,
        **choices: Any,
    ) -> Submission | Result:
        """Sends a run to IBM's service without waiting, for `collect` to finish. It takes the keywords of `run`.

        A `dry_run` only checks and describes the job. A program that measures nothing gives its `Result` at once.
        """
        return self._start(args, backend=backend, shots=shots, dry_run=dry_run, wait=False, **choices)

    def distribution(
        self,
        args: Mapping[str, object] | None = None,
        *,
        engine: Literal["circuit", "rewrite"] = "circuit",
        state: bool = False,
        unroll: int | None = None,
        optimize: int = 1,
        narrow: bool = False,
    ) -> Result:
        """The exact probabilities. With `state`, the result's qubits are left unmeasured, in `Result.states`."""
        if engine not in ("circuit", "rewrite"):
            raise UsageError(f"there is no engine `{engine}`", help="the engines are circuit and rewrite")
        if engine == "rewrite":
            from qlambda.runtime.rewrite.distribution import distribution as rewritten

            if unroll is not None:
                raise UsageError("the rewrite engine builds no circuit to unroll", help="bound it with --max-steps")
            with exhaustion_as_error():
                return rewritten(self._unit, _named(args), self._limits, state=state)
        from qlambda.runtime.execute import distribution
        from qlambda.runtime.settings import Settings

        settings = Settings.of(unroll=unroll, optimize=optimize, narrow=narrow, limits=self._limits, report=_log)
        with exhaustion_as_error():
            return distribution(self._unit, _named(args), settings, state=state)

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

    def _start(self, args: Mapping[str, object] | None, **choices: Any) -> Result | Submission:
        from qlambda.runtime.execute import run
        from qlambda.runtime.settings import Settings

        with exhaustion_as_error():
            return run(self._unit, _named(args), Settings.of(limits=self._limits, report=_log, **choices))


def _named(args: Mapping[str, object] | None) -> Mapping[str, object]:
    if args is not None and not isinstance(args, Mapping):
        raise UsageError(f"`args` cannot be a {type(args).__name__}", help='name each argument: `args={"n": 4}`')
    return args or {}


def _log(line: str) -> None:
    import logging

    logging.getLogger("qlambda").info(line)
