"""Deciding which nodes of a channel file are the controller, the relays and the robots."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from relaysim.errors import InputError, SettingError, listing, shown, suggestion
from relaysim.model.arrays import Flags, Floats, Ints, from_db
from relaysim.model.channel.gains import Channels
from relaysim.model.channel.measured import Measured, node_name
from relaysim.model.scenario import KEYS, MAX_ROUTES
from relaysim.survey.advice import POWER, Advice, Ambiguous, NeedsKeys
from relaysim.survey.channel_file import POWER_KEYS, ChannelFile
from relaysim.survey.shapes import CONTROLLER, natural_order
from relaysim.survey.titles import RECEIVER_TITLE

ROLE_KEYS = ("controller_name", "relay_names", "robot_names", *POWER_KEYS.values(), "relaying")

_MAX_NAMED = 5  # nodes in warnings of one kind
_POWER_MEANINGS = {
    "rssi_tx_dbm": "the total transmit power during the survey, in dBm",
    "rs_power_dbm": "the reference signal's power per resource element, in dBm: the cell's "
    "ss-PBCH-BlockPower or referenceSignalPower, or about its total power less 10·log10(12 × its RBs)",
}


class Roles(NamedTuple):
    controller: str
    relays: tuple[str, ...]
    robots: tuple[str, ...]


def assign_roles(file: ChannelFile, settings: Mapping[str, Any]) -> tuple[Measured, list[str]]:
    """Sort a file's gains into robot-controller, robot-relay and relay-controller links, with warnings."""
    controller, relays, robots = roles = _roles(file, settings)
    entries, warnings = file.entries, list(file.warnings)

    def positions(names: Sequence[str]) -> Ints:
        index = {name: position for position, name in enumerate(names)}
        return np.array([index.get(node, -1) for node in file.nodes], np.int32)

    kinds = ((robots, [controller]), (robots, relays), (relays, [controller]))
    used = [(positions(tx) >= 0)[entries.tx] & (positions(rx) >= 0)[entries.rx] for tx, rx in kinds]
    draws = _whole_draws(file, used[0] | used[1] | used[2], warnings)
    routes = draws * len(robots) * (len(relays) + 1) * file.rbs
    if routes > MAX_ROUTES:
        raise InputError(
            f"{file.source}: draws·K·(N+1)·M is {routes:,} routes; the limit is {MAX_ROUTES:,}. "
            f"Name fewer nodes in relay_names or robot_names.\n{file.summary}"
        )
    tx_dbm = _transmit_dbm(file, settings, warnings)

    gains, lost = [], []
    for (senders, receivers), of_kind in zip(kinds, used, strict=True):
        part = entries.only(of_kind & (entries.draw < draws))
        link = positions(senders)[part.tx], positions(receivers)[part.rx], part.rb
        gains.append(np.zeros((draws, len(senders), len(receivers), file.rbs)))
        gains[-1][part.draw, *link] = from_db(part.level_db - tx_dbm)
        if part.lost is not None:
            lost.append(np.zeros_like(gains[-1][:1], np.float32))
            np.maximum.at(lost[-1][0], link, part.lost)
    measured = Measured(
        gains=_channels(gains),
        robots=robots,
        relays=relays,
        rb_numbers=file.rb_numbers,
        rb_titles=file.rb_titles,
        digest=file.digest,
        controller=controller,
        spots=file.shape != "links",
        lost=_channels(lost) if lost else None,
        summary=file.summary,
        spellings=file.spellings,
        place_of=file.first_place,
    )
    if settings.get("robot_names") is None and file.shape != "node columns":
        warnings += _unused_nodes(file, roles, settings.get("relay_names") is None and not measured.numbered)
    gaps = _missing_routes(measured, settings.get("relaying") == "wired")
    return measured, warnings + [f"{file.source}: {gap}" for gap in gaps]


def _channels(tables: Sequence[Floats]) -> Channels:
    return Channels(tables[0][:, :, 0], tables[1], tables[2][:, :, 0])


def _transmit_dbm(file: ChannelFile, settings: Mapping[str, Any], warnings: list[str]) -> float:
    """Return the transmit power to subtract from the file's levels to get gains; 0 if they are gains."""
    needed = POWER_KEYS.get(file.quantity)
    wrong = [key for key in POWER_KEYS.values() if key != needed and settings.get(key) is not None]
    if not needed:
        if wrong:
            raise SettingError(
                wrong[0],
                f"{wrong[0]} is set, but {file.source} holds gains, not received powers; "
                "leave it out, or name the column in columns, as rssi_dbm or rsrp_dbm",
            )
        return 0.0
    if settings.get(needed) is None:
        if needed == "rs_power_dbm":
            cause = f"the column {file.title} is the power of one resource element; set rs_power_dbm"
        elif file.shape == "node columns":
            cause = "the nodes' columns are taken as RSSI; set rssi_tx_dbm, or rs_power_dbm if they are RSRP"
        else:
            cause = f"{file.title} is received power (rssi_dbm); set rssi_tx_dbm"
        raise NeedsKeys(
            f"{file.source}: {cause}" + "".join(f" in place of {key}" for key in wrong),
            *(Advice(key, None, "it is for another quantity") for key in wrong),
            *file.marker_advice,
            Advice(
                needed,
                POWER,
                f"in place of {POWER}, write {_POWER_MEANINGS[needed]}",
                _or_rsrp(file, settings),
            ),
        )
    tx_dbm, strongest = settings[needed], file.entries.level_db.max()
    if strongest > tx_dbm:
        warnings.append(
            f"{file.source}: up to {strongest:g} dBm is received, "
            f"which is more than {needed}={tx_dbm:g}; check both"
        )
    return tx_dbm


