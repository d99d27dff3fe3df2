"""Arrays over some wires, one for each of many values of all the others."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Sequence
from functools import lru_cache
from itertools import groupby

import numpy as np

from .actions import Action, restricted
from .dense import Array
from .passes import Pass, apply_passes
from .planes import Planes
from .reflections import apply_around_reflections
from .schedule import Group, schedule
from .tensors import batches_of

_CACHED_SCHEDULES, _LONGEST_CACHED = 512, 200

# It is told of groups of gates, and of the amplitudes that each will meet.
Watcher = Callable[[Sequence[Group], int], None]


@lru_cache(maxsize=_CACHED_SCHEDULES)
def _short_schedule(actions: tuple[Action, ...], layout: tuple[int, ...]) -> list[Group]:
    return schedule(actions, layout)


@lru_cache(maxsize=_CACHED_SCHEDULES // 32)
def _long_schedule(actions: tuple[Action, ...], layout: tuple[int, ...]) -> list[Group]:
    return schedule(actions, layout)


def scheduled(actions: Sequence[Action], layout: tuple[int, ...]) -> list[Group]:
    """The branches of a measurement, and the rounds of a loop, mostly meet the same gates."""
    return (_short_schedule if len(actions) <= _LONGEST_CACHED else _long_schedule)(tuple(actions), layout)


class Rows:
    """Row r of `array` is over the `inner` wires, from the highest down. The r-th state of `outer` has all the rest."""

    def __init__(self, outer: Planes, inner: tuple[int, ...], array: Array, watcher: Watcher) -> None:
        self.outer, self.inner, self.array, self._watcher = outer, inner, array, watcher

    def chosen(self, numbers: Array) -> Rows:
        return Rows(self.outer.chosen(numbers), self.inner, self.array.take(numbers, axis=0), self._watcher)

    def include(self, wires: Sequence[int], factors: Array) -> None:
        """Multiplies by a state of further inner wires: one for all the rows, or one for each."""
        inner = tuple(sorted([*self.inner, *wires], reverse=True))
        mine, theirs = ([1 + (wire in own) for wire in inner] for own in (self.inner, wires))
        wide = np.multiply(self.array.reshape(-1, *mine), factors.reshape(-1, *theirs), order="C")
        self.inner, self.array = inner, wide.reshape(len(wide), -1)

    def gather(self, wires: Collection[int], kin: Array) -> None:
        """Makes the wires inner ones. Row r goes into row `kin[r]`, with any that differ from it only on them."""
        count = int(kin.max()) + 1
        inner = tuple(sorted({*self.inner, *wires}, reverse=True))
        wide = np.zeros((count, *[2] * len(inner)), self.array.dtype)
        if self.inner:
            slots = [slice(None) if wire in self.inner else self.outer.plane(wire).view(np.uint8) for wire in inner]
            wide[(kin, *slots)] = self.array.reshape(len(kin), *[2] * len(self.inner))
        else:
            wide.reshape(count, -1)[kin, self.outer.places(inner)] = self.array[:, 0]
        for wire in inner:
            self.outer.bits.pop(wire, None)
        members = np.empty(count, np.intp)
        members[kin] = np.arange(len(kin))
        self.outer, self.inner, self.array = self.outer.chosen(members), inner, wide.reshape(count, -1)

    def act(self, actions: Sequence[Action], among: Array | None = None) -> None:
        """Applies gates to the rows for which `among` holds, or to all.

        Each must be diagonal, or have only inner targets, or be monomial and have no inner wire.
        """
        inner = set(self.inner)

        def outer_part(action: Action) -> tuple[list[int], list[int]] | None:
            if inner.isdisjoint(action.wires):
                return None
            return [w for w in action.controls if w not in inner], [w for w in action.targets if w not in inner]

        for part, stretch in groupby(actions, outer_part):
            if part is None:
                self._permute(stretch, among)
            elif part == ([], []):
                self._apply(list(stretch), among)
            else:
                self._by_cases(list(stretch), *part, among)

    def run(self, passes: Sequence[Pass]) -> None:
        self.array = apply_passes(self.array, self.inner, passes)

    def _permute(self, actions: Iterable[Action], among: Array | None) -> None:
        phases = None
        for action in actions:
            if (gained := self.outer.permute(action, among)) is not None:
                phases = gained if phases is None else phases * gained
        if phases is not None:
            self.array = self.array * phases[:, None]

    def _by_cases(self, actions: list[Action], controls: list[int], targets: list[int], among: Array | None) -> None:
        """For gates that all read these outer wires. A target among them is that of a diagonal gate."""
        among = self.outer.all_one(controls, among)
        cases = self.outer.places(targets)
        for case in range(1 << len(targets)):
            known = dict.fromkeys(controls, 1) | {w: case >> shift & 1 for shift, w in enumerate(reversed(targets))}
            left = [each for action in actions if (each := restricted(action, known)) is not None]
            if left:
                self._apply(left, cases == case if among is None else among & (cases == case))

    def _apply(self, actions: list[Action], among: Array | None) -> None:
        chosen = None if among is None or among.all() else np.flatnonzero(among)
        if chosen is not None and not len(chosen):
            return
        part = self.array if chosen is None else self.array.take(chosen, axis=0)
        groups = scheduled(actions, self.inner)
        self._watcher(groups, part.size)
        for passes in batches_of(groups):
            part = apply_around_reflections(part, self.inner, passes)
        if chosen is None:
            self.array = part
        else:
            self.array = self.array.astype(part.dtype, copy=not self.array.flags.writeable)
            self.array[chosen] = part
