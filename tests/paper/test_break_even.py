"""The study of when relays pay."""

import re
from pathlib import Path

import pytest
from drawing import blank_pictures
from helpers import CONFIGS, ROOT, cli, table

from relaysim.analysis.results import Results
from relaysim.paper.break_even import STUDY, break_even

COMMITTED = ROOT / "results/studies" / STUDY


def test_the_readme_quotes_the_committed_study():
    summary = table(COMMITTED)
    relays, whole_slot = (summary.query(case).set_index("B") for case in ("N == 4", "tau1_s == 1e-3"))
    finding, readme = break_even(Results(COMMITTED)).finding, (ROOT / "README.md").read_text(encoding="utf-8")
    for column, words in (("power_w_mean", "power"), ("energy_per_packet_j_mean", "energy per packet")):
        bits = int(re.search(rf"{words} up to about (\d+) bits", finding)[1])
        assert f"up to about {bits} bits" in readme
        assert ((relays[column] < whole_slot[column]) == (relays.index < bits)).all()
    assert f"{whole_slot.power_w_mean[1000]:.3f} W" in readme
    assert f"{relays.power_w_mean[1000]:.3f} W" in readme


def test_relays_break_even_in_a_sweep_at_the_interpolated_sizes():
    sizes = re.findall(r"up to about (\d+) bits", break_even(Results(COMMITTED)).finding)
    for bits, column in zip(sizes, ("power_w_mean", "energy_per_packet_j_mean"), strict=True):
        cli("sweep", CONFIGS / f"studies/{STUDY}.yaml", "--set", f"B={bits}", "--realizations", 2000)
        relays, _, whole_slot = table(Path("results", STUDY))[column]
        assert relays == pytest.approx(whole_slot, rel=0.02)  # at the nearest swept sizes, 350 bits is 7% off


def test_a_direct_link_with_the_whole_slot_saves_what_the_rate_formula_says():
    """Without relays, every power is proportional to the SNR that the blocklength needs."""

    def snr(uses):
        return 2 ** (1000 / uses) * 2.718281828 ** (4.264891 / uses**0.5) - 1  # Q⁻¹(1e-5) = 4.264891

    half, whole = table(COMMITTED).query("N == 0 and B == 1000").sort_values("tau1_s").power_w_mean
    assert half / whole == pytest.approx(snr(180) / snr(360), rel=1e-6)


def test_the_report_states_the_finding_from_the_runs(monkeypatch):
    blank_pictures(monkeypatch)
    cli("sweep", CONFIGS / "fig2.yaml")
    cli("sweep", CONFIGS / f"studies/{STUDY}.yaml", "--realizations", 20, "--set", "relay_max_dbm=-90")
    cli("report", "results", "--workers", 1)
    for suffix in ("md", "html"):
        assert "relays need less mean power at no packet size" in Path(f"results/report.{suffix}").read_text(
            "utf-8"
        )


@pytest.mark.parametrize("change", ["robot_max_dbm=-20", "tau2_s=2e-4"])
def test_other_cases_than_the_three_give_no_finding(change):
    cli("sweep", CONFIGS / f"studies/{STUDY}.yaml", "--realizations", 2, "--set", change)
    assert break_even(Results(Path("results", STUDY))) is None
