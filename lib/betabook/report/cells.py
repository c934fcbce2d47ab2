"""What a notebook says about its own cells: their tags, its title, and what a case may bring."""

import re
from typing import Any

from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell

from betabook.report import text

METHOD = "method"  # the mathematics of the lesson
PAPER = "paper"  # true only of the paper's own problem or data
EXERCISE = "exercise"  # a question, what it gives, or its self-check
SOLUTION = "solution"
INSTRUCTIONS = "instructions"  # for whoever runs a report, not for its reader
INJECTED = "injected-parameters"  # papermill's name for the values that a case sets

_TITLE = re.compile(r"\A\s*# +(.*)")


def has_tag(cell: NotebookNode, *tags: str) -> bool:
    """Whether the cell has any of these tags."""
    return any(tag in cell.metadata.get("tags", ()) for tag in tags)


def leave_out(notebook: NotebookNode, *tags: str) -> None:
    """Remove the cells that have any of these tags."""
    notebook.cells = [cell for cell in notebook.cells if not has_tag(cell, *tags)]


def declarations(notebook: NotebookNode) -> dict[str, Any]:
    """The `betabook` entry in the parameters cell's metadata: `subject` and `report`."""
    for cell in notebook.cells:
        if has_tag(cell, "parameters"):
            return cell.metadata.get("betabook", {})
    return {}


def opening(notebook: NotebookNode) -> tuple[str, str]:
    """The notebook's title and the paragraph under it, in Markdown. Either may be empty."""
    cell = _title_cell(notebook)
    if cell is None:
        return "", ""
    heading, _, rest = cell.source.strip().partition("\n")
    return heading.lstrip("# "), rest.strip().partition("\n\n")[0]


def retitle(notebook: NotebookNode, title: str) -> None:
    """Put a user's title, as text, in the place of the notebook's own."""
    heading = f"# {text.markdown(title)}"
    cell = _title_cell(notebook)
    if cell is None:
        notebook.cells.insert(0, new_markdown_cell(heading))
    else:
        cell.source = _TITLE.sub(lambda _: heading, cell.source)


def _title_cell(notebook: NotebookNode) -> NotebookNode | None:
    prose = (cell for cell in notebook.cells if cell.cell_type == "markdown")
    return next((cell for cell in prose if _TITLE.match(cell.source)), None)
