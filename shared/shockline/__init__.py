"""Monetary policy shocks and impulse responses."""

from importlib.metadata import version

__version__ = version("shockline")
