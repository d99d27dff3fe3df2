"""Seeds for simulators and transpilers.

Aer seeds shot k of a dynamic circuit with `seed + k`, so seeds n and n + 1 give one stream, shifted by a shot. No seed
reaches it unhashed.
"""

from __future__ import annotations

import os


def fresh_seed() -> int:
    """A seed for a run that was given none: short enough to type back in."""
    return int.from_bytes(os.urandom(4)) >> 1


def derive_seed(seed: int, *purpose: int | str) -> int:
    """A 62-bit seed, unrelated to that of any other seed or purpose. Aer can add a shot's number without overflow."""
    import hashlib

    digest = hashlib.blake2b(repr((hex(seed), purpose)).encode(), digest_size=8).digest()
    return int.from_bytes(digest) >> 2
