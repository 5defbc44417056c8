import runpy
from pathlib import Path

import numba
import pytest
from helpers import write
from numba.core import caching

SOURCE = "from relaysim.model.compiled import compiled\n@compiled()\ndef double(x):\n    return 2 * x\n"


@pytest.fixture(autouse=True)
def source(monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    write("doubling.py", SOURCE)


def came_from_the_cache():
    double = runpy.run_path(str(Path("doubling.py").absolute()), run_name="__main__")["double"]
    assert double(21) == 42
    return bool(double.stats.cache_hits)


def flipped(data):
    at = data.index(b"\x7fELF") + 100 if b"\x7fELF" in data else len(data) // 2
    return data[:at] + bytes([data[at] ^ 1]) + data[at + 1 :]


@pytest.mark.parametrize(
    ("suffix", "damage"), [("nbi", lambda data: b""), ("nbc", lambda data: data[:99]), ("nbc", flipped)]
)
def test_a_damaged_cache_is_made_again(suffix, damage):
    assert not came_from_the_cache()
    (path,) = Path("__pycache__").glob(f"*.{suffix}")
    path.write_bytes(damage(path.read_bytes()))
    assert [came_from_the_cache(), came_from_the_cache()] == [False, True]


@pytest.mark.parametrize(
    ("owner", "step"), [(caching._CacheLocator, "ensure_cache_path"), (caching.IndexDataCacheFile, "save")]
)
def test_a_read_only_or_full_disk_only_costs_time(monkeypatch, owner, step):
    def refuse(*arguments):
        raise PermissionError

    monkeypatch.setattr(owner, step, refuse)
    assert [came_from_the_cache(), came_from_the_cache()] == [False, False]
