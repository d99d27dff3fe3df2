"""Angles as text that reads back to the very same float."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

# The denominators that are recognised are the divisors of this.
_PARTS = 2**24 * 9 * 5 * 7
_LARGEST_NUMERATOR = 999


def angle_text(angle: float) -> str:
    """A fraction of `pi` if evaluating that from left to right gives exactly this angle, and otherwise its digits."""
    if not math.isfinite(angle):
        raise ValueError(f"an angle of {angle} cannot be written")
    parts = round(angle / math.pi * _PARTS) if abs(angle) < _LARGEST_NUMERATOR else 0
    common = math.gcd(parts, _PARTS)
    top, bottom = parts // common, _PARTS // common
    if 0 < abs(top) <= _LARGEST_NUMERATOR and top * math.pi / bottom == angle:
        multiple = "pi" if top == 1 else "-pi" if top == -1 else f"{top}*pi"
        return multiple if bottom == 1 else f"{multiple}/{bottom}"
    digits = repr(float(angle))
    # OpenQASM 2 wants a point in every real.
    return digits if "." in digits else digits.replace("e", ".0e")


class AngleLists(dict[tuple[float, ...], str]):
    """The bracketed text of each tuple of angles, worked out once. `write` gives that of one angle."""

    def __init__(self, write: Callable[[Any], str] = angle_text) -> None:
        self._write = write

    def __missing__(self, angles: tuple[float, ...]) -> str:
        text = f"({', '.join(map(self._write, angles))})" if angles else ""
        # 0.0 and -0.0 are one key, and two texts.
        if all(angles):
            self[angles] = text
        return text
