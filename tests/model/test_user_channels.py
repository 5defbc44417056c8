"""A user's path loss and fading, and Nakagami fading, from the commands and from Python."""

import math
import shutil
from pathlib import Path
from statistics import NormalDist

import numpy as np
import pytest
from helpers import ROOT, cli, refused, solved, swept, table, write
from scipy import stats

import relaysim

WEIBULL, DUAL_SLOPE = "fading=examples.weibull:power_gain", "path_loss=examples.dual_slope:loss_db"
# One robot at 200 m with no relay is in outage when all M of its RBs are too weak.
LONE = "scenario: {{N: 0, M: {M}, robot_positions_m: [[200, 0]], robot_max_dbm: {dbm}}}\nmethods: [exact]"
PAPER_DB, DUAL_SLOPE_DB = 35.3 + 37.6 * math.log10(200), 43.3 + 20 * math.log10(50) + 40 * math.log10(4)
CHANNELS = {
    "nakagami": (["fading=nakagami", "nakagami_m=2"], stats.gamma(2, scale=0.5), PAPER_DB),
    "severe": (["fading=nakagami", "nakagami_m=0.5"], stats.gamma(0.5, scale=2), PAPER_DB),
    "examples": ([WEIBULL, DUAL_SLOPE], stats.weibull_min(1.5, scale=1 / math.gamma(5 / 3)), DUAL_SLOPE_DB),
}


@pytest.fixture
def examples():
    shutil.copytree(ROOT / "examples", "examples")


def lone_robot(channel, rbs, outage):
    """A config and options whose outage is this, by the closed form."""
    assignments, distribution, loss_db = CHANNELS[channel]
    snr = math.expm1(1000 * math.log(2) / 180 - NormalDist().inv_cdf(1e-5) / math.sqrt(180))
    dbm = -174 + loss_db + 10 * math.log10(360e3 * snr / distribution.ppf(outage ** (1 / rbs)))
    return LONE.format(M=rbs, dbm=dbm), [f"--set={text}" for text in assignments]


@pytest.mark.parametrize("channel", CHANNELS)
def test_a_sweeps_outage_has_its_closed_form(examples, channel):
    config, options = lone_robot(channel, 2, 0.1)
    runs = table(swept(config, *options, "--realizations", 5000), "runs")
    assert stats.binomtest((runs.status == "outage").sum(), 5000, 0.1).pvalue > 1e-3


@pytest.mark.parametrize(("channel", "rbs"), [("nakagami", 2), ("examples", 1)])
def test_rare_outage_has_its_closed_form(examples, few_repeats, channel, rbs):
    config, options = lone_robot(channel, rbs, 1e-8)
    cli("outage", write("s.yaml", config), *options)
    (row,) = table("results/s", "outage").itertuples()
    assert row.status == "ok"
    assert row.robot_outage_probability == pytest.approx(1e-8, rel=0.3)


def test_functions_that_restate_the_defaults_give_the_same_draws():
    own = relaysim.scenario(
        path_loss=lambda d: 35.3 + 37.6 * np.log10(d), fading=stats.expon.ppf, shadowing_db=3
    )
    for changes in ({}, {"K": 2, "relay_antennas": 2}):
        expected = relaysim.draw(relaysim.scenario(shadowing_db=3, **changes), 5).price_w
        np.testing.assert_allclose(relaysim.draw(relaysim.scenario(own, **changes), 5).price_w, expected)


def test_functions_are_swept_beside_the_built_in_models_and_named_apart():
    fadings = ["nakagami", stats.gamma(2, scale=0.5).ppf, stats.expon.ppf]
    config = {"scenario": {"nakagami_m": 2}, "sweep": {"fading": fadings}}
    runs = relaysim.sweep(config, methods="exact", realizations=5)
    power_w = {name: group.power_w.to_numpy() for name, group in runs.groupby("fading")}
    assert set(power_w) == {"nakagami", "python:ppf_1", "python:ppf_2"}
    np.testing.assert_allclose(power_w["python:ppf_1"], power_w["nakagami"], rtol=1e-5)
    np.testing.assert_allclose(
        power_w["python:ppf_2"], relaysim.sweep(methods="exact", realizations=5).power_w
    )


def test_an_edit_is_computed_again_and_the_folder_opens_without_the_code():
    def power_w(offset_db):
        write("mine.py", f"import numpy as np\ndef law(d): return {offset_db} + 30 * np.log10(d)")
        return table(swept("realizations: 3\nmethods: exact", "--set=path_loss=mine:law"), "runs").power_w

    np.testing.assert_allclose(power_w(40) * 10, power_w(50))
    write("mine.py", "open('ran', 'w')")
    cli("plot", "results/s", "--format", "svg")
    assert list(Path("results/s").glob("*.svg"))
    assert not Path("ran").exists()


@pytest.mark.parametrize(
    "text",
    ["scenario: {fading: 'mine:f'}", "sweep: {fading: [none, 'mine:f']}", "cases: {a: {fading: 'mine:f'}}"],
)
def test_a_config_file_never_runs_a_function_that_it_names(text):
    write("mine.py", "open('ran', 'w')\nfrom scipy.stats import expon\nf = expon.ppf")
    message = refused("sweep", write("c.yaml", text))
    assert "c.yaml, line 1: a config never runs code" in message
    assert "--set 'fading=mine:f'" in message
    with pytest.raises(relaysim.InputError, match="never runs code"):
        relaysim.sweep("c.yaml")
    assert not Path("ran").exists()
    assert solved("c.yaml", "--set", "fading=mine:f")["power_w"] == pytest.approx(solved()["power_w"])


@pytest.mark.parametrize(
    ("key", "body", "message"),
    [
        ("fading", "x * np.nan", "returned nan for 1.27"),
        ("fading", "x - 0.5", "returned -0.5 for 1.27981254389e-12, but a power gain is"),
        ("fading", "1 / (x > 0.5)", "returned inf"),
        ("fading", "-np.log(x)", "a quantile function never falls"),
        ("fading", "1.0", "returned the shape () for an array of shape (1401,)"),
        ("fading", "x + 0j", "values of type complex128"),
        ("path_loss", "None", "returned None"),
        ("path_loss", "x[:, None]", "returned the shape (24, 1)"),
        ("path_loss", "np.log(x - 200)", "returned nan"),
        ("path_loss", "-30 * np.log10(x)", "is that a gain?"),
        ("path_loss", "x.metres", "raised AttributeError at "),
        ("path_loss", "exit(3)", "mine.py, line 2"),
    ],
)
def test_a_faulty_function_is_named_before_the_run(key, body, message):
    write("mine.py", f"import numpy as np\ndef f(x): return {body}")
    error = refused("sweep", write("c.yaml", "methods: exact"), f"--set={key}=mine:f")
    assert error.startswith(f"Error: {key}=mine:f ")
    assert message in error
    assert error.count("\n") == 1


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"fading": stats.rayleigh(scale=0.5**0.5).ppf}, "mean power gain of 0.886"),
        ({"path_loss": np.reciprocal}, "not linear gains"),
    ],
)
def test_a_function_of_the_wrong_quantity_gets_a_warning(keys, message):
    with pytest.warns(UserWarning, match=message):
        relaysim.scenario(**keys)


def test_an_infinite_loss_is_a_missing_link():
    scenario = relaysim.scenario(
        path_loss=lambda d: np.where(d < 200, 90, np.inf), robot_positions_m=[250, 0]
    )
    assert relaysim.solve(relaysim.draw(scenario)).robots[0].relay == 1
