"""Cheng and Shen (arXiv 2106.02677) in one file, from Table I to a small Fig. 3. It does not use relaysim.

K robots each send B bits to a controller, directly or through one of N relays, on one of M resource blocks
(RBs). The indicator phi[k, n * M + m] is 1 if robot k uses RB m and relay n, where n = 0 means no relay.
Numbers in brackets are the paper's equations. Run it with: python examples/paper_in_one_file.py
"""

import warnings

import cvxpy as cp
import numpy as np
from matplotlib.figure import Figure
from scipy.optimize import linear_sum_assignment
from scipy.stats import norm

# Table I, with the values of Fig. 3
K, N, M = 4, 4, 10
B, EPS_MAX = 1000, 1e-5  # the bits in a packet, and its largest error probability
TAU_S, W_HZ = 0.5e-3, 360e3  # the duration of each phase, and the bandwidth of an RB
NOISE_W = 10 ** ((-174 - 30) / 10) * W_HZ
RADIUS_M, THETA = 300, 0.5  # the relays stand on a ring of radius THETA * RADIUS_M
FIRST_FACTOR, ETA, TOLERANCE = 1e-3, 2.5, 1e-4  # the penalty factor starts at λ⁽⁰⁾ = β⁽⁰⁾ and grows by η

REALIZATIONS = 50  # the paper has 100
MAX_ITERATIONS = 40  # the paper has no limit
USES = TAU_S * W_HZ  # channel uses in each phase
RATE = B * np.log(2) / USES  # the packet, in nats per channel use

# Gain-to-noise ratios h: robot to controller [K, M], robot to relay and relay to controller [K, N * M]
Gains = tuple[np.ndarray, np.ndarray, np.ndarray]


def draw_gains(rng: np.random.Generator) -> Gains:
    """Place the robots uniformly in the hall, and draw Rayleigh fading on every link and RB (Section IV)."""
    robots = RADIUS_M * np.sqrt(rng.random(K)) * np.exp(2j * np.pi * rng.random(K))  # positions x + iy
    relays = THETA * RADIUS_M * np.exp(2j * np.pi * np.arange(N) / N)

    def gain(distance_m: np.ndarray) -> np.ndarray:
        path_loss_db = 35.3 + 37.6 * np.log10(distance_m[..., None])
        return 10 ** (-path_loss_db / 10) * rng.exponential(size=(*distance_m.shape, M)) / NOISE_W

    to_relay = gain(abs(robots[:, None] - relays)).reshape(K, N * M)
    from_relay = np.tile(gain(abs(relays)).ravel(), (K, 1))  # the same for every robot
    return gain(abs(robots)), to_relay, from_relay


def route_powers(gains: Gains) -> np.ndarray:
    """Return the minimum power in watts of each choice of relay and RB, [K, 1 + N, M]."""
    direct, to_relay, from_relay = gains

    def power(h: np.ndarray, eps: float) -> np.ndarray:
        return np.expm1(RATE + norm.isf(eps) / np.sqrt(USES)) / h  # (13) to (15), solved for p at B bits

    relayed = power(to_relay, EPS_MAX / 2) + power(from_relay, EPS_MAX / 2)  # (26)
    return np.hstack([power(direct, EPS_MAX), relayed]).reshape(-1, 1 + N, M)  # (27)


def optimum(gains: Gains) -> float:
    """Return the least total power. This is not in the paper: P3 is an assignment of robots to RBs."""
    best = route_powers(gains).min(axis=1)  # on a given RB, a robot takes its best relay or none
    return best[linear_sum_assignment(best)].sum()


def rate(phi: cp.Expression, h: np.ndarray, p: cp.Variable, eps: float) -> cp.Expression:
    """Return each robot's rate on one hop in nats per channel use: (19) to (21), summed over its routes."""
    # This is phi * ln(1 + h * p / phi) for any s. The gains span many decades, and s evens them out.
    s = np.maximum(h / 100, 1)
    capacity = -cp.rel_entr(phi, cp.multiply(1 / s, phi) + cp.multiply(h / s, p)) + cp.multiply(
        np.log(s), phi
    )
    return cp.sum(capacity - phi * norm.isf(eps) / np.sqrt(USES), axis=1)


def solve(problem: cp.Problem) -> None:
    """Solve a convex problem with Clarabel. If that stalls, try again with shorter steps."""
    for step in (0.9, 0.8, 0.7, 0.6, 0.5):
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Solution may be inaccurate")  # still within about 1e-4
                problem.solve(solver=cp.CLARABEL, max_step_fraction=step, warm_start=False)
            return
        except cp.SolverError:
            continue
    raise RuntimeError("Clarabel stalled at every step length")


