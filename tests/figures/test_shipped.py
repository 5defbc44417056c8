"""The shipped configs, and the paper's figures as they are committed."""

import re
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from drawing import bands, drawn, legend_text, sentences, shows
from helpers import CONFIGS, ROOT, cli, problems, runs_of, swept, table
from matplotlib.figure import Figure

import relaysim
from relaysim.analysis import fitted_layout
from relaysim.analysis.results import Results, result_folders
from relaysim.config.reader import read_config
from relaysim.figures import render
from relaysim.figures.style import caption_of, notes_of
from relaysim.study.grid import prepare
from relaysim.study.sweep import sweep_warnings

RESULTS = ROOT / "results"
NOT_SWEEPS = {CONFIGS / "placement.yaml", CONFIGS / "studies/assumptions.yaml"}
MEANINGS = {
    "K": "robots",
    "N": "relay",
    "M": "resource blocks",
    "B": "bits",
    "θ": "distance from the controller",
    "ε_max": "packet error probability",
    "NCP": "non-convex",
    "QP": "quadratic penalty",
}


@pytest.mark.parametrize(
    "config",
    sorted(set(CONFIGS.rglob("*.yaml")) - NOT_SWEEPS),
    ids=lambda path: f"{path.parent.name}/{path.stem}",
)
def test_every_shipped_config_has_its_figure(config):
    """From the committed results where they are of this very config, and else from a short sweep."""
    plan = prepare(read_config(config)).plan
    folder = {path.name: path for path in result_folders(RESULTS)}.get(plan.name)
    if folder:
        stored = Results(folder).plan
        assert (stored.figure, list(stored.methods)) == (plan.figure, list(plan.methods))
        assert [replace(p, identity="") for p in stored.points] == [
            replace(p, identity="") for p in plan.points
        ]
    else:
        cli("sweep", config, "--realizations", 1)
        folder = f"results/{plan.name}"
        assert drawn(folder).get_figwidth() <= 3.5
    panels, notes, warnings = render._contents(render._view(Results(Path(folder)), {}))
    assert 1 <= len(panels) <= 3  # one column
    assert not warnings
    tags = [note.tag for note in notes_of(panels, notes)]
    assert (fitted_layout.TAG in tags) == (config.parent.name == "paper")
    assert len("; ".join(set(filter(None, tags)))) < 70
    caption = caption_of(panels, notes)
    assert len(sentences(caption)) <= 5
    for symbol, words in MEANINGS.items():
        assert words in caption or not re.search(rf"\b{symbol}\b", caption), symbol


@pytest.mark.parametrize("number", range(2, 8))
def test_the_papers_figures_run_without_a_warning_and_random_layouts_on_a_large_sample(number):
    fitted, random = (prepare(read_config(CONFIGS / part / f"fig{number}.yaml")) for part in ("paper", ""))
    assert sweep_warnings(fitted) == sweep_warnings(random) == []
    assert random.plan.points[0].realizations >= 1000 or number == 2


@pytest.mark.parametrize(("name", "column"), [("fig6", "power_w_p50"), ("paper-fig4", "power_w_mean")])
def test_the_main_axes_hold_four_curves_of_the_papers_algorithm(name, column):
    figure = drawn(RESULTS / name)
    main, slim = figure.axes
    assert len(main.lines) == len({line.get_marker() for line in main.lines}) == 4
    assert not bands(main)
    for _, rows in table(RESULTS / name).query("method == 'qp'").groupby(["N", "eps_max"]):
        assert shows(main, rows[column])
    assert slim.bbox.height < 0.6 * main.bbox.height
    assert figure.get_figwidth() <= 3.5
    assert figure.get_supxlabel().endswith("arXiv 2106.02677") == (name != "fig6")
    assert "worst setting" in slim.get_ylabel()
    assert (fitted_layout.NOTICE in figure.caption) == (name != "fig6")
    assert "pruned" not in legend_text(figure) + figure.caption
    highest = max(max(line.get_ydata()) for line in slim.lines)
    assert highest < slim.get_ylim()[1] < 1.2 * highest


def test_a_legend_of_settings_and_methods_fits_the_column():
    assert "Optimum" in legend_text(drawn(RESULTS / "paper-fig4", methods=("qp", "exact")))


def test_the_pruned_methods_and_the_bands_are_one_option_away():
    axes, summary = Figure().subplots(), table(RESULTS / "paper-fig6")
    relaysim.plot(RESULTS / "paper-fig6", ax=axes, methods="qp-pruned", bands=True)
    assert shows(axes, summary.query("method == 'qp-pruned' and N == 2 and eps_max == 1e-5").power_w_mean)
    assert len(bands(axes)) == 4


