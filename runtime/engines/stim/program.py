"""A circuit as a list of steps, which alternate between Stim and a table of bits with a column for each shot.

Making one imports neither Stim nor NumPy, so the chooser can afford to ask what it would cost.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import count, groupby
from typing import NamedTuple, TypeAlias

from qlambda.compiler.ir.circuit import Assign, Block, Circuit, Gate, If, Loop, Measure, Reset, every_op
from qlambda.compiler.ir.expr import Expr, Truth, bits_read, walk
from qlambda.compiler.limits import deep_recursion
from qlambda.targets.stim.channels import with_channels
from qlambda.targets.stim.coins import Coined, with_coins
from qlambda.targets.stim.events import Flip, Inexpressible, Noise, Stretch, is_straight
from qlambda.targets.stim.gates import is_clifford
from qlambda.targets.stim.lines import Lines

# A longer parity is worked out in the table, where it can build on the one before it.
_LONGEST_PARITY = 8
# So many parts of so many operations are looked at first, in a circuit with more than the last number.
_SAMPLES, _SAMPLE_LENGTH, _LONG_CIRCUIT = 3, 48, 500
# A wide gate has much around it, so its part is this much longer for each wire.
_SAMPLE_A_WIRE = 12
# The first rows of the table hold the constants.
ZEROS, ONES = range(2)


class Run(NamedTuple):
    """Lines for Stim, which make so many `records`. They may read the rows `loads` as if those came just before.

    The records numbered `kept` go to the rows `stores`.
    """

    text: str
    records: int
    loads: list[int]
    kept: list[int]
    stores: list[int]


class Compute(NamedTuple):
    connective: str
    row: int
    operands: list[int]


class Copy(NamedTuple):
    """All the rows at once."""

    rows: list[int]
    sources: list[int]


class Skip(NamedTuple):
    """The shots that have 0 in this row go on at a later step."""

    row: int
    target: int


class Again(NamedTuple):
    """The shots that have 1 in this row go back to the start of a loop, which stands within `depth` others."""

    row: int
    target: int
    depth: int


Step: TypeAlias = Run | Compute | Copy | Skip | Again


class Size(NamedTuple):
    """What the time of a run depends on. `measurements` counts runs of them, and `errors` is the mean in a shot.

    `forks` are the conditionals at which shots part.
    """

    lines: int
    measurements: int
    errors: float
    forks: int
    loops: int


class Program(NamedTuple):
    """`bit_rows` has the row of each bit that the readout needs. At the end all wires but the outputs are |0>."""

    steps: list[Step]
    qubits: int
    rows: int
    bit_rows: dict[int, int]
    size: Size


class _Mark(NamedTuple):
    """Where a `Skip` or an `Again` will stand, as `op` is an `If` or a `Loop`, or with no `op` where one will land."""

    label: int
    op: If | Loop | None = None
    test: int | None = None
    depth: int = 0


def check_samples(circuit: Circuit) -> None:
    """Raises `Inexpressible` if a few short parts of a long circuit show that `program_of` would.

    Each part is taken to start from |0> and to leave nothing alive, so its gates have every chance to become coins.
    """
    ops = circuit.ops
    for start in range(0, len(ops), len(ops) // _SAMPLES) if len(ops) > _LONG_CIRCUIT else ():
        widths = [
            len(op.wires) for op in ops[start : start + _SAMPLE_LENGTH] if type(op) is Gate and not is_clifford(op)
        ]
        if widths:
            end = start + _SAMPLE_LENGTH + _SAMPLE_A_WIRE * (max(widths) - 1)
            part = Circuit(ops[start:end], circuit.qubits, circuit.bits, circuit.readout)
            with deep_recursion():
                for op in every_op(with_coins(part).ops):
                    if type(op) is Gate and not is_clifford(op):
                        raise Inexpressible(op)


def program_of(circuit: Circuit, coined: Coined) -> Program:
    """Raises `Inexpressible` at a gate that is not Clifford."""
    parts, ops = _Parts(coined), coined.ops
    if alive := set(circuit.outputs):
        ops += tuple([Reset(wire) for wire in range(circuit.qubits) if wire not in alive])
    with deep_recursion():
        parts.add(ops, 0)
    stretches = [part for part in parts.parts if isinstance(part, Stretch)]
    shown = bits_read(circuit.readout.roots())
    wanted = shown.union(parts.tests, *[stretch.earlier for stretch in stretches])
    needed = wanted | bits_read([value for each in stretches for bit, value in each.values.items() if bit in wanted])
    writer = _Writer()
    for part in parts.parts:
        if isinstance(part, Stretch):
            writer.stretch(part, wanted, needed)
        else:
            writer.mark(part)
    return writer.program(circuit.qubits, shown)


class _Parts:
    """Cuts a block into stretches, with marks between them."""

    def __init__(self, coined: Coined) -> None:
        self._coins, self._new_bits = coined.coins, count(coined.bits)
        self._labels: Iterator[int] = count()
        self._set: set[int] = set()
        self._stretch = Stretch(self._coins, self._new_bits)
        self.parts: list[Stretch | _Mark] = [self._stretch]
        self.tests: list[int] = []

    def add(self, block: Block, depth: int) -> None:
        start = 0
        for at in [at for at, op in enumerate(block) if type(op) is not Gate and not is_straight(op, self._coins)]:
            self._stretch.add(block[start:at])
            op, start = block[at], at + 1
            if type(op) is If:
                self._conditional(op, depth)
            elif type(op) is Loop:
                self._loop(op, depth)
            else:
                raise Inexpressible(op)
        self._stretch.add(block[start:])

    def _conditional(self, op: If, depth: int) -> None:
        otherwise, end = next(self._labels), next(self._labels)
        self._cut(_Mark(otherwise, op, self._test(op.condition)))
        self.add(op.then, depth)
        if op.otherwise:
            self._cut(_Mark(end, op))
        self._cut(_Mark(otherwise))
        if op.otherwise:
            self.add(op.otherwise, depth)
            self._cut(_Mark(end))

    def _loop(self, op: Loop, depth: int) -> None:
        start = next(self._labels)
        self._cut(_Mark(start))
        self._set.update([each.bit for each in every_op(op.body) if type(each) is Measure or type(each) is Assign])
        self.add(op.body, depth + 1)
        self._cut(_Mark(start, op, self._test(op.again), depth))

    def _test(self, condition: Expr) -> int:
        self.tests.append(next(self._new_bits))
        self._stretch.assign(self.tests[-1], self._stretch.resolved(condition), 1)
        return self.tests[-1]

    def _cut(self, mark: _Mark) -> None:
        self._set |= self._stretch.written
        self._stretch = Stretch(self._coins, self._new_bits, self._set)
        self.parts += mark, self._stretch


class _Writer(Lines):
    """Ends a `Run` wherever a condition needs the table to know one of its records."""

    def __init__(self) -> None:
        super().__init__(_LONGEST_PARITY)
        self._steps: list[Step | _Mark] = []
        self._records_of_runs: dict[int, dict[int, int]] = {}
        self._targets: dict[int, int] = {}
        # Bits and conditions have rows. A condition's row holds only within its stretch.
        self._bit_rows: dict[int, int] = {}
        self._node_rows: dict[Expr, int] = {}
        self._new_rows = count(ONES + 1)
        self._loads: dict[int, int] = {}
        self._lines = self._measurements = 0
        self._errors = 0.0

    def stretch(self, stretch: Stretch, wanted: set[int], needed: set[int]) -> None:
        events = with_channels(stretch.events, needed)
        for kind, group in groupby(events, type):
            if kind is Measure:
                self._measurements += 1
            elif kind is Noise:
                self._errors += sum([1 - max(each.chances.values()) for each in group if type(each) is Noise])
        self.write(events)
        self._end_run()
        if values := {bit: value for bit, value in stretch.values.items() if bit in wanted}:
            sources = [self._row(value) for value in values.values()]
            self._steps.append(Copy([self._bit_row(bit) for bit in values], sources))
        self._node_rows.clear()

    def mark(self, mark: _Mark) -> None:
        if mark.op is None:
            self._targets[mark.label] = len(self._steps)
        else:
            self._steps.append(mark)

    def flip(self, flip: Flip) -> None:
        if (parity := self.parity(flip.condition)) is None:
            records, is_opposite = [self._loaded(self._row(flip.condition))], 0
        else:
            own, is_opposite = self.records, parity[1]
            records = [own[bit] if bit in own else self._loaded(self._bit_row(bit)) for bit in sorted(parity[0])]
        self.feed_forward(flip.pauli, records, is_opposite)

    def _loaded(self, row: int) -> int:
        """The number of its record. Loads are counted backwards from the start of the run."""
        return self._loads.setdefault(row, -1 - len(self._loads))

    def _bit_row(self, bit: int) -> int:
        return self._bit_rows.get(bit) or self._bit_rows.setdefault(bit, next(self._new_rows))

    def _row(self, value: Truth) -> int:
        if not isinstance(value, Expr):
            return ONES if value else ZEROS
        rows = self._node_rows
        nodes = walk([value], rows)
        if any(node.op == "bit" and node.newest in self.records for node in nodes):
            self._end_run()
        for node in nodes:
            if node.op == "bit":
                rows[node] = self._bit_row(node.newest)
            else:
                rows[node] = next(self._new_rows)
                operands = [rows[each] for each in node.operands if isinstance(each, Expr)]
                self._steps.append(Compute(node.op, rows[node], operands))
        return rows[value]

    def _end_run(self) -> None:
        if self.lines:
            self._records_of_runs[len(self._steps)] = self.records
            self._steps.append(Run("\n".join(self.lines), self.count, list(self._loads)[::-1], [], []))
            self._lines += len(self.lines)
            self.lines.clear()
            self.records, self.count, self._loads = {}, 0, {}

    def program(self, qubits: int, shown: set[int]) -> Program:
        bit_rows = {bit: self._bit_row(bit) for bit in sorted(shown)}
        steps: list[Step] = []
        for at, step in enumerate(self._steps):
            if type(step) is Run:
                for bit, record in self._records_of_runs[at].items():
                    if bit in self._bit_rows:
                        step.kept.append(record)
                        step.stores.append(self._bit_rows[bit])
            steps.append(self._jump(step) if isinstance(step, _Mark) else step)
        forks = sum([type(step) is Skip and step.row != ZEROS for step in steps])
        loops = sum([type(step) is Again for step in steps])
        size = Size(self._lines, self._measurements, self._errors, forks, loops)
        return Program(steps, qubits, next(self._new_rows), bit_rows, size)

    def _jump(self, mark: _Mark) -> Skip | Again:
        row, target = ZEROS if mark.test is None else self._bit_row(mark.test), self._targets[mark.label]
        return Again(row, target, mark.depth) if type(mark.op) is Loop else Skip(row, target)
