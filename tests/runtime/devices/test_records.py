"""The stored form of a run. The fixtures stand for records that users hold, and must never be edited."""

import json
import random
from collections import Counter
from pathlib import Path
from typing import get_args, get_type_hints

import pytest
from qiskit import QuantumCircuit
from qiskit_ibm_runtime import Sampler

from qlambda.compiler.ir.arithmetic import OPERATIONS
from qlambda.compiler.ir.circuit import Circuit, Gate, If, Measure, Reset
from qlambda.compiler.ir.expr import Expr, bit, evaluate, walk
from qlambda.compiler.ir.readout import Cases, Readout, Stop
from qlambda.runtime.devices.jobs import store
from qlambda.runtime.devices.jobs.collect import collect
from qlambda.runtime.devices.jobs.parts import Part
from qlambda.runtime.devices.jobs.record import Record
from qlambda.runtime.devices.jobs.stored.fingerprint import fingerprint
from qlambda.runtime.devices.jobs.stored.readout import dump_readout, load_readout
from qlambda.runtime.settings import Settings
from qlambda.targets.ibm.devices import find_backend
from qlambda.targets.shaping import Shaping
from tests.support.command_line import invoke
from tests.support.distributions import assert_shares
from tests.support.effort import seeds
from tests.support.ibm.credentials import CRN
from tests.support.ibm.server import Job, Mishap


def fixture(name):
    return Path(__file__).with_name(f"{name}.json").read_text(encoding="utf-8")


VERSION_1, PENDING_VERSION_1 = fixture("record_version_1"), fixture("record_version_1_pending")
VERSION_2, PENDING_VERSION_2 = fixture("record_version_2"), fixture("record_version_2_pending")
# Made by release 0.1.0 against the loopback server: each record as it left it, the jobs that the server then held, and
# what that release reads from them when no further job is taken.
RELEASED = json.loads(fixture("records_version_1_released"))
FIRST_JOB = {"(0, [])": 40, "(0, [0.25])": 25, "(1, [0.25])": 15}

# Each operation that a record may hold, with operands and its value. The last four came with version 2.
MEANINGS = {
    "+": (7, 2, 9), "-": (7, 2, 5), "*": (7, 2, 14), "/": (7, 2, 3.5), "//": (-7, 2, -4), "%": (-7, 2, 1),
    "^": (7, 2, 49), "neg": (7, -7), "==": (7, 2, 0), "!=": (7, 2, 1), "<": (2, 7, 1), "<=": (7, 7, 1),
    ">": (7, 7, 0), ">=": (2, 7, 0), "and": (1, 0, 0), "or": (1, 0, 1), "xor": (1, 1, 0), "not": (0, 1),
    "select": (1, 7, 2, 7), "isbit": (2, 0), "gcd": (12, 18, 6), "abs": (-7, 7), "floor": (7, 7), "sqrt": (4, 2.0),
    "exp": (0, 1.0), "log": (1, 0.0), "sin": (0, 0.0), "cos": (0, 1.0), "asin": (0, 0.0), "acos": (1, 0.0),
    "atan": (0, 0.0), "whole": (7, 7), "ceil": (7, 7), "round": (7, 7), "tan": (0, 0.0), "atan2": (0, 1, 0.0),
}  # fmt: skip


def keep(text, name="00000000a001"):
    store.folder().mkdir(parents=True, exist_ok=True)
    store.path_of(name).write_text(text, encoding="utf-8")


def text_of(readout, read_bit=lambda index: 1):
    return readout.read(evaluate(walk(readout.roots()), read_bit)).text


def test_a_version_1_record_is_read_and_collected(server, account):
    keep(VERSION_1)
    partial = invoke("jobs", "first", "--partial", "--json").json
    assert (partial["outcomes"], partial["unfinished"], partial["never_ends"]) == (FIRST_JOB, 20, 6)
    assert not server.requests

    circuit = QuantumCircuit(5, 2)
    circuit.x(0)
    circuit.measure([0, 1], [0, 1])
    Sampler(find_backend("ibm:small")).run([circuit], shots=10)
    whole = invoke("jobs", "00000000a001", "--json").json
    assert (whole["outcomes"], whole["unfinished"]) == (FIRST_JOB | {"-16": 10}, 10)
    assert all(words in " ".join(whole["notes"]) for words in ("a stored note", "too deep", "division by zero"))
    assert store.load("00000000a001").finished


def test_a_pending_version_1_record_goes_on_with_its_further_rounds(server, account):
    """Its program counts the tails before the first heads, two tosses a job. The first job left 60 of 200 shots."""
    name = json.loads(PENDING_VERSION_1)["id"]
    keep(PENDING_VERSION_1, name)
    result = invoke("jobs", name, "--json").json
    outcomes = result["outcomes"]
    assert (outcomes.pop("0"), outcomes.pop("1")) == (98, 42)
    assert server.jobs[0].shots == 60 and sum(outcomes.values()) + result["unfinished"] == 60
    assert_shares(outcomes, {str(tails): 0.5 ** (tails - 1) for tails in range(2, 16)}, 60, slack=0.02)


