"""Typical shots of a circuit, which say how often an arm is taken and a bit matters.

A set of shots is a mask with one bit for each, so a connective acts on all of them at once.
"""

from __future__ import annotations

import random
from collections import defaultdict
from collections.abc import Iterable, Mapping

from qlambda.compiler.ir.circuit import Block, Circuit, Gate, If, Measure, Op, Reset, every_op
from qlambda.compiler.ir.expr import CONNECTIVES, Expr, Operand, Truth, bit, evaluate, walk
from qlambda.compiler.ir.readout import Cases, Readout, Template
from qlambda.compiler.passes.binding import bound_anyhow

from ...request import Rehearse

SHOTS = 256
EVERY_SHOT = (1 << SHOTS) - 1
# Arithmetic in a readout is worked out shot by shot. With more nodes than this, its tests are taken for coins.
_MOST_NODES = 300


class Typical:
    """`ones` gives the shots in which each bit is 1. A bit that it lacks is a fair coin."""

    def __init__(self, readout: Readout | None = None, ones: Mapping[int, int] | None = None) -> None:
        self._ones = dict(ones or {})
        self._truths: dict[Expr, int] = {}
        # The shots that are not cut short, and for each bit those whose result it decides. With no readout, all do.
        self.finished = EVERY_SHOT
        self._reads: dict[int, int] | None = None
        if readout is not None:
            self._read(readout)

    def reads(self, index: int) -> int:
        return EVERY_SHOT if self._reads is None else self._reads.get(index, 0)

    def truth(self, condition: Operand) -> int:
        """The shots in which it is not 0."""
        if not isinstance(condition, Expr):
            return EVERY_SHOT if condition else 0
        if condition.op == "bit":
            return self._one(condition.newest)
        truths = self._truths
        for node in walk([condition], truths):
            if node.op == "bit":
                truths[node] = self._one(node.newest)
            elif node.op in CONNECTIVES:
                left, right = self.truth(node.operands[0]), self.truth(node.operands[-1])
                joined = {"and": left & right, "or": left | right, "xor": left ^ right, "not": EVERY_SHOT ^ left}
                truths[node] = joined[node.op]
            else:
                truths[node] = 0 if node.op == "faults" else _coin(-len(truths))
        return truths[condition]

    def deciding(self, wanted: Iterable[tuple[Operand, int]]) -> dict[int, int]:
        """For each bit, the shots in which misreading it alone could change a value that is wanted in those shots."""
        needs: dict[Operand, int] = defaultdict(int)
        for root, shots in wanted:
            needs[root] |= shots
        found: dict[int, int] = defaultdict(int)
        for node in reversed(walk(list(needs))):
            shots, operands = needs[node], node.operands
            if node.op == "bit":
                found[node.newest] |= shots
            elif node.op in ("and", "or"):
                for one, other in (operands, operands[::-1]):
                    needs[one] |= shots & (self.truth(other) if node.op == "and" else ~self.truth(other))
            elif node.op == "select":
                chosen = self.truth(operands[0])
                for operand, mask in zip(operands, (EVERY_SHOT, chosen, ~chosen), strict=True):
                    needs[operand] |= shots & mask
            else:
                for operand in operands:
                    needs[operand] |= shots
        return found

    def _one(self, index: int) -> int:
        if index not in self._ones:
            self._ones[index] = _coin(index)
        return self._ones[index]

    def _read(self, readout: Readout) -> None:
        self._work_out(walk(readout.roots()))
        wanted: list[tuple[Operand, int]] = []
        going = EVERY_SHOT
        for when, stop in readout.stops:
            wanted.append((when, going))
            if stop.kind == "unrolled":
                self.finished &= ~(going & self.truth(when))
            going &= ~self.truth(when)
        pending: list[tuple[Template, int]] = [(readout.template, going)]
        for template, shots in pending:
            for piece in template:
                if isinstance(piece, Expr):
                    wanted.append((piece, shots))
                elif isinstance(piece, Cases):
                    pending += self._cases(piece.alternatives, shots, wanted)
        self._reads = self.deciding(wanted)

    def _cases(
        self, alternatives: Iterable[tuple[Truth, Template]], shots: int, wanted: list[tuple[Operand, int]]
    ) -> list[tuple[Template, int]]:
        reached = []
        for when, template in alternatives:
            wanted.append((when, shots))
            if chosen := shots & self.truth(when):
                reached.append((template, chosen))
            shots ^= chosen
        return reached

    def _work_out(self, order: list[Expr]) -> None:
        """The truth of each node that is no condition, where some choice in the readout may hang on one."""
        computed = [node for node in order if not node.is_condition]
        if len(order) > _MOST_NODES or not any(node.integer and 0 <= node.low <= node.high <= 1 for node in computed):
            return
        self._truths.update(dict.fromkeys(computed, 0))
        for shot in range(SHOTS):
            values = evaluate(order, lambda index, shot=shot: self._one(index) >> shot & 1)  # type: ignore[misc]
            for node in computed:
                self._truths[node] |= bool(values[node]) << shot


def rehearsed_bits(circuit: Circuit, rehearse: Rehearse) -> dict[int, int]:
    """The `ones` of a lowered circuit. Coins stand in where little hangs on them, or a rehearsal would take long."""
    ones: dict[int, int] = {}
    if circuit.readout.stops or any(type(op) is If and _entangles(op) for op in circuit.ops):
        written = [op.bit for op in circuit.ops if type(op) is Measure]
        counts = rehearse(_for_rehearsal(bound_anyhow(circuit, 0), tuple(map(bit, written))), SHOTS) or {}
        rows = [row for row, times in sorted(counts.items()) for _ in range(times)]
        if rows:
            columns = zip(written, zip(*rows, strict=True), strict=True)
            ones = {index: int("".join(map(str, column)), 2) for index, column in columns}
    return ones


def _for_rehearsal(circuit: Circuit, exports: tuple[Expr, ...]) -> Circuit:
    """The engines take a dead wire to be in a basis state, which lowering does not keep. So each is measured."""
    ops: list[Op] = []
    spare = circuit.bits
    ends: Block = tuple([Reset(wire) for wire in range(circuit.qubits)])
    for op in (*circuit.ops, *ends):
        if type(op) is Reset:
            ops.append(Measure(op.wire, spare))
            spare += 1
        ops.append(op)
    return circuit._replace(ops=tuple(ops), bits=spare, readout=Readout(exports=exports))


def _entangles(op: If) -> bool:
    return any(type(inner) is Gate and len(inner.wires) > 1 for inner in every_op((op,)))


def _coin(seed: int) -> int:
    return random.Random(2 * abs(seed) + (seed < 0)).getrandbits(SHOTS)
