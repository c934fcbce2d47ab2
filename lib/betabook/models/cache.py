"""Finished runs on disk, so that an analysis that was killed goes on where it stopped."""

import os
import pickle
import sqlite3
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from betabook.errors import InputError
from betabook.models.fingerprint import Reading, fingerprint
from betabook.models.packages import file_digest

KEY_BYTES = 16  # of the model's digest and of the task's: 128 bits do not meet by chance
LOCK_SECONDS = 60  # how long to wait while another analysis writes to the same folder
PREFIX_BYTES = 12  # of a generation's random prefix, which makes its keys unlike all others

# The digest of a model after it has run, and the one that it had before. What it changes by itself,
# such as a count of its calls or a table of known results, does not make it another model.
_first_digests: dict[bytes, bytes] = {}


class Identity(NamedTuple):
    """A model as the cache knows it."""

    digest: bytes
    memory: bytes  # the digest of its code and data, before any changes of its own
    reading: Reading
    lenient: bool
    self_contained: bool  # whether the digest is known to cover all that matters

    def key(self, task: Any) -> bytes:
        """The key of one run."""
        return self.digest + Reading(task, self.lenient, self.reading).whole()[:KEY_BYTES]


@dataclass
class Generation:
    """What is known of some runs of a model: see `staleness.generations`."""

    number: int  # by which a user can name it
    prefix: bytes  # of the keys of its runs
    environment: dict[str, bytes]  # the digest of each variable that the model names
    files: dict[str, bytes] = field(default_factory=dict)  # likewise of each file that it has read
    recent: set[str] = field(default_factory=set)  # those files that it may have written itself
    outputs: set[str] = field(default_factory=set)  # those that it has proved to write
    sample: tuple[bytes, bytes] | None = None  # the key and the pickled task of a late run
    noise: dict[str, float] = field(default_factory=dict)  # the widest gaps between repeated runs
    set_aside: bool = False


