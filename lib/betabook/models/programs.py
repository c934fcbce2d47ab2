"""An external program as a model: fill a template, run it in a folder of its own, read a number."""

import codecs
import locale
import math
import os
import shutil
import subprocess
import sys
import tempfile
import time
import uuid
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from betabook.errors import AnalysisError, InputError, at
from betabook.models import guard, printout, templates
from betabook.models.batches import CacheLike
from betabook.models.fingerprint import OnDisk
from betabook.models.packages import file_digest
from betabook.models.pointwise import Pointwise
from betabook.models.workers import Where
from betabook.plain_text import PathLike, read_bytes

MAX_BYTES = 512 * 2**20  # of the template and of each file, which travel to the workers in memory
QUOTED_COMPLAINT = 400  # characters from the end of a failed program's output
WAIT_SECONDS = 0.2  # at a time, since on Windows an interrupt does not end a wait
STDOUT = "stdout.txt"
STDERR = "stderr.txt"

Reader = str | Mapping[str, str] | Callable[[Path], Any] | None


class ExternalProgram(Pointwise):
    """A limit state or `define` step whose value comes from running a program.

    For each point it makes a new folder, writes the input file there, runs the command in it and
    reads the result. It is called like any `Pointwise`, and with several results
    ``program["name"]`` is the function for one of them.

    Parameters
    ----------
    command : list of str or Path
        The program and its arguments; no shell is involved. It runs inside the run's folder, so
        give other files as `Path` objects, which are made absolute, or list them in `files`. An
        argument may hold ``{{name}}``.
    template : str or path, optional
        The input file, with ``{{name}}`` or ``{{name:12.6e}}`` where a value goes. It is written to
        the run's folder under its own name, less any ending ".template".
    read : str, dict of str or callable, optional
        A regular expression whose one group is the number (the last match counts), a dict of them
        for several results, or a function of the run's folder. By default the whole output is the
        number.
    output : str, default "stdout.txt"
        The file that `read` searches. The default holds what the program printed.
    files : sequence of str or path, optional
        Further files to copy into each run's folder, such as a mesh.
    stdin : bool, default False
        Whether to feed the filled template to standard input.
    timeout : float, optional
        Seconds, after which the program and all that it started are killed. By default no limit.
    folder : str or path, optional
        Where the runs' folders go. By default among the temporary files.
    keep : bool, default False
        Whether to keep the folder of every run. By default only that of a failed run is kept, and
        with ``on_error="undefined"`` only that of the first, under a name like "undefined-3f9a".
    executor : None, int, str or Executor, default None
        Where the work runs, as in `run_all`. With None it takes the executor of its Problem, or
        else a local process on each core.
    cache : str, path or Cache, optional
        A folder that keeps each result, as in `run_all`. By default that of its Problem, if any.
    on_error : {"raise", "undefined"}, default "raise"
        What a failed run becomes: an AnalysisError that names the point and the folder, or NaN.

    Attributes
    ----------
    arguments : tuple of str
        The names in the template and the command.
    template : Path or None
        As given, made absolute.
    files : list of Path
        As given, made absolute.

    Raises
    ------
    InputError
        If the program or a file is not found, or the settings cannot work.

    Examples
    --------
    >>> import betabook, sys
    >>> solver = [sys.executable, "-S", "-c", "print('M =', {{q}} * 6**2 / 8)"]
    >>> moment = betabook.ExternalProgram(solver, read="M = (.+)", executor="serial")
    >>> moment(q=[2.0, 4.0])
    array([ 9., 18.])
    """

    _expensive = True

    def __init__(
        self,
        command: Sequence[PathLike],
        template: PathLike | None = None,
        read: Reader = None,
        *,
        output: str = STDOUT,
        files: Sequence[PathLike] = (),
        stdin: bool = False,
        timeout: float | None = None,
        folder: PathLike | None = None,
        keep: bool = False,
        executor: Where = None,
        cache: CacheLike = None,
        on_error: str = "raise",
    ) -> None:
        command = _absolute_command(command)
        self.template = Path(template).absolute() if template else None
        self.files = [Path(file).absolute() for file in files]
        input_name = self.template.name.removesuffix(".template") if self.template else ""
        names = [input_name, *{output, STDOUT, STDERR}, *(file.name for file in self.files)]
        if len(set(map(os.path.normcase, names))) < len(names):
            raise InputError(
                "The template, the output and each of `files` need names of their own, other "
                f"than {STDOUT} and {STDERR}."
            )
        if stdin and not template:
            raise InputError("stdin: there is no template to feed to the program.")
        if timeout is not None and not timeout > 0:
            raise InputError(f"timeout: give a positive number of seconds, not {timeout}.")
        for pattern in read.values() if isinstance(read, Mapping) else [read]:
            if isinstance(pattern, str):
                printout.check_pattern(pattern)
        self.run = _Run(
            command=command,
            input_name=input_name,
            read=read,
            output=output,
            stdin=stdin,
            timeout=timeout,
            folder=os.path.abspath(folder) if folder else None,
            keep=keep,
            first_failure=f"undefined-{uuid.uuid4().hex[:8]}" if on_error == "undefined" else "",
        )
        arguments = self._with_inputs().placeholders()
        if not arguments:
            raise InputError(
                "The program gets no value. Write {{name}} in the template or command."
            )
        super().__init__(self.run, arguments, executor, cache, on_error)

    def _current(self) -> "_Run":
        """Files are read afresh for each batch, so that an edit is never missed."""
        run = self._with_inputs()
        if set(run.placeholders()) != set(self.arguments):
            raise InputError(f"{self.template} has other names now. Make a new ExternalProgram.")
        return run

    def _with_inputs(self) -> "_Run":
        paths = {path.name: path for path in self.files}
        if self.template:
            paths[self.run.input_name] = self.template
        inputs = {}
        for name, path in paths.items():
            with at(path):
                inputs[name] = read_bytes(path, MAX_BYTES)
        return replace(self.run, inputs=inputs)


