import runpy
from pathlib import Path

import numba
import pytest
from helpers import write
from numba.core import caching

from relaysim.model.compiled import on_first_compile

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


def test_a_change_in_a_neighbouring_file_is_noticed():
    write("doubling.py", SOURCE.replace("compiled()", "compiled(whole_folder=True)"))
    assert [came_from_the_cache(), came_from_the_cache()] == [False, True]
    write("neighbour.py", "STEP = 1")
    assert [came_from_the_cache(), came_from_the_cache()] == [False, True]


def test_a_numba_without_the_private_classes_only_costs_time(monkeypatch):
    monkeypatch.delattr(caching, "CompileResultCacheImpl")
    assert [came_from_the_cache(), came_from_the_cache()] == [False, False]


def test_compiling_is_announced_once_and_loading_is_not():
    announced = []
    for _ in range(2):
        with on_first_compile(lambda: announced.append("compiling")):
            came_from_the_cache()
        assert announced == ["compiling"]
