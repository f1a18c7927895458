"""The warning about a weak instrument, for every estimator that has a first stage."""

from shockline.errors import Notice
from shockline.methods.linear.weak_instruments import WEAK_F, is_weak


def weak_instrument_warning(
    instrument: str, variable: str, f: float, robust_f: float, consequence: str
) -> tuple[Notice, ...]:
    """Nothing if the instrument is strong. `consequence` says what suffers, and any cure."""
    if not is_weak(f, robust_f):
        return ()
    message = (
        f"{instrument} is a weak instrument for {variable}: its first-stage F is {f:.1f} (robust "
        f"{robust_f:.1f}), against a usual minimum of {WEAK_F:.0f}. {consequence}"
    )
    return (Notice("weak_instrument", message),)