def _or_rsrp(file: ChannelFile, settings: Mapping[str, Any]) -> str:
    """Return a hint on the config key for RSRP, if the levels were only assumed to be RSSI."""
    if file.quantity != "rssi_dbm" or "rss" in file.title.lower():
        return ""
    by_power = file.shape == "node columns" and "rssi_dbm=" not in str(settings.get("columns"))
    also = "" if by_power else ", and name the column rsrp_dbm in columns"
    return (
        "No title says whether the levels are RSSI or RSRP. These keys are for RSSI, and would make RSRP far "
        f"too weak. For RSRP, set rs_power_dbm in place of rssi_tx_dbm{also}. "
        f"It is {_POWER_MEANINGS['rs_power_dbm']}."
    )


def _whole_draws(file: ChannelFile, used: Flags, warnings: list[str]) -> int:
    """Return the number of channel realizations to use. If repeated measurements of a link serve as
    realizations, it is the fewest that any link in use has.
    """
    if not file.sampled or not used.any():
        return file.draws
    draw, tx, rx = file.entries[:3]
    last = used & np.r_[draw[1:] == 0, True]  # a link's samples follow each other
    scarce = np.flatnonzero(last)[draw[last].argmin()]
    draws, most = int(draw[scarce]) + 1, int(draw[last].max()) + 1
    if draws < most:
        warnings.append(
            f"{file.source}: {file.nodes[tx[scarce]]} to {file.nodes[rx[scarce]]} has only "
            f"{draws:,} sample(s) on an RB, so only the first {draws:,} of up to {most:,} are used; "
            "samples: mean uses all"
        )
    return draws


def _heard(file: ChannelFile, ends: Ints) -> set[str]:
    return {file.nodes[index] for index in np.flatnonzero(np.bincount(ends))}


def _unused_nodes(file: ChannelFile, roles: Roles, relays_unnamed: bool) -> list[str]:
    roleless = set(file.nodes) - {roles.controller, *roles.relays, *roles.robots}
    warnings = []
    for node in sorted(roleless - _heard(file, file.entries.tx))[:_MAX_NAMED]:
        if node in file.senders:
            cause = "was never heard, so it is left out; robot_names can count it as an unserved robot"
        else:
            cause = "has no role, so links to it are not used; relay_names can name it"
        warnings.append(f"{file.source}, {file.first_place(node)}: {file.spellings.get(node, node)} {cause}")
    receivers = _heard(file, file.entries.rx)
    hearing = [file.spellings.get(robot, robot) for robot in roles.robots if robot in receivers]
    if relays_unnamed and hearing and not roles.relays:
        warnings.append(
            f"{file.source}: {listing(hearing)} also receive, but count as robots; relay_names names relays"
        )
    return warnings


def _missing_routes(measured: Measured, wired: bool) -> Iterator[str]:
    gains, written = measured.gains, measured.written
    controller = written(measured.controller)
    onward = (gains.forward > 0) | wired
    open_routes: Any = (gains.direct > 0) | ((gains.access > 0) & onward[:, None]).any(axis=2)
    routed = open_routes.any(axis=2)
    cut_off = np.flatnonzero(~routed.all(axis=0))
    if len(cut_off) > _MAX_NAMED:
        names = listing([written(measured.robots[robot]) for robot in cut_off], _MAX_NAMED)
        when = " in some draws" if measured.draws > 1 else ""
        yield f"{names} have no usable route{when}, so they are unserved"
    else:
        for robot in cut_off:
            when = f" in {(~routed[:, robot]).sum()} of {measured.draws} draws" if measured.draws > 1 else ""
            yield f"{written(measured.robots[robot])} has no usable route{when}, so it is unserved"
    if unlinked := [written(measured.relays[relay]) for relay in np.flatnonzero(~onward.any(axis=(0, 2)))]:
        has, they = ("has", "it") if len(unlinked) == 1 else ("have", "they")
        yield (
            f"{listing(unlinked)} {has} no link to the controller ({controller}), so {they} cannot be used; "
            "for access points with a cable, set relaying: wired"
        )
    dead = np.flatnonzero(~open_routes.any(axis=(0, 1)))
    if len(dead) and measured.rb_numbers:
        rbs = measured.rb_titles or measured.rb_numbers
        yield f"no route is usable on RB {listing([str(rbs[rb]) for rb in dead])}, which still counts in M"


