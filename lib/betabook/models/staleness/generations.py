"""A generation: the runs of one model that were made with the same files and environment.

A model's key cannot hold all that its results depend on. So its runs are kept in generations, of
which one is in use. One that turns out to be stale is set aside, and stays on disk.
"""

import inspect
import math
import os
import pickle
import reprlib
import time
import warnings
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from betabook.cautions import Caution
from betabook.errors import AnalysisError, InputError
from betabook.models.cache import Cache, Generation
from betabook.models.chunks import Chunk
from betabook.models.packages import is_betabook
from betabook.models.staleness import agreement
from betabook.models.staleness.opened_files import Opened, content, may_be_output

PAUSE_SECONDS = 2.0  # a loop calls again sooner than this, and a person who edits something later


@dataclass
class _Trust:
    """What this process has done with a generation since it made it or last checked it."""

    analysis: object  # in which it did so
    asked: set[bytes] = field(default_factory=set)
    last_used: float = field(default_factory=time.time)


class _Point(NamedTuple):
    """A task with its stored result."""

    key: bytes
    task: Any
    result: Any


_trusted: dict[bytes, _Trust] = {}  # by the generation's prefix


class CachedBatch:
    """The cache's part in one batch: it gives what is `known`, and keeps what is run.

    `describe` puts a task into words.
    """

    def __init__(
        self,
        cache: Cache,
        function: Callable[[Any], Any],
        tasks: Sequence[Any],
        describe: Callable[[Any], str],
    ) -> None:
        self.cache = cache
        self.function = function
        self.tasks = tasks
        self.describe = describe
        self.model = cache._identify(function)
        self.keys = [self.model.key(task) for task in tasks]
        self.analysis = _current_analysis()
        self.generation = self._choose_generation()
        self.samples: dict[int, bytes] = {}  # tasks for a later check, pickled, by position
        self.has_run = False

    def known(self, run: Callable[[Any], Chunk]) -> dict[int, Any]:
        """The stored results by position, checked if need be by a `run` of one task."""
        found = self._fetch(self.keys)
        if self._needs_check():
            if not self._passes_check(found, run):
                found = self._fetch(self.keys)
            _trusted[self.generation.prefix] = _Trust(self.analysis)
        trust = _trusted.setdefault(self.generation.prefix, _Trust(analysis=None))
        trust.asked.update(self.keys)

        # Only an analysis that has checked the old runs may vouch for them with a new one.
        waiting = [position for position in range(len(self.tasks)) if position not in found]
        if trust.analysis is self.analysis and not self.model.self_contained:
            for position in waiting[:1] + waiting[-1:]:
                with suppress(Exception):  # before the run, which may change its task
                    self.samples[position] = pickle.dumps(self.tasks[position])
        return found

    def keep(self, results: Mapping[int, Any], opened: Opened | None) -> None:
        """Store results by position. A NaN may come of a passing fault, so it is left out."""
        self.has_run = True
        good = {position: each for position, each in results.items() if not is_nan(each)}
        self._note(opened)
        self._store({self.keys[position]: each for position, each in good.items()})
        sampled = self.samples.keys() & good.keys()
        if sampled:
            with self.cache._editing(self.generation) as generation:
                generation.sample = self.keys[max(sampled)], self.samples[max(sampled)]

    def close(self) -> None:
        """End the batch, whether or not it was finished."""
        if self.has_run:
            self.cache._remember_own_changes(self.function, self.model)
            changes = [] if self._is_chosen() else self._changes(self.generation)
            if changes:  # its runs are then of two kinds
                with self.cache._editing(self.generation) as generation:
                    generation.set_aside = True
                self._tell_of_stale(self.generation, f"{changes[0]} changed while the model ran")
        if self.generation.prefix in _trusted:
            _trusted[self.generation.prefix].last_used = time.time()

    def _choose_generation(self) -> Generation:
        generations = self.cache._generations(self.model.digest)
        chosen = [each for each in generations if each.number == self.cache.generation]
        in_use = [each for each in generations if not each.set_aside]
        for generation in chosen or in_use:
            if chosen or not self._changes(generation):
                return generation
        if self.cache.generation is not None:
            raise InputError(
                f"The cache {self.cache.folder} has no generation {self.cache.generation} of this "
                "model. Leave out `generation` to run the model afresh."
            )
        if in_use:
            self._tell_of_stale(in_use[0], f"{self._changes(in_use[0])[0]} has changed")
        return self._new_generation()

    def _is_chosen(self) -> bool:
        """Whether the user has asked for this generation, and so vouches for it."""
        return self.generation.number == self.cache.generation

    def _new_generation(self) -> Generation:
        generation = self.cache._add_generation(self.model.digest, self.model.reading.environment)
        _trusted[generation.prefix] = _Trust(self.analysis)
        return generation

    def _changes(self, generation: Generation) -> list[str]:
        """What differs from when its runs were made. A missing file is left to the check."""
        variables = generation.environment.items() ^ self.model.reading.environment.items()
        files = [path for path, old in generation.files.items() if content(path) not in (old, None)]
        return [
            *(f"The environment variable {name}" for name, _ in sorted(variables)),
            *(f"The file {os.path.basename(path)}" for path in files),
        ]

    def _needs_check(self) -> bool:
        """Once in an analysis, but not for each step of a user's own loop over new points."""
        if not self.cache.check or self._is_chosen() or self.model.self_contained:
            return False
        trust = _trusted.get(self.generation.prefix)
        if trust is None or trust.analysis is None:
            return True
        if trust.analysis is self.analysis:
            return False
        paused = time.time() - trust.last_used > PAUSE_SECONDS
        return paused or not trust.asked.isdisjoint(self.keys)

    def _points_to_check(self, found: Mapping[int, Any]) -> list[_Point]:
        """First a late one, since an analysis starts at the means, where many terms vanish."""
        points = {}
        if self.generation.sample:
            key, pickled = self.generation.sample
            with suppress(Exception):  # its class is gone, or its result cannot be read
                points[key] = _Point(key, pickle.loads(pickled), self._fetch([key])[0])
        if found:
            key = self.keys[max(found)]
            points[key] = _Point(key, self.tasks[max(found)], found[max(found)])
        return list(points.values())

    def _passes_check(self, found: Mapping[int, Any], run: Callable[[Any], Chunk]) -> bool:
        """Whether the generation stays in use. A point that cannot be run proves nothing."""
        typical = list(found.values())[:1]
        doubt = ""
        for point in self._points_to_check(found):
            try:
                first = self._run_again(point, run)
                change = agreement.gaps(point.result, first.results[0], typical)
                if not change:
                    return True
                second = self._run_again(point, run)
            except AnalysisError as error:
                doubt = str(error)
            else:
                return self._is_noise(point, change, first, second)
        if doubt:
            self._tell_of_doubt(doubt)
        return True

    def _run_again(self, point: _Point, run: Callable[[Any], Chunk]) -> Chunk:
        self.has_run = True
        chunk = run(_copy(point.task))
        self._note(chunk.opened)
        if chunk.failure or is_nan(chunk.results[0]):
            reason = chunk.failure.reason if chunk.failure else "its result is undefined"
            raise AnalysisError(f"At {self.describe(point.task)} the model fails today ({reason})")
        return chunk

    def _is_noise(self, point: _Point, change: agreement.Gaps, first: Chunk, second: Chunk) -> bool:
        """Judge a `change` by two new runs. If it is more than noise, start a new generation."""
        result = first.results[0]
        finding = (
            f"At {self.describe(point.task)} the model gave {reprlib.repr(point.result)}, and "
            f"today gives {reprlib.repr(result)}"
        )
        with self.cache._editing(self.generation) as generation:
            for path, gap in agreement.gaps(result, second.results[0]).items():
                generation.noise[path] = max(gap, generation.noise.get(path, 0.0))
            generation.set_aside |= agreement.beyond_noise(change, generation.noise)
        if not self.generation.set_aside:
            self._tell_of_doubt(f"{finding}. Its results vary from one run to the next")
            return True
        stale = self.generation
        self.generation = self._new_generation()
        self._note(first.opened)
        self._store({point.key: result})
        with self.cache._editing(self.generation) as generation:
            generation.noise = stale.noise
            generation.sample = stale.sample
        self._tell_of_stale(stale, finding)
        return False

    def _note(self, opened: Opened | None) -> None:
        """Record the data files that runs have read, with the content that they first had."""
        if opened is None:
            return
        old = self.generation
        new = opened.read - opened.written - old.files.keys() - old.outputs
        rewritten = {path for path in old.recent if content(path) != old.files[path]}
        outputs = rewritten | (opened.written & old.files.keys())
        settled = {path for path in old.recent if not may_be_output(path, opened)}
        if not (new or outputs or settled):
            return
        digests = {path: digest for path in new if (digest := content(path))}
        recent = {path for path in digests if may_be_output(path, opened)}
        with self.cache._editing(self.generation) as generation:
            generation.outputs |= outputs
            files = digests | generation.files
            generation.files = {path: files[path] for path in files.keys() - generation.outputs}
            generation.recent = (generation.recent | recent) - generation.outputs - settled

    def _fetch(self, keys: Sequence[bytes]) -> dict[int, Any]:
        return self.cache.fetch([self.generation.prefix + key for key in keys])

    def _store(self, results: Mapping[bytes, Any]) -> None:
        self.cache.store({self.generation.prefix + key: each for key, each in results.items()})

    def _tell_of_stale(self, generation: Generation, finding: str) -> None:
        _warn(
            f"{finding}, so the model's cached runs are set aside. To use them after all, "
            f"pass cache=Cache(folder, generation={generation.number})."
        )

    def _tell_of_doubt(self, finding: str) -> None:
        _warn(
            f"{finding}, so its cached runs could not be checked. They are used as they are. If "
            "the model has changed, pass cache=Cache(folder, version=...) with a new version."
        )


def is_nan(result: object) -> bool:
    """Whether a result, or one of several in a dict, is undefined."""
    values = result.values() if isinstance(result, dict) else [result]
    return any(isinstance(value, float) and math.isnan(value) for value in values)


def _current_analysis() -> object:
    """A token for the user's call into betabook, such as `solve`, that has led here.

    It is kept among the local variables of that call, and so lasts just as long.
    """
    frame = inspect.currentframe()
    outermost = frame
    while frame:
        if is_betabook(frame.f_globals.get("__name__")):
            outermost = frame
        frame = frame.f_back
    return outermost.f_locals.setdefault("<analysis>", object()) if outermost else object()


def _copy(task: Any) -> Any:
    """A model may change its task."""
    with suppress(Exception):
        return pickle.loads(pickle.dumps(task))
    return task


def _warn(text: str) -> None:
    # With no file's name, which would put this machine's paths into a notebook's page.
    warnings.warn_explicit(Caution(text, "suspect_input"), UserWarning, "betabook", 0)
