"""This module finds how many CPU cores relaysim may use on this machine or in this container."""

import math
import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

_CGROUPS, _MEMBERSHIP = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")
_MOST_ON_WINDOWS = 61  # it cannot wait for more pipes at once


def available_cores() -> int:
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return usable_workers(min([allowed, *_quotas()]))


def usable_workers(count: int) -> int:
    return min(count, _MOST_ON_WINDOWS) if sys.platform == "win32" else count


def _quotas() -> Iterator[int]:
    """Yield each CPU limit, in cores, that a Linux control group (as in Docker) puts on this process."""
    for folder in _cgroup_folders():
        for files in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):  # versions 2 and 1
            with suppress(OSError, ValueError):  # no such file, or the quota is "max"
                text = " ".join((folder / name).read_text() for name in files)
                quota_us, period_us = map(int, text.split())
                if quota_us > 0 and period_us > 0:
                    yield math.ceil(quota_us / period_us)


def _cgroup_folders() -> Iterator[Path]:
    try:
        lines = _MEMBERSHIP.read_text(errors="replace").splitlines()
    except OSError:
        return
    for line in lines:
        controllers, _, group = line.partition(":")[2].partition(":")
        if not controllers or "cpu" in controllers.split(","):
            # In a container, the root folder is often the group's own.
            path = PurePosixPath(group.lstrip("/"))
            for mount in {controllers, "cpu"} if controllers else {""}:
                yield from (_CGROUPS / mount / part for part in (path, *path.parents))
