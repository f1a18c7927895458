"""The warnings of panel projections."""

import numpy as np

from shockline.analyses.irf.estimators.lp.options import differenced_twice
from shockline.analyses.irf.model.checks import pandemic_warning
from shockline.analyses.panel.data import PanelData
from shockline.analyses.panel.equations import Equation, Equations
from shockline.errors import Notice
from shockline.methods.common import Floats, Mask
from shockline.methods.linear.weak_instruments import WEAK_F
from shockline.specs.panel import PanelSpec
from shockline.tables.periods import name_dates

_FEW_PERIODS = 30


def equation_warnings(equation: Equation, kept: Mask) -> list[Notice]:
    """Of controls that add nothing, which `kept` (C,) leaves out, and of too little time."""
    spec, counts, name = equation.spec, equation.counts, equation.outcome.name
    warnings = []
    idle = [
        control.name
        for control, adds in zip(equation.controls, kept, strict=True)
        if not adds
        and control.variable.field.startswith(("controls", "exogenous"))
        # A common series still counts through its products with the characteristics.
        and not (control.variable.common and spec.interactions)
    ]
    if idle:
        message = (
            f"The effects and other controls already explain {', '.join(idle)}. They were left "
            "out, which changes no response."
        )
        warnings.append(Notice("absorbed_controls", message))
    horizons = np.arange(spec.horizon + 1)
    if (thin := counts.periods < np.maximum(_FEW_PERIODS, 2 * horizons)).any():
        message = (
            f"At horizon {thin.argmax()} the projection of {name} has "
            f"{counts.periods[thin.argmax()]} periods: fewer than {_FEW_PERIODS} or twice the "
            "horizon. More units do not make up for that. From there on, expect biased estimates "
            "and bands that are too narrow."
        )
        warnings.append(Notice("short_sample", message))
    stay = counts.observations / counts.units
    if (brief := ~thin & (stay < 2 * (horizons + 1))).any():
        message = (
            f"At horizon {brief.argmax()} the average unit has {stay[brief.argmax()]:.1f} "
            f"observations of {name}. With so few, unit effects bias the responses (Nickell's "
            "bias), and more so at longer horizons."
        )
        warnings.append(Notice("short_panel", message))
    absent = len(equation.data.units) - counts.units[0]
    if absent and not any(one.where or one.unless for one in spec.variables):
        message = (
            f"{absent:,} of the {len(equation.data.units):,} units do not enter the projection of "
            f"{name}: in the sample they have fewer than two dates with all that it reads."
        )
        warnings.append(Notice("units_left_out", message))
    return warnings


def data_warnings(
    spec: PanelSpec, data: PanelData, shared: Equations, wanted: Mask, read: Mask
) -> list[Notice]:
    """Of the series that all units share, in the periods (T,) that are `wanted` and `read`."""
    warnings = list(data.warnings)
    for variable in (one for one in shared.read if one.common):
        is_shock = variable is shared.shock
        seen = ~np.isnan(variable.values)
        between = np.maximum.accumulate(seen) & np.maximum.accumulate(seen[::-1])[::-1]
        if (holes := between & ~seen & (wanted if is_shock else read)).any():
            message = (
                f"{variable.name} is missing in {name_dates(data.dates[holes], data.frequency)}. "
                "The projections that would read those values are left out."
            )
            warnings.append(Notice("instrument_gaps" if is_shock else "missing_periods", message))
    warnings += differenced_twice(spec.variables, spec.response)
    if not spec.time_effects:
        warnings += pandemic_warning(data.dates[read], data.frequency, np.empty((read.sum(), 0)))
    return warnings


def weak_instrument(shocks: list[str], outcomes: list[str], robust_f: Floats) -> list[Notice]:
    """For the weakest first stage in `robust_f` (S, N, H + 1)."""
    shock, outcome, horizon = np.unravel_index(robust_f.argmin(), robust_f.shape)
    if robust_f.min() >= WEAK_F:
        return []
    message = (
        f"{shocks[shock]} is a weak instrument: in the projection of {outcomes[outcome]} at "
        f"horizon {horizon} its robust F is {robust_f.min():.1f}, against a usual minimum of "
        f"{WEAK_F:.0f}. Estimates may be biased and bands too narrow."
    )
    return [Notice("weak_instrument", message)]
