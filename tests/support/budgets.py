"""Turns the compiler's budgets and widths very low, so that small programs take the paths of large ones."""

import sys
from contextlib import ExitStack, contextmanager
from importlib import import_module
from unittest.mock import patch

LOW = {
    "compiler.logic.lowering": {"QUICK_BUDGET": 12, "FULL_BUDGET": 40, "_SMALL_DIAGRAM": 3},
    "compiler.logic.affine": {"_FEW_VALUES": 1},
    "compiler.logic.bitblast.blaster": {"_MOST_PAIRS": 6},
    "compiler.staging.state.knowledge": {"_TABLE_BUDGET": 16, "_TABLES_AT_ONCE": 30, "_MOST_ANGLES": 2},
    "compiler.staging.state.machine": {"WATCH_EVERY": 16, "_FREE_EFFORT": 50},
    "compiler.staging.state.traversal": {"_CELLS_A_MASK": 2},
    "compiler.staging.state.work": {"_CHECK_EVERY": 8},
    "compiler.staging.branching.joining": {"_MOST_APART": 3},
    "compiler.staging.branching.resuming": {"_OPS_A_SWAP": 1, "_FREE_OPS": 0, "_STEPS_A_CASE": 9, "_STEPS_A_QUBIT": 9},
    "compiler.staging.evaluation.source.heat": {
        "CALLS_BEFORE_SOURCE": 0, "_MOST_HANDED_BACK": 5, "_CALLS_SET_ASIDE": 2,
    },
    "compiler.staging.evaluation.sites": {"_FOUND_ONE_BY_ONE": 0, "_MOST_DOUBLINGS": 0},
    "compiler.staging.recursion.calls": {"_MOST_PARTS_IN_KEY": 3, "_MOST_FRESH_LEVELS": 0},
    "compiler.staging.recursion.loops": {"_MOST_STATES": 2},
    "compiler.staging.recursion.regions": {
        "ROUNDS": 2, "MOST_CALLS": 12, "_MOST_NESTED": 3, "_EFFORT_WITH_FEEDBACK": 300, "_EFFORT_AN_ITEM": 1,
    },
    "compiler.staging.meetings": {"_OPS_WORTH_MEETING": 1},
    "compiler.staging.results": {"_MOST_PRINTED": 2},
    "compiler.staging.reversible.oracles": {"_QUICK_TO_ENUMERATE": 0},
}  # fmt: skip


@contextmanager
def low_budgets():
    with ExitStack() as patches:
        for module, settings in LOW.items():
            home = import_module(f"qlambda.{module}")
            for name, low in settings.items():
                usual = getattr(home, name)
                # Other modules may have imported the name.
                for other in [each for key, each in sys.modules.items() if key.startswith("qlambda.compiler")]:
                    if other is home or (not name.startswith("_") and getattr(other, name, None) is usual):
                        patches.enter_context(patch.object(other, name, low))
        yield