@pytest.mark.parametrize("case", RELEASED)
def test_what_the_last_release_left_is_collected_as_that_would_and_then_finished(server, account, case):
    stored, paid_for = RELEASED[case]["record"], RELEASED[case]["paid_for"]
    name, text = stored["id"], json.dumps(stored)
    keep(text, name)
    held = [
        Job(backend="ibm_small", program=None, instance=CRN, max_seconds=None, **job)
        for job in RELEASED[case]["service"]
    ]
    server.jobs, server.mishaps = held.copy(), [Mishap("POST /jobs", 403, times=99)]
    assert invoke("jobs", "--json").json["jobs"][0]["job_ids"] == [job["id"] for job in stored["jobs"] if job["id"]]
    assert store.path_of(name).read_text() == text
    ran = invoke("jobs", name, "--json")
    assert (ran.json["outcomes"] if ran.status == 0 else None) == paid_for
    assert (store.path_of(name).read_text() == text) == stored["finished"]
    if paid_for is not None:
        server.mishaps = []
        result = invoke("jobs", name, "--json", *["--resend"] * ("never arrived" in case)).json
        assert Counter(result["outcomes"]) >= Counter(paid_for) and store.load(name).finished
        assert result["unfinished"] <= {"finished": 2, "four follow-ups out": 2, "a follow-up failed": 14}.get(case, 0)
        assert len({job.tags[1] for job in server.jobs}) == len(server.jobs) <= stored["max_jobs"]


def test_a_new_tag_is_none_that_version_1_used(server, account):
    """It numbered circuits that needed no job too, so its second job could have the number of our third."""
    stored = json.loads(PENDING_VERSION_1)
    stored["jobs"][0]["tag"] = taken = f"qlambda-{stored['id']}-1"
    keep(json.dumps(stored | {"max_jobs": 3}), stored["id"])
    assert invoke("jobs", stored["id"]).status == 0
    assert len({taken, *[job.tags[1] for job in server.jobs]}) == 3


def test_migrating_loses_nothing_and_can_be_saved():
    stored = json.loads(VERSION_1)
    known = {"registers": [], "aliases": [], "counts": {"": 1}, "state": "done", "tag": "", "id": None, "shots": 1}
    stored["jobs"].insert(1, stored["jobs"][1] | known)
    record = Record.from_bytes(json.dumps(stored | {"reuse": "never"}).encode())
    assert Record.from_bytes(record.to_bytes()) == record and json.loads(record.to_bytes())["version"] == 2
    assert [(task.job, task.continued) for task in record.tasks] == [(0, True), (None, False), (1, False)]
    for old, task in zip(stored.pop("jobs"), record.tasks, strict=True):
        job = known if task.job is None else vars(record.jobs[task.job])
        assert old.items() <= (vars(task) | job).items()
    assert stored.items() <= (vars(record) | vars(record.parts[0]) | {"version": 1}).items()
    assert record.shaping == Shaping(reuse="never")


def test_a_version_2_record_is_read_whole_without_the_service(server):
    keep(VERSION_2, "00000000a002")
    question, parts, (first, second, third) = collect("second", Settings())
    assert question == {"any": ["JSON", 1, 2.5, None, {"at": True}]}
    assert parts[:2] == [Part({"t": 0.5, "n": [1, 2]}, "XZIY"), Part({"t": -1.5, "n": (3, [])})]
    assert first.outcomes == {"(0, 0, 0.0, 0.0)": 50, "(2, 1, 0.0, 0.0)": 20, "[1]": 11}
    assert (first.unfinished, first.rejected) == (19, 12) and "cancelled: by its owner" in first.notes[2]
    assert (second.outcomes, second.notes, third.outcomes) == ({"0": 60, "1": 40}, ("a note on the run",), {"42": 100})
    record = store.load("00000000a002")
    assert record.shaping == Shaping(2, False, "never", 3, (0, 1, 2, 3), (2,), True)
    assert json.loads(record.to_bytes()) == json.loads(VERSION_2), "a new key needs a new version"
    assert not server.requests and store.path_of("00000000a002").read_text() == VERSION_2


def test_a_pending_version_2_record_goes_on_with_each_part(server, account):
    """Its parts count tails from 0 and from 100, two tosses a job. The job that both needed next was refused."""
    stored = json.loads(PENDING_VERSION_2)
    keep(PENDING_VERSION_2, stored["id"])
    question, _, results = collect(stored["id"], Settings())
    assert question == {"sweep": ["n"]} and [len(job.circuits) for job in server.jobs] == [2, 2]
    for start, first, result in zip((0, 100), stored["tasks"], results, strict=False):
        counts = first["counts"]
        assert (result.outcomes[str(start)], result.outcomes[str(start + 1)]) == (
            counts["01"] + counts["11"],
            counts["10"],
        )
        assert_shares(result.outcomes, {str(start + tails): 0.5 ** (tails + 1) for tails in range(6)}, 200)
        assert result.outcomes[str(start + 2)] > 0


