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

from .client import causes, is_refusal
from .patience import Patience

PAUSES = (0.5, 1.0, 2.0, 4.0, 8.0)
_LONGEST_PAUSE = 60.0
_CONNECT_SECONDS, _READ_SECONDS, _SUBMIT_SECONDS = 10.0, 120.0, 900.0
_TOO_MANY_REQUESTS = 429


class CarefulAdapter(HTTPAdapter):
    """Repeats a failed request, but a submission only if it is certain to have had no effect.

    `may_have_submitted` is whether one may have taken effect. None leaves for any instance but `instance`.
    """

    def __init__(self, patience: Patience, instance: str) -> None:
        super().__init__(max_retries=0)
        self.patience = patience
        self.instance = instance
        self.may_have_submitted = False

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
        submitting = _submits(request)
        if submitting and request.headers.get("Service-CRN") != self.instance:
            raise BackendError("qiskit-ibm-runtime addressed the job to another instance, so it was held back")
        options = options | {"timeout": (_CONNECT_SECONDS, _SUBMIT_SECONDS if submitting else _READ_SECONDS)}
        self.patience.check()
        self.may_have_submitted |= submitting
        try:
            response = self.patience.wait_for(lambda: self._whole_response(request, options))
        except RequestException as failure:
            # urllib3 derives its errors for a refused connection and an unknown host from this one.
            if submitting and any(isinstance(cause, ConnectTimeoutError) for cause in causes(failure)):
                self.may_have_submitted = False
            raise
        if submitting and is_refusal(response.status_code):
            self.may_have_submitted = False
        return response

    def _whole_response(self, request: PreparedRequest, options: dict[str, Any]) -> Response:
        response = super().send(request, **options)
        _ = response.content  # A connection may drop in the middle of the body too.
        return response

    def _wait_to_repeat(self, request: PreparedRequest, pause: float) -> bool:
        if (_submits(request) and self.may_have_submitted) or pause > self.patience.seconds_left():
            return False
        time.sleep(pause)
        return True


def _submits(request: PreparedRequest) -> bool:
    """Every POST counts, but for one that is known to be harmless."""
    return request.method == "POST" and not request.path_url.endswith("/cancel")


def _pause_asked(response: Response) -> float:
    seconds = response.headers.get("Retry-After", "")
    return min(float(seconds), _LONGEST_PAUSE) if seconds.isdecimal() else 0


@contextmanager
def careful(sessions: list[Any], adapter: CarefulAdapter) -> Iterator[None]:
    """Sends the sessions' requests through the adapter. They may be the caller's, so they are put back."""
    originals = {session: (session.adapters.copy(), session.auth) for session in sessions}
    try:
        for session, (adapters, sign) in originals.items():
            for prefix in adapters:
                session.mount(prefix, adapter)
            # Signing a request may mean fetching a new access token, which no adapter sees.
            session.auth = lambda request, sign=sign: adapter.patience.wait_for(lambda: sign(request))
        yield
    finally:
        for session, (adapters, sign) in originals.items():
            session.adapters, session.auth = adapters, sign
        adapter.close()
