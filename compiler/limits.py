"""Bounds on the work that one program may ask for."""

from __future__ import annotations

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

# One level of a program's recursion takes about this many Python frames.
_FRAMES_PER_LEVEL = 4
_SPARE_FRAMES = 1_000
# The most that `sys.setrecursionlimit` takes.
_MOST_FRAMES = 2**31 - 1


class Limits(NamedTuple):
    """Each field has a command-line flag: `steps` is `--max-steps`, and so on."""

    file_bytes: int = 16 * 2**20
    nesting: int = 1_000
    steps: int = 5_000_000
    depth: int = 500_000
    operations: int = 5_000_000
    qubits: int = 200_000
    integer_bits: int = 1_000_000
    rounds: int = 100_000
    shots: int = 10**9


DEFAULT_LIMITS = Limits()
# What a run does unless told otherwise: its shots, the most jobs on a device, and the rows of a result that it shows.
DEFAULT_SHOTS, DEFAULT_MAX_JOBS, DEFAULT_TOP = 1024, 8, 32


@contextmanager
def deep_recursion(limits: Limits = DEFAULT_LIMITS) -> Iterator[None]:
    """Room for deep Python-to-Python calls, with the cycle collector off, since it would rescan them all.

    Such calls use no C stack. Code under this must not recurse through C: not through a generator, `map`,
    `partial`, a call with `*`, or `==`, `hash` or `repr` of a deep tuple.
    """
    frames, collecting = sys.getrecursionlimit(), gc.isenabled()
    sys.setrecursionlimit(max(frames, min(limits.depth * _FRAMES_PER_LEVEL + _SPARE_FRAMES, _MOST_FRAMES)))
    gc.disable()
    try:
        yield
    finally:
        sys.setrecursionlimit(frames)
        if collecting:
            gc.enable()
