"""Which nodes of a channel file are the controller, the relays and the robots."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from relaysim.errors import InputError, SettingError, listing, shown, suggestion
from relaysim.model.arrays import Flags, from_db
from relaysim.model.channel.gains import Channels
from relaysim.model.measured import Measured
from relaysim.model.scenario import KEYS, MAX_ROUTES
from relaysim.survey.channel_file import ChannelFile
from relaysim.survey.readings import node_name

ROLE_KEYS = ("controller_name", "relay_names", "robot_names", "rssi_tx_dbm", "relaying")

_MAX_NAMED = 5  # nodes in warnings of one kind


def assign_roles(file: ChannelFile, settings: Mapping[str, Any]) -> tuple[Measured, list[str]]:
    """The file's gains by role, and warnings about them."""
    controller, relays, robots = _roles(file, settings)
    warnings = list(file.warnings)

    def positions(names: Sequence[str]) -> Any:
        index = {name: position for position, name in enumerate(names)}
        return np.array([index.get(node, -1) for node in file.nodes])

    kinds = ((robots, [controller]), (robots, relays), (relays, [controller]))
    used = [(positions(tx) >= 0)[file.tx] & (positions(rx) >= 0)[file.rx] for tx, rx in kinds]
    draws = _whole_draws(file, used[0] | used[1] | used[2], warnings)
    cells = draws * len(robots) * (len(relays) + 1) * file.rbs
    if cells > MAX_ROUTES:
        raise InputError(
            f"{file.source}: draws·K·(N+1)·M is {cells:,} routes; the limit is {MAX_ROUTES:,}. "
            + overview(file, settings)
        )
    tx_dbm = settings.get("rssi_tx_dbm")
    if file.rssi_title and tx_dbm is None:
        raise InputError(
            f"{file.source}: {file.rssi_title} is received power (rssi_dbm); "
            "set rssi_tx_dbm to the power that the nodes sent at"
        )
    if tx_dbm is not None and not file.rssi_title:
        raise SettingError(
            "rssi_tx_dbm",
            f"rssi_tx_dbm is set, but {file.source} holds gains, not RSSI; "
            "leave it out, or name a column of RSSI with columns: {rssi_dbm: NAME}",
        )
    gain_db = file.gain_db - (tx_dbm or 0.0)
    if tx_dbm is not None and gain_db.max() > 0:
        warnings.append(
            f"{file.source}: up to {file.gain_db.max():g} dBm is received, "
            f"which is more than rssi_tx_dbm={tx_dbm:g}; check both"
        )

    tables = []
    for (senders, receivers), own in zip(kinds, used, strict=True):
        own &= file.draw < draws
        tx, rx = positions(senders)[file.tx[own]], positions(receivers)[file.rx[own]]
        tables.append(np.zeros((draws, len(senders), len(receivers), file.rbs)))
        tables[-1][file.draw[own], tx, rx, file.rb[own]] = from_db(gain_db[own])
    gains = Channels(tables[0][:, :, 0], tables[1], tables[2][:, :, 0])
    measured = Measured(gains, robots, relays, file.rb_numbers, file.rb_titles, file.digest, controller)
    if settings.get("robot_names") is None:
        warnings += _unused_nodes(file, controller, measured, settings.get("relay_names") is None)
    return measured, warnings + [
        f"{file.source}: {gap}" for gap in _gaps(measured, settings.get("relaying") == "wired")
    ]


def overview(file: ChannelFile, settings: Mapping[str, Any]) -> str:
    """What a file holds and the keys that it still needs, all at once for someone who has not seen it."""
    links = np.unique(file.tx * len(file.nodes) + file.rx)
    senders = np.bincount(links % len(file.nodes), minlength=len(file.nodes))
    rbs = f"{file.rbs:,} RB(s)" if file.rb_numbers else "one gain for all RBs"
    keys = {
        "controller_name": f"the node that all send to; {shown(file.nodes[senders.argmax()])} hears the most",
        "relay_names": "any relays, as in [a, b]",
        "robot_names": "the robots; otherwise every other node that sends",
    }
    if settings.get("controller_name") or "controller" in file.nodes:
        del keys["controller_name"]
    if file.rb_numbers and len(file.nodes) - 1 > file.rbs:
        keys["K"] = f"at most {file.rbs:,} robots, one for each RB; robot_sample: random takes them at random"
    if file.rssi_title:
        keys["rssi_tx_dbm"] = f"the power that the nodes sent at, as {file.rssi_title} is received power"
    return (
        f"The file has {len(file.nodes):,} nodes ({listing(file.nodes)}), {len(links):,} links, {rbs} and "
        f"{file.draws:,} draw(s). Set, in a config or with --set KEY=VALUE:"
        + "".join(f"\n  {key:16} {text}" for key, text in keys.items() if settings.get(key) is None)
    )


