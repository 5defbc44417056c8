"""A site plan in words, for the terminal and for plan.html alike."""

import math
from decimal import Decimal
from typing import NamedTuple

from relaysim.errors import counted
from relaysim.model.scenario import Scenario
from relaysim.planning.placement.fewest import Verdict
from relaysim.planning.placement.site_plan import MOVED, RELAYS, WIRED, Option, SitePlan
from relaysim.planning.placement.venue import Sites, site_text
from relaysim.planning.rare_events import wording

MET, PARTLY, MISSED = "met", "partly", "missed"


class Line(NamedTuple):
    """A row of a table of verdicts."""

    name: str
    state: str  # MET, PARTLY or MISSED
    verdict: str
    margin: str
    loss: str
    between_failures: str
    point: str
    sites: str


def node_name(plan: SitePlan) -> str:
    return "access point" if plan.placed.scenario.wired else "relay"


def availability(loss: float) -> str:
    """As a percentage with all its nines."""
    return f"{(100 - 100 * Decimal(f'{loss:.6g}')).normalize():f}%"


def state(plan: SitePlan) -> str:
    if not plan.answer.met:
        return MISSED
    return MET if plan.worst.met and not plan.placed.lossy_links else PARTLY


def headline(plan: SitePlan) -> str:
    trial, node = plan.answer, node_name(plan)
    count, verdict = len(trial.sites), trial.deciding
    nodes = counted(count, "further access point" if plan.placed.scenario.wired else node)
    goal = f"{_target(plan)} {_scope(plan)}"
    if plan.spec.survive_failure and count:
        goal += f" with any one {node} failed"
    if not trial.met:
        miss = f"No layout was found with at most {counted(count, node)} that meets"
        if not count:
            miss = "The controller alone misses"
        return " ".join([f"{miss} {goal}: {_lacking(verdict)}.", *_ways_out(plan)])
    if math.isfinite(verdict.margin_db):
        goal += f", with {verdict.margin_db:.1f} dB to spare"
    goal += f"{_doubt(plan)}.{_only_if_moving(plan)}"
    if not count:
        return f"{nodes.capitalize()} are needed: the controller alone meets {goal}"
    return f"{nodes} {'meets' if count == 1 else 'meet'} {goal}"


def _only_if_moving(plan: SitePlan) -> str:
    """Neither a survey nor a list of positions says which robots are machines, which stay in their fades."""
    scenario = plan.placed.scenario
    moving = scenario.lost_cycles and scenario.faded and scenario.robot_speed_mps
    if not moving or not (plan.placed.survey or scenario.robot_positions_m):
        return ""
    return f" That holds for robots moving at {scenario.robot_speed_mps:g} m/s; a still machine may miss it."


def _doubt(plan: SitePlan) -> str:
    """The end of a headline that rests on mean gains, where the survey itself lost packets."""
    survey = plan.placed.survey
    if not survey or not plan.placed.lossy_links:
        return ""
    share, spot = survey.unavoidable_loss(plan.placed.scenario)
    lost = "packets on some of the plan's links"
    if share:
        lost = f"{100 * share:.3g}% of the packets from {spot} even on its most reliable route"
    return f", but that is in doubt: the survey lost {lost}"


def _ways_out(plan: SitePlan) -> list[str]:
    """Sentences for a plan whose own option misses."""
    sentences = []
    if not plan.usable:
        sentences.append(
            "Relays cannot be judged, since the survey has no link from a mount to the controller."
        )
    if meeting := [_option_name(option) for option in plan.options if option.answer.met]:
        lossy = plan.placed.survey and plan.placed.survey.lost is not None
        doubt = ", but only by mean gains, which hide the packets that the survey lost" if lossy else ""
        sentences.append(f"The target is met with {', or with '.join(meeting)}{doubt}.")
    return sentences


