"""The examples of the README and the manual run, and their links lead somewhere."""

import re
import shutil
import sys
from types import ModuleType

import nbformat
import pytest

import betabook
from tiny_project import REPOSITORY

PAGES = [REPOSITORY / "README.md", *sorted((REPOSITORY / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```python\n(.*?)^```", re.DOTALL | re.MULTILINE)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if BLOCK.search(page.read_text())], ids=lambda page: page.name
)
def test_the_python_blocks_run(page, tmp_path, monkeypatch):
    shutil.copytree(REPOSITORY / "data", tmp_path / "data")
    for name in ("notebooks", "params"):
        (tmp_path / name).mkdir()
    monkeypatch.chdir(tmp_path)
    # As in a notebook, so that a function defined here can be sent to another process.
    session = ModuleType("__main__")
    monkeypatch.setitem(sys.modules, "__main__", session)
    text = page.read_text()
    for block in BLOCK.finditer(text):
        lines_above = "\n" * text.count("\n", 0, block.start(1))
        exec(compile(lines_above + block[1], str(page), "exec"), vars(session))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_lead_somewhere(page):
    prose = re.sub(r"(?s)```.*?```|`[^`\n]*`", "", page.read_text())
    links = re.findall(r"\]\((?!https?:)([^)#\s]+)", prose)
    assert [link for link in links if not (page.parent / link).exists()] == []


def test_the_readme_shows_what_the_product_gives(tmp_path):
    blocks = re.findall(r"(?ms)^```(\w+)\n(.*?)^```", PAGES[0].read_text())
    first = dict(reversed(blocks))
    (file := tmp_path / "tie.yaml").write_text(first["yaml"])
    assert first["text"] in str(betabook.solve(betabook.load(file)))
    lesson = nbformat.read(REPOSITORY / "notebooks/benchmark_problems.ipynb", as_version=4)
    assert any(first["python"] in cell.source for cell in lesson.cells)
