"""The steady state, in two steps: calibrate to the targets at κ0, then solve again at κ.

The authors keep households' costless holding of capital at its κ0 value, so κ moves the steady
state. The letters are those of `equilibrium.Variables`; x is the premium Rk - R.
"""

from collections.abc import Callable
from dataclasses import dataclass

from scipy.optimize import brentq

from shockline.methods.structural.first_order import Unsolvable
from shockline.methods.structural.jarocinski_karadi.parameters import Parameters


@dataclass(frozen=True)
class Calibration:
    """The constants that make the targets a steady state at κ0."""

    government_spending: float  # G
    labour_weight: float  # χ
    divertible_share: float  # θ
    new_bankers_funds: float  # ω
    costless_holding: float  # H0
    corporate_coupon_decay: float
    government_coupon_decay: float
    one_year_coupon_decay: float


@dataclass(frozen=True)
class SteadyState:
    """Levels; `premium` is quarterly."""

    premium: float
    output: float
    consumption: float
    investment: float
    hours: float
    capital: float
    household_capital: float
    marginal_utility: float
    net_worth: float
    net_worth_value: float
    leverage: float
    corporate_bond_price: float
    government_bond_price: float
    one_year_bond_price: float


def calibrate(p: Parameters) -> Calibration:
    """The constants at which hours, the premium, leverage and households' share are on target."""
    beta, sigma, rate = p.discount_factor, p.banker_survival, p.steady_rate
    premium, hours, leverage = p.target_premium, p.target_hours, p.target_leverage
    capital, output = (hours * ratio for ratio in _per_hour(p, premium))
    spending = p.government_share * output
    consumption = output - p.depreciation * capital - spending
    _require(consumption > 0, "investment and government spending leave nothing to consume")
    equity_return = premium * leverage + rate
    _require(sigma * equity_return < 1, "the net worth of surviving bankers grows without limit")
    wage = p.steady_marginal_cost * (1 - p.capital_share) * output / hours
    bank_value = beta * equity_return * (1 - sigma) / (1 - sigma * beta * equity_return)
    net_worth = (1 - p.target_household_share) * capital / leverage
    household_capital = p.target_household_share * capital
    return Calibration(
        government_spending=spending,
        labour_weight=_habit_factor(p) / consumption * wage / hours**p.inverse_frisch,
        divertible_share=bank_value / leverage,
        new_bankers_funds=(1 - sigma * equity_return) * net_worth,
        costless_holding=household_capital - premium / p.calibration_portfolio_cost,
        corporate_coupon_decay=(rate + premium) * (1 - 1 / (4 * p.long_duration)),
        government_coupon_decay=rate * (1 - 1 / (4 * p.long_duration)),
        one_year_coupon_decay=rate * (1 - 1 / (4 * p.short_duration)),
    )


def steady_state(p: Parameters, c: Calibration) -> SteadyState:
    """The steady state at κ: the premium at which banks' leverage limit just binds."""
    sigma, theta, rate = p.banker_survival, c.divertible_share, p.steady_rate

    def banks(premium: float) -> tuple[float, float, float]:
        """Their assets K - H, net worth N, and its shadow value V."""
        capital = _hours(p, c, premium) * _per_hour(p, premium)[0]
        assets = capital - c.costless_holding - premium / p.portfolio_cost
        net_worth = (c.new_bankers_funds + sigma * premium * max(assets, 0)) / (1 - sigma * rate)
        return assets, net_worth, 1 - sigma + sigma * theta * assets / net_worth

    def temptation(premium: float) -> float:
        """What a banker can divert less the bank's value, per unit of net worth."""
        assets, net_worth, value = banks(premium)
        leverage = assets / net_worth
        return theta * leverage - p.discount_factor * value * (premium * leverage + rate)

    _require(temptation(0) > 0, "banks' leverage limit does not bind at any positive premium")
    no_banks = _root(lambda premium: banks(premium)[0], 0, p.target_premium)
    premium = _root(temptation, 0, no_banks)
    assets, net_worth, value = banks(premium)
    hours = _hours(p, c, premium)
    capital, output = (hours * ratio for ratio in _per_hour(p, premium))
    consumption = output - p.depreciation * capital - c.government_spending
    _require(capital > assets, "households would hold a negative amount of capital")
    _require(rate + premium > c.corporate_coupon_decay, "corporate bonds have no finite price")
    return SteadyState(
        premium=premium,
        output=output,
        consumption=consumption,
        investment=p.depreciation * capital,
        hours=hours,
        capital=capital,
        household_capital=capital - assets,
        marginal_utility=_habit_factor(p) / consumption,
        net_worth=net_worth,
        net_worth_value=value,
        leverage=assets / net_worth,
        corporate_bond_price=1 / (rate + premium - c.corporate_coupon_decay),
        government_bond_price=1 / (rate - c.government_coupon_decay),
        one_year_bond_price=1 / (rate - c.one_year_coupon_decay),
    )


def _per_hour(p: Parameters, premium: float) -> tuple[float, float]:
    """Capital and output per hour, when capital earns R + x."""
    rental = p.steady_rate + premium - 1 + p.depreciation
    capital = (p.capital_share * p.steady_marginal_cost / rental) ** (1 / (1 - p.capital_share))
    return capital, capital**p.capital_share


def _habit_factor(p: Parameters) -> float:
    """U times C."""
    return (1 - p.discount_factor * p.habit) / (1 - p.habit)


def _hours(p: Parameters, c: Calibration, premium: float) -> float:
    """The L at which χ L^ν = U times the wage."""
    capital, output = _per_hour(p, premium)
    wage = p.steady_marginal_cost * (1 - p.capital_share) * output

    def wish_to_work(hours: float) -> float:
        consumption = hours * (output - p.depreciation * capital) - c.government_spending
        return float(
            _habit_factor(p) * wage - c.labour_weight * hours**p.inverse_frisch * consumption
        )

    return _root(wish_to_work, 0, p.target_hours)


def _root(falling: Callable[[float], float], low: float, high: float) -> float:
    """The root of a function that is positive at `low`; `high` doubles until it is past it."""
    for _ in range(60):
        if falling(high) <= 0:
            return float(brentq(falling, low, high, xtol=1e-300, rtol=1e-15, disp=False))
        low, high = high, 2 * high
    raise _no_steady_state("its markets do not clear at any finite values")


def _require(holds: bool, otherwise: str) -> None:
    if not holds:
        raise _no_steady_state(otherwise)


def _no_steady_state(reason: str) -> Unsolvable:
    return Unsolvable(f"The model has no steady state: {reason}.", code="no_steady_state")
