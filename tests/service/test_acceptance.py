"""The acceptance cases through a real server. `make acceptance` runs them all, in both modes.

Each method's own tests hold its cases, so these are the feeds' and a sample of the rest.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from tests.support.material import material
from tests.support.processes import distributed, embedded

METHODS = """blanchard_quah blp bvar_minnesota ecb_events fault_event_hole fault_excluded_purge
lag_selection mertens_ravn ramey_zubairy_states structural two_shocks weak_instrument"""
FEEDS = "ea_empd ea_factors fed_events proxy us_brw us_factors us_news us_unconventional"


def check(mode, cases, folder):
    with mode(folder) as deployment:
        command = [sys.executable, material("acceptance/check"), deployment.url, *cases]
        done = subprocess.run(command, capture_output=True, text=True)
    assert f"{len(cases)} of {len(cases)} cases hold" in done.stdout, done.stdout + done.stderr
    assert done.returncode == 0
    return done.stdout


@pytest.mark.parametrize(
    ("mode", "cases"), [(embedded, METHODS), (distributed, FEEDS)], ids=["embedded", "distributed"]
)
def test_the_acceptance_cases_hold_over_http(mode, cases, tmp_path):
    check(mode, cases.split(), tmp_path)


if __name__ == "__main__":
    every = sorted(path.stem for path in material("acceptance").glob("*/*.json"))
    for mode in (embedded, distributed):
        with tempfile.TemporaryDirectory() as folder:
            print(mode.__name__, check(mode, every, Path(folder)), sep="\n", flush=True)
