"""`adj`, `ctrl` and the oracles. Each is one step, which runs its function on the side."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple, NoReturn

from qlambda.compiler.diagnostics import Label
from qlambda.compiler.source import Span

from ..calculus import Calculus
from ..faults import Fault, Rejected, describe
from ..machine import Machine
from ..memory import Column, Store, Unitary, bits_of
from ..terms import Term, alike, apply, is_bit, items_of, map_leaves, number, with_bits

_DEEPEST = 2_000
_SWAPPED: Sequence[Column] = ({0: 1}, {2: 1}, {1: 1}, {3: 1})


class _Tape(NamedTuple):
    """A memory that only writes down what is applied to it, latest first."""

    form: str
    span: Span
    latest: Unitary | None = None
    earlier: _Tape | None = None

    def apply(self, unitary: Unitary) -> _Tape:
        return _Tape(self.form, self.span, unitary, self)

    def allocate(self, width: int, state: Column) -> NoReturn:
        raise self.refusal("allocate a qubit")

    def measure(self, registers: Sequence[int]) -> NoReturn:
        raise self.refusal("measure")

    def cost(self) -> int:
        return 0

    def qubits(self) -> int:
        return 0

    def refusal(self, deed: str) -> Fault:
        return Fault(
            f"the function given to `{self.form}` may not {deed}",
            help=f"do that before or after the `{self.form}`",
            also=[Label(self.span, f"inside this `{self.form}`")],
        )

    def unitaries(self) -> list[Unitary]:
        tape, found = self, []
        while tape.latest and tape.earlier:
            found.append(tape.latest)
            tape = tape.earlier
        return found[::-1]


class Reversible:
    """Turns each form into the unitaries that it stands for."""

    def __init__(self, calculus: Calculus) -> None:
        self._calculus = calculus
        self._nesting = 0
        self._answers: dict[tuple[int, int], tuple[Term, Term]] = {}

    def apply(self, form: str, function: Term, argument: Term, memory: Store, span: Span) -> Store:
        if function.kind not in ("box", "gate"):
            raise Fault(f"`{form}` takes a box or a gate, not {describe(function)}", help=f"write `{form} !f`")
        function = function.parts[0] if function.kind == "box" else function
        for unitary in self._unitaries(form, function, argument, span):
            memory = memory.apply(unitary)
            self._calculus.steps_left -= 1 + memory.cost()
        return memory

    def permute(self, images: Term, qubits: Term, memory: Store) -> Store:
        registers = self._registers("permute", qubits)
        table = [image.data if image.kind == "number" else -1 for image in items_of(images)]
        if sorted(table) != list(range(2 ** len(registers))):
            raise Fault("the function must permute the numbers that fit in the qubits")
        sources = sorted(range(len(table)), key=table.__getitem__)
        return memory.apply(Unitary(registers, lambda x: {int(table[x]): 1}, lambda y: {sources[y]: 1}))

    def _unitaries(self, form: str, function: Term, argument: Term, span: Span) -> list[Unitary]:
        registers = self._registers(form, argument)
        if form == "adj":
            return [each.inverse() for each in reversed(self._circuit(form, function, argument, span))]
        if form == "phase_oracle":
            sign = self._truth_table(form, function, argument, number(0), span)
            return [_involution(registers, lambda index: {index: -1 if sign(index) else 1})]
        if argument.kind != "tuple" or len(argument.parts) != 2:
            pair = "(control, x)" if form == "ctrl" else "(xs, ys)"
            raise Fault(f"`{form}` acts on a pair `{pair}`, not on {describe(argument)}")
        first, second = argument.parts
        if form == "oracle":
            answer, width = self._truth_table(form, function, first, second, span), len(self._calculus.leaves(second))
            return [_involution(registers, lambda index: {index ^ answer(index >> width): 1})]
        if first.kind != "register":
            raise Fault(f"the control of `ctrl` is one qubit, not {describe(first)}", help="nest `ctrl` for more")
        circuit = self._circuit(form, function, second, span)
        return [each._replace(controls=(first.data, *each.controls)) for each in circuit]

    def _registers(self, form: str, qubits: Term) -> list[int]:
        for leaf in self._calculus.leaves(qubits):
            if leaf.kind != "register":
                raise Fault(f"`{form}` acts on qubits, in tuples and lists, not on {describe(leaf)}")
        return [leaf.data for leaf in self._calculus.leaves(qubits)]

    def _circuit(self, form: str, function: Term, qubits: Term, span: Span) -> list[Unitary]:
        """What the function does, ending in the swaps that put its results where its arguments were."""
        result, tape = self._evaluate(form, function, qubits, span)
        places = self._calculus.leaves(result)
        if not _same_shape(result, qubits) or any(leaf.kind != "register" for leaf in places):
            raise Fault(f"the function given to `{form}` must give back qubits in the shape that it took")
        circuit = tape.unitaries()
        holders = [leaf.data for leaf in places]
        for place, wanted in enumerate(self._registers(form, qubits)):
            if holders[place] != wanted:
                circuit.append(_involution((holders[place], wanted), _SWAPPED.__getitem__))
                holders[holders.index(wanted)], holders[place] = holders[place], wanted
        return circuit

    def _truth_table(self, form: str, function: Term, inputs: Term, outputs: Term, span: Span) -> Callable[[int], int]:
        """The function on bits shaped like `inputs`. A row is worked out when a basis state first needs it."""
        registers = self._registers(form, inputs)

        def row(index: int) -> int:
            result = self._answer(form, function, with_bits(inputs, registers, bits_of(index, len(registers))), span)
            places = self._calculus.leaves(result)
            if not _same_shape(result, outputs) or not all(map(is_bit, places)):
                wanted = "bits shaped like `ys`" if form == "oracle" else "one bit"
                raise Fault(f"the function given to `{form}` must give {wanted}, but gave {describe(result)}").at(span)
            return sum([leaf.data << place for place, leaf in enumerate(reversed(places))])

        return row

    def _answer(self, form: str, function: Term, bits: Term, span: Span) -> Term:
        call, key = apply(function, [bits], span), (function.shape, bits.shape)
        if key not in self._answers or not alike(self._answers[key][0], call):
            try:
                self._answers[key] = call, self._evaluate(form, function, bits, span)[0]
            except Rejected:
                raise Fault(f"the function given to `{form}` gives no result on some input").at(span) from None
        return self._answers[key][1]

    def _evaluate(self, form: str, function: Term, argument: Term, span: Span) -> tuple[Term, _Tape]:
        machine = Machine(self._calculus, _Tape(form, span), apply(function, [argument], span))
        if self._nesting >= _DEEPEST:
            raise Fault(f"more than {_DEEPEST:,} uses of `adj`, `ctrl` or an oracle lie inside one another").at(span)
        self._nesting += 1
        try:
            measurement = machine.run()
        finally:
            self._nesting -= 1
        assert isinstance(machine.memory, _Tape)
        if measurement:
            raise machine.memory.refusal("measure").at(machine.focus.span)
        return machine.term(), machine.memory


def _involution(registers: Sequence[int], column: Callable[[int], Column]) -> Unitary:
    return Unitary(registers, column, column)


def _same_shape(first: Term, second: Term) -> bool:
    blank = number(0)
    return alike(map_leaves(first, lambda _: blank), map_leaves(second, lambda _: blank))
