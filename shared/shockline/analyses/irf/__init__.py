"""Impulse responses: an estimator crossed with an identification."""

from shockline.analyses.irf.planning import IDENTIFICATIONS, plan

__all__ = ["IDENTIFICATIONS", "plan"]
