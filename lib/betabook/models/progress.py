"""The progress of a batch: a bar where it can be redrawn, and else a line now and then."""

import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

PLAIN_VARIABLE = "BETABOOK_PLAIN_PROGRESS"  # set for a notebook whose messages go to a log
SECONDS_BETWEEN_LINES = 30.0


@contextmanager
def progress_of(label: str, done: int, total: int) -> Iterator[Callable[[int], object]]:
    """A function to call with each count of finished tasks. With no label it shows nothing."""
    if not label:
        yield lambda count: None
    elif _can_redraw():
        from tqdm import tqdm

        with tqdm(desc=label, initial=done, total=total) as bar:
            yield bar.update
    else:
        yield _Lines(label, done, total).update


def _can_redraw() -> bool:
    in_notebook = type(sys.stderr).__module__.startswith("ipykernel")
    return PLAIN_VARIABLE not in os.environ and (in_notebook or sys.stderr.isatty())


class _Lines:
    def __init__(self, label: str, done: int, total: int) -> None:
        self.label = label
        self.done = done
        self.total = total
        self._last = time.monotonic()
        if total - done > 1:
            self._say()

    def update(self, count: int) -> None:
        self.done += count
        if time.monotonic() - self._last >= SECONDS_BETWEEN_LINES:
            self._say()

    def _say(self) -> None:
        self._last = time.monotonic()
        print(f"{self.label}: {self.done} of {self.total} done", file=sys.stderr, flush=True)
