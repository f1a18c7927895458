"""The kinds of run. Each is registered here once, for every part of the product to read.

Planners and figures are named as `module:function` and load on first use, so that a client or a
command which only checks a spec imports no estimator and no Matplotlib.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import get_args

from shockline.errors import NotFoundError
from shockline.specs.common import RunSpec
from shockline.specs.decompose import DecomposeSpec
from shockline.specs.event_study import EventStudySpec
from shockline.specs.factors import FactorsSpec
from shockline.specs.fat_tails import FatTailsSpec
from shockline.specs.heteroskedasticity import HeteroskedasticitySpec
from shockline.specs.irf import IrfSpec
from shockline.specs.panel import PanelSpec
from shockline.specs.predictability import PredictabilitySpec
from shockline.specs.purge import PurgeSpec
from shockline.specs.scenario import ScenarioSpec
from shockline.specs.structural import StructuralSpec
from shockline.specs.surprises import SurprisesSpec


@dataclass(frozen=True)
class RunFigure:
    """A figure of one result `table`. `draw` takes the run's record and that table's rows.

    `shock` and `variable` are the table's columns that a selection of those names reads.
    """

    name: str
    title: str
    table: str
    draw: str
    shock: str = "shock"
    variable: str = "variable"


@dataclass(frozen=True)
class Kind:
    """`planner` takes a `spec` and its inputs. `tables` describes all that such a run may have."""

    spec: type[RunSpec]
    title: str
    planner: str
    tables: Mapping[str, str]
    figures: tuple[RunFigure, ...] = ()

    @property
    def name(self) -> str:
        """The value of `kind` in its specs."""
        return str(get_args(self.spec.model_fields["kind"].annotation)[0])

    def figures_of(self, tables: Collection[str]) -> list[RunFigure]:
        """Those that a run with these `tables` has, its default first."""
        return [figure for figure in self.figures if figure.table in tables]

    def figure(self, name: str | None, tables: Collection[str]) -> RunFigure:
        """The figure of that name or table, or else the default, of a run with these `tables`.

        `shocks` also names the figure of the dated output, whatever its table is called.
        """
        offered = self.figures_of(tables)
        for figure in offered:
            if name in (None, figure.name, figure.table):
                return figure
            if name == "shocks" and figure.table in ("surprises", "news"):
                return figure
        has = f"the figures {', '.join(one.name for one in offered)}" if offered else "no figure"
        raise NotFoundError(f"This run has {has}.", code="no_figure", field="figure")


def _figure(
    table: str, title: str, draw: str, name: str | None = None, **columns: str
) -> RunFigure:
    return RunFigure(name or table, title, table, f"shockline.plots.{draw}", **columns)


_SHOCKS = _figure("shocks", "Shocks", "shocks:series_figure")
_T_STATISTICS = _figure("coefficients", "t statistics", "regressions:t_statistics_figure")

_REGISTERED = (
    Kind(
        IrfSpec,
        "Impulse responses",
        "shockline.analyses.irf:plan",
        {
            "irf": "Impulse responses with their bands",
            "fevd": "Each shock's share of the forecast error variance",
            "shocks": "The identified shocks by date",
            "contributions": "Each shock's part of the first surprise",
            "history": "The historical decomposition",
            "coefficients": "The coefficients of the reduced form",
            "convergence": "R-hat and effective sample sizes",
            "imputed": "The missing values that were drawn",
            "exogenous_irf": "Responses to exogenous regressors",
            "state_differences": "The responses in one state less those in the other",
            "lag_criteria": "Information criteria by number of lags",
        },
        (
            _figure("irf", "Impulse responses", "responses:responses_figure"),
            _figure("shocks", "Shocks", "shocks:identified_figure"),
            _figure("fevd", "Variance shares", "responses:variance_shares_figure"),
            _figure("history", "Historical decomposition", "history:history_figure"),
            _figure("contributions", "Parts of the first surprise", "shocks:contributions_figure"),
            _figure(
                "exogenous_irf", "Responses to exogenous regressors", "responses:exogenous_figure"
            ),
            _figure(
                "state_differences",
                "Differences between states",
                "responses:state_differences_figure",
            ),
        ),
    ),
    Kind(
        PanelSpec,
        "Panel projections",
        "shockline.analyses.panel:plan",
        {"irf": "The units' responses with their bands, and how they differ by characteristic"},
        (_figure("irf", "Impulse responses", "responses:panel_figure"),),
    ),
    Kind(
        DecomposeSpec,
        "Policy and information shocks",
        "shockline.analyses.decompose:plan",
        {
            "shocks": "The shocks by announcement",
            "monthly": "Shocks summed by month",
            "quarterly": "Shocks summed by quarter",
            "real_time": "Shocks as known at the time",
        },
        (
            _figure("shocks", "Shocks", "shocks:decomposed_figure"),
            _figure("shocks", "Rate against stock surprises", "scatter:scatter_figure", "scatter"),
        ),
    ),
    Kind(
        SurprisesSpec,
        "Surprises from quotes",
        "shockline.analyses.surprises:plan",
        {
            "surprises": "The surprises by announcement",
            "windows": "The prices behind each surprise",
            "coefficients": "The effects of data releases",
        },
        (_figure("surprises", "Surprises", "shocks:series_figure"),),
    ),
    Kind(
        FactorsSpec,
        "Factors",
        "shockline.analyses.factors:plan",
        {
            "factors": "The factors by date",
            "loadings": "Each series' loading on each factor",
            "filled": "The missing values that were filled",
            "variance_shares": "The variance that each factor explains",
        },
        (
            _figure("factors", "Factors", "shocks:series_figure", "shocks"),
            _figure(
                "loadings",
                "Loadings",
                "loadings:factor_loadings_figure",
                shock="factor",
                variable="series",
            ),
            _figure("variance_shares", "Variance explained", "loadings:explained_figure"),
        ),
    ),
    Kind(
        HeteroskedasticitySpec,
        "Shocks from heteroskedasticity",
        "shockline.analyses.heteroskedasticity:plan",
        {"shocks": "The shocks by announcement", "loadings": "Each yield's response to the shock"},
        (
            _SHOCKS,
            _figure("loadings", "Loadings", "loadings:yield_loadings_figure", variable="response"),
        ),
    ),
    Kind(
        FatTailsSpec,
        "Shocks with fat tails",
        "shockline.analyses.fat_tails:plan",
        {"shocks": "The shocks by announcement", "impacts": "Each shock's effect on each surprise"},
        (
            _figure("shocks", "Shocks", "shocks:standardized_figure"),
            _figure("impacts", "Effects", "loadings:impacts_figure", variable="series"),
        ),
    ),
    Kind(
        PurgeSpec,
        "Purged instruments",
        "shockline.analyses.surprise_regressions.purge:plan",
        {
            "shocks": "The purged shock and its information component",
            "coefficients": "The regressions' coefficients",
            "events": "Both parts by announcement",
            "regressions": "The fit and F test of each regression",
        },
        (_SHOCKS, _T_STATISTICS),
    ),
    Kind(
        PredictabilitySpec,
        "Predictability of surprises",
        "shockline.analyses.surprise_regressions.predictability:plan",
        {
            "autocorrelation": "Correlograms",
            "regressions": "The fit and F test of each regression",
            "coefficients": "The regressions' coefficients",
        },
        (
            _figure(
                "regressions",
                "Predictability",
                "regressions:predictability_figure",
                shock="surprise",
            ),
            _figure(
                "autocorrelation",
                "Autocorrelation",
                "regressions:autocorrelation_figure",
                shock="surprise",
            ),
            replace(_T_STATISTICS, shock="surprise"),
        ),
    ),
    Kind(
        EventStudySpec,
        "Event studies",
        "shockline.analyses.event_study:plan",
        {
            "coefficients": "Each asset's response to each surprise",
            "variance_shares": "The variance that headline and latent news explain",
            "reconciliation": "Least squares against heteroskedasticity estimates",
            "news": "The surprises and latent news by date",
            "noise": "The covariance of the noise in responses",
            "factors": "The latent factors with their standard errors",
        },
        (
            _figure(
                "coefficients",
                "Responses to news",
                "events:effects_figure",
                shock="term",
                variable="response",
            ),
            _figure(
                "variance_shares",
                "Variance shares",
                "events:event_shares_figure",
                variable="response",
            ),
            _figure("news", "News", "shocks:news_figure"),
        ),
    ),
    Kind(
        StructuralSpec,
        "Structural models",
        "shockline.analyses.structural.planning:plan",
        {
            "irf": "The model's impulse responses",
            "fit": "The matched responses beside their targets",
            "parameters": "The estimates, with standard errors and bounds",
            "optima": "Where the searches ended",
        },
        (
            _figure("fit", "Model and targets", "structural:fit_figure"),
            _figure("irf", "Impulse responses", "structural:model_figure"),
        ),
    ),
    Kind(
        ScenarioSpec,
        "Policy scenarios",
        "shockline.analyses.structural.scenario:plan",
        {
            "irf": "Each variable's response in each scenario",
            "implied_shocks": "The shocks that deliver the path",
            "modesty": "Leeper and Zha's modesty statistic",
        },
        (
            _figure("irf", "Responses", "structural:scenario_figure"),
            _figure("implied_shocks", "Implied shocks", "structural:implied_shocks_figure"),
        ),
    ),
)

KINDS: Mapping[str, Kind] = {kind.name: kind for kind in _REGISTERED}
