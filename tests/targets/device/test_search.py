"""Whatever the search chooses means the same, and what it chooses for a natural program is near an expert's circuit."""

import math
import random

import pytest
from qiskit.circuit import Parameter
from qiskit.transpiler import CouplingMap

import qlambda
from qlambda.compiler.diagnostics import Error, UsageError
from qlambda.compiler.ir.inputs import Varying
from qlambda.compiler.passes.binding import bound
from qlambda.compiler.passes.optimise.pipeline import optimise
from qlambda.runtime.engines.rehearsal import rehearse
from qlambda.targets.device.legality import Illegal
from qlambda.targets.device.native import size_of
from qlambda.targets.device.preparation import physical_operations, prepare
from qlambda.targets.device.search import search
from qlambda.targets.device.search.recipes import Recipe, Recipes
from qlambda.targets.request import Request
from qlambda.targets.shaping import REUSE, Shaping
from qlambda.targets.tally import tally
from tests.support.devices import device, line, pairs, qubits_used, search_briefly, snapshot, two_qubit_gates
from tests.support.distributions import assert_close
from tests.support.effort import scaled, seeds
from tests.support.generators.circuits import circuit_for_devices
from tests.support.oracle import probabilities
from tests.support.paths import ROOT
from tests.support.qiskit_circuits import compiled, exact_counts
from tests.support.sources import TELEPORT, TELEPORT_ONCE

GHZ = "import states def main = ghz {}"
FOURIER = "import fourier def main = measure (qft (map !(RY 1.0) (qubits 4)))"
CHECKS = """
def checks qs = match qs with [] -> ([], []) | a :: rest -> match rest with [] -> ([], [a]) | b :: rest ->
  let s = new in CNOT (a, s); CNOT (b, s);
  let !bit = meas s in let (bits, rest) = checks (b :: rest) in (bit :: bits, a :: rest)
def main = let (one, qs) = checks (qubits {}) in let (two, qs) = checks (map (RY 0.4) qs) in (one, two, qs)"""


@pytest.fixture(autouse=True)
def briefly(monkeypatch):
    search_briefly(monkeypatch)


def faithful(text, target, **options):
    program = compiled(text, target=target, **options)
    assert_close(program.decode(exact_counts(program.qiskit())).outcomes, qlambda.loads(text).distribution().outcomes)
    return program


@pytest.mark.parametrize("symbolic", [False, True])
def test_any_recipe_keeps_the_distribution(monkeypatch, symbolic):
    chance, fitted, symbol = random.Random(), 0, Varying("input", name="a")
    values = {symbol: 0.83, -symbol: -0.83}
    angles = {"angle": lambda own: own.choice((symbol, -symbol, math.pi / 2))} if symbolic else {}
    one_way = device(CouplingMap.from_line(6, bidirectional=False), "ecr")
    backends = line(4), line(7), one_way, device(CouplingMap.from_ring(7), "cx", control_flow=False)

    def any_recipe(recipes, form):
        form = chance.choice(recipes.options(form)["form"])
        return Recipe(**{name: chance.choice(each) for name, each in recipes.options(form).items()})._replace(form=form)

    search_briefly(monkeypatch, trials=1)
    monkeypatch.setattr(Recipes, "first", any_recipe)
    for seed in seeds(16):
        chance.seed(2 * seed + symbolic)
        circuit, level = circuit_for_devices(seed, **angles), chance.choice((0, 1, 1, 2, 2))
        request = Request(Shaping(level, reuse=chance.choice(REUSE), decouple=seed % 3 == 0), seed, rehearse)
        try:
            ready = prepare(optimise(circuit, level), chance.choice(backends), request)
        except Illegal as refusal:
            assert "no conditionals" in refusal.title or "needs 5 qubits" in refusal.title
            continue
        counts = exact_counts(ready.circuit.assign_parameters([0.83] * ready.circuit.num_parameters))
        assert_close(tally(ready.readout, ready.layout, counts).outcomes, probabilities(bound(circuit, values)), 1e-7)
        fitted += 1
    assert fitted > scaled(8)


