"""An observed shock, turned into the regressions of single-equation projections."""

from shockline.analyses.irf.identify.observed.equations import Equation, observed_equations

__all__ = ["Equation", "observed_equations"]
