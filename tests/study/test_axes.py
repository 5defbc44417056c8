from pathlib import Path

import pytest
from helpers import cli, refused, swept, table, write

from relaysim.analysis.results import Results

SMALL = "realizations: 4\nmethods: exact\n"
SPLIT = (
    "sweep: {tau1_s: {from: 3e-4, to: 7e-4, count: 3}, N: [1, 2], tau2_s: [7e-4, 5e-4, 3e-4]}\n"
    "together: [τ1_s, tau2_s]\n"
)


def test_keys_together_are_the_diagonal_of_the_full_grid():
    tied, full = table(swept(SMALL + SPLIT)), table(swept(SMALL + SPLIT.split("\n")[0], name="full"))
    assert len(tied) == 6
    assert tied.equals(full[(full.tau1_s + full.tau2_s).round(9) == 1e-3].reset_index(drop=True))


def test_a_tied_key_may_repeat_a_value_and_be_set():
    folder = swept(SMALL + "sweep: {K: [2, 2, 3], N: [1, 2, 2]}\ntogether: K, N")
    assert table(folder)[["K", "N"]].values.tolist() == [[2, 1], [2, 2], [3, 2]]
    assert Results(folder).counts.point.tolist() == [0, 1, 2]
    cli("sweep", "s.yaml", "--set", "N=2")
    assert table(folder).K.tolist() == [2, 3]


@pytest.mark.parametrize(
    "cases",
    [
        "{'=near': {N: 2, theta: 0.3}, '#far': {theta: 0.6}}",
        "[{name: '=near', N: 2, theta: 0.3}, {theta: 0.6, name: '#far'}]",
    ],
)
def test_cases_are_named_points_and_fall_back_on_the_scenario(cases):
    folder = swept(f"{SMALL}scenario: {{N: 3}}\nsweep: {{K: [2, 3]}}\ncases: {cases}")
    summary = table(folder)
    assert summary.case.tolist() == ["'=near"] * 2 + ["'#far"] * 2
    alone = table(swept(SMALL + "scenario: {N: 3, theta: 0.6, K: 3}", name="alone"))
    assert summary.power_w_mean[3] == alone.power_w_mean[0]
    assert Results(Path(folder)).counts.point.tolist() == [0, 1, 2, 3]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("sweep: {K: [2, 3], N: [1]}\ntogether: [K, N]", "line 2: keys swept together need equally many"),
        ("sweep: {K: [2, 3]}\ntogether: [K, N]", "'N' is not under sweep"),
        ("sweep: {K: [2, 3]}\ntogether: K", "two or more"),
        ("sweep: {K: 2, N: 1, M: 4}\ntogether: [[K, N], [K, M]]", "names K twice"),
        ("sweep: {K: [2, 3]}\ncases: {a: {K: 4}}", "both swept and set by a case"),
        ("cases: [{K: 4}]", "needs one name"),
        ("cases: a", "cases must list"),
        ("cases: [{name: a}, {name: a}]", "two cases are named 'a'"),
        ("cases: {a: {thetta: 1}}", "did you mean 'theta'"),
        ("cases: {a: {K: 2}, b: {robot_positions_m: [[1, 2]]}}", "give K in every case"),
    ],
)
def test_refusals(text, message):
    assert message in refused("sweep", write("s.yaml", text))
