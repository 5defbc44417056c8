"""Verdicts on made-up runs: first where every claim is true, then where one at a time is false."""

from functools import cache
from itertools import product
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from helpers import CONFIGS

from relaysim.config.reader import read_config
from relaysim.paper import verdicts
from relaysim.paper.claims import CLAIMS
from relaysim.paper.evidence import Library, decide
from relaysim.study.grid import prepare

BY_KEY = {claim.key: claim for claim in CLAIMS}
STEPS = {2: 2, 3: 3, 4: 7, 5: 8, 6: 9, 7: 10, 8: 11}


def as_the_paper_says(s, method):
    """Mean power, mean iterations, and the shares of direct and relay 2."""
    strictness = np.log10(1e-5 / s.eps_max) / 3
    power_w = STEPS[s.K] * (1 + 5 * (s.theta - 0.4) ** 2) * (1.5 if s.N == 2 else 1)
    power_w *= (1.3 if s.N == 2 else 1.1) ** strictness
    power_w *= 1.01 if s.dispersion == "unit" else 1
    return {
        "power_w": power_w,
        "iterations": 7 if method == "ncp" else 5,
        "direct": 0.6 if s.theta == 0.7 else 0.25,
        "relay2": 0.02,
    }


@cache
def plan_of(config):
    return prepare(read_config(CONFIGS.parent / config)).plan


def verdict(key, twist=lambda s, method: {}, draws=None, noise=0.05, status="ok"):
    """`twist` gives factors on what the paper says."""
    claim, rng = BY_KEY[key], np.random.default_rng(1)
    plan, draws = plan_of(claim.config), draws or claim.needed_draws
    summary, common = [], rng.lognormal(0, 0.5, draws)
    power_w, iterations = [], []
    for (index, point), method in product(enumerate(plan.points), claim.methods):
        factors, said = twist(point.scenario, method), as_the_paper_says(point.scenario, method)
        true = {name: value * factors.get(name, 1) for name, value in said.items()}
        scatter = rng.lognormal(0, noise if method == "exact" else noise / 50, draws)
        power_w.append(true["power_w"] * common * scatter)
        iterations.append(true["iterations"] * scatter)
        row = {"point": index, "method": method}
        for name in ("direct", "relay1", "relay2", "relay3", "relay4"):
            for end, offset in (("", 0), ("_low", -0.004), ("_high", 0.004)):
                row[f"{name}_share{end}"] = true.get(name, 0.2) + offset
        summary.append(row)
    summary = pd.DataFrame(summary)
    # Categories, since millions of strings are slow. The last run of each point has the given status.
    runs = {
        "point": summary.point.to_numpy().repeat(draws),
        "method": pd.Categorical(summary.method).repeat(draws),
        "status": pd.Categorical(["ok", status] * len(summary)).repeat([draws - 1, 1] * len(summary)),
        "realization": np.tile(np.arange(draws) + 1, len(summary)),
        "power_w": np.concatenate(power_w),
        "iterations": np.concatenate(iterations),
    }
    frames = {"runs": pd.DataFrame(runs), "summary": summary}
    results = SimpleNamespace(plan=plan, folder=Path("made-up"), table=lambda name, _: frames[name])
    return decide(claim, Library([results]), {}).verdict


def power_where(condition, factor):
    return lambda s, method: {"power_w": factor} if condition(s) else {}


FALSE = {
    "alike": lambda s, method: {"power_w": 1.05} if method == "qp" else {},
    "fast": lambda s, method: {"iterations": 1.6},
    "qp-faster": lambda s, method: {"iterations": 1.5} if method == "qp" else {},
    "rises": power_where(lambda s: s.K == 7, 0.85),
    "highest": power_where(lambda s: (s.K, s.N, s.eps_max) == (5, 4, 1e-8), 2),
    "error-watts": power_where(lambda s: (s.N, s.eps_max) == (4, 1e-8), 1.35),
    "error-db": power_where(lambda s: (s.N, s.eps_max) == (4, 1e-8), 1.3 / 1.1),
    "jump": power_where(lambda s: s.K == 4, 4 / 7),
    "falls": power_where(lambda s: s.eps_max == 1e-3, 1.2),
    "relays-save": power_where(lambda s: s.N == 4, 1.4),
    "valley": power_where(lambda s: s.theta == 0.2, 0.7),
    "best-n4": power_where(lambda s: (s.N, s.theta) == (4, 0.3), 0.9),
    "best-n2": power_where(lambda s: (s.N, s.theta) == (2, 0.3), 0.9),
    "relayed": lambda s, method: {"direct": 2},
    "direct": lambda s, method: {"direct": 0.8},
    "comparable": lambda s, method: {"direct": 1.8},
    "relay2": lambda s, method: {"relay2": 10},
    "dispersion": power_where(lambda s: (s.B, s.dispersion) == (220, "unit"), 1.1),
    "split": power_where(lambda s: s.error_split == "equal", 1.02),
}


@pytest.mark.parametrize("key", FALSE)
def test_a_verdict_turns_with_the_data(key):
    assert verdict(key) == verdicts.HOLDS
    assert verdict(key, FALSE[key]) == (verdicts.LAYOUT if BY_KEY[key].layout_specific else verdicts.FAILS)


def test_overtaking_holds_only_where_the_curves_cross():
    assert verdict("overtakes") == verdicts.LAYOUT
    assert verdict("overtakes", power_where(lambda s: (s.K, s.N) == (8, 4), 1.5)) == verdicts.HOLDS


def test_every_claim_is_tried():
    assert {*FALSE, "overtakes"} == set(BY_KEY)


def test_few_draws_a_tie_or_a_failed_run_cannot_tell():
    assert verdict("best-n4", draws=9_999) == verdicts.UNDECIDED
    assert verdict("best-n4", FALSE["best-n4"], draws=100) == verdicts.UNDECIDED
    assert verdict("jump", FALSE["jump"], draws=100) == verdicts.UNDECIDED
    assert verdict("alike", draws=999) == verdicts.UNDECIDED
    assert verdict("best-n4", power_where(lambda s: s.theta == 0.3, 1 / 1.05)) == verdicts.UNDECIDED
    assert verdict("alike", status="failed") == verdicts.UNDECIDED


def test_error_can_matter_less_in_watts_and_not_in_db():
    assert verdict("error-watts", FALSE["error-db"]) == verdicts.HOLDS
