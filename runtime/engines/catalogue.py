"""The engines that draw shots, by name. An engine's code is imported when it is first asked for."""

from __future__ import annotations

import sys
from importlib.util import find_spec

from qlambda.compiler.diagnostics import UsageError
from qlambda.compiler.extras import install_command

from .estimates import ExactEngine
from .exact.simulator import ExactSimulator
from .protocol import Carried, Declined, ShotEngine, Workload

# The microseconds that importing each takes. For the first two, that is nearly all NumPy's.
LOADING = {"stim": 9e4, "clifft": 9e4, "aer": 1e6}
LIGHTEST_LOADING = min(LOADING.values())
ENGINES = tuple(LOADING)
# Gates cost these so little that simplifying a circuit first often takes longer than running it.
WITHOUT_OPTIMISING = ("stim", "clifft")

_CLIFFT_PYTHON = (3, 12)
# Clifft is sure to hold a state this many qubits away from a stabilizer state.
_SURE_WIDTH = 24


def is_installed(name: str) -> bool:
    return name in ("exact", "aer") or find_spec(name) is not None


def how_to_install(name: str) -> str:
    if name == "stim":
        return "run `pip install stim`, which on this platform may need a C++ compiler"
    needs = "on Python {}.{} or later, ".format(*_CLIFFT_PYTHON) if sys.version_info < _CLIFFT_PYTHON else ""
    return needs + install_command("clifft")


def engine(name: str, exact: ExactSimulator) -> ShotEngine:
    """Raises `UsageError` if it is not installed."""
    if not is_installed(name):
        raise UsageError(f"the backend `{name}` is not installed", help=how_to_install(name))
    if name == "exact":
        return ExactEngine(exact.rounds)
    if name == "stim":
        from .stim.engine import StimEngine

        return StimEngine(exact.rounds)
    if name == "clifft":
        from .clifft.engine import ClifftEngine

        return ClifftEngine()
    from .aer.engine import AerEngine

    return AerEngine(exact)


def advice(workload: Workload, state: Carried) -> str:
    """For a circuit that was refused: the engine that would help if it were installed, or "" if there is none."""
    from .clifft.engine import clifft_text
    from .stim.engine import StimEngine

    try:
        if not is_installed("stim"):
            StimEngine(1).offer(workload, state, 1, 0)
            return f"Stim would run this Clifford circuit: {how_to_install('stim')}"
    except Declined:
        pass
    try:
        text = None if is_installed("clifft") else clifft_text(workload, state)
    except Declined:
        return ""
    if text is None:
        return ""
    verb = "would" if text.widest <= _SURE_WIDTH else "might"
    rotations = f"{text.rotations:,} rotation{'s' * (text.rotations != 1)}"
    return f"Clifft {verb} run this circuit, which is Clifford but for {rotations}: {how_to_install('clifft')}"
