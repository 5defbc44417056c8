"""The files that a placement leaves: its table, and a config with the chosen sites."""

import json
from pathlib import Path
from typing import Any

from relaysim.config.reader import Config
from relaysim.config.tree import MAX_BYTES
from relaysim.errors import InputError
from relaysim.files.digest import digest
from relaysim.files.text import read_text
from relaysim.files.writing import label, make_folder, write_rows, write_text
from relaysim.model.scenario import Point, Scenario

PLACED_CONFIG, PLACEMENT_TABLE, JOURNAL = "placed.yaml", "placement.csv", "place.journal"


def _stamp(config: Config, scenario: Scenario) -> str:
    """The first line of the config, which says what search it came from."""
    search: list[object] = [(config.seed, sorted(scenario.changed().items()), config.place)]
    if config.place.target_loss:
        search.append((config.place.target_loss, config.place.survive_failure))
    return f"# Written by relaysim place, search {digest(*search, length=12)}.\n"


def check_placed_folder(folder: Path, config: Config, scenario: Scenario) -> None:
    path = folder / PLACED_CONFIG
    if path.exists() and not read_text(path, MAX_BYTES).startswith(_stamp(config, scenario)):
        raise InputError(
            f"{folder} holds a placement for another scenario, seed or place block; "
            "use --fresh to replace it, or another --out or name to keep it"
        )


def write_placed(
    folder: Path, config: Config, scenario: Scenario, sites: tuple[Point, ...], rows: list[dict[str, Any]]
) -> Path:
    make_folder(folder)
    write_rows(folder / PLACEMENT_TABLE, rows)
    keys = {key: getattr(scenario, key) for key in config.scenario} | scenario.changed()
    keys |= {"K": scenario.K, "N": len(sites), "relay_positions_m": sites}
    for ring_key in ("theta", "relay_numbering"):
        keys.pop(ring_key, None)
    target_loss = config.place.target_loss
    lines = [
        f"place: {{target_loss: {target_loss}}}"
        if target_loss
        else f"# Its realizations are the unseen draws of {PLACEMENT_TABLE}.",
        f"name: {json.dumps(config.name[:48] + '-placed', ensure_ascii=False)}",
        f"seed: {config.seed}",
        f"realizations: {config.realizations}",
        "methods: [exact, direct]",
        "scenario:",
        *(
            f"  {key}: {json.dumps(value) if isinstance(value, str) else label(value)}"
            for key, value in keys.items()
        ),
    ]
    write_text(folder / PLACED_CONFIG, _stamp(config, scenario) + "\n".join(lines) + "\n")
    return folder / PLACED_CONFIG
