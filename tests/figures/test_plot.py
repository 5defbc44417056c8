import csv
import random
import re
import sys
import warnings
from pathlib import Path

import pandas as pd
import pytest
from drawing import drawn, give_times, legend_text, shows
from helpers import CONFIGS, cli, refused, swept, table, write
from matplotlib.figure import Figure

import relaysim
from relaysim.analysis.results import Results
from relaysim.config.figure_kinds import KINDS
from relaysim.figures import render
from relaysim.figures.key_axis import KeyAxis
from relaysim.figures.page import Page
from relaysim.figures.style import notes_of


def test_every_kind_draws_from_the_store():
    folder = swept("realizations: 40\nmethods: [qp, exact]\nsweep: {B: [256, 512], N: [1, 2]}")
    give_times(folder, "B,N,method,seconds_per_run\n256,1,qp,0.001\n")
    for kind in KINDS:
        panels = render._contents(render._view(Results(folder), {"kind": (kind,)}))[0]
        assert panels[0].caption.endswith(".")
        assert panels[0].draw(Figure().subplots())
    assert (
        "first 12 of 13 panels"
        in render._contents(render._view(Results(folder), {"kind": ("convergence", "runs", "power")}))[1][
            -1
        ].tag
    )


@pytest.mark.parametrize(
    "text",
    [
        "realizations: 1",
        "sweep: {K: 3}",
        "sweep: {fading: [rayleigh, rician, none], path_loss: [inf-sl, inf-dh]}",
        "sweep: {robot_max_dbm: [12, 20, none]}",
        "sweep: {bandwidth_hz: [4e5, 4e6, 4e7], K: 1..3, N: 0..2}\nmethods: exact",
        "sweep: {B: 100..125}\nmethods: exact",
        "sweep: {B: [100, 200]}\nmethods: [exact, greedy, random, direct, nearest-relay, qp, ncp, qp-pruned]",
        "sweep: {relay_positions_m: [[[1, 2]], [[100, 0], [0, 100], [-100, 0], [0, -100]]]}",
        "scenario: {robot_max_dbm: -90}",
        "scenario: {robot_max_dbm: -90}\nsweep: {K: [1, 2]}\nfigure: {kind: power}",
        "scenario: {N: 0, hall: rectangle}\nfigure: {kind: [shares, layout]}",
    ],
)
def test_any_sweep_gets_a_figure(text):
    assert drawn(swept(text, *["--realizations", 5] * ("realizations" not in text))).axes


def test_zero_outage_is_drawn_as_a_bound_on_a_log_axis():
    figure = drawn(swept("methods: exact\nsweep: {robot_max_dbm: [10, 60]}"))
    assert figure.axes[1].get_yscale() == "log"
    assert list(figure.axes[0].lines[0].get_xdata()) == [10, 60]
    assert shows(figure.axes[1], [1 - 0.025**0.01])
    assert "only the runs that serve every robot" in figure.caption
    assert "outage left out" in figure.get_supxlabel()


def test_files_have_no_type_3_fonts_and_users_text_stays_text():
    name = "=$nope{$" if sys.platform == "win32" else "=$nope{$ <b>"  # Windows forbids < in a file name
    cli("sweep", write("s.yaml", f"name: '{name}'\nrealizations: 3\nfigure: {{title: '$\\nope{{$ & <b>'}}"))
    assert "drawn as text" in cli("plot", "results", "--format", "pdf,SVG").stderr
    assert b"/Type3" not in Path("results", name, f"{name}.pdf").read_bytes()
    assert b"/FontFile2" in Path("results", name, f"{name}.pdf").read_bytes()
    assert "<b>" not in Path("results", name, f"{name}.svg").read_text("utf-8")


def test_a_deprecation_among_the_libraries_does_not_reach_the_user(monkeypatch):
    class PyparsingWarning(UserWarning, DeprecationWarning):
        """As pyparsing 3.3 gives to matplotlib 3.10.0."""

    def compose(*_):
        warnings.warn("'parseString' deprecated", PyparsingWarning, stacklevel=1)
        warnings.warn("a font is missing", stacklevel=1)
        return Page(figsize=(0.1, 0.1))

    monkeypatch.setattr(render, "compose", compose)
    said = cli("plot", swept("realizations: 2"), "--output", "mine.svg").stderr
    assert "a font is missing" in said
    assert "deprecated" not in said


@pytest.mark.parametrize(
    ("arguments", "message"),
    [(["nowhere"], "no such folder"), (["."], "no sweep results"), ([".", "--format", "jpg"], "--format")],
)
def test_refusals(arguments, message):
    assert message in refused("plot", *arguments)