def _roles(file: ChannelFile, settings: Mapping[str, Any]) -> Roles:
    taken: set[str] = set()
    nodes = set(file.nodes)

    def named(key: str, names: Sequence[str]) -> tuple[str, ...]:
        for name in map(node_name, names):
            if name not in nodes:
                hint = suggestion(name, file.nodes) or f"; it has {listing(file.nodes)}"
                if not all(node.isascii() for node in (name, *file.nodes)):
                    hint += " (if the names look garbled, save the file as UTF-8)"
                raise SettingError(key, f"{file.source} has no node {shown(name)} for {key}{hint}")
            if name in taken:
                raise SettingError(key, f"{key}: the node {shown(name)} has two roles; name it once")
            taken.add(name)
        return tuple(map(node_name, names))

    (controller,) = named("controller_name", [_controller(file, settings.get("controller_name"))])
    relay_names, robot_names = settings.get("relay_names"), settings.get("robot_names")
    relays = named("relay_names", relay_names or ())
    robots = named("robot_names", robot_names or ())
    if file.shape != "links":
        # A spot where nothing was heard is a robot too: leaving it out would flatter the site.
        spots = (file.senders - file.receivers) - taken
        if relay_names is None and (spots or robots):
            relays = tuple(sorted(file.receivers - taken, key=natural_order))
        if robot_names is None:
            robots = tuple(sorted(spots or file.senders - taken, key=natural_order))
    else:
        if relay_names is None:
            relays = _numbered(file, "relay", taken, "N")
        if robot_names is None:
            any_named = relay_names is not None or bool(settings.get("controller_name"))
            robots = _robots_of_links(file, taken, any_named)
    if not robots:
        message = f"{file.source}: no node is a robot that sends; it has {listing(file.nodes)}."
        raise _downlink_error(file, message) if _like_a_downlink(file) else InputError(message)
    return Roles(controller, relays, robots)


def _controller(file: ChannelFile, given: str | None) -> str:
    unnamed = not given or re.fullmatch(r"column\d+", given)  # a position, though the column may have a title
    if file.shape != "links" and len(file.receivers) == 1 and (unnamed or CONTROLLER in file.receivers):
        return min(file.receivers)
    if given or CONTROLLER in file.nodes:
        return given or CONTROLLER
    message = f"{file.source} has no node 'controller'; it has {listing(file.nodes)}."
    # An uplink to several access points has few senders too, but then its receivers' names say so.
    if _like_a_downlink(file) and not any(map(RECEIVER_TITLE.match, file.receivers)):
        raise _downlink_error(file, message)
    if file.marker_advice:  # until markers are blanked, every node seems to hear all others
        raise NeedsKeys(message, *file.marker_advice)
    links = np.unique(file.entries.tx.astype(np.int64) * len(file.nodes) + file.entries.rx)
    busiest = file.nodes[np.bincount(links % len(file.nodes)).argmax()]
    reason = "it hears the most nodes; relay_names and robot_names name others"
    raise NeedsKeys(message, Advice("controller_name", busiest, reason))


def _like_a_downlink(file: ChannelFile) -> bool:
    few_senders = len(file.senders) < len(file.receivers)
    return file.shape == "links" and few_senders and file.senders.isdisjoint(file.receivers)


def _downlink_error(file: ChannelFile, message: str) -> Ambiguous:
    swap = "swap the ends in columns, as in {tx: rx, rx: tx}"
    return Ambiguous(f"{message} If it lists the downlink, {swap}; if not, set controller_name.")


def _robots_of_links(file: ChannelFile, taken: set[str], any_named: bool) -> tuple[str, ...]:
    rest = [node for node in file.nodes if node not in taken and not re.fullmatch(r"relay[1-9]\d*", node)]
    unnumbered = [node for node in rest if not re.fullmatch(r"robot[1-9]\d*", node)]
    if not unnumbered:
        return _numbered(file, "robot", taken, "K")
    if not any_named and unnumbered != rest:
        raise InputError(
            f"{file.source}, {file.first_place(unnumbered[0])}: the node {shown(unnumbered[0])} has no role; "
            "name nodes controller, relay1… and robot1…, or set controller_name, relay_names and robot_names"
        )
    senders = _heard(file, file.entries.tx)
    return tuple(node for node in rest if node in senders)


def _numbered(file: ChannelFile, role: str, taken: set[str], count: str) -> tuple[str, ...]:
    """List the names relay1, relay2, … (or robot1, …) up to the highest such name in the channel file. Names
    that the file skips are included, so that the later nodes keep their numbers."""
    numbers = [
        node[len(role) :]
        for node in file.nodes
        if re.fullmatch(rf"{role}[1-9]\d*", node) and node not in taken
    ]
    highest = max((int(number[:12]) for number in numbers), default=0)
    if highest > max(KEYS[count].high, len(numbers)):
        raise InputError(
            f"{file.source}: {role}{highest} is past the limit of {count}={KEYS[count].high:,}; "
            f"set {role}_names"
        )
    return tuple(name for number in range(1, highest + 1) if (name := f"{role}{number}") not in taken)
