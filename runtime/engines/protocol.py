"""What the feedback loop asks of a simulator, and what a simulator asks of an engine that draws shots."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol, TypeAlias, TypeVar

from qlambda.compiler.diagnostics import BackendError
from qlambda.compiler.ir.arithmetic import Numeric
from qlambda.compiler.ir.circuit import Block, Circuit, Gate, Loop, Measure, every_op
from qlambda.compiler.ir.gates import GATES
from qlambda.compiler.ir.readout import Stop
from qlambda.compiler.limits import deep_recursion

from .exact.amplitudes.state import State
from .exact.planning.plan import Plan, make_plan

if TYPE_CHECKING:
    from qlambda.targets.stim.coins import Coined

    from .aer.states import MatrixProduct, Prepared

Carried: TypeAlias = "State | Prepared | MatrixProduct"
Progress: TypeAlias = Callable[[float], None]
# Calls a function on each tuple of arguments, in this process if it is `itertools.starmap`, or else on a cluster.
Spread: TypeAlias = Callable[[Callable[..., Any], Iterable[tuple[Any, ...]]], Iterator[Any]]
_Key = TypeVar("_Key")
_Value = TypeVar("_Value")

# What was worked out for a state may be kept if the state is smaller than this.
SMALL_BYTES = 2**15
_MOST_REMEMBERED = 2_000
# The rounds that an estimate expects of a loop.
ROUNDS_GUESSED = 4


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


class Shape(NamedTuple):
    """What one look at a circuit shows.

    `forks` are the measurements before the last gate, without bound if there is a loop, and `depth` is how deeply loops
    nest. The gates may double the terms of a state `mixing` times, and join two wires about `entangling` times.
    """

    length: int
    measurements: int
    forks: float
    depth: int
    mixing: int
    entangling: int


class Workload:
    """A circuit, with what simulators work out about it once."""

    def __init__(self, circuit: Circuit) -> None:
        self.circuit = circuit
        self.has_few_endings = True

    @cached_property
    def coined(self) -> Coined:
        """The operations with coins in place of the qubits that only hold a random bit."""
        from qlambda.targets.stim.coins import with_coins

        with deep_recursion():
            return with_coins(self.circuit)

    @cached_property
    def plan(self) -> Plan:
        return make_plan(self.circuit)

    @cached_property
    def shape(self) -> Shape:
        return _shape(self.circuit)

    @property
    def length(self) -> int:
        return self.shape.length

    @property
    def forks(self) -> float:
        return self.shape.forks


def _shape(circuit: Circuit) -> Shape:
    names: list[str] = []
    has_loop = False
    others = measurements = forks = 0
    for op in every_op(circuit.ops):
        if type(op) is Gate:
            names.append(op.name)
            forks = measurements
            continue
        others += 1
        if type(op) is Measure:
            measurements += 1
        elif type(op) is Loop:
            has_loop = True
    counts = [(GATES[name], count) for name, count in Counter(names).items()]
    mixing = sum([count * (kind.branches - 1).bit_length() for kind, count in counts])
    entangling = sum([count * (kind.arity - 1) for kind, count in counts if kind.arity])
    depth = loop_depth(circuit.ops) if has_loop else 0
    return Shape(len(names) + others, measurements, math.inf if depth else forks, depth, mixing, entangling)


def loop_depth(block: Block) -> int:
    """How deeply its loops nest."""
    # An outer loop comes first, and tells those within it their depth so far.
    depths: dict[int, int] = {}
    for loop in every_op(block):
        if type(loop) is Loop:
            depth = depths.setdefault(id(loop), 1)
            depths.update({id(op): depth + 1 for op in every_op(loop.body) if type(op) is Loop})
    return max(depths.values(), default=0)


class Simulator(Protocol):
    """`used` gains the backend and the method of each way in which it has simulated."""

    used: dict[tuple[str, str], None]

    def run(self, workload: Workload, state: Carried, weight: float, progress: Progress | None) -> Endings:
        """Divides the weight among the endings."""

    def chances(self, workload: Workload, state: Carried, visits: int) -> Endings | None:
        """The probability of each ending, if that is the better way to run what shots have met `visits` times."""


class Declined(BackendError):
    """A circuit or a state that an engine does not take."""


class Sampler(Protocol):
    """One circuit from one state, ready to run on one engine. It can be pickled, and so run on another machine.

    `label` is the backend and its method. `batch` is the most shots that it should be asked for at a time.
    """

    label: tuple[str, str]

    @property
    def batch(self) -> int: ...

    def sample(self, shots: int, seed: int) -> Endings:
        """The same shots and seed give the same endings."""


class Offer(NamedTuple):
    """About how long some shots would take once the engine is loaded, and the way to them."""

    microseconds: float
    sampler: Callable[[], Sampler]


class ShotEngine(Protocol):
    """An engine that knows nothing but shots."""

    def offer(self, workload: Workload, state: Carried, shots: int, rival: float) -> Offer:
        """Raises `Declined` or `TooLarge`. It spends far less on the estimate than a `rival` would on the shots."""


def loop_limit(rounds: int) -> Stop:
    return Stop("limit", f"a loop was still going after {rounds:,} rounds (--max-rounds)")


def remember(cache: dict[_Key, _Value], key: _Key, value: _Value, most: int = _MOST_REMEMBERED) -> None:
    """Forgets the older half of a full cache, which a recursion that never repeats itself would go on filling."""
    if len(cache) >= most:
        for old in list(cache)[: most // 2]:
            del cache[old]
    cache[key] = value
