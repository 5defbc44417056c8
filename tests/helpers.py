"""Shortcuts that many tests share."""

import itertools
import json
import math
import re
import sys
from pathlib import Path
from statistics import NormalDist

import numpy as np
import pandas as pd
from click.testing import CliRunner

from relaysim.cli.main import COMMANDS, main
from relaysim.methods.answer import judge
from relaysim.methods.registry import find_method
from relaysim.model.channel.gains import draw_channels
from relaysim.model.problem import Problems
from relaysim.model.scenario import Scenario
from relaysim.parallel.tasks import as_runs

ROOT = Path(__file__).parents[1]
DATA, CONFIGS = ROOT / "tests" / "data", ROOT / "configs"
COMMAND = [sys.executable, "-m", "relaysim"]
CLI_COMMANDS = {name: main.get_command(None, name) for name in COMMANDS}
SCA = ["ncp", "qp", "ncp-pruned", "qp-pruned"]


def cli(*arguments, code=0):
    """Run a command in this process; an uncaught exception fails the test."""
    arguments = list(map(str, arguments))
    if arguments[0] in ("sweep", "outage", "place") and "--workers" not in arguments:
        arguments += ["--workers", "1"]
    result = CliRunner().invoke(main, arguments, catch_exceptions=False)
    if sys.platform == "win32":
        for stream in ("stdout_bytes", "stderr_bytes", "output_bytes"):
            setattr(result, stream, with_slashes(getattr(result, stream).decode()).encode())
    assert result.exit_code == code, result.output
    return result


def with_slashes(text):
    """Write the paths into existing folders with slashes, so that a test expects one text on every system."""

    def path(found):
        return found[0].replace("\\", "/") if Path(found[1]).is_dir() else found[0]

    return re.sub(r"([\w.-]+)(\\[^\s\\]+)+", path, text)


def refused(*arguments):
    """The message of a command that must exit with 2 and write nothing."""
    before = set(Path().rglob("*"))
    result = cli(*arguments, code=2)
    assert set(Path().rglob("*")) == before
    assert result.stdout == ""
    return result.stderr


def warned(result):
    """The warnings of a command, without its other messages."""
    return "\n".join(line for line in result.stderr.splitlines() if line.startswith("Warning: "))


def solved(*arguments):
    return json.loads(cli("solve", "--json", *arguments).stdout)


def write(name, content):
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def swept(text, *arguments, name="s"):
    """Sweep a config given as text; returns its folder."""
    cli("sweep", write(f"{name}.yaml", text), *arguments)
    return Path("results", name)


def table(folder, name="summary"):
    return pd.read_csv(Path(folder, f"{name}.csv"))


def tables(folder):
    return {path.name: path.read_bytes() for path in Path(folder).glob("*.csv")}


def problems(count, seed=1, **keys):
    scenario, realizations = Scenario(**keys), np.arange(1, count + 1)
    return Problems(scenario, seed, realizations, draw_channels(scenario, seed, realizations))


def with_channels(batch, channels):
    return Problems(batch.scenario, batch.seed, batch.realizations, channels)


def runs_of(batch, method, engine="auto"):
    answer = find_method(method, engine)(batch)
    return as_runs(batch, answer, judge(batch, answer))


def power_of(batch, method, engine="auto"):
    runs = runs_of(batch, method, engine)
    return runs.robot_w + runs.relay_w


def textbook_prices(batch, draw):
    """Prices [K, 1+N, M] with V = 1 and an even split, worked out apart from the package."""
    s, gains = batch.scenario, batch.channels
    noise_w = 10 ** ((s.noise_dbm_per_hz + s.noise_figure_db - 30) / 10) * s.bandwidth_hz

    def hop_w(gain, bits, error, seconds, max_dbm):
        uses = seconds * s.bandwidth_hz
        snr = math.exp(bits * math.log(2) / uses - NormalDist().inv_cdf(error) / math.sqrt(uses)) - 1
        power_w = snr * noise_w / gain if gain else math.inf
        return power_w if max_dbm is None or power_w <= 10 ** ((max_dbm - 30) / 10) else math.inf

    prices = np.empty((s.K, s.N + 1, s.M))
    for k, n, m in np.ndindex(prices.shape):
        bits, error = (value[k] if isinstance(value, tuple) else value for value in (s.B, s.eps_max))
        if n == 0:
            prices[k, n, m] = hop_w(gains.direct[draw, k, m], bits, error, s.tau1_s, s.robot_max_dbm)
        else:
            first = hop_w(gains.access[draw, k, n - 1, m], bits, error / 2, s.tau1_s, s.robot_max_dbm)
            prices[k, n, m] = first + hop_w(
                gains.forward[draw, n - 1, m], bits, error / 2, s.tau2_s, s.relay_max_dbm
            )
    return prices


def brute_force(prices):
    """(unserved robots, power) of the best of all schedules."""
    options = [[None, *zip(*np.nonzero(np.isfinite(own)), strict=True)] for own in prices]
    best = (math.inf, math.inf)
    for routes in itertools.product(*options):
        rbs = [route[1] for route in routes if route]
        if len(set(rbs)) == len(rbs):
            power_w = sum(prices[robot][route] for robot, route in enumerate(routes) if route)
            best = min(best, (len(routes) - len(rbs), power_w))
    return best
