"""The link margin of a robot without competitors, across the floor, along paths or at surveyed positions.

routes.py approximates the margin at every position. Subset simulation of the full model at some positions
measures the approximation's error, which is small and smooth, so a regression corrects the other positions.
"""

import math
from collections.abc import Callable, MutableMapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from relaysim.errors import SettingError
from relaysim.files.digest import digest
from relaysim.model.arrays import Flags, Floats, Ints, in_blocks
from relaysim.model.channel.layout import along_paths, relay_positions
from relaysim.model.channel.measured import Measured
from relaysim.model.scenario import Point, Scenario
from relaysim.parallel.tasks import problems_of
from relaysim.parallel.workers import Workers
from relaysim.planning.rare_events.estimator import name_of, rough_margin_db
from relaysim.planning.rare_events.lone_robot import alone_at
from relaysim.planning.rare_events.outcome import finite_or_endless
from relaysim.planning.rare_events.pooling import pooled
from relaysim.planning.rare_events.routes import RouteTails, route_tails
from relaysim.planning.rare_events.score import FAR_DB, Scorer
from relaysim.store.resumable import cached_map

CELLS = 500
LEFT_OUT = (
    "The map is for one robot alone, so it leaves out competition for RBs and for a relay's power, "
    "and a relay's failure."
)

_PATH_POINTS, _COMMON_DRAWS, _BLOCK = 200, 200, 50
_SIMULATED_SPOTS = 64
_VALUES_A_MOVE = 60_000  # sets the number of chains, so that a spot takes about as long in any scenario
_FALLS_PER_DB = (0.1, 5.0)  # of the logarithm of a spot's outage
_STREAM = 3

Report = Callable[[int, int], object]


@dataclass(frozen=True)
class FloorMap:
    """A lone robot's link margin at the centre of each cell of the floor, and at points along the paths."""

    spots_m: Floats  # [S, 2]
    on_path: Flags
    margin_db: Floats
    error_db: Floats  # one standard error
    relay: Ints  # the mode that is most often the cheapest; 0 is direct

    def passing(self, on_path: bool, reserve_db: float = 0.0) -> float:
        """The fraction of the robots' paths, or of the floor, with a link margin of at least `reserve_db`."""
        margins_db = self.margin_db[self.on_path == on_path]
        return float((margins_db >= reserve_db).mean()) if len(margins_db) else np.nan


def cell_size_m(scenario: Scenario) -> Floats:
    """Return the map's cell size along x and y: nearly square, with a whole number across the hall."""
    size_m = 2 * np.array(scenario.half_size_m)
    side_m = math.sqrt(size_m.prod() * (math.pi / 4 if scenario.hall == "disc" else 1) / CELLS)
    return size_m / np.clip(np.round(size_m / side_m), 1, CELLS)


def in_rack(scenario: Scenario, point: Point) -> bool:
    return any(
        min(x1, x2) < point[0] < max(x1, x2) and min(y1, y2) < point[1] < max(y1, y2)
        for x1, y1, x2, y2, *_ in scenario.racks or ()
    )


def cells_m(scenario: Scenario) -> list[Point]:
    xs, ys = (
        np.arange(centre - half + step / 2, centre + half, step).round(3).tolist()
        for centre, half, step in zip(
            scenario.centre_m, scenario.half_size_m, cell_size_m(scenario), strict=True
        )
    )
    spots = [(x, y) for y in ys for x in xs]
    return [spot for spot in spots if scenario.wall_distance_m(spot) >= 0 and not in_rack(scenario, spot)]


def check_floor(scenario: Scenario) -> None:
    if not cells_m(scenario) and not scenario.robot_paths_m:
        raise SettingError("racks", "racks cover the whole floor, so there is no point to judge")


def path_points_m(scenario: Scenario) -> list[Point]:
    """Return evenly spaced points along the robots' paths; empty if the scenario has no paths."""
    if not scenario.robot_paths_m:
        return []
    along_m = along_paths(scenario.robot_paths_m, (np.arange(_PATH_POINTS) + 0.5) / _PATH_POINTS)
    return [tuple(point) for point in along_m.round(3).tolist()]


