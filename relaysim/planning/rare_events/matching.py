"""How far the maximum powers must rise for every robot to get an RB: a compiled bottleneck assignment."""

import numpy as np

from relaysim.model.arrays import Floats, Ints
from relaysim.model.compiled import compiled

_RESOLUTION = 1.01


@compiled(nogil=True)
def _match(shortfall: Floats, level: float, rising: bool, owner: Ints) -> tuple[float, int]:
    """Assign robots to resource blocks (RBs) by augmenting paths, with maximum powers scaled by `level`.

    `shortfall` [robot, RB] is the scale that each pair needs, and `owner` has each RB's robot so far. A robot
    that finds no RB raises `level` just enough if `rising`, and is otherwise left out. Robots that already
    have an RB stay served. Returns the final `level` and the number of robots left out.
    """
    robots, rbs = shortfall.shape
    reach, before, seen = np.empty(rbs), np.empty(rbs, np.intp), np.empty(rbs, np.bool_)
    served, left_out = np.zeros(robots, np.bool_), 0
    for rb in range(rbs):
        if owner[rb] >= 0:
            served[owner[rb]] = True
    for root in range(robots):
        if served[root]:
            continue
        reach[:], seen[:] = np.inf, False
        robot, last = root, -1
        while True:
            best, least = -1, np.inf
            for rb in range(rbs):
                if not seen[rb]:
                    if shortfall[robot, rb] < reach[rb]:
                        reach[rb], before[rb] = shortfall[robot, rb], last
                    if reach[rb] <= level < np.inf and owner[rb] < 0:
                        best, least = rb, reach[rb]
                        break
                    if reach[rb] < least:
                        best, least = rb, reach[rb]
            if best < 0 or (least > level and not rising):
                left_out += 1
                break
            level = max(level, least)
            if owner[best] < 0:
                while best >= 0:
                    owner[best] = owner[before[best]] if before[best] >= 0 else root
                    best = before[best]
                break
            seen[best], robot, last = True, owner[best], best
    return level, left_out


@compiled(nogil=True)
def _least_shortfall(direct: Floats, relayed: Floats, shortfall: Floats) -> None:
    robots, relays, rbs = relayed.shape
    for robot in range(robots):
        for rb in range(rbs):
            shortfall[robot, rb] = direct[robot, rb]
        for relay in range(relays):
            for rb in range(rbs):
                shortfall[robot, rb] = min(shortfall[robot, rb], relayed[robot, relay, rb])


@compiled(nogil=True)
def _unserved(shortfall: Floats, routes: tuple[Floats, Floats, Floats], most: int, level: float) -> int:
    """Count the robots that a greedy schedule leaves unserved under the relays' limits on load and power.

    The optimum leaves no more. The greedy rule serves as many robots directly as it can. Of the others, those
    with the fewest usable relays choose first, and each takes the relay that is then least loaded, on its own
    RB or a free one.
    """
    direct, relayed, share = routes
    _, relays, rbs = relayed.shape
    owner = np.full(rbs, -1, np.intp)
    _match(direct, level, False, owner)
    left_out = _match(shortfall, level, False, owner)[1]
    ease = np.full(rbs, np.inf)
    for rb in range(rbs):
        if owner[rb] >= 0 and direct[owner[rb], rb] > level:
            ease[rb] = 0
            for relay in range(relays):
                ease[rb] += relayed[owner[rb], relay].min() <= level
    load, count = np.zeros(relays), np.zeros(relays)
    for first in np.argsort(ease):
        if ease[first] == np.inf:
            break
        robot, owner[first] = owner[first], -1
        least, best_relay, best_rb = np.inf, -1, -1
        for relay in range(relays):
            for rb in range(rbs if count[relay] < most else 0):
                if owner[rb] < 0 and relayed[robot, relay, rb] <= level:
                    loaded = (load[relay] + share[robot % len(share), relay, rb]) / level
                    if loaded <= 1 and loaded + count[relay] / most < least:
                        least, best_relay, best_rb = loaded + count[relay] / most, relay, rb
        if best_rb < 0:
            left_out += 1
        else:
            owner[best_rb] = robot
            load[best_relay] += share[robot % len(share), best_relay, best_rb]
            count[best_relay] += 1
    return left_out


@compiled(nogil=True)
def _within_limits(shortfall: Floats, routes: tuple[Floats, Floats, Floats], most: int, low: float) -> float:
    """Search up from `low` for a factor on the maximum powers at which a greedy schedule serves all robots
    within the relays' limits on load and power.
    """
    if low == 0:  # no maximum power binds, so more power cannot make up for a relay that is full
        return np.inf if _unserved(shortfall, routes, most, 1.0) else 0.0
    if not _unserved(shortfall, routes, most, low):
        return low
    high = 2 * low
    while _unserved(shortfall, routes, most, high):
        if high > 1e30:
            return np.inf
        low, high = high, high * (high / low) ** 2
    while high > low * _RESOLUTION:
        middle = np.sqrt(low * high)
        low, high = (middle, high) if _unserved(shortfall, routes, most, middle) else (low, middle)
    # The rule is not monotonic in power, so a draw that it serves at the maximum powers is checked apart.
    return 1.0 if high > 1 and not _unserved(shortfall, routes, most, 1.0) else high


