"""Cells to numbers and text, and doubts about what they mean."""
