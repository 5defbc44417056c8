"""What a plan says about the survey that it rests on."""

from pathlib import Path

import pytest
from helpers import cli, write

CONFIG = """
scenario: {channels: survey.csv, node_columns: AP*, controller_name: AP1, rssi_tx_dbm: 20, relaying: wired,
           samples: mean, add_fading: true, K: 1, M: 2, robot_sample: random, robot_max_dbm: 20}
place: {target_loss: 1e-2, coverage: 1}
"""


def planned(rows, *options):
    """The lines that are printed, and the page."""
    write("survey.csv", "X,Y,AP1,AP2\n" + rows)
    shown = cli("place", write("p.yaml", CONFIG), *options).stdout.splitlines()
    return shown, Path("results/p/plan.html").read_text(encoding="utf-8")


def test_the_worst_spot_has_its_line_and_coordinates_and_the_page_has_the_summary(few_repeats):
    shown, page = planned("0,0,-60,\n0,0,-61,\n12.5,3,-85,\n4,4,-70,-70\n")
    assert shown[0].endswith("dB to spare.")
    assert shown[1].startswith("The worst point, spot2 (line 4, at X = 12.5, Y = 3), meets")
    assert "<td>spot3 (line 5, at X = 4, Y = 4)</td>" in page
    assumptions = page.partition("<h2>Assumptions")[2]
    assert "3 spots from X, Y and 2 nodes from AP1, AP2" in assumptions
    assert "AP1 (-85 to -60), AP2 (-70 to -70)" in assumptions


UNHEARD = "0,0,-60,\n" + "9,9,,-60\n" * 87 + "9,9,,\n" * 13


@pytest.mark.parametrize(
    ("rows", "options", "doubt"),
    [
        (
            UNHEARD,
            [],
            "in doubt: the survey lost 13% of the packets from spot2 even on its most reliable route.",
        ),
        (
            "0,0,-60,\n9,9,-110,-60\n9,9,-110,\n",
            [],
            "in doubt: the survey lost packets on some of the plan's links.",
        ),
        (UNHEARD, ["--set=relaying=df"], "only by mean gains, which hide the packets that the survey lost."),
    ],
    ids=["no node heard", "one link lossy", "another option"],
)
def test_the_headline_carries_the_doubt_of_lost_scans(few_repeats, rows, options, doubt):
    shown, page = planned(rows, *options)
    assert shown[0].endswith(doubt)
    assert doubt.replace("'", "&#39;") in page.partition("<h2>")[0]