@pytest.mark.parametrize("target", ["generic", "ibm", "fake:kingston"])
def test_a_parameter_survives_level_2(target):
    text = """def main !t = let (a, b, c) = (H new, RY t new, X new) in
      CP t (c, a); CRZ (2 * t) (a, b); ctrl (CP t) (b, (a, c)); H a; H b; RZZ t (a, b); RX t b; (a, b, c)"""
    program = compiled(text, target=target, args={"t": Parameter("t")}, optimize=2)
    found = program.decode(exact_counts(program.qiskit().assign_parameters([0.9])))
    assert_close(found.outcomes, qlambda.loads(text).distribution({"t": 0.9}).outcomes)
    assert "input float t" in program.qasm3()


def test_a_seed_gives_one_circuit():
    texts = [compiled(FOURIER, target=snapshot(), seed=seed, optimize=1).qasm3() for seed in (None, None, 5, 5)]
    assert texts[0] == texts[1] and texts[2] == texts[3]


def test_the_work_is_bounded_whatever_the_size(monkeypatch):
    sizes, trial = [], search.Unrolled.trial
    monkeypatch.setattr(search.Unrolled, "trial", lambda *given: sizes.append(found := trial(*given)) or found)
    monkeypatch.setattr("qlambda.targets.device.preparation.THOROUGH", search.Budget(6_000, 2))
    text = "import fourier def main = repeat {} !(\\qs. qft (map !(RY 1.0) qs)) (qubits 5)"
    counts = []
    for times in (1, 15):
        compiled(text.format(times), target=line(6))
        counts.append(len(sizes))
        sizes.clear()
    assert counts[0] > 5 and counts[1] == 2


def test_the_checks_of_a_code_need_no_swap():
    circuit = compiled(CHECKS.format(7), target=snapshot()).qiskit()
    assert two_qubit_gates(circuit) == 24 and len(qubits_used(circuit)) >= 13


def test_many_controls_use_idle_qubits():
    text = "def main = ctrl !(ctrl !(ctrl !(ctrl !(ctrl CCX)))) (|+>, (|+>, (|+>, (|+>, (|+>, (|+>, |+>, new))))))"
    assert two_qubit_gates(compiled(text, target=snapshot()).qiskit()) <= 45


def test_the_layout_sees_gates_in_a_conditional():
    text = "def main = let r = (|+>, |+>, new) in when (meas |+>) CCX r"
    assert two_qubit_gates(faithful(text, snapshot()).qiskit()) <= 8


def test_a_table_of_corrections_needs_no_more_than_its_checks():
    steane = qlambda.load(ROOT / "examples/steane.ql")
    narrow = size_of(steane.compile(snapshot(), reuse="always").qiskit())
    assert narrow.qubits == 8 and narrow.two_qubit_gates <= 125


def test_level_1_keeps_the_experiment_and_level_2_need_not():
    text = TELEPORT + "def main = meas (teleport |1>)"
    one, two = [size_of(faithful(text, snapshot(), optimize=level).qiskit()) for level in (1, 2)]
    assert (one.two_qubit_gates, one.conditionals, one.measurements) == (2, 2, 3)
    assert two.conditionals == 0 and two.measurements < 3


def test_level_2_fans_out_along_the_edges():
    chain, tree = [compiled(GHZ.format(30), target=snapshot(), optimize=level) for level in (1, 2)]
    assert two_qubit_gates(tree.qiskit()) == 29
    assert size_of(tree.qiskit()).depth < size_of(chain.qiskit()).depth / 2


def test_level_2_reuses_qubits_sooner_than_take_broken_ones():
    assert compiled(GHZ.format(156), target=snapshot(), optimize=2).estimate.success > 0.05


def test_level_2_does_without_conditionals_where_there_are_none():
    faithful(TELEPORT_ONCE, line(3, control_flow=False), optimize=2)


def test_level_2_keeps_a_pair_of_gates_that_cancel_on_the_device(monkeypatch):
    search_briefly(monkeypatch, trials=8)
    text = """def main = let (a, b, q) = (RY 1.0 new, RY 2.0 new, |+>) in
      CCX (a, b, q); S q; CCX (a, b, q); (H a, H b, H q)"""
    assert two_qubit_gates(faithful(text, snapshot(), optimize=2).qiskit()) <= 4


