"""What earlier releases made and ran, unchanged."""

import json
import runpy
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import DATA, cli, table

from relaysim.planning.rare_events.outage_files import read_study


@pytest.fixture(autouse=True)
def kept(own_folder):
    shutil.copytree(DATA / "format-1", "kept")
    for release in ("release-1.1", "release-1.2", "release-1.3"):
        shutil.copytree(DATA / "format-1" / release, "kept", dirs_exist_ok=True)


@pytest.mark.parametrize("name", ["old", "site", "survey", "newer", "newest", "drawn"])
def test_a_format_1_folder_opens_and_its_runs_are_still_right(name):
    stored = {path.stem: table(path.parent, path.stem) for path in Path("kept", name).glob("*.csv")}
    stored = {kind: old for kind, old in stored.items() if kind not in ("placement", "timing")}
    cli("plot", f"kept/{name}", "--format", "png")
    assert " 0 runs computed" in cli("sweep", f"kept/{name}.yaml", "--out", "kept").stderr
    cli("sweep", f"kept/{name}.yaml")
    for kind, old in stored.items():
        # Release 1's intervals of gaps and of rare modes were too narrow.
        numbers = old.select_dtypes("number").filter(regex="^(?!(gap|.*_share)_(low|high))").columns
        for folder in ("kept", "results"):
            new = table(f"{folder}/{name}", kind)
            np.testing.assert_allclose(new[numbers], old[numbers], rtol=1e-6, atol=1e-8)


def test_a_format_1_placement_is_known_and_made_again():
    old = table("kept/site", "placement")
    cli("sweep", "kept/site/placed.yaml")
    assert table("results/site-placed").power_w_mean[0] == pytest.approx(old.power_w_mean[3])
    settings = ["--set", "path_loss=inf-dl", "--set", "robot_max_dbm=23", "--realizations", 40]
    cli("place", "kept/site.yaml", "--out", "kept", *settings)
    new = table("kept/site", "placement")
    assert new.sites_m.tolist() == old.sites_m.tolist()
    np.testing.assert_allclose(new.power_w_mean, old.power_w_mean)


def assert_holds(new, old):
    """Later releases may add fields."""
    if isinstance(old, dict):
        for key, value in old.items():
            assert_holds(new[key], value)
    elif isinstance(old, list):
        for pair in zip(new, old, strict=True):
            assert_holds(*pair)
    else:
        assert new == (pytest.approx(old, rel=1e-9, abs=0) if isinstance(old, float) else old)


@pytest.mark.parametrize("release", ["format-1", "format-1/release-1.1", "format-1/release-1.2"])
def test_a_released_script_prints_what_it_did(release, monkeypatch, capsys):
    monkeypatch.chdir("kept")
    runpy.run_path(str(DATA / release / "script.py"))
    assert_holds(
        json.loads(capsys.readouterr().out), json.loads((DATA / release / "script.json").read_text())
    )


def test_a_released_outage_folder_plots_and_is_reused():
    old, journal = table("kept/rare", "outage"), Path("kept/rare/outage.journal")
    stored = journal.read_bytes()
    cli("plot", "kept/rare", "--format", "png")
    assert Path("kept/rare/outage.png").exists()
    cli("outage", "kept/rare.yaml", "--out", "kept", "--precision", 0.5)
    assert journal.read_bytes() == stored
    pd.testing.assert_frame_equal(table("kept/rare", "outage")[old.columns], old)


def test_an_upgrade_sets_aside_no_table_or_figure_that_has_a_digest():
    """Release 1.3 kept no digest of its JSON records, so those are all that is set aside."""
    old, stored = table("kept/fades", "outage"), Path("kept/fades/outage.journal").read_bytes()
    cli("sweep", "kept/drawn.yaml", "--out", "kept")
    for name in ("drawn", "fades"):
        cli("plot", f"kept/{name}", "--format", "png", "--workers", 1)
    assert {path.name for path in Path("kept").glob("*/replaced/*")} <= {"manifest.json"}
    cli("outage", "kept/fades.yaml", "--out", "kept", "--precision", 0.5)
    pd.testing.assert_frame_equal(table("kept/fades", "outage")[old.columns], old)
    assert Path("kept/fades/outage.journal").read_bytes() == stored


def test_a_released_outage_folder_with_a_survival_time_plots_and_keeps_its_rayleigh_result():
    old, journal = (
        table("kept/bursts", "outage").query("fading == 'rayleigh'"),
        Path("kept/bursts/outage.journal"),
    )
    stored = journal.read_bytes()
    cli("plot", "kept/bursts", "--format", "png")
    assert Path("kept/bursts/outage.png").exists()
    cli("outage", "kept/bursts.yaml", "--out", "kept", "--precision", 0.5, "--set", "fading=rayleigh")
    assert journal.read_bytes() == stored
    old = old.drop(columns="fading")
    pd.testing.assert_frame_equal(table("kept/bursts", "outage")[old.columns], old)


def test_released_bursts_with_a_still_ray_are_plotted_with_a_warning_until_they_are_computed_again():
    advice, caption = "Run `relaysim outage` again", Path("kept/bursts/outage.caption.txt")
    assert advice in cli("plot", "kept/bursts", "--format", "svg").stderr
    assert advice in " ".join(caption.read_text("utf-8").split())
    assert table("kept/bursts", "outage").outage_probability[1] < 1e-6
    cli("outage", "kept/bursts.yaml", "--out", "kept", "--precision", 0.5, "--set", "fading=rician")
    assert table("kept/bursts", "outage").outage_probability[0] == pytest.approx(8.06e-5, rel=0.25)
    assert not read_study(Path("kept/bursts")).outdated


def test_released_bursts_that_the_correction_leaves_alone_are_not_out_of_date():
    study = read_study(Path("kept/bursts"))
    assert [replace(study, points=[point]).outdated for point in study.points] == [False, True]


@pytest.mark.parametrize("name", ["plan", "points", "hall"])
def test_a_released_plan_is_known_and_gives_the_same_answer(name, few_repeats, short_chains):
    old, placed = table(f"kept/{name}", "placement"), f"kept/{name}/placed.yaml"
    cli("sweep", placed, "--realizations", 5)
    assert table(f"results/{name}-placed").relay1_share.notna().all()
    cli("place", f"kept/{name}.yaml", "--out", "kept", *(["--no-compare"] if name != "plan" else []))
    new, answer = table(f"kept/{name}", "placement"), ["relays", "layout", "meets_target", "sites_m"]
    assert list(new.columns[: len(old.columns)]) == list(old.columns)
    pd.testing.assert_frame_equal(new[answer], old[answer])
    # The estimator may improve, so the two confidence intervals need only overlap.
    for column in ("outage_probability", "robot_outage_probability", "margin_db"):
        assert new[f"{column}_low"].isna().equals(old[f"{column}_low"].isna())
        assert not (new[f"{column}_low"] > old[f"{column}_high"]).any()
        assert not (old[f"{column}_low"] > new[f"{column}_high"]).any()
