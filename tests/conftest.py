import pytest

pytest.register_assert_rewrite("helpers", "drawing")


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    """Every test starts in an empty working folder."""
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def few_repeats(monkeypatch):
    """For tests of what is built on the estimates of rare outage."""
    monkeypatch.setattr("relaysim.planning.rare_events.estimator._FIRST_REPEATS", 8)


@pytest.fixture
def short_chains(monkeypatch):
    """A quarter of the Markov chains' moves, which is enough for outage down to about 1e-4."""
    from relaysim.planning.rare_events.subset_simulation import Effort

    monkeypatch.setattr(Effort.__new__, "__defaults__", (1,))
