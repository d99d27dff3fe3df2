"""`oracle` and `phase_oracle`: run the function on symbolic bits, and synthesise what it gives.

Where that fails or may fault, a function of few enough bits runs on each input instead, which is exact.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from weakref import WeakKeyDictionary

from ...diagnostics import Error
from ...ir.expr import Expr, Truth, bit, bits_read, either, is_bit
from ...ir.readout import Stop
from ...logic.diagrams import TooWide
from ...source import Span
from ...synthesis.oracles.synthesis import Oracle, synthesise
from ...synthesis.oracles.tables import TABLE_WIDTH, truth_tables
from ..evaluation.application import call
from ..operations.operators import need_bit
from ..state.machine import Machine
from ..state.signals import Halt, NeedsOutcomes
from ..state.traversal import unknowns
from ..state.values import Number, Qubit, Value, describe
from .operands import emit, leaves, mismatch, need_box, need_pair, operand_wires, replaced, with_one_shape

# A search applies one oracle many times.
_BUILT: WeakKeyDictionary[Machine, dict[Hashable, Oracle]] = WeakKeyDictionary()
# Up to this many bits, running on each input is quicker than following a recursion on symbols.
_QUICK_TO_ENUMERATE = 12
_WIDE_HELP = (
    "on more bits, keep to `and`, `or`, `xor`, `not`, `if`, comparisons, and `+`, `-`, `*`, `//` and `%` on integers, "
    "with recursion only on what is known beforehand"
)


def apply_oracle(machine: Machine, span: Span, form: str, function: Value, operand: Value) -> Value:
    def apply(qubits: Value) -> Value:
        xs, ys = need_pair(machine, span, form, "oracle !f (xs, ys)", qubits) if form == "oracle" else (qubits, None)
        wires = operand_wires(machine, span, form, qubits)
        built = _BUILT.setdefault(machine, {})
        key = None if unknowns(function) else machine.keys.up_to_wires((int(ys is None), function, qubits))[0]
        oracle = built.get(key) or _Function(machine, span, form, function, xs, ys).oracle()
        if key is not None:
            built[key] = oracle
        emit(machine, span, oracle.ops, dict(enumerate(wires)), list(range(len(wires), len(wires) + oracle.scratch)))
        return qubits

    need_box(machine, span, form, function)
    return with_one_shape(machine, span, operand, apply)


class _Function:
    def __init__(self, machine: Machine, span: Span, form: str, function: Value, xs: Value, ys: Value | None) -> None:
        self._machine = machine
        self._span = span
        self._form = form
        self._function = function
        self._xs = xs
        self._ys = Qubit(0) if ys is None else ys
        # The numbers of the bits that stand for the qubits. They are free again afterwards.
        self._inputs = range(machine.tape.bits, machine.tape.bits + len(list(leaves(xs))))

    def oracle(self) -> Oracle:
        machine = self._machine
        try:
            outputs = self._on_symbols()
        except (Error, Halt, NeedsOutcomes) as obstacle:
            if len(self._inputs) > TABLE_WIDTH:
                raise self._explained(obstacle) from None
            outputs = self._on_each_input()
        try:
            return synthesise(outputs, self._inputs, self._form == "phase_oracle", machine.place(self._span))
        except TooWide:
            raise self._too_wide() from None

    def _on_symbols(self) -> list[Truth]:
        machine, inputs, before = self._machine, self._inputs, self._machine.save()
        try:
            outputs = self._run([machine.tape.new_bit() for _ in inputs])
            found = machine.tape.cut_stops(before.tape)
            spent = machine.work.steps - before.steps
        finally:
            machine.restore(before)
        machine.work.charge(spent)
        # A stop that reads only earlier outcomes is an ordinary one.
        ordinary = [(when, stop) for when, stop in found if not isinstance(when, Expr) or when.newest < inputs.start]
        for when, stop in found:
            if isinstance(when, Expr) and when.newest >= inputs.start and _may_hold(when):
                raise stop.error or Halt(stop)
        machine.tape.stops += ordinary
        return outputs

    def _on_each_input(self) -> list[Truth]:
        width = len(self._inputs)
        rows = []
        for row in range(1 << width):
            bits = [row >> place & 1 for place in reversed(range(width))]
            try:
                rows.append(self._run(bits))
            except Error as error:
                met = f"`{self._form}` met this on the input bits {''.join(map(str, bits))}"
                error.help = f"{met}; {error.help}" if error.help else met
                raise
            except Halt as halt:
                raise self._explained(halt) from None
        for index in reversed(self._inputs):
            tested, known = bit(index), dict[tuple[Truth, Truth], Truth]()
            rows = [
                [known.setdefault(pair, either(tested, *pair)) for pair in zip(one, zero, strict=True)]
                for zero, one in zip(rows[::2], rows[1::2], strict=True)
            ]
        return rows[0]

    def _run(self, bits: Sequence[Truth]) -> list[Truth]:
        machine, span, given = self._machine, self._span, iter(bits)
        mark = machine.tape.mark()
        with machine.isolated(self._form, self._span, len(self._inputs) <= _QUICK_TO_ENUMERATE):
            result = call(machine, span, self._function, replaced(self._xs, lambda _: next(given)))
            outputs = with_one_shape(machine, span, result, self._bits_of)
        if machine.tape.cut(mark):
            reason = f"how long the function given to `{self._form}` runs depends on earlier outcomes"
            raise NeedsOutcomes(machine.place(span), reason)
        return [output for output in leaves(outputs) if isinstance(output, int | Expr)]

    def _bits_of(self, result: Value) -> tuple[Truth, ...]:
        machine, span, form = self._machine, self._span, self._form
        if parts := mismatch(self._ys, result, lambda leaf: isinstance(leaf, Number)):
            wanted = "a bit" if type(parts[0]) is Qubit else describe(parts[0])
            found = "a number" if type(parts[1]) is Expr else describe(parts[1])
            hint = "it gives a bit for each qubit of `ys`, in their shape: `to_bits width n` makes a list of a number"
            hint = hint if form == "oracle" else "it gives 1 where the sign is to change, as in `to_int bits == 5`"
            raise machine.fault(span, f"the function given to `{form}` must give {wanted}, but gave {found}", hint)
        return tuple([leaf if is_bit(leaf) else need_bit(machine, span, form, leaf) for leaf in leaves(result)])

    def _explained(self, obstacle: Exception) -> Exception:
        if isinstance(obstacle, NeedsOutcomes):
            return self._too_wide()
        stop: Stop | None = obstacle.stop if isinstance(obstacle, Halt) else None
        if stop is None:
            return obstacle
        title = f"the function given to `{self._form}` gives no result on some input: {stop.message}"
        return self._machine.fault(self._span, title, "it must end on every input")

    def _too_wide(self) -> Exception:
        title = (
            f"the function given to `{self._form}` needs a truth table, "
            f"and reads more than the {TABLE_WIDTH} bits that one may have"
        )
        if unknowns(self._function):
            return NeedsOutcomes(self._machine.place(self._span), title + ", counting earlier outcomes")
        return self._machine.fault(self._span, title, _WIDE_HELP)


def _may_hold(condition: Expr) -> bool:
    support = sorted(bits_read([condition]))
    return len(support) > TABLE_WIDTH or truth_tables([condition], support) != [0]
