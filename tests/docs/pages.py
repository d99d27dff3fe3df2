"""The README and the pages under docs/, taken apart."""

import re
import textwrap
from typing import NamedTuple

from tests.support.paths import ROOT

README = ROOT / "README.md"
MANUAL = [README, *sorted(ROOT.glob("docs/*.md"))]
INTERNALS = sorted(ROOT.glob("docs/internals/**/*.md"))
PAGES = MANUAL + INTERNALS

FENCE = re.compile(r"^( *)```([^\n]*)\n(.*?)^\1```$", re.M | re.S)
LINK = re.compile(r"\]\(([^):\s]+)\)")


class Block(NamedTuple):
    kind: str
    text: str
    line: int


def name(page):
    return page.relative_to(ROOT).as_posix()


def blocks(page, *kinds):
    text = page.read_text(encoding="utf-8")
    found = [
        Block(match[2].strip(), textwrap.dedent(match[3]), text.count("\n", 0, match.start()) + 1)
        for match in FENCE.finditer(text)
    ]
    return [block for block in found if not kinds or block.kind in kinds]


def prose(page):
    """The page without its fenced blocks."""
    return FENCE.sub("", page.read_text(encoding="utf-8"))


def as_read(text):
    """On one line, and without the addresses of its links."""
    return " ".join(LINK.sub("]", text).split())


def links(page):
    """The file and the anchor of each link within the project."""
    parts = [link.partition("#") for link in LINK.findall(prose(page))]
    return [((page.parent / path).resolve() if path else page.resolve(), anchor) for path, _, anchor in parts]


def anchors(page):
    """As GitHub makes them."""
    headings = re.findall(r"^#+ (.*)$", prose(page), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}
