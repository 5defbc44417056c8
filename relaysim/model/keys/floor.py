"""These keys set the size of the hall, and the positions of the nodes and obstacles in it."""

from dataclasses import dataclass
from functools import partial

from relaysim.model.keys.key import DRAWN, RING, Need, Point, choice, key

_drawn = partial(key, needs=(DRAWN,))
_DISC = (DRAWN, Need(lambda s: s.hall == "disc", "unless hall is disc"))
_RECTANGLE = (DRAWN, Need(lambda s: s.hall == "rectangle", "unless hall is rectangle"))
_STANDARD_SPREAD = (
    DRAWN,
    Need(lambda s: s.delay_spread_s == "standard", "unless delay_spread_s is standard"),
)
_RANDOM_ROBOTS = (DRAWN, Need(lambda s: s.robot_positions_m is None, "with robot_positions_m"))


@dataclass(frozen=True, kw_only=True)
class FloorKeys:
    layout_seed: int | None = key(
        None,
        "a seed for one random placement of the robots, which all realizations then share",
        "count",
        0,
        2**63,
        needs=_RANDOM_ROBOTS,
    )
    relay_numbering: str = choice(
        "the angle at which relay n of N stands on the circle around the controller: 2π(n−1)/N with "
        "`from-x-axis`, or 2πn/N with `paper`",
        "from-x-axis",
        "paper",
        needs=(DRAWN, RING),
    )
    hall: str = choice(
        "the hall's shape: a `disc` centred on the origin, or a `rectangle` with a corner at the origin",
        "disc",
        "rectangle",
        needs=(DRAWN,),
    )
    radius_m: float = key(300.0, "the hall's radius", "number", 0.1, 1e5, needs=_DISC)
    hall_length_m: float = key(120.0, "the hall's length along x", "number", 0.1, 1e5, needs=_RECTANGLE)
    hall_width_m: float = key(60.0, "the hall's width along y", "number", 0.1, 1e5, needs=_RECTANGLE)
    hall_height_m: float = key(10.0, "the hall's height", "number", 1, 1000, needs=_STANDARD_SPREAD)
    controller_position_m: Point | None = _drawn(
        None, "the controller's position `[x, y]`; if unset, it is the hall's centre", "point"
    )
    relay_positions_m: tuple[Point, ...] | None = _drawn(
        None,
        "a list of the relays' positions `[x, y]`; if unset, the relays are evenly spaced on a circle "
        "around the controller",
        "points",
    )
    robot_positions_m: tuple[Point, ...] | None = _drawn(
        None, "a list of the robots' positions `[x, y]`; if unset, they are placed at random", "points"
    )
    fixed_robots_m: tuple[Point, ...] | None = key(
        None,
        "a list of positions `[x, y]` at which robots 1, 2 and so on always stand, such as stationary "
        "machines; the other robots are placed at random",
        "points",
        needs=_RANDOM_ROBOTS,
    )
    robot_clusters_m: tuple[Point, ...] | None = key(
        None,
        "a list of discs `[x, y, radius]`; each robot is placed in one of them, chosen at random",
        "points",
        columns=("x", "y", "radius"),
        needs=_RANDOM_ROBOTS,
    )
    robot_paths_m: tuple[tuple[Point, ...], ...] | None = key(
        None,
        "a list of paths, each a list of points `[x, y]`; robots are placed uniformly along them",
        "paths",
        needs=_RANDOM_ROBOTS,
    )
    walls: tuple[Point, ...] | None = _drawn(
        None,
        "a list of walls `[x1, y1, x2, y2, height_m, loss_db]`: the two ends, height and penetration loss",
        "points",
        columns=("x1", "y1", "x2", "y2", "height_m", "loss_db"),
    )
    racks: tuple[Point, ...] | None = _drawn(
        None,
        "a list of racks `[x1, y1, x2, y2, height_m, loss_db_per_m]`: two opposite corners, the height, and "
        "the loss per metre inside",
        "points",
        columns=("x1", "y1", "x2", "y2", "height_m", "loss_db_per_m"),
    )
    controller_height_m: float | None = _drawn(
        None,
        "the controller's antenna height; if unset, it is 1.5 m with the path loss `inf-sl` or `inf-dl`, 8 m"
        " with `inf-sh` or `inf-dh`, and 0 with any other",
        "number",
        0,
        1000,
    )
    relay_height_m: float | None = _drawn(
        None, "the relays' antenna height; if unset, it is the same as the controller's", "number", 0, 1000
    )
    robot_height_m: float | None = _drawn(
        None,
        "the robots' antenna height; if unset, it is 1.5 m with Indoor Factory path loss, and otherwise 0",
        "number",
        0,
        1000,
    )
