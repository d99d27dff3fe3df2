"""What stands around the point being staged. Each construct is entered with `with`, and so is left on any exit."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, NamedTuple

from ...source import Span

if TYPE_CHECKING:
    from .code import Code, Region


class Isolation(NamedTuple):
    """The function given to `form`, at `span`, is being staged. It may not measure or allocate."""

    form: str
    span: Span


class Scope:
    """`enclosed` counts the forks, recursions and primitives around this point. A frontier needs there to be none."""

    __slots__ = ("deferring_at", "enclosed", "forks", "isolation", "open_sites", "regions")

    def __init__(self) -> None:
        self.forks = 0
        self.enclosed = 0
        self.isolation: Isolation | None = None
        self.open_sites: set[Code] = set()
        self.regions: dict[Code, Region] = {}
        # The value of `enclosed` at which applying a choice is put off until the arms have joined.
        self.deferring_at = -1

    @contextmanager
    def fork(self, site: Code | None) -> Iterator[None]:
        opens = site is not None and site not in self.open_sites
        if opens and site:
            self.open_sites.add(site)
        self.forks += 1
        self.enclosed += 1
        try:
            yield
        finally:
            self.forks -= 1
            self.enclosed -= 1
            if opens and site:
                self.open_sites.remove(site)

    @contextmanager
    def region(self, code: Code, region: Region) -> Iterator[None]:
        outer, self.regions[code] = self.regions.get(code), region
        self.enclosed += 1
        try:
            yield
        finally:
            self.enclosed -= 1
            del self.regions[code]
            if outer:
                self.regions[code] = outer

    @contextmanager
    def primitive(self, isolation: Isolation | None = None) -> Iterator[None]:
        """A primitive calls the program back. A circuit cannot end there, which would lose the primitive's own work."""
        outer, self.isolation = self.isolation, isolation or self.isolation
        self.enclosed += 1
        try:
            yield
        finally:
            self.isolation = outer
            self.enclosed -= 1

    @contextmanager
    def deferring(self) -> Iterator[None]:
        outer, self.deferring_at = self.deferring_at, self.enclosed
        try:
            yield
        finally:
            self.deferring_at = outer
