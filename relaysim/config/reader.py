"""This module reads a config file into a `Config`, and applies the options that override it."""

import sys
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path, PureWindowsPath
from typing import Any

from relaysim.config import lists
from relaysim.config.axes import CASE, Groups, read_cases, read_sweep
from relaysim.config.figure_spec import FigureSpec, figure_changes, method_names
from relaysim.config.place_spec import PLACE_KEYS, PlaceSpec
from relaysim.config.tree import Node, parse_tree, read_tree, tree_of
from relaysim.config.values import entries, fixed_value, how_to_sweep, known_key, read_value, read_words
from relaysim.errors import InputError, SettingError, shown
from relaysim.model.keys.key import Key
from relaysim.model.scenario import DEFAULTS, KEYS, key_named

MAX_REALIZATIONS = 10_000_000

SIMPLE_KEYS = {
    "name": Key("text"),
    "seed": Key("count", 0, 2**63),
    "realizations": Key("count", 1, MAX_REALIZATIONS),
    "traces": Key("flag"),
    "runs": Key("flag"),
}
TOP_KEYS = (*SIMPLE_KEYS, "methods", "scenario", "sweep", "together", "cases", "figure", "place")
_EMPTY = Node("")
_SEVERAL_SEEDS = (
    "A run has one seed, and more realizations give it more draws. To try several seeds, use a loop: "
) + (
    "for %s in (1 2 3) do relaysim sweep CONFIG --seed %s --out seed%s"
    if sys.platform == "win32"
    else "for s in 1 2 3; do relaysim sweep CONFIG --seed $s --out seed$s; done"
)


@dataclass(frozen=True)
class Config:
    source: str = ""
    folder: Path = Path()  # where a relative channel file is looked for first
    name: str = "sweep"
    seed: int = 1
    realizations: int | None = None
    traces: bool = False
    runs: bool = True
    methods: tuple[str, ...] | None = None
    scenario: Mapping[str, Any] = field(default_factory=dict)
    sweep: Mapping[str, tuple[Any, ...]] = field(default_factory=dict)
    together: Groups = ()
    # By name. Their keys are in `sweep` too, with a value for each case.
    cases: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    figure: FigureSpec = field(default_factory=FigureSpec)
    place: PlaceSpec = field(default_factory=PlaceSpec)
    places: Mapping[str, str] = field(default_factory=dict)  # where each key was set, for messages
    warnings: tuple[str, ...] = ()  # about how the options were read

    @property
    def written(self) -> set[str]:
        """The scenario keys that the user set or swept, including those that were set to their default."""
        return {*self.scenario, *self.sweep}

    @contextmanager
    def located(self) -> Iterator[None]:
        """Catch an error about a key's value, and raise it again with the file and line that set the key."""
        try:
            yield
        except SettingError as error:
            # Too many robots may be the fault of M, where only that was set.
            key = "M" if error.key == "K" and "K" not in self.places else error.key
            place = self.places.get(key) or self.source
            raise InputError(f"{place}: {error}" if place else str(error)) from None

    def with_scenario(self, values: Iterable[tuple[str, Node]], in_option: bool = False) -> "Config":
        """Return a copy in which the given scenario keys have fixed values, and are no longer swept."""
        config = self
        blocks = (Node(node.place, pairs=((Node(node.place, word), node),)) for word, node in values)
        for key, node in (pair for block in blocks for pair in entries(block, "the scenario", KEYS).items()):
            config = replace(
                config,
                folder=Path() if key == "channels" else config.folder,
                scenario={**config.scenario, key: fixed_value(node, key, in_option)},
                sweep={name: swept for name, swept in config.sweep.items() if name != key},
                places={**config.places, key: node.place},
            )
        return config

    def with_channel_file(self, path: Path) -> "Config":
        """Return a copy of the config that takes its channel gains from this file. The numbers of robots,
        relays and RBs then come from the file too, unless the config already named a channel file."""
        dropped = () if "channels" in self.places else ("K", "N", "M", "carrier_width_hz")
        config = replace(
            self,
            scenario={key: value for key, value in self.scenario.items() if key not in dropped},
            sweep={key: values for key, values in self.sweep.items() if key not in dropped},
            places={key: place for key, place in self.places.items() if key not in dropped},
        )
        return config.with_scenario([("channels", Node("--channels", str(path)))])

    def with_options(self, assignments: Iterable[str] = (), **options: str | int | None) -> "Config":
        """Return a copy with `--set KEY=VALUE`, `--seed`, `--realizations` and `--methods` applied."""
        nodes = {key: Node(f"--{key}", str(value)) for key, value in options.items() if value is not None}
        given = list(map(_assignment, assignments))
        config = self.with_top(nodes).with_scenario(given, in_option=True)
        warnings = (
            f"{node.place} gives one value for each robot, in their order. {how_to_sweep(node, key)}"
            for word, node in given
            if (key := known_key(word, KEYS))
            and key_named(key).kind == "per-robot"
            and len(node.items or ()) > 1
        )
        return replace(config, warnings=(*self.warnings, *warnings))

    def with_top(self, nodes: Mapping[str, Node]) -> "Config":
        places = {**self.places, **{key: node.place for key, node in nodes.items()}}
        config = replace(self, places=places, **_top_values(nodes))
        if set(config.methods or ()) != set(self.methods or ()):  # the figure was designed for other methods
            config = replace(config, figure=replace(config.figure, methods=(), compare=()))
        return config


