"""Identification by restrictions that leave a set of rotations."""
