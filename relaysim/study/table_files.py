"""Writing a sweep's tables into its folder, and listing them for its manifest."""

import re
from collections.abc import Sequence
from itertools import chain
from math import isclose
from pathlib import Path

from relaysim.analysis.table_check import totals
from relaysim.analysis.tables import PER_CHUNK, TABLES, Block, csv_piece, csv_rows, pieces, written_tables
from relaysim.files.digest import short_digest
from relaysim.files.ownership import note_digest, remove, write_parts
from relaysim.files.writing import csv_line, encoded, write_text
from relaysim.parallel.workers import Workers
from relaysim.store.database import Store
from relaysim.store.manifest import SweepPlan, TableRecord

Records = dict[str, TableRecord]  # by file name


def write_tables(
    folder: Path, plan: SweepPlan, store: Store, workers: Workers, earlier: Records
) -> tuple[list[Block], Records]:
    """Write a sweep's CSV tables and remove outdated ones. Return the summary's rows and each table's hash.

    `earlier` holds the hashes of any tables that the same code already wrote for the same sweep. Such a table
    is not built again if its file is unedited and the summary is unchanged.
    """
    summary, wanted = list(TABLES["summary"](plan, store)), written_tables(plan)
    path, known = folder / "summary.csv", earlier.get("summary.csv")
    stays = known and short_digest(path) == known.digest and _same_numbers(path, _text(plan, summary))
    records = {path.name: known if known and stays else write_table(path, plan, summary)}
    same_runs = records[path.name] == known
    for name in [name for name in TABLES if name != "summary"]:
        path, blocks = folder / f"{name}.csv", TABLES[name](plan, store)
        if same_runs and path.name in earlier and short_digest(path) == earlier[path.name].digest:
            records[path.name] = earlier[path.name]
        elif name not in wanted or (first := next(blocks, None)) is None:
            remove([path])  # it would describe an earlier plan
        elif name in PER_CHUNK:
            # Turning numbers into text is a third of an `exact` sweep, so the workers do it.
            rows = workers.in_order(csv_piece, pieces(name, plan, store))
            write_parts(path, chain([encoded(csv_line([*plan.sweep, *first.columns]))], rows))
            records[path.name] = TableRecord(short_digest(path), {})  # the summary has its totals
        else:
            records[path.name] = write_table(path, plan, [first, *blocks])
    # A table that git ignores is built on each machine, and its last digits must not change the manifest.
    return summary, {name: earlier.get(name, new) if same_runs else new for name, new in records.items()}


def _text(plan: SweepPlan, blocks: Sequence[Block]) -> str:
    return csv_line([*plan.sweep, *blocks[0].columns]) + "".join(map(csv_rows, blocks))


def _same_numbers(path: Path, text: str) -> bool:
    """Tell whether the file holds this table, apart from the last digits, which vary between machines."""
    old, new = (re.split(rb",|\r?\n", table) for table in (path.read_bytes(), encoded(text)))
    try:
        pairs = zip(old, new, strict=True)
        return all(a == b or isclose(float(a), float(b), rel_tol=1e-9) for a, b in pairs)
    except ValueError:
        return False


def write_table(path: Path, plan: SweepPlan, blocks: Sequence[Block]) -> TableRecord:
    write_text(path, _text(plan, blocks))
    return TableRecord(short_digest(path), totals(blocks))


def adopt_tables(folder: Path, records: Records) -> None:
    """Record the hashes that manifest.json lists for a folder's tables as those of files that relaysim wrote.

    A copied folder may lack the hidden record of them, and its tables would then be taken for a user's files.
    """
    for path in folder.glob("*.csv"):
        if path.name in records:
            note_digest(path, records[path.name].digest)