def sca(gains: Gains, method: str) -> tuple[np.ndarray, list[float]]:
    """Run Algorithm 1 ("ncp") or 2 ("qp"). Return the last phi, and the total power of each iteration."""
    direct, to_relay, from_relay = gains

    # P3 (23), with phi relaxed to [0, 1] and the error probabilities of (26) and (27)
    phi = cp.Variable((len(direct), (1 + N) * M), nonneg=True)
    phi_direct, phi_relayed = phi[:, :M], phi[:, M:]
    p_direct, p_to_relay, p_from_relay = (cp.Variable(h.shape, nonneg=True) for h in gains)  # (17)
    total_power = cp.sum(p_direct) + cp.sum(p_to_relay) + cp.sum(p_from_relay)  # (18)
    sent_directly = rate(phi_direct, direct, p_direct, EPS_MAX)  # (20)
    sent_to_relay = rate(phi_relayed, to_relay, p_to_relay, EPS_MAX / 2)  # (21)
    forwarded = rate(phi_relayed, from_relay, p_from_relay, EPS_MAX / 2)  # (19)
    rb_load = cp.sum(phi @ np.tile(np.eye(M), (1 + N, 1)), axis=0)
    constraints = [
        sent_directly + forwarded >= RATE,  # (23b)
        sent_to_relay >= RATE * cp.sum(phi_relayed, axis=1),  # (23c)
        rb_load <= 1,  # (1)
        cp.sum(phi, axis=1) == 1,  # (2)
    ]

    # The non-convex penalty F1 (38) and the quadratic penalty F2 (47) are both, by (2),
    # factor * (a convex part - the sum of phi ** 2).
    convex_part = (cp.sum_squares(rb_load) + len(direct)) / 2 if method == "ncp" else cp.Constant(len(direct))

    # Successive convex approximation: replace the sum of phi ** 2 by its tangent, (39) and (40) or (48).
    previous = np.full(phi.shape, 1 / phi.shape[1])  # the paper allows any feasible start
    factor, powers = FIRST_FACTOR, [np.inf]
    for _ in range(MAX_ITERATIONS):
        tangent = 2 * cp.sum(cp.multiply(previous, phi)) - np.sum(previous**2)
        objective = total_power + factor * (convex_part - tangent)  # P5-NCP (42) or P6-QP (50)
        solve(cp.Problem(cp.Minimize(objective), constraints))
        previous, factor = phi.value, ETA * factor
        powers.append(total_power.value)
        penalty = factor * (convex_part.value - np.sum(previous**2))
        if abs(powers[-1] - powers[-2]) <= TOLERANCE and penalty <= TOLERANCE:
            break
    return previous, powers[1:]


def rounded_power(gains: Gains, phi: np.ndarray) -> float:
    """Return the total power of the valid schedule nearest to phi, which is only nearly 0 or 1."""
    phi = phi.reshape(-1, 1 + N, M)
    robot, rb = linear_sum_assignment(phi.sum(axis=1), maximize=True)
    return route_powers(gains)[robot, phi[robot, :, rb].argmax(axis=1), rb].sum()


def figure_3(channels: list[Gains]) -> Figure:
    """Draw (a) the power in each realization, and (b) the convergence of the two algorithms."""
    figure = Figure(figsize=(6, 6.5), layout="constrained")
    above, below = figure.subplots(2)
    best, realization = [optimum(gains) for gains in channels], np.arange(1, len(channels) + 1)
    for method, marker in (("ncp", "o"), ("qp", "x")):
        runs = [sca(gains, method) for gains in channels]
        found = [rounded_power(gains, phi) for gains, (phi, _) in zip(channels, runs, strict=True)]
        above.semilogy(realization, found, marker, fillstyle="none", label=method.upper())
        # A run that has stopped keeps its last power. The paper takes means, but outliers dominate those.
        longest = max(len(powers) for _, powers in runs)
        curves = [np.pad(powers, (0, longest - len(powers)), "edge") for _, powers in runs]
        below.plot(range(1, longest + 1), np.median(curves, axis=0), f"-{marker}", fillstyle="none")
    above.semilogy(realization, best, "k_", label="Optimum")
    above.set(title="(a) Each realization", xlabel="Channel realization", ylabel="Total power (W)")
    below.axhline(np.median(best), color="k", linestyle="--")  # a fractional phi can lie below the optimum
    below.set(title="(b) Convergence", xlabel="Iteration", ylabel="Median total power (W)")
    below.locator_params(axis="x", integer=True)
    figure.legend(loc="outside upper center", ncols=3, title=f"K={K}, N={N}, random layouts")
    return figure


if __name__ == "__main__":
    rng = np.random.default_rng(1)
    figure_3([draw_gains(rng) for _ in range(REALIZATIONS)]).savefig("paper_in_one_file.png", dpi=150)
    print("Wrote paper_in_one_file.png")