def _target(plan: SitePlan) -> str:
    loss = plan.spec.target_loss or 1
    if plan.placed.scenario.lost_cycles:
        return f"the target of {availability(loss)} availability"
    return f"the target of losing at most 1 packet in {1 / loss:,.0f}"


def _scope(plan: SitePlan) -> str:
    scenario, coverage = plan.placed.scenario, plan.spec.coverage
    if plan.all_fixed:
        return "for every robot"
    points = "surveyed spot" if plan.placed.survey else "point"
    if coverage == 1:
        return f"at every {points}"
    scope = f"at {100 * coverage:g}% of the {points}s" if coverage else f"on average over the {points}s"
    if not coverage and plan.placed.survey and not scenario.robots_alike:
        return "for the robots in use"
    return f"{scope} and for every fixed robot" if scenario.fixed_robots else scope


def _lacking(verdict: Verdict) -> str:
    if not math.isfinite(verdict.lacking_db):
        return "no transmit power is enough"
    return f"{max(verdict.lacking_db, 0.1):.1f} dB are lacking"


def spot_text(plan: SitePlan, name: str) -> str:
    """A surveyed spot also gets its line in the file and its coordinates, so that it can be found."""
    survey = plan.placed.survey
    return f"{name} ({survey.place_of(name)})" if survey and survey.place_of else name


def worst_point(plan: SitePlan) -> str:
    """What stands beside the headline."""
    worst, share = plan.worst, plan.failing_share
    subject = f"The worst point, {spot_text(plan, worst.spot.text) if worst.spot else ''},"
    if plan.spec.survive_failure and plan.answer.sites:
        subject = f"Without a failure, t{subject[1:]}"
    if worst.met and not math.isfinite(worst.margin_db):
        return "No point comes near the target."
    if worst.met:
        return f"{subject} meets the target with a link margin of {worst.margin_db:.1f} dB."
    if worst.margin_db > 0:
        text = f"{subject} is too close to the target to count as met, at {worst.margin_db:+.1f} dB."
    elif math.isfinite(worst.margin_db):
        text = f"{subject} misses the target: its link margin is {worst.margin_db:.1f} dB."
    else:
        text = f"{subject} misses the target at any transmit power."
    if share > 0:
        text += f" About {max(share, 0.01):.0%} of the points fail even for a robot that is alone."
    if plan.answer.met and plan.spec.coverage is None:
        text += " Set coverage: 1 under place to plan for every point."
    return text


def service(plan: SitePlan) -> str:
    """The unavailability and the mean time between failures, in the case that decides the plan."""
    verdict = plan.answer.deciding
    scenario, bound = verdict.scenario, verdict.bound
    if verdict.spot and verdict.spot.fixed:
        who = "The worst fixed robot"
    elif plan.spec.coverage == 1:
        who = "A robot that stays at the worst point"
    elif plan.spec.coverage:
        who = f"At the best {100 * plan.spec.coverage:g}% of the points, a robot"
    else:
        who = "On average over its positions, a robot" if verdict.outage.robots_alike else "A robot"
    lost = "a lost packet"
    if scenario.lost_cycles:
        lost = f"{scenario.lost_cycles + 1} packets lost in a row"
    if verdict.outage.error_floor > verdict.outage.judged.high:
        lost += ", and most are decoding errors, which only a lower eps_max makes rarer"
    return (
        f"{who} has an unavailability of at most {min(bound.unavailability.high, 1):.2g}, and a mean time "
        f"between failures of at least {wording.duration_text(bound.mtbf_s(scenario))}. A failure is {lost}."
    )


def option_lines(plan: SitePlan) -> list[Line]:
    """Nothing if there is only one option."""
    if len(plan.options) == 1:
        return []
    return [
        _line(plan, _option_name(option), option.answer.deciding, option.answer.sites)
        for option in plan.options
    ]


def _option_name(option: Option) -> str:
    if option.kind == MOVED:
        return "the controller moved"
    return counted(len(option.answer.sites), "wired access point" if option.kind == WIRED else "relay")


