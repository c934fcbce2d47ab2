"""Run a function on many tasks: in order, in parallel, and never twice if there is a cache."""

import os
from collections import deque
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from functools import partial
from typing import Any

from betabook.errors import AnalysisError, InputError
from betabook.models import workers
from betabook.models.cache import Cache
from betabook.models.chunks import Chunk, work, work_packed
from betabook.models.dispatch import Dispatch, Job
from betabook.models.progress import progress_of
from betabook.models.staleness.generations import CachedBatch

CHUNK_SECONDS = 0.1  # the work in one message to a worker, and the most that a kill can lose
START_SECONDS = 1.0  # about what it costs to start local workers
CHEAP_SECONDS = 2e-4  # a call that is faster than this gains nothing from being sent away
LEAST_CHUNKS = 8  # of a batch, however quick, so that several workers have a share

CacheLike = Cache | str | os.PathLike[str] | None


class Runner:
    """Applies one function to batch after batch, and learns how long a call takes.

    With no executor named, work goes to local processes once it has proved slow enough to gain
    from them, or from the start if it is known to be `expensive`. `describe` puts a task into
    words, for the message when it fails.
    """

    def __init__(
        self,
        executor: workers.Where = None,
        cache: CacheLike = None,
        *,
        describe: Callable[[Any], str],
        expensive: bool = False,
    ) -> None:
        self.where: workers.Where = None
        self.cache: Cache | None = None
        self.adopt(executor, cache)
        self.describe = describe
        self.expensive = expensive
        self.calls = 0
        self.seconds = 0.0  # that those calls took

    def adopt(self, executor: workers.Where, cache: CacheLike) -> None:
        """Take whichever of these options has not been set yet."""
        if self.where is None:
            self.where = workers.checked(executor)
        if self.cache is None and cache:
            self.cache = cache if isinstance(cache, Cache) else Cache(cache)

    def run(
        self, function: Callable[[Any], Any], tasks: Sequence[Any], progress: str = ""
    ) -> list[Any]:
        """The result of each task, in order. The first failure raises AnalysisError."""
        if not (self.cache and tasks):
            return self._run(function, tasks, progress, known={}, cached=None)
        with closing(CachedBatch(self.cache, function, tasks, self.describe)) as cached:
            known = cached.known(partial(self._run_one, function))
            return self._run(function, tasks, progress, known, cached)

    def _run(
        self,
        function: Callable[[Any], Any],
        tasks: Sequence[Any],
        progress: str,
        known: dict[int, Any],
        cached: CachedBatch | None,
    ) -> list[Any]:
        results = [known.get(index) for index in range(len(tasks))]
        waiting = deque([index for index in range(len(tasks)) if index not in known])
        with (
            progress_of(progress if waiting else "", len(known), len(tasks)) as advance,
            closing(self._chunks(function, tasks, waiting)) as chunks,
        ):
            for indices, chunk in chunks:
                count = len(chunk.results)
                finished = indices[:count]
                for index, result in zip(finished, chunk.results, strict=True):
                    results[index] = result
                self.calls += count
                self.seconds += chunk.seconds
                if cached:
                    cached.keep({index: results[index] for index in finished}, chunk.opened)
                advance(count)
                if chunk.failure:
                    task = self.describe(tasks[indices[count]])
                    message = f"The model failed at {task}: {chunk.failure.reason}"
                    raise AnalysisError(message) from Exception(chunk.failure.traceback)
        return results

    def _run_one(self, function: Callable[[Any], Any], task: Any) -> Chunk:
        """One run, in the place where a batch of one would go."""
        [(_, chunk)] = self._chunks(function, [task], deque([0]))
        return chunk

    def _chunks(
        self, function: Callable[[Any], Any], tasks: Sequence[Any], waiting: deque[int]
    ) -> Generator[tuple[list[int], Chunk], None, None]:
        """Pairs of task numbers and their chunk of results, as they finish."""
        watch = self.cache is not None
        while waiting:
            job = self._job(function, watch) if self._worth_sending(len(waiting)) else None
            if job is None:
                chunk = work(function, map(tasks.__getitem__, waiting), CHUNK_SECONDS, watch)
                tried = len(chunk.results) + (chunk.failure is not None)
                yield [waiting.popleft() for _ in range(tried)], chunk
            else:
                size = partial(self._chunk_size, len(tasks))
                dispatch = Dispatch(self.where, job, tasks, waiting, size, timed=self.calls > 0)
                yield from dispatch.chunks()

    def _worth_sending(self, count: int) -> bool:
        """Whether the `count` tasks that are left should go to workers."""
        if self.where is not None:
            return self.where != "serial"
        if count < 2:
            return False
        if self.expensive:
            return True
        per_call = self.seconds / max(self.calls, 1)
        ahead = per_call * count
        # Time spent counts too: a model that is given many small batches soon repays the start.
        repays_start = self.seconds + ahead > START_SECONDS
        return per_call > CHEAP_SECONDS and ahead > CHUNK_SECONDS and repays_start

    def _job(self, function: Callable[[Any], Any], watch: bool) -> Job | None:
        """What a worker calls with a chunk of tasks, or None if the work has to stay here."""
        if isinstance(self.where, ThreadPoolExecutor):
            return partial(work, function, watch=watch)
        try:
            return partial(work_packed, workers.pack(function), watch=watch)
        except Exception as error:
            if self.where is not None:
                raise InputError(
                    f"The model cannot be sent to a worker ({error}). Open files and connections "
                    "inside the function, or pass executor='serial'."
                ) from error
            self.where = "serial"
            return None

    def _chunk_size(self, total: int) -> int:
        """How many of a batch's `total` tasks go in one message."""
        if not self.seconds:
            return 1
        by_time = int(CHUNK_SECONDS * self.calls / self.seconds)
        return max(1, min(by_time, total // LEAST_CHUNKS))
