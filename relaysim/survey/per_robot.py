"""Which robot gets which value of a per-robot key."""

from collections.abc import Sequence

from relaysim.config.values import ByName
from relaysim.errors import SettingError, listing, shown, suggestion
from relaysim.files.writing import label
from relaysim.model.scenario import KEYS
from relaysim.survey.shapes import node_name

PER_ROBOT = tuple(name for name, key in KEYS.items() if key.kind == "per-robot")

_OTHERS = "others"


def in_order(key: str, given: ByName, robots: Sequence[str], count: int) -> float | tuple[float, ...]:
    """The values of the first `count` robots. Any of `robots` may be named."""
    values: dict[str, float] = {}
    for word, value in given.values:
        robot = node_name(word)
        if robot not in robots and robot != _OTHERS:
            hint = suggestion(robot, robots) or f"; the robots are {listing(robots)}"
            raise SettingError(key, f"{key}: there is no robot {shown(word)}{hint}")
        if robot in values:
            raise SettingError(key, f"{key}: {shown(word)} is given twice; keep one")
        values[robot] = value
    missing = [robot for robot in robots[:count] if robot not in values]
    if missing and (_OTHERS not in values or _OTHERS in robots):
        raise SettingError(
            key, f"{key} has no value for {listing(missing)}; name them, or add {_OTHERS}: VALUE"
        )
    ordered = tuple(values[robot if robot in values else _OTHERS] for robot in robots[:count])
    return ordered if count > 1 else ordered[0]


def who_got_what(key: str, values: Sequence[float], robots: Sequence[str]) -> str:
    """For a list that meets robots in an order that the user did not give."""
    pairs = [f"{robot}: {label(value)}" for robot, value in zip(robots, values, strict=False)]
    return (
        f"{key} is a list, and the robots are in the order of their names, so it is read as "
        f"{{{listing(pairs)}}}; give the values by name like that, or the order in robot_names"
    )
