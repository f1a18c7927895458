"""A scheme at each draw of the reduced form, as conditions on the columns of a rotation.

The impact of shock j is `basis @ q_j`, where the q_j are orthonormal. A response, a dated shock,
the covariance with an instrument and a coefficient of the shock's equation are all linear in q_j.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from shockline.methods.batches import chunks
from shockline.methods.common import Floats, Progress, silent
from shockline.methods.identification.signs.scheme import (
    Contribution,
    Observations,
    Scheme,
    Shock,
    Target,
)
from shockline.methods.var.model import VarDraws
from shockline.methods.var.shocks import steady_instruments, steady_residuals


@dataclass(frozen=True)
class ShockRestrictions:
    """`rows` (D, R, n) @ q > `floors` (R,), and `zeros` (D, Z, n) @ q = 0."""

    rows: Floats
    floors: Floats
    zeros: Floats


@dataclass(frozen=True)
class Episode:
    """The `values` (D, W, N) of N unrotated shocks over the W periods of a contribution.

    `effects` (D, W, N) is what a unit of each does to the variable by the last period. The first n
    shocks are those of the basis.
    """

    shock: int
    contribution: Contribution
    values: Floats
    effects: Floats


@dataclass(frozen=True)
class Restrictions:
    """`basis` (D, N, n) is the impact of n uncorrelated shocks of unit variance."""

    scheme: Scheme
    basis: Floats
    shocks: tuple[ShockRestrictions, ...]
    episodes: tuple[Episode, ...] = ()


def block_basis(covariance: Floats, block: Sequence[int]) -> Floats:
    """Impact (D, N, n) of the first n Cholesky shocks when the n variables `block` lead."""
    leading = list(block)
    factor = np.linalg.cholesky(covariance[:, leading][:, :, leading])
    basis = np.empty((*covariance.shape[:2], len(leading)))
    basis[:, leading] = factor
    if others := sorted(set(range(covariance.shape[1])) - set(leading)):
        cross = covariance[:, leading][:, :, others]
        basis[:, others] = np.linalg.solve(factor, cross).swapaxes(1, 2)
    return basis


def restrictions_at(
    scheme: Scheme,
    draws: VarDraws,
    observed: Observations,
    rng: np.random.Generator,
    progress: Progress = silent,
) -> Restrictions:
    """Evaluate the scheme. `rng` draws the moments of the instruments, where there are any."""
    count, size, _ = draws.covariance.shape
    targets, dimension = scheme.targets, scheme.dimension
    claims = [(j, one) for j, shock in enumerate(scheme.shocks) for one in shock.contributions]
    others = sorted(set(range(size)) - set(scheme.block)) if claims else []
    basis = block_basis(draws.covariance, [*scheme.block, *others])
    horizon = max([t.horizon for t in targets] + [one.last - one.first for _, one in claims])
    dated = bool(claims) or observed.instruments is not None or targets[-1].kind == "value"

    linear = np.empty((count, len(targets), dimension))
    episodes = tuple(
        Episode(j, one, *np.empty((2, count, one.last - one.first + 1, size))) for j, one in claims
    )
    cells = basis.shape[2] * (size * (horizon + 1) + dated * len(observed.values))
    for chunk in chunks(count, cells, progress):
        part = draws.take(chunk)
        if dated:
            weights = np.linalg.solve(part.covariance, basis[chunk]).astype(float, copy=False)
            values = steady_residuals(part, observed.values, observed.exogenous, weights)
        if observed.instruments is not None and observed.instrument_rows is not None:
            instruments = steady_instruments(part, observed.instruments, observed.instrument_rows)
            moments = _moments(values[:, :, observed.instrument_rows], instruments, rng)
        if scheme.exogenous_instruments:
            turn = _instruments_first(moments, len(scheme.block))
            basis[chunk] = basis[chunk] @ turn
            values, moments = turn.swapaxes(1, 2) @ values, turn.swapaxes(1, 2) @ moments
        responses = scheme.responses(part, basis[chunk], horizon)
        if any(target.kind == "rule" for target in targets):
            equations = np.linalg.solve(part.covariance, basis[chunk]).astype(float, copy=False).mT
        for position, target in enumerate(targets):
            if target.kind == "response":
                row = responses[:, :, target.index, target.horizon]
            elif target.kind == "rule":
                row = equations[:, :, target.index]
            else:
                row = (values if target.kind == "value" else moments)[:, :, target.index]
            linear[chunk, position] = row[:, :dimension]
        for episode in episodes:
            one = episode.contribution
            episode.values[chunk] = values[:, :, one.first : one.last + 1].swapaxes(1, 2)
            effects = responses[:, :, one.variable, one.last - one.first :: -1]
            scales = 1 if draws.scales is None else draws.scales[one.first : one.last + 1]
            episode.effects[chunk] = (effects * scales).swapaxes(1, 2)
    positions = {target: position for position, target in enumerate(targets)}
    shocks = tuple(_on_shock(shock, linear, positions) for shock in scheme.shocks)
    return Restrictions(scheme, basis[:, :, :dimension], shocks, episodes)


def _moments(shocks: Floats, instruments: Floats, rng: np.random.Generator) -> Floats:
    """Covariances (D, n, I) of `shocks` (D, n, periods) with I standardised instruments.

    Dirichlet weights on the periods (the Bayesian bootstrap) carry their sampling error.
    """
    shares = rng.dirichlet(np.ones(len(instruments)), len(shocks))[:, None]
    centred = instruments - shares @ instruments
    moments: Floats = (shocks * shares) @ centred / np.sqrt(shares @ centred**2)
    return moments


def _instruments_first(moments: Floats, block: int) -> Floats:
    """A rotation of the `block` leading shocks after which only the first I have any `moments`."""
    count, width, _ = moments.shape
    turn = np.tile(np.eye(width), (count, 1, 1))
    turn[:, :block, :block] = np.linalg.qr(moments[:, :block], mode="complete")[0]
    return turn


def _on_shock(shock: Shock, linear: Floats, positions: dict[Target, int]) -> ShockRestrictions:
    rows = np.zeros((len(linear), len(shock.inequalities), linear.shape[2]))
    for row, inequality in enumerate(shock.inequalities):
        for target, coefficient in inequality.terms:
            rows[:, row] += coefficient * linear[:, positions[target]]
    floors = np.array([inequality.floor for inequality in shock.inequalities])
    return ShockRestrictions(rows, floors, linear[:, [positions[t] for t in shock.zeros]])
