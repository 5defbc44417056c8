"""The claims of arXiv 2106.02677, each with the quantity to measure and the rule for a verdict.

The paper words most of them loosely. The thresholds that make them testable are ours.
"""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import pairwise, product
from typing import Any

import numpy as np

from relaysim.analysis.statistics import Estimate, function_of_means, mean, proportion, ratio
from relaysim.paper.verdicts import Claim, Evidence, Measurement, Test

_ROBOTS, _RELAYS, _ERRORS = range(2, 9), (2, 4), (1e-5, 1e-8)
_ERROR_SPAN = (1e-9, 1e-8, 1e-7, 1e-6, 1e-5, 1e-4, 1e-3)
_THETAS = (0.2, 0.3, 0.4, 0.5, 0.6, 0.7)
_PACKETS, _PACKETS_ABOVE_3_DB = (800, 1000), (220, 256, 400, 600, 800, 1000)
_CURVES = [{"N": relays, "eps_max": error} for relays, error in product(_RELAYS, _ERRORS)]


def _where(keys: dict[str, Any]) -> str:
    names = {"eps_max": "ε", "theta": "θ"}
    return ", ".join(
        f"{names.get(key, key)}={value:g}" if not isinstance(value, str) else f"{key} {value}"
        for key, value in keys.items()
    )


def _versus(
    data: Evidence, ours: dict[str, Any], theirs: dict[str, Any], at: dict[str, Any], **bounds: float
) -> Test:
    """Build a test of one of the paper's claims: the relative extra mean power of the setting `ours` over the
    setting `theirs`, both with the scenario values `at`, must lie within `bounds`."""
    change = ratio(data.power_w(**at, **ours), data.power_w(**at, **theirs)).shifted(-1)
    place = f" at {_where(at)}" if at else ""
    return Test(f"power of {_where(ours)} against {_where(theirs)}{place}", change, **bounds)


def _alike(data: Evidence) -> Measurement:
    ncp_w, qp_w = data.power_w("ncp"), data.power_w("qp")
    agree = proportion(int((np.abs(ncp_w / qp_w - 1) <= 0.01).sum()), data.draws)
    far = proportion(int((np.maximum(ncp_w / qp_w, qp_w / ncp_w) > 2).sum()), data.draws)
    remark = f"They differ more than twofold in {far.text('.1%')} of draws."
    return Measurement([Test("draws where they agree within 1%", agree, above=0.9)], ".1%", remark)


def _fast(data: Evidence) -> Measurement:
    tests = [
        Test(f"iterations of {name}", mean(data.column("iterations", name)), below=10)
        for name in ("ncp", "qp")
    ]
    return Measurement(tests, ".2f")


def _qp_faster(data: Evidence) -> Measurement:
    extra = mean(data.column("iterations", "ncp") - data.column("iterations", "qp"))
    return Measurement([Test("iterations of ncp less those of qp", extra, above=0)], ".2f")


def _rises_with_robots(data: Evidence) -> Measurement:
    steps = product(_CURVES, pairwise(_ROBOTS))
    return Measurement(
        [_versus(data, {"K": more}, {"K": fewer}, at, above=0) for at, (fewer, more) in steps], "+.1%"
    )


def _highest_curve(data: Evidence) -> Measurement:
    top = {"N": 2, "eps_max": 1e-8}
    others = product(_ROBOTS, (curve for curve in _CURVES if curve != top))
    return Measurement(
        [_versus(data, top, curve, {"K": robots}, above=0) for robots, curve in others], "+.1%"
    )


def _error_matters_less(effect: Callable[[float, float], float], unit: str, data: Evidence) -> Measurement:
    def powers(robots: int, relays: int) -> list[Any]:
        return [data.power_w(K=robots, N=relays, eps_max=error) for error in (1e-8, 1e-5)]

    tests = [
        Test(
            f"effect at N=4 over that at N=2 for K={robots}",
            function_of_means(
                lambda a, b, c, d: effect(a, b) / effect(c, d), *powers(robots, 4), *powers(robots, 2)
            ),
            below=0.95,
        )
        for robots in _ROBOTS
    ]
    sizes = [function_of_means(effect, *powers(5, relays)).text("#.4g") for relays in _RELAYS]
    return Measurement(
        tests, ".4f", f"At K=5 the effect is {sizes[0]} {unit} with N=2 and {sizes[1]} {unit} with N=4."
    )


def _jump(data: Evidence) -> Measurement:
    powers = (data.power_w(K=robots, N=2) for robots in (2, 3, 4, 5))
    size = function_of_means(lambda a, b, c, d: 2 * (c - b) / (b - a + d - c), *powers)
    return Measurement(
        [Test("step from K=3 to 4 over the mean of the steps beside it", size, above=1.5)], ".2f"
    )


