import pytest

from breathcam.hub import desk, link


@pytest.fixture(autouse=True)
def _patient(monkeypatch):
    monkeypatch.setattr(desk, "STALLED_SECONDS", 600)
    monkeypatch.setattr(desk, "READING_KEEPS_SECONDS", 600)
    monkeypatch.setattr(link, "RETRY_SECONDS", 0.05)
