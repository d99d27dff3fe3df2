"""The programs of tests/cases, whose first lines state what they must give. The cases are model-written."""

import json
import re

import pytest

import qlambda
from tests.support import routes
from tests.support.command_line import invoke
from tests.support.paths import CASES
from tests.support.qiskit_circuits import instructions

SHOTS, UNROLL = 300, 16
ROUTES = ("rewrite", "dist", "auto", "aer", "qasm3", "ibm")
PATHS = {f"{path.parent.name}/{path.stem}": path for path in sorted(CASES.glob("*/*.ql"))}
TEXTS = {name: path.read_text(encoding="utf-8") for name, path in PATHS.items()}
HEADS = {name: dict(re.findall(r"^--: (\w+) ?(.*)$", text, re.M)) for name, text in TEXTS.items()}


def having(*keys):
    return [name for name, head in HEADS.items() if head.keys() & keys]


@pytest.mark.parametrize(
    ("name", "route"),
    [(name, route) for name in having("expect") for route in ROUTES if route in HEADS[name].get("only", route).split()],
)
def test_distribution(name, route):
    head, program = HEADS[name], qlambda.load(PATHS[name])
    want, args = json.loads(head["expect"]), json.loads(head.get("args", "{}"))
    want[routes.UNFINISHED] = max(0, 1 - sum(want.values()))
    if route in ("rewrite", "dist"):
        result = program.distribution(args, engine="circuit" if route == "dist" else route)
        assert result.rejected == pytest.approx(float(head.get("rejected", 0)))
        return routes.assert_exact(want, result)
    if route in ("auto", "aer"):
        return routes.assert_sampled(want, program.run(route, SHOTS, 7, args), SHOTS)
    if route == "ibm":
        result = routes.through_ibm_rules(program.compile("ibm", args, UNROLL), SHOTS)
    else:
        compiled = program.compile(args=args, unroll=None if "loop" in head else UNROLL)
        assert ("while (" in compiled.qasm3()) == ("loop" in head)
        result = routes.through_qasm3(compiled, SHOTS)
    return routes.assert_sampled(
        want, result, SHOTS, 0.01 * name.startswith(("loops", "papers", "outcomes", "registers"))
    )


@pytest.mark.parametrize("name", having("qubits", "ops", "pairs"))
def test_size(name):
    program, head = qlambda.load(PATHS[name]), HEADS[name]
    circuit = program.compile(args=json.loads(head.get("args", "{}"))).qiskit()
    everything = list(instructions(circuit))
    pairs = sum(len(each.qubits) > 1 and not each.is_control_flow() and each.name != "barrier" for each in everything)
    for key, found in (("qubits", circuit.num_qubits), ("ops", len(everything)), ("pairs", pairs)):
        assert found <= int(head.get(key, found))


@pytest.mark.parametrize("name", having("amplitudes"))
def test_normal_form(name):
    terms = invoke("reduce", PATHS[name], "--json").json["terms"]
    assert terms == {ket: pytest.approx(pair) for ket, pair in json.loads(HEADS[name]["amplitudes"]).items()}


@pytest.mark.parametrize("name", having("valid"))
def test_accepted(name):
    assert invoke("check", PATHS[name]).status == 0


@pytest.mark.parametrize("name", [name for name, text in TEXTS.items() if "-- error: " in text])
def test_refused(name):
    before, _, after = TEXTS[name].partition("-- error: ")
    word, _, after = after.partition("\n")
    command = "check" if name.startswith("types") else "reduce" if "calculus lineal" in before else "run"
    done = invoke(command, "-", stdin=f"{before}\n{after}")
    assert done.status == 1
    assert f"<stdin>:{before.count(chr(10)) + 1}:" in done.err
    assert word.lower() in re.sub(r"(?m)^ *\d+ \|.*", "", done.err).lower()
