"""Finding devices by name: IBM's own, and the snapshots of them that come with the client."""

from __future__ import annotations

import sys
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib import import_module
from typing import Any, NamedTuple

from qlambda.compiler.diagnostics import BackendError, Error, UsageError, closest

from .account import Account, Instance, connect
from .client import calling, denial, library, redacted

OFFLINE = "offline"
_MOCK = "mock"


class Retired(BackendError):
    """The service answers, and no longer has this device."""


class Listing(NamedTuple):
    """`dynamic` is whether it has `if` on measured bits. A snapshot has no `status` and no `queue`."""

    name: str
    qubits: int
    dynamic: bool
    status: str | None = None
    queue: int | None = None


def find_backend(name: str) -> Any:
    """The BackendV2 for `fake:NAME` or `ibm:NAME`. NAME may keep the prefix that IBM gives it: `ibm:ibm_fez`."""
    device = device_in(name)
    return _snapshot(device) if name.startswith("fake:") else find_device(connect(), device)


def device_in(name: str) -> str:
    """The NAME of `fake:NAME` or `ibm:NAME`."""
    family, _, device = name.partition(":")
    if family not in ("fake", "ibm") or not device:
        raise UsageError(f"`{name}` names no device", help="write `fake:NAME` or `ibm:NAME`; see `qlambda backends`")
    return device


def name_of(backend: Any) -> str:
    """The name that finds this backend, or its own if it is neither a device of IBM's nor a snapshot."""
    if is_ibm_device(backend):
        return "ibm:" + _short(str(backend.name))
    return "fake:" + str(backend.name).removeprefix("fake_") if is_snapshot(backend) else str(backend.name)


def is_ibm_device(backend: Any) -> bool:
    return "qiskit_ibm_runtime" in sys.modules and isinstance(backend, library().IBMBackend)


def is_snapshot(backend: Any) -> bool:
    return "qiskit_ibm_runtime" in sys.modules and isinstance(backend, _fake_provider().fake_backend.FakeBackendV2)


def is_mock(backend: Any) -> bool:
    """A mock device checks a job as its namesake would, costs nothing, and answers with random bits."""
    return is_ibm_device(backend) and bool(backend.is_mock)


def instance_of(account: Account, device: Any) -> Instance:
    """The instance that pays for the device's jobs."""
    return account.instance(device._instance)


def find_device(account: Account, device: str) -> Any:
    """On the first instance that has it. One that cannot be asked is not passed over for a dearer one."""
    spellings, known = _spellings(device), list[str]()
    for tier in account.tiers():
        troubles: list[BackendError] = []
        for instance in tier:
            with _noting(troubles):
                offered = _offered(account, instance)
                if name := next((name for name in spellings if name in offered), None):
                    return calibrated(account, _device(account, instance, name, offered[name]))
                known += [_short(name) for name in offered]
        if troubles:
            raise troubles[0]
    # A slip in the name of a free mock device must not lead to its paid namesake, nor the other way round.
    wants_mock = device.lower().startswith(_MOCK)
    alike = [name for name in known if name.startswith(_MOCK) == wants_mock]
    raise _unknown(BackendError, "ibm", device, alike if wants_mock else alike or known)


def device_of_run(account: Account, instance: Instance, backend: str) -> Any:
    """The device that a run began on, by the name that `name_of` gave it. Raises `Retired`."""
    name, is_mock = offered_as(account, instance, backend)
    return calibrated(account, _device(account, instance, name, is_mock))


def offered_as(account: Account, instance: Instance, backend: str) -> tuple[str, bool]:
    """IBM's own name for `ibm:NAME`, and whether it is a mock. Raises `Retired`."""
    offered = _offered(account, instance)
    for name in _spellings(backend.removeprefix("ibm:")):
        if name in offered:
            return name, offered[name]
    raise Retired(f"{backend} is no longer offered to {instance}")


def calibrated(account: Account, device: Any) -> Any:
    """The device with its target at hand. The client would fetch that on first use, wherever that fell."""
    with account.asking(f"read the calibration of {device.name}", instance_of(account, device)):
        _ = device.target
    return device


