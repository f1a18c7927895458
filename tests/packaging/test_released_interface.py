import json
from pathlib import Path

import pytest

from tests.packaging.interface import interface

RELEASES = sorted(Path(__file__).with_name("releases").glob("*.json"))


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_every_released_route_field_function_argument_and_flag_is_still_there(release):
    today = interface()
    lost = {
        name: [part for part in parts if part not in today[name]] if name in today else "all"
        for name, parts in json.loads(release.read_text("utf-8")).items()
    }
    assert {name: parts for name, parts in lost.items() if parts} == {}
