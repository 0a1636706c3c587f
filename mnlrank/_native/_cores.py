"""How many threads can run at once. setup.py runs this file too, so it imports nothing from the package."""

import functools
import math
import os
from collections.abc import Iterator


def available_cores() -> int:
    """The cores that this process may run on, or fewer if a container's quota pays for fewer."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return max(1, math.ceil(min(cores, cpu_quota())))


@functools.cache  # reading it takes as long as ranking a small page
def cpu_quota(membership: str = "/proc/self/cgroup", mount: str = "/sys/fs/cgroup") -> float:
    """The tightest quota, in cores, of this process's control groups and of those above them."""
    quotas = [math.inf]
    for folder in _cpu_groups(membership, mount):
        version_1 = _read(f"{folder}/cpu.cfs_quota_us") + " " + _read(f"{folder}/cpu.cfs_period_us")
        words = (_read(f"{folder}/cpu.max") or version_1).split()
        if len(words) == 2 and all(word.isdecimal() and int(word) for word in words):  # not "max" or -1
            quotas.append(int(words[0]) / int(words[1]))
    return min(quotas)


def _cpu_groups(membership: str, mount: str) -> Iterator[str]:
    """Folders that may hold a quota. In a container, the group is often mounted at the root instead."""
    for line in _read(membership).splitlines():
        controllers, _, path = line.partition(":")[2].partition(":")
        if not controllers or "cpu" in controllers.split(","):
            root, steps = f"{mount}/cpu" if controllers else mount, path.split("/")
            yield from (root + "/".join(steps[:depth]) for depth in range(1, len(steps) + 1))


def _read(path: str) -> str:
    try:
        with open(path, encoding="utf-8", errors="surrogateescape") as file:
            return file.read()
    except OSError:
        return ""