def read_config(source: Path | Mapping[str, Any] | None) -> Config:
    """Read a config from a file or from a mapping of the same shape. Reading a file never runs any code."""
    if source is None:
        return Config()
    if isinstance(source, Mapping):
        return _config(tree_of(source, "the config"), Config(source="the config"))
    return _config(read_tree(source), Config(source=str(source), folder=source.parent, name=source.stem))


def _config(root: Node, config: Config) -> Config:
    homes = dict.fromkeys(PLACE_KEYS, "under 'place'") | dict.fromkeys(KEYS, "under 'scenario' or 'sweep'")
    top = entries(root, "the config", TOP_KEYS, homes)
    for key, node in top.items():
        if node.empty and key in SIMPLE_KEYS:
            node.refuse(f"{key} has no value")
    top = {key: node for key, node in top.items() if not node.empty}
    homes |= dict.fromkeys(TOP_KEYS, "at the top level, not indented")
    fixed = entries(top.get("scenario", _EMPTY), "scenario", KEYS, homes)
    one_seed = {"seed": f"at the top level. {_SEVERAL_SEEDS}"}
    swept = entries(top.get("sweep", _EMPTY), "sweep", KEYS, homes | one_seed)
    place = entries(top.get("place", _EMPTY), "place", PLACE_KEYS, homes)
    scenario = {key: fixed_value(node, key) for key, node in fixed.items()}
    cases, case_places = read_cases(top.get("cases", _EMPTY))
    sweep, together = read_sweep(swept, top.get("together", _EMPTY), len(cases))
    for key in case_places.keys() & swept.keys():
        swept[key].refuse(f"{key} is both swept and set by a case; keep one")
    by_case = {
        key: tuple(case.get(key, scenario.get(key, DEFAULTS.get(key))) for case in cases.values())
        for key in case_places
    }
    columns = [CASE, *by_case, *sweep] if cases else list(sweep)
    config = replace(
        config,
        scenario=scenario,
        sweep={**by_case, **sweep},
        together=together,
        cases=cases,
        figure=FigureSpec(**figure_changes(top.get("figure", _EMPTY), columns, homes)),
        place=PlaceSpec(**{key: _place_value(key, node) for key, node in place.items()}),
        places={key: node.place for key, node in (top | place | fixed | swept).items()} | case_places,
        **_top_values(top),
    )
    with config.located():
        _check_name(config.name)
    for word in read_words(top["methods"], "methods") if "methods" in top else ():
        if ":" in (word.text or ""):
            word.refuse(f"a config never runs code; give {shown(word.text)} with --methods instead")
    return config


def _place_value(key: str, node: Node) -> Any:
    if key == "standstill":  # true, false, or the names of spots
        if any(item.text is None for item in node.items or ()):
            node.refuse("standstill is true, false, or a survey's spots by name; a hall has fixed_robots_m")
        with suppress(InputError):
            return read_value(node, key, Key("flag"))
    try:
        return read_value(node, key, PLACE_KEYS[key])
    except InputError as error:
        if key != "target_loss":
            raise
        raise InputError(f"{error}; it is the chance that a packet is lost, so 99.9999% is 1e-6") from None


def _top_values(nodes: Mapping[str, Node]) -> dict[str, Any]:
    values = {key: _top_value(key, node) for key, node in nodes.items() if key in SIMPLE_KEYS}
    if "methods" in nodes:
        values["methods"] = method_names(nodes["methods"])
    return values


def _top_value(key: str, node: Node) -> Any:
    if key == "seed" and lists.as_yaml(node) and not lists.is_grouped(node.text):
        node.refuse(f"seed takes a single number, without separators. {_SEVERAL_SEEDS}")
    return read_value(node, key, SIMPLE_KEYS[key])


def _assignment(text: str) -> tuple[str, Node]:
    key, equals, value = text.partition("=")
    if not equals:
        raise InputError(f"--set {shown(text)}: expected KEY=VALUE")
    place = f"--set {key}"
    if name := known_key(key, ("seed", "realizations", "methods")):
        advice = f". {_SEVERAL_SEEDS}" if name == "seed" else ""
        raise InputError(f"{place}: {name} is no scenario key; use --{name}{advice}")
    is_name = known_key(key, ("controller_name", "sheet"))  # a survey may call a node [WPA2]
    is_yaml = value.strip() in ("", "~", "null") or (value.lstrip().startswith(("[", "{")) and not is_name)
    return key, parse_tree(value, place, numbered=False) if is_yaml else Node(place, value, may_run_code=True)


def _check_name(name: str) -> None:
    """Raise an error unless a config's name is safe as the name of its result folder and its figures."""
    if (
        not name.strip(". ")
        or PureWindowsPath(name).name != name
        or any(unicodedata.category(sign) in ("Cc", "Cs", "Zl", "Zp") for sign in name)
        or len(name.encode()) > 200
    ):
        raise SettingError("name", f"name must be a plain folder name, with no path in it, not {shown(name)}")
