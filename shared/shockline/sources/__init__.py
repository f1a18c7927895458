"""Upstream publishers."""
