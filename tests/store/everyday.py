"""What people do to a result folder between commands, and figures that show their numbers as text."""

import json
from pathlib import Path

import numpy as np
import pandas as pd

from relaysim.figures.page import Page
from relaysim.figures.style import caption_of

TEXT_FILES = (".csv", ".json", ".txt", ".md", ".html", ".yaml", ".digest", ".journal")


def snapshot(folder="results"):
    return {path: path.read_bytes() for path in sorted(Path(folder).rglob("*")) if path.is_file()}


def is_hidden(path):
    return any(part.startswith(".") for part in path.parts)


def commit(hidden=True):
    """The files that git tracks under this project's .gitignore."""
    ignored = ("store.sqlite", "runs.csv", ".lock")
    files = {path: data for path, data in snapshot().items() if not path.name.startswith(ignored)}
    return {path: data for path, data in files.items() if hidden or not is_hidden(path)}


def restore(files):
    """As `git checkout` and `cp -r` do, this leaves all other files in place."""
    for path, data in files.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(data)


def convert_line_ends():
    for path, data in snapshot().items():
        if path.suffix in TEXT_FILES:
            path.write_bytes(
                data.replace(b"\r\n", b"\n") if b"\r\n" in data else data.replace(b"\n", b"\r\n")
            )


def save_in_a_spreadsheet(path, note="checked"):
    """Add a column, and save with three digits, semicolons and decimal commas."""
    rows = pd.read_csv(path, sep=None, engine="python", dtype=str, keep_default_na=False)
    rows = rows.map(lambda cell: f"{float(cell):.2E}".replace(".", ",") if "." in cell else cell)
    rows.assign(**{note: "x"}).to_csv(path, sep=";", index=False)


def pictures_as_numbers(monkeypatch):
    """Make each picture a line of JSON with the heights of its curves, which is quick to draw and to read."""

    def compose(panels, _, notes, *__):
        page, heights = Page(figsize=(0.1, 0.1)), []
        for panel in panels:
            panel.draw(axes := page.add_subplot())
            heights += [y for line in axes.lines for y in np.ravel(line.get_ydata()).tolist()]
        page.caption, page.heights = caption_of(panels, notes), heights
        return page

    monkeypatch.setattr("relaysim.figures.render.compose", compose)
    monkeypatch.setattr("relaysim.figures.saving.as_bytes", lambda page, _: json.dumps(page.heights).encode())


def heights(picture):
    return json.loads(Path(picture).read_bytes())
