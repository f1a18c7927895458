import pytest

from tests.support.publisher import local_publisher


@pytest.fixture
def publisher():
    with local_publisher() as server:
        yield server


@pytest.fixture
def here(publisher, monkeypatch, tmp_path):
    """Settings for this process, with every source at `publisher`."""
    for name, value in (publisher.settings | {"home": tmp_path / "user"}).items():
        monkeypatch.setenv(f"SHOCKLINE_{name.upper()}", str(value))
    return publisher
