"""The place to be served, which is a modelled hall or a survey, and the candidate relay sites in it."""

import math
from dataclasses import dataclass, replace
from typing import Any

from relaysim.config.place_spec import PlaceSpec
from relaysim.errors import SettingError, listing, shown, suggestion
from relaysim.files.digest import digest
from relaysim.model.channel.measured import Measured, node_name
from relaysim.model.channel.propagation import antenna_heights_m
from relaysim.model.scenario import Scenario

Sites = tuple[Any, ...]  # positions in a hall, or names in a survey

MAX_SITES = 5000
_DEFAULT_GRID_SITES = 150


@dataclass(frozen=True)
class Venue:
    scenario: Scenario
    survey: Measured | None = None
    still: bool | tuple[str, ...] = False  # whether robots are judged at standstill, or at which spots

    def with_relays(self, sites: Sites) -> "Venue":
        if not self.survey:
            return self.changed(N=len(sites), relay_positions_m=sites)
        chosen = [self.survey.relays.index(name) for name in sites]
        return replace(self.changed(N=len(sites), relay_names=sites), survey=self.survey.with_relays(chosen))

    def with_controller_at(self, site: Any) -> "Venue":
        """Return this venue without relays, and with the controller moved to a candidate relay site."""
        bare = self.with_relays(())
        if not self.survey:
            height_m = antenna_heights_m(self.scenario)[1]
            return bare.changed(controller_position_m=site, controller_height_m=height_m)
        survey = self.survey.with_controller(self.survey.relays.index(site))
        return replace(bare.changed(controller_name=site), survey=survey)

    def usable(self, sites: Sites) -> Sites:
        """Return the sites that can be used: in a survey, a relay needs a link to the controller."""
        if not self.survey or self.scenario.wired:
            return sites
        forward, relays = self.survey.gains.forward, self.survey.relays
        return tuple(site for site in sites if forward[:, relays.index(site)].any())

    def changed(self, **keys: Any) -> "Venue":
        return replace(self, scenario=replace(self.scenario, **keys))

    @property
    def lossy_links(self) -> str:
        """A warning about the links on which packets were lost during the site survey; empty if none were."""
        return self.survey.lossy_links(self.scenario) if self.survey else ""

    def sites_text(self, sites: Sites) -> str:
        """Return the relay sites as text: coordinates in metres, or their names in the survey file."""
        return ", ".join(map(self.survey.written if self.survey else site_text, sites))

    def name_of(self, *details: object) -> str:
        """Return a hash of the scenario, the measured channels and `details`, as a key for cached results."""
        survey = self.survey and self.survey.digest
        return digest((sorted(self.scenario.identity_keys().items()), survey, details), length=20)


def site_text(site: Any) -> str:
    return site if isinstance(site, str) else f"({site[0]:g}, {site[1]:g})"


def still_spots(venue: Venue, spec: PlaceSpec) -> tuple[str, ...]:
    """Return the surveyed positions that the config lists as stationary machines; refuse an unknown name."""
    if not venue.survey or isinstance(spec.standstill, bool):
        return ()
    spots = venue.survey.robots
    for name in spec.standstill:
        if node_name(name) not in spots:
            hint = suggestion(node_name(name), spots) or f"; its spots are {listing(spots)}"
            raise SettingError("standstill", f"standstill: the survey has no spot {shown(name)}{hint}")
    return tuple(map(node_name, spec.standstill))


def candidate_sites(venue: Venue, spec: PlaceSpec) -> Sites:
    scenario = venue.scenario
    if venue.survey:
        if not venue.survey.relays:
            raise SettingError(
                "channels", "list the surveyed mounts that place may choose from in relay_names"
            )
        return venue.survey.relays
    if spec.mounts_m is not None:
        scenario.check_inside("mounts_m", spec.mounts_m)
        return tuple(dict.fromkeys(spec.mounts_m))
    half_x, half_y = scenario.half_size_m
    area_m2 = half_x * half_y * (math.pi if scenario.hall == "disc" else 4)
    step_m = spec.grid_step_m or float(f"{math.sqrt(area_m2 / _DEFAULT_GRID_SITES):.2g}")
    if max(area_m2 / step_m**2, 2 * half_x / step_m, 2 * half_y / step_m) > MAX_SITES:
        raise SettingError("grid_step_m", f"grid_step_m gives more sites than the limit of {MAX_SITES:,}")
    xs, ys = (
        [round(centre + step_m * index, 6) for index in range(-int(half / step_m), int(half / step_m) + 1)]
        for centre, half in zip(scenario.centre_m, scenario.half_size_m, strict=True)
    )
    return tuple((x, y) for x in xs for y in ys if scenario.wall_distance_m((x, y)) >= 0)