def test_tables_that_went_through_a_spreadsheet_read_the_same():
    folder = swept(
        "realizations: 1200\nmethods: [exact, greedy]\n"
        "sweep: {eps_max: [1e-9, 1e-5], noise_dbm_per_hz: [-174, -170.5]}"
    )
    columns = ["realizations", "power_w_mean", "power_w_low", "direct_share"]
    expected, rng = Results(folder).table("summary", columns), random.Random(1)
    (folder / "store.sqlite").unlink()
    with (folder / "summary.csv").open() as file:
        clean = list(csv.reader(file))
    for _ in range(60):
        mark, group = rng.choice([(".", ""), (",", ""), (".", ","), (",", ".")])
        minus, upper = rng.choice("-−"), rng.random() < 0.5
        rows = [[cell.replace(".", mark).replace("-", minus) for cell in row] for row in clean[1:]]
        rows = [
            [f"1{group}200" if cell == "1200" else cell for cell in row]
            for row in rng.sample(rows, len(rows))
        ]
        order = rng.sample(range(len(clean[0])), len(clean[0]))
        rows = [
            [*(row[i].upper() if upper else f" {row[i]} " for i in order), "x"] for row in [clean[0], *rows]
        ]
        with (folder / "summary.csv").open(
            "w", encoding=rng.choice(["utf-8-sig", "utf-16"]), newline=""
        ) as file:
            csv.writer(file, delimiter=rng.choice(",;\t")).writerows(
                [["My results"], [], *rows[:3], [""] * 5, *rows[3:]]
            )
        pd.testing.assert_frame_equal(Results(folder).table("summary", columns), expected)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: text.replace("1e-09,", "0.00,"), "line 2: eps_max '0.00' is not one of the values"),
        (lambda text: text.replace("power_w_mean", "mean"), "power_w_mean"),
        (
            lambda text: text + text.splitlines()[1].replace(",5,0.", ",5,9.") + "\n",
            "line 4: this row repeats",
        ),
        (lambda text: re.sub(r",5,0\.\d+", ",5,0.00", text), "line 2: power_w_mean is blank or rounded to 0"),
        (lambda text: text[:-200], "line 3: the row has"),
    ],
)
def test_a_spoilt_table_is_named_with_its_line(change, message):
    path = swept("realizations: 5\nmethods: exact\nsweep: {eps_max: [1e-9, 1e-5]}") / "summary.csv"
    write(path, change(path.read_text("utf-8")))
    results = Results(path.parent)
    assert results.counts.realizations.tolist() == [5, 5]
    assert message in results.warnings[0]
    path.with_name("store.sqlite").unlink()
    assert message in refused("plot", "results")


def test_methods_given_on_the_command_line_are_all_drawn():
    cli("sweep", CONFIGS / "fig7.yaml", "--realizations", 3, "--methods", "exact,greedy")
    assert "Greedy" in legend_text(drawn("results/fig7", "power"))


def test_a_users_config_keeps_its_bands_and_all_its_methods():
    folder = swept("realizations: 6\nmethods: [qp, exact]\nsweep: {K: [2, 3, 4], N: [1, 2]}")
    figure = drawn(folder)
    assert legend_text(figure) == "$N$ = 1 | $N$ = 2 | QP † | Optimum (exact) | 95% confidence interval"
    assert figure.get_supxlabel() == "† heavy-tailed mean"
    for _, rows in table(folder).groupby(["method", "N"]):
        assert shows(figure.axes[0], rows.power_w_mean)
    means, medians = drawn(folder, statistic="auto").axes
    assert (means.get_ylabel()[:4], medians.get_ylabel()[:6]) == ("Mean", "Median")
    assert means.get_ylim() == medians.get_ylim()
    assert "medians" not in means.figure.get_supxlabel().lower()
    assert "greedy was not run" in refused("plot", "results", "--method", "greedy")


def test_a_caption_mentions_only_what_is_drawn():
    folder = swept("realizations: 6\nmethods: [qp, random, exact]\nsweep: {K: [2, 3]}")
    figure, warnings = render.draw_sweep(Results(folder), {"methods": ("exact",), "kind": ("power", "gap")})
    assert not re.search("QP|Random|†|gap|edian|outage", figure.caption + figure.tags)
    assert warnings == ["No gap panel: it needs exact and another method."]


def test_run_times_get_a_figure_of_their_own():
    folder = swept("realizations: 2\nmethods: [exact, greedy]\nsweep: {K: [2, 3]}\nfigure: {methods: exact}")
    assert "--timing" in refused("plot", folder, "--kind", "timing")
    give_times(folder, "K,method,seconds_per_run\n2,exact,2e-5\n")
    assert "Greedy" not in render.draw_sweep(Results(folder), {"kind": ("timing",)})[0].caption
    rows = "2,exact,2e-5\n3,exact,3e-5\n2,greedy,4e-3\n3,greedy,5e-3\n"
    give_times(folder, f"K,method,seconds_per_run\n{rows}")
    (axes,) = drawn(folder, "timing").axes
    assert (axes.get_ylabel(), axes.get_yscale()) == ("Run time per realization (ms)", "log")
    assert shows(axes, [0.02, 0.03])
    assert shows(axes, [4, 5])
    cli("plot", folder, "--format", "svg")
    assert (
        (folder / "s-timing.caption.txt")
        .read_text("utf-8")
        .startswith("Run time per realization against the")
    )


