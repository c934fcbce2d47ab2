"""The one rule for paths: they are relative to the project, whoever started the notebook."""

import os
import re
from html import unescape
from pathlib import Path

from betabook.errors import InputError

# The runner tells a notebook's kernel where to save through this environment variable.
OUTPUT_VARIABLE = "BETABOOK_OUTPUT"
SHEETS = ".sheets"  # the file in which a run's tables wait for the workbook

# In plain text, in a string's repr, and as `text.html` and `text.markdown` write a backslash.
_SEPARATOR = r"(?:/|\\+|<span>&#92;</span>|&#92;)"
_START = re.compile(rf"(?:(?<![\w.:/<~…)\]}}])|(?<=file://))(?:/|[A-Za-z]:{_SEPARATOR})")
_FOLDER = re.compile(rf"([^/\\\n]+?){_SEPARATOR}")


def project_root(start: Path | None = None) -> Path:
    """The nearest folder at or above `start` that holds notebooks/ and params/."""
    start = (start or Path.cwd()).resolve()
    for folder in (start, *start.parents):
        if (folder / "notebooks").is_dir() and (folder / "params").is_dir():
            return folder
    raise InputError(
        f"{start} is in no betabook project: no folder at or above it holds notebooks/ and "
        "params/. Change to a project, or make one with 'betabook new DIR'."
    )


def without_machine_paths(text: str, root: Path) -> str:
    """The text with each path relative to the project, or else cut down to its file's name.

    A path is known by its folders' being on this machine, so "kN /m/s" stays as it is.
    """
    project = _SEPARATOR.join(map(re.escape, re.split(r"[/\\]", str(root))))
    text = re.sub(rf"(?<![\w.]){project}{_SEPARATOR}", "", text)
    text = re.sub(rf"(?<![\w.]){project}(?![\w/\\-]|\.\w)", ".", text)
    kept = []
    done = 0
    for start in _START.finditer(text):
        if start.start() >= done and (end := _end_of_folders(text, start)) > start.end():
            kept += [text[done : start.start()], "…/"]
            done = end
    return "".join([*kept, text[done:]])


def _end_of_folders(text: str, start: re.Match[str]) -> int:
    folder = Path(re.sub(_SEPARATOR, "/", start[0]))
    end = start.end()
    while name := _FOLDER.match(text, end):
        folder /= unescape(name[1])
        if not os.path.isdir(folder):
            break
        end = name.end()
    return end
