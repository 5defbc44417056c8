"""The steps of `relaysim place`, which chooses relay sites: check the config, search, and write files."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from relaysim.config.reader import Config
from relaysim.errors import InputError
from relaysim.files.ownership import discard
from relaysim.files.writing import label, write_rows
from relaysim.model.keys.rules import check_rules
from relaysim.model.plausibility.user_checks import sampled_digest
from relaysim.parallel.progress import Progress
from relaysim.parallel.workers import Workers
from relaysim.planning.placement import output, table
from relaysim.planning.placement.floor_plan import Picture, read_floor_plan
from relaysim.planning.placement.least_power import Placement, check_search_size, place_relays
from relaysim.planning.placement.search import Resources
from relaysim.planning.placement.site_plan import SitePlan, check_plan_size, plan_site
from relaysim.planning.placement.venue import Sites, Venue, candidate_sites, still_spots
from relaysim.planning.rare_events.missing_links import abrupt_gap_warnings
from relaysim.planning.rare_events.survival import burst_warnings, outage_target
from relaysim.store.folder import PLACED_CONFIG, ResultFolder, drawing_record, figure_files
from relaysim.store.journal import Journal
from relaysim.store.settings import (
    CHANNEL_FILE,
    Settings,
    read_settings,
    settings_path,
    what_changed,
    write_settings,
)
from relaysim.study.scenarios import channel_source, first_scenario, first_settings, input_files

HELD_OUT_REALIZATIONS = 10_000
JOURNAL, PAGE, MAP = "place.journal", "plan.html", "map"
TABLES = ("placement", "options", "spots")
_MAP_FORMATS = ("pdf", "png")

Result = SitePlan | Placement


@dataclass(frozen=True)
class Request:
    """A checked config for `relaysim place`, with its hall or measured channels and candidate relay sites."""

    config: Config
    venue: Venue
    candidates: Sites
    compare: bool
    picture: Picture | None
    warnings: list[str]

    @property
    def settings(self) -> Settings:
        config, survey = self.config, self.venue.survey
        keys: dict[str, Any] = {"seed": config.seed, "realizations": config.realizations}
        keys |= vars(self.venue.scenario) | vars(config.place)
        if survey:
            keys[CHANNEL_FILE] = survey.digest
        return {key: label(value) for key, value in keys.items()}


def checked(config: Config, compare: bool) -> Request:
    config, venue, warnings = _venue(config)
    spec, scenario = config.place, venue.scenario
    with config.located():
        check_rules("place", scenario, spec)
        candidates = candidate_sites(venue, spec)
        venue = replace(venue, still=still_spots(venue, spec) or False)
        if spec.target_loss:
            outage_target(scenario, spec.target_loss)
            check_plan_size(venue, candidates)
        else:
            check_search_size(scenario, spec, candidates)
    if scenario.shadowed and not scenario.shadowing_correlation_m and not venue.survey:
        warnings.append("without shadowing_correlation_m, relays close together look better than they are")
    if scenario.survival_time_s and not spec.target_loss:
        warnings.append("survival_time_s has no effect without a target_loss")
    if spec.standstill is True and spec.coverage not in (None, 1):
        warnings.append("coverage has no effect with standstill: true, which plans for every point")
    warnings += burst_warnings([scenario], bool(spec.standstill))
    warnings += abrupt_gap_warnings(scenario) if spec.target_loss else []
    picture = None
    if spec.floor_plan:
        picture = read_floor_plan(Path(str(channel_source(config, spec.floor_plan))))  # found as a survey is
    return Request(config, venue, candidates, compare, picture, warnings)


def _venue(config: Config) -> tuple[Config, Venue, list[str]]:
    """Return the config as relay placement uses it, its hall or measured channels, and any warnings.

    The key N is here the largest number of relays to place. A sweep over N is meant for other commands, and
    is dropped silently.
    """
    settings = first_settings(config)
    in_case = any("N" in case for case in config.cases.values())
    if "N" in config.sweep and "N" not in config.scenario and not in_case:
        if not settings.get("channels"):
            raise InputError(
                f"{config.places['N']}: N is swept; say how many relays to place, as in --set N=3"
            )
        del settings["N"]
    keys = {key: value for key, value in config.scenario.items() if key != "N"}
    if "N" in settings and not settings.get("channels"):  # a survey would keep only its first N mounts
        keys["N"] = settings["N"]
    sweep = {key: values for key, values in config.sweep.items() if key != "N"}
    config = replace(
        config, scenario=keys, sweep=sweep, realizations=config.realizations or HELD_OUT_REALIZATIONS
    )
    scenario, survey, warnings = first_scenario(config)
    if scenario.fixed_robots and scenario.faded and scenario.fixed_robot_speed_mps is None:
        # A plan must not count on a machine to move out of a fade.
        sweep.pop("fixed_robot_speed_mps", None)
        config = replace(config, scenario=keys | {"fixed_robot_speed_mps": 0.0}, sweep=sweep)
        scenario, survey, warnings = first_scenario(config)
    with config.located():
        return config, Venue(replace(scenario, N=settings.get("N", scenario.N)), survey), warnings


def compute(request: Request, resources: Resources) -> Result:
    config = request.config
    problem = (request.venue, request.candidates, config.place, config.seed)
    if config.place.target_loss:
        from relaysim.model.compiled import on_first_compile  # it imports numba

        with on_first_compile(resources.progress.compiling):
            return plan_site(*problem, request.compare, resources)
    return place_relays(*problem, config.realizations or 0, resources)


def tables(result: Result) -> dict[str, list[table.Row]]:
    """Return the rows of each result table, by its name. A table that does not apply has no rows."""
    if isinstance(result, Placement):
        return {"placement": table.power_rows(result), "options": [], "spots": []}
    return {
        "placement": table.plan_rows(result),
        "options": table.option_rows(result),
        "spots": table.spot_rows(result),
    }


def checked_folder(path: Path, request: Request) -> ResultFolder:
    """Return the plan's result folder, after checking that writing it would harm no file of the user's."""
    names = [file.name for file in figure_files(path / MAP, _MAP_FORMATS)]
    names += ["placement.csv", PLACED_CONFIG, settings_path(path, "place").name, JOURNAL]
    if request.config.place.target_loss:
        names += [PAGE, "options.csv"] + ["spots.csv"] * bool(request.venue.survey)
    folder = ResultFolder(path, names, input_files(request.config))
    folder.check()
    return folder


def changes(folder: Path, request: Request) -> str:
    """Return a line that says which settings differ from the folder's last run; empty if none do."""
    return what_changed(folder, read_settings(settings_path(folder, "place")), request.settings)


