"""Signing in, with the account that the client itself would use, and the instances that can pay for its jobs."""

from __future__ import annotations

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple
from weakref import WeakValueDictionary

from qlambda.compiler.diagnostics import QUOTED_VALUE, BackendError, UsageError

from .client import INSTALL, calling, causes, keep_secret, library, reason, redacted
from .patience import Patience

if TYPE_CHECKING:
    from .transport import CarefulAdapter

HOW_TO_SIGN_IN = (
    "set QISKIT_IBM_TOKEN (and QISKIT_IBM_INSTANCE), or save an account with QiskitRuntimeService.save_account"
)
SIGN_IN_SECONDS = 120.0

# Threads that share a service take turns. One would otherwise give back the client's retry policy under another's job.
_turns: WeakValueDictionary[int, threading.RLock] = WeakValueDictionary()


class Instance(NamedTuple):
    """What IBM bills a job to. `crn` is its full name, and no credential. `pricing` is `free`, `paygo` and so on."""

    crn: str
    name: str
    plan: str
    pricing: str

    @property
    def is_free(self) -> bool:
        return self.pricing in ("free", "trial")

    def __str__(self) -> str:
        price = "free" if self.is_free else "perhaps paid" if self.pricing == "unknown" else "paid"
        return f"the instance `{self.name}` ({self.plan} plan, {price})"


class Account:
    """A QiskitRuntimeService that has signed in. Each of our requests goes through `asking`."""

    def __init__(self, service: Any, patience: Patience) -> None:
        if not isinstance(service, library().QiskitRuntimeService) or service.is_local:
            raise UsageError(f"service must be a QiskitRuntimeService for IBM's cloud, not {service!r:.{QUOTED_VALUE}}")
        keep_secret(service.active_account().get("token"))
        self.service = service
        self.patience = patience
        self._turn = _turns.setdefault(id(service), threading.RLock())
        with calling("list the instances"):
            listed = patience.wait_for(service.instances, SIGN_IN_SECONDS)
            self._instances = {
                each["crn"]: Instance(each["crn"], *[redacted(each[key]) for key in ("name", "plan", "pricing_type")])
                for each in listed
            }

    def instance(self, crn: str) -> Instance:
        if crn not in self._instances:
            raise BackendError(f"this account has no instance {redacted(crn)}", help="sign in with the one that has")
        return self._instances[crn]

    def tiers(self) -> list[list[Instance]]:
        """The instances that may be used, in groups of which each is to be preferred to the next.

        The free ones come first, unless the saved account lists plans in an order of its own.
        """
        service = self.service
        if service._default_instance:
            crns = service._saved_instances or [service._account.instance]
        else:
            crns = [group["crn"] for group in service._backend_instance_groups]
        instances = [self.instance(crn) for crn in crns]
        if service._plans_preference and not service._default_instance:
            return [list(tier) for _, tier in groupby(instances, lambda each: each.plan)]
        tiers = [[each for each in instances if each.is_free == is_free] for is_free in (True, False)]
        return [tier for tier in tiers if tier]

    def adapter(self, instance: Instance) -> CarefulAdapter:
        from .transport import CarefulAdapter

        return CarefulAdapter(self.patience, instance.crn)

    @contextmanager
    def asking(self, action: str, instance: Instance, adapter: CarefulAdapter | None = None) -> Iterator[Any]:
        """Gives the client's `RuntimeClient` for the instance. Whatever fails becomes "could not `action`".

        The service's own methods are avoided: they report an outage as an empty list or a missing device, and pick
        the instance themselves.
        """
        from .transport import careful

        with self._turn, calling(action):
            try:
                clients = self.service._get_api_clients()
                if instance.crn not in clients:
                    clients[instance.crn] = self.service._create_new_cloud_api_client(instance.crn)
                sessions = [client._session for client in (self.service._get_api_client(), *clients.values())]
            except AttributeError:
                raise BackendError(
                    "this release of qiskit-ibm-runtime cannot be kept from submitting a job twice", help=INSTALL
                ) from None
            with careful(sessions, adapter or self.adapter(instance)):
                yield clients[instance.crn]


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


def connect(instance: str | None = None, deadline: float | None = None) -> Account:
    """Signs in. `instance`, a name or a CRN, takes the place of the one that the account names, if it names one."""
    client, patience, filename = library(), Patience(deadline), str(_account_file())
    if not has_account():
        raise BackendError(
            "no IBM Quantum account is set up", help=f"{HOW_TO_SIGN_IN}; `--backend fake:kingston` needs none"
        )
    with calling("sign in to IBM Quantum"):
        try:
            service = patience.wait_for(
                lambda: client.QiskitRuntimeService(filename=filename, instance=instance), SIGN_IN_SECONDS
            )
        except client.accounts.InvalidAccountError as failure:
            raise _sign_in_error(failure) from None
        except client.exceptions.IBMInputValueError:
            saved = client.accounts.AccountManager.get(filename=filename)
            _check_instance(instance or saved.instance, patience.wait_for(saved.list_instances, SIGN_IN_SECONDS))
            raise
    return Account(service, patience)


def _account_file() -> Path:
    return Path.home() / ".qiskit" / "qiskit-ibm.json"


def _check_instance(wanted: str | None, listed: list[dict[str, Any]]) -> None:
    if wanted not in (None, "auto", *[each[key] for each in listed for key in ("name", "crn")]):
        names = ", ".join(f"`{each['name']}` ({each['plan']} plan)" for each in listed)
        raise BackendError(
            f"this account has no instance `{redacted(wanted)}`", help=redacted(f"it has {names or 'none'}")
        )


def _sign_in_error(failure: BaseException) -> BackendError:
    """The client blames the token for every failure to sign in, even with the network down. The cause tells."""
    status = next((cause.status_code for cause in causes(failure) if hasattr(cause, "status_code")), None)
    if status in (400, 401, 403):
        return BackendError("IBM Quantum did not accept the API key", help=f"check the key: {HOW_TO_SIGN_IN}")
    why = f"the service answered with HTTP {status}; try again later" if status else reason(failure)
    return BackendError(f"could not sign in to IBM Quantum: {why}")
