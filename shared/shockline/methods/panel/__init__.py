"""Projections on many units at once."""
