"""Drops operations that no result depends on.

It keeps staging's promise that a dead wire is in a basis state. So a gate goes only if measurements that nobody reads
await all its wires, and such a measurement goes only if its wire is in a basis state already. Loops always stay,
since they may never end.

Only the simulators need that promise. `drop_discards` gives it up, for a circuit that is about to be written out.
"""

from __future__ import annotations

from collections.abc import Iterable

from ...ir.circuit import Assign, Barrier, Block, Circuit, Gate, If, Loop, Measure, Op, Reset, every_op
from ...ir.expr import Expr, Operand, tested, walk
from ...ir.wires import wires_of
from ..analysis.effects import Effects
from ..rewire import wires_used

# What awaits a wire: a measurement that nobody reads, a reset or the end, or a use of its state.
_FORGOTTEN, _ENDED, _NEEDED = range(3)
# What a wire is known to hold: |0>, a measured value, or anything.
_FRESH, _MEASURED, _UNKNOWN = range(3)


def drop_dead(circuit: Circuit) -> Circuit:
    return _swept(circuit, _Backward(circuit))


def drop_discards(circuit: Circuit) -> Circuit:
    """Also drops each measurement that nobody reads and that only a reset or the end follows."""
    return _swept(circuit, _Discarding(circuit))


def _swept(circuit: Circuit, backward: _Backward) -> Circuit:
    ops = backward.block(circuit.ops, {})
    if backward.unread or backward.has_resets:
        ops = _Forward(circuit, backward.unread - backward.read).block(ops, {})
    return circuit if ops is circuit.ops else circuit._replace(ops=ops)


class _Sweep:
    """A pass that knows one fact of each wire, a number, of which the higher is the safer.

    A block's journal holds the earlier fact of each wire that it changed, so a conditional costs only its own size.
    """

    facts: list[int]

    def block(self, block: Block, journal: dict[int, int]) -> Block:
        raise NotImplementedError

    def learn(self, wires: Iterable[int], fact: int, journal: dict[int, int]) -> None:
        for wire in wires:
            journal.setdefault(wire, self.facts[wire])
            self.facts[wire] = fact

    def conditional(self, op: If, journal: dict[int, int]) -> If | None:
        facts = self.facts
        in_then: dict[int, int] = {}
        in_otherwise: dict[int, int] = {}
        then = self.block(op.then, in_then)
        after_then = {}
        for wire, earlier in in_then.items():
            after_then[wire], facts[wire] = facts[wire], earlier
        otherwise = self.block(op.otherwise, in_otherwise) if op.otherwise else op.otherwise
        if in_then or in_otherwise:
            for wire, earlier in (in_then | in_otherwise).items():
                journal.setdefault(wire, earlier)
                facts[wire] = max(facts[wire], after_then.get(wire, earlier))
        if not (then or otherwise):
            return None
        return op if then is op.then and otherwise is op.otherwise else If(op.condition, then, otherwise, op.span)


