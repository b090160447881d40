"""Tell whether a second core is free for HiGHS."""

import os
import time
from contextlib import suppress
from pathlib import Path

# Our own process must keep this much of a core, measured over this many seconds.
LEAST_CPU_SHARE = 0.7
WINDOW_SECONDS = 0.5


def is_core_free() -> bool:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    # Linux tells of a container's quota, and of how many threads are running, ours included.
    with suppress(OSError, ValueError):
        quota, period = map(int, Path("/sys/fs/cgroup/cpu.max").read_text().split())
        cores = min(cores or 1, quota // period)
    with suppress(OSError, ValueError, IndexError):
        running = int(Path("/proc/loadavg").read_text().split()[3].partition("/")[0])
        if running >= (os.cpu_count() or 1):
            return False
    return (cores or 1) > 1


class CpuWatch:
    """Notices when this process stops getting a whole core."""

    def __init__(self) -> None:
        self._wall, self._cpu = time.monotonic(), time.process_time()

    def is_crowded(self) -> bool:
        wall, cpu = time.monotonic(), time.process_time()
        if wall - self._wall < WINDOW_SECONDS:
            return False
        share = (cpu - self._cpu) / (wall - self._wall)
        self._wall, self._cpu = wall, cpu
        return share < LEAST_CPU_SHARE
