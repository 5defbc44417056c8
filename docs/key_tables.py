"""Writes the manual's tables of scenario keys from the keys themselves. Run it with `make docs`."""

import re
from pathlib import Path

from relaysim.files.writing import label
from relaysim.model.scenario import DEFAULTS, GROUPS, KEYS

_TABLE = re.compile(r"<!-- keys: (\w+) -->\n(\|.*\n)*")


def _row(name: str) -> str:
    key, default = KEYS[name], "–" if DEFAULTS[name] is None else label(DEFAULTS[name])
    idle = "; ".join(need.otherwise for need in key.needs[1:])  # the group's text gives the first
    meaning = key.meaning + " †" * (not key.convex) + f" (no effect {idle})" * bool(idle)
    return f"| `{name}` | {default} | {meaning} |\n"


def filled(page: str) -> str:
    """The page with a fresh table under each `<!-- keys: GROUP -->`."""
    head = "<!-- keys: {} -->\n| Key | Default | Meaning |\n|---|---|---|\n"
    return _TABLE.sub(lambda found: head.format(found[1]) + "".join(map(_row, GROUPS[found[1]])), page)


if __name__ == "__main__":
    for path in Path(__file__).parent.glob("*.md"):
        path.write_text(filled(path.read_text(encoding="utf-8")), encoding="utf-8")
