"""The quarterly New Keynesian model with banks of Jarociński and Karadi (2020), appendix G."""

from shockline.methods.structural.jarocinski_karadi.equilibrium import (
    OBSERVABLES,
    SHOCKS,
    impulse_responses,
)
from shockline.methods.structural.jarocinski_karadi.parameters import Parameters
from shockline.methods.structural.jarocinski_karadi.steady_state import calibrate, steady_state

__all__ = ["OBSERVABLES", "SHOCKS", "Parameters", "calibrate", "impulse_responses", "steady_state"]
