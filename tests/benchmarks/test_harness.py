"""The harness's own logic. Nothing here depends on how long anything takes."""

import json
import sys

import pytest

import qlambda
from benchmarks.harness import report, rounds
from benchmarks.harness.agreement import require_agreement, require_likeness, require_same_means
from benchmarks.harness.process import Failure, measure
from benchmarks.harness.programs import program_arguments, program_path
from benchmarks.harness.rows import OURS, ROWS
from tests.support.paths import ROOT


def output(counts):
    return json.dumps({"outcomes": counts})


def test_counts_that_agree_pass_however_they_are_bracketed():
    require_agreement("peer", output({"(0, 0)": 480, "[1, 1]": 520}), 1000, {0: 0.5, 11: 0.5})


@pytest.mark.parametrize("counts", [{"00": 400, "11": 600}, {"00": 499, "11": 500, "01": 1}, {"00": 500, "11": 499}])
def test_skewed_impossible_or_missing_shots_fail(counts):
    with pytest.raises(Failure):
        require_agreement("peer", output(counts), 1000, {0: 0.5, 11: 0.5})


def test_one_of_many_rare_outcomes_may_turn_up():
    exact = {0: 1 - 1e-5} | dict.fromkeys(range(1, 50_001), 2e-10)
    require_agreement("peer", output({"0": 999, "45052": 1}), 1000, exact)
    with pytest.raises(Failure):
        require_agreement("peer", output({"0": 995, "45052": 5}), 1000, exact)


def test_two_samples_are_alike_or_not():
    ours = output({"9": 500, "10": 500})
    require_likeness("peer", output({"9": 450, "10": 550}), 1000, ours)
    with pytest.raises(Failure, match=r"by 0\.200"):
        require_likeness("peer", output({"9": 300, "10": 700}), 1000, ours)


@pytest.mark.parametrize("means", ["[0.5]", "[0.5, 0.2501]", "[0.5, NaN]"])
def test_other_means_fail(means):
    require_same_means("peer", "[0.5, 0.250000000001]", "[0.5, 0.25]")
    with pytest.raises(Failure):
        require_same_means("peer", means, "[0.5, 0.25]")


@pytest.mark.parametrize("row", [row for row in ROWS if row.action != "scan"], ids=lambda row: row.name)
def test_each_workload_is_a_program_of_its_arguments(row):
    program = qlambda.load(program_path(row.program, row.small.args.get("n")))
    assert program.run(shots=2, args=program_arguments(row.program, row.small.args)).unfinished == 0


def test_a_process_is_charged_its_own_memory_and_not_ours():
    small, large = (measure([sys.executable, "-S", "-c", f"b'x' * {size}"]).megabytes for size in (1, 10**8))
    assert small < 30 and 100 < large < 130


def test_a_crash_is_a_failure_and_a_hang_is_cut_off():
    with pytest.raises(Failure, match="ZeroDivisionError"):
        measure([sys.executable, "-S", "-c", "1 / 0"])
    assert measure([sys.executable, "-S", "-c", "import signal; signal.pause()"], timeout=0.1).output is None


def test_a_row_is_measured_and_written_into_the_page(tmp_path):
    row = next(row for row in ROWS if row.name == "run retry")
    figures = rounds.compare(row, row.small, [OURS], repeats=1, timeout=0)
    assert figures["qlambda"].keys() == {"seconds", "inside", "megabytes"}
    figures |= {"Q#": {"seconds": figures["qlambda"]["seconds"] * 4}, "Guppy": {"over": 20}}
    results = {"machine": "a machine", "compare": {row.name: {"label": "work", "figures": figures}}, "scale": {}}
    page = tmp_path / "page.md"
    page.write_text((ROOT / "docs" / "performance.md").read_text(encoding="utf-8"), encoding="utf-8")
    report.fill(page, dict.fromkeys(report.TITLES, "stale"))
    report.fill(page, report.sections(results))
    assert " | 0.25 | Guppy > 20 |\n<!-- /seconds -->" in page.read_text(encoding="utf-8")
    assert "0.25 to 0.25" in report.headline(results)
