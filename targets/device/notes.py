"""What a user should be told about a circuit for a device."""

from __future__ import annotations

from collections.abc import Collection

from qlambda.compiler.ir.circuit import Circuit, Measure, every_op
from qlambda.compiler.ir.readout import Stop
from qlambda.compiler.passes.rewire import wires_used

from ..request import Staged
from ..shaping import Shaping
from ..unfinished import MOST, mostly_cut, share_text
from .estimate.summary import DELAYS, Estimate, percent
from .legality import Rules

# Below this chance of success, a histogram is mostly noise.
_HOPELESS = 0.05
# -O2 is worth a mention if it adds this much to the chance of success, and takes away this share of the failures or
# multiplies the successes by so much.
_LEAST_GAIN, _FEWER_FAILURES, _MORE_SUCCESSES = 0.03, 1 / 3, 1.5


def no_job(staged: Staged) -> str:
    if any(type(op) is Measure for op in every_op(staged.segment.circuit.ops)):
        return "the optimised circuit measures nothing, since the result is known without it, so it needs no job"
    return "the program measures nothing, so it needs no job"


def if_hopeless(estimate: Estimate | None, shaping: Shaping) -> list[str]:
    """Decay in a delay is what such a program is there to see."""
    if estimate is None or estimate.success >= _HOPELESS or estimate.causes[0][0] == DELAYS:
        return []
    ways = "a smaller case or another device" if shaping.optimize > 1 else "a smaller case, another device, or -O2"
    return [
        f"expect mostly noise: the estimated chance that a shot meets no error is {percent(estimate.success)} "
        f"(errors: {estimate.causes_text()}); try {ways}"
    ]


def has_much_to_gain(estimate: Estimate) -> bool:
    return estimate.success <= 1 - _LEAST_GAIN


def if_level_2_helps(estimate: Estimate, bolder: Estimate | None) -> tuple[str, ...]:
    """`bolder` is None if -O2 would need no job."""
    keeps = "it keeps the result's distribution, but not the experiment"
    if bolder is None:
        return (f"-O2 would work the result out without a job; {keeps}",)
    much = min(_FEWER_FAILURES * (1 - estimate.success), (_MORE_SUCCESSES - 1) * estimate.success)
    if bolder.success - estimate.success < max(much, _LEAST_GAIN):
        return ()
    return (f"-O2 would raise the estimated success to {percent(bolder.success)}; {keeps}",)


def on_rounds(
    staged: Staged, final: Collection[Stop], shares: dict[Stop, float] | None, were_chosen: bool, is_run: bool
) -> tuple[list[str], list[str]]:
    """Notes, and warnings. A shot that meets one of the `final` stops holds a qubit."""
    rounds = f"{staged.rounds:,} round{'s' * (staged.rounds > 1)}"
    stops, told = [stop for _, stop in staged.segment.circuit.readout.stops], []
    if is_run and any(stop.kind == "unrolled" and stop not in final for stop in stops):
        told.append(
            f"recursion on outcomes is unrolled {staged.rounds:,} deep in each job (--unroll); shots that need more "
            "go on in further jobs if no qubit is alive, up to the run's cap (--max-jobs)"
        )
    if shares is None:
        return told, []
    left = sum([share for stop, share in shares.items() if stop in final or not is_run])
    if final or not is_run:
        why = "; more rounds would add more error on this device than they save" * were_chosen
        told.append(f"with {rounds}, {share_text(left)} of shots stay unfinished, before noise{why}")
    return told, [mostly_cut(shares)] if sum(shares.values()) >= MOST else []


def if_reused(circuit: Circuit, shaping: Shaping, rules: Rules) -> list[str]:
    """Whether `--reuse never` had to give way."""
    if shaping.reuse != "never" or circuit.qubits < (rules.qubits or circuit.qubits + 1):
        return []
    measured: set[int] = set()
    for op in circuit.ops:
        if type(op) is not Measure and not measured.isdisjoint(wires_used((op,))):
            return [f"{rules.name} has too few qubits for `--reuse never`, so some are used again"]
        measured.update([op.wire] if type(op) is Measure else [])
    return []
