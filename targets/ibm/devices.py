"""Finding devices by name: IBM's own, and the snapshots of them that come with the client."""

from __future__ import annotations

import sys
from collections.abc import Collection
from functools import cache
from importlib import import_module
from typing import Any, NamedTuple

from qlambda.compiler.diagnostics import BackendError, Error, UsageError, closest

from .account import connect
from .client import calling, library, redacted


class Listing(NamedTuple):
    """`dynamic` is whether it has `if` on measured bits. A snapshot has no `status` and no `queue`."""

    name: str
    qubits: int
    dynamic: bool
    status: str | None = None
    queue: int | None = None


def find_backend(name: str) -> Any:
    """The BackendV2 for `fake:NAME` or `ibm:NAME`. NAME may keep the prefix that IBM gives it: `ibm:ibm_fez`."""
    family, _, device = name.partition(":")
    if family not in ("fake", "ibm") or not device:
        raise UsageError(f"`{name}` names no device", help="write `fake:NAME` or `ibm:NAME`; see `qlambda backends`")
    return _snapshot(device) if family == "fake" else find_device(connect(), device)


def name_of(backend: Any) -> str:
    """The name that finds this backend, or its own if it is neither a device of IBM's nor a snapshot."""
    if is_ibm_device(backend):
        return "ibm:" + str(backend.name).removeprefix("ibm_")
    return "fake:" + str(backend.name).removeprefix("fake_") if is_snapshot(backend) else str(backend.name)


def is_ibm_device(backend: Any) -> bool:
    return "qiskit_ibm_runtime" in sys.modules and isinstance(backend, library().IBMBackend)


def is_snapshot(backend: Any) -> bool:
    return "qiskit_ibm_runtime" in sys.modules and isinstance(backend, _fake_provider().fake_backend.FakeBackendV2)


def instance_of(device: Any) -> str:
    """The CRN of the instance that pays for the device's jobs. It is a name, and no credential."""
    return str(device._instance)


def most_shots(backend: Any) -> int | None:
    """How many shots one job may have, where that is bounded."""
    return getattr(backend.configuration(), "max_shots", None) if is_ibm_device(backend) else None


def find_device(service: Any, device: str) -> Any:
    from .transport import careful

    with calling(f"look up the device `{device}`"), careful(service):
        for spelling in ("ibm_" + device.lower().removeprefix("ibm_"), device):
            if found := service.backends(spelling):
                return calibrated(found[0])
    known = [listing.name.removeprefix("ibm:") for listing, _ in devices(service)]
    raise _unknown(BackendError, "ibm", device, known)


def calibrated(backend: Any) -> Any:
    """The device with its target at hand. The client would fetch that on first use, wherever that fell."""
    from .transport import careful

    with calling(f"read the calibration of {backend.name}"), careful(backend.service):
        _ = backend.target
    return backend


def devices(service: Any) -> list[tuple[Listing, Any]]:
    """The account's devices: those that take jobs first, and the least busy first among them."""
    from .transport import careful

    found = []
    with calling("list the devices"), careful(service):
        for backend in service.backends():
            status = backend.status()
            state = redacted(status.status_msg or "active") if status.operational else "offline"
            found.append((_listing(backend)._replace(status=state, queue=status.pending_jobs), backend))
    if not found:
        # The client reports a failed listing as an empty one.
        raise BackendError(
            "IBM Quantum listed no devices", help="the service may be down, or the instance may have none"
        )
    return sorted(found, key=lambda pair: (pair[0].status != "active", pair[0].queue, pair[0].name))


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
