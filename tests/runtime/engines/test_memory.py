"""How much memory the engines may use."""

import subprocess
import sys

import pytest

from qlambda.runtime.engines import memory


def test_memory_follows_control_groups(tmp_path):
    (tmp_path / "member").write_text("0::/outer/inner\n4:memory:/old\n3:cpu:/\n")
    files = {
        "outer/memory.max": "1000",
        "outer/memory.current": "700",
        "outer/memory.stat": "anon 5\ninactive_file 200",
        "outer/inner/memory.max": "max",
        "memory/old/memory.limit_in_bytes": "90",
        "memory/old/memory.usage_in_bytes": "10",
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    assert memory._cgroup_room(str(tmp_path), str(tmp_path / "member")) == [500, 80]


@pytest.mark.skipif(sys.platform != "linux", reason="other systems do not enforce the limit")
def test_a_small_run_needs_no_numpy_and_memory_follows_rlimits():
    script = """
import resource, sys
from qlambda.compiler.frontend.loader import load_text
from qlambda.runtime.execute import Settings, run
from qlambda.runtime.engines.memory import available_bytes
resource.setrlimit(resource.RLIMIT_AS, (2**29, 2**29))
result = run(load_text("def main = if meas (H new) then 1 else main"), None, Settings(shots=10**5))
print(result.outcomes, "numpy" in sys.modules, 0 < available_bytes() < 2**29)"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert done.stdout == "{'1': 100000} False True\n"
