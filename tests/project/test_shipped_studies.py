"""What holds for every shipped notebook and case, short of running it."""

import re
import subprocess
import sys

import nbformat
import pytest
import yaml

from betabook.files.documents import read_yaml
from betabook.report import reproduction
from betabook.report.cells import declarations, has_tag
from betabook.report.course import RIGHT
from betabook.report.markup import markdown_to_html
from betabook.runner.cases import all_cases, default_case
from betabook.runner.handouts import remove_solutions
from betabook.runner.refresh import strip
from tiny_project import REPOSITORY

NOTEBOOKS = sorted((REPOSITORY / "notebooks").glob("*.ipynb"))
CASES = all_cases(REPOSITORY)
each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.source)
def test_plain_papermill_reads_the_same_values(case):
    assert (yaml.safe_load(case.file.read_bytes()) or {}) == read_yaml(case.file) == case.values


@each_notebook
def test_there_is_a_default_case_that_runs_in_a_fresh_clone(path):
    assert default_case(path.stem, CASES).upstream(CASES) == []


@each_notebook
def test_the_notebook_is_executed_and_stripped_and_nbval_compares_it(path):
    notebook = nbformat.read(path, 4)
    strip(notebook)
    assert notebook == nbformat.read(path, 4), "run 'make refresh'"
    for cell in notebook.cells:
        tags = cell.metadata.get("tags", [])
        assert "nbval-skip" not in tags and "NBVAL_" not in cell.source
        is_unchecked = "nbval-ignore-output" in tags and cell.outputs
        assert not is_unchecked or "round-off" in tags, cell.source


@each_notebook
def test_every_equation_becomes_mathml(path):
    cells = nbformat.read(path, 4).cells
    prose = [cell.source for cell in cells if cell.cell_type == "markdown"]
    outputs = [output for cell in cells for output in cell.get("outputs", [])]
    prose += [output.get("data", {}).get("text/markdown", "") for output in outputs]
    assert [text for text in prose if "unconverted" in markdown_to_html(text, path.parent)] == []


def tagged(notebook, tag):
    return [cell for cell in notebook.cells if has_tag(cell, tag)]


@each_notebook
def test_a_lesson_shows_its_method_in_short_cells(path):
    notebook = nbformat.read(path, 4)
    lengths = [len(cell.source.splitlines()) for cell in tagged(notebook, "method")]
    assert declarations(notebook).get("report") or (len(lengths) >= 3 and max(lengths) <= 30)


@each_notebook
def test_every_solution_passes_its_self_check(path):
    notebook = nbformat.read(path, 4)
    checks = [cell for cell in tagged(notebook, "exercise") if "check_answer(" in cell.source]
    assert checks and tagged(notebook, "solution")
    for cell in checks:
        marks = [output.data["text/markdown"] for output in cell.outputs]
        assert marks and all(mark.startswith(RIGHT) for mark in marks), cell.source


@each_notebook
@pytest.mark.parametrize("reader", ["a user with their own case", "a student"])
def test_no_cell_needs_one_that_is_left_out(path, reader):
    notebook = nbformat.read(path, 4)
    if reader == "a student":
        remove_solutions(notebook)
    else:
        notebook.cells = [cell for cell in notebook.cells if not has_tag(cell, "paper")]
    program = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "code")
    words = [sys.executable, "-m", "ruff", "check", "--isolated", "--select", "F821", "-"]
    undefined = subprocess.run(words, input=program, capture_output=True, text=True)
    assert undefined.returncode == 0, undefined.stdout + undefined.stderr


def test_the_readme_counts_the_ledgers_results():
    rows = reproduction.read_rows(REPOSITORY / "outputs/reproduction.csv")
    *verdicts, total = reproduction.counts(reproduction.results(rows))["all"]
    readme = " ".join((REPOSITORY / "README.md").read_text().split())
    sentence = re.search(r"Of the (\d+ results[^.]*)\.", readme)[1]
    assert [int(number) for number in re.findall(r"\d+", sentence)] == [total, *verdicts]
