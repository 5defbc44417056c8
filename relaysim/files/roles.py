"""Which nodes of a channel file are the controller, the relays and the robots."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from relaysim.errors import InputError, SettingError, shown, suggestion
from relaysim.files.channel_file import ChannelFile, node_name
from relaysim.model.arrays import from_db
from relaysim.model.channel.gains import Channels
from relaysim.model.measured import Measured
from relaysim.model.scenario import KEYS, MAX_ROUTES

ROLE_KEYS = ("controller_name", "relay_names", "robot_names", "rssi_tx_dbm")


def assign_roles(file: ChannelFile, settings: Mapping[str, Any]) -> tuple[Measured, list[str]]:
    """The file's gains by role, and warnings about them."""
    controller, relays, robots = _roles(file, settings)
    cells = file.draws * len(robots) * (len(relays) + 1) * file.rbs
    if cells > MAX_ROUTES:
        raise InputError(f"{file.path}: draws·K·(N+1)·M is {cells:,} routes; the limit is {MAX_ROUTES:,}")
    tx_dbm = settings.get("rssi_tx_dbm")
    if file.is_rssi and tx_dbm is None:
        raise InputError(f"{file.path} holds RSSI; set rssi_tx_dbm to the power that the nodes sent at")
    if tx_dbm is not None and not file.is_rssi:
        raise SettingError("rssi_tx_dbm", f"rssi_tx_dbm is set, but {file.path} holds gains, not RSSI")
    gain_db = file.gain_db - (tx_dbm or 0.0)

    def positions(names: Sequence[str]) -> Any:
        index = {name: position for position, name in enumerate(names)}
        return np.array([index.get(node, -1) for node in file.nodes])

    def table(senders: Sequence[str], receivers: Sequence[str]) -> Any:
        tx, rx = positions(senders)[file.tx], positions(receivers)[file.rx]
        used = (tx >= 0) & (rx >= 0)
        gains = np.zeros((file.draws, len(senders), len(receivers), file.rbs))
        gains[file.draw[used], tx[used], rx[used], file.rb[used]] = from_db(gain_db[used])
        return gains

    gains = Channels(
        table(robots, [controller])[:, :, 0], table(robots, relays), table(relays, [controller])[:, :, 0]
    )
    routed: Any = (gains.direct > 0).any(axis=2) | ((gains.access > 0) & (gains.forward[:, None] > 0)).any(
        axis=(2, 3)
    )
    warnings = []
    if settings.get("robot_names") is None:
        roleless = set(file.nodes) - {controller, *relays, *robots}
        for node in sorted(roleless - {file.nodes[index] for index in np.unique(file.tx)})[:5]:
            line = file.first_lines[file.nodes.index(node)]
            warnings.append(f"{file.path}, line {line}: {node} has no role, so links to it are not used")
    for robot in np.flatnonzero(~routed.all(axis=0)):
        when = f" in {(~routed[:, robot]).sum()} of {file.draws} draws" * (file.draws > 1)
        warnings.append(f"{file.path}: {robots[robot]} has no usable route{when}, so it is unserved")
    for relay in np.flatnonzero(~(gains.forward > 0).any(axis=(0, 2))):
        warnings.append(f"{file.path}: {relays[relay]} has no link to {controller}, so it cannot be used")
    if gain_db.max() > 0:
        warnings.append(f"{file.path}: some gains are above 0 dB, up to {gain_db.max():g}; check their signs")
    return Measured(file.path, gains, robots, relays, file.digest), warnings


def _roles(file: ChannelFile, settings: Mapping[str, Any]) -> tuple[str, tuple[str, ...], tuple[str, ...]]:
    taken: set[str] = set()

    def named(key: str, names: Sequence[str]) -> tuple[str, ...]:
        for name in map(node_name, names):
            if name not in file.nodes:
                hint = suggestion(name, file.nodes)
                if not all(node.isascii() for node in (name, *file.nodes)):
                    hint += " (if the names look garbled, save the file as UTF-8)"
                raise SettingError(key, f"{file.path} has no node {shown(name)} for {key}{hint}")
            if name in taken:
                raise SettingError(key, f"{key}: the node {shown(name)} has two roles")
            taken.add(name)
        return tuple(map(node_name, names))

    (controller,) = named("controller_name", [settings.get("controller_name") or "controller"])
    relay_names, robot_names = settings.get("relay_names"), settings.get("robot_names")
    relays = named("relay_names", relay_names or ())
    robots = named("robot_names", robot_names or ())
    if relay_names is None:
        relays = _numbered(file, "relay", taken, "N")
    if robot_names is None:
        rest = [node for node in file.nodes if node not in taken and not re.fullmatch(r"relay[1-9]\d*", node)]
        strangers = [node for node in rest if not re.fullmatch(r"robot[1-9]\d*", node)]
        if not strangers:
            robots = _numbered(file, "robot", taken, "K")
        elif relay_names is not None or settings.get("controller_name"):
            senders = {file.nodes[index] for index in np.unique(file.tx)}
            robots = tuple(node for node in rest if node in senders)
        else:
            line = file.first_lines[file.nodes.index(strangers[0])]
            raise InputError(
                f"{file.path}, line {line}: the node {shown(strangers[0])} has no role; name nodes "
                "controller, relay1… and robot1…, or set controller_name, relay_names and robot_names"
            )
    if not robots:
        raise InputError(f"{file.path}: no node is a robot")
    return controller, relays, robots


def _numbered(file: ChannelFile, role: str, taken: set[str], count: str) -> tuple[str, ...]:
    """role1 up to the highest number in the file, so that a node keeps its number when another is missing."""
    numbers = [
        node[len(role) :]
        for node in file.nodes
        if re.fullmatch(rf"{role}[1-9]\d*", node) and node not in taken
    ]
    highest = max((int(number[:12]) for number in numbers), default=0)
    if highest > KEYS[count].high:
        raise InputError(f"{file.path}: {role}{highest} is past the limit of {count}={KEYS[count].high:,}")
    return tuple(name for number in range(1, highest + 1) if (name := f"{role}{number}") not in taken)
