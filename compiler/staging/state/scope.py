"""What stands around the point being staged. Each construct is entered with `with`, and so is left on any exit."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, NamedTuple

from ...source import Span

if TYPE_CHECKING:
    from .code import Code, Region


class Isolation(NamedTuple):
    """The function given to `form`, at `span`, is being staged. It may not measure or allocate.

    With `enumerable`, its caller can run it on each input instead, which is quicker than following a recursion.
    """

    form: str
    span: Span
    enumerable: bool = False


class Scope:
    """`enclosed` counts the forks, regions and primitives around this point. A frontier needs there to be none.

    `region` is the innermost region, and `pausing` is that too unless something that cannot be paused lies between.
    `gates_only` holds in an isolation and during a look ahead.
    """

    __slots__ = (
        "enclosed",
        "forks",
        "gates_only",
        "in_primitive",
        "isolation",
        "open_sites",
        "pausing",
        "region",
    )

    def __init__(self) -> None:
        self.forks = self.enclosed = 0
        self.gates_only = self.in_primitive = False
        self.isolation: Isolation | None = None
        self.open_sites: set[Code] = set()
        self.region: Region | None = None
        self.pausing: Region | None = None

    @contextmanager
    def fork(self, site: Code | None) -> Iterator[None]:
        opened = None if site in self.open_sites else site
        if opened:
            self.open_sites.add(opened)
        self.forks += 1
        self.enclosed += 1
        try:
            yield
        finally:
            self.forks -= 1
            self.enclosed -= 1
            if opened:
                self.open_sites.remove(opened)

    @contextmanager
    def inside(self, region: Region) -> Iterator[None]:
        outer = self.region, self.pausing
        self.region = self.pausing = region
        self.enclosed += 1
        try:
            yield
        finally:
            self.enclosed -= 1
            self.region, self.pausing = outer

    @contextmanager
    def primitive(self, isolation: Isolation | None = None) -> Iterator[None]:
        """A primitive calls the program back. Nothing may unwind through it, which would lose its own work."""
        outer = self.isolation, self.gates_only, self.in_primitive, self.pausing
        self.isolation, self.in_primitive, self.pausing = isolation or self.isolation, True, None
        self.gates_only |= isolation is not None
        self.enclosed += 1
        try:
            yield
        finally:
            self.enclosed -= 1
            self.isolation, self.gates_only, self.in_primitive, self.pausing = outer

    @contextmanager
    def looking_ahead(self) -> Iterator[None]:
        """The work inside may be thrown away, so no region around it may take part."""
        outer = self.gates_only, self.region, self.pausing
        self.gates_only, self.region, self.pausing = True, None, None
        self.enclosed += 1
        try:
            yield
        finally:
            self.enclosed -= 1
            self.gates_only, self.region, self.pausing = outer