def _simulated_margin_db(task: tuple[Scorer, tuple[int, ...], float]) -> float:
    scorer, seed, target = task
    chains = int(np.clip(_VALUES_A_MOVE // (scorer.places.size + 1), 150, 500))
    return float(np.clip(rough_margin_db(scorer, seed, target, chains), -FAR_DB, FAR_DB))


def spot_margins(
    scenario: Scenario,
    spots: Sequence[Any],
    seed: int,
    target: float,
    workers: Workers,
    journal: MutableMapping[str, Any],
    progress: Report = lambda done, planned: None,
    survey: Measured | None = None,
) -> tuple[Floats, Floats]:
    """Return the link margin in dB at the outage `target` for a robot alone at each position in `spots`, and
    the margin's standard error.
    """
    mounts = range(scenario.N) if survey else relay_positions(scenario).tolist()
    tails = route_tails(scenario, spots, mounts, seed, target, workers, journal, survey)
    margin_db, error_db = tails.margins_db(), np.full(len(spots), np.nan)
    finite = np.flatnonzero(np.isfinite(margin_db))
    if not len(finite):
        return margin_db, error_db

    # Spots of every margin are simulated, and more of those with the least.
    ranks = (np.linspace(0, 1, _SIMULATED_SPOTS) ** 1.5 * (len(finite) - 1)).round().astype(int)
    chosen = finite[np.argsort(margin_db[finite], kind="stable")[ranks]]
    name, tasks = name_of(scenario, survey and survey.digest, seed, target), {}
    for number, index in enumerate(chosen):
        at_spot = survey and survey.with_robots([spots[index]])
        scorer = Scorer(alone_at(scenario, None if survey else spots[index]), at_spot)
        where = np.array(spots[index]).tolist()
        tasks[f"{name}/margin {number} at {where}"] = (scorer, (seed, _STREAM, number), target)
    stored = cached_map(_simulated_margin_db, tasks, workers, journal, progress)
    simulated_db = finite_or_endless(list(stored.values()))

    endless = np.isinf(simulated_db)
    sound = ~endless & (simulated_db != 0)  # where scores tie, a run shows only that the margin is 0 or more
    if sound.any():
        corrected_db, errors_db = _corrected(tails, margin_db, chosen[sound], simulated_db[sound])
        margin_db[finite], error_db[finite] = corrected_db[finite], errors_db[finite]
    margin_db[chosen[endless]] = simulated_db[endless]
    return margin_db, error_db


def _corrected(
    tails: RouteTails, margin_db: Floats, known: Ints, simulated_db: Floats
) -> tuple[Floats, Floats]:
    """Correct approximate link margins by regression on those simulated at the positions `known`, and return
    them with their standard errors.
    """
    margin_db = margin_db.clip(-FAR_DB, FAR_DB)
    logs = tails.log_outage(np.array([-1, 0, 1]) - margin_db[:, None, None])
    # What the approximation misses depends on how much each route does for a spot.
    features = np.column_stack([logs[..., 1], margin_db / 4])
    missed_db = simulated_db - margin_db[known]
    correction_db, error_db = pooled(features[known], missed_db, features)
    # A run's probability is right on average, so its logarithm is too low by half its variance.
    fall_per_db = np.clip((logs[..., 0] - logs[..., 2]).sum(axis=1) / 2, *_FALLS_PER_DB)
    variance = np.mean(((missed_db - correction_db[known]) * fall_per_db[known]) ** 2)
    return margin_db + correction_db - variance / 2 / fall_per_db, error_db


def _usual_modes(task: tuple[Scenario, int, list[Point]]) -> list[int]:
    """Return the route (0 for direct, or a relay) that most often needs the least power at each position."""
    scenario, seed, spots = task
    realizations, modes = np.arange(1, _COMMON_DRAWS + 1), []
    uncapped = replace(alone_at(scenario, None), robot_max_dbm=None, relay_max_dbm=None, M=min(scenario.M, 8))
    for spot in spots:
        there = replace(uncapped, robot_positions_m=(spot,))
        power_w = problems_of(there, seed, realizations, None).price_w
        modes.append(int(np.bincount(power_w.min(axis=3).argmin(axis=2).ravel()).argmax()))
    return modes


def floor_map(
    scenario: Scenario,
    seed: int,
    target: float,
    workers: Workers,
    journal: MutableMapping[str, Any],
    progress: Report = lambda done, planned: None,
    with_modes: bool = True,
) -> FloorMap:
    """Map one robot's link margin at the outage `target` and, if `with_modes`, the relay it uses most."""
    cells = cells_m(scenario)
    spots = cells + path_points_m(scenario)
    margin_db, error_db = spot_margins(scenario, spots, seed, target, workers, journal, progress)
    relay = np.zeros(len(spots), int)
    if with_modes and scenario.N and scenario.relay_max_robots != 0:
        name = name_of(scenario, None, seed, target)  # the margins' too, so that they go stale together
        tasks = {
            f"{name}/modes {digest(block)}": (scenario, seed, block) for block in in_blocks(spots, _BLOCK)
        }
        relay = np.concatenate(list(cached_map(_usual_modes, tasks, workers, journal).values()))
    return FloorMap(np.array(spots), np.arange(len(spots)) >= len(cells), margin_db, error_db, relay)
