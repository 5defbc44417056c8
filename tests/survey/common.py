"""Solving a survey, and the power that it should need."""

import json
import shlex

from helpers import DATA, write

SENT = "rssi_tx_dbm=20"
NODES = ["node_columns=AP*", "controller_name=AP1", SENT]


def survey_path(file):
    """`file` is a sample's name or a table's text."""
    return write("g.csv", file) if "\n" in file else DATA / "surveys" / file


def arguments(file, *keys):
    return "solve", "--json", "--channels", str(survey_path(file)), *(f"--set={key}" for key in keys)


def power_w(result):
    return json.loads(result.stdout)["power_w"]


def known_power_w(*levels_dbm):
    """At 20 dBm. 1000 bits at a gain of -90 dB need 9.11959e-5 W."""
    return sum(9.11959e-5 * 10 ** ((-70 - level) / 10) for level in levels_dbm)


def advised(message, power_dbm=20):
    """The options that a refusal ends with."""
    return shlex.split(message.splitlines()[-1].replace("POWER", str(power_dbm)))
