"""Ready specs, one JSON file each."""

from functools import cache
from importlib.resources import files
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, ConfigDict, Field


class TemplateDataset(BaseModel):
    """A dataset that a template reads."""

    model_config = ConfigDict(extra="forbid")

    description: str
    source: str | None = Field(None, description="The source that supplies it, with no upload.")
    url: str | None = Field(None, description="Where its file is published, if it is no source.")
    file: str | None = Field(None, description="The usual name of the file to upload.")
    options: dict[str, Any] = Field({}, description="Upload options that the file needs.")
    template: str | None = Field(None, description="The template whose run publishes it.")


class _Needs(dict[str, TemplateDataset]):
    """A source is also found under the name that its template read in release 0.1.0."""

    def __missing__(self, name: str) -> TemplateDataset:
        for source, former in former_names().items():
            if former == name and source in self:
                return self[source]
        raise KeyError(name)


class Template(BaseModel):
    """A ready spec, and the datasets that it reads."""

    model_config = ConfigDict(extra="forbid")

    name: str
    title: str
    description: str
    paper: str | None = None
    route: Literal["/v1/runs", "/v1/comparisons"] = Field(
        "/v1/runs", description="Where to post `spec`."
    )
    datasets: Annotated[dict[str, TemplateDataset], AfterValidator(_Needs)]
    spec: dict[str, Any]


@cache
def templates() -> dict[str, Template]:
    """Every template by name."""
    paths = [path for path in files(__name__).iterdir() if path.name.endswith(".json")]
    found = [Template.model_validate_json(path.read_bytes()) for path in paths]
    return {template.name: template for template in sorted(found, key=lambda one: one.name)}


def former_names() -> dict[str, str]:
    """By source, the name under which templates read an upload of it in release 0.1.0."""
    every = (template.spec.get("former_names", {}) for template in templates().values())
    return {source: former for names in every for source, former in names.items()}
