"""The journal: a file to which finished results are appended, so that interrupted work can resume."""

import json
import warnings
from collections import UserDict
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from relaysim.code_identity import FIRST_REVISION, revision
from relaysim.errors import RunError


@dataclass
class Group:
    """The progress of checking whether today's code reproduces one group of results saved in a file.

    Results named `group/part` share a group. If the code now gives other results, those are saved beside the
    old ones, under the group's next version number.
    """

    newest: int = 0
    version: int = 0  # the one in use
    recomputed: dict[str, Any] = field(default_factory=dict)
    settled: bool = False


def group_of(name: str) -> str:
    return name.partition("/")[0]


def versioned(name: str, version: int) -> str:
    return f"{name}#{version}" if version else name


class Journal(UserDict[str, Any]):
    """A dictionary of finished results that is kept in a file, with one line of JSON for each entry.

    A line holds the name, the value, relaysim's revision number, and `functions`, a hash of the output of any
    user-defined path loss and fading. A line whose revision or hash is not the present one, or that a crash
    cut short, is ignored, and its result is computed again.
    """

    def __init__(
        self, path: Path, notify: Callable[[str], None] = warnings.warn, functions: str = ""
    ) -> None:
        super().__init__()
        self.path, self._notify = path, notify
        self._written_by = [revision(), functions] if functions else [revision()]
        self._said: set[str] = set()
        self.groups: dict[str, Group] = {}  # those that the file held when it was opened
        for line in path.read_bytes().splitlines() if path.exists() else ():
            with suppress(ValueError, TypeError, AttributeError, RecursionError):
                key, value, *written_by = json.loads(line)
                if (written_by or [FIRST_REVISION]) != self._written_by:
                    continue
                name, _, version = key.partition("#")
                group = self.groups.setdefault(group_of(name), Group())
                group.newest = group.version = max(group.newest, int(version or 0))
                self.data[key] = value
        self.inherited = frozenset(self.data)

    def notify_once(self, message: str) -> None:
        if message not in self._said:
            self._said.add(message)
            self._notify(message)

    def __setitem__(self, name: str, value: Any) -> None:
        self.data[name] = value
        try:
            with self.path.open("a", encoding="ascii") as file:
                file.write("\n" + json.dumps([name, value, *self._written_by]))
        except OSError as error:
            raise RunError(f"cannot write {self.path}: {error.strerror}; finished work is kept") from None