def devices(account: Account) -> list[tuple[Listing, Any]]:
    """The account's devices, each on the first instance that has it: tier by tier, and the least busy first."""
    troubles: list[BackendError] = []
    found: dict[str, tuple[Listing, Any]] = {}
    for tier in account.tiers():
        for listing, device in _least_busy_first(account, tier, troubles):
            found.setdefault(listing.name, (listing, device))
    if not found:
        raise troubles[0] if troubles else BackendError("IBM Quantum lists no device for this account")
    return list(found.values())


def devices_by_tier(account: Account) -> Iterator[list[tuple[Listing, Any]]]:
    """The real devices of each tier, calibrated. It goes no further than a tier of which a part could not be asked."""
    for tier in account.tiers():
        troubles: list[BackendError] = []
        ready = []
        for listing, device in _least_busy_first(account, tier, troubles):
            with _noting(troubles):
                ready += [] if device.is_mock else [(listing, calibrated(account, device))]
        yield ready
        if troubles:
            raise troubles[0]


def _least_busy_first(
    account: Account, tier: list[Instance], troubles: list[BackendError]
) -> list[tuple[Listing, Any]]:
    """Those that take jobs come before the others."""
    found: dict[str, tuple[Listing, Any]] = {}
    for instance in tier:
        offered: dict[str, bool] = {}
        with _noting(troubles):
            offered = _offered(account, instance)
        for name in [name for name in offered if name not in found]:
            with _noting(troubles), suppress(Retired):
                device = _device(account, instance, name, offered[name])
                with account.asking(f"read the state of {name}", instance):
                    status = device.status()
                state = redacted(status.status_msg or "active") if status.operational else OFFLINE
                found[name] = _listing(device)._replace(status=state, queue=status.pending_jobs), device
    return sorted(found.values(), key=lambda pair: (pair[0].status != "active", pair[0].queue, pair[0].name))


def _offered(account: Account, instance: Instance) -> dict[str, bool]:
    """Whether each of the instance's devices is a mock, by name."""
    with account.asking(f"list the devices of {instance}", instance) as client:
        return {str(each["name"]): each.get("class") == "mock" for each in client.list_backends(include_mocks=True)}


def _device(account: Account, instance: Instance, name: str, is_mock: bool) -> Any:
    decoder = import_module(library().__name__ + ".utils.backend_decoder")
    try:
        with account.asking(f"read the description of {name}", instance) as client:
            configuration = decoder.configuration_from_server_data(client.backend_configuration(name), instance.crn)
            if configuration is None:
                raise BackendError(f"the service's description of {name} cannot be read")
            return library().IBMBackend(configuration, account.service, client, instance.crn, is_mock=is_mock)
    except BackendError as failure:
        if denial(failure) in (404, 410):
            raise Retired(f"ibm:{_short(name)} has been retired") from None
        raise


@contextmanager
def _noting(troubles: list[BackendError]) -> Iterator[None]:
    try:
        yield
    except BackendError as failure:
        troubles.append(failure)


def _spellings(device: str) -> tuple[str, ...]:
    return "ibm_" + _short(device.lower()), device, device.lower()


def _short(name: str) -> str:
    return name.removeprefix("ibm_")


def snapshots() -> list[Listing]:
    return [_listing(_snapshot(name)) for name in sorted(_snapshot_classes())]


def _listing(backend: Any) -> Listing:
    configuration = backend.configuration()
    dynamic = "if_else" in getattr(configuration, "supported_instructions", ())
    return Listing(redacted(name_of(backend)), configuration.n_qubits, dynamic)


def _fake_provider() -> Any:
    return import_module(library().__name__ + ".fake_provider")


def _snapshot_classes() -> dict[str, Any]:
    kinds = [kind for kind in vars(_fake_provider()).values() if isinstance(kind, type)]
    return {kind.backend_name.removeprefix("fake_"): kind for kind in kinds if hasattr(kind, "backend_name")}


@cache
def _snapshot(device: str) -> Any:
    kinds = _snapshot_classes()
    kind = kinds.get(device.lower().removeprefix("fake_").removeprefix("ibm_"))
    if kind is None:
        raise _unknown(UsageError, "fake", device, kinds)
    with calling(f"load the snapshot `{device}`"):
        return kind()


def _unknown(error: type[Error], family: str, device: str, known: Collection[str]) -> Error:
    guess = closest(device, known)
    hint = f"did you mean `{family}:{guess}`? " if guess else ""
    return error(f"there is no backend `{family}:{device}`", help=f"{hint}`qlambda backends` lists them")
