"""An example method. Run it with: relaysim sweep CONFIG --methods exact,examples.hardest_first:schedule"""

import numpy as np

from relaysim import Draw


def schedule(draw: Draw) -> list[tuple[int, int] | None]:
    """The robot whose best route costs most chooses first; each takes its cheapest route on a free RB."""
    price_w = draw.price_w.copy()  # [robot, mode, rb]; mode 0 is direct, mode n is relay n
    routes: list[tuple[int, int] | None] = [None] * draw.scenario.K
    for robot in np.argsort(-price_w.min(axis=(1, 2))):
        mode, rb = divmod(int(price_w[robot].argmin()), draw.scenario.M)
        if np.isfinite(price_w[robot, mode, rb]):
            routes[robot] = (mode, rb)
            price_w[:, :, rb] = np.inf
    return routes
