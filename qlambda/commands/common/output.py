"""What commands print: results on standard output, and notes, progress and errors on standard error."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterable
from typing import TYPE_CHECKING, TextIO

from qlambda.compiler.diagnostics import Error, printable
from qlambda.compiler.limits import DEFAULT_TOP

from .interrupts import interruptible

if TYPE_CHECKING:
    from qlambda.runtime.result import Result

    from .progress import ProgressLine

_progress_line: ProgressLine | None = None

_USUAL_COLUMNS = 80


def uses_colour(stream: TextIO) -> bool:
    return is_terminal(stream) and not os.environ.get("NO_COLOR")


def is_terminal(stream: TextIO) -> bool:
    return stream.isatty() and os.environ.get("TERM") != "dumb"


def text(lines: str) -> None:
    """Prints as given: the caller makes users' text `printable`."""
    _write(sys.stdout, lines)


def json(value: object) -> None:
    from json import dumps

    text(dumps(value))


def status(line: str) -> None:
    _write(sys.stderr, printable(line, lines=True))


def note(line: str) -> None:
    status(f"note: {line}")


def notes(lines: Iterable[str]) -> None:
    for line in dict.fromkeys(lines):
        note(line)


def error(fault: Error) -> None:
    _write(sys.stderr, fault.render(uses_colour(sys.stderr)))


def result(shown: Result, as_json: bool = False, top: int = DEFAULT_TOP) -> None:
    """A histogram of counts or probabilities, or its JSON, and then its notes."""
    if as_json:
        from qlambda.runtime.display.data import result_data

        json(result_data(shown))
    else:
        text(histogram(shown, top))
    notes(shown.notes)


def histogram(shown: Result, top: int) -> str:
    from qlambda.runtime.display.text import result_text

    blocks = (sys.stdout.encoding or "").lower().startswith("utf")
    return result_text(shown, top, _columns(), blocks, uses_colour(sys.stdout))


def plot(path: str | None, shown: Result, top: int, source: str) -> None:
    """Draws the histogram of the program in the file `source`, if a path is given."""
    if path is not None:
        from qlambda.runtime.display.plot import result_picture

        file(path, result_picture(shown, os.path.splitext(path)[1][1:].lower(), top, os.path.basename(source)))


def file(path: str | None, data: bytes) -> None:
    """Writes a file atomically, or standard output for `None` or `-`."""
    end_progress()
    if path is None or path == "-":
        sys.stdout.flush()
        unwritten = memoryview(data)
        while unwritten:  # An unbuffered stream may take only a part.
            unwritten = unwritten[sys.stdout.buffer.write(unwritten) :]
        sys.stdout.flush()
        return
    from qlambda.runtime.atomic import write_atomically

    with interruptible():
        write_atomically(path, data)


def begin_progress(activity: str) -> None:
    """Shows a line, on a terminal only, if the work lasts. Any other output takes it away."""
    global _progress_line
    end_progress()
    if is_terminal(sys.stderr):
        from .progress import ProgressLine

        _progress_line = ProgressLine(sys.stderr, activity)


def progress(done: float, total: float) -> None:
    if _progress_line is None:
        begin_progress("working")
    if _progress_line is not None:
        _progress_line.advance(done, total)


def end_progress() -> None:
    global _progress_line
    if _progress_line is not None:
        _progress_line.close()
        _progress_line = None


def _write(stream: TextIO, lines: str) -> None:
    end_progress()
    stream.write(lines if lines.endswith("\n") else lines + "\n")
    stream.flush()


def _columns() -> int:
    try:
        return os.get_terminal_size(sys.stdout.fileno()).columns or _USUAL_COLUMNS
    except (OSError, ValueError):
        return _USUAL_COLUMNS
