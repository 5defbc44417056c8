"""Estimating rare outage for every combination of a config's swept keys."""

from collections import Counter
from collections.abc import MutableMapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from relaysim import code_identity
from relaysim.analysis.statistics import Estimate
from relaysim.analysis.tables import x_key
from relaysim.config.axes import CASE
from relaysim.config.reader import Config
from relaysim.errors import InputError
from relaysim.model.keys.rules import check_rules
from relaysim.model.scenario import Scenario
from relaysim.parallel.progress import Progress
from relaysim.parallel.workers import Workers
from relaysim.planning.rare_events import estimator
from relaysim.planning.rare_events.floor_map import FloorMap, check_floor, floor_map
from relaysim.planning.rare_events.lone_robot import fixed_count
from relaysim.planning.rare_events.missing_links import abrupt_gap_warnings, may_lack_links
from relaysim.planning.rare_events.outcome import FLOOR, Outage
from relaysim.planning.rare_events.score import Scorer
from relaysim.planning.rare_events.survival import burst_warnings, error_floor, outage_target
from relaysim.planning.rare_events.tail import Question
from relaysim.planning.rare_events.terms import of_all_robots
from relaysim.store.job import Job
from relaysim.study.grid import prepare
from relaysim.user_code import UserFunction

MAX_MAPS = 12


@dataclass(frozen=True)
class RobotOutage:
    """The outage of one robot, while the others compete with it for RBs and relays."""

    robot: int  # from 0; a moving one stands for all with the same packet
    target: float
    outage: Outage

    @property
    def margin_db(self) -> Estimate:
        return self.outage.margin_db(self.target)


@dataclass(frozen=True)
class PointOutage:
    values: dict[str, Any]  # of the swept keys
    scenario: Scenario
    target: float  # for the unavailability above its error floor, which is outage without a survival time
    outage: Outage
    floor: FloorMap | None
    robots: list[RobotOutage] = field(default_factory=list)  # with fixed robots
    lossy_links: str = ""  # a survey's evidence against the result

    @property
    def judged(self) -> list["PointOutage | RobotOutage"]:
        """The outage estimates that must meet a target: one overall, or one per robot if some are fixed."""
        return [*self.robots] if self.robots else [self]

    @property
    def margin_db(self) -> Estimate:
        if not self.robots:
            return self.outage.margin_db(self.target)
        return Estimate(*np.min([robot.margin_db for robot in self.robots], axis=0).tolist())


@dataclass(frozen=True)
class Study:
    x: str | None
    title: str
    unnamed: list[str]  # swept keys that only follow x or a case
    points: list[PointOutage]
    # Of the code that computed it. The releases that recorded none held the line-of-sight ray still.
    revision: int | None = field(default_factory=code_identity.revision)
    counts_missing_links: bool = True  # false for a record that does not say so

    @property
    def may_overlook_outage(self) -> bool:
        """Whether these saved results may understate outage, because the code that made them assumed that
        unlimited power serves every robot, even if its links have zero gain.
        """
        return not self.counts_missing_links and any(
            scenario.robot_max_dbm is None
            and (scenario.relay_max_robots is not None if scenario.channels else may_lack_links(scenario))
            for scenario in (point.scenario for point in self.points)
        )

    @property
    def lacks_ray_doppler(self) -> bool:
        return self.revision is None and any(point.scenario.ray_doppler_matters for point in self.points)

    @property
    def outdated(self) -> bool:
        computed_by = code_identity.FIRST_REVISION if self.revision is None else self.revision
        return computed_by != code_identity.revision() or self.lacks_ray_doppler or self.may_overlook_outage

    @property
    def statuses(self) -> set[str]:
        return {part.outage.status for point in self.points for part in (point, *point.judged)}


@dataclass(frozen=True)
class Request:
    """A checked config for `relaysim outage`, with its target, its precision and whether to draw a map."""

    job: Job
    target_loss: float | None
    precision: float
    with_map: bool