def run_into(
    owned: ResultFolder, request: Request, workers: Workers, progress: Progress, fresh: bool
) -> Result:
    """Place the relays and write the result folder, whose cache lets an interrupted run resume."""
    with owned.locked(progress.notify):
        if fresh:
            owned.remove(JOURNAL)
        journal = Journal(owned.path / JOURNAL, progress.notify, sampled_digest([request.venue.scenario]))
        result = compute(request, Resources(workers, journal, progress))
        _write(owned, request, result, progress)
    return result


def _write(owned: ResultFolder, request: Request, result: Result, progress: Progress) -> None:
    """Write the tables, the map and the page, and remove an earlier plan's files that no longer apply."""
    # Imported here, since a caller that wants only a table should not wait for matplotlib.
    from relaysim.figures.saving import DrawingRecord, figure_contents, retouched_note, save
    from relaysim.planning.placement.placement_figure import draw_placement
    from relaysim.planning.placement.plan_page import draw_map, write_page

    folder, config, rows = owned.path, request.config, tables(result)
    changed = write_settings(settings_path(folder, "place"), request.settings)
    for name in TABLES:
        if rows[name]:
            changed |= write_rows(folder / f"{name}.csv", rows[name])
        else:
            owned.remove(f"{name}.csv")
    if changed:
        owned.outdate_figure(MAP)
    realizations = rows["placement"][0].get("realizations", config.realizations or 0)
    output.write_placed(folder, config, result.placed, realizations)

    stem, files = folder / MAP, figure_files(folder / MAP, _MAP_FORMATS)
    if isinstance(result, SitePlan):
        figure = draw_map(result, request.picture)
        write_page(folder / PAGE, config.name, config.seed, result, figure, request.warnings)
    else:
        owned.remove(PAGE)
        figure = draw_placement(result, rows["placement"], config.seed)
    if figure:
        contents = figure_contents(figure, stem, _MAP_FORMATS)
        if retouched := save(contents, stem, DrawingRecord(options=MAP)):
            progress.notify(retouched_note(retouched))
    elif files[-1].exists():  # the caption of an earlier plan's map
        for path in (*files, drawing_record(stem)):
            discard(path)
