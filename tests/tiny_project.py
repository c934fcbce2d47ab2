"""Projects of a few cells, for the tests of the workflow."""

import os
import subprocess
import sys
import time
from pathlib import Path

import nbformat
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from betabook.runner import plan
from betabook.runner.cases import all_cases

REPOSITORY = Path(__file__).resolve().parents[1]

# A study that imports nothing, so that it runs in the time a kernel takes to start.
QUICK = [
    "factor = 2.0  # a = b\ntable = 'data/load.txt'",
    "import os, pathlib\nfolder = pathlib.Path(os.environ['BETABOOK_OUTPUT'])",
    "value = factor * float(pathlib.Path(table).read_text())\nassert value >= 0, 'negative'",
    "(folder / 'value.txt').write_text(str(value))",
]
FULL = [
    "# The *margin*\n\nIs $\\beta = \\mu / \\sigma$ enough? See [the next](quick.ipynb).",
    "cov = 0.1  # of the margin",
    "from betabook.report import style\nfrom betabook.report.ledger import Ledger\n"
    "from betabook.report.output import Output, say\nout = Output('margin')",
    "beta = float(open('data/load.txt').read()) / 10 / cov",
    "figure, ax = style.subplots()\nax.plot([0, beta])\nout.figure(figure, 'line')",
    "say(f'The index is {beta:.2f}.')",
    "out.table({'row': range(100), 'beta': [1.0] * 50 + [beta] + [1.0] * 49}, 'long')",
    "ledger = Ledger(out)\nledger.compare('beta', beta)\nledger.show()",
]


def write(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")
    return path


def add_study(root, study, sources, **cases):
    """A source that starts with '# ' is Markdown, and the first code is the parameters cell."""
    cells = [(new_markdown_cell if s.startswith("# ") else new_code_cell)(s) for s in sources]
    next(cell for cell in cells if cell.cell_type == "code").metadata.tags = ["parameters"]
    notebook = new_notebook(cells=cells)
    write(root / "notebooks" / f"{study}.ipynb", nbformat.writes(notebook))
    write(root / "data" / "load.txt", "3")
    (root / "params").mkdir(exist_ok=True)
    for name, text in cases.items():
        write(root / "params" / study / f"{name}.yaml", text)


def add_margin(root, **cases):
    add_study(root, "margin", FULL, paper="cov: 0.1", **cases)
    write(root / "data/published/margin.csv", "key,quantity,value\nbeta,index,3.00\n")


def command(*words, cwd, **variables):
    """Run a program as a user would, whatever make or pytest this test runs under."""
    inherited = {k: v for k, v in os.environ.items() if not k.startswith(("MAKE", "PYTEST", "MFL"))}
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    return subprocess.run(
        [str(word) for word in words],
        cwd=cwd,
        env=inherited | {"PATH": path} | variables,
        capture_output=True,
        text=True,
        timeout=600,
    )


def stale(root):
    cases = all_cases(root)
    return [case.name for case in plan.out_of_date(plan.dependencies(cases, cases))]


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def contents(folder):
    return {p.relative_to(folder): p.read_bytes() for p in folder.rglob("*") if p.is_file()}
