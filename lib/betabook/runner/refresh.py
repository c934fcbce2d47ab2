"""Store the outputs of a study's default case in its notebook, for readers and for nbval."""

from pathlib import Path
from typing import Any

import nbformat

from betabook.errors import AnalysisError, InputError, suggest
from betabook.report import reproduction
from betabook.report.cells import INJECTED, SOLUTION, has_tag, leave_out
from betabook.runner import freshness
from betabook.runner.cases import Case, all_cases, default_case
from betabook.runner.execute import execute

_METADATA = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python"},
}
_FOLDED_PROSE = {"jupyter": {"source_hidden": True}}
_FOLDED_CODE = {"collapsed": True, "jupyter": {"outputs_hidden": True, "source_hidden": True}}


def refresh(study: str, root: Path) -> None:
    case = _default_case(study, root)
    source = case.notebook.read_bytes()
    execute(case)
    if (root / "data" / "published" / f"{study}.csv").exists():
        reproduction.study_rows(study, case.folder)
    notebook = nbformat.read(case.folder / "notebook.ipynb", as_version=4)
    strip(notebook)
    for cell in notebook.cells:
        if any(output.get("name") == "stderr" for output in cell.get("outputs", ())):
            raise AnalysisError(
                f"This cell of {case.notebook.name} wrote to stderr, which nbval would compare:\n"
                f"{cell.source}\nMend the warning. For a progress bar, give the work a cell of "
                "its own and tag that nbval-ignore-output."
            )
    if str(root) in nbformat.writes(notebook):
        raise AnalysisError(f"{case.notebook.name} shows the path {root}. Show relative paths.")
    if case.notebook.read_bytes() != source:
        raise AnalysisError(f"{case.notebook.name} was edited while it ran, and is left as it is.")
    nbformat.write(notebook, case.notebook)
    freshness.accept(case.folder, root, case.notebook)  # its sources are the same


def strip(notebook: Any) -> None:
    """Remove what differs between two identical runs, and papermill's injected cell."""
    notebook.metadata = nbformat.from_dict(_METADATA)
    leave_out(notebook, INJECTED)
    count = 0
    for position, cell in enumerate(notebook.cells):
        cell.id = f"cell-{position}"
        tags = cell.metadata.get("tags", [])
        kept = {key: cell.metadata[key] for key in ("tags", "betabook") if cell.metadata.get(key)}
        if has_tag(cell, SOLUTION):
            kept |= _FOLDED_CODE if cell.cell_type == "code" else _FOLDED_PROSE
        cell.metadata = nbformat.from_dict(kept)
        if cell.cell_type != "code":
            continue
        cell.execution_count = count = count + 1
        if "nbval-ignore-output" in tags:
            cell.outputs = [output for output in cell.outputs if output.get("name") != "stderr"]
        cell.outputs = _joined_streams(cell.outputs)
        for output in cell.outputs:
            # With no kernel a widget shows an error, and without this entry its still picture.
            output.get("data", {}).pop("application/vnd.jupyter.widget-view+json", None)
            if "execution_count" in output:
                output.execution_count = count


def _joined_streams(outputs: list[Any]) -> list[Any]:
    """The kernel cuts printed text into pieces wherever its timer happens to fire."""
    joined: list[Any] = []
    for output in outputs:
        if output.output_type == "stream" and joined and joined[-1].get("name") == output.name:
            joined[-1].text += output.text
        else:
            joined.append(output)
    return joined


def _default_case(study: str, root: Path) -> Case:
    cases = all_cases(root)
    if case := default_case(study, cases):
        return case
    own = [case for case in cases if case.study == study]
    if not own:
        known = sorted({case.study for case in cases})
        raise InputError(f"There is no case in params/{study}/. {suggest(study, known)}")
    nearest = min(own, key=lambda case: len(case.departures()))
    raise InputError(
        f"{study} has no default case, which gives every parameter the notebook's own value. "
        f"{nearest.source} lacks or changes: {', '.join(nearest.departures())}."
    )
