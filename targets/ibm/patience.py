"""How long one command waits for the service's answers."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import TypeVar

_Answer = TypeVar("_Answer")

# A request gets this long even at the deadline. To cut a healthy submission short would put its job in doubt.
GRACE_SECONDS = 5.0


class Patience:
    """`deadline` is a value of `time.monotonic`, or None for never. Once a call has outlasted it, no other starts."""

    def __init__(self, deadline: float | None = None) -> None:
        self.deadline = deadline
        self._is_spent = False

    def seconds_left(self) -> float:
        return math.inf if self.deadline is None else self.deadline - time.monotonic()

    def check(self) -> None:
        if self._is_spent:
            raise TimeoutError

    def wait_for(self, call: Callable[[], _Answer], most_seconds: float = math.inf) -> _Answer:
        """Raises `TimeoutError` and leaves the call running, so it must be one that may safely end unseen.

        A socket's own time-out would not do: the client sets none that we can reach while it signs in, and a reply that
        trickles in never meets one.
        """
        self.check()
        seconds = min(max(self.seconds_left(), GRACE_SECONDS), most_seconds)
        if seconds > threading.TIMEOUT_MAX:
            return call()
        answer: Future[_Answer] = Future()

        def work() -> None:
            try:
                answer.set_result(call())
            except BaseException as failure:
                answer.set_exception(failure)

        threading.Thread(target=work, daemon=True).start()
        if not wait([answer], seconds).done:
            self._is_spent = True
            raise TimeoutError
        return answer.result()
