"""Run one case through papermill, and replace its output only when the run is whole."""

import logging
import os
import re
import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

import nbformat
import papermill
from nbclient.exceptions import DeadKernelError
from nbformat.v4 import new_code_cell, upgrade
from papermill.exceptions import PapermillExecutionError

from betabook.errors import AnalysisError, InputError
from betabook.report import cells, pages
from betabook.report.paths import without_machine_paths
from betabook.runner import freshness, parameters, staging, subject
from betabook.runner.cases import Case
from betabook.runner.kernels import ThisPython
from betabook.runner.watching.betabook_watch import is_cache
from betabook.runner.workbook import write_workbook

# Objects made between runs of Python's garbage collector. Its default of 700 has it walk through
# the large libraries again and again while they are imported and draw.
COLLECTION_THRESHOLD = 100_000


def execute(case: Case) -> None:
    """Check the parameters, run the notebook in a hidden folder, and move that into place."""
    library = freshness.library_state()
    staging.clear_dead_runs(case.root)
    if (waiting := staging.waiting_folder(case)).exists():
        staging.put_in_place(waiting, case)
        if freshness.is_fresh(case.folder, case.root, library):
            return
    # Before the file's values are read, and from a Case that has not read them earlier.
    inputs = freshness.states([case.file, case.notebook], case.root)
    case = replace(case)
    inputs = freshness.states(_known_inputs(case), case.root) | inputs
    with staging.hidden_folder(case) as folder:
        notebook = upgrade(nbformat.read(case.notebook, as_version=4))
        subject.adapt(notebook, case)
        _inject(notebook, case.values)
        _run_notebook(notebook, case, folder)
        inputs = freshness.with_watched(inputs, folder, case.root)
        edited = list(freshness.changed(inputs, case.root))
        write_workbook(folder)
        title = subject.report_title(notebook, case)
        pages.write_page(folder, case.study, case.name, case.notebook.parent, title)
        # A rename keeps sizes and times, so an output that is later lost or edited shows too.
        made = freshness.states(folder.rglob("[!.]*"), folder)
        final = case.folder.relative_to(case.root)
        inputs |= {str(final / name): state for name, state in made.items()}
        freshness.write_record(folder, library, inputs)
        staging.put_in_place(folder, case)
    if edited:
        message = f"{edited[0]} changed while {case.source} ran, so that is still out of date"
        print(f"betabook: {message}", file=sys.stderr)


def _known_inputs(case: Case) -> list[Path]:
    paths = [case.root / "requirements.lock"]
    for path in case.named_paths():
        if os.path.isfile(path):
            paths.append(path)
        elif os.path.isdir(path) and not (
            case.folder.is_relative_to(path) or _is_hidden(path, case)
        ):
            paths += [path, *(inner for inner in path.iterdir() if not is_cache(inner.name))]
    return paths


def _is_hidden(path: Path, case: Case) -> bool:
    return path.is_relative_to(case.root) and freshness.is_hidden(path.relative_to(case.root))


def _inject(notebook: nbformat.NotebookNode, values: dict[str, Any]) -> None:
    """Set the case's values in a cell after the parameters, as papermill would."""
    cells.leave_out(notebook, cells.INJECTED)
    if values:
        cell = new_code_cell(parameters.as_source(values), metadata={"tags": [cells.INJECTED]})
        tagged = [cells.has_tag(cell, "parameters") for cell in notebook.cells]
        notebook.cells.insert(tagged.index(True) + 1, cell)


def _run_notebook(notebook: nbformat.NotebookNode, case: Case, folder: Path) -> None:
    executed = folder / "notebook.ipynb"
    failed = case.folder.with_name(f"{case.name}.failed.ipynb")
    failed.unlink(missing_ok=True)
    start = (
        f"__import__('gc').set_threshold({COLLECTION_THRESHOLD}) or "
        f"__import__('betabook.models.guard').models.guard.end_with_parent({os.getpid()}) or "
        f"__import__('betabook.runner.freshness').runner.freshness.watch({str(folder)!a})"
    )
    logging.getLogger("papermill").setLevel(logging.CRITICAL)  # a failure is reported below
    try:
        papermill.execute_notebook(
            notebook,
            _literally(executed),
            kernel_name="python3",
            language="python",
            cwd=case.root,
            progress_bar=False,
            request_save_on_cell_execute=False,
            stderr_file=sys.stderr,
            kernel_manager_class=ThisPython,
            extra_arguments=[
                f"--IPKernelApp.exec_lines={start}",
                "--IPKernelApp.parent_handle=0",  # else it ends before its workers do
                "--log-level=CRITICAL",
            ],
            store_widget_state=False,
        )
    except PapermillExecutionError as error:
        executed.replace(failed)
        kind = InputError if error.ename == "InputError" else AnalysisError
        cause = error.evalue if kind is InputError else f"{error.ename}: {error.evalue}"
        raise kind(
            f"{case.source} failed in cell [{error.exec_count}] of {case.notebook.name}:\n"
            + re.sub(r"(?m)^", "    ", error.source)
            + f"\n{cause}\nThe run so far is in {failed.relative_to(case.root)}."
        ) from None
    except DeadKernelError:
        raise AnalysisError(f"{case.source}: the kernel died.") from None
    finished = nbformat.read(executed, as_version=4)
    _check_complete(case, finished)
    _remove_paths_of_the_run(finished, case.root)
    nbformat.write(finished, executed)


def _remove_paths_of_the_run(notebook: nbformat.NotebookNode, root: Path) -> None:
    """The executed notebook is sent with its page. What its cells show stays, for nbval."""
    for key in ("input_path", "output_path"):
        notebook.metadata.papermill.pop(key, None)
    for cell in notebook.cells:
        for output in cell.get("outputs", ()):
            if output.get("name") == "stderr":
                output.text = without_machine_paths(output.text, root)


def _check_complete(case: Case, notebook: Any) -> None:
    """papermill takes sys.exit() for success, but the cells after it made nothing."""
    for cell in notebook.cells:
        if cell.metadata.papermill.status != "completed":
            raise AnalysisError(f"{case.source} stopped before the end, at:\n{cell.source}")


def _literally(path: Path) -> str:
    """papermill takes a path for a format string."""
    return str(path).replace("{", "{{").replace("}", "}}")
