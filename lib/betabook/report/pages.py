"""A page for each executed notebook, and the index. They hold no script and fetch nothing."""

import re
from dataclasses import dataclass
from pathlib import Path

import nbformat
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup
from pygments.formatters import HtmlFormatter

from betabook.report import cells, reproduction
from betabook.report.blocks import blocks_of, link_sections
from betabook.report.markup import markdown_to_html
from betabook.report.paths import without_machine_paths

PAGE = "notebook.html"

_TEMPLATES = Environment(
    loader=PackageLoader("betabook.report"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


@dataclass(frozen=True)
class Entry:
    """A case in the index."""

    folder: Path
    default: bool
    fresh: bool

    @property
    def finished(self) -> bool:
        return (self.folder / PAGE).exists()

    @property
    def files(self) -> dict[str, list[Path]]:
        return _files(self.folder)

    @property
    def title(self) -> Markup:
        """The first heading of the case's page."""
        heading = re.search(r"<h1>(.*?)</h1>", (self.folder / PAGE).read_text(encoding="utf-8"))
        return Markup(heading[1] if heading else "")


def write_page(
    folder: Path, study: str, case: str, notebooks: Path, report_title: str | None = None
) -> None:
    """Write the page of folder/notebook.ipynb beside it.

    With a `report_title` the page is a client's report: its code is folded, and it has neither
    exercises nor instructions.
    """
    notebook = nbformat.read(folder / "notebook.ipynb", as_version=4)
    if report_title:
        cells.retitle(notebook, report_title)
        cells.leave_out(notebook, cells.EXERCISE, cells.SOLUTION, cells.INSTRUCTIONS)
    _remove_machine_paths(notebook, notebooks.parent)
    blocks = blocks_of(notebook, notebooks)
    page = _TEMPLATES.get_template("notebook.html.j2").render(
        study=study,
        case=case,
        title=_inline(cells.opening(notebook)[0], notebooks).striptags(),
        is_report=bool(report_title),
        sections=link_sections(blocks),
        blocks=blocks,
        files=_files(folder),
        code_style=Markup(HtmlFormatter().get_style_defs(".highlight")),
    )
    (folder / PAGE).write_text(page, encoding="utf-8")


def write_index(outputs: Path, studies: dict[str, list[Entry]], rows: list[dict[str, str]]) -> None:
    """Write index.html: the studies in the order given, then the ledger."""
    page = _TEMPLATES.get_template("index.html.j2").render(
        studies=studies,
        openings={study: _opening(study, outputs.parent / "notebooks") for study in studies},
        ledger=reproduction.by_study(rows),
        counts=reproduction.counts(reproduction.results(rows)),
        verdicts=reproduction.VERDICTS,
    )
    (outputs / "index.html").write_text(page, encoding="utf-8")


def _remove_machine_paths(notebook: nbformat.NotebookNode, root: Path) -> None:
    """A page is sent to others, and a warning or a parameter may spell out the user's folders."""
    for cell in notebook.cells:
        if cell.cell_type != "code":
            continue
        cell.source = without_machine_paths(cell.source, root)
        for output in cell.outputs:
            texts = output.get("data", output)
            for kind in [kind for kind in texts if kind.startswith("text")]:
                texts[kind] = without_machine_paths(texts[kind], root)


def _files(folder: Path) -> dict[str, list[Path]]:
    """A case's files by what they are, the formats of one figure or table together."""
    groups: dict[str, list[Path]] = {}
    for path in sorted(folder.rglob("[!.]*")):
        name = path.relative_to(folder)
        if path.is_file() and name != Path(PAGE):
            groups.setdefault(name.with_suffix("").as_posix(), []).append(name)
    return groups


def _opening(study: str, notebooks: Path) -> tuple[str, Markup]:
    """The title of the study's notebook, and the paragraph that says what it is about."""
    try:
        title, summary = cells.opening(nbformat.read(notebooks / f"{study}.ipynb", as_version=4))
    except (OSError, ValueError):  # its cases have said so, when they failed to run
        return study, Markup()
    from_index = Markup(str(_inline(summary, notebooks)).replace("../../index.html#", "#"))
    return _inline(title, notebooks) or study, from_index


def _inline(markdown: str, notebooks: Path) -> Markup:
    html = markdown_to_html(markdown, notebooks).strip()
    return Markup(html.removeprefix("<p>").removesuffix("</p>"))