def checked(config: Config, precision: float, with_map: bool) -> Request:
    if not 0.001 <= precision <= 1:
        raise InputError(f"the precision is a fraction from 0.001 to 1, such as 0.25; not {precision:g}")
    job = prepare(config.with_options(methods="exact", realizations="1"))
    scenarios = [point.scenario for point in job.plan.points]
    if with_map and len(scenarios) > MAX_MAPS:
        raise InputError(
            f"{config.source} has {len(scenarios)} points, but at most {MAX_MAPS} can be mapped; "
            "fix some of its swept keys with --set"
        )
    with config.located():
        for scenario in scenarios:
            check_rules("outage", scenario)
            if with_map:
                check_rules("map", scenario)
                check_floor(scenario)
            estimator.check_size(scenario)
            outage_target(scenario, config.place.target_loss)
    job.warnings.extend(dict.fromkeys(burst_warnings(scenarios)))
    job.warnings.extend(dict.fromkeys(text for each in scenarios for text in abrupt_gap_warnings(each)))
    if keys := [key for key in ("coverage", "standstill") if getattr(config.place, key)]:
        job.warnings.append(
            f"outage does not apply {' or '.join(keys)}: it judges a moving robot at robot_speed_mps and on "
            "average over its positions, so the plan's worst point may fare far worse"
        )
    return Request(job, config.place.target_loss, precision, with_map)


def _distinct_robots(scenario: Scenario) -> Counter[int]:
    """Map each robot that needs its own outage estimate to the number of identical robots that share that
    estimate. The result is empty if no robot has a fixed position.
    """
    if not scenario.fixed_robots:
        return Counter()
    fixed = fixed_count(scenario)
    packets = list(zip(scenario.packet_bits, scenario.error_limits, strict=True))
    return Counter([*range(fixed), *(packets.index(packet, fixed) for packet in packets[fixed:])])


def _question(scorer: Scorer, seed: int, target: float) -> Question:
    floor = FLOOR
    if scorer.robot is not None:  # only as far as it shows in the robot's unavailability
        floor = max(min(target, error_floor(scorer.scenario, scorer.robot)) / 100, FLOOR)
    # The plain outage of all robots is not split, which keeps the numbers of earlier releases.
    return estimator.question(scorer, (seed, 0), target, floor, split=not scorer.one_bottleneck)


def compute(
    request: Request, workers: Workers, journal: MutableMapping[str, Any], progress: Progress
) -> Study:
    plan, surveys = request.job.plan, request.job.measured
    questions, targets = {}, {}
    for index, (point, survey) in enumerate(zip(plan.points, surveys, strict=True)):
        asked_about: list[int | None] = [*_distinct_robots(point.scenario)]
        for robot in asked_about or [None]:
            targets[index, robot] = outage_target(point.scenario, request.target_loss, robot)
            questions[index, robot] = _question(
                Scorer(point.scenario, survey, robot), plan.seed, targets[index, robot]
            )
    report = partial(progress.update, "outage")
    answers = estimator.estimate(list(questions.values()), request.precision, workers, journal, report)
    outages = dict(zip(questions, answers, strict=True))

    points = []
    for index, (point, survey) in enumerate(zip(plan.points, surveys, strict=True)):
        scenario, floor = point.scenario, None
        target, counts = outage_target(scenario, request.target_loss), _distinct_robots(scenario)
        if request.with_map:
            floor = floor_map(scenario, plan.seed, target, workers, journal, partial(progress.update, "map"))
        robots = [RobotOutage(robot, targets[index, robot], outages[index, robot]) for robot in counts]
        outage = (
            of_all_robots([part.outage for part in robots], [*counts.values()])
            if robots
            else outages[index, None]
        )
        values = {
            key: str(value) if isinstance(value, UserFunction) else value
            for key, value in zip(plan.sweep, point.values, strict=True)
        }
        lossy_links = survey.lossy_links(scenario) if survey else ""
        points.append(PointOutage(values, scenario, target, outage, floor, robots, lossy_links))
    x = x_key(plan)
    unnamed = [key for key in (*plan.axis(x), *plan.axis(CASE)) if key not in (x, CASE)]
    return Study(x, plan.figure.title or "", unnamed, points)