def _whole_draws(file: ChannelFile, used: Flags, warnings: list[str]) -> int:
    """Of samples, as many draws as every used link has: repeating some would invent evidence."""
    if not file.sampled or not used.any():
        return file.draws
    last = used & np.r_[file.draw[1:] == 0, True]  # a link's samples follow each other
    scarce = np.flatnonzero(last)[file.draw[last].argmin()]
    draws, most = int(file.draw[scarce]) + 1, int(file.draw[last].max()) + 1
    if draws < most:
        warnings.append(
            f"{file.source}: {file.nodes[file.tx[scarce]]} to {file.nodes[file.rx[scarce]]} has only "
            f"{draws:,} sample(s) on an RB, so only the first {draws:,} of up to {most:,} are used; "
            "samples: mean uses all"
        )
    return draws


def _unused_nodes(file: ChannelFile, controller: str, measured: Measured, relays_unnamed: bool) -> list[str]:
    senders, receivers = ({file.nodes[index] for index in np.unique(ends)} for ends in (file.tx, file.rx))
    roleless = set(file.nodes) - {controller, *measured.relays, *measured.robots} - senders
    warnings = [
        f"{file.source}, {file.first_places[file.nodes.index(node)]}: "
        f"{node} has no role, so links to it are not used"
        for node in sorted(roleless)[:_MAX_NAMED]
    ]
    hearing = [robot for robot in measured.robots if robot in receivers]
    if relays_unnamed and hearing and not measured.relays and not measured.numbered:
        warnings.append(
            f"{file.source}: {listing(hearing)} also receive, but count as robots; relay_names names relays"
        )
    return warnings


def _gaps(measured: Measured, wired: bool) -> Iterator[str]:
    gains, controller = measured.gains, measured.controller
    onward = (gains.forward > 0) | wired
    open_routes: Any = (gains.direct > 0) | ((gains.access > 0) & onward[:, None]).any(axis=2)
    routed = open_routes.any(axis=2)
    cut_off = np.flatnonzero(~routed.all(axis=0))
    for robot in cut_off[:_MAX_NAMED]:
        when = f" in {(~routed[:, robot]).sum()} of {measured.draws} draws" * (measured.draws > 1)
        yield f"{measured.robots[robot]} has no usable route{when}, so it is unserved"
    if len(cut_off) > _MAX_NAMED:
        yield f"the same holds for {listing([measured.robots[robot] for robot in cut_off[_MAX_NAMED:]])}"
    for relay in np.flatnonzero(~onward.any(axis=(0, 2))):
        yield f"{measured.relays[relay]} has no link to {controller}, so it cannot be used"
    dead = np.flatnonzero(~open_routes.any(axis=(0, 1)))
    if len(dead) and measured.rb_numbers:
        names = measured.rb_titles or measured.rb_numbers
        yield f"no route is usable on RB {listing([str(names[rb]) for rb in dead])}, which still counts in M"


def _roles(file: ChannelFile, settings: Mapping[str, Any]) -> tuple[str, tuple[str, ...], tuple[str, ...]]:
    taken: set[str] = set()

    def named(key: str, names: Sequence[str]) -> tuple[str, ...]:
        for name in map(node_name, names):
            if name not in file.nodes:
                hint = suggestion(name, file.nodes) or f"; it has {listing(file.nodes)}"
                if not all(node.isascii() for node in (name, *file.nodes)):
                    hint += " (if the names look garbled, save the file as UTF-8)"
                raise SettingError(key, f"{file.source} has no node {shown(name)} for {key}{hint}")
            if name in taken:
                raise SettingError(key, f"{key}: the node {shown(name)} has two roles; name it once")
            taken.add(name)
        return tuple(map(node_name, names))

    if not settings.get("controller_name") and "controller" not in file.nodes:
        raise InputError(f"{file.source} has no node 'controller'. {overview(file, settings)}")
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
        elif relay_names is not None or settings.get("controller_name") or strangers == rest:
            senders = {file.nodes[index] for index in np.unique(file.tx)}
            robots = tuple(node for node in rest if node in senders)
        else:
            place = file.first_places[file.nodes.index(strangers[0])]
            raise InputError(
                f"{file.source}, {place}: the node {shown(strangers[0])} has no role; name nodes "
                "controller, relay1… and robot1…, or set controller_name, relay_names and robot_names"
            )
    if not robots:
        raise InputError(f"{file.source}: no node is a robot that sends. {overview(file, settings)}")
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
        raise InputError(
            f"{file.source}: {role}{highest} is past the limit of {count}={KEYS[count].high:,}; "
            f"set {role}_names"
        )
    return tuple(name for number in range(1, highest + 1) if (name := f"{role}{number}") not in taken)
