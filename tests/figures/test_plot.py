import csv
import random
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from drawing import drawn, legend_text, shows
from helpers import CONFIGS, ROOT, cli, refused, swept, table, write

from relaysim.config.figure_kinds import KINDS
from relaysim.study import fitted_layout
from relaysim.study.results import Results


@pytest.mark.parametrize(
    "config",
    sorted(set(CONFIGS.rglob("*.yaml")) - {CONFIGS / "placement.yaml", CONFIGS / "studies/assumptions.yaml"}),
    ids=lambda path: f"{path.parent.name}/{path.stem}",
)
def test_every_shipped_config_runs_and_draws(config):
    cli("sweep", config, "--realizations", 6)
    (folder,) = Path("results").iterdir()
    figure = drawn(folder)
    assert figure.get_figwidth() <= 3.5
    assert any(name in legend_text(figure) + figure.axes[0].get_title("left") for name in ("Optimum", "QP"))
    assert (fitted_layout.NOTICE in " ".join(figure.get_supxlabel().split())) == (
        config.parent.name == "paper"
    )


def test_curves_are_the_summarys_means_and_medians():
    cli("sweep", CONFIGS / "fig4.yaml", "--realizations", 6)
    (means, medians), own = drawn("results/fig4").axes, drawn("results/fig4", method="ncp")
    assert (means.get_ylabel()[:4], medians.get_ylabel()[:6]) == ("Mean", "Median")
    assert means.get_ylim() == medians.get_ylim()
    for (method, *_), rows in table("results/fig4").groupby(["method", "N", "eps_max"]):
        assert (
            shows(medians, rows.power_w_p50) if method in ("ncp", "qp") else shows(means, rows.power_w_mean)
        )
        assert method != "ncp" or shows(own.axes[0], rows.power_w_p50)
    assert "pruned" not in legend_text(own)
    assert "greedy was not run" in refused("plot", "results", "--method", "greedy")


def test_fig3_shows_its_outliers_and_its_convergence():
    cli("sweep", CONFIGS / "fig3.yaml")
    runs, (each, course, stopped) = table("results/fig3", "runs"), drawn("results/fig3").axes
    assert runs.power_w.max() > 10 * runs.power_w.median()
    assert each.get_ylim()[1] > runs.power_w.max()
    qp, steps = runs[runs.method == "qp"], range(1, runs.iterations.max() + 1)
    assert course.lines[1].get_ydata()[-1] == pytest.approx(qp.power_w.median(), rel=1e-3)
    assert shows(stopped, [100 * (qp.iterations <= step).mean() for step in steps])


def test_every_kind_draws_from_the_store():
    folder = swept("realizations: 40\nmethods: [qp, exact]\nsweep: {B: [256, 512], N: [1, 2]}")
    for kind in KINDS:
        assert drawn(folder, kind).axes


@pytest.mark.parametrize(
    "text",
    [
        "realizations: 1",
        "sweep: {K: 3}",
        "sweep: {fading: [rayleigh, rician, none], path_loss: [inf-sl, inf-dh]}",
        "sweep: {robot_max_dbm: [12, 20, none]}",
        "sweep: {bandwidth_hz: [4e5, 4e6, 4e7], K: 1..3, N: 0..2}\nmethods: exact",
        "sweep: {B: 100..160}\nmethods: [exact, greedy, random, direct, nearest-relay, qp, ncp, qp-pruned]",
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
    assert shows(figure.axes[1], [1 - 0.025**0.01])
    assert "only the runs that serve every robot" in figure.get_supxlabel()


def test_files_have_no_type_3_fonts_and_users_text_stays_text():
    name = "=$\\nope{$ <b>".replace("\\", "")
    cli("sweep", write("s.yaml", f"name: '{name}'\nrealizations: 3\nfigure: {{title: '$\\nope{{$ & <b>'}}"))
    cli("plot", "results", "--format", "pdf,SVG")
    assert b"/Type3" not in Path("results", name, f"{name}.pdf").read_bytes()
    assert b"/FontFile2" in Path("results", name, f"{name}.pdf").read_bytes()
    assert "<b>" not in Path("results", name, f"{name}.svg").read_text()


def test_the_committed_results_plot_with_no_store_and_no_solver():
    for name in (
        "fig3",
        "paper-fig2",
        "paper-fig4",
        "fig4",
        "fig7",
        "studies/warehouse",
    ):  # each kind of table
        ignored = shutil.ignore_patterns("*.png", "*.pdf", "*.sqlite")
        shutil.copytree(ROOT / "results" / name, f"results/{name}", ignore=ignored)
    code = (
        "import sys; from relaysim.cli.main import main; "
        "main(['plot', 'results', '--format', 'png'], standalone_mode=False); "
        "print({'cvxpy', 'numba'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
    assert len(list(Path("results").rglob("*.png"))) == 6
    assert "280 runs computed" in cli("sweep", CONFIGS / "fig4.yaml", "--realizations", 2).stderr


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
def test_a_spoilt_table_is_refused_by_line(change, message):
    path = swept("realizations: 5\nmethods: exact\nsweep: {eps_max: [1e-9, 1e-5]}") / "summary.csv"
    write(path, change(path.read_text()))
    assert message in refused("plot", "results")


def test_methods_given_on_the_command_line_are_all_drawn():
    cli("sweep", CONFIGS / "fig7.yaml", "--realizations", 3, "--methods", "exact,greedy")
    assert "Greedy" in legend_text(drawn("results/fig7", "power"))


def test_means_of_few_runs_and_cut_tables_are_marked():
    folder = swept("methods: exact\nsweep: {robot_max_dbm: [15, 60]}")
    assert "Mean of < 95% of runs" in legend_text(drawn(folder))
    write(folder / "runs.csv", "".join((folder / "runs.csv").read_text().splitlines(keepends=True)[:49]))
    assert "48 of 200 runs" in drawn(folder, "runs").get_supxlabel()
