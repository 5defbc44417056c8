"""Looking at a figure."""

import json
import re
from pathlib import Path

import matplotlib.style
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import PolyCollection
from matplotlib.legend import Legend

from relaysim.analysis.results import Results
from relaysim.figures.page import Page
from relaysim.figures.render import draw_sweep
from relaysim.files.digest import short_digest


def checked(figure):
    """All within the page, every axis named, and no legend over any axes."""
    with matplotlib.style.context(figure.styles):
        FigureCanvasAgg(figure)  # with one renderer, each text is measured once
        figure.get_layout_engine().execute(figure)
        boxes = [axes.get_tightbbox() for axes in figure.axes]
    page = figure.bbox.padded(1)
    legends = [legend.get_window_extent() for legend in figure.findobj(Legend)]
    assert legends
    for box in legends + boxes:
        assert page.contains(*box.p0)
        assert page.contains(*box.p1)
    for axes in figure.axes:
        assert axes.get_ylabel()
        assert not any(legend.overlaps(axes.bbox) for legend in legends)
    return figure


def drawn(folder, *kinds, **changes):
    return checked(draw_sweep(Results(Path(folder)), changes | ({"kind": kinds} if kinds else {}))[0])


def blank_pictures(monkeypatch):
    """For tests of which figures are drawn, and of what is built around them."""
    monkeypatch.setattr("relaysim.figures.render.compose", lambda *_: Page(figsize=(0.1, 0.1)))


def give_times(folder, text):
    """Make this text the timing.csv of the sweep in the folder, as if it had been measured."""
    manifest = json.loads((folder / "manifest.json").read_bytes())
    (folder / "timing.csv").write_text(text)
    manifest["tables"]["timing.csv"] = {"digest": short_digest(folder / "timing.csv"), "totals": {}}
    (folder / "manifest.json").write_text(json.dumps(manifest))


def legend_text(figure):
    return " | ".join(text.get_text() for legend in figure.findobj(Legend) for text in legend.texts)


def bands(axes):
    """The filled areas, without the outlines that go with them."""
    return [band for band in axes.findobj(PolyCollection) if len(band.get_facecolor())]


def sentences(caption):
    return re.split(r"(?<=\.) ", caption)


def shows(axes, values):
    return any(
        len(line.get_ydata()) == len(values) and np.allclose(line.get_ydata(), values, atol=0)
        for line in axes.lines
    )
