"""Replaces the gates that only prepare a random bit by *coins*, which a stabilizer simulator can toss.

Between two points at which a wire holds a bit, gates on it alone do no more than flip it by some chance: the same for
0 as for 1, since they are unitary. Where a control holds a bit, it can be measured, and the gate made conditional.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Container, Iterator
from functools import lru_cache, reduce
from itertools import count
from typing import NamedTuple

from qlambda.compiler.ir.circuit import Assign, Block, Circuit, Gate, If, Loop, Measure, Op, Reset, every_op
from qlambda.compiler.ir.expr import Truth, bit, conjunction
from qlambda.compiler.ir.gates import GATES, under_controls
from qlambda.compiler.ir.gates.matrices import identity, product
from qlambda.compiler.passes.rebuild import branch
from qlambda.compiler.source import NOWHERE
from qlambda.compiler.tolerances import IMPOSSIBLE

from .gates import as_paulis, is_clifford
from .threads import BIT, EMPTY, QUANTUM, SAME, Thread, Use, in_any_round, threads

# Conditional gates give a coin one chance for each way through them.
_MOST_WAYS = 64
_CACHED_CHANCES = 1024


class Coined(NamedTuple):
    """Operations with the same outcomes and outputs as a circuit's, on its wires, and on its bits and some more.

    A `Measure` of a wire in `coins` is a toss, which gives 1 by that chance. Such wires are negative.
    """

    ops: Block
    bits: int
    coins: dict[int, float]


def with_coins(circuit: Circuit, fair: Collection[int] = (), keeps_controls: bool = False) -> Coined:
    """`H` before a measurement makes a coin only for the `fair` bits, and then every wire must be looked at.

    With `keeps_controls`, no control is measured. It needs `deep_recursion`.
    """
    wires = set(range(circuit.qubits)) if fair else _turned_wires(circuit.ops, False, set())
    if not wires:
        return Coined(circuit.ops, circuit.bits, {})
    finder = _Finder(circuit.bits, fair, {})
    finder.search(circuit, wires)
    if keeps_controls:
        finder.bit_controls.clear()
    coined = Coined(finder.rebuilt(circuit.ops, count()), finder.bits, finder.coins)
    if not finder.has_steered_turn:
        return coined
    # One coin may set the chance of another. That shows only once the first is a bit, and the turn is conditional.
    finder.measures_for_turns = True
    steered = circuit._replace(ops=finder.rebuilt(circuit.ops, count()))
    again = _Finder(finder.bits, fair, finder.coins)
    again.search(steered, wires)
    ops = again.rebuilt(steered.ops, count())
    is_done = all(is_clifford(op) for op in every_op(ops) if type(op) is Gate)
    return Coined(ops, again.bits, again.coins) if is_done else coined


def _turned_wires(block: Block, in_arm: bool, found: set[int]) -> set[int]:
    for op in block:
        if type(op) is Gate:
            if op.angles or op.controls or not GATES[op.name].stabilizer or (in_arm and not op.kind.is_pauli):
                found.update(op.wires)
        elif type(op) is If:
            _turned_wires(op.then + op.otherwise, True, found)
        elif type(op) is Loop:
            _turned_wires(op.body, in_arm, found)
    return found


class _Finder:
    """Gathers edits by their place, one wire at a time. Each is sound whatever the others do."""

    def __init__(self, bits: int, fair: Container[int], coins: dict[int, float]) -> None:
        self.bits, self._fair, self.coins = bits, fair, dict(coins)
        self._wire_of_chance = {chance: wire for wire, chance in coins.items()}
        # Whether some rotation of one wire has only bits for controls, and whether to make those conditional too.
        self.has_steered_turn = self.measures_for_turns = False
        self._instead: dict[int, Block] = {}
        self._after: dict[int, Block] = {}
        self.bit_controls: dict[int, list[int]] = {}
        # For some conditionals, a bit that remembers which arm was taken.
        self._flags: dict[int, int] = {}

    def search(self, circuit: Circuit, wires: set[int]) -> None:
        inputs, outputs = set(circuit.inputs), set(circuit.outputs)
        for wire, thread in threads(circuit.ops, wires).items():
            self.follow(wire, thread, QUANTUM if wire in inputs else EMPTY, QUANTUM if wire in outputs else EMPTY)

    def follow(self, wire: int, thread: Thread, level: int, at_end: int, in_arm: bool = False) -> int:
        """`level` is what looking back shows at the start, and `at_end` what looking ahead shows at the end.

        Gives what looking back shows at the end.
        """
        ahead = [at_end] * len(thread)
        for at in range(len(thread) - 1, 0, -1):
            ahead[at - 1] = thread[at].backward[ahead[at]]
        at = 0
        while at < len(thread):
            use = thread[at]
            is_reset = type(use.op) is Reset
            start = at + is_reset
            if (is_reset or level >= BIT) and (end := _end_of_turns(thread, ahead, start)) > start:
                turns = thread[start:end]
                if (is_reset or level == EMPTY) and self._as_toss(turns, thread, ahead, end, in_arm):
                    # The wire is left out of it, and nothing depends on its state until it is reset.
                    self._drop(thread[at:end])
                    at = end + 1
                    continue
                if not is_reset and not _are_plain(turns, in_arm):
                    self._as_flip(wire, turns)
                    level, at = BIT, end
                    continue
            level = self._single(wire, use, level, ahead[at], in_arm)
            at += 1
        return level

    def _single(self, wire: int, use: Use, level: int, ahead: int, in_arm: bool) -> int:
        op = use.op
        if use.lone and (
            ahead == EMPTY or (use.forward == SAME and max(level, ahead) >= BIT and not _are_plain([use], in_arm))
        ):
            self._drop([use])
            return level
        if type(op) is Reset and level == EMPTY:
            self._drop([use])
        elif type(op) is If:
            return min([self.follow(wire, arm, level, ahead, in_arm=True) for arm in use.bodies])
        elif type(op) is Loop:
            return self.follow(wire, use.bodies[0], in_any_round(level, use.forward), in_any_round(ahead, use.backward))
        elif type(op) is Gate and max(level, ahead) >= BIT and wire in op.wires[: len(op.wires) - op.kind.targets]:
            self.bit_controls.setdefault(use.place, []).append(wire)
        return use.forward[level]

    def _as_toss(self, turns: Thread, thread: Thread, ahead: list[int], end: int, in_arm: bool) -> bool:
        """For turns from |0>: if they end in the wire's last measurement, that becomes a toss."""
        if end == len(thread) or type(op := thread[end].op) is not Measure or ahead[end] != EMPTY:
            return False
        if _are_plain(turns, in_arm) and not (op.bit in self._fair and all(type(use.op) is Gate for use in turns)):
            return False
        self._instead[thread[end].place] = self._by_arms(turns, (), lambda chance: self._toss(chance, op))
        return True

    def _as_flip(self, wire: int, turns: Thread) -> None:
        into = Measure(wire, self._new_bit())
        tosses = self._by_arms(turns, (), lambda chance: self._toss(chance, into))
        self._drop(turns)
        place = turns[-1].place
        self._after[place] = (*self._after.get(place, ()), *tosses, If(bit(into.bit), (Gate("x", (wire,)),)))

    def _by_arms(self, turns: Thread, earlier: tuple[Gate, ...], toss: Callable[[float], Op]) -> Block:
        for at, use in enumerate(turns):
            if type(use.op) is If:
                one, other = [self._by_arms(arm + turns[at + 1 :], earlier, toss) for arm in use.bodies]
                if use.place not in self._flags:
                    self._flags[use.place] = self._new_bit()
                return one if one == other else (If(bit(self._flags[use.place]), one, other, use.op.span),)
            assert type(use.op) is Gate
            # A global phase under one control is `p`.
            earlier += (under_controls(Gate(use.op.name, (), use.op.angles), use.op.wires[: use.op.controls]),)
        return (toss(_chance_of_flip(tuple([(gate.name, gate.angles) for gate in earlier]))),)

    def _toss(self, chance: float, measure: Measure) -> Op:
        if chance in (0, 1):
            return Assign(measure.bit, int(chance), measure.span)
        wire = self._wire_of_chance.setdefault(chance, -1 - len(self.coins))
        self.coins[wire] = chance
        return Measure(wire, measure.bit, measure.span)

    def _drop(self, uses: Thread) -> None:
        for use in uses:
            if use.bodies:
                self._drop(use.bodies[0] + use.bodies[1])
            else:
                self._instead[use.place] = ()

    def _new_bit(self) -> int:
        self.bits += 1
        return self.bits - 1

    def rebuilt(self, block: Block, places: Iterator[int]) -> Block:
        ops: list[Op] = []
        for op, place in zip(block, places, strict=False):
            if place in self._instead:
                ops += self._instead[place]
            elif type(op) is If:
                if place in self._flags:
                    ops.append(Assign(self._flags[place], op.condition, op.span))
                ops += branch(op.condition, self.rebuilt(op.then, places), self.rebuilt(op.otherwise, places), op.span)
            elif type(op) is Loop:
                ops.append(Loop(self.rebuilt(op.body, places), op.again, op.span))
            elif type(op) is Gate and place in self.bit_controls:
                ops += self._conditional(op, self.bit_controls[place])
            else:
                ops.append(op)
            if place in self._after:
                ops += self._after[place]
        return tuple(ops)

    def _conditional(self, gate: Gate, controls: list[int]) -> Block:
        """The gate under a test of these controls, if that makes a Clifford gate of one that is not."""
        name, wires, angles, extra = gate.rooted()
        others = tuple([wire for wire in wires[:extra] if wire not in controls])
        rest = under_controls(Gate(name, wires[extra:], angles), others)
        if is_clifford(gate):
            return (gate,)
        if not is_clifford(rest):
            is_turn = len(rest.wires) == 1 and not rest.kind.is_diagonal
            self.has_steered_turn |= is_turn
            if not (is_turn and self.measures_for_turns):
                return (gate,)
        measures = [Measure(wire, self._new_bit()) for wire in controls]
        tests: list[Truth] = [bit(measure.bit) for measure in measures]
        return *measures, *branch(reduce(conjunction, tests), (rest,), (), NOWHERE)


