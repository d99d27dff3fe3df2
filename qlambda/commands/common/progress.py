"""A one-line progress display for a terminal."""

from __future__ import annotations

import contextlib
import threading
import time
from typing import TextIO

_QUIET_SECONDS = 0.5
_SECONDS_BETWEEN_DRAWS = 0.1
_CELLS = 20
_ERASE = "\r\x1b[K"


class ProgressLine:
    """Drawn by its own thread, so that the clock moves during one long simulation.

    It leaves the cursor and the terminal's modes alone, since Ctrl-C ends the process with no chance to restore them.
    """

    def __init__(self, stream: TextIO, activity: str) -> None:
        self._stream = stream
        self._activity = activity
        self._share: float | None = None
        self._began = time.monotonic()
        self._closed = threading.Event()
        self._thread = threading.Thread(target=self._keep_drawing, daemon=True)
        self._thread.start()

    def advance(self, done: float, total: float) -> None:
        self._share = min(1.0, done / total) if total > 0 else None

    def close(self) -> None:
        self._closed.set()
        self._thread.join()

    def _keep_drawing(self) -> None:
        if self._closed.wait(_QUIET_SECONDS):
            return
        with contextlib.suppress(OSError):
            while not self._closed.is_set():
                self._draw(self._text())
                self._closed.wait(_SECONDS_BETWEEN_DRAWS)
            self._draw("")

    def _text(self) -> str:
        share = self._share
        bar = "" if share is None else f" [{'#' * int(share * _CELLS):<{_CELLS}}] {share:4.0%}"
        return f"{self._activity}{bar} {time.monotonic() - self._began:.0f} s "

    def _draw(self, line: str) -> None:
        self._stream.write(_ERASE + line)
        self._stream.flush()
