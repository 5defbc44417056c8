"""Figures for a user's own paper: from Python, from a notebook, and through plot's options."""

import os
import sys
from pathlib import Path

import numpy as np
import pytest
from drawing import bands, checked, legend_text, shows
from helpers import cli, refused, swept, table
from jupyter_client.manager import start_new_kernel
from matplotlib.figure import Figure
from matplotlib.legend import Legend

import relaysim
from relaysim.figures import fonts

CONFIG = {"realizations": 8, "methods": ["exact", "ncp", "qp", "greedy"], "sweep": {"K": [2, 3, 4]}}
TEXT = "realizations: 8\nmethods: [exact, ncp, qp]\nsweep: {K: [2, 3]}"


@pytest.fixture(scope="module")
def summary():
    return relaysim.sweep(CONFIG, table="summary")


def test_chosen_methods_share_one_axes_with_own_labels_in_dbm(summary):
    options = {"methods": ["qp", "greedy"], "labels": {"greedy": "Mine $x"}, "unit": "dBm", "bands": False}
    figure = checked(relaysim.plot(summary, **options))
    (axes,) = figure.axes
    for method in options["methods"]:
        assert shows(axes, 10 * np.log10(summary.power_w_mean[summary.method == method]) + 30)
    assert legend_text(figure) == r"QP † | Mine \$x"
    assert "heavy-tailed" in figure.get_supxlabel()
    assert not bands(axes)


def test_the_callers_axes_and_style_hold(summary):
    axes = Figure().subplots()
    assert relaysim.plot(summary, ax=axes, methods="exact", statistic="median") is axes.figure
    assert shows(axes, summary.power_w_p50[summary.method == "exact"])
    assert relaysim.plot(summary, style={"font.size": 12}).axes[0].xaxis.label.get_fontsize() == 12
    with pytest.raises(relaysim.InputError, match="2 panel"):
        relaysim.plot(summary, ax=axes, kind=["power", "gap"])
    with pytest.raises(relaysim.InputError, match="rows were taken"):
        relaysim.plot(summary[summary.K > 2])


def test_an_edited_table_is_refused_and_a_sorted_one_is_not(summary):
    with pytest.raises(relaysim.InputError, match="your changes to power_w_mean;"):
        relaysim.plot(summary.assign(power_w_mean=1000 * summary.power_w_mean))
    with pytest.raises(relaysim.InputError, match="your changes to method;"):
        relaysim.plot(summary.replace({"method": {"qp": "mine"}}))
    with pytest.raises(relaysim.InputError, match="your changes to this table"):
        relaysim.plot(summary.assign(K=summary.K.to_numpy()[::-1]))
    harmless = summary.sort_values("power_w_mean", ignore_index=True).drop(columns="gap_max").assign(mine=1)
    axes = Figure().subplots()
    relaysim.plot(harmless, ax=axes, methods="exact")
    assert shows(axes, summary.power_w_mean[summary.method == "exact"])


def test_sweeps_are_overlaid(summary):
    other = relaysim.sweep(CONFIG | {"methods": ["exact"], "scenario": {"N": 1}}, table="summary")
    figure = checked(relaysim.plot({"four": summary, "one": other}, methods="exact"))
    assert shows(figure.axes[0], other.power_w_mean)
    assert shows(figure.axes[0], summary.power_w_mean[summary.method == "exact"])
    assert legend_text(figure).startswith("four | one")


@pytest.mark.parametrize("with_store", [True, False])
def test_sweeps_whose_tables_have_other_columns_are_overlaid(with_store):
    config = {"realizations": 8, "sweep": {"K": [2, 3]}}
    relaysim.sweep(config | {"name": "four"}, methods=["exact", "greedy"], out="results")
    relaysim.sweep(config | {"name": "two", "scenario": {"N": 2}}, methods="greedy", out="results")
    if not with_store:
        Path("results/two/store.sqlite").unlink()
    figure = relaysim.plot(["results/four", "results/two"], kind=["gap", "shares"])  # a warning would fail
    assert "Relay 4" in legend_text(figure)


def test_units_ticks_and_one_legend():
    sweep = {"tau1_s": [3e-4, 5e-4], "B": [1000, [256, 256, 256, 1000]]}
    runs = relaysim.sweep({"realizations": 3, "methods": ["exact", "greedy"], "sweep": sweep})
    figure = checked(relaysim.plot(runs, x="tau1_s"))
    assert figure.axes[0].get_xlabel().endswith("(ms)")
    assert figure.axes[0].lines[0].get_xdata() == pytest.approx([0.3, 0.5])
    assert len(figure.findobj(Legend)) == 1 < len(figure.axes)
    assert len({axes.get_ylim() for axes in figure.axes}) == 1
    ticks = relaysim.plot(runs, x="B").axes[0].get_xticklabels()
    assert [tick.get_text() for tick in ticks] == ["1000", "3×256, 1000"]


def test_options_add_up_and_another_view_leaves_the_usual_one(monkeypatch):
    folder, other = swept(TEXT), swept(TEXT, "--set", "N=1", name="t")
    cli("plot", folder, other, "--output", "view/both.eps", "--method", "exact")
    assert Path("view/both.eps").read_bytes().startswith(b"%!PS-Adobe-3.0 EPSF")
    assert not list(Path("results").glob("*/*.p*"))
    assert "--output" in refused("plot", folder, other)
    saved = []
    monkeypatch.setattr("relaysim.figures.refresh.figure_contents", lambda page, *_: saved.append(page) or {})
    cli("plot", folder, "--method", "ncp", "--method", "qp", "--label", "qp=Theirs")
    assert legend_text(saved[0]).startswith("NCP † | Theirs †")
    assert shows(saved[0].axes[0], table(folder).query("method == 'ncp'").power_w_mean)


def test_characters_that_no_font_has_are_named(monkeypatch):
    monkeypatch.setattr(fonts, "_installed", lambda: iter(()))
    fonts._fonts_for.cache_clear()
    said = cli("plot", swept("realizations: 2"), "--title", "工厂", "--format", "png").stderr
    assert "no installed font has U+5382, U+5DE5" in said
    fonts._fonts_for.cache_clear()


@pytest.mark.filterwarnings("ignore:Proactor event loop")  # from the test's own Jupyter client on Windows
def test_a_notebook_sweeps_its_own_function_on_workers_and_shows_the_figure():
    cell = (
        "import relaysim\n"
        "def own_rb(draw):\n"
        "    return [(int(prices[:, k].argmin()), k) for k, prices in enumerate(draw.price_w)]\n"
        "config = {'sweep': {'K': [2, 3]}}\n"
        "runs = relaysim.sweep(config, methods=['exact', own_rb], realizations=5, workers=2)\n"
        "assert (runs.status == 'ok').all() and len(runs) == 20\n"
        "relaysim.plot(runs)"
    )
    place = {name: str(Path.cwd()) for name in ("IPYTHONDIR", "JUPYTER_RUNTIME_DIR")}
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    manager, client = start_new_kernel(env=os.environ | place | {"PATH": path})
    shown = []
    try:
        reply = client.execute_interactive(cell, output_hook=shown.append, timeout=120)
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)
    assert reply["content"]["status"] == "ok", reply["content"]
    assert sum("image/png" in message["content"].get("data", {}) for message in shown) == 1
