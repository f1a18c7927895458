"""The importance weights of Arias, Rubio-Ramírez and Waggoner, in closed form.

Their target is the posterior of the structural parameters θ = (A0, A+), taken over the surface
z(θ) = 0 of the zeros by its own volume. By the coarea formula that is the unrestricted posterior
times δ(z) |Dz Dz'|^½. Drawing columns in turn gives δ(z) Π_j |Z_j M_j Z_j'|^½ instead, where Z_j
holds the zeros of shock j and M_j projects off the earlier columns. The weight is the ratio, and
the target does not depend on the order of the shocks.

That volume favours moving whichever variable has the largest numbers. So θ is by default that of
the variables divided by their residual deviations, at the posterior mean.

Zeros on one shock's equation are entries of A0 itself, so |Dz Dz'| is 1. If Z picks their
variables, the weight is then |Z Σ⁻¹ Z'|^(-½) (Arias, Caldara and Rubio-Ramírez, 2019).
"""

import numpy as np

from shockline.methods.batches import chunks
from shockline.methods.common import Floats, Ints, Progress, silent
from shockline.methods.identification.signs.restrictions import Restrictions
from shockline.methods.identification.signs.scheme import Scheme, Target
from shockline.methods.var.model import VarDraws
from shockline.methods.var.responses import impulse_responses


def log_zero_weights(
    restrictions: Restrictions,
    draws: VarDraws,
    source: Ints,
    columns: Floats,
    progress: Progress = silent,
) -> Floats:
    """Log weights (A,), up to a constant, of rotations (A, S, n) of the draws `source`."""
    zeros = [(j, t) for j, shock in enumerate(restrictions.scheme.shocks) for t in shock.zeros]
    structural = np.array([target.kind != "instrument" for _, target in zeros])
    owners = np.array([j for j, _ in zeros])
    on_parameters = [zero for zero in zeros if zero[1].kind != "instrument"]
    size, horizon = draws.covariance.shape[1], max(target.horizon for _, target in zeros)
    cells = size**2 * (horizon + 1 + draws.lags + len(zeros)) + len(zeros) ** 2
    variances = draws.covariance.diagonal(axis1=1, axis2=2).mean(axis=0)
    units = np.ones(size) if restrictions.scheme.in_data_units else np.sqrt(variances)
    log_weights = np.zeros(len(source))
    for chunk in chunks(len(source), cells, progress):
        at, rotation = source[chunk], columns[chunk]
        rows = np.concatenate([shock.zeros[at] for shock in restrictions.shocks], axis=1)
        for j in np.unique(owners):
            own, earlier = rows[:, owners == j], rotation[:, :j]
            log_weights[chunk] -= _log_volume(own - own @ earlier.swapaxes(1, 2) @ earlier)
        if on_parameters:
            impact = restrictions.basis[at] @ rotation.swapaxes(1, 2)
            log_weights[chunk] += _log_structural_volume(
                restrictions.scheme, draws.take(at), impact, on_parameters, units
            )
        if not structural.all():
            instruments = rows[:, ~structural], owners[~structural]
            log_weights[chunk] += _log_instrument_volume(*instruments, rotation)
    return log_weights


def _log_structural_volume(
    scheme: Scheme, draws: VarDraws, impact: Floats, zeros: list[tuple[int, Target]], units: Floats
) -> Floats:
    """Log |Dz Dz'|^½ for zeros on responses and on coefficients of A0, in these `units` (N,).

    The responses L(x) invert the structural lag polynomial, so the derivative of L_h[i, j] by its
    matrix at lag l is, but for its sign, the sum over a + b = h - l of L_a[i, :]' L_b[:, j]'. Any
    complete set of shocks serves for the rows, since a rotation leaves inner products alone. The
    derivative of A0[i, j] is a single 1, in the row of shock j and the column of variable i.
    """
    horizon = max(target.horizon for _, target in zeros)
    every = np.linalg.cholesky(draws.covariance).astype(float, copy=False)
    rows = scheme.responses(draws, every, horizon)  # Cumulating one factor cumulates the sum.
    own = impulse_responses(draws.coefficients, impact, draws.lags, horizon)
    gram = np.zeros((len(impact), len(zeros), len(zeros)))
    for lag in range(min(horizon, draws.lags) + 1):
        gradients = np.zeros((len(impact), len(zeros), *every.shape[1:]))
        for position, (shock, target) in enumerate(zeros):
            if target.kind == "rule":
                if lag == 0:
                    in_rows = np.linalg.solve(every, impact[:, :, [shock]])
                    gradients[:, position, :, target.index] = in_rows[:, :, 0]
            elif (steps := target.horizon - lag) >= 0:
                later = own[:, shock, :, steps::-1].swapaxes(1, 2)
                gradients[:, position] = rows[:, :, target.index, : steps + 1] @ later
        flat = (gradients / units).reshape(len(impact), len(zeros), -1)
        gram += flat @ flat.swapaxes(1, 2)
    return _half_log_determinant(gram)


def _log_instrument_volume(rows: Floats, owners: Ints, columns: Floats) -> Floats:
    """The same for zeros on instruments, with derivatives by the rotation alone.

    Instruments are no part of θ. This choice gives weight 1 where the zeros identify a point.
    """
    across = rows @ columns[:, owners].swapaxes(1, 2)
    same = owners[:, None] == owners
    return _half_log_determinant(
        same * (rows @ rows.swapaxes(1, 2)) - across * across.swapaxes(1, 2)
    )


def _log_volume(vectors: Floats) -> Floats:
    return _half_log_determinant(vectors @ vectors.swapaxes(1, 2))


def _half_log_determinant(gram: Floats) -> Floats:
    half: Floats = np.linalg.slogdet(gram)[1] / 2
    return half
