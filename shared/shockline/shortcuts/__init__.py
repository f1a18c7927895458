"""The usual models in one line each. They build a spec and call `run`."""

from shockline.shortcuts.models import bvar, local_projection, proxy_svar, sign_var, var

__all__ = ["bvar", "local_projection", "proxy_svar", "sign_var", "var"]
