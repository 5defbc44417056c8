"""`outage` against counting by `sweep`, near 1e-2, on random combinations of scenario keys."""

import numpy as np
import pytest

import relaysim
from relaysim.planning.rare_events.estimator import rough_margin_db
from relaysim.planning.rare_events.score import Scorer

CASES, DRAWS = 8, 15_000
LIMITS, DRAWS_WITH_LIMITS = {"relay_total_max_dbm", "relay_max_robots"}, 10_000  # each may need a MILP
POWERS = ("robot_max_dbm", "relay_max_dbm", "relay_total_max_dbm")

# Within a group, keys exclude each other. Every entry is used once before any is used again.
GROUPS = [
    [{"K": 1, "N": 1, "M": 2}, {"K": 2, "N": 2, "M": 2}, {"K": 3, "N": 1, "M": 4}, {"K": 3, "N": 2, "M": 3}],
    [
        {},
        {"path_loss": "inf-dh"},
        {"path_loss": "inf-sl", "shadowing_correlation_m": 20},
        {"shadowing_db": 6, "walls": [[40, 0, 40, 50, 10, 15]], "racks": [[80, 10, 90, 40, 9, 1]]},
    ],
    [
        {},
        {"fading": "rician", "rician_k_spread_db": "standard"},
        {"fading": "nakagami", "nakagami_m": 2},
        {"delay_spread_s": 3e-7},
    ],
    [{}, {"controller_antennas": 2}, {"relay_antennas": 2}, {"relay_max_robots": 1}],
    [
        {"tau2_s": 3e-4},
        {"relaying": "af"},
        {"relaying": "df-combining"},
        {"relaying": "wired"},
        {"error_split": "optimal", "dispersion": "exact"},
        {"csi_error": 0.02, "robot_speed_mps": 2, "csi_age_s": 1e-3},
        {"relay_total_max_dbm": 0},
        {"survival_time_s": 1e-3},  # of robots that stand still, so that a burst is as likely as one loss
    ],
    [
        {},
        {"layout_seed": 3},
        {"robot_paths_m": [[[5, 5], [110, 5], [110, 55]]]},
        {"robot_clusters_m": [[20, 20, 10], [100, 40, 15]]},
        {"fixed_robots_m": [[115, 55]]},
    ],
    [{"B": 256}, {"B": [128, 512, 256], "eps_max": [1e-7, 1e-4, 1e-5]}, {"snr_gap_db": 2, "overhead": 0.2}],
]


def random_keys(case):
    keys = {"hall": "rectangle", "robot_max_dbm": 0, "relay_max_dbm": -3}
    for number, group in enumerate(GROUPS):
        round_, turn = divmod(case, len(group))
        keys |= group[np.random.default_rng([number, round_]).permutation(len(group))[turn]]
    if "csi_error" in keys and keys.pop("nakagami_m", None):  # the two cannot be combined
        del keys["fading"]
    if keys.get("relaying") == "wired":
        del keys["relay_max_dbm"]
    return keys


def near_one_percent(keys):
    """The same keys, with all maximum powers moved together."""
    margin_db = rough_margin_db(Scorer(relaysim.scenario(**keys)), (0,), 1e-2)
    return keys | {key: round(keys[key] - margin_db, 1) for key in POWERS if key in keys}


@pytest.mark.filterwarnings("ignore::UserWarning")  # advice on the keys
@pytest.mark.parametrize("case", range(CASES))
def test_outage_agrees_with_counting(case, few_repeats, short_chains):
    assert_agreement(near_one_percent(random_keys(case)), seed=case + 1)


def range_of_60_m(distance_m):
    return np.where(distance_m > 60, np.inf, 35.3 + 37.6 * np.log10(distance_m))


def sometimes_blocked(probability):
    return np.where(probability < 0.15, 0, -np.log1p(-probability))


NO_MAXIMUM = {"hall": "rectangle", "K": 2, "N": 1, "M": 2, "relay_positions_m": [[20, 30]]}


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    "keys",
    [
        {"path_loss": range_of_60_m, "error_split": "optimal"},
        {"path_loss": range_of_60_m, "csi_error": 0.02, "relay_max_dbm": 0},
        {"path_loss": range_of_60_m, "relaying": "af", "robot_max_dbm": 10},
        {"fading": sometimes_blocked, "relaying": "df-combining"},
        {"fading": sometimes_blocked, "relaying": "wired", "delay_spread_s": 0},
    ],
)
def test_outage_agrees_with_counting_where_a_users_channel_lacks_links(keys, few_repeats, short_chains):
    assert_agreement(NO_MAXIMUM | keys, seed=1)


def assert_agreement(keys, seed):
    config = {"seed": seed, "scenario": keys, "place": {"target_loss": 0.1}}
    (found,) = relaysim.outage(config, precision=0.2).to_dict("records")
    draws = DRAWS_WITH_LIMITS if keys.keys() & LIMITS else DRAWS
    summary = relaysim.sweep(config, methods=["exact"], realizations=draws, table="summary")
    (counted,) = summary.to_dict("records")
    assert 3e-3 < counted["outage_probability"] < 0.1, keys

    # With fixed robots or a limit on a relay, the estimate is an upper bound that lies close to the truth.
    bound = 1.5 if keys.keys() & {"fixed_robots_m", *LIMITS} else 1
    for name in ("outage_probability", "robot_outage_probability"):
        # Both intervals together allow about four standard errors of the difference.
        allowed = np.hypot(*(np.log(row[f"{name}_high"] / row[name]) for row in (found, counted))) * 2
        assert allowed < 0.8, keys
        assert -allowed < np.log(found[name] / counted[name]) < allowed + np.log(bound), keys
