"""A chunk: the tasks that one process does in one go, and what comes of them."""

import math
import pickle
import time
import traceback
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from betabook.errors import AnalysisError
from betabook.models.staleness.opened_files import Opened, watching


class Failure(NamedTuple):
    """An exception as text, which can always be sent back from a worker."""

    reason: str
    traceback: str


class Chunk(NamedTuple):
    """The results of a chunk's tasks in order, and the time that they took."""

    results: list[Any]
    seconds: float
    failure: Failure | None = None  # of the task that follows the last result
    opened: Opened | None = None  # the files that they used, if those were watched


def work(
    function: Callable[[Any], Any],
    tasks: Iterable[Any],
    seconds: float = math.inf,
    watch: bool = False,
) -> Chunk:
    """Results until the tasks end, one fails, or the time is up. `watch` notes the files used."""
    if watch:
        with watching() as opened:
            chunk = work(function, tasks, seconds)
        return chunk._replace(opened=opened)
    results = []
    failure = None
    start = time.perf_counter()
    try:
        for task in tasks:
            results.append(function(task))
            if time.perf_counter() - start > seconds:
                break
    except (Exception, SystemExit) as error:  # a script made into a model may call sys.exit
        kind = "" if isinstance(error, AnalysisError) else f"{type(error).__name__}: "
        failure = Failure(f"{kind}{error}", traceback.format_exc())
    return Chunk(results, time.perf_counter() - start, failure)


def work_packed(function: bytes, tasks: Iterable[Any], watch: bool = False) -> Chunk:
    """`work` in another process, for a function that came from `workers.pack`."""
    return work(pickle.loads(function), tasks, watch=watch)


def lost(error: Exception, count: int) -> Chunk:
    """What stands for a chunk of `count` tasks that never came back."""
    others = f" or the {count - 1} after it" if count > 1 else ""
    reason = f"no result came back for this{others}: a worker or the cluster was lost ({error!r})."
    return Chunk([], 0.0, Failure(reason, traceback.format_exc()))
