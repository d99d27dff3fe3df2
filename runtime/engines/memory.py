"""How much memory a simulation may take, so that one too large is refused before it is allocated."""

from __future__ import annotations

import os

from qlambda.compiler.diagnostics import BackendError

# Asking the system costs about 0.1 ms, so small requests are added up first.
_UNCHECKED_BYTES = 16 * 2**20
_RESERVE_BYTES = 64 * 2**20
_ASSUMED_BYTES = 8 * 2**30
_CGROUP_FILES = {
    "": ("memory.max", "memory.current", "inactive_file"),
    "memory": ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"),
}

# The bytes of a real amplitude in an array, and of a complex one.
REAL_BYTES, COMPLEX_BYTES = 8, 16
# Python keeps 30 bits of an integer in four bytes.
INTEGER_BITS_A_BYTE = 7


class TooLarge(BackendError):
    """A simulation that does not fit. Whoever knows the request adds the alternatives as `help`."""


class Memory:
    """Checks requests against what is free at the time."""

    def __init__(self) -> None:
        self._unchecked = 0

    def require(self, size: int, what: str) -> None:
        self._unchecked += size
        if self._unchecked > _UNCHECKED_BYTES:
            self._unchecked = 0
            if size > available_bytes():
                raise too_large(size, what)


def too_large(size: int, what: str) -> TooLarge:
    return TooLarge(f"{what} would need {show_bytes(size)} of memory, and {show_bytes(available_bytes())} is free")


def available_bytes() -> int:
    """The least that the machine, the control group and the process's own limits leave."""
    return max(0, min([_machine_room(), *_cgroup_room(), *_rlimit_room()]) - _RESERVE_BYTES)


def show_bytes(size: int) -> str:
    units = ("bytes", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB")
    power = max(size.bit_length() - 1, 0) // 10
    if power >= len(units):
        return f"2^{size.bit_length() - 1} bytes"
    return f"{size / 1024**power:.1f}".removesuffix(".0") + " " + units[power]


def _machine_room() -> int:
    kilobytes = _figure("/proc/meminfo", "MemAvailable:")
    if kilobytes is not None:
        return kilobytes * 1024
    try:
        return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") // 2
    except (AttributeError, ValueError, OSError):
        return _ASSUMED_BYTES


def _rlimit_room() -> list[int]:
    try:
        import resource
    except ImportError:
        return []
    limits = {"VmSize:": resource.getrlimit(resource.RLIMIT_AS), "VmData:": resource.getrlimit(resource.RLIMIT_DATA)}
    return [
        soft - 1024 * (_figure("/proc/self/status", used) or 0)
        for used, (soft, _) in limits.items()
        if soft != resource.RLIM_INFINITY
    ]


def _cgroup_room(root: str = "/sys/fs/cgroup", membership: str = "/proc/self/cgroup") -> list[int]:
    """What each group from ours up to the root leaves, in either version. Idle file cache counts as free."""
    rooms = []
    for line in _lines(membership):
        _, controller, path = line.split(":", 2)
        if controller in _CGROUP_FILES:
            limit_file, usage_file, cache_name = _CGROUP_FILES[controller]
            parts = [part for part in path.split("/") if part]
            for depth in range(len(parts) + 1):
                folder = os.path.join(root, controller, *parts[:depth])
                limit = _figure(f"{folder}/{limit_file}")
                if limit is not None:
                    cache = _figure(f"{folder}/memory.stat", cache_name) or 0
                    rooms.append(limit - (_figure(f"{folder}/{usage_file}") or 0) + cache)
    return rooms


def _figure(path: str, label: str = "") -> int | None:
    """The number that follows the label at the start of a line."""
    for line in _lines(path):
        if line.startswith(label):
            word = "".join(line[len(label) :].split()[:1])
            return int(word) if word.isdecimal() else None
    return None


def _lines(path: str) -> list[str]:
    try:
        with open(path, "rb") as file:
            return file.read().decode(errors="replace").splitlines()
    except OSError:
        return []
