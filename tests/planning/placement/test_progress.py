"""What a search says of the time left, on a clock that the tests set."""

from contextlib import closing
from functools import partial
from types import SimpleNamespace

import pytest

from relaysim.cli.progress import Bar
from relaysim.planning.placement.search import Resources, search


@pytest.fixture
def clock(monkeypatch):
    now = SimpleNamespace(s=0.0)
    for name in (
        "tqdm.std.time",
        "relaysim.cli.progress.time",
        "relaysim.planning.placement.search.monotonic",
    ):
        monkeypatch.setattr(name, lambda: now.s)
    return now


def test_the_time_left_goes_by_the_speed_of_the_latest_runs(clock):
    with closing(Bar("p")) as bar:
        resources = Resources(progress=bar)
        # The first part is stored, and the last is ten times as slow as the second.
        resources.of_stage("judging")[2](5, 5)
        for seconds_each, runs, finished in ((1, 16, 16), (10, 32, 8)):
            report = resources.of_stage("judging")[2]
            for done in range(finished + 1):
                report(done, runs)
                clock.s += seconds_each
        clock.s -= 10
        assert str(bar._bar).endswith("29/53 [04:00 left]")


@pytest.mark.parametrize(
    ("route_s", "enough", "said"),
    [
        (15, 4, ["2 minutes", "105 seconds", "60 seconds"]),
        (15, 1, ["2 minutes"]),
        (15, 0, []),
        (1, 4, []),
    ],
)
def test_each_miss_is_followed_by_a_forecast_for_the_rest(clock, capsys, route_s, enough, said):
    def judge(sites):
        clock.s += route_s * (1 + len(sites))
        return len(sites)

    objective = SimpleNamespace(best=min, judge=judge, suffices=lambda relays: relays == enough)
    with closing(Bar("p")) as bar:
        search(objective, ("a", "b", "c"), 3, forecast=partial(bar.forecast, "the rest"))
    assert capsys.readouterr().err.splitlines() == [f"p: the rest would take roughly {t} more" for t in said]


def test_time_spent_compiling_gives_no_forecast(capsys):
    with closing(Bar("p")) as bar:
        bar.compiling()
        bar.forecast("the rest", 600)
        bar.forecast("the rest", 30)
    assert capsys.readouterr().err.splitlines()[1:] == ["p: the rest would take roughly 30 seconds more"]
