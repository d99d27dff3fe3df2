"""The retry policy for the service's HTTP requests.

The client's own policy sends `POST /jobs` up to six times on a 5xx reply, although a gateway may give that reply for
a job that was accepted. It also waits for ever for an answer. This one stands in for it while we use the client.
"""

from __future__ import annotations

import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from requests import PreparedRequest, RequestException, Response
from requests.adapters import HTTPAdapter
from urllib3.exceptions import ConnectTimeoutError

from qlambda.compiler.diagnostics import BackendError

from .client import INSTALL, causes, keep_secret

PAUSES = (0.5, 1.0, 2.0, 4.0, 8.0)
_LONGEST_PAUSE = 60.0
_CONNECT_SECONDS, _READ_SECONDS = 10.0, 120.0
_TIMED_OUT, _TOO_MANY_REQUESTS = 408, 429


class CarefulAdapter(HTTPAdapter):
    """Repeats a failed GET, and a POST only if it is certain to have had no effect.

    `may_have_posted` is whether a POST may have taken effect. No request is repeated after `deadline`.
    """

    def __init__(self, deadline: float | None) -> None:
        super().__init__(max_retries=0)
        self.deadline = deadline
        self.may_have_posted = False

    def send(self, request: PreparedRequest, *args: Any, **options: Any) -> Response:
        for pause in PAUSES:
            try:
                response = self._send_once(request, options)
            except RequestException:
                if not self._wait_to_repeat(request, pause):
                    raise
            else:
                passing = response.status_code == _TOO_MANY_REQUESTS or response.status_code >= 500
                if not (passing and self._wait_to_repeat(request, max(pause, _pause_asked(response)))):
                    return response
        return self._send_once(request, options)

    def _send_once(self, request: PreparedRequest, options: dict[str, Any]) -> Response:
        posting = request.method == "POST"
        self.may_have_posted |= posting
        if not posting:
            left = _READ_SECONDS if self.deadline is None else max(self.deadline - time.monotonic(), _CONNECT_SECONDS)
            options = options | {"timeout": (_CONNECT_SECONDS, min(left, _READ_SECONDS))}
        try:
            response = super().send(request, **options)
            _ = response.content  # A connection may drop in the middle of the body too.
        except RequestException as failure:
            # urllib3 derives its errors for a refused connection and an unknown host from this one.
            if posting and any(isinstance(cause, ConnectTimeoutError) for cause in causes(failure)):
                self.may_have_posted = False
            raise
        if posting and 400 <= response.status_code < 500 and response.status_code != _TIMED_OUT:
            self.may_have_posted = False
        return response

    def _wait_to_repeat(self, request: PreparedRequest, pause: float) -> bool:
        if request.method == "POST" and self.may_have_posted:
            return False
        if self.deadline is not None and time.monotonic() + pause > self.deadline:
            return False
        time.sleep(pause)
        return True


def _pause_asked(response: Response) -> float:
    seconds = response.headers.get("Retry-After", "")
    return min(float(seconds), _LONGEST_PAUSE) if seconds.isdecimal() else 0


@contextmanager
def careful(service: Any, deadline: float | None = None) -> Iterator[CarefulAdapter]:
    """Sends the service's requests through a `CarefulAdapter`. The service may be the caller's, so it is put back."""
    keep_secret(service.active_account().get("token"))
    try:
        clients = [service._get_api_client(), *service._get_api_clients().values()]
        originals = {client._session: client._session.adapters.copy() for client in clients}
    except AttributeError:
        raise BackendError(
            "this release of qiskit-ibm-runtime cannot be kept from submitting a job twice", help=INSTALL
        ) from None
    adapter = CarefulAdapter(deadline)
    try:
        for session, adapters in originals.items():
            for prefix in adapters:
                session.mount(prefix, adapter)
        yield adapter
    finally:
        for session, adapters in originals.items():
            session.adapters = adapters
        adapter.close()
