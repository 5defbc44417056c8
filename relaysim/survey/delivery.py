"""Reading a survey's packet delivery ratios. RSSI hides losses, as only received packets are measured."""

import re
from collections.abc import Sequence

import numpy as np

from relaysim.files.header import number_in
from relaysim.files.table import Table, column_name
from relaysim.model.arrays import Floats

_ENDING = r"(_(pct|percent|mean|avg))?(_?(rb|ch|channel)?_?\d+)?"
_DELIVERED = re.compile(
    rf"(mean_|avg_)?(pdr|prr|psr|(packet_)?(delivery|reception|success)_rat(io|e)){_ENDING}"
)
_LOST = re.compile(
    rf"(mean_|avg_)?(per|plr|bler|packet_loss(_rat(io|e))?|(packet_error|loss)_rat(io|e)){_ENDING}"
)
_SENT = re.compile(r"(packets_|num_|n_)?sent|tx_(count|packets)")
_RECEIVED = re.compile(r"(packets_|num_|n_)?received|rx_(count|packets)")


def is_delivery_column(title: str) -> bool:
    return any(kind.fullmatch(column_name(title)) for kind in (_DELIVERED, _LOST, _SENT, _RECEIVED))


def lost_shares(table: Table, values: Floats, chosen: str | None) -> tuple[Floats | None, list[str]]:
    """Return the fraction of packets lost for each signal level in `values`, and warnings. `chosen` is the
    column of packet delivery ratios, if the user named one.
    """
    if (chosen or "").lower() == "none":
        return None, []
    columns = {table.header[index].strip(): cells for index, cells in table.extras.items()}
    if chosen:
        delivered = {table.titles["pdr"]: _shares(table.titles["pdr"], table.cells["pdr"])}
    else:
        delivered = _delivery_ratios(columns)
    if not delivered:
        return None, []
    lost = np.nan_to_num(1 - np.stack(list(delivered.values()), axis=1)).clip(0, 1)
    heard = ~np.isnan(values)
    by_column = lost.shape == values.shape  # one ratio for each RB, or for each node
    lost *= heard if by_column else heard.any(axis=1, keepdims=True)
    if not lost.any():
        return None, []
    row, column = np.unravel_index(lost.argmax(), lost.shape)
    title = list(delivered)[column]
    warning = (
        f"{table.place(int(row))}: by {title}, the delivery ratio falls to {1 - lost[row, column]:.3g} "
        f"({100 * (1 - lost[row, column]):.3g}%). A level is only measured on packets that arrive, "
        "so such links are worse than their gains say, and results that use them are too optimistic"
    )
    return lost if by_column else lost.max(axis=1, keepdims=True) * heard, [warning]


def _delivery_ratios(columns: dict[str, list[str]]) -> dict[str, Floats]:
    def titles(kind: re.Pattern[str]) -> list[str]:
        return [title for title in columns if kind.fullmatch(column_name(title))]

    ratios = {title: _shares(title, columns[title]) for title in titles(_DELIVERED)}
    ratios = ratios or {title: 1 - _shares(title, columns[title]) for title in titles(_LOST)}
    if ratios or not (titles(_SENT) and titles(_RECEIVED)):
        return ratios
    received, sent = titles(_RECEIVED)[0], titles(_SENT)[0]
    with np.errstate(all="ignore"):
        return {f"{received} over {sent}": _numbers(columns[received]) / _numbers(columns[sent])}


def _shares(title: str, cells: Sequence[str]) -> Floats:
    values = _numbers(cells)
    in_percent = re.search("%|pct|percent", title.lower()) or "%" in "".join(cells)
    # Counting a packet twice can take a ratio a little past 1.
    return values / 100 if in_percent or (values > 1.5).any() else values


def _numbers(cells: Sequence[str]) -> Floats:
    """Return the cells as numbers, with NaN for any that is negative or not a number."""
    known = {cell: number_in(cell) for cell in set(cells)}
    values = np.array([known[cell] for cell in cells], float)
    return np.where(np.isfinite(values) & (values >= 0), values, np.nan)
