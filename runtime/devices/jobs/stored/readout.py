"""A readout as JSON, and back. docs/internals/job-records.md describes the form, which every later release must read.

Expressions and templates are shared and may be deep, so both are flat tables whose entries point at earlier ones.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from qlambda.compiler.ir.arithmetic import OPERATIONS
from qlambda.compiler.ir.expr import Expr, Operand, Truth, bit, walk
from qlambda.compiler.ir.readout import Cases, Readout, Stop, Template


class NodeTable:
    """The expressions under some roots, as `rows`."""

    def __init__(self, roots: Iterable[Operand]) -> None:
        self.rows: list[list[Any]] = []
        self._places: dict[Expr, int] = {}
        for node in walk(roots):
            self.rows.append(["bit", node.newest] if node.op == "bit" else [node.op, *map(self.place, node.operands)])
            self._places[node] = len(self.rows) - 1

    def place(self, operand: Operand) -> int:
        """The row of an expression under the roots, or a new row for a constant."""
        if isinstance(operand, Expr):
            return self._places[operand]
        # JSON has no infinity, and Python refuses to read very long decimals.
        self.rows.append(["int", hex(operand)] if isinstance(operand, int) else ["float", repr(operand)])
        return len(self.rows) - 1


def dump_readout(readout: Readout) -> dict[str, Any]:
    table = NodeTable(readout.roots())
    place = table.place
    order = _inner_first(readout.template)
    numbers = {id(template): number for number, template in enumerate(order)}

    def dump_piece(piece: object) -> object:
        if isinstance(piece, Cases):
            return [[place(when), numbers[id(template)]] for when, template in piece.alternatives]
        return place(piece) if isinstance(piece, Expr) else piece

    templates = [[dump_piece(piece) for piece in template] for template in order]
    stops = [{"when": place(when), "kind": stop.kind, "message": _message(stop)} for when, stop in readout.stops]
    return {"nodes": table.rows, "templates": templates, "stops": stops}


def load_readout(stored: dict[str, Any]) -> Readout:
    """Raises `ValueError`, `LookupError` or `TypeError` if it is damaged. Nodes lose their bounds.

    A `fault` stop keeps its message and loses its error, so that reading a shot never raises one.
    """
    nodes: dict[int, Operand] = {}
    for op, *operands in stored["nodes"]:
        if op in ("int", "float"):
            nodes[len(nodes)] = int(operands[0], 16) if op == "int" else float(operands[0])
        elif op == "bit":
            nodes[len(nodes)] = bit(*operands)
        elif op in OPERATIONS or op == "faults":
            nodes[len(nodes)] = Expr(op, tuple(nodes[index] for index in operands))
        else:
            raise ValueError(f"unknown operation {op!r}")

    def truth(index: int) -> Truth:
        node = nodes[index]
        return node if isinstance(node, Expr) else int(node)

    templates: dict[int, Template] = {}

    def load_piece(piece: Any) -> str | Expr | Cases:
        if isinstance(piece, list):
            return Cases(tuple((truth(when), templates[number]) for when, number in piece))
        found = piece if isinstance(piece, str) else nodes[piece]
        if not isinstance(found, str | Expr):
            raise ValueError("a template holds a constant")
        return found

    for pieces in stored["templates"]:
        templates[len(templates)] = tuple(load_piece(piece) for piece in pieces)
    stops = tuple((truth(stop["when"]), Stop(stop["kind"], str(stop["message"]))) for stop in stored["stops"])
    return Readout(templates[len(templates) - 1], stops)


def _message(stop: Stop) -> str:
    if stop.error is None:
        return stop.message
    return "".join(f"{label.span!r}: " for label in stop.error.labels[:1]) + stop.error.title


def _inner_first(root: Template) -> list[Template]:
    order: dict[int, Template] = {}
    stack = [(root, False)]
    while stack:
        template, expanded = stack.pop()
        if expanded:
            order[id(template)] = template
        elif id(template) not in order:
            stack.append((template, True))
            cases = [piece for piece in template if isinstance(piece, Cases)]
            stack += [(inner, False) for piece in cases for _, inner in piece.alternatives]
    return list(order.values())
