import pytest

from relaysim.planning.rare_events import floor_map


@pytest.fixture(autouse=True)
def small_search(monkeypatch, few_repeats, short_chains):
    monkeypatch.setattr(floor_map, "CELLS", 4)
    monkeypatch.setattr(floor_map, "_SIMULATED_SPOTS", 3)