def test_the_slim_panel_shows_the_excess_power_and_its_caption_how_often_qp_misses():
    text = (
        "realizations: 40\nmethods: [qp, exact]\nscenario: {K: 5}\nsweep: {theta: [0.2, 0.4, 0.5], N: [2, 4]}"
    )
    folder = swept(f"{text}\nfigure: {{methods: qp, compare: qp}}")
    power_w = table(folder, "runs").pivot(index=["theta", "N", "realization"], columns="method").power_w
    gaps = 100 * (power_w.qp / power_w.exact - 1)
    by_setting = gaps.groupby(["theta", "N"])
    _, slim = axes = Figure().subplots(2)
    relaysim.plot(folder, ax=axes)
    for line, level in zip(slim.lines, (0.5, 0.9), strict=True):
        worst = by_setting.quantile(level).groupby("theta").max().to_numpy()
        assert line.get_ydata() == pytest.approx(worst, abs=1e-3)
    missed = by_setting.agg(lambda gap: (gap > 1e-4).mean())
    assert f"is {missed.min():.0%} to {missed.max():.0%} for QP" in relaysim.plot(folder).caption
    relaysim.plot(folder, ax=Figure().subplots())  # one axes is enough for the main panel
    with pytest.raises(relaysim.InputError, match="1 panel"):
        relaysim.plot(folder, ax=axes, compare="none")


def test_fig7_has_five_bars_for_each_theta():
    (axes,) = drawn(RESULTS / "paper-fig7").axes
    shares = table(RESULTS / "paper-fig7").query("method == 'qp'").filter(regex="_share$")
    assert (
        pytest.approx(100 * shares.values) == np.reshape([bar.get_height() for bar in axes.patches], (5, 6)).T
    )
    assert not axes.lines
    assert {tick.get_tickdir() for tick in axes.xaxis.majorTicks + axes.yaxis.majorTicks} == {"out"}


def test_other_methods_than_the_configs_get_no_comparison_that_leaves_one_out():
    config = read_config(CONFIGS / "fig4.yaml")
    assert config.figure.compare == ("ncp", "qp")
    assert config.with_options(methods="exact,qp,greedy").figure.compare == ()


def test_fig3_shows_its_outliers_and_its_convergence():
    runs, (each, course, stopped) = table(RESULTS / "fig3", "runs"), drawn(RESULTS / "fig3").axes
    first = runs.query("realization <= 100 and method == 'qp'").power_w
    assert shows(each, first)
    assert each.get_ylim()[1] > first.max() > 10 * first.median()
    assert "the first 100 realizations" in each.figure.figure.caption
    qp, steps = runs[runs.method == "qp"], range(1, runs.iterations.max() + 1)
    assert course.lines[1].get_ydata()[-1] == pytest.approx(qp.power_w.median(), rel=1e-3)
    assert shows(stopped, [100 * (qp.iterations <= step).mean() for step in steps])


def test_fig2_shows_usual_routes_and_only_of_robots_that_stay():
    cli("sweep", CONFIGS / "paper/fig2.yaml", "--realizations", 60)
    robots = table("results/paper-fig2", "layout").query("node == 'robot' and N == 4").set_index("number")
    config = read_config(CONFIGS / "paper/fig2.yaml").scenario | {"N": 4}
    modes = pd.DataFrame(runs_of(problems(60, **config), "exact").mode)
    assert robots.usual_mode.tolist() == modes.mode().iloc[0].tolist()
    assert (robots.relay[4], robots.usual_mode[4]) == (2, 3)  # the paper's text has robot 4 use relay 3
    four_relays = drawn("results/paper-fig2").axes[1]
    assert shows(four_relays, [robots.y_m[4], -150])
    # With two relays, robot 4 sends directly in half of the runs, so one line alone would mislead.
    two_relays = drawn(RESULTS / "paper-fig2").axes[0]
    ends = [line.get_xydata().round().tolist() for line in two_relays.lines]
    assert [[-137, -197], [0, 0]] in ends
    assert [[-137, -197], [-150, 0]] in ends
    moving = swept("realizations: 30\nmethods: exact\nfigure: {kind: layout}")
    assert table(moving, "layout").usual_mode.isna().all()


def test_a_layout_table_of_an_earlier_release_is_drawn_without_routes():
    shutil.copytree(RESULTS / "paper-fig2", "old", ignore=shutil.ignore_patterns("*.sqlite"))
    table("old", "layout").drop(columns=["usual_mode", "second_mode"]).to_csv("old/layout.csv", index=False)
    figure = relaysim.plot("old")
    assert legend_text(figure) == "Controller | Relay | Robot"
    assert "route" not in figure.caption
