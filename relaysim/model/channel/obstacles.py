"""This module computes the loss that walls and racks add to the straight line between two antennas."""

import math

from relaysim.model.arrays import Floats, Ints
from relaysim.model.compiled import compiled


@compiled(nogil=True, inline="always")
def _within(
    start: float, step: float, low: float, high: float, enter: float, leave: float
) -> tuple[float, float]:
    """Clip a line segment to a slab along one axis: return the part of the interval enter ≤ t ≤ leave in
    which the coordinate start + t·step lies between `low` and `high`."""
    if step == 0:
        return (enter, leave) if low < start < high else (1.0, 0.0)
    first, second = (low - start) / step, (high - start) / step
    return max(enter, min(first, second)), min(leave, max(first, second))


@compiled(nogil=True)
def add_obstacles(
    loss_db: Floats,
    senders_m: Floats,
    receivers_m: Floats,
    sender: Ints,
    receiver: Ints,
    walls: Floats,
    racks: Floats,
) -> None:
    """Add to each link's `loss_db`, in place, the loss of the walls and racks that it passes through."""
    for draw in range(len(loss_db)):
        for link in range(len(sender)):
            i, j = sender[link], receiver[link]
            x, y, z = senders_m[draw, i, 0], senders_m[draw, i, 1], senders_m[draw, i, 2]
            dx, dy, dz = receivers_m[j, 0] - x, receivers_m[j, 1] - y, receivers_m[j, 2] - z
            for w in range(len(walls)):
                x1, y1, x2, y2 = walls[w, 0] - x, walls[w, 1] - y, walls[w, 2] - x, walls[w, 3] - y
                first, second = dx * y1 - dy * x1, dx * y2 - dy * x2
                # An end on the line counts as on one side of it, so a joint of two walls is crossed once.
                if (first > 0) != (second > 0):
                    t = (x1 * y2 - y1 * x2) / (second - first)
                    if 0 < t < 1 and z + t * dz < walls[w, 4]:
                        loss_db[draw, link] += walls[w, 5]
            length_m = math.sqrt(dx * dx + dy * dy + dz * dz)
            for r in range(len(racks)):
                x1, y1, x2, y2 = racks[r, 0], racks[r, 1], racks[r, 2], racks[r, 3]
                enter, leave = _within(y, dy, min(y1, y2), max(y1, y2), 0.0, 1.0)
                if enter < leave:
                    enter, leave = _within(x, dx, min(x1, x2), max(x1, x2), enter, leave)
                    enter, leave = _within(z, dz, -1.0, racks[r, 4], enter, leave)
                    loss_db[draw, link] += max(leave - enter, 0.0) * length_m * racks[r, 5]
