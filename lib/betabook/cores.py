"""How much of the machine may be used."""

import os


def usable_cores() -> int:
    """The cores that this process may run on, which on a cluster are fewer than the machine's."""
    if hasattr(os, "sched_getaffinity"):  # not on macOS or Windows
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
