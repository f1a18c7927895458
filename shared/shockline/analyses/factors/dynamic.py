"""The dynamic factor model of Unsurprising Shocks' footnote 17, through statsmodels."""

import itertools
import warnings
from typing import Any

import numpy as np
import pandas as pd

from shockline.errors import EstimationError
from shockline.methods.common import Floats, Progress
from shockline.methods.instruments.components import FactorFit, orthogonalize


def dynamic_factors(
    panel: Floats,
    count: int,
    *,
    smoothed: bool,
    tolerance: float,
    max_iterations: int,
    progress: Progress,
) -> FactorFit:
    """VAR(1) factors of a centred `panel` (period, series) with diagonal noise, by EM."""
    # Importing statsmodels takes a second, which no other request should wait for.
    from statsmodels.tsa.statespace.dynamic_factor_mq import DynamicFactorMQ

    updates = itertools.count()

    class Watched(DynamicFactorMQ):  # type: ignore[misc]
        """EM has no callback, but it updates the parameters once in each iteration."""

        def update(self, *args: Any, **kwargs: Any) -> Any:
            progress(min(next(updates) / max_iterations, 1.0))
            return super().update(*args, **kwargs)

    with warnings.catch_warnings():
        # Convergence is judged below, and reported with the result.
        warnings.simplefilter("ignore")
        model = Watched(
            pd.DataFrame(panel),
            factor_multiplicities=count,
            idiosyncratic_ar1=False,
            standardize=False,
        )
        # The noise is diagonal, so the series can be filtered one by one, at half the cost.
        model.ssm.filter_univariate = True
        try:
            fit = model.fit(maxiter=max_iterations, tolerance=tolerance)
        except ValueError as error:
            raise EstimationError(
                f"The dynamic factor model failed ({error}). It needs stationary series: "
                "difference those that trend, or use principal components."
            ) from error
    states = fit.factors.smoothed if smoothed else fit.factors.filtered
    factors, loadings = orthogonalize(states.to_numpy(), model["design"][:, :count])
    history = fit.mle_retvals.llf
    change = abs(history[-1] - history[-2]) / abs(history[-1]) if len(history) > 1 else np.inf
    means = np.zeros(panel.shape[1])
    return FactorFit(factors, loadings, means, fit.mle_retvals.iter, bool(change <= tolerance))
