"""Truth tables of functions of a few bits. A table is an integer, whose bit `row` is the value on that row.

Variable k is bit k of the row's number.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from ...ir.arithmetic import Numeric
from ...ir.expr import CONNECTIVES, Expr, Operand, combine, inputs, walk

# The most bits that a function with no circuit of its own may read.
TABLE_WIDTH = 14


def truth_tables(roots: Sequence[Operand], variables: Sequence[int]) -> list[int]:
    """Where each root is not 0. `variables` are all the bits that they read."""
    rows = 1 << len(variables)
    ones = (1 << rows) - 1
    # Logic runs on whole tables. Anything else runs on a list of values, once for each distinct set of operands.
    tables: dict[Expr, int] = {}
    columns: dict[Expr, list[Numeric]] = {}

    def table(operand: Operand) -> int:
        if not isinstance(operand, Expr):
            return ones if operand else 0
        if operand not in tables:
            tables[operand] = int("".join(["1" if value else "0" for value in reversed(columns[operand])]), 2)
        return tables[operand]

    def column(operand: Operand) -> list[Numeric]:
        if not isinstance(operand, Expr):
            return [operand] * rows
        return columns[operand] if operand in columns else list(values(tables[operand], rows))

    order = walk(roots)
    readers = Counter([*roots, *[operand for node in order for operand in inputs(node)]])
    for node in order:
        if node.op == "bit":
            tables[node] = variable(variables.index(node.newest), len(variables))
        elif node.op in CONNECTIVES:
            left, right = table(node.operands[0]), ones if node.op == "not" else table(node.operands[1])
            tables[node] = left & right if node.op == "and" else left | right if node.op == "or" else left ^ right
        else:
            columns[node] = _computed(node, list(zip(*map(column, inputs(node)), strict=True)))
        for operand in inputs(node):
            readers[operand] -= 1
            if isinstance(operand, Expr) and not readers[operand]:
                columns.pop(operand, None)
    return [table(root) for root in roots]


def _computed(node: Expr, rows: list[tuple[Numeric, ...]]) -> list[Numeric]:
    # 1 and 1.0 are one key, but may give different results.
    if not all(operand.integer for operand in inputs(node) if isinstance(operand, Expr)):
        return [combine(node, row) for row in rows]
    results = {row: combine(node, row) for row in set(rows)}
    return [results[row] for row in rows]


def variable(index: int, width: int) -> int:
    run = 1 << index
    return int(("1" * run + "0" * run) * (1 << width - index - 1), 2)


def values(table: int, rows: int) -> list[int]:
    return [int(digit) for digit in reversed(f"{table:0{rows}b}")]


def essential(tables: Sequence[int], width: int) -> tuple[list[int], list[int]]:
    """The variables that some table depends on, and the tables over those alone."""
    kept = []
    rows = [0]
    for index in range(width):
        where = variable(index, width)
        if any((table ^ table << (1 << index)) & where for table in tables):
            kept.append(index)
            rows += [row | 1 << index for row in rows]
    if len(kept) == width:
        return kept, list(tables)
    texts = [f"{table:0{1 << width}b}" for table in tables]
    return kept, [int("".join([text[~row] for row in reversed(rows)]), 2) for text in texts]
