"""The source of blocks, branches and calls. A method has the name and the parameters of the closure's maker.

A tail is written with the slot that waits for its value, or with None if the function ends in it.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

from ....frontend.builtins import NUMERIC_FUNCTIONS
from ....ir.arithmetic import OPERATIONS, ArithmeticFault
from ....source import Span
from ...state.code import Function, Tail
from ...state.machine import WATCH_EVERY, Machine
from ...state.values import Box, Builtin, Choice, Closure
from .. import steps
from ..application import ApplySite
from ..blocks import Block
from ..boxes import open_box
from ..sites import ForceSite, IfSite, MatchSite, force
from . import shortcuts
from .data import Data
from .text import local

_ON_NUMBERS = {name: OPERATIONS[name] for name in (*NUMERIC_FUNCTIONS, "whole", "gcd", "atan2")} | {
    "min": min,
    "max": max,
}
_ARITHMETIC_FAULTS = (ArithmeticError, ArithmeticFault, TypeError, ValueError)
_ON_ANY_VALUES = ("::", "++", "==", "!=")


class Control(Data):
    def __init__(self, machine: Machine, function: Function, own: int | None) -> None:
        super().__init__(machine, function)
        self._function = function
        self._own = own
        self._loops = self._calls = False
        self.text.names |= {"finish": machine.finish, "Choice": Choice}

    def body(self, block: Block) -> None:
        self.numbers = _used_as_numbers(block)
        self.text.write(f"work.steps += {self._function.cost}")
        self._block(block, None)
        if self._calls:
            self.text.lines[1:1] = ["home = machine.call_site", "if work.steps > work.check_at: work.charge(0)"]

    def prologue(self) -> Iterator[str]:
        function, used = self._function, self.text.used
        yield f"due = work.steps + {WATCH_EVERY}" if self._loops else "pass"
        yield from [f"{local(slot)} = held[{slot}]" for slot in sorted(used) if slot < 0]
        if self._own in used:
            assert self._own is not None
            yield f"{local(self._own)} = {'Closure' if function.arity else 'Box'}({self.text.name(function)}, held)"

    def _block(self, block: Block, out: int | None) -> None:
        path = self.text.path
        path.append((block, 0))
        for index, recipe in enumerate(block.recipes):
            path[-1] = block, index
            if hasattr(self, recipe.func.__name__):
                getattr(self, recipe.func.__name__)(*recipe.args)
            else:
                self._by_closure(block, index)
        path[-1] = block, len(block.recipes)
        self._tail(block.ending, out)
        path.pop()

    def _by_closure(self, block: Block, index: int) -> None:
        """For a step that reads no slot and cannot unwind."""
        out = block.placings[index][0]
        assert isinstance(out, int)
        self.text.write(f"{self.text.name(block.steps[index])}(made := {{}})", f"{local(out)} = made[{out}]")

    def _tail(self, recipe: partial[Tail], out: int | None) -> None:
        getattr(self, recipe.func.__name__)(*recipe.args, out)

    def _arm(self, block: Block, out: int | None, header: str | None) -> None:
        """An arm that ends its own block takes that block's place in the path."""
        path = self.text.path
        outer, index = path[-1]
        replaced = [path.pop()] if index == len(outer.steps) else []
        with self.text.under(header):
            self._block(block, out)
        path += replaced

    def _waiting(self) -> str:
        """Marks the step that waits for the call being written."""
        path = self.text.path
        self._calls = True
        return self.text.here(path[:-1] if path[-1][1] == len(path[-1][0].steps) else path)

    def _give(self, progress: str, out: int | None, first: Sequence[str] = ()) -> None:
        if out is None:
            return self.text.write(*first, f"return {progress}")
        value = local(out)
        return self.text.write(
            self._waiting(),
            *first,
            f"{value} = {progress}",
            f"if type({value}) is list: {value} = finish({value})",
            "machine.call_site = home",
        )

    def store(self, machine: Machine, tail: partial[Tail], out: int) -> None:
        self._tail(tail, out)

    def result(self, slot: int, out: int | None) -> None:
        self.text.write(("return " if out is None else f"{local(out)} = ") + self.text.read(slot))

    def conditional(self, site: IfSite, slot: int, out: int | None) -> None:
        self.text.need_bit(slot)
        self._arm(site.blocks[0], out, f"if {self.text.read(slot)}:")
        self._arm(site.blocks[1], out, None if out is None else "else:")

    def match(self, site: MatchSite, slot: int, head: int, out: int | None) -> None:
        text, subject = self.text, self.text.read(slot)
        with text.under(f"if type({subject}) is Cons:"):
            text.write(f"{local(head)} = {subject}.head", f"{local(head + 1)} = {subject}.tail")
            self._arm(site.blocks[1], out, None)
        self._arm(site.blocks[0], out, f"elif {subject} is NIL:")
        text.write(f"else: {text.hand_back()}")

    def use(self, machine: Machine, site: ForceSite, slot: int, out: int) -> None:
        text, value, result = self.text, self.text.read(slot), local(out)
        if slot in self.numbers:
            text.need_number(slot)
        if slot in text.sizes:
            return self.copy(slot, out)
        return text.write(
            f"if type({value}) is Box:",
            f"    if ({result} := {value}.opened) is not None: work.steps += {value}.steps",
            f"    else: {self._waiting()}; {result} = {text.name(open_box)}(machine, {value})",
            f"elif type({value}) is Choice: {text.hand_back()}",
            f"else: {result} = {value}",
        )

    def use_as_tail(self, site: ForceSite, slot: int, out: int | None) -> None:
        text, value = self.text, self.text.read(slot)
        if slot in text.sizes:
            return self.result(slot, out)
        text.need(f"type({value}) is not Choice")
        return self._give(f"{text.name(force)}({value})", out)

    def use_definition(self, machine: Machine, box: Box, span: Span, out: int) -> None:
        text = self.text
        opening = f"{local(out)} = {text.name(open_box)}(machine, {text.name(box)})"
        text.write(self._waiting(), *self._calling_from(span), opening, "machine.call_site = home")

    def run_definition(self, machine: Machine, code: Function, span: Span, out: int | None) -> None:
        self._give(f"{self.text.name(code)}.frame_for(())", out, self._calling_from(span))

    def _calling_from(self, span: Span) -> list[str]:
        return [] if span.source.library else [f"machine.call_site = {self.text.name(span)}"]

    def apply(self, machine: Machine, site: ApplySite, callee: int, arguments: Sequence[int], out: int | None) -> None:
        text, count, known = self.text, len(arguments), self.text.constant(callee)
        given, calling = "".join([f"{text.read(slot)}, " for slot in arguments]), self._calling_from(site.span)
        if type(known) is Builtin and known.code.name in _ON_NUMBERS and known.code.arity == count:
            return self._calculate(known.code.name, arguments, out)
        code = self._function if callee == self._own else known.code if type(known) is Closure else None
        if code is self._function and code.arity == count and out is None:
            return self._loop(given, calling)
        if code is not None and code.arity == count:
            entry, held = "frame_for" if out is None else "direct", "held" if callee == self._own else "()"
            return self._give(f"{text.name(code)}.{entry}({given}{held})", out, calling)
        function = text.read(callee)
        with text.under(f"if type({function}) is Closure and (code := {function}.code).arity == {count}:"):
            frame = f"[code, {given}*code.blank, *{function}.held]"
            self._give(frame if out is None else f"code.direct({given}{function}.held)", out, calling)
        with text.under("else:"):
            return self._give(f"{text.name(shortcuts.call)}(machine, {text.name(site)}, {function}, ({given}))", out)

    def _loop(self, given: str, calling: list[str]) -> None:
        """Now and then the call is made in the usual way, so that limits and cycles are noticed."""
        text, function = self.text, self._function
        self._loops = True
        text.write(
            *calling,
            f"if work.steps > due: return {text.name(function)}.frame_for({given}held)",
            f"{''.join([f'{local(slot + 1)}, ' for slot in range(function.arity)])}= {given}",
            "continue",
        )

    def _calculate(self, name: str, arguments: Sequence[int], out: int | None) -> None:
        text, result = self.text, "number" if out is None else local(out)
        for slot in arguments:
            text.need_number(slot)
        text.write(
            f"try: {result} = {text.name(_ON_NUMBERS[name])}{text.tuple(arguments)}",
            f"except {text.name(_ARITHMETIC_FAULTS)}: {text.hand_back()}",
            f"work.steps += {ApplySite.cost}",
            *["return number"] * (out is None),
        )


def _used_as_numbers(body: Block) -> set[int]:
    """The `!` variables that are operands of arithmetic somewhere. Each is most likely a number, and not a box."""
    opened: dict[int, int] = {}
    operands: set[int] = set()
    waiting: list[partial[Any]] = [*body.recipes, body.ending]
    while waiting:
        recipe = waiting.pop()
        if recipe.func is steps.use:
            opened[recipe.args[-1]] = recipe.args[-2]
        elif recipe.func is steps.binary and recipe.args[2] not in _ON_ANY_VALUES:
            operands.update(recipe.args[3:5])
        elif recipe.func is steps.store:
            waiting.append(recipe.args[1])
        elif recipe.func in (steps.conditional, steps.match):
            waiting += [inner for block in recipe.args[0].blocks for inner in (*block.recipes, block.ending)]
    return {opened[slot] for slot in operands if slot in opened}