@dataclass(frozen=True)
class _Run:
    """All that a worker needs for one run. The settings are those of ExternalProgram."""

    command: tuple[str, ...]
    input_name: str  # of the filled template, or "" if there is none
    read: Reader
    output: str
    stdin: bool
    timeout: float | None
    folder: str | None
    keep: bool
    first_failure: str  # the name for its folder, or "" if a failure ends the analysis
    inputs: Mapping[str, bytes] = field(default_factory=dict)  # each file's content, by name

    def __fingerprint__(self) -> tuple[Any, ...]:
        """The program and the files it is given count; the time limit and the folder do not."""
        named = [word for word in self.command if os.path.isabs(word) and os.path.isfile(word)]
        files = OnDisk((self.inputs, [file_digest(Path(word)) for word in named]))
        return self.command, self.input_name, self.read, self.output, self.stdin, files

    @property
    def template(self) -> str:
        # Bytes that are not UTF-8 pass through unchanged, so a template may be in any code page.
        return self.inputs.get(self.input_name, b"").decode(errors="surrogateescape")

    def placeholders(self) -> list[str]:
        return templates.names_in("\n".join([self.template, *self.command]))

    def __call__(self, /, **values: float) -> Any:
        if self.folder:
            os.makedirs(self.folder, exist_ok=True)
        folder = Path(tempfile.mkdtemp(prefix="run-", dir=self.folder))
        with guard.watching(folder, self.keep) as started:
            self.prepare(values, folder)
            try:
                command = [templates.fill(word, values) for word in self.command]
                self.execute(command, folder, started)
                result = self.result(folder)
            except Exception as error:  # a reader's own division by zero is a failed run too
                is_ours = isinstance(error, AnalysisError)
                reason = error if is_ours else f"{type(error).__name__}: {error}."
                if self.first_failure and not self.keep:
                    _keep_if_first(folder, folder.with_name(self.first_failure))
                raise AnalysisError(f"{reason} The run's files are in {folder}.") from error
            if not self.keep:
                guard.remove_folder(folder)
        return result

    def prepare(self, values: Mapping[str, float], folder: Path) -> None:
        """Write the filled template and the other files."""
        for name, content in self.inputs.items():
            if name == self.input_name:
                content = templates.fill(self.template, values).encode(errors="surrogateescape")
            (folder / name).write_bytes(content)

    def execute(
        self, command: list[str], folder: Path, started: Callable[[int | None], None]
    ) -> None:
        with (
            open(folder / self.input_name if self.stdin else os.devnull, "rb") as stdin,
            open(folder / STDOUT, "wb") as stdout,
            open(folder / STDERR, "wb") as stderr,
        ):
            process = subprocess.Popen(
                command,
                cwd=folder,
                stdin=stdin,
                stdout=stdout,
                stderr=stderr,
                start_new_session=True,  # so that its children can be killed as a group
            )
        try:
            started(process.pid)
            status = _wait(process, self.timeout)
        except subprocess.TimeoutExpired:
            raise AnalysisError(
                f"the program passed its time limit of {self.timeout:g} s."
            ) from None
        finally:
            if process.returncode is None:  # after the time limit or an interrupt
                guard.kill_program(process.pid)
                process.wait()
            started(None)
        if status:
            said = _text(folder / STDERR) or _text(folder / STDOUT)
            raise AnalysisError(
                f"the program ended with status {status}: {said[-QUOTED_COMPLAINT:]!r}."
                + _hint_at_missing_file(command, folder)
            )

    def result(self, folder: Path) -> Any:
        if callable(self.read):
            return self.read(folder)
        if not (folder / self.output).is_file():
            raise AnalysisError(f"the program wrote no {self.output}.")
        text = _text(folder / self.output)
        if isinstance(self.read, Mapping):
            return {name: printout.find_number(each, text) for name, each in self.read.items()}
        return printout.find_number(self.read or printout.WHOLE_OUTPUT, text)


