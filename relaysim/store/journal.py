"""Small results by name, appended to a file as they finish, so that interrupted work carries on."""

import json
from collections import UserDict
from contextlib import suppress
from pathlib import Path
from typing import Any

from relaysim.errors import RunError


class Journal(UserDict[str, Any]):
    """A line of JSON for each. A line that a crash cut short is passed over, and its work is done again."""

    def __init__(self, path: Path) -> None:
        super().__init__()
        self._path = path
        for line in path.read_bytes().splitlines() if path.exists() else ():
            with suppress(ValueError, TypeError, RecursionError):
                name, self.data[name] = json.loads(line)

    def __setitem__(self, name: str, value: Any) -> None:
        self.data[name] = value
        try:
            with self._path.open("a", encoding="ascii") as file:
                file.write("\n" + json.dumps([name, value]))
        except OSError as error:
            raise RunError(f"cannot write {self._path}: {error.strerror}; finished work is kept") from None
