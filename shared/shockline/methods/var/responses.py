"""Impulse responses of a VAR, for all draws at once."""

import numpy as np

from shockline.methods.batches import chunks
from shockline.methods.common import Floats


def impulse_responses(coefficients: Floats, impact: Floats, lags: int, horizon: int) -> Floats:
    """Responses (D, S, N, H + 1) to `impact` (D, N, S), for `coefficients` (D, K, N)."""
    draws, size, shocks = impact.shape
    responses = np.empty((draws, shocks, size, horizon + 1))
    for chunk in chunks(draws, size * (size * lags + shocks * (horizon + 1))):
        slopes = coefficients[chunk, : size * lags]
        # Time runs right to left, so the last P responses are one slice in regressor order.
        path = np.zeros((len(slopes), shocks, (horizon + 1) * size))
        path[:, :, horizon * size :] = impact[chunk].swapaxes(1, 2)
        for step in range(1, horizon + 1):
            at = (horizon - step + 1) * size
            width = min(step, lags) * size
            np.matmul(
                path[:, :, at : at + width], slopes[:, :width], out=path[:, :, at - size : at]
            )
        by_horizon = path.reshape(len(slopes), shocks, horizon + 1, size)[:, :, ::-1]
        responses[chunk] = by_horizon.swapaxes(2, 3)
    return responses
