"""Optional dependencies."""

from __future__ import annotations

from importlib.util import find_spec

from .diagnostics import UsageError


def install_command(extra: str) -> str:
    return f'in qlambda\'s folder, run `pip install ".[{extra}]"`'


def require_extra(extra: str, purpose: str, *modules: str) -> None:
    """Refuses, before any work is done, what needs an extra that is not installed."""
    for module in modules:
        if find_spec(module) is None:
            raise UsageError(f"{purpose} needs {module}, which is not installed", help=install_command(extra))
