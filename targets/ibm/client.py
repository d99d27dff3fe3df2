"""The boundary with qiskit-ibm-runtime: importing it, and keeping its failures, logs and secrets from the user."""

from __future__ import annotations

import os
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from typing import Any

from qlambda.compiler.diagnostics import BackendError, Error, printable
from qlambda.compiler.extras import require_extra

from ..quiet import silenced

INSTALL = 'in qlambda\'s folder, run `pip install ".[ibm]"`'

_LONGEST_REASON = 500
_TIMED_OUT, _PASSING = 408, (401, 429)
_CREDENTIAL = re.compile(r"\b(?:Bearer |apikey[ =])[^\s'\"&]+|\beyJ[\w-]+\.[\w-]+\.[\w-]*")
_secrets: set[str] = set()


def is_installed() -> bool:
    return find_spec("qiskit_ibm_runtime") is not None


def library() -> Any:
    """The package qiskit_ibm_runtime."""
    try:
        import qiskit_ibm_runtime
    except ImportError as failure:
        if failure.name == "qiskit_ibm_runtime":
            require_extra("ibm", "an `ibm` or `fake:` backend", failure.name)
        raise BackendError(f"qiskit-ibm-runtime did not load: {failure}", help=INSTALL) from None
    return qiskit_ibm_runtime


def keep_secret(token: object) -> None:
    """From now on, `redacted` hides this token."""
    _secrets.update(str(token or "").split())


def redacted(text: object) -> str:
    """Words from the client or the service as one short line, with no credential. A reply may quote its request."""
    hidden = str(text)
    for secret in sorted(_secrets, key=len, reverse=True):
        hidden = hidden.replace(secret, "[hidden]")
    line = " ".join(_CREDENTIAL.sub("[hidden]", hidden).split())
    return printable(line if len(line) <= _LONGEST_REASON else line[:_LONGEST_REASON] + "...")


def reason(failure: BaseException) -> str:
    """What went wrong, in plain words where it was the network."""
    for cause in causes(failure):
        if isinstance(cause, TimeoutError):
            return "the service did not answer in time"
        if isinstance(cause, OSError) and cause.strerror:
            return f"the connection failed ({redacted(cause.strerror)})"
    return redacted(getattr(failure, "message", None) or str(failure) or type(failure).__name__)


def is_refusal(status: int) -> bool:
    """Whether a reply with this HTTP status says that the request had no effect."""
    return 400 <= status < 500 and status != _TIMED_OUT


def denial(failure: BaseException) -> int | None:
    """The HTTP status, if the service refused in a way that neither waiting nor signing in again would mend."""
    status: int = next((cause.status_code for cause in causes(failure) if hasattr(cause, "status_code")), 0)
    return status if is_refusal(status) and status not in _PASSING else None


def causes(failure: BaseException | None) -> Iterator[BaseException]:
    """The failure and each one that led to it, those that the client hides included."""
    while failure is not None:
        yield failure
        failure = failure.__cause__ or failure.__context__


@contextmanager
def calling(action: str) -> Iterator[list[warnings.WarningMessage]]:
    """Turns whatever the client raises into "could not `action`", silences its log, and gathers its warnings."""
    name = library().__name__
    unwanted = () if os.environ.get("QISKIT_IBM_RUNTIME_LOG_LEVEL") else (name,)
    try:
        with silenced(*unwanted), warnings.catch_warnings(record=True) as warned:
            warnings.simplefilter("always", UserWarning)
            yield warned
    except Error:
        raise
    except Exception as failure:
        # The client lets through errors of requests, pydantic and json, and a KeyError for an odd reply.
        raise BackendError(f"could not {action}: {reason(failure)}") from None