@pytest.mark.parametrize("text", [PENDING_VERSION_1, PENDING_VERSION_2], ids=["1", "2"])
def test_a_pending_run_that_is_staged_differently_keeps_its_counts_and_stops(server, account, text):
    stored = json.loads(text)
    keep(text, stored["id"])
    before = collect(stored["id"], Settings(), partial=True).results
    keep(json.dumps(stored | {"source": stored["source"].replace("H new", "SX new")}), stored["id"])
    after = collect(stored["id"], Settings()).results
    assert [result.outcomes for result in after] == [result.outcomes for result in before]
    assert all("differently" in result.notes[-1] for result in after)
    assert not server.jobs and store.load(stored["id"]).finished


def test_the_stored_operations_keep_their_meaning():
    assert MEANINGS.keys() == OPERATIONS.keys(), "an older release could not read a new operation: raise VERSION"
    assert get_args(get_type_hints(Stop)["kind"]) == ("never", "limit", "unrolled", "fault", "rejected"), "likewise"
    for op, (*operands, value) in MEANINGS.items():
        nodes = [*(["int", hex(operand)] for operand in operands), [op, *range(len(operands))]]
        assert text_of(load_readout({"nodes": nodes, "templates": [[len(operands)]], "stops": []})) == repr(value)


def test_extreme_readouts_survive_json():
    deep, template = bit(0), ("end",)
    for _ in range(5000):
        deep = Expr("select", (bit(0), deep, deep))
        template = (Cases(((bit(1), template), (1, ("other",)))),)
    numbers = [Expr("select", (bit(0), number, 0)) for number in (10**5000, -0.0, float("inf"), 1e-300, 1.0, 1)]
    readout = Readout((deep, *template, *numbers))
    assert text_of(load_readout(json.loads(json.dumps(dump_readout(readout), allow_nan=False)))) == text_of(readout)


def test_the_fingerprint_is_stable_and_sees_all_but_wording():
    def circuit(angle=0.5, tested=0, arms=(1, 0), shown=0, message="one"):
        gate = (Gate("rz", (1,), (angle,)),)
        ops = (Measure(0, 0), Reset(0), If(bit(tested), gate * arms[0], gate * arms[1]))
        return Circuit(ops, 2, 2, Readout((bit(shown),), ((bit(0), Stop("unrolled", message)),)))

    assert fingerprint(circuit()) == fingerprint(circuit(message="two"))
    assert fingerprint(circuit()).startswith("c721ef4729d65f0b")
    others = [circuit(), circuit(angle=0.6), circuit(tested=1), circuit(arms=(0, 1)), circuit(shown=1)]
    assert len(set(map(fingerprint, others))) == 5


def test_a_newer_record_is_refused_and_left_alone():
    newer = json.dumps({"version": 3, "runs": []})
    keep(newer)
    ran = invoke("jobs", "00000000a001")
    assert ran.status == 3 and "version 3" in ran.err and "upgrade" in ran.err
    assert store.path_of("00000000a001").read_text() == newer


@pytest.mark.parametrize("damaged", ["", "[]", "null", "\0\0", VERSION_1[:900], "[" * 100_000], ids=range(6))
def test_a_damaged_record_does_not_hide_the_others(damaged):
    keep(VERSION_1)
    keep(damaged, "bad")
    states = {entry["id"]: entry["state"] for entry in invoke("jobs", "--json").json["jobs"]}
    assert states == {"bad": "unreadable", "00000000a001": "pending"}
    assert invoke("jobs", "first", "--partial").status == 0
    ran = invoke("jobs", "bad")
    assert ran.status == 3 and "qlambda-bad-0" in ran.err


@pytest.mark.parametrize("text", [VERSION_1, VERSION_2], ids=["1", "2"])
def test_any_one_wrong_value_gives_a_plain_answer(text):
    chance = random.Random(1)
    for _ in seeds(200):
        holder = record = json.loads(text)
        key = chance.choice([*record, *[name for name in ("jobs", "tasks", "tasks", "parts") if name in record] * 60])
        while isinstance(inner := holder[key], dict | list) and inner and chance.random() < 0.9:
            holder, key = (
                inner,
                chance.choice(
                    [*inner, *["readout"] * 9 * ("readout" in inner)] if isinstance(inner, dict) else range(len(inner))
                ),
            )
        holder[key] = chance.choice([None, -1, 99, 0.5, "\x1b[2J", [], {}, [[]], True])
        keep(json.dumps(record))
        listed, shown = invoke("jobs"), invoke("jobs", "00000000a001", "--partial")
        assert listed.status == 0 and shown.status in (0, 3) and "internal error" not in shown.err, (key, shown)


@pytest.mark.parametrize("name", ["0000", "nothing", "../jobs/00000000a001", ""])
def test_an_id_that_names_no_one_run(name):
    keep(VERSION_1)
    keep(VERSION_1, "00000000b002")
    assert invoke("jobs", name).status == 2
