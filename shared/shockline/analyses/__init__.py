"""One module for each kind of run: spec and tables in, result tables out."""

from shockline.analyses.running import execute, plan, start

__all__ = ["execute", "plan", "start"]
