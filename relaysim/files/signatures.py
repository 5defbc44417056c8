"""Recognising relaysim's own files by their first bytes, where no recorded hash can identify them.

Working files, such as the database of runs, change in place and are read only by relaysim, so no hash of them
is kept. A result table or JSON record may have been copied without the hidden file that has its hash.
"""

import re
from fnmatch import fnmatchcase
from pathlib import Path

_START_BYTES = 65536

# By a file's name, a pattern that is found near its start. A crash can leave a working file empty.
_WORKING_FILES = {
    "store.sqlite": rb"\ASQLite format 3\0(?s:.*)CREATE TABLE chunks",
    "store.sqlite-journal": rb"\A\0{8}|\A\xd9\xd5\x05\xf9",
    "*.journal": rb'\A\s*(\[?\Z|\[")',
    ".lock": rb"\A\d+\r?\n",  # where the file itself is the lock, it names the holder's process
    ".*.drawn.json": rb'\A\{\s*"recipe"',
    ".*.settings.json": rb'\A\{\s*"settings"',
}
_RESULTS = {
    "manifest.json": rb'"format_version": \d+,\s*"complete"',
    "outage.json": rb'"format_version": \d+,\s*"seed"',
    "claims.json": rb'"plan": "[0-9a-f]{16}"',
    "placed.yaml": rb"# Written by relaysim place",
    "layouts.json": rb'"rules": "[0-9a-f]{16}"',
    "plan.html": rb"<title>Site plan: ",
    # A header with a pair of our columns.
    "*.csv": rb"\A.*(method\W+(status|realizations|iteration|quantile|change|suboptimal_fraction|node|"
    rb"seconds_per_run)\b|outage_probability\W+\w*outage_probability_low|spot\W+(x_m\W+y_m\W+)?margin_db)",
}


def is_working_file(path: Path) -> bool:
    return any(fnmatchcase(path.name, name) for name in _WORKING_FILES)


def has_signature(path: Path) -> bool:
    """Tell whether the file starts as relaysim's files of that name do. The rest may have been edited."""
    patterns = [found for name, found in (_WORKING_FILES | _RESULTS).items() if fnmatchcase(path.name, name)]
    if not patterns or path.is_dir():
        return False
    try:
        with path.open("rb") as file:
            start = file.read(_START_BYTES)
    except OSError:  # another command may have just deleted its lock, and Windows forbids reading a held one
        start = b""
    return bool(re.search(patterns[0], start)) if start else is_working_file(path)
