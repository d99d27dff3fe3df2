"""Whether a program staged today is the one that was staged when its job was made."""

from __future__ import annotations

import hashlib
import json

from qlambda.compiler.ir.circuit import Barrier, Circuit, Gate, If, Measure, Reset, every_op

from .readout import NodeTable, dump_readout


def fingerprint(circuit: Circuit) -> str:
    """A hash of a circuit that has no loops. Places in the source and the wording of messages do not count."""
    ops = list(every_op(circuit.ops))
    conditions = NodeTable(op.condition for op in ops if isinstance(op, If))
    rows: list[object] = []
    for op in ops:
        if isinstance(op, Gate):
            rows.append([op.name, op.wires, op.angles, op.controls])
        elif isinstance(op, Measure):
            rows.append(["measure", op.wire, op.bit])
        elif isinstance(op, Barrier):
            rows.append(["barrier", op.wires, op.nanoseconds])
        elif isinstance(op, Reset):
            rows.append(["reset", op.wire])
        else:
            assert isinstance(op, If)
            rows.append(["if", conditions.place(op.condition), len(op.then), len(op.otherwise)])
    readout = dump_readout(circuit.readout)
    stops = [[stop["when"], stop["kind"]] for stop in readout["stops"]]
    whole = [rows, conditions.rows, readout["nodes"], readout["templates"], stops]
    return hashlib.sha256(json.dumps(whole).encode()).hexdigest()
