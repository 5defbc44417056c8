"""Signs in a file that a link is worse than its level says, or that its values are not what they seem."""

import numpy as np
import pytest
from helpers import cli, warned
from survey.common import SENT, survey_path

MEAN = "samples=mean"
ONE = "a,controller,"


def solve(file, *keys):
    return cli("solve", "--channels", survey_path(file), *(f"--set={key}" for key in (SENT, *keys)))


@pytest.mark.parametrize(
    ("file", "keys", "warning", "loss"),
    [
        ("delivery_ratio.csv", [], "line 2: by pdr, the delivery ratio falls to 0.02", "98% from agv1"),
        ("lost_samples.csv", [MEAN], "agv2 to controller lost the most, 3 of 4", "75% from agv2"),
        (f"tx,rx,rssi,PRR (%)\n{ONE}-70,0.9\n", [], "falls to 0.009", "99.1% from a to controller"),
        (
            f"tx,rx,rssi,per\n{ONE}-70,40\nb,controller,,100\n",
            [],
            "falls to 0.6",
            ": 40% from a to controller.",
        ),
        (f"tx,rx,rssi,sent,received\n{ONE}-70,200,50\n", [], "by received over sent", "75% from a"),
        (f"tx,rx,rssi,Güte\n{ONE}-70,0.5\n", ["columns={pdr: Güte}"], "by Güte", "50% from a"),
        (f"tx,rx,rssi_1,rssi_2,pdr_1,pdr_2\n{ONE}-70,-71,1,0.3\n", [], "by pdr_2", "controller on RB 2"),
        (f"tx,rx,rssi,pdr\n{ONE}-70,1\n{ONE}-70,0.5\n{ONE},0\n", [MEAN], "falls to 0.5", "50% from a"),
    ],
    ids=range(8),
)
def test_lost_packets_get_a_warning_and_stand_beside_the_result(file, keys, warning, loss):
    result = solve(file, *keys)
    assert warning in result.stderr
    assert loss in result.stdout.splitlines()[-1]


@pytest.mark.parametrize(
    ("file", "keys", "warning"),
    [
        ("high_glitch.csv", [MEAN], "line 5: -1 dBm is 88 dB stronger than most samples of its link"),
        ("high_glitch.csv", ["samples=draws"], "line 5: -1 dBm is 88 dB stronger"),
        ("tx,rx,rssi\n" + f"{ONE}-89\n" * 9 + f"{ONE}-1\n" * 2, [MEAN], "line 11: -1 dBm is 88 dB"),
        (
            f"tx,rx,rssi_1,rssi_2,rssi_3\n{ONE}-88,-1,-90\n",
            [],
            "'rssi_2': -1 dBm is 88 dB stronger than most RBs",
        ),
        ("rssi\n-88\n-80\n-1\n-90\n-70\n", [], "line 4: -1 dBm is over 40 dB stronger than all other"),
        (
            "rssi\n" + "-100\n" * 5 + "".join(f"{n}\n" for n in range(-99, -88)),
            [],
            "31% of all, like a floor",
        ),
        (f"tx,rx,SINR\n{ONE}-7\n", ["columns={rssi_dbm: SINR}"], "seems to be a signal-to-noise"),
        (f"tx,rx,RSSI\n{ONE}-70\n", ["columns={gain_db: RSSI}", "rssi_tx_dbm=none"], "seems to be RSSI"),
        (
            f"tx,rx,rssi,note\n{ONE}-70,\n#2,controller,-90,\n",
            [],
            "skipped as a comment, as it starts with #: line 3",
        ),
        (f"tx,rx,rssi\n{ONE}-70\nb,controller,\n", [], "line 3: b was never heard"),
        ("spot,rssi\na,-70\nb,-80\nMean,-75\n", [], "line 4: 'Mean' counts as a spot"),
        ("A,B\n-70,\n,\n-80,-70\n", ["node_columns=*", "controller_name=A"], "1 empty row(s) are skipped"),
    ],
    ids=range(12),
)
def test_doubtful_values_get_a_warning_with_their_place(file, keys, warning):
    assert warning in solve(file, *keys).stderr


def test_fading_shadowing_and_full_delivery_raise_no_alarm():
    rng = np.random.default_rng(1)
    levels = rng.normal(-80, 8, (10, 200)) + 10 * np.log10(rng.exponential(size=(10, 200)))
    rows = [f"r{robot},controller,1,{level:.1f},1\n" for robot, row in enumerate(levels) for level in row]
    result = solve("tx,rx,rb,rssi,pdr\n" + "".join(rows), MEAN, "robot_names=r0")
    assert not warned(result)
    assert "lost" not in result.stdout


def test_a_column_of_delivery_ratios_never_keeps_a_file_from_being_read():
    assert not warned(solve(f"tx,rx,rb,rssi,pdr,pdr\n{ONE}1,-70,good,1\n{ONE}2,-70\n"))
    assert not warned(solve("delivery_ratio.csv", "columns={pdr: none}"))
