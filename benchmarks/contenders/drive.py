"""Does one piece of work with one tool: `python -m benchmarks.contenders.drive MODULE FUNCTION ARGS SHOTS MODE`.

ARGS is a JSON object of keywords. A contender's `compile_*` gives the compiled program, its `run_*` takes `shots` too
and gives counts, and its `scan_*` gives a list of means. The modes are:

    print     print what it gives
    time      after one call, which pays for imports, print the CPU seconds of a second
    sample    print the counts from simulating the compiled program, with the module's `sample`
"""

import json
import os
import sys
import time
from importlib import import_module


def main(module_name, function_name, args, shots, mode):
    module, args = import_module(f"benchmarks.contenders.{module_name}"), json.loads(args)
    if function_name.startswith("run"):
        args["shots"] = int(shots)
    result = getattr(module, function_name)(**args)
    if mode == "time":
        began = _cpu_seconds()
        getattr(module, function_name)(**args)
        result = str(_cpu_seconds() - began)
    elif mode == "sample":
        result = module.sample(result, int(shots))
    if isinstance(result, dict):
        result = json.dumps({"outcomes": {str(outcome): int(count) for outcome, count in result.items()}})
    elif isinstance(result, list):
        result = json.dumps(result)
    sys.stdout.buffer.write(result if isinstance(result, bytes) else result.encode())


def _cpu_seconds():
    """Guppy's emulator is a process of its own."""
    times = os.times()
    return time.process_time() + times.children_user + times.children_system


if __name__ == "__main__":
    main(*sys.argv[1:])
