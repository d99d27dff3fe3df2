"""Places in the checkout."""

from pathlib import Path

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "examples"
CASES = ROOT / "tests" / "cases"
# The folders at the top that the package maps into `qlambda`.
MAPPED = ("compiler", "runtime", "targets")
