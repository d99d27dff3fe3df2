"""A compiler from the quantum λ-calculus to circuits. Only the names in `__all__` are public."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from IPython.core.interactiveshell import InteractiveShell

    from qlambda.compiler.diagnostics import BackendError, Error, UsageError
    from qlambda.compiler.limits import Limits
    from qlambda.runtime.devices.jobs.submission import Submission
    from qlambda.runtime.expectation import Expectation
    from qlambda.runtime.result import Result

    from .compiled import Compiled
    from .program import Program, collect, load, loads

__version__ = "0.1.0"
__all__ = [
    "BackendError",
    "Compiled",
    "Error",
    "Expectation",
    "Limits",
    "Program",
    "Result",
    "Submission",
    "UsageError",
    "collect",
    "load",
    "loads",
]

# Each name is imported at its first use, so that a command pays only for what it does.
_HOMES = {
    "BackendError": "compiler.diagnostics",
    "Compiled": "compiled",
    "Error": "compiler.diagnostics",
    "Expectation": "runtime.expectation",
    "Limits": "compiler.limits",
    "Program": "program",
    "Result": "runtime.result",
    "Submission": "runtime.devices.jobs.submission",
    "UsageError": "compiler.diagnostics",
    "collect": "program",
    "load": "program",
    "loads": "program",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'qlambda' has no attribute {name!r}")
        return getattr(import_module(f"qlambda.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


def load_ipython_extension(shell: InteractiveShell) -> None:
    """Called by `%load_ext qlambda`, to add the `%%ql` cell magic."""
    from .notebook import register

    register(shell)
