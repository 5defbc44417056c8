"""How far the caps must rise for every robot to have an RB: a bottleneck assignment, compiled."""

import numpy as np

from relaysim.model.arrays import Floats, Ints
from relaysim.model.compiled import compiled


@compiled(nogil=True)
def _match(lack: Floats, level: float, rising: bool, owner: Ints) -> tuple[float, int]:
    """Give robots the RBs whose `lack` [K, M] is within `level`, along augmenting paths.

    Where a robot finds none, the level rises just enough or, unless `rising`, the robot is left out. Robots
    that `owner` [M] already holds stay served. Returns the level, and the number left out.
    """
    robots, rbs = lack.shape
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
                    if lack[robot, rb] < reach[rb]:
                        reach[rb], before[rb] = lack[robot, rb], last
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
def _least_lack(direct: Floats, relayed: Floats, lack: Floats) -> None:
    robots, relays, rbs = relayed.shape
    for robot in range(robots):
        for rb in range(rbs):
            lack[robot, rb] = direct[robot, rb]
        for relay in range(relays):
            for rb in range(rbs):
                lack[robot, rb] = min(lack[robot, rb], relayed[robot, relay, rb])


@compiled(nogil=True)
def bottlenecks(direct: Floats, relayed: Floats, level: float) -> Floats:
    """For routes that lack the factors [R, K, M] and [R, K, N, M]: the factor that serves all, [R].

    With a `level` above 0, the number of robots that caps raised by that factor leave unserved.
    """
    draws, robots, rbs = direct.shape
    found, lack, owner = np.empty(draws), np.empty((robots, rbs), direct.dtype), np.empty(rbs, np.intp)
    for draw in range(draws):
        _least_lack(direct[draw], relayed[draw], lack)
        owner[:] = -1
        if level:
            found[draw] = _match(lack, level, False, owner)[1]
        else:
            least = 0.0
            for robot in range(robots):
                least = max(least, lack[robot].min())
            least, left_out = _match(lack, least, True, owner)
            found[draw] = np.inf if left_out else least
    return found
