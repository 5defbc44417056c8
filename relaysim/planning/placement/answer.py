"""The sentences and table rows that describe a site plan, on the console and in plan.html."""

import math
from decimal import Decimal
from typing import NamedTuple

from relaysim.errors import counted
from relaysim.model.scenario import Scenario
from relaysim.planning.placement.fewest import LayoutVerdict
from relaysim.planning.placement.site_plan import MOVED, RELAYS, WIRED, Option, SitePlan
from relaysim.planning.placement.venue import Sites
from relaysim.planning.rare_events import wording
from relaysim.planning.rare_events.survival import can_stop

MET, PARTLY, MISSED = "met", "partly", "missed"


class Line(NamedTuple):
    """One row of a plan's tables, as text: a layout, its link margins, and whether it meets the target."""

    name: str
    state: str  # MET, PARTLY or MISSED
    verdict: str
    margins: tuple[str, ...]  # one for each of `margin_headings`
    loss: str
    between_failures: str
    point: str
    sites: str


def node_name(plan: SitePlan) -> str:
    return "access point" if plan.placed.scenario.wired else "relay"


def availability(loss: float) -> str:
    """Return 1 − loss as a percentage with all its nines, such as 99.9999% for 1e-6."""
    return f"{(100 - 100 * Decimal(f'{loss:.6g}')).normalize():f}%"


def state(plan: SitePlan) -> str:
    if not plan.answer.met:
        return MISSED
    holds = plan.worst.met and (plan.stopped is None or plan.stopped.met)
    return MET if holds and not plan.placed.lossy_links else PARTLY


def speed(plan: SitePlan) -> str:
    return f"{plan.placed.scenario.robot_speed_mps:g} m/s"


def at_speed(plan: SitePlan) -> str:
    """Return the robots' speed as words such as " at 2 m/s"; empty if stopping would change no result."""
    return f" at {speed(plan)}" if plan.stopped else ""


def headline(plan: SitePlan) -> str:
    trial, node = plan.answer, node_name(plan)
    count, verdict = len(trial.sites), trial.deciding
    nodes = counted(count, "further access point" if plan.placed.scenario.wired else node)
    goal = f"{_target(plan)} {_scope(plan)}"
    if plan.spec.survive_failure and count:
        goal += f" with any one {node} failed"
    if plan.spec.min_margin_db:
        goal += f" with a required link margin of {plan.spec.min_margin_db:g} dB"
    if not trial.met:
        miss = f"No layout was found with at most {counted(count, node)} that meets"
        if not count:
            miss = "The controller alone misses"
        when = " at standstill" if verdict.must_stop else at_speed(plan)
        return " ".join([f"{miss} {goal}: {_lacking(verdict.binding)}{when}.", *_ways_out(plan)])
    goal += f"{_margins(plan)}{_doubt(plan)}."
    if not count:
        return f"{nodes.capitalize()} are needed: the controller alone meets {goal}"
    return f"{nodes} {'meets' if count == 1 else 'meet'} {goal}"


def _margins(plan: SitePlan) -> str:
    """Return the clause of the plan's headline that gives the link margins of moving and stopped robots."""
    verdict, stopped = plan.answer.deciding, plan.stopped
    if stopped:
        where = "" if plan.spec.coverage == 1 else " at the worst point"
        stops = f", {'even' if stopped.met else 'but not'} if a robot stops{where}"
        if math.isinf(verdict.margin_db) or math.isinf(stopped.margin_db):
            return stops
        return (
            f"{stops}: the link margin is {verdict.margin_db:+.1f} dB with robots moving at {speed(plan)}, "
            f"and {stopped.margin_db:+.1f} dB at standstill"
        )
    if not math.isfinite(verdict.margin_db):
        return ""
    if plan.spec.min_margin_db:
        return f": the link margin is {verdict.margin_db:.1f} dB"
    return f", with {verdict.margin_db:.1f} dB to spare"


def _doubt(plan: SitePlan) -> str:
    """Return a caveat for the plan's headline if the site survey lost packets, which its mean gains hide."""
    survey = plan.placed.survey
    if not survey or not plan.placed.lossy_links:
        return ""
    share, spot = survey.unavoidable_loss(plan.placed.scenario)
    lost = "packets on some of the plan's links"
    if share:
        lost = f"{100 * share:.3g}% of the packets from {spot} even on its most reliable route"
    return f", but that is in doubt: the survey lost {lost}"


def _ways_out(plan: SitePlan) -> list[str]:
    """Return advice for a plan that misses its loss target, such as that wired access points meet it."""
    sentences = []
    if not plan.usable:
        sentences.append(
            "Relays cannot be judged, since the survey has no link from a mount to the controller."
        )
    meeting = []
    for option in plan.options:
        if option.answer.met:
            stopped = option.answer.deciding.stopped
            only_moving = plan.stopped and stopped and not stopped.met
            meeting.append(_option_name(option) + (" (only while robots move)" if only_moving else ""))
    if meeting:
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
        scope = "for the robots in use"
    if plan.placed.still:
        return f"{scope} and for every still machine"
    return f"{scope} and for every fixed robot" if scenario.fixed_robots else scope


