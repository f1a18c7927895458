"""Jordà's local projections, as a system or as single equations."""
