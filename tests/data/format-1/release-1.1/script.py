"""A user's script for release 1.1.0. script.json is what that release printed; neither ever changes."""

import json
import warnings

import relaysim


def diagonal(draw):
    return [(int(prices[:, k].argmin()), k) for k, prices in enumerate(draw.price_w)]


def drawn(figure):
    """The heights of all curves in the first panel."""
    return sorted(float(y) for line in figure.axes[0].lines for y in line.get_ydata())


warnings.simplefilter("ignore")
summary = relaysim.sweep({"sweep": {"K": [2, 3]}}, realizations=8, methods=["exact"], table="summary")
figure = relaysim.plot(summary, kind="power", statistic="median", unit="mW", bands=False, title="Mine")
runs = relaysim.sweep({"scenario": {"K": 2}}, realizations=3, methods=[diagonal])
outage = relaysim.outage("rare.yaml", precision=0.5)
found = {
    "curves": drawn(figure),
    "stored panels": len(relaysim.plot("newer").axes) > 1,
    "own": runs[["method", "power_w"]].to_dict("list"),
    "outage": outage.to_dict("list"),
}
print(json.dumps(found))
