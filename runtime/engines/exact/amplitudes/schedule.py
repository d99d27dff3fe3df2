"""Sorts gates into groups, each of which is one pass over an array.

The wires are cut into windows of neighbours. Gates that mix basis states go into a block for their window, with all
else that fits there. The gates between windows nearly always just permute basis states or change their phases, and any
number of those make one table. So a layer of a circuit takes a product for each window, and a table or two.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from .actions import Action

# A product with a 16 by 16 matrix costs the least for each wire. One on scattered wires must gather them as well.
_WINDOW, _WIDEST_BLOCK = 4, 5
# The most wires of a table. One of phases has fewer than the array, by which it is cheaper to make than to use.
TABLE_WIRES, _LEAST_PHASE_WIRES, _PHASE_MARGIN = 16, 12, 4
# A gate with so many controls touches too little of an array to gain from a table.
MANY_CONTROLS = 4
# Equal rounds are sorted once, so many gates of them at a time that little is lost where they meet.
_SHORTEST_ROUND, _FEWEST_ROUNDS = 800, 4


class Group(NamedTuple):
    """Gates for an array over `layout`, which runs from the highest wire down. All of a `monomial` group are so."""

    actions: tuple[Action, ...]
    layout: tuple[int, ...]
    monomial: bool


def schedule(actions: Sequence[Action], layout: tuple[int, ...], singles_only: bool = False) -> list[Group]:
    """Each gate must have a wire. With `singles_only`, a block has gates on one wire each, or else just one gate."""
    start, length, count = _rounds(actions)
    if count > 1:
        before, each, after = actions[:start], actions[start : start + length], actions[start + length * count :]
        first, repeated, last = (_in_groups(part, layout, singles_only) for part in (before, each, after))
        return first + repeated * count + last
    return _in_groups(actions, layout, singles_only)


def _rounds(actions: Sequence[Action]) -> tuple[int, int, int]:
    """Where equal stretches start, their length and their number, if they take up the middle of a long list."""
    middle = len(actions) // 2
    if len(actions) >= _FEWEST_ROUNDS * _SHORTEST_ROUND:
        sample, quarter = actions[middle : middle + _SHORTEST_ROUND], len(actions) // _FEWEST_ROUNDS
        for place in range(middle + _SHORTEST_ROUND, middle + quarter):
            if (
                actions[place] == sample[0]
                and actions[place + 1] == sample[1]
                and actions[place : place + _SHORTEST_ROUND] == sample
            ):
                each, start, end = actions[middle:place], middle, place
                while start >= len(each) and actions[start - len(each) : start] == each:
                    start -= len(each)
                while actions[end : end + len(each)] == each:
                    end += len(each)
                return start, len(each), (end - start) // len(each)
    return 0, 0, 0


def _in_groups(actions: Sequence[Action], layout: tuple[int, ...], singles_only: bool) -> list[Group]:
    groups = []
    for members, monomial in _Scheduler(actions, layout, singles_only).groups():
        parts = _tables(members, len(layout)) if monomial else [members]
        groups += [Group(tuple(part), layout, monomial) for part in parts]
    return groups


def windows_of(layout: Sequence[int]) -> list[Sequence[int]]:
    """Lowest first. The lowest is full, since products on the wires just above a short one would be slow."""
    if len(layout) <= _WIDEST_BLOCK:
        return [layout]
    higher, count = len(layout) - _WINDOW, -(-len(layout) // _WINDOW) - 1
    edges = [len(layout), *[higher * part // count for part in range(count, -1, -1)]]
    return [layout[top:bottom] for bottom, top in pairwise(edges)]


class _Layer:
    """Gates in a row on one wire that commute there: any number that keep its bit, or one that does not."""

    __slots__ = ("keeps_bit", "left", "members", "next")

    def __init__(self, keeps_bit: bool) -> None:
        self.keeps_bit = keeps_bit
        self.members: list[int] = []
        self.left = 0
        self.next: _Layer | None = None


class _Scheduler:
    """Gates go by their numbers. One is ready once it is in the front layer on each of its wires."""

    def __init__(self, actions: Sequence[Action], layout: tuple[int, ...], singles_only: bool) -> None:
        self._actions, self._singles_only = actions, singles_only
        windows = windows_of(layout)
        self._window_of = window_of = {wire: number for number, window in enumerate(windows) for wire in window}
        # The ready gates inside each window, and those between windows that are monomial, and that mix.
        self._inside: list[list[int]] = [[] for _ in windows]
        self._between: list[int] = []
        self._mixing: list[int] = []
        # Monomial gates of each window that have been taken, and wait for a block to ride in.
        self._riders: list[list[int]] = [[] for _ in windows]
        self._homes: list[list[int]] = []
        self._layers: list[list[_Layer]] = []
        self._blocked: list[int] = []
        first: dict[int, _Layer] = {}
        last: dict[int, _Layer] = {}
        for number, (operator, controls, targets) in enumerate(actions):
            wires, layers, blocked = controls + targets, [], 0
            for wire in wires:
                keeps_bit = operator.diagonal or wire in controls
                layer = last.get(wire)
                if layer is None:
                    layer = first[wire] = last[wire] = _Layer(keeps_bit)
                elif not (keeps_bit and layer.keeps_bit):
                    layer.next = last[wire] = _Layer(keeps_bit)
                    layer = last[wire]
                layer.members.append(number)
                layer.left += 1
                layers.append(layer)
                blocked += layer is not first[wire]
            window = window_of[wires[0]]
            if len(wires) == 1 or not (singles_only or window_of[min(wires)] != window_of[max(wires)]):
                home = self._inside[window]
            else:
                home = self._between if operator.monomial else self._mixing
            self._homes.append(home)
            self._layers.append(layers)
            self._blocked.append(blocked)
            if not blocked:
                home.append(number)

    def groups(self) -> Iterator[tuple[list[Action], bool]]:
        actions = self._actions
        while True:
            for ready, riders in zip(self._inside, self._riders, strict=True):
                members = self._drain(ready)
                riders += members
                if not all(actions[number].operator.monomial for number in members):
                    yield [actions[number] for number in riders], False
                    riders.clear()
            if self._mixing:
                yield from self._scattered()
            elif self._between:
                yield self._monomials(), True
            else:
                break
        if left := sorted([number for riders in self._riders for number in riders]):
            yield [actions[number] for number in left], True

    def _take(self, number: int) -> None:
        blocked = self._blocked
        for layer in self._layers[number]:
            layer.left -= 1
            if not layer.left and layer.next:
                for later in layer.next.members:
                    blocked[later] -= 1
                    if not blocked[later]:
                        self._homes[later].append(later)

    def _drain(self, ready: list[int]) -> list[int]:
        for number in ready:  # The list grows as gates become ready.
            self._take(number)
        members = sorted(ready)
        ready.clear()
        return members

    def _monomials(self) -> list[Action]:
        """All that can be reached without mixing, but for those of one window that nothing waits for."""
        actions, members = self._actions, []
        while self._between:
            members += self._drain(self._between)
            for ready, riders in zip(self._inside, self._riders, strict=True):
                mixing = []
                for number in ready:
                    if actions[number].operator.monomial:
                        self._take(number)
                        riders.append(number)
                    else:
                        mixing.append(number)
                ready[:] = mixing
        return [actions[number] for number in self._with_riders(members)]

    def _with_riders(self, members: list[int]) -> list[int]:
        """In order, with the riders that must come before any of them."""
        waiting = {number for riders in self._riders for number in riders}
        if not waiting:
            return sorted(members)
        for riders in self._riders:
            riders.clear()
        needed, later = [], set[int]()
        for number in sorted([*members, *waiting], reverse=True):
            wires = self._actions[number].wires
            if number in waiting and later.isdisjoint(wires):
                self._riders[self._window_of[wires[0]]].append(number)
            else:
                needed.append(number)
                later.update(wires)
        for riders in self._riders:
            riders.reverse()
        return needed[::-1]

    def _scattered(self) -> Iterator[tuple[list[Action], bool]]:
        """A block grown from a mixing gate between windows, by the ready gates that add the fewest wires."""
        actions, members, wires = self._actions, [], set[int]()
        number: int | None = min(self._mixing)
        while number is not None:
            self._homes[number].remove(number)
            self._take(number)
            members.append(number)
            wires.update(actions[number].wires)
            near = [ready for window in {self._window_of[wire] for wire in wires} for ready in self._inside[window]]
            touching = [ready for ready in self._between + near if not wires.isdisjoint(actions[ready].wires)]
            sizes = [(len(wires.union(actions[ready].wires)), ready) for ready in self._mixing + touching]
            size, number = min(sizes, default=(0, None))
            if size > _WIDEST_BLOCK or self._singles_only:
                break
        ordered = self._with_riders(members)
        if riders := sorted(set(ordered).difference(members)):
            fit = all(wires.issuperset(actions[rider].wires) for rider in riders) and len(wires) <= _WIDEST_BLOCK
            if self._singles_only or not fit:
                yield [actions[rider] for rider in riders], True
                ordered = sorted(members)
        yield [actions[number] for number in ordered], False


def _tables(actions: list[Action], width: int) -> list[list[Action]]:
    """Cuts monomial gates into parts on few enough wires."""
    if all(action.operator.diagonal for action in actions):
        return phase_tables(actions, min(max(width - _PHASE_MARGIN, _LEAST_PHASE_WIRES), TABLE_WIRES))
    parts: list[list[Action]] = []
    wires: set[int] = set()
    for action in actions:
        wires.update(action.wires)
        if not parts or len(wires) > TABLE_WIRES:
            parts.append([])
            wires = set(action.wires)
        parts[-1].append(action)
    return parts


def phase_tables(actions: Sequence[Action], most_wires: int) -> list[list[Action]]:
    """Diagonal gates commute, so each goes into the first part that has room for its wires."""
    parts: list[tuple[set[int], list[Action]]] = []
    alone = []
    for action in sorted(actions, key=lambda action: max(action.wires)):
        if len(action.controls) >= MANY_CONTROLS and len(actions) < TABLE_WIRES:
            alone.append([action])
            continue
        for wires, members in parts:
            if len(wires.union(action.wires)) <= most_wires:
                wires.update(action.wires)
                members.append(action)
                break
        else:
            parts.append((set(action.wires), [action]))
    return [members for _, members in parts] + alone
