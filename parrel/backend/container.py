"""The limits that a Linux control group (a container, a batch job) puts on this process."""

import functools
from pathlib import Path

_MOUNT = Path("/sys/fs/cgroup")
_MEMBERSHIP = Path("/proc/self/cgroup")
# The limit, the use, and the reclaimable part of the use: version 2, then version 1.
_MEMORY_FILES = (
    ("memory.max", "memory.current", "inactive_file"),
    ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"),
)


def _words(path: Path) -> list[str]:
    try:
        return path.read_text().split()
    except OSError:
        return []


@functools.cache
def _groups(controller: str) -> tuple[Path, ...]:
    """This process's group and those above it, as a limit on any of them binds."""
    groups = []
    for entry in _words(_MEMBERSHIP):
        controllers, _, group = entry.partition(":")[2].partition(":")
        if not controllers or controller in controllers.split(","):
            relative = Path(group.lstrip("/"))
            groups += [_MOUNT / controllers / part for part in (relative, *relative.parents)]
    return tuple(group for group in groups if group.is_dir())


def memory_headroom() -> int | None:
    """Bytes that the group may still take, or None without a limit."""
    headrooms = []
    for group in _groups("memory"):
        for limit_file, use_file, cache_key in _MEMORY_FILES:
            limit = _words(group / limit_file)
            if limit and limit[0].isdigit():
                stat = _words(group / "memory.stat")
                cache = int(stat[stat.index(cache_key) + 1]) if cache_key in stat else 0
                used = sum(map(int, _words(group / use_file)))
                headrooms.append(max(0, int(limit[0]) - max(0, used - cache)))
    return min(headrooms, default=None)


@functools.cache
def cpu_quota() -> float | None:
    """The group's share of processor time in cores, or None without a limit."""
    quotas = []
    for group in _groups("cpu"):
        fields = _words(group / "cpu.max") or (
            _words(group / "cpu.cfs_quota_us") + _words(group / "cpu.cfs_period_us")
        )
        if len(fields) == 2 and fields[0].isdigit():
            quotas.append(int(fields[0]) / int(fields[1]))
    return min(quotas, default=None)
