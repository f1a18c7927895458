"""The web page: static files that use the same routes as any other client."""

from shockline_api.web.serving import mount_page

__all__ = ["mount_page"]
