import subprocess
import sys

import pytest

from tests.support.material import material
from tests.support.processes import distributed, embedded


@pytest.mark.parametrize("mode", [embedded, distributed])
def test_every_acceptance_case_holds(mode, tmp_path):
    cases = len(list(material("acceptance/cases").glob("*.json")))
    with mode(tmp_path) as deployment:
        check = [sys.executable, material("acceptance/check"), deployment.url]
        done = subprocess.run(check, capture_output=True, text=True)
    assert f"{cases} of {cases} cases hold" in done.stdout, done.stdout + done.stderr
    assert done.returncode == 0
