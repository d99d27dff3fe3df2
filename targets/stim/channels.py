"""Turns coins that only steer Paulis into noise channels, which cost a simulator only as much as the errors do."""

from __future__ import annotations

from collections.abc import Container
from functools import lru_cache

from qlambda.compiler.ir.circuit import Gate, Measure, Reset
from qlambda.compiler.ir.expr import Expr, walk

from .events import Event, Flip, Noise, Toss

# A channel is worked out from every way in which its coins can fall.
_MOST_COINS = 12
_LETTERS = "IXZY"
_CACHED_CHANNELS = 256


class _Group:
    """Coins and the flips that they steer, by their places among the events."""

    def __init__(self, coin: int, can_fold: bool) -> None:
        self.coins, self.can_fold = [coin], can_fold
        self.flips: list[int] = []


def with_channels(events: list[Event], needed: Container[int]) -> list[Event]:
    """The coins whose bits are `needed` stay, and so do any that share a condition with them or with a measurement."""
    tosses = {event.bit: place for place, event in enumerate(events) if type(event) is Toss}
    if not tosses:
        return events
    groups = {coin: _Group(coin, coin not in needed) for coin in tosses}
    # For each node: one of the coins that it reads, whose group has them all, and whether it reads anything else.
    reads: dict[Expr, tuple[int | None, bool]] = {}
    # For each flip, the place of the next event on its wire that is no flip.
    ends: dict[int, int] = {}
    open_flips: dict[int, list[int]] = {}
    for place, event in enumerate(events):
        if type(event) is Flip:
            coin, is_mixed = _coins_read(event.condition, reads, groups)
            if coin is not None:
                groups[coin].flips.append(place)
                groups[coin].can_fold &= not is_mixed
                open_flips.setdefault(event.pauli.wires[0], []).append(place)
        elif open_flips and isinstance(event, Gate | Measure | Reset):
            for wire in event.wires if isinstance(event, Gate) else (event.wire,):
                for flip in open_flips.pop(wire, ()):
                    ends[flip] = place
    folded: list[Event | None] = list(events)
    for group in {id(group): group for group in groups.values()}.values():
        last = max(group.flips, default=0)
        if group.can_fold and len(group.coins) <= _MOST_COINS and all(ends.get(at, last) >= last for at in group.flips):
            coins = [event for coin in group.coins if type(event := events[tosses[coin]]) is Toss]
            flips = [event for at in group.flips if type(event := events[at]) is Flip]
            for place in (*group.flips, *map(tosses.__getitem__, group.coins)):
                folded[place] = None
            if flips:
                folded[last] = _channel(coins, flips)
    return [event for event in folded if event is not None]


def _coins_read(
    condition: Expr, reads: dict[Expr, tuple[int | None, bool]], groups: dict[int, _Group]
) -> tuple[int | None, bool]:
    for node in (condition,) if condition.op == "bit" else walk([condition], reads):
        if node.op == "bit":
            reads[node] = (node.newest, False) if node.newest in groups else (None, True)
            continue
        parts = [reads[operand] for operand in node.operands if isinstance(operand, Expr)]
        coins = [coin for coin, _ in parts if coin is not None]
        if coins:
            _join(groups[coins[0]], groups[coins[-1]], groups)
        reads[node] = coins[0] if coins else None, parts[0][1] or parts[-1][1]
    return reads[condition]


def _join(one: _Group, other: _Group, groups: dict[int, _Group]) -> None:
    if one is not other:
        small, large = (one, other) if len(one.coins) < len(other.coins) else (other, one)
        large.coins += small.coins
        large.flips += small.flips
        large.can_fold &= small.can_fold
        groups.update(dict.fromkeys(small.coins, large))


def _channel(coins: list[Toss], flips: list[Flip]) -> Noise:
    """A truth table is an integer, with a bit for each way in which the coins can fall."""
    columns = dict(zip([coin.bit for coin in coins], _columns(len(coins)), strict=True))
    everywhere = (1 << (1 << len(coins))) - 1
    tables: dict[Expr, int] = {}
    parts: dict[int, tuple[int, int]] = {}
    for condition, pauli, _ in flips:
        for node in (condition,) if condition.op == "bit" else walk([condition], tables):
            if node.op == "bit":
                tables[node] = columns[node.newest]
                continue
            one, other = [tables[each] for each in (node.operands[0], node.operands[-1]) if isinstance(each, Expr)]
            either = one | other if node.op == "or" else one ^ other
            tables[node] = everywhere ^ one if node.op == "not" else one & other if node.op == "and" else either
        table, (x, z) = tables[condition], parts.get(pauli.wires[0], (0, 0))
        parts[pauli.wires[0]] = x ^ table * (pauli.name != "z"), z ^ table * (pauli.name != "x")
    return Noise(tuple(parts), _chances(tuple([coin.chance for coin in coins]), tuple(parts.values())))


@lru_cache(maxsize=_MOST_COINS)
def _columns(coins: int) -> list[int]:
    return [sum([1 << way for way in range(1 << coins) if way >> coin & 1]) for coin in range(coins)]


@lru_cache(maxsize=_CACHED_CHANNELS)
def _chances(coins: tuple[float, ...], parts: tuple[tuple[int, int], ...]) -> dict[str, float]:
    """`parts` holds, for each wire, the tables of its X and of its Z."""
    ways = [1.0]
    for chance in coins:
        ways = [way * (1 - chance) for way in ways] + [way * chance for way in ways]
    found: dict[str, float] = {}
    for way, chance in enumerate(ways):
        paulis = "".join([_LETTERS[(x >> way & 1) + 2 * (z >> way & 1)] for x, z in parts])
        found[paulis] = found.get(paulis, 0) + chance
    return dict(sorted(found.items()))
