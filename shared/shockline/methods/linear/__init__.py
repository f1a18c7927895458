"""Least squares, long-run covariances and weak-instrument tests, each written once."""
