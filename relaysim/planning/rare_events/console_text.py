"""The tables and notes that `relaysim outage` prints in the console."""

import math
from collections.abc import Iterator

from relaysim.files.writing import aligned, label
from relaysim.model.scenario import Scenario
from relaysim.planning.rare_events import wording
from relaysim.planning.rare_events.floor_map import LEFT_OUT
from relaysim.planning.rare_events.lone_robot import fixed_count
from relaysim.planning.rare_events.outage_study import PointOutage, RobotOutage, Study
from relaysim.planning.rare_events.survival import can_stop


def study_text(study: Study) -> str:
    """Return the text that `relaysim outage` prints: tables of outage and of unavailability, and notes."""
    points = study.points
    keys = [key for key in points[0].values if key not in study.unnamed]
    outages = [[*keys, "outage of any robot [95% CI]", "of a given robot", "status"]]
    services = [
        [*keys, "robot", "unavailability", "target", "link margin (dB)", "MTBF at least", "floor", "paths"]
    ]
    for point in points:
        names, outage = [label(point.values[key])[:24] for key in keys], point.outage
        status = outage.status if outage.status in wording.STATUS_NOTES else ""
        chances = map(wording.chance_text, (outage.any_robot, outage.robot))
        outages.append([*names, *chances, status])
        services += [[*names, *row] for row in _service_rows(point)]
    evidence = dict.fromkeys(point.lossy_links for point in points if point.lossy_links)
    return "\n\n".join([aligned(outages), aligned(services), *evidence, "\n".join(_notes(study))])


def _service_rows(point: PointOutage) -> Iterator[list[str]]:
    shares = [point.floor.passing(on_path) if point.floor else math.nan for on_path in (False, True)]
    passing = ["" if math.isnan(share) else f"{share:.1%} pass" for share in shares]
    for part in point.judged:
        outage = part.outage
        yield [
            _robot_name(point.scenario, part.robot) if isinstance(part, RobotOutage) else "",
            wording.chance_text(outage.unavailability),
            f"{part.target + outage.error_floor:.2g}",
            wording.margin_text(part.margin_db),
            wording.duration_text(outage.mtbf_s(point.scenario)),
            *(passing if part is point.judged[0] else ("", "")),
        ]


def _robot_name(scenario: Scenario, robot: int) -> str:
    if robot < len(scenario.fixed_robots):
        return "{} at ({:g}, {:g})".format(robot + 1, *scenario.fixed_robots[robot])
    return f"{robot + 1}, moving" if scenario.layout_seed is None else str(robot + 1)


def _averaged_over(scenario: Scenario) -> str:
    """Name what outage is averaged over, such as "the floor"; empty if no robot's position is random."""
    if scenario.channels:
        return "the surveyed spots" if scenario.robot_sample == "random" else ""
    if fixed_count(scenario) == scenario.K:
        return ""
    if scenario.robot_paths_m:
        return "the paths"
    return "the clusters" if scenario.robot_clusters_m else "the floor"


def _notes(study: Study) -> Iterator[str]:
    points = study.points
    if any(point.scenario.lost_cycles for point in points):
        yield (
            "Both tables count only losses that outlast the survival time. Unavailability includes decoding "
            "errors."
        )
    else:
        yield "Unavailability is a robot's packet loss, to outage or to decoding errors."
    yield "MTBF is the mean time between one robot's failures, and CI a confidence interval."
    statuses = {point.outage.status for point in points}
    yield from (f"{status}: {note}." for status, note in wording.STATUS_NOTES.items() if status in statuses)
    for places in dict.fromkeys(filter(None, (_averaged_over(point.scenario) for point in points))):
        yield (
            f"A moving robot's figures are averages over {places}. To judge the worst point, run "
            "relaysim place with coverage: 1."
        )
    if any(can_stop(point.scenario) for point in points):
        yield "Robots move at robot_speed_mps here. One that stops stays in its fade, and fares worse."
    if any(point.robots for point in points):
        yield (
            "Each robot listed is assumed to lose any competition. The first table has the sum and the mean "
            "of all robots' own outages, which are upper bounds."
        )
    if not all(point.outage.robots_alike or point.robots for point in points):
        yield "Robots differ, so 'a given robot' is their mean, and the second table goes by 'any robot'."
    if any(point.scenario.limited and point.scenario.N for point in points):
        yield wording.UNDER_LIMITS
    if points[0].floor:
        yield LEFT_OUT
    yield wording.MODEL_TAILS
