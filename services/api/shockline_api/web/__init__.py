"""The web page."""

from fastapi import FastAPI


def mount_page(app: FastAPI) -> None:
    pass
