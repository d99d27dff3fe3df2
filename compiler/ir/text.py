"""The IR as text, for people to read. Expressions are in the language's own notation."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Mapping

from ..diagnostics import printable
from ..limits import deep_recursion
from .arithmetic import format_number
from .circuit import Assign, Barrier, Block, Circuit, Gate, If, Loop, Measure, Op, Reset, every_op
from .expr import Expr, Operand, walk
from .readout import Cases, Readout, Template, Wire

STOPPED = {
    "never": "unfinished",
    "limit": "unfinished",
    "unrolled": "unfinished",
    "fault": "an error",
    "rejected": "rejected",
}

_LONGEST, _LONGEST_SHARED = 72, 24
_DEEPEST_INDENT = 32
_COMPARISON, _ATOM = 5, 10
_PRECEDENCE = {
    "select": 0,
    "or": 1,
    "xor": 2,
    "and": 3,
    "not": 4,
    "+": 6,
    "-": 6,
    "neg": 8,
    "^": 9,
    **dict.fromkeys(("==", "!=", "<", "<=", ">", ">="), _COMPARISON),
    **dict.fromkeys(("*", "/", "//", "%"), 7),
}


class Formulas:
    """Prints expressions in linear space: a part that is long, or shared and not short, gets a name.

    A name abbreviates its formula, and does not store a value. `definitions` gains a line for each. `given`
    holds texts to use for some nodes.
    """

    def __init__(self, roots: Iterable[Operand], bit_name: Callable[[int], str], given: Mapping[Expr, str]) -> None:
        roots = list(roots)
        self.definitions: list[str] = []
        self._bit_name = bit_name
        self._names = 0
        self._uses = Counter(roots + [operand for node in walk(roots) for operand in node.operands])
        self._shown: dict[Expr, tuple[str, int]] = {node: (text, _ATOM) for node, text in given.items()}

    def show(self, operand: Operand) -> str:
        if isinstance(operand, Expr) and operand.op == "bit":
            return self._bit_name(operand.newest)
        for node in walk([operand], self._shown):
            text, precedence = self._node(node)
            if len(text) > _LONGEST or (self._uses[node] > 1 and len(text) > _LONGEST_SHARED):
                text, precedence = self._named(text), _ATOM
            self._shown[node] = text, precedence
        return self._operand(operand, 0)

    def template(self, template: Template, quoted: bool = False) -> str:
        """A result whose shape varies is put together from scraps of text, so it is shown as a format string."""
        quoted = quoted or any(isinstance(piece, Cases) for piece in template)
        words = []
        for piece in template:
            if isinstance(piece, str):
                words.append(printable(piece))
            elif isinstance(piece, Wire):
                words.append(f"<q{piece.wire}>")
            else:
                text = self._cases(piece) if isinstance(piece, Cases) else self.show(piece)
                words.append(f"{{{text}}}" if quoted else text)
        return f'"{"".join(words)}"' if quoted else "".join(words)

    def _cases(self, cases: Cases) -> str:
        *earlier, (_, last) = cases.alternatives
        arms = [f"if {self.show(when)} then {self.template(template, True)} else " for when, template in earlier]
        return self._named("".join(arms) + self.template(last, True))

    def _named(self, text: str) -> str:
        self._names += 1
        self.definitions.append(f"v{self._names} = {text}")
        return f"v{self._names}"

    def _operand(self, operand: Operand, least: int) -> str:
        if isinstance(operand, Expr):
            text, precedence = self._shown[operand]
        else:
            text = format_number(operand)
            precedence = _PRECEDENCE["neg"] if text.startswith("-") else _ATOM
        return text if precedence >= least else f"({text})"

    def _node(self, node: Expr) -> tuple[str, int]:
        op, operands, own = node.op, node.operands, _PRECEDENCE.get(node.op, _ATOM)
        if op == "bit":
            return self._bit_name(node.newest), own
        if op == "select":
            when, one, zero = (
                self._operand(operands[0], 1),
                self._operand(operands[1], 1),
                self._operand(operands[2], 0),
            )
            return f"if {when} then {one} else {zero}", own
        if own == _ATOM:
            return f"{op}({', '.join([self._operand(operand, 0) for operand in operands])})", own
        if len(operands) == 1:
            return ("not " if op == "not" else "-") + self._operand(operands[0], own + 1), own
        # The connectives are easier to read in brackets than by their precedence.
        least = _PRECEDENCE["not"] if op in ("or", "xor") else own + 1
        chained = isinstance(operands[0], Expr) and operands[0].op == op
        left = own + 1 if op == "^" or own == _COMPARISON else own if chained or least == own + 1 else least
        return f"{self._operand(operands[0], left)} {op} {self._operand(operands[1], least)}", own


def circuit_text(circuit: Circuit, bit_name: Callable[[int], str] = "b{}".format) -> str:
    """One operation a line, and then how to read a shot."""
    tested = [each for op in every_op(circuit.ops) for each in _tested(op)]
    printer = _Printer(Formulas([*tested, *circuit.readout.roots()], bit_name, {}), bit_name)
    printer.line(0, f"qubits {circuit.qubits}")
    if circuit.inputs:
        printer.line(0, f"inputs {_wires(circuit.inputs)}")
    with deep_recursion():
        printer.block(circuit.ops, 0)
        printer.readout(circuit.readout)
    if circuit.outputs:
        printer.line(0, f"outputs {_wires(circuit.outputs)}")
    return "\n".join(printer.lines) + "\n"


def _tested(op: Op) -> tuple[Operand, ...]:
    if type(op) is If:
        return (op.condition,)
    return (op.again,) if type(op) is Loop else (op.value,) if type(op) is Assign else ()


def _wires(wires: Iterable[int]) -> str:
    return ", ".join([f"q{wire}" for wire in wires])


class _Printer:
    def __init__(self, formulas: Formulas, bit_name: Callable[[int], str]) -> None:
        self.lines: list[str] = []
        self._formulas = formulas
        self._bit_name = bit_name

    def line(self, depth: int, text: str) -> None:
        indent = "  " * min(depth, _DEEPEST_INDENT)
        self.lines += [f"{indent}let {definition}" for definition in self._formulas.definitions]
        self._formulas.definitions.clear()
        self.lines.append(indent + text)

    def block(self, block: Block, depth: int) -> None:
        show = self._formulas.show
        for op in block:
            if isinstance(op, Gate):
                controls = f"ctrl({op.controls}) " if op.controls else ""
                angles = f"({', '.join(map(repr, op.angles))})" if op.angles else ""
                self.line(depth, f"{controls}{op.name}{angles} {_wires(op.wires)}".rstrip())
            elif isinstance(op, Measure):
                self.line(depth, f"{self._bit_name(op.bit)} = measure q{op.wire}")
            elif isinstance(op, Reset):
                self.line(depth, f"reset q{op.wire}")
            elif isinstance(op, Barrier) and op.stretch is not None:
                self.line(depth, f"delay(stretch {op.stretch}) {_wires(op.wires)}")
            elif isinstance(op, Barrier):
                self.line(
                    depth, f"{f'delay({op.nanoseconds!r} ns)' if op.nanoseconds else 'barrier'} {_wires(op.wires)}"
                )
            elif isinstance(op, Assign):
                self.line(depth, f"{self._bit_name(op.bit)} = {show(op.value)}")
            elif isinstance(op, Loop):
                self.line(depth, "do {")
                self.block(op.body, depth + 1)
                self.line(depth, f"}} while {show(op.again)}")
            else:
                self.line(depth, f"if {show(op.condition)} {{")
                self.block(op.then, depth + 1)
                if op.otherwise:
                    self.line(depth, "} else {")
                    self.block(op.otherwise, depth + 1)
                self.line(depth, "}")

    def readout(self, readout: Readout) -> None:
        for when, stop in readout.stops:
            self.line(0, f"stop if {self._formulas.show(when)}: {STOPPED[stop.kind]} ({printable(stop.message)})")
        for export in readout.exports:
            self.line(0, f"export {self._formulas.show(export)}")
        if readout.template:
            self.line(0, f"result {self._formulas.template(readout.template)}")
