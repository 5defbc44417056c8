import pytest

from relaysim.planning import rare


@pytest.fixture
def few_repeats(monkeypatch):
    """For tests of what is built on the estimates."""
    monkeypatch.setattr(rare, "_FIRST_REPEATS", 8)