@dataclass(frozen=True)
class Cache:
    """A folder of results, keyed on a model's code and data and on its inputs.

    Wherever `cache=` is taken, a folder's name will do. The cache also follows the files that
    the model opens from Python and the environment variables that it names. For anything else, an
    analysis first runs one stored point again. If the result has changed, it warns and sets the
    stored runs aside. One point may not feel a change, so declare what you know of in `files` or
    `version`. The folder holds pickles, so use only one that you trust. Delete it to clear the
    cache.

    Parameters
    ----------
    folder : str or path
        Where the results are kept. It is made on first use, and analyses may share it.
    files : sequence of str or path, optional
        Files that the model reads through compiled code or another program. A change to their
        content makes it a new model.
    version : str, optional
        Stands for anything else, such as a database or the release of a solver behind a launcher:
        change it whenever they change. With a version, the model may also use objects whose state
        cannot be read, such as an open connection.
    check : bool, default True
        Whether to run one stored point again. Turn it off if even one run is too dear.
    generation : int, optional
        Use the runs that a warning named by this number when it set them aside, unchecked.

    Examples
    --------
    >>> import betabook, tempfile
    >>> def moment(span):
    ...     print("running", span)
    ...     return span**2 / 8
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     cache = betabook.Cache(folder, version="2024 R2", check=False)
    ...     betabook.run_all(moment, [4], "serial", cache)
    ...     betabook.run_all(moment, [4, 6], "serial", cache)
    running 4
    [2.0]
    running 6
    [2.0, 4.5]
    """

    folder: str | os.PathLike[str]
    files: Sequence[str | os.PathLike[str]] = ()
    version: str | None = None
    check: bool = True
    generation: int | None = None

    def __post_init__(self) -> None:
        if isinstance(self.files, str | os.PathLike):
            raise InputError(f"files: give a list, such as [{os.fspath(self.files)!r}].")

    def keys(self, function: Callable[..., Any], tasks: Sequence[Any]) -> list[bytes]:
        """A key for each task's result, from the model's code and data and from the task.

        Parameters
        ----------
        function : callable
            The model.
        tasks : sequence
            Its argument in each run.

        Returns
        -------
        list of bytes
            They are the same in every process with the same version of Python.

        Raises
        ------
        InputError
            If one of `files` is missing, or if the state of an object that the model uses cannot
            be read and there is no `version`.
        """
        model = self._identify(function)
        return [model.key(task) for task in tasks]

    def fetch(self, keys: Sequence[bytes]) -> dict[int, Any]:
        """The results that are known.

        Parameters
        ----------
        keys : sequence of bytes
            From `keys`.

        Returns
        -------
        dict
            Each result by the position of its key. One that cannot be unpickled is left out, and
            so is run again.
        """
        found = {}
        with self._database() as database:
            for position, key in enumerate(keys):
                for (value,) in database.execute("SELECT value FROM runs WHERE key = ?", [key]):
                    with suppress(pickle.UnpicklingError, EOFError, AttributeError, ImportError):
                        found[position] = pickle.loads(value)
        return found

    def store(self, results: Mapping[bytes, Any]) -> None:
        """Keep results: all of them or, if the process is killed meanwhile, none.

        Parameters
        ----------
        results : mapping
            Each result by its key from `keys`.
        """
        from cloudpickle import dumps

        rows = [(key, dumps(value)) for key, value in results.items()]
        with self._database() as database:
            database.executemany("INSERT OR REPLACE INTO runs VALUES (?, ?)", rows)

    def _identify(self, function: Callable[..., Any]) -> Identity:
        lenient = self.version is not None
        reading = Reading(function, lenient)
        memory = _first_digests.get(reading.memory, reading.memory)
        files = [file_digest(Path(file)) for file in self.files]
        python = sys.version_info[:2]  # bytecode means something else in another version
        digest = fingerprint((memory, reading.disk, files, self.version, python))[:KEY_BYTES]
        return Identity(digest, memory, reading, lenient, reading.is_dam_alone())

    def _remember_own_changes(self, function: Callable[..., Any], before: Identity) -> None:
        with suppress(InputError):  # the next batch will say so
            after = Reading(function, before.lenient).memory
            _first_digests.setdefault(before.memory, before.memory)
            _first_digests.setdefault(after, before.memory)

    def _generations(self, model: bytes) -> list[Generation]:
        """Those of a model, the newest first."""
        query = "SELECT record FROM generations WHERE model = ? ORDER BY number DESC"
        with self._database() as database:
            rows = database.execute(query, [model]).fetchall()
        return [Generation(**pickle.loads(record)) for (record,) in rows]

    def _add_generation(self, model: bytes, environment: dict[str, bytes]) -> Generation:
        with self._database() as database:
            row = database.execute("INSERT INTO generations (model) VALUES (?)", [model])
            generation = Generation(row.lastrowid or 0, os.urandom(PREFIX_BYTES), environment)
            _save(generation, database)
        return generation

    @contextmanager
    def _editing(self, generation: Generation) -> Iterator[Generation]:
        """Bring a generation up to date, and save the changes, while other analyses wait."""
        with self._database() as database:
            database.execute("BEGIN IMMEDIATE")
            query = "SELECT record FROM generations WHERE number = ?"
            rows = database.execute(query, [generation.number]).fetchall()
            record = pickle.loads(rows[0][0]) if rows else {}
            exists = record.get("prefix") == generation.prefix  # unless the folder was cleared
            if exists:
                vars(generation).update(record)
            yield generation
            if exists:
                _save(generation, database)

    @contextmanager
    def _database(self) -> Iterator[sqlite3.Connection]:
        """One transaction: a kill leaves all of it or none, and analyses can share the folder."""
        path = Path(self.folder) / "runs.sqlite"
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            with closing(sqlite3.connect(path, timeout=LOCK_SECONDS)) as database, database:
                database.execute("CREATE TABLE IF NOT EXISTS runs (key PRIMARY KEY, value)")
                database.execute(
                    "CREATE TABLE IF NOT EXISTS generations "
                    "(number INTEGER PRIMARY KEY, model, record)"
                )
                yield database
        except (OSError, sqlite3.Error) as error:
            raise InputError(
                f"The cache {path} cannot be used ({error}). Delete it, or name another folder."
            ) from None


def _save(generation: Generation, database: sqlite3.Connection) -> None:
    record = pickle.dumps(vars(generation))  # plain data, which any later release can read
    update = "UPDATE generations SET record = ? WHERE number = ?"
    database.execute(update, [record, generation.number])
