"""The news in a data release."""

from typing import Annotated, Any

from pydantic import Discriminator, Field, Tag

from shockline.specs.common import Label, Model, Series


class Release(Model):
    """Released less expected, in standard deviations of that difference."""

    name: Label | None = Field(None, description="Default: the released column's.")
    released: Series = Field(description="The published figure.")
    expected: Series = Field(description="What a survey expected of it.")
    standardize: bool = Field(True, description="False keeps the release's own unit.")

    @property
    def result_name(self) -> str:
        """What tables call this news."""
        return self.name or self.released.result_name


def _form(news: Any) -> str:
    keys = news if isinstance(news, dict) else ()
    paired = isinstance(news, Release) or "released" in keys or "expected" in keys
    return "a release" if paired else "a series"


News = Annotated[
    Annotated[Series, Tag("a series")] | Annotated[Release, Tag("a release")], Discriminator(_form)
]
