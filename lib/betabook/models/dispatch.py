"""Send chunks of tasks to workers and collect them, also when a worker dies."""

import pickle
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Future
from itertools import chain
from queue import Empty, SimpleQueue
from types import ModuleType
from typing import Any

from betabook.models import workers
from betabook.models.chunks import Chunk, lost

Job = Callable[[Iterable[Any]], Chunk]  # what a worker calls with its tasks

IN_FLIGHT = 256  # chunks under way at once: enough to fill a cluster, and few enough to cancel
TRIAL_TASKS = 4  # sent first while nothing is timed, to learn how many tasks make a chunk
PATIENCE_SECONDS = 1.0  # if no trial task is back by then, they are slow enough to go singly


class Dispatch:
    """One batch on its way through the workers.

    `waiting` holds the numbers of the `tasks` that are still to do, and is emptied here.
    `chunk_size` is asked anew for each chunk. `timed` says whether it rests on any timing yet.
    """

    def __init__(
        self,
        where: workers.Where,
        job: Job,
        tasks: Sequence[Any],
        waiting: deque[int],
        chunk_size: Callable[[], int],
        timed: bool,
    ) -> None:
        self.where = where
        self.job = job
        self.tasks = tasks
        self.waiting = waiting
        self.chunk_size = chunk_size
        self.local = where is None or isinstance(where, int)
        self.executor = workers.connect(where)
        self.own_modules = workers.own_modules()
        self.window = IN_FLIGHT if timed else TRIAL_TASKS
        self.running: dict[Future[Chunk], list[int]] = {}
        self.done: SimpleQueue[Future[Chunk]] = SimpleQueue()
        self.in_hand: list[int] = []  # the tasks being sent or received, which an error concerns
        self.suspects = 0  # how many tasks must go one by one, to find which kills its worker

    def chunks(self) -> Iterator[tuple[list[int], Chunk]]:
        """Pairs of task numbers and their chunk of results, as they finish."""
        try:
            while self.waiting or self.running:
                self.in_hand = []
                try:
                    self._send()
                    chunk = self._receive()
                except Empty:
                    continue
                except Exception as error:
                    if self.local:
                        workers.stop_local_pool()
                    if self.local and isinstance(error, BrokenExecutor) and not self.suspects:
                        self._start_again()
                        continue
                    chunk = lost(error, len(self.in_hand))
                yield self.in_hand, chunk
        finally:
            self._abandon()

    def _send(self) -> None:
        window = 1 if self.suspects else self.window
        while self.waiting and len(self.running) < window:
            size = 1 if self.suspects else min(self.chunk_size(), len(self.waiting))
            self.in_hand = [self.waiting.popleft() for _ in range(size)]
            parcel = _Parcel([self.tasks[index] for index in self.in_hand], self.own_modules)
            future = self.executor.submit(self.job, parcel)
            self.running[future] = self.in_hand
            self.in_hand = []
            future.add_done_callback(self.done.put)
        self.window = IN_FLIGHT

    def _receive(self) -> Chunk:
        """The next chunk to finish. Raises Empty if none does soon."""
        future = self.done.get(timeout=PATIENCE_SECONDS)
        self.in_hand = self.running.pop(future)
        chunk = future.result()
        self.suspects = max(self.suspects - 1, 0)
        return chunk

    def _start_again(self) -> None:
        """A dead worker breaks the whole local pool, so all that was under way goes again."""
        unfinished = sorted(chain(self.in_hand, *self.running.values()))
        self.waiting.extendleft(reversed(unfinished))
        self.suspects = min(len(unfinished), IN_FLIGHT)
        self.running = {}
        self.done = SimpleQueue()
        self.executor = workers.connect(self.where)

    def _abandon(self) -> None:
        """After a failure or an interrupt, nobody wants the chunks that are still under way."""
        if self.local and self.running:
            workers.stop_local_pool()
        else:
            for future in self.running:
                future.cancel()


class _Parcel:
    """Tasks that travel as the function does, whichever pickler the executor uses."""

    def __init__(self, tasks: list[Any], own_modules: list[ModuleType]) -> None:
        self.tasks = tasks
        self.own_modules = own_modules

    def __iter__(self) -> Iterator[Any]:
        return iter(self.tasks)

    def __reduce__(self) -> tuple[Any, ...]:
        return pickle.loads, (workers.pack(self.tasks, self.own_modules),)
