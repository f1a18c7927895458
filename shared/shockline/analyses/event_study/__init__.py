"""`kind: event_study`: responses of asset prices to headline and latent news."""

from shockline.analyses.event_study.run import plan

__all__ = ["plan"]
