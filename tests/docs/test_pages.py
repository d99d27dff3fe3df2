"""Keeps the manual apart from the internals, the limits on one page, and every link alive."""

import re

import pytest

from tests.docs.pages import INTERNALS, MANUAL, PAGES, README, anchors, as_read, links, name, prose
from tests.support.paths import ROOT

LIMITS = ROOT / "docs" / "limits.md"
ARCHITECTURE = ROOT / "docs" / "internals" / "architecture.md"

COMPILERS_WORD = re.compile(r"\b(?:segment|frontier|(?:re|un)?stag(?:e|ed|er|ing))s?\b", re.I)
# A count after words such as "at most". 0 and 1, tolerances such as 1e-9 and formulas such as 2^n are no thresholds.
BOUND = re.compile(
    r"\b(?:at most|at least|up to|(?:more|fewer|less) than|over|under|above|below|past|beyond|within)"
    r" (?:about |some )?(?![01]\b(?!,\d))\d+(?:,\d{3})*\b(?![\^ⁿᴺ⁻]|[.,]\d)",
    re.I,
)
# The internals put each number that tunes a choice in bold, with its unit.
THRESHOLD = re.compile(r"\*\*([^*]*\d[^*]*)\*\*")
SOURCE_PATH = re.compile(r"`((?:compiler|targets|runtime|qlambda|tests|benchmarks|examples)/[\w./]*)`")


def each(pages):
    return pytest.mark.parametrize("page", pages, ids=name)


@each(MANUAL)
def test_the_manual_avoids_the_compilers_own_words(page):
    assert COMPILERS_WORD.findall(as_read(page.read_text(encoding="utf-8"))) == []


@each([page for page in MANUAL if page != LIMITS])
def test_only_one_page_of_the_manual_states_bounds(page):
    found = BOUND.findall(as_read(prose(page)))
    assert found == [], "a limit belongs in docs/limits.md, and a threshold in docs/internals/"


def test_no_threshold_of_the_internals_is_in_the_manual():
    thresholds = {found for page in INTERNALS for found in THRESHOLD.findall(as_read(prose(page)))}
    assert thresholds
    any_threshold = re.compile(rf"(?<![\w,.])(?:{'|'.join(map(re.escape, thresholds))})(?!\w)")
    assert [(name(page), found) for page in MANUAL for found in any_threshold.findall(as_read(prose(page)))] == []


def test_the_patterns_catch_what_they_should_and_no_more():
    for text in ("each segment", "Frontiers", "it stages", "Staging", "is staged"):
        assert COMPILERS_WORD.search(text), text
    for text in ("at most 20 qubits", "Past 1,000 rounds", "fewer than 5%", "up to about 8, or"):
        assert BOUND.search(text), text
    for text in ("at most 1", "above 0, and", "above 1e-20", "within 10⁻⁷", "up to 2^n", "up to about 4ⁿ", "32 bits"):
        assert not BOUND.search(text), text
    assert not COMPILERS_WORD.search(as_read("[the compiler](internals/staging.md)"))


@each(PAGES)
def test_links_lead_somewhere(page):
    for target, anchor in links(page):
        assert target.exists(), target
        assert not anchor or anchor in anchors(target), f"{target}#{anchor}"


@each(PAGES)
def test_the_paths_that_a_page_names_exist(page):
    assert [path for path in SOURCE_PATH.findall(prose(page)) if not (ROOT / path).exists()] == []


def test_the_readme_lists_every_page_of_the_manual():
    assert unlisted(MANUAL, README) == []


def test_the_architecture_lists_every_page_of_the_internals():
    assert unlisted(INTERNALS, ARCHITECTURE) == []


def unlisted(pages, index):
    listed = {target for target, _ in links(index)}
    return [name(page) for page in pages if page != index and page.resolve() not in listed]
