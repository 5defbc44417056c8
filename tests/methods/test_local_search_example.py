"""The worked example of the researchers' guide."""

import runpy
from pathlib import Path

import pytest
from helpers import ROOT, table


@pytest.mark.filterwarnings("ignore:.*the machine is busy")
def test_the_script_makes_four_figures_and_a_table_of_a_search_that_only_improves(monkeypatch):
    monkeypatch.setattr("relaysim.study.timing._SHORTEST_S", 0)
    monkeypatch.setattr("relaysim.study.timing.task_size", lambda *_: 5)
    main = runpy.run_path(ROOT / "examples/local_search.py")["main"]
    monkeypatch.setitem(main.__globals__, "REALIZATIONS", 8)
    main()
    folder = Path("results/local-search")
    assert {path.stem for path in folder.glob("*.pdf")} == {"power", "convergence", "parameter", "timing"}
    assert "no curve for greedy" in (folder / "convergence.txt").read_text(encoding="utf-8")

    median_w = table(folder / "one-point").set_index("method").power_w_p50["python:Local search"]
    assert f"\nLocal search & {1e3 * median_w:.0f} & " in (folder / "table.tex").read_text()
    assert not table(folder / "robots").count_failed.any()
    traces = table(folder / "one-point", "traces").query("method == 'python:Local search'")
    assert traces.iteration.max() > 2
    assert (traces.groupby("realization").power_w.diff().dropna() < 0).all()
