"""The choices that shape a circuit, as one value that every command, API method and job record carries."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple

from qlambda.compiler.diagnostics import QUOTED_TOKEN, QUOTED_VALUE, UsageError
from qlambda.compiler.ir.arithmetic import format_number

REUSE = ("auto", "never", "always")
# No device has a qubit with a higher number, and a range that reaches further is a slip.
_HIGHEST_QUBIT = 99_999


class Shaping(NamedTuple):
    """`optimize`, `narrow` and `reuse` steer our passes on any target. The others concern devices only.

    `level` is that of Qiskit's transpiler. With `only_qubits` None, every qubit that is not avoided may be used.
    """

    optimize: int = 1
    narrow: bool = False
    reuse: str = "auto"
    level: int = 1
    only_qubits: tuple[int, ...] | None = None
    avoid_qubits: tuple[int, ...] = ()
    decouple: bool = False


def checked_shaping(shaping: Shaping) -> Shaping:
    """With each field as its plain type. Raises `UsageError` for one that is out of place."""
    if not isinstance(shaping.reuse, str) or shaping.reuse not in REUSE:
        raise UsageError(f"reuse is auto, never or always, not {shaping.reuse!r:.{QUOTED_TOKEN}}")
    if shaping.narrow and shaping.reuse == "never":
        raise UsageError(
            "--narrow saves qubits by reusing them, which `--reuse never` forbids", help="drop one of them"
        )
    only = None if shaping.only_qubits is None else qubit_numbers("only_qubits", shaping.only_qubits)
    return shaping._replace(
        optimize=whole("optimize", shaping.optimize, 0),
        narrow=bool(shaping.narrow),
        only_qubits=only,
        avoid_qubits=() if shaping.avoid_qubits is None else qubit_numbers("avoid_qubits", shaping.avoid_qubits),
        decouple=bool(shaping.decouple),
    )


def refuse_device_choices(shaping: Shaping, subject: str, flag: str) -> None:
    """For a target or backend that is no device. `flag` is the option that names one."""
    for given, choice in (
        (shaping.only_qubits is not None, "--only-qubits"),
        (shaping.avoid_qubits, "--avoid-qubits"),
        (shaping.decouple, "--decouple"),
    ):
        if given:
            raise UsageError(
                f"{choice} means nothing to {subject}", help=f"use it with `{flag} fake:NAME` or `{flag} ibm:NAME`"
            )


def qubit_numbers(name: str, given: Any) -> tuple[int, ...]:
    """In order, from any collection of numbers, or from text such as `0,3,10-14`."""
    if not isinstance(given, Iterable):
        raise UsageError(f"{name} must list qubits by number, not {given!r:.{QUOTED_VALUE}}")
    found: set[int] = set()
    for item in _ranges(name, given) if isinstance(given, str) else given:
        found.add(number := whole(f"each qubit of {name}", item, 0))
        if number > _HIGHEST_QUBIT:
            raise UsageError(f"{name} names a qubit above {_HIGHEST_QUBIT:,}, which no device has")
    return tuple(sorted(found))


def whole(name: str, value: Any, least: int) -> int:
    if isinstance(value, bool) or not hasattr(value, "__index__") or value < least:
        shown = format_number(value) if isinstance(value, int) else repr(value)
        raise UsageError(f"{name} must be a whole number from {least} up, not {shown[:QUOTED_VALUE]}")
    return int(value)


def _ranges(name: str, text: str) -> Iterable[int]:
    for part in text.strip("[] ").split(","):
        ends = [end.strip() for end in part.split("-")]
        if len(ends) > 2 or not all(end.isdecimal() and len(end) < QUOTED_TOKEN for end in ends):
            raise UsageError(
                f"{name} cannot read {part.strip()!r:.{QUOTED_TOKEN}}", help="write numbers and ranges, as in 0,3,10-14"
            )
        if int(ends[0]) > int(ends[-1]):
            raise UsageError(f"the range {part.strip()} of {name} runs backwards", help="write its lower end first")
        yield from range(int(ends[0]), int(ends[-1]) + 1)
