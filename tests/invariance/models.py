"""The models whose invariances are tested: each valid pair, alone and with each further word."""

from dataclasses import dataclass, field

from shockline.analyses.irf import IDENTIFICATIONS
from tests.invariance.question import Question

_DRAWS = 400
# A type that is not listed here takes its defaults.
ESTIMATORS = {
    "var": {"replications": 40},
    "bvar": {"draws": _DRAWS},
    "surprise_bvar": {"surprises": ["d/surprise"], "draws": _DRAWS, "burn_in": 10, "thin": 1},
    "blp": {"draws": _DRAWS},
}
POLICY = {"name": "policy", "instrument": "d/z"}
NEWS = {"name": "news", "instrument": "d/z2", "indicator": "output"}
SCHEMES = {
    "cholesky": {"shocks": ["rate"]},
    "proxy": {"shocks": [POLICY]},
    "sign": {
        "shocks": {"policy": {"rate": "+", "output": "-"}},
        "block": ["rate", "output", "prices"],
    },
    "observed": {"shock": "d/z", "policy": "d/rate", "controls": ["d/output"]},
}
PAIRS = [(name, scheme) for name, schemes in IDENTIFICATIONS.items() for scheme in schemes]


@dataclass(frozen=True)
class Word:
    """A `patch` of the spec, for the pairs that have one of the types in each string of `where`.

    `depends_on` gives the reason why a change, by its name, may move this word's results.
    `redraws` names the estimators to which the changes then give other draws.
    """

    patch: dict
    where: tuple[str, ...] = ()
    depends_on: dict[str, str] = field(default_factory=dict)
    redraws: str = ""

    def fits(self, pair):
        return all(set(pair) & set(types.split()) for types in self.where)


def word(*where, depends_on=None, redraws="", **patch):
    return Word(patch, where, depends_on or {}, redraws)


_GAPS = ["1984-03", {"start": "1990-01", "end": "1990-12"}]
_NARRATIVE = [{"shock": "policy", "date": "1988-05", "sign": "+"}]
_CORRELATED = [{"instrument": "d/z", "shocks": {"policy": "+"}}]
_RECURSIVE = {"shocks": [POLICY, NEWS], "separation": "recursive"}
_SCALES = [{"shock": "news", "variable": "output", "size": -2}]
_NO_INTERCEPT = dict.fromkeys(
    ["origins_of_variables", "origins_of_regressors", "origins_of_instruments"],
    "without an intercept, zero is a special value",
)
_STATE = {"series": "d/z2", "above": 0, "names": ["high", "low"]}
_SIGNED = {"origins_of_instruments": "the shock's zero divides the states"}
_SAMPLED = {"prior": "glp", "hyperparameters": "sampled", "burn_in": 50, "thin": 1}
_RULE = {"shock": "policy", "variable": "rate", "coefficients": {"output": "+", "prices": "0"}}
WORDS = {
    "exclude": word(sample={"exclude": _GAPS}),
    "exclude, read as lags": word(sample={"exclude": _GAPS, "exclude_as_lags": False}),
    "one standard deviation": word("cholesky proxy sign long_run", normalize=None),
    "two instruments": word("proxy", identification={"shocks": [POLICY, NEWS]}, normalize=None),
    "separation": word("proxy", identification=_RECURSIVE, normalize=_SCALES),
    "joint_bands": word(joint_bands=True),
    "no intercept": word(intercept=False, depends_on=_NO_INTERCEPT),
    "trend and seasonal": word(
        trend="quadratic", seasonal=True, exogenous=["d/x"], redraws="bvar blp"
    ),
    "lags by bic": word("cholesky long_run proxy sign", lags="bic", max_lags=4),
    "block_exogenous": word("var bvar", "cholesky proxy sign", block_exogenous=["rate"]),
    "block_exogenous in the long run": word("long_run", block_exogenous=["rate"], normalize=None),
    "exogenous_responses": word("var bvar surprise_bvar", exogenous_responses=["x"]),
    "cumulate": word(variables=["d/rate", {"series": "d/output", "cumulate": True}, "d/prices"]),
    "delta": word("var", estimator={"bands": "delta"}),
    "wild_bootstrap": word("var", estimator={"bands": "wild_bootstrap"}),
    "anderson_rubin": word("var lp", "proxy observed", estimator={"bands": "anderson_rubin"}),
    "glp": word("bvar", estimator={"prior": "glp"}),
    "dummies": word("surprise_bvar", estimator={"sum_of_coefficients": 1}),
    "martingale": word("lp", "cholesky proxy", estimator={"bands": "martingale"}, exogenous=[]),
    "newey_west": word("lp", estimator={"bands": "newey_west"}),
    "lag_augmentation": word("lp", estimator={"lag_augmentation": True}),
    "sandwich": word("blp", estimator={"bands": "sandwich"}),
    "random_walk": word("blp", estimator={"prior": "random_walk"}),
    "presample": word("blp", estimator={"presample": {"start": "1981-01", "end": "1985-12"}}),
    "no policy": word("observed", identification={"policy": None}, normalize=None),
    "long_difference": word("observed", identification={"response": "long_difference"}),
    "cumulative": word("observed", identification={"response": "cumulative"}),
    "multiplier": word("observed", identification={"response": "multiplier"}, normalize=None),
    "states": word("observed", identification={"state": _STATE}),
    "states of a multiplier": word(
        "observed", identification={"state": _STATE, "response": "multiplier"}, normalize=None
    ),
    "the sign as a state": word("observed", identification={"state": "sign"}, depends_on=_SIGNED),
    "lags by aic": word("cholesky", lags="aic", max_lags=4),
    "flat": word("bvar", estimator={"prior": "flat"}),
    "volatility": word("bvar", estimator={"volatility": {"start": "1995-03"}}),
    "sampled hyperparameters": word("bvar", estimator=_SAMPLED),
    "rule": word("sign", identification={"rule": _RULE}),
    "narrative": word("sign", identification={"narrative": _NARRATIVE}),
    "sign with an instrument": word("sign", identification={"instruments": _CORRELATED}),
}


def question_of(pair):
    """The plain question of a pair."""
    name, scheme = pair
    return Question.simulated(
        {
            "kind": "irf",
            "variables": ["d/rate", "d/output", "d/prices"],
            "exogenous": ["d/x", "d/trend"],
            "sample": {"start": "1981-01", "end": "1998-12"},
            "lags": 2,
            "horizon": 5,
            "history_draws": 20,
            "estimator": {"type": name} | ESTIMATORS.get(name, {}),
            "identification": {"type": scheme} | SCHEMES.get(scheme, {}),
            "normalize": {"variable": "rate", "size": 1.0},
        }
    )
