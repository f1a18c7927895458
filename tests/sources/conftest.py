import pytest


@pytest.fixture
def here(publisher, monkeypatch, tmp_path):
    """Settings for this process, with every source at `publisher`."""
    for name, value in (publisher.settings | {"home": tmp_path / "user"}).items():
        monkeypatch.setenv(f"SHOCKLINE_{name.upper()}", str(value))
    return publisher
