"""The margin at the target for a lone robot at each spot of the floor.

Each cell gets one short run of multilevel splitting, which is off by a dB or more. A margin is a smooth
function of the robot's mean gains, however sharply walls and racks change those, so cells with like gains are
pooled.
"""

import math
from collections.abc import Callable, MutableMapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from relaysim.model.arrays import Flags, Floats, Ints
from relaysim.model.channel.gains import channels_from
from relaysim.model.channel.layout import along_paths
from relaysim.model.problem import Problems
from relaysim.model.scenario import Point, Scenario
from relaysim.model.streams import CounterRng
from relaysim.rare_events import tail
from relaysim.rare_events.estimator import name_of
from relaysim.rare_events.pooling import pooled
from relaysim.rare_events.score import FAR_DB, Scorer
from relaysim.rare_events.subset_simulation import Effort
from relaysim.study.resumable import cached_map
from relaysim.study.workers import Workers

CELLS = 500
LEFT_OUT = (
    "The map is for one robot alone: it leaves out competition for RBs and for a relay's power, "
    "and a relay's failure."
)

_PATH_SPOTS, _COMMON_DRAWS, _BLOCK = 200, 200, 10
_VALUES_A_MOVE = 60_000  # sets the number of chains, so that a cell takes about as long in any scenario
_STREAM = 3


@dataclass(frozen=True)
class FloorMap:
    """Spots are the cells' centres, and then points at even distances along the robots' paths."""

    spots_m: Floats  # [S, 2]
    on_path: Flags
    margin_db: Floats
    error_db: Floats  # one standard error
    relay: Ints  # the mode that is most often the cheapest; 0 is direct

    def passing(self, on_path: bool) -> float:
        """The share of the paths, or of the floor, with a margin of 0 or more."""
        own = self.margin_db[self.on_path == on_path]
        return float((own >= 0).mean()) if len(own) else np.nan


def cell_size_m(scenario: Scenario) -> Floats:
    """Along x and y: nearly square, and a whole number of them across the hall."""
    size_m = 2 * np.array(scenario.half_size_m)
    side_m = math.sqrt(size_m.prod() * (math.pi / 4 if scenario.hall == "disc" else 1) / CELLS)
    return size_m / np.clip(np.round(size_m / side_m), 1, CELLS)


def in_rack(scenario: Scenario, point: Point) -> bool:
    return any(
        min(x1, x2) < point[0] < max(x1, x2) and min(y1, y2) < point[1] < max(y1, y2)
        for x1, y1, x2, y2, *_ in scenario.racks or ()
    )


def _cells_m(scenario: Scenario) -> list[Point]:
    xs, ys = (
        np.arange(centre - half + step / 2, centre + half, step).round(3).tolist()
        for centre, half, step in zip(
            scenario.centre_m, scenario.half_size_m, cell_size_m(scenario), strict=True
        )
    )
    spots = [(x, y) for y in ys for x in xs]
    return [spot for spot in spots if scenario.wall_distance_m(spot) >= 0 and not in_rack(scenario, spot)]


def alone_at(scenario: Scenario, spot: Point) -> Scenario:
    """One robot there, with the largest packet and the strictest ε_max. It has a relay's total to itself."""
    caps = [dbm for dbm in (scenario.relay_max_dbm, scenario.relay_total_max_dbm) if dbm is not None]
    return replace(
        scenario.plain(),
        K=1,
        B=float(scenario.packet_bits.max()),
        eps_max=float(scenario.error_limits.min()),
        robot_positions_m=(spot,),
        relay_max_dbm=min(caps, default=None),
        relay_total_max_dbm=None,
        relay_max_robots=0 if scenario.relay_max_robots == 0 else None,
    )


def _survey(scenario: Scenario, seed: int) -> tuple[list[float], int]:
    """A spot's typical and poor dB on each link, and its usual mode, on draws that all spots share."""
    chance = CounterRng(seed, np.arange(1, _COMMON_DRAWS + 1))
    means = channels_from(replace(scenario, fading="none", M=1), chance)
    gains_db = 10 * np.log10(np.c_[means.direct[:, 0], means.access[:, 0, :, 0]].clip(1e-30))
    uncapped = replace(scenario, robot_max_dbm=None, relay_max_dbm=None, M=min(scenario.M, 8))
    modes = Problems(uncapped, seed, chance.realizations, channels_from(uncapped, chance)).price_w.min(axis=3)
    usual = 0 if scenario.relay_max_robots == 0 else int(np.bincount(modes.argmin(axis=2).ravel()).argmax())
    return [*gains_db.mean(axis=0), *np.sort(gains_db, axis=0)[: _COMMON_DRAWS // 5].mean(axis=0)], usual


def _block(task: tuple[Scenario, int, float, list[tuple[int, Point, bool]]]) -> list[list[Any]]:
    scenario, seed, target, spots = task
    rows = []
    for number, spot, on_path in spots:
        scorer, margin_db = Scorer(alone_at(scenario, spot)), np.nan
        if not on_path:
            effort = Effort(int(np.clip(_VALUES_A_MOVE // (scorer.places.size + 1), 60, 500)))
            # A lone robot's own link is no steadier than its relay's, unless the relay has more antennas.
            both = scenario.relay_antennas > scenario.controller_antennas
            asked = tail.Question(scorer, (seed, _STREAM, number), target, target, effort)
            margin_db = tail.rough_margin_db(asked, target, both)
        rows.append([margin_db, *_survey(scorer.scenario, seed)])
    return rows


def floor_map(
    scenario: Scenario,
    seed: int,
    target: float,
    workers: Workers,
    kept: MutableMapping[str, Any],
    progress: Callable[[int, int], object] = lambda done, planned: None,
) -> FloorMap:
    """`target` is for the robot's outage. Finished blocks of cells are looked up in `kept`, and put there."""
    spots = [(spot, False) for spot in _cells_m(scenario)]
    if scenario.robot_paths_m:
        along_m = along_paths(scenario.robot_paths_m, (np.arange(_PATH_SPOTS) + 0.5) / _PATH_SPOTS)
        spots += [(tuple(spot), True) for spot in along_m.round(3).tolist()]
    name = name_of(scenario, seed, target)
    numbered = [(number, *spot) for number, spot in enumerate(spots)]
    tasks = {
        f"{name}/map{CELLS}/{start}": (scenario, seed, target, numbered[start : start + _BLOCK])
        for start in range(0, len(spots), _BLOCK)
    }
    rows = [row for block in cached_map(_block, tasks, workers, kept, progress).values() for row in block]
    margin_db, features, relay = (np.array(column) for column in zip(*rows, strict=True))
    on_path, error_db = np.isnan(margin_db), np.full(len(spots), np.nan)
    sound = np.abs(margin_db) < FAR_DB
    if sound.any():
        wanted = sound | on_path
        margin_db[wanted], error_db[wanted] = pooled(features[sound], margin_db[sound], features[wanted])
    return FloorMap(np.array([spot for spot, _ in spots]), on_path, margin_db, error_db, relay)
