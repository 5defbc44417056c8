"""Where relays may stand."""

import math
from dataclasses import replace

from relaysim.config.place_spec import PlaceSpec
from relaysim.errors import SettingError
from relaysim.model.scenario import Point, Scenario

Sites = tuple[Point, ...]

MAX_SITES = 5000
_DEFAULT_GRID_SITES = 150


def with_relays(scenario: Scenario, sites: Sites) -> Scenario:
    return replace(scenario, N=len(sites), relay_positions_m=sites)


def candidate_sites(scenario: Scenario, spec: PlaceSpec) -> Sites:
    if scenario.channels:
        raise SettingError(
            "channels",
            "place needs a hall, not a channel file; list sets of relay_names under sweep, and run sweep, "
            "or outage with add_fading: true",
        )
    if spec.mounts_m is not None:
        if spec.grid_step_m is not None:
            raise SettingError("grid_step_m", "give mounts_m or grid_step_m, not both")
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
