"""`kind: surprises`: how prices moved around each announcement."""

from shockline.analyses.surprises.run import plan

__all__ = ["plan"]
