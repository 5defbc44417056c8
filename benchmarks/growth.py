"""How time and memory grow with workers, size and model options. Run it on an idle machine."""

import sys
from typing import Any

from benchmarks.measure import command_cost, command_seconds, seconds_per_run
from relaysim.methods.registry import NAMES


def _config(method: str, draws: int, **scenario: Any) -> dict[str, Any]:
    return {"methods": [method], "realizations": draws, "scenario": scenario}


def workers() -> None:
    print("Two workers against one, start-up included (the median and range of three rounds)")
    lean = _config("exact", 3_000_000) | {"runs": False}
    for config in (_config("qp", 50_000, K=8), _config("exact", 5_000_000), lean):
        low, median, high = sorted(command_seconds(config, 1) / command_seconds(config, 2) for _ in range(3))
        print(f"  {config}: {median:.2f}× ({low:.2f}–{high:.2f})")


def sizes() -> None:
    print("Whole commands on two workers")
    large = [_config(method, 10, K=40, N=8, M=100) for method in NAMES]
    for config in (*large, _config("exact", 10, K=500, N=20, M=1000), _config("exact", 1_000_000)):
        print("  {}: {:.1f} s, {:.0f} MB".format(config, *command_cost(config, 2)))


def realizations() -> None:
    print("Ten times the realizations")
    for method, draws in (("qp", 2000), ("exact", 100_000)):
        few_s, many_s = (seconds_per_run(method, count) * count for count in (draws, 10 * draws))
        print(f"  {method}, from {draws:,}: {many_s / few_s:.1f}× the time")


def wide_carrier() -> None:
    site = {"hall": "rectangle", "path_loss": "inf-dl", "delay_spread_s": "standard", "fading": "rician"}
    site |= {"rician_k_spread_db": "standard"}
    real = {"shadowing_correlation_m": 10, "csi_error": 0.01, "controller_antennas": 4, "relay_antennas": 4}
    cost = command_cost(_config("exact", 200, K=40, N=8, M=273, **site, **real), 2)
    print("K=40, N=8, M=273 with every channel key and four antennas: {:.1f} s, {:.0f} MB".format(*cost))


def options() -> None:
    print("Time of exact against the default model")
    unapproximated = {"dispersion": "exact", "error_split": "optimal"}
    capped = unapproximated | {"robot_max_dbm": 18, "relay_max_dbm": 18}
    for keys in (unapproximated, capped, capped | {"path_loss": "inf-dl", "fading": "rician"}):
        usual_s, own_s = (seconds_per_run("exact", 100_000, "auto", **own) for own in ({}, keys))
        print(f"  {keys}: {own_s / usual_s:.1f}×")


if __name__ == "__main__":
    for part in (workers, sizes, wide_carrier, realizations, options):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
