"""Processes that execute runs and keep the feeds current."""
