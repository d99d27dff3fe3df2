import gc
import os
import signal

import pytest

# The test workers fill the cores already. The libraries read these when they are imported, which comes later.
for library in ("OMP", "OPENBLAS", "MKL", "RAYON"):
    os.environ[f"{library}_NUM_THREADS"] = "1"

# A shell starts background jobs with Ctrl-C ignored, and the processes that tests interrupt would inherit that.
if signal.getsignal(signal.SIGINT) is signal.SIG_IGN:
    signal.signal(signal.SIGINT, signal.default_int_handler)

pytest.register_assert_rewrite("tests.support")
pytest_plugins = ["tests.support.fixtures"]

# As in the `qlambda` process: at Python's default, the collector spends its time rescanning what staging makes.
_OBJECTS_BETWEEN_COLLECTIONS = 200_000


def pytest_configure():
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
