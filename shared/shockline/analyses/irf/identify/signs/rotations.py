"""Identification by sign, size, zero, narrative and instrument restrictions."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from shockline.analyses.irf.bands import Bands, Columns, band_names
from shockline.analyses.irf.identify.base import Basis, Identification, Identified
from shockline.analyses.irf.identify.instruments import Instruments, place_instruments
from shockline.analyses.irf.identify.signs.scheme import named_scheme
from shockline.analyses.irf.model.data import ModelData
from shockline.analyses.result import Cost
from shockline.analyses.series import Inputs
from shockline.analyses.weak_instruments import weak_instrument_warning
from shockline.errors import EstimationError, InputError, Notice
from shockline.methods.common import Floats, Progress, stage
from shockline.methods.identification.proxy import first_stages
from shockline.methods.identification.signs.cones import faces_to_visit
from shockline.methods.identification.signs.restrictions import Restrictions, restrictions_at
from shockline.methods.identification.signs.robust import (
    identified_sets,
    robust_regions,
    search_for,
)
from shockline.methods.identification.signs.rotations import failures
from shockline.methods.identification.signs.sampler import (
    Admissible,
    draw_admissible,
    effective_number,
)
from shockline.methods.identification.signs.scheme import Observations, Scheme
from shockline.methods.var.model import VarDraws
from shockline.methods.var.replications import ReducedForms
from shockline.methods.var.shocks import steady_instruments, steady_residuals
from shockline.specs.irf import IrfSpec
from shockline.specs.signs import PolicyRule, SignIdentification

# A band's tail of 5% then rests on about ten draws.
FEW_DRAWS = 200
_MOSTLY = 0.9


class Signs(Identification):
    """Rotations act on the `block`, else on the surprises, else on all variables."""

    needs = Basis.POSTERIOR

    def __init__(
        self, spec: IrfSpec, signs: SignIdentification, data: ModelData, inputs: Inputs
    ) -> None:
        super().__init__(spec, signs, data, inputs)
        self.signs, self.shocks = signs, tuple(signs.shocks)
        self.named = named_scheme(spec, signs, data, data.surprises)
        weighted = self.named.scheme.has_zeros or bool(signs.narrative)
        _check_options(spec, signs, weighted)
        self.joint = weighted or signs.rotation_prior == "joint"
        self.instruments = _instruments(signs, data, inputs)
        self.cost_per_draw = _cost(spec, signs, data, self.named.scheme)

    def identify(
        self, forms: ReducedForms, rng: np.random.Generator, progress: Progress
    ) -> Identified:
        """An admissible rotation for each posterior draw, or a weighted sample of them."""
        draws = forms.draws
        signs, scheme, instruments = self.signs, self.named.scheme, self.instruments
        placed = (instruments.values, instruments.rows) if instruments else (None, None)
        observed = Observations(self.data.values, self.data.exogenous, *placed)
        sampled = 0.4 if signs.robust else 1
        restrictions = restrictions_at(scheme, draws, observed, rng, stage(progress, 0, 0.1))
        admissible = draw_admissible(
            restrictions,
            draws,
            rng,
            joint=self.joint,
            most_tries=signs.max_rotations,
            progress=stage(progress, 0.1, sampled),
        )
        if not len(admissible.source):
            raise self._nothing_accepted(restrictions, admissible, rng)

        diagnostics, warnings = self._assess(admissible, len(draws.covariance))
        if instruments:
            diagnostics |= instruments.diagnostics
            warnings += instruments.warnings
            if signs.exogenous_instruments:
                warnings += self._weak(instruments, draws)
        columns: Columns = {}
        if signs.robust:
            within = stage(progress, sampled, 1)
            columns, found, caveats = self._robust(restrictions, draws, admissible, rng, within)
            diagnostics, warnings = diagnostics | found, warnings + caveats
        impact, source = self._impact(restrictions, admissible), admissible.source
        covariance = draws.covariance[source]
        if signs.rule:
            diagnostics["rule"] = self._rule(signs.rule, impact, covariance)
        return Identified(source, impact, covariance, diagnostics, tuple(warnings), columns)

    def _rule(self, rule: PolicyRule, impact: Floats, covariance: Floats) -> dict[str, Any]:
        """The median and bands of each coefficient that is not zero by assumption."""
        names = self.data.names
        equation = np.linalg.solve(covariance, impact)[:, :, self.shocks.index(rule.shock)]
        columns = Bands.of(self.spec).of_draws(
            -equation / equation[:, [names.index(rule.variable)]]
        )
        absent = {rule.variable, *(n for n, one in rule.coefficients.items() if one.sign == "0")}
        return {
            names[at]: {name: column[at] for name, column in columns.items()}
            for at in self.named.scheme.block
            if names[at] not in absent
        }

    def _weak(self, instruments: Instruments, draws: VarDraws) -> Iterator[Notice]:
        """Exogenous instruments set the span of the shocks, so a weak one leaves it uncertain."""
        data, indicator = self.data, self.default_indicator()
        imputed = None if draws.imputed is None else draws.imputed.mean(axis=0)[None]
        mean = replace(draws, coefficients=draws.coefficients.mean(axis=0)[None], imputed=imputed)
        every = steady_residuals(mean, data.values, data.exogenous, np.eye(len(data.names))[None])
        steady = steady_instruments(draws, instruments.values, instruments.rows)
        stages = first_stages(every[0][:, instruments.rows].T, steady, indicator)
        for name, first in zip(instruments.names, stages, strict=True):
            yield from weak_instrument_warning(
                f"{name}, given those before it,",
                data.names[indicator],
                first.f,
                first.robust_f,
                "The shocks may lie outside the span that it suggests.",
            )

    @property
    def _as_listed(self) -> list[int]:
        return [self.named.names.index(name) for name in self.signs.shocks]

    def _impact(self, restrictions: Restrictions, admissible: Admissible) -> Floats:
        impact = restrictions.basis[admissible.source] @ admissible.columns.swapaxes(1, 2)
        for position, shock in enumerate(restrictions.scheme.shocks):
            still = [t.index for t in shock.zeros if t.kind == "response" and t.horizon == 0]
            impact[:, still, position] = 0  # Exactly, whatever the rounding.
        return impact[:, :, self._as_listed]

    def _assess(self, admissible: Admissible, count: int) -> tuple[dict[str, Any], list[Notice]]:
        accepted, effective = len(admissible.source), admissible.effective_draws
        reduced_forms = min(effective_number(np.bincount(admissible.source)), effective)
        diagnostics = {
            "rotation_prior": "joint" if self.joint else "conditional",
            "rotation_sampler": "rejection" if admissible.tried else "exact",
            "rotations_tried": admissible.tried or None,
            "acceptance_rate": admissible.acceptance_rate,
            "accepted_draws": accepted,
            "effective_draws": effective,
            "effective_reduced_form_draws": reduced_forms,
        }
        warnings = list(self.named.warnings)
        cure = "Raise the estimator's `draws`" + (
            " or `max_rotations`." if admissible.tried else "."
        )
        if reduced_forms < min(FEW_DRAWS, count / 4):
            message = (
                f"After the restrictions, the {count:,} posterior draws are worth about "
                f"{reduced_forms:.0f}, so the bands are imprecise. {cure}"
            )
            warnings.append(Notice("few_effective_draws", message))
        if accepted < _MOSTLY * count and not (self.joint and admissible.tried):
            why = (
                f"was found in {self.signs.max_rotations:,} tries" if admissible.tried else "exists"
            )
            message = (
                f"No admissible rotation {why} for {count - accepted:,} of the {count:,} posterior "
                "draws, which are left out. The data may disagree with the restrictions."
            )
            warnings.append(Notice("draws_without_rotation", message))
        if admissible.unresolved > 1 - _MOSTLY:
            message = (
                f"In {admissible.unresolved:.0%} of the posterior the narrative is so unlikely "
                "beforehand that its weight cannot be simulated well. Use fewer contributions."
            )
            warnings.append(Notice("imprecise_narrative_weights", message))
        return diagnostics, warnings

    def _robust(
        self,
        restrictions: Restrictions,
        draws: VarDraws,
        admissible: Admissible,
        rng: np.random.Generator,
        progress: Progress,
    ) -> tuple[Columns, dict[str, Any], list[Notice]]:
        sets = identified_sets(
            restrictions,
            draws,
            admissible,
            rng,
            horizon=self.spec.horizon,
            rotations=self.signs.robust_rotations,
            most_tries=self.signs.max_rotations,
            progress=stage(progress, 0, 0.8),
        )
        columns = {"mean_lower": sets.lower.mean(axis=0), "mean_upper": sets.upper.mean(axis=0)}
        regions = robust_regions(sets.lower, sets.upper, self.spec.levels, stage(progress, 0.8, 1))
        for level, region in zip(self.spec.levels, regions, strict=True):
            columns |= {
                f"robust_{n}": end for n, end in zip(band_names(level), region, strict=True)
            }
        diagnostics = {
            "robust_bounds": "exact" if sets.rotations is None else "approximate",
            "robust_draws": len(sets.source),
        }
        warnings = []
        if sets.rotations is not None:
            diagnostics["robust_rotations"] = typical = int(np.median(sets.rotations))
            message = (
                f"The robust bounds are the extremes over about {typical:,} admissible rotations "
                "for each draw, so they are too narrow. Raise `robust_rotations` and "
                "`max_rotations` until they stop widening."
            )
            warnings.append(Notice("approximate_robust_bounds", message))
        listed = {name: column[self._as_listed] for name, column in columns.items()}
        return listed, diagnostics, warnings

    def _nothing_accepted(
        self, restrictions: Restrictions, admissible: Admissible, rng: np.random.Generator
    ) -> EstimationError:
        failed = failures(restrictions, rng)
        # A shock that fails on its own is the cause, even if another has a harder restriction.
        shock = max(
            range(len(failed.each)), key=lambda j: (failed.any[j] == 1, failed.each[j].max())
        )
        worst = int(failed.each[shock].argmax())
        origin = self.named.origins[shock][worst]
        found = f"None of {admissible.tried:,} rotations" if admissible.tried else "No rotation"
        together = (
            " Each shock's restrictions can hold alone, but not for shocks that are uncorrelated."
            if len(failed.each) > 1 and failed.any.max() < 0.99
            else ""
        )
        return EstimationError(
            f"{found} satisfies all restrictions. The one that fails most, in "
            f"{failed.each[shock][worst]:.0%} of rotations, is that {origin.words}.{together} Drop "
            f"or loosen a restriction{', or raise `max_rotations`' if admissible.tried else ''}.",
            code="no_admissible_rotation",
            field=origin.field,
        )


def _check_options(spec: IrfSpec, signs: SignIdentification, weighted: bool) -> None:
    if weighted and signs.rotation_prior == "conditional":
        raise InputError(
            "The weights of zero and narrative restrictions are defined for the joint prior. "
            'Leave `rotation_prior` out, or make it "joint".',
            field="identification.rotation_prior",
        )
    if signs.robust and spec.normalize:
        raise InputError(
            "Robust bounds are for shocks of one standard deviation. `normalize` divides by an "
            "impact that admissible rotations can bring arbitrarily near zero, which makes the "
            "bounds infinite. Leave out `normalize` or `robust`.",
            code="robust_with_normalize",
            field="identification.robust",
        )


def _instruments(signs: SignIdentification, data: ModelData, inputs: Inputs) -> Instruments | None:
    field = "identification.instruments"
    if len(signs.instruments) > len(data.names):
        raise InputError(
            f"Give at most as many instruments as the model has variables ({len(data.names)}).",
            field=field,
        )
    if series := [entry.instrument for entry in signs.instruments]:
        return place_instruments(series, signs.sample, data, inputs, field)
    if signs.sample != type(signs.sample)():
        raise InputError(
            "This sample applies to instruments, and there are none. To shorten the model's "
            "sample, use the spec's own `sample`.",
            field="identification.sample",
        )
    return None


def _cost(spec: IrfSpec, signs: SignIdentification, data: ModelData, scheme: Scheme) -> Cost:
    """For one draw, guessing that a search takes a fiftieth of its cap."""
    size, dimension, shocks = len(data.names), scheme.dimension, len(scheme.shocks)
    rows = sum(len(shock.inequalities) + len(shock.zeros) for shock in scheme.shocks)
    periods = sum(one.last - one.first + 1 for s in scheme.shocks for one in s.contributions)
    step = 1e-7 + 2e-10 * dimension * size**2 * data.lags
    one_try = 2e-8 * dimension + 2e-9 * rows
    seconds = 1e-5 + step * max(target.horizon for target in scheme.targets) + 2e-8 * size**3
    seconds += 0 if scheme.on_circle else one_try * signs.max_rotations / 50
    seconds += 1e-5 * size * periods
    held = 3 * rows * dimension + 20 * rows + 2 * size * (periods + size) + 20 * shocks * dimension
    if signs.robust:
        cells, first = size * (spec.horizon + 1), scheme.shocks[0]
        faces = faces_to_visit(len(first.inequalities), dimension - len(first.zeros))
        seconds += step * spec.horizon + 2e-7 * shocks * cells
        match search_for(scheme):
            case "cone":
                seconds += faces * (3e-6 + 2e-9 * cells * (rows + dimension))
            case "sampled":
                seconds += one_try * signs.max_rotations
                seconds += 2e-9 * signs.robust_rotations * shocks * cells
        held += 4 * shocks * cells
    return Cost(seconds, 8.0 * held)
