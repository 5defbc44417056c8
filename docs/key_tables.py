"""Writes the manual's tables of keys, rules and options from the code. Run it with `make docs`."""

import re
from collections import Counter
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path

import click

from relaysim.cli.main import COMMANDS
from relaysim.files.writing import label
from relaysim.model.keys.rules import RULES
from relaysim.model.scenario import DEFAULTS, GROUPS, KEYS

_TABLE = re.compile(r"<!-- (keys|rules|options): ([\w ]+) -->\n(\|.*\n)*")
_NOT_FOR_SCA = {rule.key for rule in RULES["sca"]} - {"M"}  # M has only a limit


def _key_rows(group: str) -> Iterator[list[str]]:
    yield ["Key", "Default", "Meaning"]
    for name in GROUPS[group]:
        key = KEYS[name]
        meaning = (
            f"{key.meaning[0].upper()}{key.meaning[1:]}." if key.meaning[0].isascii() else f"{key.meaning}."
        )
        # The text above a group's table states the first need, which all of its keys share.
        if idle := ", and also ".join(need.otherwise for need in key.needs[1:]):
            meaning += " It is ignored " + re.sub(r"\w+: \w+", r"`\g<0>`", idle) + "."
        if name in _NOT_FOR_SCA:
            meaning += " †"
        yield [f"`{name}`", "–" if DEFAULTS[name] is None else label(DEFAULTS[name]), meaning]


def _rule_rows(scopes: str) -> Iterator[list[str]]:
    yield ["Key", "Rule"]
    keys: dict[str, list[str]] = {}
    for scope in scopes.split():
        for rule in RULES[scope]:
            keys.setdefault(rule.text, []).append(f"`{rule.key}`")
    for text, names in keys.items():
        yield [", ".join(names), text]


def _options_of(name: str) -> Iterator[tuple[str, str]]:
    command = import_module(f"relaysim.cli.{name}").command
    for option in command.params:
        if isinstance(option, click.Option) and (record := option.get_help_record(click.Context(command))):
            flags, meaning = record
            meaning = " ".join(meaning.split()).replace("<", "&lt;")
            yield ", ".join(f"`{flag}`" for flag in flags.split(" / ")), meaning


def _option_rows(name: str) -> Iterator[list[str]]:
    """A command's own options; or, for the name `shared`, those of several commands."""
    counts = Counter(option for command in COMMANDS for option in _options_of(command))
    shared = [option for option, count in counts.items() if count > 1]
    yield ["Option", "Meaning"]
    if name == "shared":
        yield from map(list, shared)
        return
    yield from (list(option) for option in _options_of(name) if option not in shared)
    if names := [f"{option[0].split()[0]}`" for option in _options_of(name) if option in shared]:
        yield [
            ", ".join(names),
            "Common to several commands, and explained under [Shared options](#shared-options).",
        ]


def _table(found: re.Match[str]) -> str:
    header, *rows = {"keys": _key_rows, "rules": _rule_rows, "options": _option_rows}[found[1]](found[2])
    lines = ["| " + " | ".join(cell.replace("|", r"\|") for cell in row) + " |" for row in (header, *rows)]
    lines.insert(1, "|---" * len(header) + "|")
    return "\n".join([f"<!-- {found[1]}: {found[2]} -->", *lines, ""])


def filled(page: str) -> str:
    """The page with a fresh table under each `<!-- keys: GROUP -->`, and likewise rules and options."""
    return _TABLE.sub(_table, page)


if __name__ == "__main__":
    for path in Path(__file__).parent.rglob("*.md"):
        path.write_text(filled(path.read_text(encoding="utf-8")), encoding="utf-8")
