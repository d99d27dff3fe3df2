"""What the feedback loop asks of a simulator."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple, Protocol, TypeAlias, TypeVar

from qlambda.compiler.ir.arithmetic import Numeric
from qlambda.compiler.ir.circuit import Circuit, Gate, Loop, Measure, every_op
from qlambda.compiler.ir.readout import Stop

from .exact.amplitudes.state import State
from .exact.planning.plan import Plan, make_plan

if TYPE_CHECKING:
    from .aer.states import MatrixProduct, Prepared

Carried: TypeAlias = "State | Prepared | MatrixProduct"
Progress: TypeAlias = Callable[[float], None]
_Key = TypeVar("_Key")
_Value = TypeVar("_Value")

# What was worked out for a state may be kept if the state is smaller than this.
SMALL_BYTES = 2**15
_MOST_REMEMBERED = 2_000


class Ending(NamedTuple):
    """Some weight at the end of a circuit, with the values of the readout's roots and the state of the outputs."""

    values: tuple[Numeric, ...]
    state: Carried
    weight: float


class Stopped(NamedTuple):
    """Some weight that did not reach the end."""

    stop: Stop
    weight: float


Endings: TypeAlias = list[Ending | Stopped]


class Workload:
    """A circuit, with what simulators work out about it once."""

    def __init__(self, circuit: Circuit) -> None:
        self.circuit = circuit
        self.has_few_endings = True

    @cached_property
    def plan(self) -> Plan:
        return make_plan(self.circuit)

    @cached_property
    def length(self) -> int:
        return sum(1 for _ in every_op(self.circuit.ops))

    @cached_property
    def forks(self) -> float:
        """How many measurements come before the last gate: without bound if there is a loop."""
        measurements = forks = 0
        for op in every_op(self.circuit.ops):
            if type(op) is Loop:
                return float("inf")
            measurements += type(op) is Measure
            forks = measurements if type(op) is Gate else forks
        return forks


class Simulator(Protocol):
    """`used` gains the backend and the method of each way in which it has simulated."""

    used: dict[tuple[str, str], None]

    def run(self, workload: Workload, state: Carried, weight: float, progress: Progress | None) -> Endings:
        """Divides the weight among the endings."""

    def chances(self, workload: Workload, state: Carried, visits: int) -> Endings | None:
        """The probability of each ending, if that is the better way to run what shots have met `visits` times."""


def remember(cache: dict[_Key, _Value], key: _Key, value: _Value, most: int = _MOST_REMEMBERED) -> None:
    """Forgets the older half of a full cache, which a recursion that never repeats itself would go on filling."""
    if len(cache) >= most:
        for old in list(cache)[: most // 2]:
            del cache[old]
    cache[key] = value