def count_lines(plan: SitePlan) -> list[Line]:
    """The best sites for each number of relays, in the case that decides."""
    return [
        _line(plan, counted(len(trial.sites), node_name(plan)), trial.deciding, trial.sites)
        for trial in plan.options[0].trials
    ]


def failure_lines(plan: SitePlan) -> list[Line]:
    return [
        _line(plan, f"{node_name(plan)} {number} failed", verdict, verdict.sites)
        for number, verdict in enumerate(plan.answer.failures, 1)
    ]


def _line(plan: SitePlan, name: str, verdict: Verdict, sites: Sites) -> Line:
    if not verdict.met:
        kind, word = MISSED, "missed"
    elif plan.spec.coverage == 1 or plan.all_fixed or (verdict is plan.answer.whole and plan.worst.met):
        kind, word = MET, "met"
    else:
        kind, word = (
            PARTLY,
            f"met at {100 * plan.spec.coverage:g}%" if plan.spec.coverage else "met on average",
        )
    if kind == MET and plan.placed.lossy_links:
        kind = PARTLY
    return Line(
        name,
        kind,
        word,
        wording.margin_text(verdict.outage.margin_db(verdict.target)),
        wording.chance_text(verdict.outage.judged),
        wording.duration_text(verdict.bound.mtbf_s(verdict.scenario)),
        verdict.spot.text if verdict.spot else "",
        ", ".join(map(site_text, sites)),
    )


def outage_heading(plan: SitePlan) -> str:
    """Whose outage the tables give."""
    verdict = plan.answer.deciding
    if plan.spec.coverage == 1:
        return "outage at the worst point"
    if verdict.spot:
        return "the worst outage that counts" if plan.spec.coverage else "the worst robot's outage"
    return "a robot's outage" if verdict.scenario.robots_alike else "any robot's outage"


def table_notes(plan: SitePlan) -> list[str]:
    scenario, verdict = plan.placed.scenario, plan.answer.deciding
    notes = [
        f"Decoding errors leave {verdict.target:.2g} of the target for outage. Brackets are 95% confidence "
        "intervals. The target counts as met only by an upper bound that allows for the choice among layouts."
    ]
    if scenario.lost_cycles:
        notes.append(f"Outage here lasts for {scenario.lost_cycles + 1} cycles in a row.")
    if not verdict.spot and not scenario.robots_alike:
        notes.append("Robots differ, so the outage shown is that of any robot, which bounds each one's.")
    if plan.spec.survive_failure:
        notes.append("Each layout is shown with its worst single failure.")
    if scenario.limited:
        notes.append(wording.UNDER_LIMITS)
    return notes


def failure_sentence(plan: SitePlan) -> str:
    trial, node = plan.answer, node_name(plan)
    if not trial.failures or not trial.met or trial.survive_failure:
        return ""
    missed = [str(number) for number, verdict in enumerate(trial.failures, 1) if not verdict.met]
    if not missed:
        return f"The target is still met if any one {node} fails."
    if len(missed) < len(trial.failures):
        return f"The target is missed if {node} {' or '.join(missed)} fails."
    return f"The target is missed if {'the' if len(missed) == 1 else 'any one'} {node} fails."


def relay_power_note(plan: SitePlan) -> str:
    """For relays that are compared with a config's access points, whose assumptions say nothing of them."""
    if not plan.placed.scenario.wired:
        return ""
    for option in plan.options:
        if option.kind == RELAYS:
            return f"Relays decode and forward. {relay_power(option.answer.whole.scenario)}"
    return ""


def relay_power(scenario: Scenario) -> str:
    limits = {"on each RB": scenario.relay_max_dbm, "over all its RBs": scenario.relay_total_max_dbm}
    given = [f"{dbm:g} dBm {scope}" for scope, dbm in limits.items() if dbm is not None]
    return f"A relay has at most {' and '.join(given)}." if given else "A relay's power is unlimited."