class _Backward(_Sweep):
    discards = False

    def __init__(self, circuit: Circuit) -> None:
        self.facts = [_ENDED] * circuit.qubits
        self.read: set[int] = set()
        self.unread: set[int] = set()
        self.has_resets = False
        # The basis of an unread measurement decides which ensemble the outputs are left in.
        self._keep_measurements = bool(circuit.outputs)
        self._seen: set[Expr] = set()
        self.learn(circuit.outputs, _NEEDED, {})
        for root in circuit.readout.roots():
            self._reads(root)

    def block(self, block: Block, journal: dict[int, int]) -> Block:
        facts, at = self.facts, len(block)
        changes: dict[int, Op | None] = {}
        for op in reversed(block):
            at -= 1
            if type(op) is Gate:
                for wire in op.wires:
                    if facts[wire] != _NEEDED:
                        if self._is_dead(op):
                            changes[at] = None
                        else:
                            self.learn(op.wires, _NEEDED, journal)
                        break
            elif type(op) is Measure:
                wire = op.wire
                if facts[wire] != _NEEDED:
                    journal.setdefault(wire, facts[wire])
                    facts[wire] = _NEEDED if self._keep_measurements or op.bit in self.read else _FORGOTTEN
                    if facts[wire] == _FORGOTTEN and self.discards:
                        changes[at] = None
                    elif facts[wire] == _FORGOTTEN:
                        self.unread.add(op.bit)
            elif type(op) is Reset:
                if facts[op.wire] == _NEEDED:
                    journal.setdefault(op.wire, _NEEDED)
                    facts[op.wire], self.has_resets = _ENDED, True
                else:
                    changes[at] = None
            elif type(op) is Barrier:
                self.learn(op.wires, _NEEDED, journal)
            elif (kept := self._classical(op, journal)) is not op:
                changes[at] = kept
        return _edited(block, changes)

    def _is_dead(self, gate: Gate) -> bool:
        fates = {self.facts[wire] for wire in gate.wires}
        return fates == {_FORGOTTEN} or (fates == {_ENDED} and gate.name == "swap" and not gate.controls)

    def _classical(self, op: Op, journal: dict[int, int]) -> Op | None:
        if type(op) is If:
            kept = self.conditional(op, journal)
            if kept is not None:
                self._reads(op.condition)
            return kept
        if type(op) is Assign:
            if not (self._keep_measurements or op.bit in self.read):
                return None
            self._reads(op.value)
            return op
        assert type(op) is Loop
        # The next round may need any wire of the body, and any bit that it reads.
        for inner in every_op((op,)):
            if type(inner) is If or type(inner) is Loop:
                self._reads(inner.condition if isinstance(inner, If) else inner.again)
            elif type(inner) is Assign:
                self._reads(inner.value)
        body = self._body(op, journal)
        return op if body is op.body else op._replace(body=body)

    def _body(self, loop: Loop, journal: dict[int, int]) -> Block:
        self.learn(wires_used(loop.body), _NEEDED, journal)
        return self.block(loop.body, journal)

    def _reads(self, root: Operand) -> None:
        if isinstance(root, Expr) and root.op == "bit":
            self.read.add(root.newest)
            return
        nodes = walk([root], self._seen)
        self._seen.update(nodes)
        self.read.update([node.newest for node in nodes if node.op == "bit"])


class _Discarding(_Backward):
    discards = True

    def _is_dead(self, gate: Gate) -> bool:
        return all(self.facts[wire] != _NEEDED for wire in gate.wires)

    def _body(self, loop: Loop, journal: dict[int, int]) -> Block:
        """A last conditional on the loop's own test runs only before a further round, which may reset its wires."""
        body, effect = loop.body, Effects().of_block(loop.body)
        self.learn(wires_of(effect.reads), _NEEDED, journal)
        last = body[-1] if body else None
        if type(last) is If and not last.otherwise and tested(last.condition) == tested(loop.again):
            renewed = effect.resets & ~effect.reads
            if all(type(op) is Measure and renewed >> op.wire & 1 and op.bit not in self.read for op in last.then):
                body = body if self._keep_measurements else body[:-1]
        return self.block(body, journal)


class _Forward(_Sweep):
    def __init__(self, circuit: Circuit, unread: set[int]) -> None:
        self.facts = [_FRESH] * circuit.qubits
        self._unread = unread
        self.learn(circuit.inputs, _UNKNOWN, {})

    def block(self, block: Block, journal: dict[int, int]) -> Block:
        facts = self.facts
        changes: dict[int, Op | None] = {}
        for at, op in enumerate(block):
            if type(op) is Gate:
                for wire in op.wires:
                    if facts[wire] != _UNKNOWN:
                        if op.name == "swap" and all(facts[each] == _FRESH for each in op.wires):
                            changes[at] = None
                        else:
                            self.learn(op.wires, _UNKNOWN, journal)
                        break
            elif type(op) is Measure:
                if facts[op.wire] == _UNKNOWN:
                    journal.setdefault(op.wire, _UNKNOWN)
                    facts[op.wire] = _MEASURED
                elif op.bit in self._unread:
                    changes[at] = None
            elif type(op) is Reset:
                if facts[op.wire] == _FRESH:
                    changes[at] = None
                journal.setdefault(op.wire, facts[op.wire])
                facts[op.wire] = _FRESH
            elif type(op) is Barrier:
                # A wire that has waited may have decayed, which is what its measurement is there to see.
                self.learn(op.wires, _UNKNOWN, journal)
            elif type(op) is If:
                if (kept := self.conditional(op, journal)) is not op:
                    changes[at] = kept
            elif type(op) is Loop:
                self.learn(wires_used(op.body), _UNKNOWN, journal)
                if (body := self.block(op.body, journal)) is not op.body:
                    changes[at] = op._replace(body=body)
        return _edited(block, changes)


def _edited(block: Block, changes: dict[int, Op | None]) -> Block:
    if not changes:
        return block
    return tuple([kept for at, op in enumerate(block) if (kept := changes.get(at, op)) is not None])
