"""Writes the manual's tables of scenario keys and of options from the code. Run it with `make docs`."""

import re
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path

import click

from relaysim.files.writing import label
from relaysim.model.scenario import DEFAULTS, GROUPS, KEYS

_TABLE = re.compile(r"<!-- (keys|options): (\w+) -->\n(\|.*\n)*")


def _key_rows(group: str) -> Iterator[list[str]]:
    yield ["Key", "Default", "Meaning"]
    for name in GROUPS[group]:
        key = KEYS[name]
        meaning = key.meaning if key.convex else f"{key.meaning} †"
        # The text above a group's table states the first need, which all of its keys share.
        if idle := "; ".join(need.otherwise for need in key.needs[1:]):
            meaning += f" (no effect {idle})"
        yield [f"`{name}`", "–" if DEFAULTS[name] is None else label(DEFAULTS[name]), meaning]


def _option_rows(name: str) -> Iterator[list[str]]:
    command = import_module(f"relaysim.cli.{name}").command
    yield ["Option", "Meaning"]
    for option in command.params:
        if isinstance(option, click.Option) and (record := option.get_help_record(click.Context(command))):
            flags, meaning = record
            meaning = " ".join(meaning.split()).replace("<", "&lt;")
            yield [", ".join(f"`{flag}`" for flag in flags.split(" / ")), meaning]


def _table(found: re.Match[str]) -> str:
    header, *rows = (_key_rows if found[1] == "keys" else _option_rows)(found[2])
    lines = ["| " + " | ".join(cell.replace("|", r"\|") for cell in row) + " |" for row in (header, *rows)]
    lines.insert(1, "|---" * len(header) + "|")
    return "\n".join([f"<!-- {found[1]}: {found[2]} -->", *lines, ""])


def filled(page: str) -> str:
    """The page with a fresh table under each `<!-- keys: GROUP -->` and `<!-- options: COMMAND -->`."""
    return _TABLE.sub(_table, page)


if __name__ == "__main__":
    for path in Path(__file__).parent.glob("*.md"):
        path.write_text(filled(path.read_text(encoding="utf-8")), encoding="utf-8")
