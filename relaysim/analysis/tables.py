"""Building a sweep's result tables, such as runs.csv and summary.csv, from its plan and stored runs."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from relaysim.analysis import statistics
from relaysim.analysis.summary import OPTIMAL_GAP, full_power_w, paired_powers_w, summary_rows
from relaysim.config.figure_kinds import KINDS
from relaysim.files.writing import cell, encoded
from relaysim.model.arrays import Ints
from relaysim.model.channel.layout import draw_layout
from relaysim.model.channel.streams import CounterRng
from relaysim.model.runs import STATUS_NAMES, Runs, Tally
from relaysim.model.scenario import Scenario
from relaysim.store.chunk import Chunk
from relaysim.store.database import Store
from relaysim.store.manifest import SweepPlan, SweepPoint

_TAIL = np.array([0.001, 0.002, 0.005])
QUANTILES = np.r_[0, _TAIL, np.arange(1, 100) / 100, (1 - _TAIL[::-1]).round(3), 1]
_FEWEST_FOR_USUAL = 20  # runs from which a usual route is told
CLOSE_SECOND = 0.4  # the share of runs from which a second route counts as usual too
TEXT_COLUMNS = ("method", "status", "node", "rare_runs", "gap_rare_runs")


class Block(NamedTuple):
    """Some rows of a result table for one sweep point. A column is an array, or one value for all rows."""

    point: int
    values: tuple[Any, ...]  # of the swept keys
    columns: dict[str, Any]


def csv_rows(block: Block) -> str:
    arrays = [column for column in block.columns.values() if isinstance(column, np.ndarray)]
    count = len(arrays[0]) if arrays else 1
    cells = [
        _cells(column) if isinstance(column, np.ndarray) else [cell(column)] * count
        for column in (*block.values, *block.columns.values())
    ]
    return "\n".join([*map(",".join, zip(*cells, strict=True)), ""])


def _cells(column: np.ndarray) -> list[str]:
    if column.dtype.kind == "f":
        return [repr(value) if value == value else "" for value in column.tolist()]
    if column.dtype.kind == "i":
        return list(map(str, column.tolist()))
    return column.tolist()  # fixed words, which need no quoting


def _by_point(
    rows: Callable[[SweepPlan, Store, SweepPoint], Iterator[dict[str, Any]]], plan: SweepPlan, store: Store
) -> Iterator[Block]:
    for index, point in enumerate(plan.points):
        yield from (Block(index, point.values, columns) for columns in rows(plan, store, point))


def _stored(plan: SweepPlan, store: Store, point: SweepPoint, method: str) -> Tally | None:
    return store.tally(point.identity, plan.methods[method], point.scenario.N, point.realizations)


def _with_optimum(
    plan: SweepPlan, store: Store, point: SweepPoint
) -> Iterator[tuple[str, Tally, Tally | None]]:
    optimum = _stored(plan, store, point, "exact") if "exact" in plan.methods else None
    for method in plan.methods:
        if runs := optimum if method == "exact" else _stored(plan, store, point, method):
            yield method, runs, optimum


def _runs(scenario: Scenario, method: str, runs: Runs, limited: bool) -> dict[str, Any]:
    return {
        "realization": runs.realization,
        "method": method,
        "status": np.array(STATUS_NAMES, object)[runs.status],
        "power_w": runs.robot_w + runs.relay_w,
        "iterations": runs.iterations,
        "robot_power_w": runs.robot_w,
        "relay_power_w": runs.relay_w,
        "energy_per_packet_j": runs.energy_per_packet_j(scenario.tau1_s, scenario.tau2_s),
        "relayed": (runs.mode > 0).sum(axis=1),
        "unserved": (runs.mode < 0).sum(axis=1),
        "fallback_steps": runs.fallback_steps,
    } | ({"limit_binds": runs.bound.astype(int), "optimality_gap": runs.optimality_gap} if limited else {})


def _traces(scenario: Scenario, method: str, runs: Runs, limited: bool) -> dict[str, Any]:
    before = np.cumsum(runs.iterations) - runs.iterations
    return {
        "realization": runs.realization.repeat(runs.iterations),
        "method": method,
        "iteration": np.arange(len(runs.trace_w)) - before.repeat(runs.iterations) + 1,
        "power_w": runs.trace_w[:, 0],
        "penalty_w": runs.trace_w[:, 1],
    }


PER_CHUNK = {"runs": _runs, "traces": _traces}


class Piece(NamedTuple):
    """A packed batch of stored runs that a worker process turns into rows of runs.csv or traces.csv."""

    table: str
    point: SweepPoint
    method: str
    chunk: Chunk
    limited: bool


def pieces(table: str, plan: SweepPlan, store: Store) -> Iterator[Piece]:
    limited = plan.limited
    for point in plan.points:
        for method, identity in plan.methods.items():
            for chunk in store.chunks(point.identity, identity, point.realizations):
                yield Piece(table, point, method, chunk, limited)


def csv_piece(piece: Piece) -> bytes:
    table, point, method, chunk, limited = piece
    runs = chunk.runs(point.scenario.N, point.realizations)
    block = Block(0, point.values, PER_CHUNK[table](point.scenario, method, runs, limited))
    return encoded(csv_rows(block))


def _by_chunk(table: str, plan: SweepPlan, store: Store) -> Iterator[Block]:
    limited = plan.limited
    for index, point in enumerate(plan.points):
        for method, identity in plan.methods.items():
            for runs in store.runs(point.identity, identity, point.scenario.N, point.realizations):
                yield Block(index, point.values, PER_CHUNK[table](point.scenario, method, runs, limited))


def _summary(plan: SweepPlan, store: Store) -> Iterator[Block]:
    most_relays, limited = max(point.scenario.N for point in plan.points), plan.limited
    for index, point in enumerate(plan.points):
        runs = {method: _stored(plan, store, point, method) for method in plan.methods}
        for row in summary_rows(point.scenario, runs, most_relays, limited):
            yield Block(index, point.values, row)


def _quantiles(plan: SweepPlan, store: Store, point: SweepPoint) -> Iterator[dict[str, Any]]:
    """Yield the quantiles of each method's power and excess power at one point.

    A run that leaves a robot unserved ranks above any power, so the highest quantiles may be blank.
    """
    for method, runs, optimum in _with_optimum(plan, store, point):
        power_w, best_w = paired_powers_w(runs, optimum)
        columns = {"method": method, "quantile": QUANTILES}
        for name, values in (("power_w", full_power_w(runs)), ("gap", power_w / best_w - 1)):
            rank = np.maximum(np.ceil((QUANTILES * len(values)).round(6)).astype(int) - 1, 0)
            columns[name] = np.sort(values)[rank] if len(values) else np.full(len(rank), np.nan)
        yield columns


def _changes(plan: SweepPlan, store: Store) -> Iterator[Block]:
    """Yield, for each sweep point and method, the relative change in mean power from a reference point.

    The reference has the same value on the figure's x axis, and every other swept key at its first value.
    Both means are taken over the same channel realizations.
    """
    along = plan.axis(x_key(plan))
    by_values = {point.values: point for point in plan.points}
    for index, point in enumerate(plan.points):
        swept = zip(plan.sweep.items(), point.values, strict=True)
        base = by_values[tuple(value if key in along else values[0] for (key, values), value in swept)]
        for method in plan.methods:
            runs, before = _stored(plan, store, point, method), _stored(plan, store, base, method)
            if runs and before:
                change = statistics.ratio(*paired_powers_w(runs, before)).shifted(-1)
                yield Block(index, point.values, {"method": method, **change.named("change")})


def _gaps(plan: SweepPlan, store: Store, point: SweepPoint) -> Iterator[dict[str, Any]]:
    """Yield how often each method misses the optimum, and the median and 90th percentile of its excess."""
    for method, runs, optimum in _with_optimum(plan, store, point):
        power_w, best_w = paired_powers_w(runs, optimum)
        if method != "exact" and len(best_w):
            gaps = power_w / best_w - 1
            yield {
                "method": method,
                "suboptimal_fraction": float((gaps > OPTIMAL_GAP).mean()),
                # Rounded, so that an optimal run's round-off reads as 0.
                **{f"gap_p{level}": round(float(np.percentile(gaps, level)), 6) + 0.0 for level in (50, 90)},
            }


def _layout(plan: SweepPlan, store: Store, point: SweepPoint) -> Iterator[dict[str, Any]]:
    """Yield the rows of layout.csv: the node positions and routes of the first realization, and for each
    robot whose position is fixed, the transmission mode (direct or which relay) that it uses most often."""
    scenario = point.scenario
    if scenario.channels:
        return
    layout = draw_layout(scenario, CounterRng(plan.seed, np.arange(1, _FEWEST_FOR_USUAL + 1)))
    position_m = np.vstack([layout.controller_m, layout.relays_m, layout.robots_m[0]])
    stays = (layout.robots_m == layout.robots_m[0]).all(axis=(0, 2))
    others = np.full(scenario.N + 1, -1)
    for method, identity in plan.methods.items():
        for runs in store.runs(point.identity, identity, scenario.N, 1):
            mode, rb = np.r_[others, runs.mode[0]], np.r_[others, runs.rb[0]]
            stored = store.runs(point.identity, identity, scenario.N, point.realizations)
            usual, second = (
                np.r_[others, modes] for modes in np.where(stays, _usual_modes(scenario, stored), -1)
            )
            yield {
                "method": method,
                "node": np.array(["controller"] + ["relay"] * scenario.N + ["robot"] * scenario.K, object),
                "number": np.r_[1, 1 : scenario.N + 1, 1 : scenario.K + 1],
                "x_m": position_m[:, 0],
                "y_m": position_m[:, 1],
                "relay": np.where(mode > 0, mode.astype(str), ""),
                "rb": np.where(rb >= 0, (rb + 1).astype(str), ""),
                "usual_mode": np.where(usual >= 0, usual.astype(str), ""),
                "second_mode": np.where(second >= 0, second.astype(str), ""),
            }


def _usual_modes(scenario: Scenario, stored: Iterable[Runs]) -> Ints:
    """Return each robot's most frequent transmission mode (0 is direct, n is relay n) and the runner-up if
    that is close, as an array [2, K]. An entry is -1 if there is none, or too few runs to tell."""
    modes = np.arange(-1, scenario.N + 1)
    counts = np.sum([(runs.mode[..., None] == modes).sum(axis=0) for runs in stored], axis=0)
    enough = counts.sum(axis=1) >= (1 if scenario.fading == "none" else _FEWEST_FOR_USUAL)
    first, second = np.argsort(-counts, axis=1, kind="stable").T[:2]
    close = counts[np.arange(scenario.K), second] >= CLOSE_SECOND * counts.sum(axis=1)
    return np.stack([np.where(enough, modes[first], -1), np.where(enough & close, modes[second], -1)])


TABLES: dict[str, Callable[[SweepPlan, Store], Iterator[Block]]] = {
    "runs": partial(_by_chunk, "runs"),
    "summary": _summary,
    "traces": partial(_by_chunk, "traces"),
    "quantiles": partial(_by_point, _quantiles),
    "changes": _changes,
    "gaps": partial(_by_point, _gaps),
    "layout": partial(_by_point, _layout),
}


def x_key(plan: SweepPlan) -> str | None:
    """Return the swept key for the horizontal axis: the config's, or else the one with the most values."""
    if plan.figure.x in plan.sweep:
        return plan.figure.x
    keys = [key for key in plan.sweep if key != "sweep"]  # which names the parts of an overlay
    return max(keys or plan.sweep, key=lambda key: len(set(plan.sweep[key])), default=None)


def written_tables(plan: SweepPlan) -> set[str]:
    """Return the tables that a sweep writes: the summary, those asked for, and those its figure needs."""
    kinds = plan.figure.kind or (() if len(plan.points) > 1 else ("cdf",))
    optional = {"runs": plan.runs_table, "traces": plan.traces, "gaps": plan.figure.compare}
    asked_for = {name for name, wanted in optional.items() if wanted}
    return {"summary", *asked_for, *(KINDS[kind].table for kind in kinds)}


def first_errors(plan: SweepPlan, store: Store, summary: list[Block]) -> Iterator[str]:
    """Yield a message for each method with failed runs, with their number and the first one's error."""
    for method, identity in plan.methods.items():
        failed = [b for b in summary if b.columns["method"] == method and b.columns["count_failed"]]
        if failed:
            point = plan.points[failed[0].point]
            chunks = store.runs(point.identity, identity, point.scenario.N, point.realizations)
            error = next(runs.error for runs in chunks if runs.error)
            where = "".join(
                f"{key}={cell(value)}, " for key, value in zip(plan.sweep, point.values, strict=True)
            )
            count = sum(block.columns["count_failed"] for block in failed)
            yield f"{method} failed in {count:,} run(s), first at {where}{error}"