def _overtakes(data: Evidence) -> Measurement:
    curves = {"N": 4, "eps_max": 1e-8}, {"N": 2, "eps_max": 1e-5}
    return Measurement(
        [_versus(data, *curves, {"K": 7}, below=0), _versus(data, *curves, {"K": 8}, above=0)], "+.1%"
    )


def _falls_with_error(data: Evidence) -> Measurement:
    tests = [
        _versus(data, {"eps_max": loose}, {"eps_max": strict}, {"N": relays, "B": bits}, below=0)
        for relays, bits, (strict, loose) in product(_RELAYS, _PACKETS, pairwise(_ERROR_SPAN))
    ]
    return Measurement(tests, "+.3%")


def _relays_save(data: Evidence) -> Measurement:
    points = product(_ERROR_SPAN, _PACKETS)
    return Measurement(
        [_versus(data, {"N": 4}, {"N": 2}, {"eps_max": e, "B": b}, below=-0.2) for e, b in points], "+.1%"
    )


def _least(data: Evidence, thetas: Sequence[float], curve: dict[str, Any]) -> float:
    return min(thetas, key=lambda theta: data.power_w(theta=theta, **curve).mean())


def _falls_then_rises(data: Evidence) -> Measurement:
    tests = []
    for curve in _CURVES:
        turn = _least(data, _THETAS[1:-1], curve)
        for near, far in pairwise(_THETAS):
            if turn in (near, far) and not {near, far} & {_THETAS[0], _THETAS[-1]}:
                continue  # where exactly the curve turns is another claim
            outer, inner = (near, far) if far <= turn else (far, near)
            tests.append(_versus(data, {"theta": outer}, {"theta": inner}, curve, above=0))
    return Measurement(tests, "+.1%")


def _best_theta(relays: int, data: Evidence) -> Measurement:
    tests = [
        _versus(data, {"theta": theta}, {"theta": 0.4}, {"N": relays, "eps_max": error}, above=0)
        for error, theta in product(_ERRORS, _THETAS)
        if theta != 0.4
    ]
    return Measurement(tests, "+.2%", f"The least mean power is at θ={_least(data, _THETAS, {'N': relays})}.")


def _mostly_relayed(data: Evidence) -> Measurement:
    direct = data.share("direct")
    relayed = Estimate(1 - direct.value, 1 - direct.high, 1 - direct.low)
    return Measurement([Test("robots relayed", relayed, 0.70, 0.80)], ".1%")


def _mostly_direct(data: Evidence) -> Measurement:
    return Measurement([Test("robots sending directly", data.share("direct"), 0.55, 0.65)], ".1%")


def _comparable_shares(data: Evidence) -> Measurement:
    shares = [data.share(mode) for mode in ("direct", "relay1", "relay2", "relay3", "relay4")]
    used = sorted(share for share in shares if share.value >= 0.05)
    least, most = used[0], used[-1]
    spread = Estimate(most.value / least.value, most.low / least.high, most.high / least.low)
    percent = ", ".join(f"{share.value:.0%}" for share in shares)
    remark = f"The shares of the direct mode and of relays 1 to 4 are {percent}."
    return Measurement([Test("largest share over the smallest", spread, below=2)], ".2f", remark)


def _second_relay(data: Evidence) -> Measurement:
    others = np.mean([data.share(f"relay{number}").value for number in (1, 3, 4)])
    test = Test("robots through relay 2", data.share("relay2"), below=float(others) / 2)
    return Measurement([test], ".1%", f"The other relays carry {others:.1%} each on average.")


def _approximation(key: str, paper: str, true: str, limit: float, data: Evidence) -> Measurement:
    tests = [
        _versus(data, {key: paper}, {key: true}, {"B": bits}, below=limit) for bits in _PACKETS_ABOVE_3_DB
    ]
    return Measurement(tests, "+.3%", f"At B=1000 it is {tests[-1].estimate.text('+.3%')}.")


def _about(figure: str, config: str, setting: dict[str, Any], **grid: Sequence[Any]) -> Callable[..., Claim]:
    def claim(key: str, says: str, rule: str, measure: Any, **options: Any) -> Claim:
        return Claim(
            key, figure, f"configs/report/{config}.yaml", says, rule, setting, grid, measure, **options
        )

    return claim


