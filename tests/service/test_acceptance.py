import subprocess
import sys

import pytest

from tests.support.material import material
from tests.support.processes import distributed, embedded

FAULTS = """blp_var_lags differenced_twice dummied_first_stage event_hole excluded_event_study
excluded_factors excluded_purge explosive_bvar explosive_surprise_bvar factors_filled hikes_only
lp_other_outcomes lp_shock_purge newey_west_gap pandemic_step pandemic_window purge_same_table
seasonal_prior trend_coding trend_coding_blp"""
CORE = """blp bvar_minnesota ecb_events event_study fed_events jk_bvar lp proxy
proxy_short_instrument purge two_shocks weak_instrument"""
FURTHER = """blanchard_quah lag_selection lag_selection_bic lag_selection_hqic mertens_ravn
pandemic_volatility policy_rule ramey_zubairy ramey_zubairy_states structural
structural_information trend_seasonal uhlig"""
# The numerics are the same in both modes, so these few show that workers deliver them.
SAMPLE = "fed_events event_study proxy purge"
FEEDS = "ea_empd ea_factors us_brw us_factors us_news us_unconventional"


@pytest.mark.parametrize(
    ("mode", "cases"),
    [
        pytest.param(embedded, [*CORE.split(), *FURTHER.split()], id="methods"),
        pytest.param(embedded, [f"fault_{name}" for name in FAULTS.split()], id="faults"),
        pytest.param(distributed, [*SAMPLE.split(), *FEEDS.split()], id="distributed"),
    ],
)
def test_the_acceptance_cases_hold_over_http(mode, cases, tmp_path):
    with mode(tmp_path) as deployment:
        check = [sys.executable, material("acceptance/check"), deployment.url, *cases]
        done = subprocess.run(check, capture_output=True, text=True)
    assert f"{len(cases)} of {len(cases)} cases hold" in done.stdout, done.stdout + done.stderr
    assert done.returncode == 0
