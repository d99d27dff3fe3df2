"""The shape of the source tree. The order of its layers is in pyproject.toml, where `lint-imports` checks it."""

import ast
from collections import Counter
from importlib.util import resolve_name

import grimp
import networkx
import pytest

from tests.support.paths import MAPPED, ROOT

MOST_MODULES = 16
ROOTS = ("qlambda", *MAPPED)
# Relative to the checkout, and without those that qlambda/ reaches through its symlinks.
SOURCES = [
    path.relative_to(ROOT)
    for root in ROOTS
    for path in sorted((ROOT / root).rglob("*.py"))
    if not any(path.is_relative_to(ROOT / "qlambda" / name) for name in MAPPED)
]


def dotted(path):
    return ".".join(("qlambda", *path.parts) if path.parts[0] in MAPPED else path.parts)


def root_of(module):
    package, inner, *_ = *module.split("."), ""
    return inner if package == "qlambda" and inner in MAPPED else package


def imports(path):
    """The line of each name that the file imports, that name in full, and whether the import is relative."""
    for node in ast.walk(ast.parse((ROOT / path).read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from ((node.lineno, alias.name, False) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), dotted(path.parent))
            yield from ((node.lineno, f"{module}.{alias.name}", node.level > 0) for alias in node.names)


def test_no_circle_of_imports_crosses_a_folder():
    """Imports inside functions and under TYPE_CHECKING count."""
    folders = {dotted(path.with_suffix("")).removesuffix(".__init__"): path.parent for path in SOURCES}
    graph = grimp.build_graph("qlambda", cache_dir=None)
    assert graph.modules == folders.keys()
    edges = networkx.DiGraph({module: graph.find_modules_directly_imported_by(module) for module in folders})
    circles = networkx.strongly_connected_components(edges)
    assert [sorted(circle) for circle in circles if len({folders[module] for module in circle}) > 1] == []


def test_no_folder_is_crowded():
    sizes = Counter(path.parent for path in SOURCES)
    assert {folder: size for folder, size in sizes.items() if size > MOST_MODULES} == {}


@pytest.mark.parametrize("root", ROOTS)
def test_an_import_is_relative_exactly_if_it_stays_inside_its_root(root):
    """Editors and mypy then find one module under one name, whether or not they came through a symlink."""
    found = [(path, *each) for path in SOURCES if path.parts[0] == root for each in imports(path)]
    assert found
    assert [f"{path}:{line}" for path, line, name, relative in found if relative != (root_of(name) == root)] == []


def test_the_tests_of_a_root_lie_in_folders_that_the_source_has():
    tests = ROOT / "tests"
    folders = {path.parent.relative_to(tests) for root in ROOTS for path in (tests / root).rglob("test_*.py")}
    assert [folder for folder in folders if not (ROOT / folder).is_dir()] == []
