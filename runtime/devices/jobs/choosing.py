"""The device on which all the parts of a run fit. On IBM's service, a free one is never passed over for a paid one."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import cache, cached_property, partial
from typing import Any

from qlambda.compiler.diagnostics import BackendError
from qlambda.targets.device.fitting import Fitted, fit_program
from qlambda.targets.device.legality import Illegal
from qlambda.targets.ibm import devices
from qlambda.targets.ibm.account import Account, connect
from qlambda.targets.ibm.patience import Patience
from qlambda.targets.request import Request, Stage

from ...settings import Settings, is_for_ibm

_OR_NAME_ONE = "a paid instance is not used in its place unless you name one with --instance"


class Choice:
    """Among the backends that `settings` allow. It signs in only once a program has been staged."""

    def __init__(self, settings: Settings, deadline: float | None) -> None:
        self._settings = settings
        self._deadline = deadline
        self._offline: list[Any] = []

    @cached_property
    def account(self) -> Account:
        chosen = self._settings.backend
        if isinstance(chosen, str):
            return connect(self._settings.instance, self._deadline)
        return Account(chosen.service, Patience(self._deadline))

    def fit(self, stages: Sequence[Stage], request: Request) -> tuple[Any, list[Fitted]]:
        """The backend, and each part's first circuit on it. Raises `legality.Illegal`."""
        tiers, refusals = self._tiers(), list[Illegal]()
        while True:
            try:
                backend, fitted = _fit_all(stages, self._settings.unroll, cache(partial(_next_of, tiers)), request)
            except Illegal as refusal:
                refusals.append(refusal)
            except _NoneLeft:
                raise refusals[0] if refusals else self._no_device() from None
            else:
                if any(part.device for part in fitted) and any(backend is each for each in self._offline):
                    raise self._all_offline(backend)
                return backend, fitted

    def if_dearer(self, device: Any) -> tuple[str, ...]:
        """A warning, if the device's instance is paid although a free one was on offer."""
        instance = devices.instance_of(self.account, device)
        if instance.is_free or devices.is_mock(device) or not isinstance(self._settings.backend, str):
            return ()
        if not all(each.is_free for each in self.account.tiers()[0]):
            return ()
        why = "a device that takes this program" if self._settings.backend == "ibm" else devices.name_of(device)
        return (f"no free instance has {why}, so the run goes to {instance}",)

    def _tiers(self) -> Iterator[list[Any]]:
        """Backends in groups, of which a later is tried only if no earlier takes the program, with any rounds."""
        chosen = self._settings.backend
        if not is_for_ibm(chosen):
            yield [devices.find_backend(chosen) if isinstance(chosen, str) else chosen]
        elif not isinstance(chosen, str):
            yield [devices.calibrated(self.account, chosen)]
        else:
            name, account = None if chosen == "ibm" else devices.device_in(chosen), self.account
            try:
                yield from self._offered() if name is None else [[devices.find_device(account, name)]]
            except BackendError as failure:
                if len(account.tiers()) > 1 and not failure.help:
                    failure.help = f"try again; {_OR_NAME_ONE}"
                raise

    def _offered(self) -> Iterator[list[Any]]:
        for listed in devices.devices_by_tier(self.account):
            online = [device for listing, device in listed if listing.status != devices.OFFLINE]
            offline = [device for listing, device in listed if listing.status == devices.OFFLINE]
            self._offline += offline
            # One that is offline is tried only to learn that the run should wait for it.
            yield from filter(None, (online, offline))

    def _no_device(self) -> BackendError:
        mocks = [listing.name for listing, _ in devices.devices(self.account)]
        return BackendError(
            "this account has only mock devices, which answer with random bits",
            help=f"name one to use it all the same, as in `--backend {mocks[0]}`",
        )

    def _all_offline(self, device: Any) -> BackendError:
        instance = devices.instance_of(self.account, device)
        name = devices.name_of(device)
        advice = f"try later, or queue for it with `--backend {name}`"
        return BackendError(
            f"every device of {instance} that takes this program is offline, as {name} is",
            help=f"{advice}; {_OR_NAME_ONE}" if instance.is_free and len(self.account.tiers()) > 1 else advice,
        )


class _NoneLeft(Exception):
    pass


def _next_of(tiers: Iterator[list[Any]]) -> list[Any]:
    for tier in tiers:
        return tier
    raise _NoneLeft


def _fit_all(
    stages: Sequence[Stage], unroll: int | None, backends: Callable[[], list[Any]], request: Request
) -> tuple[Any, list[Fitted]]:
    """The first part that needs a job picks a backend. If a later part does not fit that, the pick is made again."""
    refused: list[Any] = []

    def others() -> list[Any]:
        return [backend for backend in backends() if not any(backend is each for each in refused)]

    while True:
        picked: list[Any] = []
        fitted: list[Fitted] = []
        try:
            for stage in stages:
                fitted.append(fit_program(stage, unroll, picked.copy if picked else others, request))
                if fitted[-1].device and not picked:
                    picked.append(fitted[-1].backend)
        except Illegal:
            refused += picked
            if not (picked and others()):
                raise
        else:
            return picked[0] if picked else fitted[0].backend, fitted