def _lacking(verdict: LayoutVerdict) -> str:
    if not math.isfinite(verdict.lacking_db):
        return "no transmit power is enough"
    return f"{max(verdict.lacking_db, 0.1):.1f} dB are lacking"


def spot_text(plan: SitePlan, name: str) -> str:
    """Return a robot position's name and, if it was surveyed, its line in the file and its coordinates."""
    survey = plan.placed.survey
    text = f"{survey.written(name)} ({survey.place_of(name)})" if survey and survey.place_of else name
    listed = isinstance(plan.placed.still, tuple) and name in plan.placed.still
    return f"the still machine {text}" if listed else text


def worst_point(plan: SitePlan) -> str:
    """Return sentences that name the worst robot position and say whether it meets the loss target."""
    worst = plan.worst
    if worst.passes and not math.isfinite(worst.margin_db):
        return "No point comes near the target."
    conditions = ["without a failure"] if plan.spec.survive_failure and plan.answer.sites else []
    conditions += [f"with robots moving at {speed(plan)}"] if plan.stopped else []
    text = _point_sentence(plan, worst, conditions, with_share=not (plan.stopped and worst.must_stop))
    if not worst.met and plan.answer.met and plan.spec.coverage is None:
        text += " Set coverage: 1 under place to plan for every point."
    return text


def stopped_point(plan: SitePlan) -> str:
    """Say whether a robot that stops at the worst position meets the loss target; empty if irrelevant."""
    stopped, planned = plan.stopped, plan.worst.must_stop
    if not stopped or (stopped.met and math.isinf(stopped.margin_db)):
        return ""
    failed = [f"with one {node_name(plan)} failed"] if len(stopped.sites) < len(plan.answer.sites) else []
    text = _point_sentence(plan, stopped, ["at standstill", *failed], with_share=planned)
    if not stopped.met and not planned:
        or_list = (
            ", or list only the spots that are still" if plan.placed.survey and not plan.placed.still else ""
        )
        text += f" Set standstill: true under place to plan for robots that stop{or_list}."
    return text


def _point_sentence(plan: SitePlan, worst: LayoutVerdict, conditions: list[str], with_share: bool) -> str:
    """Return a sentence that says whether the worst robot position meets the packet loss target."""
    subject = f"the worst point, {spot_text(plan, worst.spot.text) if worst.spot else ''},"
    if conditions:
        subject = f"{' and '.join(conditions)}, {subject}"
    subject, margin_db, share = subject[0].upper() + subject[1:], worst.margin_db, plan.failing_share
    if worst.passes:
        return f"{subject} meets the target with a link margin of {margin_db:.1f} dB."
    if margin_db > worst.reserve_db:
        text = f"{subject} is too close to the target to count as met, at {margin_db:+.1f} dB."
    elif math.isfinite(margin_db):
        required = f", and {worst.reserve_db:g} dB are required" if worst.reserve_db else ""
        text = f"{subject} misses the target: its link margin is {margin_db:.1f} dB{required}."
    else:
        text = f"{subject} misses the target at any transmit power."
    if with_share and share > 0:
        text += f" About {max(share, 0.01):.0%} of the points fail even for a robot that is alone."
    return text


def service(plan: SitePlan) -> str:
    """Return sentences that give a robot's unavailability and its mean time between failures."""
    verdict = plan.answer.deciding
    scenario, spot = verdict.scenario, verdict.spot
    stopped = plan.stopped
    moving = stopped and not (spot and (spot.still or not can_stop(plan.placed.scenario, spot.robot)))
    if spot and (spot.fixed or spot.still):
        who = "The worst still machine" if spot.still else "The worst fixed robot"
    elif plan.spec.coverage == 1:
        who = "A robot that passes the worst point" if moving else "A robot that stays at the worst point"
    elif plan.spec.coverage:
        who = f"At the best {100 * plan.spec.coverage:g}% of the points, a robot"
    else:
        who = "On average over its positions, a robot" if verdict.outage.robots_alike else "A robot"
    lost = "a lost packet"
    if scenario.lost_cycles:
        lost = f"{scenario.lost_cycles + 1} packets lost in a row"
    last = stopped or verdict
    if last.outage.error_floor > last.outage.judged.high:
        lost += ", and most are decoding errors, which only a lower eps_max makes rarer"
    sentences = [_service_of(who + (at_speed(plan) if moving else ""), verdict)]
    if stopped and stopped.spot and stopped.spot.still and stopped.spot != spot:
        if moving and stopped.bound.unavailability.high <= verdict.bound.unavailability.high:
            # The bound at standstill holds at every speed, and with imperfect CSI it can be the tighter one.
            sentences = [_service_of("Moving or stopped, a robot at the worst point", stopped)]
        else:
            sentences.append(_service_of("A robot that stops at the worst point", stopped))
    return " ".join([*sentences, f"A failure is {lost}."])


