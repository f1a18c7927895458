import pytest

from shockline_api.middleware import access


@pytest.fixture(autouse=True)
def keys_take_effect_at_once(monkeypatch):
    monkeypatch.setattr(access, "_KEY_MEMORY_SECONDS", -1)
