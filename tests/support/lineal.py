"""Loads small Lineal programs."""

import pytest

from qlambda.compiler.diagnostics import Error
from qlambda.compiler.frontend.loader import load_text
from qlambda.compiler.limits import DEFAULT_LIMITS
from qlambda.compiler.lineal.reduction import reduce_main

HEADER = "calculus lineal\nimport lineal\n"
LOOPS = "def Y = \\y. (\\x. y + x x) (\\x. y + x x)\ndef omega = (\\x. x x) (\\x. x x)\n"
ALIASES = """
type Bool = forall X. X -> X -> X
type T = forall X Y. X -> Y -> X
type F = forall X Y. X -> Y -> Y
"""


def program(main, definitions="", limits=DEFAULT_LIMITS):
    return load_text(f"{HEADER}{definitions}\ndef main = {main}", limits=limits)


def reduced(main, definitions="", limits=DEFAULT_LIMITS, **options):
    return reduce_main(program(main, definitions, limits), **options)


def typed(system, definitions, limits=DEFAULT_LIMITS):
    return load_text(f"{HEADER}types {system}{ALIASES}{definitions}", limits=limits)


def refusal(action, *args, **options):
    with pytest.raises(Error) as caught:
        action(*args, **options)
    return caught.value
