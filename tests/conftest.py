import sys

import pytest

pytest.register_assert_rewrite("helpers", "drawing")


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    """Every test starts in an empty working folder."""
    monkeypatch.chdir(tmp_path)


def clarabel_loads():
    try:
        import clarabel  # noqa: F401
    except ImportError:
        return False
    return True


@pytest.fixture(autouse=True, scope="session")
def skip_where_clarabel_is_missed():
    """Clarabel's library does not load under Wine. A test is skipped there at the moment that it needs it."""
    if sys.platform == "win32" and not clarabel_loads():
        import cvxpy

        cvxpy.Problem.solve = lambda *_, **__: pytest.skip("Clarabel's library does not load under Wine")


@pytest.fixture
def few_repeats(monkeypatch):
    """For tests of what is built on the estimates of rare outage."""
    monkeypatch.setattr("relaysim.planning.rare_events.estimator._FIRST_REPEATS", 8)


@pytest.fixture
def short_chains(monkeypatch):
    """A quarter of the Markov chains' moves, which is enough for outage down to about 1e-4."""
    from relaysim.planning.rare_events.subset_simulation import Effort

    monkeypatch.setattr(Effort.__new__, "__defaults__", (1,))