def _end_of_turns(thread: Thread, ahead: list[int], start: int) -> int:
    """The end of the lone uses that take the wire from a bit to a bit, or the start if none begin there."""
    if start == len(thread) or thread[start].forward[BIT] != QUANTUM or ahead[start] == EMPTY:
        return start
    ways = 1
    for at in range(start, len(thread)):
        ways *= _ways(thread[at])
        if not thread[at].lone or ways > _MOST_WAYS:
            break
        if ahead[at] >= BIT:
            return at + 1
    return start


def _ways(use: Use) -> int:
    ways = 0
    for body in use.bodies if use.lone else ():
        through = 1
        for inner in body:
            through *= _ways(inner)
        ways += through
    return ways or 1


def _are_plain(uses: Thread, in_arm: bool) -> bool:
    """Whether Stim runs these lone uses at full speed as they are, and no angle suggests a chance."""
    for use in uses:
        if type(use.op) is not Gate:
            if not _are_plain(use.bodies[0] + use.bodies[1], True):
                return False
        elif use.op.angles or not (as_paulis(use.op) is not None if in_arm else is_clifford(use.op)):
            return False
    return True


@lru_cache(maxsize=_CACHED_CHANCES)
def _chance_of_flip(gates: tuple[tuple[str, tuple[float, ...]], ...]) -> float:
    matrix = identity(1)
    for name, angles in gates:
        matrix = product(GATES[name].matrix(*angles), matrix)
    stay, flip = (abs(row[0]) ** 2 for row in matrix)
    return 0.0 if flip < IMPOSSIBLE else 1.0 if stay < IMPOSSIBLE else flip / (stay + flip)
