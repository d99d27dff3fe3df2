"""Operations and circuits. All are immutable, and `If` and `Loop` own their bodies.

Wires start in |0> and bits at 0. Operations have their physical meaning: a measured wire keeps its collapsed state
until a `Reset`. Staging also promises:

- One operation writes each bit, except that a loop's state bits are assigned before it and again inside it.
- A bit whose `Measure` did not run, in this round or at all, may hold anything: no result depends on it.
- A `Reset` only meets a dead wire, which is unentangled and in a basis state. So is each wire outside `outputs`
  at the end, except on shots that stop.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

from ..source import NOWHERE, Span
from .expr import Expr, Truth
from .gates import Gate as Gate
from .readout import Readout


class Measure(NamedTuple):
    wire: int
    bit: int
    span: Span = NOWHERE


class Reset(NamedTuple):
    wire: int
    span: Span = NOWHERE


class Barrier(NamedTuple):
    """No pass moves, merges or cancels anything across it on these wires. On a device they wait there so long.

    Only a device's final circuit has a `stretch`: the number of a duration that the device works out, for the wait.
    """

    wires: tuple[int, ...]
    nanoseconds: float = 0
    span: Span = NOWHERE
    stretch: int | None = None


class Assign(NamedTuple):
    """Sets a bit to a condition's value, or to 0 or 1."""

    bit: int
    value: Truth
    span: Span = NOWHERE


class If(NamedTuple):
    condition: Expr
    then: Block
    otherwise: Block = ()
    span: Span = NOWHERE


class Loop(NamedTuple):
    """Runs the body once, and then again for as long as the condition holds after it."""

    body: Block
    again: Expr
    span: Span = NOWHERE


Op: TypeAlias = Gate | Measure | Reset | Barrier | Assign | If | Loop
Block: TypeAlias = tuple[Op, ...]


class Circuit(NamedTuple):
    """`inputs` are the wires that carry a state in from a frontier, and `outputs` those still alive at the end.

    `span` marks `main`.
    """

    ops: Block
    qubits: int
    bits: int
    readout: Readout
    inputs: tuple[int, ...] = ()
    outputs: tuple[int, ...] = ()
    span: Span = NOWHERE


def every_op(block: Block) -> Iterator[Op]:
    """The operations in program order, those inside bodies included."""
    stack = [iter(block)]
    while stack:
        for op in stack[-1]:
            yield op
            if type(op) is If:
                stack.append(iter(op.then + op.otherwise))
                break
            if type(op) is Loop:
                stack.append(iter(op.body))
                break
        else:
            stack.pop()
