"""Structural models and policy scenarios: the runs that can read an `irf` run's responses."""
