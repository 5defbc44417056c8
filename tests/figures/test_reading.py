"""What a reader gets from a sweep: its printed summary, its caption and its bands."""

import re
from io import BytesIO

import numpy as np
import pytest
from drawing import sentences
from helpers import cli, swept, table, write
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from relaysim.analysis.results import Results
from relaysim.figures import render
from relaysim.figures.plotter import Curve, plot_curves
from relaysim.figures.style import caption_of, line_style
from relaysim.figures.units import with_unit


def caption(folder, **changes):
    return caption_of(*render._contents(render._view(Results(folder), changes))[:2])


def test_a_large_sweep_says_how_often_a_method_is_optimal_and_what_its_ranges_run_over():
    text = "realizations: 30\nmethods: [greedy, exact]\nsweep: {K: 2..7, N: [0, 2]}"
    header, greedy, exact, ranges = cli("sweep", write("s.yaml", text)).stdout.splitlines()[:4]
    power_w = table("results/s", "runs").pivot(index=["K", "N", "realization"], columns="method").power_w
    optimal = np.isclose(power_w.greedy, power_w.exact, rtol=1e-6, atol=0).mean()
    assert greedy[header.index("optimal in") :] == f"{int(100 * optimal)}% of runs"
    means_w = power_w.exact.groupby(["K", "N"]).mean()
    assert exact.endswith(f"{means_w.min():#.3g} to {means_w.max():#.3g}")
    assert ranges.endswith("over the sweep of K, N.")


def test_the_cases_of_a_large_sweep_keep_rows_of_their_own():
    text = "realizations: 2\nmethods: exact\nsweep: {B: 900..911}\ncases: {near: {theta: 0.3}, far: {}}"
    lines = cli("sweep", write("s.yaml", text)).stdout.splitlines()
    assert [line.split()[0] for line in lines[:3]] == ["case", "near", "far"]
    assert lines[3].endswith("over the sweep of B.")


def test_a_caption_with_many_caveats_keeps_them_all_in_five_sentences():
    text = "realizations: 8\nmethods: [qp, random, exact]\nsweep: {robot_max_dbm: [15, 60]}"
    said = caption(swept(text), kind=("power", "outage", "gap"), compare=("qp",))
    assert len(sentences(said)) == 5
    for words in ("(c) mean excess", "†", "serve every robot", "triangle", "8 Monte Carlo", "QP is the"):
        assert words in said


def test_the_caption_of_a_gap_says_plainly_that_most_runs_miss_the_optimum():
    text = "realizations: 100\nmethods: [greedy, exact]\nscenario: {K: 10}\nsweep: {N: [2, 4]}"
    said = caption(swept(text), kind=("gap",))
    assert "At some points, most runs of greedy assignment miss the optimum." in said


def test_the_rician_factor_is_not_named_like_the_number_of_robots():
    axes = Figure().subplots()
    text = "realizations: 2\nmethods: exact\nscenario: {fading: rician}\nsweep: {rician_k_db: [0, 5]}"
    render.draw_on([axes], Results(swept(text)), {})
    assert axes.get_xlabel() == "Rician K-factor (dB)"


def test_a_caption_says_whether_the_layout_is_fixed():
    text = "realizations: 2\nmethods: exact\n"
    assert "of the robots' positions" in caption(swept(text))
    assert "on a fixed layout" in caption(swept(f"{text}scenario: {{layout_seed: 3}}", name="t"))


def test_own_axis_labels_reach_the_figures_of_single_runs():
    results, axes = Results(swept("realizations: 2\nmethods: qp")), Figure().subplots(3)
    render.draw_on(axes, results, {"kind": ("runs", "convergence"), "labels": (("x", "X"), ("y", "Y"))})
    assert [part.get_xlabel() + part.get_ylabel() for part in axes[:2]] == ["XY", "XY"]


def test_a_band_inside_another_shows_in_an_eps_file_of_the_callers_own_figure(caplog):
    axes = Figure().subplots()
    narrow, wide = ([[2, 2 - half, 2 + half]] * 2 for half in (0.5, 1))
    plot_curves(axes, [Curve("", [0, 1], narrow, line_style(1)), Curve("", [0, 1], wide, line_style(2))])
    axes.set_axis_off()
    axes.figure.savefig(file := BytesIO(), format="eps")
    assert "transparency" not in caplog.text
    after_the_fills = file.getvalue().decode().rpartition("\nfill\n")[2]
    outlines = [band.get_edgecolor()[0, :3] for band in axes.findobj(PolyCollection)[1::2]]
    colours = np.array(re.findall(r"(\S+) (\S+) (\S+) setrgbcolor", after_the_fills), float)
    assert len(outlines) == 2
    assert colours[:2] == pytest.approx(np.array(outlines), abs=1e-3)


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (5e-4, "0.5 ms"),
        (0.2, "200 ms"),
        (1.2e-7, "120 ns"),
        (0.0, "0 s"),
        (3.6e5, "360 kHz"),
        (28e9, "28 GHz"),
    ],
)
def test_a_value_is_quoted_in_its_usual_unit(value, text):
    assert with_unit(value, "Hz" if "Hz" in text else "s") == text
