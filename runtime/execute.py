"""Running a program, and computing its distribution."""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING

from qlambda.compiler.frontend.unit import Unit
from qlambda.compiler.staging.segment import Segment
from qlambda.compiler.staging.stager import Stager
from qlambda.targets.seeds import derive_seed, fresh_seed

from .engines.weights import add_into
from .result import Result
from .settings import Settings, checked, is_device
from .simulation import Ran, check_for_simulator, follow, result_of, sample, staging_options

if TYPE_CHECKING:
    from .devices.hardware import Submission

# A cluster gets a program with feedback in so many shares of its shots. Each is staged by itself.
_SHARES = 64


def run(unit: Unit, args: Mapping[str, object] | None, settings: Settings) -> Result | Submission:
    """Samples the result. Only a device gives a `Submission`."""
    settings = checked(settings)
    if is_device(settings.backend):
        from .devices.hardware import run_on_device

        return run_on_device(unit, args, settings)
    check_for_simulator(settings)
    settings = settings._replace(seed=fresh_seed() if settings.seed is None else settings.seed)
    if settings.scheduler is None:
        ran = sample(_staged(unit, args, settings), settings)
    else:
        ran = _sample_on_cluster(unit, args, settings)
    settings.progress(settings.shots, settings.shots)
    return result_of(ran, settings, False)


def distribution(unit: Unit, args: Mapping[str, object] | None, settings: Settings, state: bool = False) -> Result:
    """The probability of each result. With `state`, qubits in the result stay unmeasured."""
    settings = checked(settings)
    first = Stager(unit, args, staging_options(settings, None, state)).start()
    return result_of(follow(first, settings), None, state)


def _staged(unit: Unit, args: Mapping[str, object] | None, settings: Settings) -> Segment:
    return Stager(unit, args, staging_options(settings, settings.shots)).start()


def _sample_on_cluster(unit: Unit, args: Mapping[str, object] | None, settings: Settings) -> Ran:
    """One circuit is staged here, and its shots go out in batches. Under feedback, workers run the whole program."""
    from .devices.cluster import Cluster

    with Cluster(settings) as cluster:
        first = _staged(unit, args, settings)
        if first.resume is None:
            return sample(first, settings, cluster.spread)
        size = math.ceil(settings.shots / _SHARES)
        shares = [min(size, settings.shots - done) for done in range(0, settings.shots, size)]
        job = partial(_sample_share, dict(args or {}))
        whole = Ran({}, [], [])
        for number, ran in enumerate(cluster.spread_program(unit, job, enumerate(shares)), 1):
            add_into(whole.exits, ran.exits)
            whole.used.extend([each for each in ran.used if each not in whole.used])
            whole.notes.extend([each for each in ran.notes if each not in whole.notes])
            settings.progress(sum(shares[:number]), settings.shots)
        return whole


def _sample_share(args: Mapping[str, object], unit: Unit, settings: Settings, number: int, shots: int) -> Ran:
    settings = settings._replace(shots=shots, seed=derive_seed(settings.seed or 0, "share", number))
    return sample(_staged(unit, args, settings), settings)
