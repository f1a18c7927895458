"""Ready specs, one JSON file each."""

from functools import cache
from importlib.resources import files
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field


class TemplateDataset(BaseModel):
    """A dataset that a template reads."""

    model_config = ConfigDict(extra="forbid")

    description: str
    file: str | None = Field(None, description="The usual name of the file to upload.")
    options: dict[str, Any] = Field({}, description="Upload options that the file needs.")
    template: str | None = Field(None, description="The template whose run publishes it.")


class Template(BaseModel):
    model_config = ConfigDict(extra="forbid")

    name: str
    title: str
    description: str
    paper: str | None = None
    route: Literal["/v1/runs", "/v1/comparisons"] = Field(
        "/v1/runs", description="Where to post `spec`."
    )
    datasets: dict[str, TemplateDataset]
    spec: dict[str, Any]


@cache
def templates() -> dict[str, Template]:
    paths = [path for path in files(__name__).iterdir() if path.name.endswith(".json")]
    found = [Template.model_validate_json(path.read_bytes()) for path in paths]
    return {template.name: template for template in sorted(found, key=lambda one: one.name)}
