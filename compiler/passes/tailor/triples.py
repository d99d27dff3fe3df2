"""Builds runs of gates on three wires afresh, as rotations on parities with the fewest CX between them.

That serves any run which, as a whole, gives each basis state a phase and an affine image, if need be between two H on
one wire. So a Toffoli gate takes 8 CX on three qubits in a line, and a pair of them around a phase may take 4.

Needs: no loops.
"""

from __future__ import annotations

import cmath
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import combinations
from typing import Literal, NamedTuple, TypeAlias

from ...ir.circuit import Block, Circuit, Gate, If, Op, every_op
from ...ir.gates import GATES, under_controls
from ...ir.gates.costs import cx_cost
from ...ir.gates.forms import gate_of, placed
from ...tolerances import SAME
from ..rewire import wires_used
from .networks import START, Network, Rows, shortest_network

# In a `line`, two of the three wires never meet. With `fewer`, a run changes only if that saves CX.
Shape: TypeAlias = Literal["line", "triangle", "fewer"]

# A longer run is cut, which keeps the search for the best beginning of one linear.
_LONGEST_RUN = 32
_CACHED_RUNS = 4096
_ROWS = range(8)


def rebuild_triples(circuit: Circuit, shape: Shape) -> Circuit:
    pairs = Counter([frozenset(op.wires) for op in every_op(circuit.ops) if type(op) is Gate and len(op.wires) == 2])
    return circuit._replace(ops=_Builder(shape, pairs).block(circuit.ops))


class _Form(NamedTuple):
    """Between H on the wire `turned`, if any: a phase, a rotation on each parity, a linear map, and some X."""

    turned: int | None
    phase: float
    angles: tuple[tuple[int, float], ...]
    rows: Rows
    flips: int


class _Builder:
    def __init__(self, shape: Shape, pairs: Counter[frozenset[int]]) -> None:
        self._shape = shape
        # How often each two wires meet. A line runs along the pairs that have to be neighbours anyway.
        self._pairs = pairs

    def block(self, block: Block) -> Block:
        ops: list[Op] = []
        for run in _runs(block if self._shape == "fewer" else tuple([part for op in block for part in _opened(op)])):
            if isinstance(run, list):
                ops += self._run(run)
            elif type(run) is If:
                ops.append(If(run.condition, self.block(run.then), self.block(run.otherwise), run.span))
            else:
                ops.append(run)
        return tuple(ops)

    def _run(self, gates: list[Gate]) -> list[Gate]:
        wires = sorted({wire for gate in gates for wire in gate.wires})
        if len(wires) < 3:
            return gates
        left = tuple([gate._replace(wires=tuple(map(wires.index, gate.wires))) for gate in gates])
        made: list[Gate] = []
        while left:
            length, form = _longest_form(left)
            made += left[:length] if form is None else self._cheapest(left[:length], form, wires)
            left = left[length:]
        return placed(made, wires)

    def _cheapest(self, gates: Sequence[Gate], form: _Form, wires: list[int]) -> Sequence[Gate]:
        def met(middle: int) -> list[frozenset[int]]:
            return [frozenset((wires[middle], wire)) for wire in wires if wire != wires[middle]]

        parities = frozenset([parity for parity, _ in form.angles])
        lines = {middle: shortest_network(parities, form.rows, middle) for middle in range(3)}
        middle = min(lines, key=lambda at: (len(lines[at]), [self._pairs[pair] for pair in met(at)].count(0), -at))
        network, free = lines[middle], shortest_network(parities, form.rows, None)
        before = sum([cx_cost(gate.name, gate.controls) for gate in gates])
        used = {frozenset(pair) for gate in gates for pair in combinations(gate.wires, 2)}
        if len(free) < len(network) and self._shape != "line" and len(used) == 3:
            network = free
        is_wide = any(len(gate.wires) > 2 for gate in gates)
        is_needed = (is_wide and self._shape != "fewer") or (len(used) == 3 and self._shape == "line")
        if not is_needed and (len(network) >= before or not used.issuperset(map(frozenset, network))):
            return gates
        self._pairs.update(met(middle))
        return list(_gates(form, network))


def _opened(op: Op) -> list[Op]:
    """A gate on three wires as a diagonal one or a Toffoli gate, between changes of basis."""
    if type(op) is not Gate or len(op.wires) != 3 or op.kind.is_diagonal or op.is_x_under(2):
        return [op]
    root = op.kind.root
    controls, targets = op.wires[: -root.arity], op.wires[-root.arity :]
    around = [gate_of(step, targets, op.angles) for step in root.around]
    steps = [under_controls(gate_of(step, targets, op.angles), controls) for step in root.steps]
    return [*around, *[part for step in steps for part in _opened(step)], *[gate.inverse() for gate in around[::-1]]]


