"""An earlier name of `shockline.library.failures`."""

from shockline.library.failures import *  # noqa: F403
from shockline.library.failures import __all__ as __all__
