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
        "a seed that places the robots once for all realizations",
        "count",
        0,
        2**63,
        needs=_RANDOM_ROBOTS,
    )
    relay_numbering: str = choice(
        "`from-x-axis` puts ring relay n at 2π(n−1)/N, and `paper` at 2πn/N",
        "from-x-axis",
        "paper",
        needs=(DRAWN, RING),
    )
    hall: str = choice(
        "a `disc` centred on the origin, or a `rectangle` with a corner there",
        "disc",
        "rectangle",
        needs=(DRAWN,),
    )
    radius_m: float = key(300.0, "the hall's radius", "number", 0.1, 1e5, needs=_DISC)
    hall_length_m: float = key(120.0, "the size along x", "number", 0.1, 1e5, needs=_RECTANGLE)
    hall_width_m: float = key(60.0, "the size along y", "number", 0.1, 1e5, needs=_RECTANGLE)
    hall_height_m: float = key(10.0, "the hall's height", "number", 1, 1000, needs=_STANDARD_SPREAD)
    controller_position_m: Point | None = _drawn(
        None, "`[x, y]` of the controller; otherwise the hall's centre", "point"
    )
    relay_positions_m: tuple[Point, ...] | None = _drawn(
        None, "a list of `[x, y]` that replaces the ring", "points"
    )
    robot_positions_m: tuple[Point, ...] | None = _drawn(
        None, "a list of `[x, y]`; otherwise random", "points"
    )
    fixed_robots_m: tuple[Point, ...] | None = key(
        None,
        "a list of `[x, y]` at which the first robots stand",
        "points",
        needs=_RANDOM_ROBOTS,
    )
    robot_clusters_m: tuple[Point, ...] | None = key(
        None,
        "a list of discs `[x, y, radius]`; each robot picks one with equal probability",
        "points",
        columns=("x", "y", "radius"),
        needs=_RANDOM_ROBOTS,
    )
    robot_paths_m: tuple[tuple[Point, ...], ...] | None = key(
        None,
        "lists of `[x, y]` along which robots are placed uniformly",
        "paths",
        needs=_RANDOM_ROBOTS,
    )
    walls: tuple[Point, ...] | None = _drawn(
        None,
        "a list of `[x1, y1, x2, y2, height_m, loss_db]`: a wall's ends, height and penetration loss",
        "points",
        columns=("x1", "y1", "x2", "y2", "height_m", "loss_db"),
    )
    racks: tuple[Point, ...] | None = _drawn(
        None,
        "a list of `[x1, y1, x2, y2, height_m, loss_db_per_m]`: a box's opposite corners, height and loss",
        "points",
        columns=("x1", "y1", "x2", "y2", "height_m", "loss_db_per_m"),
    )
    controller_height_m: float | None = _drawn(
        None,
        "the controller's antenna height; otherwise 1.5 (`inf-sl`, `inf-dl`), 8 (`inf-sh`, `inf-dh`) or 0",
        "number",
        0,
        1000,
    )
    relay_height_m: float | None = _drawn(
        None, "the relays' antenna height; otherwise the controller's", "number", 0, 1000
    )
    robot_height_m: float | None = _drawn(
        None, "the robots' antenna height; otherwise 1.5 (Indoor Factory) or 0", "number", 0, 1000
    )
