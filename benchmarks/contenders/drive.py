"""Does one piece of work with one tool: `python -m benchmarks.contenders.drive MODULE FUNCTION N SHOTS [MODE]`.

A contender's `compile_*(n)` gives the compiled program, and its `run_*(n, shots)` gives counts. The modes are:

    (none)                print what it gives
    time N SHOTS          after a call at these sizes, which pays for imports, print the seconds of one call
    sample                print the counts from simulating the compiled program, with the module's `sample`
"""

import sys
import time
from importlib import import_module


def main(module_name, function_name, n, shots, mode="", *warm_up):
    module = import_module(f"benchmarks.contenders.{module_name}")
    function = getattr(module, function_name)

    def work(n, shots):
        return function(int(n)) if function_name.startswith("compile") else function(int(n), int(shots))

    if mode == "time":
        work(*warm_up)
        began = time.perf_counter()
        work(n, shots)
        print(time.perf_counter() - began)
        return
    result = module.sample(work(n, shots), int(shots)) if mode == "sample" else work(n, shots)
    if isinstance(result, dict):
        import json

        result = json.dumps({"outcomes": {str(outcome): int(count) for outcome, count in result.items()}})
    sys.stdout.buffer.write(result if isinstance(result, bytes) else result.encode())


if __name__ == "__main__":
    main(*sys.argv[1:])
