"""`qlambda check`."""

import json

from tests.support.command_line import invoke


def test_a_fix_is_given_as_edits():
    (report,) = json.loads(invoke("check", "-", "--json", stdin="def square n = n * n").out)["files"]
    (fix,) = report["error"]["fixes"]
    assert fix["edits"] == [{"file": "<stdin>", "from": [1, 12], "to": [1, 12], "text": "!"}]


def test_a_likely_fault_is_only_a_warning():
    text = "def unused = meas H new\ndef main = 1"
    done = invoke("check", "-", "--json", stdin=text)
    assert done.err.startswith("warning: `meas` needs a qubit, but this is a function")
    assert done.json["ok"] and done.json["files"][0]["warnings"][0]["fixes"]
    assert invoke("dist", "-", "--json", stdin=text).json["outcomes"] == {"1": 1}


def test_a_chain_of_comparisons_is_warned_of_unless_it_is_bracketed():
    ran = invoke("check", "-", stdin="def main !k = (0 <= k + 1 < 3, (0 <= k) < 1)")
    assert ran.status == 0 and ran.err.count("warning") == 1 and "`0 <= k + 1 and k + 1 < 3`" in ran.err


def test_a_pair_that_is_applied_as_a_product_of_maps_is_warned_of():
    start = "calculus lineal\nimport lineal\ndef main = "
    for command in ("check", "reduce"):
        assert "`both H Not`" in invoke(command, "-", stdin=start + "(H ⊗ Not) (false ⊗ true)").err
    for term in ("tensor (true ⊗ false) (false ⊗ true)", "(true ⊗ false) (\\a b. b ⊗ a)"):
        assert invoke("check", "-", stdin=start + term).err == ""
