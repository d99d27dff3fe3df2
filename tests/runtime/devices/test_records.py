"""The stored form of a run. The fixtures stand for records that users hold, and must never be edited."""

import json
import random
from pathlib import Path

import pytest
from qiskit import QuantumCircuit

from qlambda.compiler.ir.arithmetic import OPERATIONS
from qlambda.compiler.ir.circuit import Circuit, Gate, If, Measure, Reset
from qlambda.compiler.ir.expr import Expr, bit, evaluate, walk
from qlambda.compiler.ir.readout import Cases, Readout, Stop
from qlambda.runtime.devices.jobs import store
from qlambda.runtime.devices.jobs.fingerprint import fingerprint
from qlambda.runtime.devices.jobs.stored_readout import dump_readout, load_readout
from qlambda.targets.ibm.devices import find_backend
from qlambda.targets.ibm.sampler import JobService
from tests.support.command_line import invoke
from tests.support.distributions import assert_shares
from tests.support.effort import seeds
from tests.support.ibm.credentials import CRN

VERSION_1 = Path(__file__).with_name("record_version_1.json").read_text(encoding="utf-8")
PENDING_VERSION_1 = Path(__file__).with_name("record_version_1_pending.json").read_text(encoding="utf-8")
FIRST_JOB = {"(0, [])": 40, "(0, [0.25])": 25, "(1, [0.25])": 15}

# Each operation of version 1, with operands and its value.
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
    device = find_backend("ibm:small")
    JobService(device.service, CRN, None, print).submit(device, circuit, 10, "qlambda-00000000a001-1")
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


def test_the_operations_of_version_1_keep_their_meaning():
    assert MEANINGS.keys() == OPERATIONS.keys(), "an older release could not read a new operation: raise VERSION"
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
    newer = json.dumps({"version": 2, "runs": []})
    keep(newer)
    ran = invoke("jobs", "00000000a001")
    assert ran.status == 3 and "version 2" in ran.err and "upgrade" in ran.err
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


def test_any_one_wrong_value_gives_a_plain_answer():
    chance = random.Random(1)
    for _ in seeds(200):
        holder = record = json.loads(VERSION_1)
        key = chance.choice([*record, *["jobs"] * 60])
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
