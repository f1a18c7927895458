"""Templates once read uploads under names of their own. Programs that supply those still work."""

from collections.abc import Mapping
from typing import Any

from sqlalchemy.orm import Session

from shockline.errors import Notice
from shockline.jobs.service import Service
from shockline.specs import Spec, parse_spec
from shockline.store import datasets, viewers


def resolved(service: Service, spec: Spec) -> tuple[Spec, list[Notice]]:
    """The spec on the datasets that it will read, and a warning for each former name among them."""
    if not spec.former_names:
        return spec, []
    with service.database.read() as session:
        renamed = {
            name: former
            for name, former in spec.former_names.items()
            if name in spec.datasets()
            and former not in spec.datasets()
            and _supplied(session, former)
        }
    notices = [
        Notice(
            "former_name",
            f"The upload {former} was read in place of the source {name}. To read the source, "
            "remove `former_names` from the spec.",
        )
        for name, former in renamed.items()
    ]
    document = _renamed(spec.model_dump(mode="json"), renamed)
    pins = {renamed.get(name, name): vintage for name, vintage in spec.vintages.items()}
    return parse_spec(document | {"vintages": pins, "former_names": {}}), notices


def _supplied(session: Session, name: str) -> bool:
    """`usmpd` is a former name and a source. Only another sheet than its own is the former."""
    latest = datasets.find(session, name)
    if latest is None:
        return False
    if not datasets.is_built_in(session, name):
        # One team's upload must not change what a template means for the others.
        return latest.dataset.made_as != "team" or latest.dataset.made_by == viewers.current().name
    return latest.origin == "upload" and not latest.summary.get("usual_sheet")


def _renamed(part: Any, names: Mapping[str, str], key: str = "") -> Any:
    if isinstance(part, dict):
        return {key: _renamed(value, names, key) for key, value in part.items()}
    if isinstance(part, list):
        return [_renamed(value, names) for value in part]
    if isinstance(part, str) and (key == "dataset" or "/" in part):
        dataset, slash, column = part.partition("/")
        return names.get(dataset, dataset) + slash + column
    return part
