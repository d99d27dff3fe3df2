"""How many of an unrolled circuit's shots are cut short, by a rehearsal without noise."""

from __future__ import annotations

from collections import Counter

from qlambda.compiler.ir.circuit import Circuit
from qlambda.compiler.ir.expr import Expr
from qlambda.compiler.ir.readout import Readout, Stop
from qlambda.compiler.passes.binding import bound_anyhow, varying_angles
from qlambda.compiler.passes.optimise.pipeline import optimise

from .request import Rehearse

# Enough to state a share of a hundredth to two digits. The engine's work grows with the outcomes, not with the shots.
_SHOTS = 2**20
# The shots for a circuit with so many outcomes that those take too long.
_FEW_SHOTS = 2**8
# A circuit with inputs is rehearsed at so many settings of them, whose shares may differ by this much.
_SETTINGS, _SAME_SHARE = 3, 0.005
MOST = 0.9


def cut_shares(staged: Circuit, rehearse: Rehearse) -> dict[Stop, float] | None:
    """The share of the shots that meets each `unrolled` stop, if that is quickly found and hangs on no input."""
    if not varying_angles(staged.ops):
        return _shares(staged, rehearse)
    found = [_shares(bound_anyhow(staged, seed), rehearse) for seed in range(_SETTINGS)]
    totals = [sum(shares.values()) for shares in found if shares is not None]
    return found[0] if len(totals) == _SETTINGS and max(totals) - min(totals) <= _SAME_SHARE else None


def _shares(staged: Circuit, rehearse: Rehearse) -> dict[Stop, float] | None:
    stops = staged.readout.stops
    tests = tuple(dict.fromkeys([when for when, _ in stops if isinstance(when, Expr)]))
    circuit = optimise(staged._replace(readout=Readout(exports=tests)))
    counts = rehearse(circuit, _SHOTS) or rehearse(circuit, _FEW_SHOTS)
    if not counts:
        return None
    met: Counter[Stop] = Counter()
    for row, shots in counts.items():
        values = dict(zip(tests, row, strict=True))
        if (stop := staged.readout.stop(values)) is not None and stop.kind == "unrolled":
            met[stop] += shots
    return {stop: shots / sum(counts.values()) for stop, shots in met.items()}


def note_if_mostly_cut(staged: Circuit, rehearse: Rehearse) -> tuple[str, ...]:
    shares = cut_shares(staged, rehearse) or {}
    return (mostly_cut(shares),) if sum(shares.values()) >= MOST else ()


def mostly_cut(shares: dict[Stop, float]) -> str:
    """A stop's message names its line."""
    worst = max(shares, key=shares.__getitem__)
    return f"nearly all shots are cut short, {share_text(sum(shares.values()))} of them: {worst.message}"


def share_text(share: float) -> str:
    return "under 0.01%" if share < 0.0001 else "over 99%" if share > 0.99 else f"about {100 * share:.2g}%"
