"""The model's nonlinear equations and observables, which the solver differentiates."""

from functools import partial
from typing import NamedTuple

import numpy as np

from shockline.methods.common import Floats
from shockline.methods.structural.first_order import Points, Unsolvable, jacobian, solve
from shockline.methods.structural.jarocinski_karadi.parameters import Parameters
from shockline.methods.structural.jarocinski_karadi.steady_state import (
    Calibration,
    SteadyState,
    calibrate,
    steady_state,
)

SHOCKS = ("mp", "cbi")
OBSERVABLES = ("one_year_rate", "stock_prices", "output", "price_level", "excess_bond_premium")


class Variables(NamedTuple):
    """One quarter, in levels. The solver works on their logarithms."""

    Y: Points  # Output
    C: Points  # Consumption
    I: Points  # Investment  # noqa: E741
    L: Points  # Hours
    K: Points  # Capital in use
    S: Points  # Capital at the end of the quarter
    H: Points  # Households' part of S
    Q: Points  # The price of capital
    U: Points  # Marginal utility
    M: Points  # Real marginal cost
    N: Points  # Banks' net worth
    V: Points  # Its shadow value, times the growth of marginal utility
    lev: Points  # Banks' leverage
    R: Points  # The gross real rate, set now and paid next quarter
    i: Points  # The same, nominal
    Rk: Points  # The realised gross return on capital
    Bc: Points  # The price of corporate bonds
    Bg: Points  # Of long government bonds
    B1: Points  # Of one-year bonds
    inflation: Points  # Gross
    disturbance: Points  # To the policy rule
    quality: Points  # Of capital
    news: Points  # Of quality two quarters ahead
    old_news: Points  # Of quality next quarter


def equations(
    p: Parameters, c: Calibration, lead: Points, current: Points, lag: Points, innovations: Points
) -> Points:
    """Left side minus right side of each equilibrium condition, given logarithms."""
    nxt, now, last = (Variables(*np.exp(quarter)) for quarter in (lead, current, lag))
    mp, cbi = innovations
    beta, h, alpha, delta = p.discount_factor, p.habit, p.capital_share, p.depreciation
    sigma, theta, eta = p.banker_survival, c.divertible_share, p.investment_cost
    gamma, iota, smoothing = p.price_stickiness, p.indexation, p.rate_smoothing

    discount = nxt.U / now.U
    premium = nxt.Rk - now.R
    growth, next_growth = now.I / last.I, nxt.I / now.I
    adjustment = eta / 2 * (growth - 1) ** 2
    future_saving = beta * discount * eta * (next_growth - 1) * next_growth**2
    equity_return = (now.Rk - last.R) * last.lev + last.R
    next_pi, pi, last_pi = (np.log(quarter.inflation) for quarter in (nxt, now, last))
    cost_gap = np.log(now.M / p.steady_marginal_cost)
    phillips_slope = (1 - gamma) * (1 - beta * gamma) / gamma
    # The rule answers the markup gap, which is minus the gap in marginal cost.
    rule = np.log(p.steady_rate) + p.inflation_response * pi - p.markup_response * cost_gap

    sides: list[tuple[Points | float, Points]] = [
        # Households
        (now.U, 1 / (now.C - h * last.C) - beta * h / (nxt.C - h * now.C)),
        (1, beta * discount * now.R),
        (c.labour_weight * now.L**p.inverse_frisch, now.U * now.M * (1 - alpha) * now.Y / now.L),
        (now.H, c.costless_holding + discount * premium / p.portfolio_cost),
        # Banks
        (now.V, now.U / last.U * (1 - sigma + sigma * theta * now.lev)),
        (theta * now.lev, beta * nxt.V * (premium * now.lev + now.R)),
        (now.lev * now.N, now.Q * (now.S - now.H)),
        (now.N, sigma * equity_return * last.N + c.new_bankers_funds),
        # Production
        (now.K, now.quality * last.S),
        (now.Y, now.K**alpha * now.L ** (1 - alpha)),
        (now.Rk, now.quality * (alpha * now.M * now.Y / now.K + (1 - delta) * now.Q) / last.Q),
        (now.S, (1 - delta) * now.K + now.I),
        (now.Q, 1 + adjustment + eta * (growth - 1) * growth - future_saving),
        (now.Y, now.C + now.I * (1 + adjustment) + c.government_spending),
        # Prices and policy
        (pi - iota * last_pi, beta * (next_pi - iota * pi) + phillips_slope * cost_gap),
        (now.i, now.R * nxt.inflation),
        (now.i, last.i**smoothing * np.exp((1 - smoothing) * rule) * now.disturbance),
        # Bonds
        (nxt.V * (1 + c.corporate_coupon_decay * nxt.Bc) / now.Bc, nxt.V * nxt.Rk),
        (now.Bg * now.R, 1 + c.government_coupon_decay * nxt.Bg),
        (now.B1 * now.R, 1 + c.one_year_coupon_decay * nxt.B1),
        # Shocks: policy tightens at once, and information is news about two quarters ahead.
        (now.disturbance, last.disturbance**p.mp_persistence * np.exp(p.mp_size * mp)),
        (now.quality, last.quality**p.cbi_persistence * last.old_news),
        (now.old_news, last.news),
        (now.news, np.exp(p.cbi_size * cbi)),
    ]
    return np.array([left - right for left, right in sides])


def observables(c: Calibration, current: Points) -> Points:
    """`OBSERVABLES` in percent or annual points, with inflation in the price level's place."""
    now = Variables(*np.exp(current))
    corporate_yield = 1 / now.Bc + c.corporate_coupon_decay
    government_yield = 1 / now.Bg + c.government_coupon_decay
    reported: Points = 100 * np.array(
        [
            4 * np.log(1 / now.B1 + c.one_year_coupon_decay),
            np.log(now.N),
            np.log(now.Y),
            np.log(now.inflation),
            4 * (corporate_yield - government_yield),
        ]
    )
    return reported


def impulse_responses(p: Parameters, horizon: int) -> Floats:
    """Responses (shock, observable, H + 1) to shocks of one standard deviation."""
    try:
        constants = calibrate(p)
        point = _logarithms(p, steady_state(p, constants))
    except ArithmeticError:
        message = "The model has no steady state that floating-point numbers can hold."
        raise Unsolvable(message, code="no_steady_state") from None
    solution = solve(partial(equations, p, constants), point, len(SHOCKS))
    _, loadings = jacobian(partial(observables, constants), point)
    responses = loadings @ solution.responses(horizon)
    # As a variable of the model, the price level would add a unit root.
    prices = OBSERVABLES.index("price_level")
    responses[:, prices] = responses[:, prices].cumsum(axis=1)
    return responses


def _logarithms(p: Parameters, steady: SteadyState) -> Floats:
    levels = {
        "Y": steady.output,
        "C": steady.consumption,
        "I": steady.investment,
        "L": steady.hours,
        "K": steady.capital,
        "S": steady.capital,
        "H": steady.household_capital,
        "U": steady.marginal_utility,
        "M": p.steady_marginal_cost,
        "N": steady.net_worth,
        "V": steady.net_worth_value,
        "lev": steady.leverage,
        "R": p.steady_rate,
        "i": p.steady_rate,
        "Rk": p.steady_rate + steady.premium,
        "Bc": steady.corporate_bond_price,
        "Bg": steady.government_bond_price,
        "B1": steady.one_year_bond_price,
    }
    return np.log([levels.get(name, 1.0) for name in Variables._fields])
