"""Local projections on a panel of countries or firms."""

from shockline.analyses.panel.projections import plan

__all__ = ["plan"]