def _service_of(who: str, verdict: LayoutVerdict) -> str:
    bound = verdict.bound
    share = wording.bound_text(min(bound.unavailability.high, 1))
    return (
        f"{who} has an unavailability of at most {share}, and a mean time "
        f"between failures of at least {wording.duration_text(bound.mtbf_s(verdict.scenario))}."
    )


def option_lines(plan: SitePlan) -> list[Line]:
    """Return the table rows that compare relays, wired access points and a moved controller, if any."""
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
    """Return a table row for each number of relays, on the best sites found for that number."""
    return [
        _line(plan, counted(len(trial.sites), node_name(plan)), trial.deciding, trial.sites)
        for trial in plan.options[0].trials
    ]


def failure_lines(plan: SitePlan) -> list[Line]:
    return [
        _line(plan, f"{node_name(plan)} {number} failed", verdict, verdict.sites)
        for number, verdict in enumerate(plan.answer.failures, 1)
    ]


def _line(plan: SitePlan, name: str, verdict: LayoutVerdict, sites: Sites) -> Line:
    coverage, stopped = plan.spec.coverage, verdict.stopped
    if not verdict.met:
        kind, word = MISSED, "missed at standstill" if verdict.passes else "missed"
    elif coverage == 1 or plan.all_fixed or (verdict is plan.answer.whole and plan.worst.met):
        kind, word = MET, "met"
    else:
        kind, word = PARTLY, f"met at {100 * coverage:g}%" if coverage else "met on average"
    if kind == MET and plan.stopped and not (stopped and stopped.met):
        kind, word = PARTLY, "met only while moving" if stopped else "met while moving"
    if kind == MET and plan.placed.lossy_links:
        kind = PARTLY
    cases = (verdict, stopped) if plan.stopped else (verdict,)
    loss = verdict.outage.unavailability if verdict.scenario.lost_cycles else verdict.outage.judged
    return Line(
        name,
        kind,
        word,
        tuple(wording.margin_text(case.outage.margin_db(case.target)) if case else "" for case in cases),
        wording.chance_text(loss if verdict.outage.judged.value else loss._replace(value=0)),  # only a bound
        wording.duration_text(verdict.bound.mtbf_s(verdict.scenario)),
        plan.placed.sites_text((verdict.spot.text,)) if verdict.spot else "",
        plan.placed.sites_text(sites),
    )


def margin_headings(plan: SitePlan) -> list[str]:
    return [f"link margin{at_speed(plan)}, dB", *(["at standstill, dB"] if plan.stopped else [])]


def outage_heading(plan: SitePlan) -> str:
    """Return the heading of the outage or unavailability column, such as "outage at the worst point"."""
    verdict = plan.answer.deciding
    loss = "unavailability" if verdict.scenario.lost_cycles else "outage"
    if plan.spec.coverage == 1:
        return f"{loss} at the worst point"
    if verdict.spot:
        return f"the worst {loss} that counts" if plan.spec.coverage else f"the worst robot's {loss}"
    return f"a robot's {loss}" if verdict.scenario.robots_alike else f"any robot's {loss}"


def table_notes(plan: SitePlan) -> list[str]:
    scenario, verdict = plan.placed.scenario, plan.answer.deciding
    quantity = f"Decoding errors leave {verdict.target:.2g} of the target for outage."
    if scenario.lost_cycles:
        quantity = (
            f"Unavailability is the probability that {scenario.lost_cycles + 1} packets in a row are lost, "
            "to outage or to decoding errors."
        )
    notes = [
        f"{quantity} Brackets are 95% confidence intervals. The target counts as met only by an upper bound "
        "that allows for the choice among layouts."
    ]
    if plan.stopped:
        notes.append(
            "The margin at standstill is that of the layout's worst point, with its robot stopped. The other "
            f"figures are for robots moving at {speed(plan)}."
        )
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
        moving = "" if trial.whole.must_stop else at_speed(plan)  # failures were not judged at standstill
        return f"The target is still met{moving} if any one {node} fails."
    if len(missed) < len(trial.failures):
        return f"The target is missed if {node} {' or '.join(missed)} fails."
    return f"The target is missed if {'the' if len(missed) == 1 else 'any one'} {node} fails."


def relay_power_note(plan: SitePlan) -> str:
    """State the relays' power limits, if relays are shown as an alternative to wired access points."""
    for option in plan.options[1:]:
        if option.kind == RELAYS:
            return f"Relays decode and forward. {relay_power(option.answer.whole.scenario)}"
    return ""


def relay_power(scenario: Scenario) -> str:
    limits = {"on each RB": scenario.relay_max_dbm, "over all its RBs": scenario.relay_total_max_dbm}
    given = [f"{dbm:g} dBm {scope}" for scope, dbm in limits.items() if dbm is not None]
    return f"A relay has at most {' and '.join(given)}." if given else "A relay's power is unlimited."
