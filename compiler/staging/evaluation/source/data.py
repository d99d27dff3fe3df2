"""The source of each step that makes no call. A method has the name and the parameters of the closure's maker."""

from __future__ import annotations

from collections.abc import Sequence

from ....frontend.syntax import terms as t
from ....ir.circuit import Gate
from ....ir.gates import GateKind
from ....source import Span
from ...operations import patterns
from ...operations.gates import PLAIN_ANGLE
from ...state.code import Function
from ...state.machine import Machine
from ...state.values import NIL, Box, Closure, Cons, Qubit, list_of
from ..application import ApplySite
from . import shortcuts
from .text import CHECKED_BITS, MOST_BITS, Text, local

_CONNECTIVES = {"and": "&", "or": "|", "xor": "^"}
_COMPARISONS = ("==", "!=", "<", "<=", ">", ">=")


class Data:
    """`numbers` are the slots that some step uses as a number, and that are checked to be one as they are bound."""

    def __init__(self, machine: Machine, function: Function) -> None:
        self.text = Text(function)
        self.numbers: set[int] = set()
        self.text.names |= {kind.__name__: kind for kind in (Box, Closure, Cons, Gate, Qubit)}
        self.text.names |= {
            "NIL": NIL,
            "machine": machine,
            "work": machine.work,
            "emit": machine.tape.ops.append,
            "blank": object.__new__,
            "build": tuple.__new__,
        }

    def copy(self, slot: int, out: int) -> None:
        text = self.text
        text.write(f"{local(out)} = {text.read(slot)}")
        if slot in text.sizes:
            text.sizes[out] = text.sizes[slot]

    def record(self, kind: type[Closure | Box], code: Function, captured: Sequence[int], out: int) -> None:
        self.text.write(f"{local(out)} = {kind.__name__}({self.text.name(code)}, {self.text.tuple(captured)})")

    def rebox(self, code: Function, slot: int, out: int) -> None:
        text, value = self.text, self.text.read(slot)
        text.need(f"type({value}) in {text.name(patterns.ALWAYS_DUPLICABLE)} or type({value}) in (tuple, Cons)")
        text.write(f"{local(out)} = {value} if type({value}) is Box else Box({text.name(code)}, ({value},))")

    def make_tuple(self, items: Sequence[int], out: int) -> None:
        self.text.write(f"{local(out)} = {self.text.tuple(items)}")

    def make_list(self, items: Sequence[int], out: int) -> None:
        self.text.write(f"{local(out)} = {self.text.name(list_of)}({self.text.tuple(items)})")

    def take_apart(self, machine: Machine, pattern: t.TuplePattern | t.ListPattern, slot: int, places: slice) -> None:
        text, items = self.text, self.text.read(slot)
        if isinstance(pattern, t.ListPattern):
            text.write(f"items = {text.name(shortcuts.items_of_list)}({items})")
            items = "items"
        text.need(f"type({items}) is tuple and len({items}) == {len(pattern.items)}")
        text.write(f"[{', '.join([local(place) for place in range(places.start, places.stop)])}] = {items}")

    def check_duplicable(self, machine: Machine, binder: t.Bind, slot: int) -> None:
        text, value = self.text, self.text.read(slot)
        if slot in self.numbers:
            text.need_number(slot)
        elif slot not in text.sizes:
            always, offender = text.name(patterns.ALWAYS_DUPLICABLE), text.name(patterns.first_offender)
            known = f"type({value}) in {always} or type({value}) is Cons and {value}.duplicable"
            text.need(f"{known} or {offender}({value}) is None")

    def binary(self, machine: Machine, span: Span, op: str, first: int, second: int, out: int) -> None:
        text, left, right, result = self.text, self.text.read(first), self.text.read(second), local(out)
        if op == "::":
            text.need(f"type({right}) is Cons or {right} is NIL")
            # This is `Cons.__init__`, less the call, which is a quarter of the time that a list takes.
            text.write(
                f"cell = blank(Cons); cell.head = {left}; cell.tail = {right}; {result} = cell",
                "cell.duplicable = False; cell.wires = cell.ground = None",
            )
        elif op == "++":
            text.need(f"({result} := {text.name(shortcuts.append)}(work, {left}, {right})) is not None")
        elif op in _CONNECTIVES:
            text.need_bit(first)
            text.need_bit(second)
            text.write(f"{result} = {left} {_CONNECTIVES[op]} {right}")
            text.is_bit(out)
        else:
            self._arithmetic(op, first, second, out)

    def _arithmetic(self, op: str, first: int, second: int, out: int) -> None:
        text, left, right, result = self.text, self.text.read(first), self.text.read(second), local(out)
        most = MOST_BITS // 2 if op == "*" else MOST_BITS - 1
        sizes = text.need_number(first, most), text.need_number(second, most)
        if op in _COMPARISONS:
            text.write(f"{result} = 1 if {left} {op} {right} else 0")
            return text.is_bit(out)
        if op == "^":
            text.need(f"({result} := {text.name(shortcuts.power)}({left}, {right})) is not None")
            text.sizes[out] = CHECKED_BITS
            return None
        if op in ("/", "//", "%") and not text.constant(second):
            text.need(right)
        text.write(f"{result} = {left} {op} {right}")
        text.sizes[out] = {"*": sum(sizes), "/": 0, "//": sizes[0], "%": sizes[1]}.get(op, max(sizes) + 1)
        return None

    def unary(self, machine: Machine, span: Span, op: str, slot: int, out: int) -> None:
        text = self.text
        if op == "not":
            text.need_bit(slot)
            text.write(f"{local(out)} = 1 - {text.read(slot)}")
            text.is_bit(out)
        else:
            text.sizes[out] = text.need_number(slot)
            text.write(f"{local(out)} = -{text.read(slot)}")

    def measure(self, machine: Machine, span: Span, slot: int, out: int) -> None:
        text = self.text
        self._need_qubit(slot)
        text.need("not machine.lessons.last_measurements")
        text.write(f"{local(out)} = machine.measure({text.read(slot)}.wire, {text.name(span)})")

    def gate(
        self, machine: Machine, site: ApplySite, kind: GateKind, angles: Sequence[int], qubits: Sequence[int]
    ) -> None:
        text = self.text
        for slot in qubits:
            self._need_qubit(slot)
        for slot in angles:
            text.need_number(slot)
            text.need(f"{-PLAIN_ANGLE} < {text.read(slot)} < {PLAIN_ANGLE}")
        wires = "".join([f"{text.read(slot)}.wire, " for slot in qubits])
        floats = "".join([f"{text.read(slot)} * 1.0, " for slot in angles])
        text.write(f"emit(build(Gate, ({text.name(kind.name)}, ({wires}), ({floats}), 0)))")

    def _need_qubit(self, slot: int) -> None:
        if slot not in self.text.qubits:
            self.text.need(f"type({self.text.read(slot)}) is Qubit")
            self.text.qubits.add(slot)
