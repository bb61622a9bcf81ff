"""How many threads can run at once."""

from __future__ import annotations

import contextlib
import math
import os
from functools import cache


def available_cores() -> int:
    """The cores that this process may run on, or as many as its CPU quota keeps busy."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return math.ceil(min(cores, cpu_quota()))


@cache
def cpu_quota(root: str = "") -> float:
    """In cores: the least that Linux allows this process's control group, or any group above it.

    A container may see its own group at the top of the tree, under a name that holds only outside it.
    """
    least = math.inf
    for entry in _words(f"{root}/proc/self/cgroup", "\n"):
        controllers, _, group = entry.partition(":")[2].partition(":")
        if controllers and "cpu" not in controllers.split(","):
            continue
        mounts = {controllers, "cpu"} if controllers else {""}
        files = ("cpu.cfs_quota_us", "cpu.cfs_period_us") if controllers else ("cpu.max",)
        steps = group.rstrip("/").split("/")
        for folder in [mount + "/".join(steps[: up + 1]) for mount in mounts for up in range(len(steps))]:
            words = [word for file in files for word in _words(f"{root}/sys/fs/cgroup/{folder}/{file}")]
            with contextlib.suppress(ValueError):  # no such group, or "max"
                quota, period = map(int, words)
                if quota > 0 and period > 0:
                    least = min(least, quota / period)
    return least


def _words(path: str, separator: str | None = None) -> list[str]:
    try:
        with open(path, "rb") as file:
            return os.fsdecode(file.read()).split(separator)
    except OSError:
        return []
