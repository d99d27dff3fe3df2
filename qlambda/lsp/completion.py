"""What could be typed next."""

from __future__ import annotations

import os
import re

from lsprotocol.types import CompletionItemKind as Kind

from qlambda.compiler.frontend.builtins import BUILTINS, CONSTANTS
from qlambda.compiler.frontend.imported_circuits import is_circuit_file
from qlambda.compiler.frontend.loader import library_modules
from qlambda.compiler.frontend.outline import Outline, library_outline
from qlambda.compiler.frontend.syntax.declarations import CALCULI
from qlambda.compiler.frontend.syntax.tokens import KEYWORDS
from qlambda.compiler.ir.gates import BY_SPELLING
from qlambda.compiler.lineal import constants
from qlambda.compiler.lineal.reading.parser import SYSTEM_NAMES

from .meanings import Local, Meaning, binders_before, type_names

_IN_LINEAL = ("true", "false", "forall", *constants.CONSTANTS, *constants.FUNCTIONS)
_IN_A_PAPER = ("new", "meas", "pi", "sqrt", *BY_SPELLING)


def candidates(outline: Outline, offset: int) -> tuple[int, dict[str, tuple[Kind, Meaning]]]:
    """Where the word being typed starts, and what it could become, the nearest names first."""
    line = outline.source.text[outline.source.text.rfind("\n", 0, offset) + 1 : offset]
    if path := re.search(r'\bimport\s*"([^"]*/)?([^"/]*)$', line):
        return offset - len(path[2]), _files(os.path.join(outline.folder, path[1] or ""))
    code = re.sub(r'"[^"]*"', "", line)
    if "--" in code or '"' in code:
        return offset, {}
    start = offset - len(re.split(r"[^\w']|λ", line)[-1])
    previous = outline.tokens[index - 1].text if (index := outline.token_index(start)) else ""
    if previous == "import":
        return start, {module: (Kind.Module, library_outline(module)) for module in library_modules()}
    if words := {"calculus": CALCULI, "types": SYSTEM_NAMES * (outline.calculus == "lineal")}.get(previous):
        return start, dict.fromkeys(words, (Kind.EnumMember, ""))
    return start, {} if previous == "def" else _names(outline, start)


def _names(outline: Outline, offset: int) -> dict[str, tuple[Kind, Meaning]]:
    found: dict[str, tuple[Kind, Meaning]] = {}
    builtins: tuple[str, ...] = ()
    if declaration := outline.at(offset):
        for name, binder in reversed(binders_before(declaration, offset).items()):
            found[name] = Kind.Variable, Local(declaration, binder)
        for name, each in reversed(outline.visible_in(declaration).items()):
            found.setdefault(name, (Kind.Function, each))
        for name, each in type_names(outline).items():
            found.setdefault(name, (Kind.Class, each))
        in_default = ("new", *sorted(BUILTINS), *CONSTANTS)
        builtins = _IN_LINEAL if declaration.is_lineal else in_default if outline.calculus == "default" else _IN_A_PAPER
    for name in builtins:
        found.setdefault(name, (Kind.Function, name))
    return found | dict.fromkeys(sorted(KEYWORDS - {"_"}), (Kind.Keyword, ""))


def _files(folder: str) -> dict[str, tuple[Kind, Meaning]]:
    try:
        with os.scandir(folder or ".") as entries:
            kinds = {entry.name: Kind.Folder if entry.is_dir() else Kind.File for entry in entries}
    except (OSError, ValueError):
        return {}
    wanted = [
        name for name, kind in kinds.items() if kind == Kind.Folder or name[-3:] == ".ql" or is_circuit_file(name)
    ]
    return {name: (kinds[name], "") for name in sorted(wanted) if not name.startswith(".")}
