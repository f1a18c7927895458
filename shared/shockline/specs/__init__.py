"""Request models: the public vocabulary."""

from shockline.specs.parsing import Spec, parse_spec

__all__ = ["Spec", "parse_spec"]
