"""Single layouts, and the one that was fitted to the paper's text."""

import numpy as np
import pytest
from helpers import CONFIGS

import relaysim
from relaysim.analysis import fitted_layout
from relaysim.config.reader import read_config
from relaysim.paper import layouts
from relaysim.paper.claims import CLAIMS
from tools import fit_layout

BY_KEY = {claim.key: claim for claim in CLAIMS}


@pytest.mark.parametrize("number", range(2, 8))
def test_the_papers_configs_follow_its_protocol_and_say_what_was_fitted(number):
    path = CONFIGS / "paper" / f"fig{number}.yaml"
    text = path.read_text(encoding="utf-8")
    assert fitted_layout.NOTICE in " ".join(text.replace("#", "").split())
    assert f"name: paper-fig{number}\nseed: {layouts.FIGURE_SEED}\n" in text
    assert number == 2 or "realizations: 100\nmethods: [ncp, qp, " in text
    scenario = read_config(path).scenario
    assert (scenario["robot_positions_m"], scenario["relay_numbering"]) == (
        fitted_layout.POSITIONS_M[: scenario.get("K", 8)],
        "paper",
    )


def test_the_fitted_layout_meets_the_statements_on_draws_that_the_search_never_saw():
    assert (
        fit_layout.margins(*fit_layout.true_curves(fitted_layout.POSITIONS_M, 7, 3000)).min() > -2
    )  # a share's sampling error
    assert np.hypot(*np.transpose(fitted_layout.POSITIONS_M))[[3, 7]].min() > 239


def test_the_searchs_table_agrees_with_the_optimum_where_robots_do_not_compete():
    floor = fit_layout._Floor(np.random.default_rng(1), 400, 30)
    rough = floor.margins(np.array([fitted_layout.POSITIONS_M]))
    true = fit_layout.margins(*fit_layout.true_curves(fitted_layout.POSITIONS_M, 1, 400))
    assert np.median(np.abs(rough - true)) < 2


def test_a_claim_shows_where_a_sweep_of_that_layout_meets_its_rule():
    shown = []
    for number in range(1, 9):
        scenario = {"layout_seed": number, "relay_numbering": "paper", "N": 2}
        config = {"seed": number, "methods": ["exact"], "scenario": scenario, "sweep": {"K": [2, 3, 4, 5]}}
        before, jump, after = np.diff(relaysim.sweep(config, table="summary").power_w_mean)
        shown.append(layouts.OneLayout(number, layout_seed=number).shows(BY_KEY["jump"]))
        assert shown[-1] == (jump > 1.5 * (before + after) / 2)
    assert 0 < sum(shown) < 8


def test_a_layout_is_clean_where_its_sweep_has_no_run_of_twice_the_optimum():
    clean = []
    for number in range(5, 9):
        scenario = {"layout_seed": number, "relay_numbering": "paper", "K": 4}
        runs = relaysim.sweep({"seed": number, "methods": ["qp", "exact"], "scenario": scenario})
        power_w = runs.pivot(index="realization", columns="method").power_w
        clean.append(layouts.OneLayout(number, layout_seed=number).is_clean("qp"))
        assert clean[-1] == (power_w.qp <= 2 * power_w.exact).all()
    assert set(clean) == {True, False}
