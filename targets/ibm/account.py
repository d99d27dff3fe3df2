"""Signing in, with the account that the client itself would use."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

from qlambda.compiler.diagnostics import BackendError

from .client import calling, causes, keep_secret, library, reason

HOW_TO_SIGN_IN = (
    "set QISKIT_IBM_TOKEN (and QISKIT_IBM_INSTANCE), or save an account with QiskitRuntimeService.save_account"
)


def has_account() -> bool:
    """Whether a token is set or saved. This touches no network, and creates no file."""
    tokens = [os.environ.get("QISKIT_IBM_TOKEN")]
    if not tokens[0] and _account_file().is_file():
        with calling(f"read the saved accounts in {_account_file()}"):
            saved = library().QiskitRuntimeService.saved_accounts(filename=str(_account_file()))
        tokens = [account.get("token") for account in saved.values()]
    for token in tokens:
        keep_secret(token)
    return any(tokens)


def connect(instance: str | None = None) -> Any:
    """A QiskitRuntimeService, for the account's own instance unless another is named."""
    client = library()
    if not has_account():
        raise BackendError(
            "no IBM Quantum account is set up", help=f"{HOW_TO_SIGN_IN}; `--backend fake:kingston` needs none"
        )
    with calling("sign in to IBM Quantum"):
        try:
            return client.QiskitRuntimeService(filename=str(_account_file()), instance=instance)
        except client.accounts.InvalidAccountError as failure:
            raise _sign_in_error(failure) from None


def _account_file() -> Path:
    return Path.home() / ".qiskit" / "qiskit-ibm.json"


def _sign_in_error(failure: BaseException) -> BackendError:
    """The client blames the token for every failure to sign in, even with the network down. The cause tells."""
    status = next((cause.status_code for cause in causes(failure) if hasattr(cause, "status_code")), None)
    if status in (400, 401, 403):
        return BackendError("IBM Quantum did not accept the API key", help=f"check the key: {HOW_TO_SIGN_IN}")
    why = f"the service answered with HTTP {status}; try again later" if status else reason(failure)
    return BackendError(f"could not sign in to IBM Quantum: {why}")
