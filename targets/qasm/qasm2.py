"""The IR as OpenQASM 2, over the original `qelib1.inc`. Its only test is `if (register == n)`, on one statement."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import lru_cache

from qlambda.compiler.diagnostics import Error
from qlambda.compiler.ir.circuit import Barrier, Block, Circuit, Gate, If, Measure, Op, Reset
from qlambda.compiler.ir.expr import Expr, bit, bits_read, literal
from qlambda.compiler.ir.gates import GATES, Angles
from qlambda.compiler.ir.gates.forms import decomposed
from qlambda.compiler.passes.analysis.survey import Survey
from qlambda.compiler.passes.binding import require_bound
from qlambda.compiler.passes.lower.result_bits import result_bits, with_copies
from qlambda.compiler.passes.rebuild import expand, rewired
from qlambda.compiler.source import NOWHERE

from ..capabilities import QASM2
from ..lowering import Lowered, lower
from ..registers import lay_out, singled_out
from .angles import AngleLists
from .header import header
from .portable import AT_RISK, within_a_turn

_CACHED_GATES = 1024


def lower_for_qasm2(circuit: Circuit, defined: Mapping[str, Circuit] | None = None) -> Lowered:
    """Only library gates are left, and each tested bit has a register to itself. Raises `Error` for a loop."""
    has = Survey(circuit.ops)
    if not has.writes_once():
        raise Error(
            "OpenQASM 2 has no `while` loop, which this recursion on a measurement needs",
            has.first_loop.span if has.first_loop and has.first_loop.span is not NOWHERE else circuit.span,
            "this repeats until a measurement ends it",
            help="unroll it with `--unroll N`, or write OpenQASM 3",
        )
    require_bound(circuit, "OpenQASM 2")
    circuit, layout = lower(circuit, QASM2)
    circuit = circuit._replace(ops=expand(circuit.ops, lambda op: _in_library(op, defined or {})))
    copied = _test_copies(circuit)
    layout = lay_out(circuit.readout, [*layout.positions(), *range(circuit.bits, copied.bits)], layout.aliases)
    return Lowered(copied, singled_out(layout, bits_read(Survey(copied.ops).conditions)))


def write_qasm2(lowered: Lowered, remarks: Iterable[str] = ()) -> str:
    """Takes what `lower_for_qasm2` gives."""
    circuit, names, angles = lowered.circuit, lowered.layout.names(), AngleLists()
    lines = [*header(lowered, remarks), "OPENQASM 2.0;", 'include "qelib1.inc";']
    lines += [f"qreg q[{circuit.qubits}];"] if circuit.qubits else []
    lines += [f"creg {name}[{len(bits)}];" for name, bits in lowered.layout.registers]

    def statement(op: Op) -> str:
        if type(op) is Gate:
            return f"{GATES[op.name].qasm2}{angles[op.angles]} {', '.join([f'q[{wire}]' for wire in op.wires])};"
        if type(op) is Measure:
            return f"measure q[{op.wire}] -> {names[op.bit]};"
        if type(op) is Reset:
            return f"reset q[{op.wire}];"
        if type(op) is Barrier:
            lost = f"  // OpenQASM 2 cannot write the delay of {op.nanoseconds:g} ns here" if op.nanoseconds else ""
            return f"barrier {', '.join([f'q[{wire}]' for wire in op.wires])};{lost}"
        raise ValueError(f"{type(op).__name__} must be lowered before it can be written")

    for op in circuit.ops:
        if type(op) is If and (tested := literal(op.condition)):
            register, value = names[tested[0]].removesuffix("[0]"), tested[1]
            for arm, wanted in ((op.then, value), (op.otherwise, 1 - value)):
                # A barrier cannot be conditional here, and does no harm where its arm is not taken.
                lines += [
                    f"if ({register} == {wanted}) " * (type(inner) is not Barrier) + statement(inner) for inner in arm
                ]
        else:
            lines.append(statement(op))
    return "\n".join(lines) + "\n"


def _test_copies(circuit: Circuit) -> Circuit:
    """One bit of a wider `result` cannot be tested, so its qubit is measured again into a bit that can."""
    result = result_bits(circuit.readout)
    tested = bits_read(Survey(circuit.ops).conditions).intersection(result if len(result) > 1 else ())
    copies = {index: [circuit.bits + number] for number, index in enumerate(sorted(tested))}

    def use_copy(op: Op) -> Block:
        if type(op) is If and (test := literal(op.condition)) and test[0] in copies:
            copy = bit(copies[test[0]][0])
            return (op._replace(condition=copy if test[1] else Expr("not", (copy,))),)
        return (op,)

    return circuit._replace(ops=with_copies(expand(circuit.ops, use_copy), copies), bits=circuit.bits + len(copies))


def _in_library(op: Op, defined: Mapping[str, Circuit]) -> Block:
    """The same up to a global phase, which OpenQASM 2 cannot write.

    Gates that later copies of `qelib1.inc` have are written out, since a definition would clash with those.
    """
    if type(op) is not Gate:
        return (op,)
    if op.name in defined:
        steps = rewired(defined[op.name].ops, dict(enumerate(op.wires)))
    elif op.controls:
        steps = rewired(_synthesised(op.name, op.angles, op.controls), dict(enumerate(op.wires)))
    elif GATES[op.name].qasm2:
        return tuple(within_a_turn(op)) if op.name in AT_RISK else (op,)
    else:
        steps = tuple(decomposed(op)) if op.wires else ()
    return expand(steps, lambda step: _in_library(step, defined))


@lru_cache(maxsize=_CACHED_GATES)
def _synthesised(name: str, angles: Angles, controls: int) -> Block:
    from ..device.native import synthesise

    return synthesise(name, angles, controls)