def _runs(block: Block) -> Iterator[list[Gate] | Op]:
    """The operations, with gates that keep basis states gathered into runs on at most three wires."""
    # No two open runs share a wire, so each may wait until something else needs one of its wires.
    open_on: dict[int, list[Gate]] = {}
    for op in block:
        wires = set(op.wires) if type(op) is Gate else wires_used((op,))
        joins = type(op) is Gate and 0 < len(wires) <= 3 and GATES[op.name].keeps_basis_states and not op.is_symbolic
        joined: list[Gate] = []
        for wire in sorted(wires):
            if (run := open_on.get(wire)) is not None:
                own = {each for gate in run for each in gate.wires}
                for each in own:
                    del open_on[each]
                if joins and len(wires | own) <= 3 and len(joined) + len(run) < _LONGEST_RUN:
                    joined, wires = joined + run, wires | own
                else:
                    yield run
        if joins and type(op) is Gate:
            open_on.update(dict.fromkeys(wires, [*joined, op]))
        else:
            yield op
    yield from {id(run): run for run in open_on.values()}.values()


@lru_cache(maxsize=_CACHED_RUNS)
def _longest_form(gates: tuple[Gate, ...]) -> tuple[int, _Form | None]:
    """How many of the first gates have a form together, and that form. Or 1 and None, if not even the first has one."""
    best: tuple[int, _Form | None] = (1, None)
    for turned in (None, 2, 1, 0):
        images, phases = list(_ROWS), [1 + 0j] * len(_ROWS)
        for count, gate in enumerate(gates, 1):
            if (table := _table(gate, turned)) is None:
                break
            images, phases = (
                [table[row][0] for row in images],
                [a * table[row][1] for row, a in zip(images, phases, strict=True)],
            )
            if (best[1] is None or count > best[0]) and _is_affine(images):
                best = count, _form(turned, images, phases)
    return best


@lru_cache(maxsize=_CACHED_RUNS)
def _table(gate: Gate, turned: int | None) -> list[tuple[int, complex]] | None:
    """The image and phase of each basis state, where wire k is bit k, with the gate between H on the `turned` wire."""
    root = gate.kind.root
    first = len(gate.wires) - root.arity
    matrix, targets = root.matrix(*gate.angles), gate.wires[first:][::-1]
    if turned in gate.wires:
        if targets != (turned,) or gate.axis(turned) != "x":
            return None
        matrix = [[matrix[0][0] + matrix[0][1], 0], [0, matrix[0][0] - matrix[0][1]]]
    table: list[tuple[int, complex]] = []
    for row in _ROWS:
        column = [entries[sum([(row >> wire & 1) << at for at, wire in enumerate(targets)])] for entries in matrix]
        index = max(range(len(column)), key=lambda at: abs(column[at]))
        image = row
        for at, wire in enumerate(targets):
            image = image & ~(1 << wire) | (index >> at & 1) << wire
        table.append((image, column[index]) if all(row >> wire & 1 for wire in gate.wires[:first]) else (row, 1))
    return table


def _is_affine(images: list[int]) -> bool:
    return all(images[row] == images[row & -row] ^ images[row & row - 1] ^ images[0] for row in _ROWS)


def _form(turned: int | None, images: list[int], phases: list[complex]) -> _Form:
    rows = tuple([sum([one for one in START if (images[one] ^ images[0]) >> wire & 1]) for wire in range(3)])
    # The phase as a polynomial in the bits. Whole turns may be added to any term, which can make a parity needless.
    terms = list(map(cmath.phase, phases))
    for one in START:
        terms = [term - terms[row ^ one] if row & one else term for row, term in enumerate(terms)]
    options = []
    for turns in range(4):
        whole = math.remainder((terms[7] + turns * math.tau) / 4, math.tau)
        angles = {7: whole} | {pair: math.remainder(-terms[pair] / 2 - whole, math.pi) for pair in (3, 5, 6)}
        singles = {one: terms[one] - sum([angle for parity, angle in angles.items() if parity & one]) for one in START}
        kept = [(parity, math.remainder(angle, math.tau)) for parity, angle in (singles | angles).items()]
        options.append(tuple([(parity, angle) for parity, angle in kept if abs(angle) > SAME]))
    fewest = min(options, key=lambda angles: sum([parity not in START for parity, _ in angles]))
    return _Form(turned, terms[0], fewest, rows, images[0])


def _gates(form: _Form, network: Network) -> Iterator[Gate]:
    turn = [] if form.turned is None else [Gate("h", (form.turned,))]
    angles, rows = dict(form.angles), list(START)
    yield from turn + [Gate("gphase", (), (form.phase,))] * (abs(form.phase) > SAME)
    for step in (None, *network):
        if step is not None:
            rows[step[1]] ^= rows[step[0]]
            yield Gate("cx", step)
        yield from [Gate("p", (wire,), (angles.pop(parity),)) for wire, parity in enumerate(rows) if parity in angles]
    yield from [Gate("x", (wire,)) for wire in range(3) if form.flips >> wire & 1] + turn
