"""Specs as release 0.1.0 stored them keep their numbers.

`stored_specs.json` holds `record.spec` and the last horizon of `irf` from that release's own
`shockline.run`, on the demo data.
"""

import json
from pathlib import Path

import pytest
from numpy.testing import assert_allclose

from shockline.demo import demo_tables
from tests.support.running import run_spec

STORED = json.loads(Path(__file__).with_name("stored_specs.json").read_text("utf-8"))


@pytest.mark.parametrize("name", STORED)
def test_a_stored_spec_gives_its_numbers(name):
    spec = STORED[name]["spec"]
    last = run_spec(spec, **demo_tables()).tables["irf"].query(f"horizon == {spec['horizon']}")
    for column, values in STORED[name]["irf"].items():
        assert_allclose(last[column], values, rtol=1e-4)
