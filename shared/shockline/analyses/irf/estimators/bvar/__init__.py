"""The conjugate Bayesian VAR."""

from shockline.analyses.irf.estimators.bvar.conjugate import plan

__all__ = ["plan"]
