import os

import pytest

# Before NumPy loads: tests run side by side, and their servers must never reach the network.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
for _name in [name for name in os.environ if name.startswith("SHOCKLINE_")]:
    if not _name.startswith("SHOCKLINE_TEST_"):
        del os.environ[_name]
os.environ["SHOCKLINE_OFFLINE"] = "1"

pytest.register_assert_rewrite("tests.support", "tests.faults.watching")
pytest_plugins = ["tests.support.fixtures"]
