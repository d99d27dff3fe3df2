"""A process that evaluates for the loop, so that stopping a simulator, or its crash, leaves the session whole."""

from __future__ import annotations

import contextlib
import multiprocessing
import signal
from collections.abc import Sequence
from multiprocessing.connection import Connection

from qlambda.compiler.diagnostics import BackendError

from .. import dispatch
from ..commands.common import lifetime
from ..commands.common.interrupts import PIPE_CLOSED
from ..composition import Composition

_SECONDS_TO_TIDY = 2


class Worker:
    """It lives from one command to the next, which keeps Qiskit imported, and starts anew when it has to."""

    def __init__(self) -> None:
        self._start()

    def execute(self, words: Sequence[str], program: Composition | list[Composition]) -> None:
        if not self._process.is_alive():
            self._restart()
        try:
            self._connection.send((words, program))
            status = self._connection.recv()
        except KeyboardInterrupt:
            self._restart()
            raise
        except (EOFError, OSError):
            if self._restart() == -signal.SIGINT:
                raise KeyboardInterrupt from None
            raise BackendError(
                "the evaluation was killed, perhaps for want of memory", help="your definitions are safe"
            ) from None
        if status == PIPE_CLOSED:
            raise BrokenPipeError

    def close(self) -> int | None:
        """Gives the worker's exit status."""
        self._connection.close()
        with contextlib.suppress(KeyboardInterrupt):
            self._process.join(_SECONDS_TO_TIDY)
        self._process.kill()
        self._process.join()
        return self._process.exitcode

    def _restart(self) -> int | None:
        status = self.close()
        self._start()
        return status

    def _start(self) -> None:
        context = multiprocessing.get_context("spawn")
        self._connection, theirs = context.Pipe()
        self._process = context.Process(target=_serve, args=(theirs,))
        # The child inherits this, and so prints no traceback for a Ctrl-C that comes while it starts.
        handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
        try:
            self._process.start()
        finally:
            signal.signal(signal.SIGINT, handler)
        theirs.close()


def _serve(connection: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    lifetime.prepare()
    with contextlib.suppress(EOFError, OSError):
        while True:
            connection.send(dispatch.execute(*connection.recv()))
    lifetime.leave(0)
