"""From prices before and after an announcement to a surprise. Arrays are (announcement,)."""

import numpy as np

from shockline.methods.common import Floats, Ints, Mask


def log_return(before: Floats, after: Floats) -> Floats:
    """In percent."""
    return np.asarray(100 * np.log(after / before))


def futures_rate_change(before: Floats, after: Floats) -> Floats:
    """In percentage points, for a contract that is quoted as 100 less a rate."""
    return before - after


def bond_yield_change(before: Floats, after: Floats, duration: Floats) -> Floats:
    """In percentage points: dP / P = -D dy, for price P, yield y and modified duration D."""
    return np.asarray(100 * (before - after) / before / duration)


def uses_next_contract(day: Ints, days_in_month: Ints, switch_days: int) -> Mask:
    """Whether the day is one of the month's last, when scaling would mostly magnify noise."""
    return days_in_month - day < switch_days


def fed_funds_scale(day: Ints, days_in_month: Ints, switch_days: int) -> Floats:
    """N / (N - n) on day n of N, because the contract settles on the month's average rate.

    This is (B.6) of Unsurprising Shocks. Next month's contract is affected in full.
    """
    switched = uses_next_contract(day, days_in_month, switch_days)
    return days_in_month / np.where(switched, days_in_month, days_in_month - day)
