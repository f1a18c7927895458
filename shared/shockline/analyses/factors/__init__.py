"""`kind: factors`: a few common factors of many series."""

from shockline.analyses.factors.run import plan

__all__ = ["plan"]
