"""Monetary policy shocks and impulse responses."""