def _keep_if_first(folder: Path, name: Path) -> None:
    """One failed run shows what went wrong, and thousands would fill the disk."""
    try:
        folder.rename(name)  # fails if another run, in any process, has taken the name
    except OSError:
        guard.remove_folder(folder)


def _absolute_command(command: Sequence[PathLike]) -> tuple[str, ...]:
    """The command as it will work from any folder."""
    if isinstance(command, str | os.PathLike) or not command:
        raise InputError("command: give a list such as ['solver', '-i', 'beam.inp'].")
    name, *arguments = command
    program = shutil.which(os.fspath(name))  # on Windows, Python 3.11 takes no Path
    if program is None:
        raise InputError(f"command: {name} is not a program here. Give its full path.")
    words = [os.path.abspath(word) if isinstance(word, Path) else str(word) for word in arguments]
    return os.path.abspath(program), *words


def _hint_at_missing_file(command: list[str], folder: Path) -> str:
    """The usual slip is to name a file that is in the user's folder, but not in the run's."""
    for word in command:
        if os.path.isfile(word) and not os.path.exists(folder / word):
            return f" To let it find {word}, list that in `files`."
    return ""


def _text(path: Path) -> str:
    """A program on Windows may write UTF-16, or the system's code page."""
    content = path.read_bytes()
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = content.decode("utf-16", errors="replace")
    else:
        try:
            text = content.decode("utf-8-sig")
        except UnicodeDecodeError:
            text = content.decode(locale.getencoding(), errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n").strip()


def _wait(process: "subprocess.Popen[bytes]", timeout: float | None) -> int:
    if sys.platform != "win32":
        return process.wait(timeout)
    deadline = time.monotonic() + (timeout or math.inf)
    while time.monotonic() < deadline:
        with suppress(subprocess.TimeoutExpired):
            return process.wait(WAIT_SECONDS)
    return process.wait(0)
