"""Builds an oracle in each way that applies, and keeps the cheapest."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple, NoReturn

from ...ir.circuit import Block, Gate, every_op
from ...ir.expr import Expr, Truth, bit, bits_read, exclusive
from ...ir.gates.costs import cx_cost
from ...logic.bitblast.blaster import BitBlaster
from ...logic.diagrams import TooWide
from ...logic.lowering import QUICK_BUDGET, Lowering
from ...source import Span
from ..cost import whole_cost
from .cubes import cubes
from .network import Network, Parity, Sum, network
from .rotations import flip_gates, sign_gates
from .tables import TABLE_WIDTH, essential, truth_tables
from .toffolis import network_gates

# An oracle has no other way to go, so its decision diagrams get more room than a condition's.
_DIAGRAM_BUDGET = 4 * QUICK_BUDGET
# As multiples of what rotations would cost. Toffoli gates alone are not tried above the first, nor rotations below
# the second.
_HOPELESS_TOFFOLIS, _CHEAP_TOFFOLIS = 4, 0.1


class Oracle(NamedTuple):
    """Its wires are the inputs, then the targets, then `scratch` more, which start and end in |0>."""

    ops: Block
    scratch: int


def synthesise(outputs: Sequence[Truth], inputs: Sequence[int], phase: bool, span: Span) -> Oracle:
    """`outputs` are bit-valued expressions over the bits `inputs`, which stand for qubits, and earlier outcomes.

    A phase oracle has one output and no target. Raises `TooWide` for what has no circuit and too large a table.
    """
    support = sorted(bits_read(outputs))
    is_small = len(support) <= TABLE_WIDTH
    blaster = BitBlaster(_no_cases) if is_small else BitBlaster(Lowering(_DIAGRAM_BUDGET).cases)
    found = []
    try:
        logic = network([blaster.condition(x) if isinstance(x, Expr) else x for x in outputs], inputs)
        found.append(Oracle(*network_gates(logic, phase, span)))
        if not is_small or (not logic.scratch and sum(len(output.products) for output in logic.outputs) <= 1):
            return found[0]
    except TooWide:
        if not is_small:
            raise
    kept, tables = essential(truth_tables(outputs, support), len(support))
    found += _from_tables(tables, [support[at] for at in kept], inputs, phase, span)
    return min(found, key=lambda oracle: _price(oracle, len(inputs) + len(outputs) * (not phase)))


def _no_cases(node: Expr) -> NoReturn:
    """One table of the whole function is smaller than logic around the table of a part."""
    raise TooWide


def _from_tables(
    tables: list[int], variables: list[int], inputs: Sequence[int], phase: bool, span: Span
) -> Iterator[Oracle]:
    wire_of = {index: wire for wire, index in enumerate(inputs)}
    ones = [Parity(1 << wire_of[index]) if index in wire_of else Parity(0, bit(index)) for index in variables]
    literals = [(one._replace(flip=exclusive(one.flip, 1)), one) for one in ones]
    forms = [cubes(table, len(variables)) for table in tables]

    def toffolis(left_out: Sequence[int]) -> Block:
        sums = [
            Sum(products=tuple([tuple([literals[at][value] for at, value in cube]) for cube in form]))
            if output not in left_out
            else Sum()
            for output, form in enumerate(forms)
        ]
        return network_gates(Network(len(inputs), (), sums), phase, span)[0]

    is_quantum = all(index in wire_of for index in variables)
    # Each further control takes about a Toffoli gate's CX, and rotations take about one a row.
    excess = [cx_cost("ccx") * sum(len(cube) - 1 for cube in form) / 2 ** len(variables) for form in forms]
    if not is_quantum or sum(excess) < _HOPELESS_TOFFOLIS * (len(tables) + 1):
        yield Oracle(toffolis(()), 0)
    if is_quantum and max(excess, default=0) > _CHEAP_TOFFOLIS:
        wires = [wire_of[index] for index in variables]
        if phase:
            yield Oracle(tuple(sign_gates(tables[0], wires)), 0)
        else:
            tangled = [output for output, ratio in enumerate(excess) if ratio >= min(1, max(excess))]
            turns = flip_gates({len(inputs) + output: tables[output] for output in tangled}, wires)
            yield Oracle((*toffolis(tangled), *turns), 0)


def _price(oracle: Oracle, wires: int) -> float:
    return whole_cost([op for op in every_op(oracle.ops) if type(op) is Gate], wires, oracle.scratch)
