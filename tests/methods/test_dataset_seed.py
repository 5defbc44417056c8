"""Training draws are not mistaken for test draws."""

import re
import warnings

import numpy as np
import pytest
from helpers import ROOT

import relaysim

GAINS = {"direct_gain": np.random.default_rng(0).exponential(1e-10, (3, 2, 4))}


@pytest.mark.parametrize(
    ("config", "seed", "same"),
    [
        ({}, None, True),
        ({}, 1, True),
        ({}, 2, False),
        ({"seed": 7}, None, True),
        ({"seed": 7}, 7, True),
        ({"seed": 7}, 1, False),
        ({"scenario": {"channels": GAINS}}, 2, True),
        ({"scenario": {"channels": GAINS, "add_fading": True}}, 2, False),
    ],
)
def test_a_dataset_warns_exactly_when_a_sweep_has_its_draws(config, seed, same):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        data = relaysim.dataset(config, realizations=3, seed=seed)
        runs = relaysim.sweep(config, realizations=3, methods="exact")
    assert (data["power_w"].tolist() == runs.power_w.tolist()) == same
    assert any("training" in str(warning.message) for warning in caught) == same


def test_a_scenario_has_the_default_seed():
    with pytest.warns(UserWarning, match="training"):
        relaysim.dataset(relaysim.scenario(), realizations=1, seed=1)


@pytest.mark.parametrize("name", ["docs/research.md", "examples/learned_scheduler.py"])
def test_the_manual_trains_on_another_seed_than_the_default(name):
    (seed,) = re.findall(r"dataset\(.*seed=(\d+)", (ROOT / name).read_text(encoding="utf-8"))
    assert seed != "1"
