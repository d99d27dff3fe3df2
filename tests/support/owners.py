"""Checks, after each join, that every wire has exactly one owner: the value, the work around it, or the free list."""

from contextlib import contextmanager
from unittest.mock import patch

from qlambda.compiler.staging.branching import arms, forks
from qlambda.compiler.staging.recursion import loops
from qlambda.compiler.staging.state.values import Choice, Qubit, parts


def owned(value):
    """The value's wires, none of which may be in two of its parts."""
    if type(value) is Qubit:
        return {value.wire}
    if type(value) is Choice:
        wires = set().union(*[owned(option) for _, option in value.alternatives])
        assert sum(1 << wire for wire in wires) == value.wires
        return wires
    each = [owned(part) for part in parts(value)]
    wires = set().union(*each)
    assert len(wires) == sum(map(len, each)), "two parts of a value share a wire"
    return wires


def held_elsewhere(arm):
    wires = owned(arm.value)
    taken = {wire for wire in range(arm.wires.size) if not arm.wires.free >> wire & 1}
    assert wires <= taken, "a value has a wire that is free"
    assert not arm.wires.clean & ~arm.wires.free, "a wire in use is taken for clean"
    return taken - wires


@contextmanager
def checked_joins():
    def join_arms(machine, condition, first, second, *rest):
        joined = arms.join_arms(machine, condition, first, second, *rest)
        others = {frozenset(held_elsewhere(arm)) for arm in (first, second, joined) if arm.value is not None}
        assert len(others) <= 1, "a wire has lost its owner"
        return joined

    with patch.object(forks, "join_arms", join_arms), patch.object(loops, "join_arms", join_arms):
        yield