_fig3 = partial(_about("fig3", "fig3-large", {"K": 4}), methods=("ncp", "qp"))
_fig4 = _about("fig4", "fig4-large", {}, K=_ROBOTS, N=_RELAYS, eps_max=_ERRORS)
_fig5 = _about("fig5", "fig5-large", {"K": 5}, eps_max=_ERROR_SPAN, N=_RELAYS, B=_PACKETS)
_fig6 = _about("fig6", "fig6-large", {"K": 5}, theta=_THETAS, N=_RELAYS, eps_max=_ERRORS)
_fig7_near, _fig7_far = (_about("fig7", "fig6-large", {"K": 5, "theta": theta}) for theta in (0.4, 0.7))
_by_packet = partial(_about, "approximations", "approximations", {"K": 5}, B=_PACKETS_ABOVE_3_DB)
_ERROR_RULE = "Going from ε=1e-5 to 1e-8 adds at least 5% {} at N=4 than at N=2, at every K."
_THETA_RULE = "Every other θ from 0.2 to 0.7 needs more mean power, at both values of ε."
_QP_NOTE = (
    "This verdict is on the optimum's mean power, whereas Fig. 6 shows QP. QP misses the optimum by more "
    "when the relays are close to the controller, so its median power can be least at θ=0.4 even where the "
    "optimum needs less power at a smaller θ."
)

CLAIMS = (
    _fig3(
        "alike",
        "NCP and QP give almost the same power.",
        "Their powers are within 1% of each other in over 90% of draws.",
        _alike,
    ),
    _fig3("fast", "Both algorithms converge fast.", "Each takes fewer than 10 iterations on average.", _fast),
    _fig3("qp-faster", "QP converges faster than NCP.", "NCP takes more iterations on average.", _qp_faster),
    _fig4(
        "rises",
        "Power rises with the number of robots.",
        "Each further robot raises the mean power, on all four curves.",
        _rises_with_robots,
    ),
    _fig4(
        "highest",
        "N=2 with ε=1e-8 needs the most power.",
        "That curve is above each of the other three at every K.",
        _highest_curve,
    ),
    _fig4(
        "error-watts",
        "ε matters less at N=4 (in watts).",
        _ERROR_RULE.format("fewer watts"),
        partial(_error_matters_less, lambda strict, loose: strict - loose, "W"),
    ),
    _fig4(
        "error-db",
        "ε matters less at N=4 (in dB).",
        _ERROR_RULE.format("fewer dB"),
        partial(_error_matters_less, lambda strict, loose: 10 * np.log10(strict / loose), "dB"),
    ),
    _fig4(
        "jump",
        "Power jumps at K=4.",
        "At N=2 the step from K=3 to 4 is over 1.5 times the steps beside it.",
        _jump,
        layout_specific=True,
    ),
    _fig4(
        "overtakes",
        "N=4 with ε=1e-8 overtakes N=2 with ε=1e-5 at K=8.",
        "The first is below the second at K=7 and above it at K=8.",
        _overtakes,
        layout_specific=True,
    ),
    _fig5(
        "falls",
        "Power falls as ε loosens.",
        "Each tenfold looser ε lowers the mean power, on all four curves.",
        _falls_with_error,
    ),
    _fig5(
        "relays-save",
        "More relays save much power.",
        "N=4 needs at least 20% less than N=2, at every ε and B.",
        _relays_save,
    ),
    _fig6(
        "valley",
        "Power falls and then rises with θ.",
        "On all four curves, each step towards the lowest inner θ lowers the mean power; "
        "inner steps next to that θ are left to the next claims.",
        _falls_then_rises,
    ),
    _fig6("best-n4", "θ=0.4 is best (N=4).", _THETA_RULE, partial(_best_theta, 4)),
    _fig6("best-n2", "θ=0.4 is best (N=2).", _THETA_RULE, partial(_best_theta, 2), note=_QP_NOTE),
    _fig7_near(
        "relayed",
        "About 75% of robots are relayed at θ=0.4.",
        "The share is between 70% and 80%.",
        _mostly_relayed,
    ),
    _fig7_far(
        "direct",
        "About 60% of robots send directly at θ=0.7.",
        "The share is between 55% and 65%.",
        _mostly_direct,
    ),
    _fig7_near(
        "comparable",
        "The modes in use have comparable shares at θ=0.4.",
        "Of the modes that carry at least 5% of robots, the largest share is under twice the smallest.",
        _comparable_shares,
    ),
    _fig7_near(
        "relay2",
        "Relay 2 is little used.",
        "At θ=0.4 its share is under half of the other relays' mean share.",
        _second_relay,
        layout_specific=True,
    ),
    _by_packet(dispersion=("unit", "exact"))(
        "dispersion",
        "V=1 is tight above 3 dB.",
        "V=1 overstates the mean power by under 5%, from B=220 (3.3 dB) to B=1000.",
        partial(_approximation, "dispersion", "unit", "exact", 0.05),
    ),
    _by_packet(error_split=("equal", "optimal"))(
        "split",
        "An even split of ε costs little.",
        "It needs under 1% more mean power than the best split, from B=220 to B=1000.",
        partial(_approximation, "error_split", "equal", "optimal", 0.01),
    ),
)
