"""The model's parameters, each beside its symbol in the appendix."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Parameters:
    """Rates are quarterly, and durations are in years."""

    discount_factor: float  # β
    habit: float  # h
    inverse_frisch: float  # ν
    capital_share: float  # α
    depreciation: float  # δ
    investment_cost: float  # η
    substitution_elasticity: float  # ε
    government_share: float
    banker_survival: float  # σ
    inflation_response: float
    markup_response: float
    rate_smoothing: float
    target_hours: float
    target_premium: float
    target_leverage: float
    target_household_share: float
    long_duration: float
    short_duration: float
    calibration_portfolio_cost: float  # κ0
    portfolio_cost: float  # κ
    price_stickiness: float  # γ
    indexation: float  # ι
    mp_size: float
    mp_persistence: float
    cbi_size: float
    cbi_persistence: float

    @property
    def steady_rate(self) -> float:
        """The gross real rate R = 1/β of the steady state."""
        return 1 / self.discount_factor

    @property
    def steady_marginal_cost(self) -> float:
        """M = 1 - 1/ε, the inverse of the desired markup."""
        return 1 - 1 / self.substitution_elasticity
