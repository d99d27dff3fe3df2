"""A loaded file to its rule set and its first program."""

from __future__ import annotations

from collections.abc import Mapping

from qlambda.compiler.arguments import entry_term, find_main
from qlambda.compiler.diagnostics import Error
from qlambda.compiler.limits import Limits
from qlambda.compiler.unit import Unit
from qlambda.runtime.rewrite.calculus import Calculus
from qlambda.runtime.rewrite.memory import EMPTY
from qlambda.runtime.rewrite.program import Program
from qlambda.runtime.rewrite.reading import Reader
from qlambda.runtime.rewrite.rules.default import Default


def start(unit: Unit, args: Mapping[str, object] | None, limits: Limits) -> tuple[Calculus, Program]:
    """Call it under `deep_recursion`."""
    bodies = {key: definition.body for key, definition in unit.definitions.items()}
    calculus: Calculus = Default(Reader(bodies, abbreviations=False), limits)
    try:
        return calculus, Program(EMPTY, calculus.reader.term(entry_term(unit, args)))
    except RecursionError:
        raise Error("this program is nested too deeply", find_main(unit).span, help="raise --max-depth") from None
