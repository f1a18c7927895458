"""The parameters of Jarociński and Karadi's model, with their calibration and estimates."""

from pydantic import Field

from shockline.specs.common import Model

# The authors' limits on the search, which are narrower than what the model admits.
SEARCH_BOUNDS = {
    "portfolio_cost": (0.001, 1.0),
    "price_stickiness": (0.00001, 0.99999),
    "indexation": (0.00001, 0.99999),
    "mp_size": (0.0005, 0.001),
    "mp_persistence": (0.5, 0.99999),
    "cbi_size": (0.0001, 0.01),
    "cbi_persistence": (0.00001, 0.99999),
}
FRICTIONS = ("portfolio_cost", "price_stickiness", "indexation")


class JarocinskiKaradiParameters(Model):
    """Quarterly. The last seven default to the match to the authors' sign-restricted VAR."""

    discount_factor: float = Field(0.99, gt=0, lt=1, description="β, of households.")
    habit: float = Field(0.815, ge=0, lt=1, description="h, in consumption.")
    inverse_frisch: float = Field(
        0.276, ge=0, le=100, description="The inverse elasticity of labour supply."
    )
    capital_share: float = Field(0.33, gt=0, lt=1, description="α, in production.")
    depreciation: float = Field(0.025, gt=0, le=1, description="δ, of capital.")
    investment_cost: float = Field(
        1.728, ge=0, le=1e4, description="η, the cost of changing investment."
    )
    substitution_elasticity: float = Field(4.167, gt=1, le=1e4, description="ε, between goods.")
    government_share: float = Field(0.2, ge=0, lt=1, description="Of output, at the targets.")
    banker_survival: float = Field(
        0.97155955, ge=0, lt=1, description="σ, the probability that a banker stays one."
    )
    inflation_response: float = Field(1.5, ge=-1e4, le=1e4, description="Of the policy rate.")
    markup_response: float = Field(
        -0.125, ge=-1e4, le=1e4, description="Of the policy rate, to the log markup gap."
    )
    rate_smoothing: float = Field(0.0, ge=0, lt=1, description="The weight of last quarter's rate.")
    target_hours: float = Field(1 / 3, ge=1e-3, le=1e3, description="Hours worked, as calibrated.")
    target_premium: float = Field(
        0.0025, gt=0, le=1, description="Capital's return above the real rate, as calibrated."
    )
    target_leverage: float = Field(6.0, ge=1, le=1e3, description="Of banks, as calibrated.")
    target_household_share: float = Field(
        0.5, gt=0, lt=1, description="The share of capital that households hold, as calibrated."
    )
    long_duration: float = Field(
        6.5, ge=0.25, le=1e3, description="Of corporate and long government bonds, in years."
    )
    short_duration: float = Field(
        0.99, ge=0.25, le=1e3, description="Of the bond behind `one_year_rate`, in years."
    )
    calibration_portfolio_cost: float = Field(
        0.12546849,
        ge=1e-6,
        le=1e6,
        description="The κ at which the steady state meets the targets.",
    )
    portfolio_cost: float = Field(
        0.04521279, ge=1e-6, le=1e6, description="κ, households' cost of holding capital directly."
    )
    price_stickiness: float = Field(
        0.8648898, ge=1e-6, lt=1, description="γ, the probability that a firm cannot set its price."
    )
    indexation: float = Field(0.00001, ge=0, le=1, description="Of prices to past inflation.")
    mp_size: float = Field(
        0.00082133866, gt=0, le=1, description="The standard deviation of the policy shock."
    )
    mp_persistence: float = Field(0.63716035, gt=-1, lt=1, description="Its autocorrelation.")
    cbi_size: float = Field(
        0.0003127, gt=0, le=1, description="The standard deviation of news about capital quality."
    )
    cbi_persistence: float = Field(0.9072, gt=-1, lt=1, description="That of capital quality.")