@pytest.mark.parametrize("level", [1, 2])
def test_gates_on_one_pair_merge_although_the_circuit_gets_no_shorter(level):
    circuit = faithful("import states def main = w_state 6", snapshot(), optimize=level).qiskit()
    assert two_qubit_gates(circuit) <= 2 * 5


def test_a_small_rotation_reaches_the_device():
    circuit = compiled("def main = let (a, b) = CP 1e-5 (|+>, |+>) in (a, H b)", target=snapshot()).qiskit()
    assert two_qubit_gates(circuit) == 2


@pytest.mark.parametrize("target", ["generic", "ibm", "fake:kingston"])
def test_reuse_is_as_asked(target):
    widths = [compiled(CHECKS.format(3), target=target, reuse=reuse).qiskit() for reuse in ("always", "never")]
    assert [len(qubits_used(circuit)) for circuit in widths] == [4, 7]


@pytest.mark.parametrize("reuse", REUSE)
def test_with_no_room_to_spare_qubits_are_reused(reuse):
    notes = faithful(CHECKS.format(3), line(4), reuse=reuse).notes
    assert ("too few qubits for `--reuse never`" in " ".join(notes)) == (reuse == "never")


def test_a_program_at_the_end_of_the_feed_forward_budget_still_fits(monkeypatch):
    monkeypatch.setattr("qlambda.targets.device.preparation.FEED_FORWARD_BITS", 6)
    text = TELEPORT + "def main = meas (repeat {} !teleport (RY 1.0 new))"
    faithful(text.format(3), line(3))
    with pytest.raises(Illegal, match="at most 6 measured bits"):
        compiled(text.format(4), target=line(3))


def test_a_device_whose_edges_differ_in_their_gates():
    names = {name for name, _ in physical_operations(faithful(GHZ.format(9), snapshot("cairo")).qiskit())}
    assert {"cx", "ecr"} <= names
    faithful(FOURIER, snapshot("cairo"))


def test_a_device_in_two_parts():
    parts = device([(one, other) for a in (0, 1, 3, 4) for one, other in ((a, a + 1), (a + 1, a))])
    ring = "(\\qs. on_each [(0, 1), (1, 2), (2, 0)] (CRY 1.0) (map H qs))"
    faithful(f"def main = ({ring} (qubits 3), {ring} (qubits 3))", parts)


@pytest.mark.parametrize("level", [1, 2])
def test_only_the_chosen_qubits_are_used(level):
    usual = qubits_used(compiled(FOURIER, target=snapshot(), optimize=level).qiskit())
    assert not usual & qubits_used(faithful(FOURIER, snapshot(), avoid_qubits=usual, optimize=level).qiskit())
    chosen = faithful(FOURIER, snapshot(), only_qubits="20-24,90", avoid_qubits=[20], optimize=level).qiskit()
    assert qubits_used(chosen) <= {21, 22, 23, 24, 90}


@pytest.mark.parametrize(
    ("only", "kind", "words"),
    [([0, 1], Error, "needs 3 qubits"), ([0, 2, 4], Error, "not joined"), ([7], UsageError, "from 0 to 4")],
)
def test_a_choice_of_qubits_that_cannot_serve(only, kind, words):
    with pytest.raises(kind, match=words):
        compiled("def main = CCX (|+>, |+>, new)", target=line(5), only_qubits=only)


def test_the_layout_is_recorded_as_qiskit_would():
    circuit = compiled("def main = CNOT (H new, new)", target=snapshot()).qiskit()
    assert {*circuit.layout.final_index_layout()} == {*pairs(circuit)[0]}


@pytest.mark.parametrize("optimize", range(3))
@pytest.mark.parametrize("level", range(4))
def test_nothing_cancels_across_a_barrier_or_a_delay(optimize, level):
    text = "def main = let (a, b) = CZ (barrier (CZ (|+>, |+>))) in (H a, H b, X (delay 1000 (X new)))"
    circuit = compiled(text, target=line(3), optimize=optimize, level=level).qiskit()
    [waiting] = [qubits for name, qubits in physical_operations(circuit) if name == "delay"]
    on_it = [name for name, qubits in physical_operations(circuit) if qubits == waiting]
    assert two_qubit_gates(circuit) == 2 and on_it == ["x", "delay", "x", "measure"]
