"""Whether `relaysim sweep` has become slower than the last release. It needs a git clone, and three minutes.

Name the cases to run: python -m benchmarks.sweep_speed fig4 exact. Times are CPU seconds of whole commands on
one worker, start-up included, and the two versions take turns.
"""

import json
import statistics
import sys
import tempfile
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML

from benchmarks.measure import ROOT, ratio, release_code, run_command
from benchmarks.site_speed import EVERYTHING, FACTORY

ROUNDS = 5
_FIG4 = YAML(typ="safe").load((ROOT / "configs/fig4.yaml").read_text(encoding="utf-8"))
CASES: dict[str, dict[str, Any]] = {
    "fig4": _FIG4 | {"realizations": 200},
    "exact": {"methods": ["exact"], "realizations": 200_000},
    "factory": {"methods": ["exact"], "realizations": 100_000, "scenario": FACTORY},
    "every-key": {"methods": ["exact"], "realizations": 30_000, "scenario": EVERYTHING},
}


def _sweep_twice(code: Path, config: dict[str, Any]) -> tuple[float, ...]:
    """Seconds to compute all runs, and then to find them stored."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "bench.yaml").write_text(json.dumps(config))
        return tuple(run_command(code, folder, "sweep", "bench.yaml", "--workers=1").cpu_s for _ in range(2))


def main(names: list[str]) -> None:
    with release_code() as release:
        for name in names:
            for code in (ROOT, release):  # fills the compiler's cache
                _sweep_twice(code, CASES[name] | {"realizations": 2})
            rounds = [[_sweep_twice(code, CASES[name]) for code in (ROOT, release)] for _ in range(ROUNDS)]
            for index, kind in enumerate(("computed", "stored")):
                now_s, release_s = ([times[version][index] for times in rounds] for version in (0, 1))
                print(
                    f"{name}, {kind}: {ratio(now_s, release_s)} the release's time; "
                    f"{statistics.median(now_s):.2f} s against {statistics.median(release_s):.2f} s",
                    flush=True,
                )


if __name__ == "__main__":
    main(sys.argv[1:] or list(CASES))
