"""A plan's answer as a sentence, and its trials as rows."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

from relaysim.placement.fewest import SitePlan, Trial
from relaysim.placement.sites import Sites
from relaysim.rare_events import estimator


class Case(NamedTuple):
    name: str
    sites: Sites
    outage: estimator.Outage


def counted(relays: int) -> str:
    return "no relays" if not relays else f"{relays} relay{'s' * (relays > 1)}"


def headline(plan: SitePlan) -> str:
    trial = plan.trials[-1]
    relays, margin_db = len(trial.sites), plan.worst(trial).margin_db(plan.target)
    target = f"the target of losing at most 1 packet in {1 / plan.target_loss:,.0f}"
    failing = " with any one relay failed" * (plan.survive_failure and relays > 0)
    if plan.meets(trial):
        spare = f", with {margin_db.value:.1f} dB to spare" * math.isfinite(margin_db.value)
        if not relays:
            return f"No relays are needed: the controller alone meets {target}{spare}."
        return f"{counted(relays).capitalize()} meet{'s' * (relays == 1)} {target}{failing}{spare}."
    lacking = f"{-margin_db.low:.1f} dB are lacking" if math.isfinite(margin_db.low) else "no power is enough"
    return f"No set of up to {counted(relays)} that was found meets {target}{failing}: {lacking}."


def by_count(plan: SitePlan) -> list[Case]:
    """The best sites for each number of relays, in the case that the target is judged by."""
    return [Case(counted(len(trial.sites)), trial.sites, plan.worst(trial)) for trial in plan.trials]


def failures(trial: Trial) -> list[Case]:
    return [
        Case(f"relay {index + 1} failed", trial.sites[:index] + trial.sites[index + 1 :], outage)
        for index, outage in enumerate(trial.failures)
    ]


def plan_rows(plan: SitePlan) -> Iterator[dict[str, Any]]:
    for trial in plan.trials:
        for case in (Case("placed" if trial.sites else "none", trial.sites, trial.outage), *failures(trial)):
            yield {
                "relays": len(trial.sites),
                "layout": case.name,
                **case.outage.any_robot.named("outage_probability"),
                **case.outage.robot.named("robot_outage_probability"),
                "evaluations": case.outage.evaluations,
                **case.outage.margin_db(plan.target).named("margin_db"),
                "meets_target": case.outage.judged.high <= plan.target,
                "sites_m": case.sites,
            }
