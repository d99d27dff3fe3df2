"""A program's translated code, which all its stagers share."""

from __future__ import annotations

from _thread import RLock
from collections.abc import Mapping

from ..diagnostics import Error
from ..frontend.arguments import argument_values, find_main, without_value
from ..frontend.syntax import terms as t
from ..frontend.unit import PAPER_CALCULI, Unit
from ..ir.inputs import Varying
from ..limits import Limits
from .catalogue import find_primitive
from .evaluation.translate import Translator
from .segment import Options
from .state.machine import Machine
from .state.values import Dependent, Pending, Value, list_of

# The machine's keys are never forgotten, so once it has so many, later stagers get another.
_MOST_KEYS = 100_000


class Translation:
    """The code is bound to one machine, which only the holder of `lock` may use."""

    def __init__(self, unit: Unit, limits: Limits) -> None:
        self.machine = Machine(Options(limits=limits), find_main(unit).span)
        self.lock = RLock()
        self._written = unit.definitions
        if unit.calculus in PAPER_CALCULI:
            from ..calculi.elaborate import elaborate

            unit = elaborate(unit)
        self._unit, span = unit._replace(shared=None), self.machine.main
        names = [f"#{index}" for index in range(find_main(unit).parameters)]
        term: t.Term = t.Global("main", "main", span)
        for name in names:
            term = t.Apply(term, t.Var(name, span), span)
        for name in reversed(names):
            term = t.Lambda(t.Bind(name, False, span), term, span)
        try:
            self._entry = Translator(self.machine, unit.definitions, find_primitive).entry(term)
        except RecursionError:
            raise Error("this program is nested too deeply", span, help="raise --max-depth") from None

    def serves(self, unit: Unit, limits: Limits) -> bool:
        machine = self.machine
        return unit.definitions is self._written and limits == machine.limits and len(machine.keys) < _MOST_KEYS

    def call_of_main(self, args: Mapping[str, object] | None, takes_inputs: bool) -> Pending:
        return Pending(self._entry, tuple([_value(given, takes_inputs) for given in argument_values(self._unit, args)]))


def translation_of(unit: Unit, limits: Limits) -> Translation:
    found = unit.shared.get(Translation) if unit.shared is not None else None
    if not (isinstance(found, Translation) and found.serves(unit, limits)):
        found = Translation(unit, limits)
        if unit.shared is not None:
            unit.shared[Translation] = found
    return found


def _value(given: object, takes_inputs: bool) -> Value:
    if type(given) is float or type(given) is int:
        return given
    if isinstance(given, Varying):
        if not takes_inputs:
            raise without_value(given)
        return Dependent(given)
    assert isinstance(given, tuple | list)
    items = [_value(item, takes_inputs) for item in given]
    return tuple(items) if isinstance(given, tuple) else list_of(items)