@compiled(nogil=True)
def bottlenecks(direct: Floats, relayed: Floats, share: Floats, most: int, level: float) -> Floats:
    """Return the factor by which all maximum transmit powers must grow to serve every robot, [2, draw].

    `direct` [draw, robot, RB] and `relayed` [draw, robot, relay, RB] are the factors that each route needs.
    With a `level` above 0, return instead the number of robots that are unserved at that factor. Row 0 keeps
    to the relays' limits and errs high, and row 1 ignores them. The limits are that a relay serves up to
    `most` robots, and that a route takes a `share` [draw, robot or 1, relay, RB] of its total power (empty if
    no limits).
    """
    draws, robots, rbs = direct.shape
    found, shortfall, owner = (
        np.empty((2, draws)),
        np.empty((robots, rbs), direct.dtype),
        np.empty(rbs, np.intp),
    )
    for draw in range(draws):
        _least_shortfall(direct[draw], relayed[draw], shortfall)
        owner[:] = -1
        if level:
            found[:, draw] = _match(shortfall, level, False, owner)[1]
        else:
            least = 0.0
            for robot in range(robots):
                least = max(least, shortfall[robot].min())
            least, left_out = _match(shortfall, least, True, owner)
            found[:, draw] = np.inf if left_out else least
        if share.size and found[1, draw] < np.inf:
            routes = (direct[draw], relayed[draw], share[draw])
            if level:
                found[0, draw] = _unserved(shortfall, routes, most, level)
            else:
                found[0, draw] = _within_limits(shortfall, routes, most, found[1, draw])
    return found


@compiled(nogil=True)
def competition(direct: Floats, relayed: Floats, share: Floats, most: int, above: float) -> Floats:
    """Return, for each draw, a factor on the maximum powers above which no robot is unserved merely because
    others took the resource blocks (RBs) or relays that it needs. A result under `above` is given as 0.

    If the weakest robot's own links set the factor that serves all, the factor that serves the rest is
    returned. A tighter one would hinge on two robots having the same best RB, a coincidence that subset
    simulation's Markov chains lose at the smallest step.
    """
    draws, robots, rbs = direct.shape
    found, alone, owner = np.zeros(draws), np.empty(robots), np.empty(rbs, np.intp)
    shortfall, free = np.empty((robots, rbs), direct.dtype), np.empty((robots, rbs), direct.dtype)
    for draw in range(draws):
        _least_shortfall(direct[draw], relayed[draw], shortfall)
        for robot in range(robots):
            alone[robot] = shortfall[robot].min()
            for rb in range(rbs):
                free[robot, rb] = direct[draw, robot, rb]
        one_set_aside = False
        for _ in range(robots):
            weakest = alone.argmax()
            if alone[weakest] < np.inf:  # a robot without any link never competes
                owner[:] = -1
                start = max(alone[weakest], above)
                needed, left_out = _match(shortfall, start, True, owner)
                if left_out:
                    needed = np.inf
                elif share.size:
                    needed = _within_limits(shortfall, (free, relayed[draw], share[draw]), most, needed)
                if needed <= above:
                    break
                if needed > start or one_set_aside:
                    found[draw] = needed
                    break
                one_set_aside = True
            # A robot that can use every RB takes nothing from the others, since K ≤ M.
            alone[weakest], shortfall[weakest], free[weakest] = 0, 0, 0
    return found


@compiled(nogil=True)
def sure_to_be_served(ranked: Floats) -> Floats:
    """Return a factor on the maximum powers above which a robot gets an RB whatever the others choose.

    `ranked` [draw, robot, RB] has the factor that each resource block (RB) needs, in rising order. A robot
    with as many usable RBs as there are robots can choose last, so it is sure of one, and the same then holds
    among the rest.
    """
    draws, robots, _ = ranked.shape
    found, waiting = np.empty((draws, robots), ranked.dtype), np.empty(robots, np.intp)
    for draw in range(draws):
        level = 0.0
        for robot in range(robots):
            waiting[robot] = robot
        for last in range(robots - 1, -1, -1):
            best = 0
            for place in range(1, last + 1):
                if ranked[draw, waiting[place], last] < ranked[draw, waiting[best], last]:
                    best = place
            level = max(level, ranked[draw, waiting[best], last])
            found[draw, waiting[best]] = level
            waiting[best] = waiting[last]
    return found
