"""Rational-expectations models, matching them to responses, and policy scenarios."""
