"""A case that brings its own problem or data is the user's, and says nothing of the paper."""

import os
from pathlib import Path
from typing import Any

from nbformat import NotebookNode

from betabook.errors import InputError, suggest
from betabook.files.documents import read_yaml
from betabook.files.scalars import NULLS
from betabook.report import cells
from betabook.runner import parameters
from betabook.runner.cases import Case


def adapt(notebook: NotebookNode, case: Case) -> None:
    """For a user's own subject, leave out the cells tagged `paper` and take the user's title."""
    brought = _brought(notebook, case)
    if not brought:
        return
    cells.leave_out(notebook, cells.PAPER)
    if cells.declarations(notebook).get("report"):
        cells.leave_out(notebook, cells.EXERCISE, cells.SOLUTION)
    cells.retitle(notebook, _title(case, brought))
    for cell in notebook.cells:
        if cells.has_tag(cell, "parameters"):  # its defaults would still name the paper's files
            cell.source = parameters.with_values(cell.source, case.values)


def report_title(notebook: NotebookNode, case: Case) -> str | None:
    """A report is named after its problem, whoever supplied that. A lesson gives None."""
    if not cells.declarations(notebook).get("report"):
        return None
    return _title(case, _subject(notebook, case))


def _subject(notebook: NotebookNode, case: Case) -> list[str]:
    """The parameters that hold the problem or the data: those declared, else any naming a file."""
    names = cells.declarations(notebook).get("subject")
    if names is None:
        return [
            name
            for name in case.declared
            if any(os.path.isfile(path) for path in case.paths_in(case.value_of(name)))
        ]
    for name in names:
        if name not in case.declared:
            raise InputError(
                f"{case.notebook.name}: the metadata of the parameters cell names {name!r} as "
                f"its subject, and there is no such parameter. {suggest(name, case.declared)}"
            )
    return names


def _brought(notebook: NotebookNode, case: Case) -> list[str]:
    """Those of them to which the case gives another value than the notebook's."""
    return [
        name
        for name in _subject(notebook, case)
        if not _is_the_notebooks(case, case.value_of(name), case.declared[name].default)
    ]


def _is_the_notebooks(case: Case, value: Any, default: Any) -> bool:
    if value is None:  # it brings nothing
        return True
    return _spelt_alike(case, value) == _spelt_alike(case, default)


def _spelt_alike(case: Case, value: Any) -> Any:
    """A path has many spellings, and so have "one file" and "no file"."""
    if isinstance(value, dict):
        return {_spelt_alike(case, k): _spelt_alike(case, x) for k, x in value.items()} or ()
    if isinstance(value, list):
        items = tuple(_spelt_alike(case, item) for item in value)
        return items[0] if len(items) == 1 else items
    if isinstance(value, str):
        return tuple(case.paths_in(value))
    return () if value is None else value


def _title(case: Case, names: list[str]) -> str:
    """The `title` of the first problem file that these parameters name, else the case's name."""
    paths = (path for name in names for path in case.paths_in(case.value_of(name)))
    return next(filter(None, map(_title_in, paths)), case.name)


def _title_in(path: Path) -> str:
    if path.suffix.lower() not in (".yaml", ".yml"):
        return ""
    try:
        title = read_yaml(path, as_text=True).get("title")
    except InputError:  # the notebook reports it, when it reads the file
        return ""
    return title.strip() if isinstance(title, str) and title not in NULLS else ""