def test_means_of_few_runs_are_marked_and_a_cut_table_is_not_drawn():
    folder = swept("methods: exact\nsweep: {robot_max_dbm: [15, 60]}")
    assert "Covers < 95% of runs" in legend_text(drawn(folder))
    write(
        folder / "runs.csv", "".join((folder / "runs.csv").read_text("utf-8").splitlines(keepends=True)[:49])
    )
    (folder / "store.sqlite").unlink()
    assert "runs.csv does not belong" in refused("plot", folder, "--kind", "runs")


@pytest.mark.parametrize(
    ("key", "values", "positions", "title"),
    [
        ("robot_max_dbm", [-10.0, 23.0], [-10, 23], "Maximum transmit power of a robot (dBm)"),
        ("snr_gap_db", [0.0, 2.0], [0, 2], "SNR gap (dB)"),
        ("noise_dbm_per_hz", [-174.0, -170.0], [-174, -170], "Noise (dBm/Hz)"),
        ("nakagami_m", [0.5, 2.0], [0.5, 2], "Nakagami shape $m$"),
        ("robot_speed_mps", [1.0, 2.0], [1, 2], "Robot speed (m/s)"),
        ("csi_age_s", [1e-3, 2e-3], [1, 2], "CSI age (ms)"),
    ],
)
def test_a_swept_key_stands_at_its_values_in_the_unit_of_its_axis(key, values, positions, title):
    axis = KeyAxis([key], [{key: value} for value in values])
    assert (list(axis.positions), axis.title) == (pytest.approx(positions), title)


def test_a_key_that_steps_with_the_axis_is_quoted_in_its_unit():
    axis = KeyAxis(["K", "relay_max_dbm"], [{"K": 1, "relay_max_dbm": 10.0}, {"K": 2, "relay_max_dbm": 20.0}])
    assert "from relays' maximum power = 10 dBm to relays' maximum power = 20 dBm" in axis.notes[0].text


def test_changes_are_never_drawn_against_another_key_than_they_are_paired_along():
    text = "realizations: 3\nmethods: exact\nsweep: {K: [2, 3, 4], N: [0, 2]}\nfigure: {kind: change, x: %s}"
    assert "paired along K" in refused("plot", swept(text % "K"), "--x", "N")
    power_w = table(swept(text % "N")).pivot(index="N", columns="K").power_w_mean
    axes = Figure().subplots()
    relaysim.plot("results/s", ax=axes)
    assert shows(axes, 100 * (power_w[3] / power_w[2] - 1))


def notes_on(folder, **changes):
    panels, notes, _ = render._contents(render._view(Results(folder), changes))
    return " ".join(f"{note.text} {note.tag}" for note in notes_of(panels, notes))


@pytest.mark.parametrize(
    ("keys", "infinite"),
    [
        ("fading: rician", True),
        ("fading: nakagami, nakagami_m: 2", False),
        ("controller_antennas: 2, relay_antennas: 2", False),
        ("robot_max_dbm: 60", False),
    ],
)
def test_the_mean_of_random_is_called_unbounded_only_where_it_is(keys, infinite):
    folder = swept(f"realizations: 2\nmethods: random\nscenario: {{{keys}}}")
    assert ("without limit" in notes_on(folder, kind=("power",))) == infinite


def test_a_heavy_tail_that_the_optimum_shares_keeps_its_mark_over_a_comparison():
    folder = swept("realizations: 3\nmethods: [qp, exact]\nscenario: {K: 1, M: 1, N: 0}")
    notes = notes_on(folder, methods=("qp",), compare=("qp",), bands=False)
    assert "† heavy-tailed mean" in notes
    assert "θ" not in notes  # there are no relays


def test_figures_of_single_runs_say_what_became_of_runs_with_an_outage():
    limits = "scenario: {robot_max_dbm: 17, relay_max_dbm: 17}"
    folder = swept(f"realizations: 20\nmethods: [qp, random, exact]\n{limits}")
    assert "outage left out" in notes_on(folder, kind=("gap-cdf",))
    assert "outage included" in notes_on(folder, kind=("convergence",))


def test_true_and_false_are_categories():
    assert not KeyAxis(["add_fading"], [{"add_fading": True}, {"add_fading": False}]).numeric


def test_a_misspelt_method_in_the_figure_block_gets_a_warning_and_one_that_was_not_run_does_not():
    folder = swept("realizations: 1\nmethods: [greedy, exact]\nfigure: {methods: qp, compare: gredy}")
    (warning,) = render._contents(render._view(Results(folder), {}))[2]
    assert "'gredy'" in warning
    assert "greedy" in warning
