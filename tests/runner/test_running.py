"""Real kernels on tiny projects: outputs, failures, the ledger, the pages and nbval."""

import json
import os
import shutil
import signal
import subprocess
import sys
import time
from urllib.parse import unquote

import nbformat
import pytest
from bs4 import BeautifulSoup

from betabook.cli import main
from betabook.runner import freshness, plan
from tiny_project import QUICK, add_margin, add_study, command, contents, stale, write


def parsed(path):
    return BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser")


@pytest.fixture(scope="module", autouse=True)
def library_at_rest():
    """An edit to the library while these tests run would put every case out of date."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(freshness, "library_state", lambda: "unchanged")
        yield


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    root = tmp_path_factory.mktemp("built") / "é {x} $y"
    add_margin(root, **{"my <b> case": "cov: 0.2"})
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(root)
        assert main(["refresh"]) == 0
        assert main(["run", "params/margin/my <b> case.yaml"]) == 0
        assert stale(root) == []
        assert main(["run"]) == 0
    return root


@pytest.fixture
def project(built, tmp_path, monkeypatch):
    root = shutil.copytree(built, tmp_path / "moved")
    monkeypatch.chdir(root)
    return root


def test_only_the_default_case_feeds_the_ledger(project, capsys):
    ledger = project / "outputs/reproduction.csv"
    expected = "study,quantity,published,recomputed,verdict,note,role\n"
    expected += "margin,index,3.00,3.000,reproduced,Tolerance 0.005.,result\n"
    assert ledger.read_text() == expected
    assert "1.500,differs" in (project / "outputs/margin/my <b> case/tables/ledger.csv").read_text()

    (project / "params/margin/paper.yaml").unlink()
    assert main(["run"]) == 0
    assert ledger.read_text() == expected
    assert "not updated" in capsys.readouterr().err
    assert "margin/paper" not in (project / "outputs/index.html").read_text()


def test_a_default_case_that_stops_reproducing_is_an_error(project, capsys):
    ledger = (project / "outputs/reproduction.csv").read_text()
    write(project / "data/load.txt", "4")
    assert main(["run", "params/margin/paper.yaml"]) == 0
    assert main(["index"]) == 3
    assert "published 3.00, recomputed 4.000" in capsys.readouterr().err
    assert (project / "outputs/reproduction.csv").read_text() == ledger
    assert "out of date" in (project / "outputs/index.html").read_text()
    assert not plan.index_is_fresh(project)


def test_pages_need_nothing_outside_the_folder(built):
    for path in built.glob("outputs/**/*.html"):
        page = parsed(path)
        assert str(built) not in path.read_text(encoding="utf-8")
        assert not page.select("script, link, b")
        assert all(image["src"].startswith("data:") for image in page("img"))
        for link in page("a"):
            target = (path.parent / unquote(link["href"].partition("#")[0])).resolve()
            assert target.exists() and target.is_relative_to(built / "outputs")
    page = parsed(built / "outputs/margin/paper/notebook.html")
    assert page.math.get_text() == "β=μ/σ"
    assert "The index is 3.00." in page.get_text() and len(page("img")) == 1
    assert "my <b> case" in parsed(built / "outputs/index.html").get_text()


def test_nbval_passes_then_fails_when_a_result_changes_and_harms_no_output(project):
    made = contents(project / "outputs/margin")
    nbval = ["pytest", "-q", "--color=no", "--nbval", "--nbval-current-env", "notebooks"]
    assert command(*nbval, cwd=project).returncode == 0
    # nbval has run the default case again, from another folder.
    again = contents(project / "outputs/_interactive/margin")
    assert (project / "outputs/margin/paper/tables/tables.xlsx").exists()
    assert len(again) == 6 and again.items() <= contents(project / "outputs/margin/paper").items()

    write(project / "data/load.txt", "3.1")
    report = command(*nbval, cwd=project).stdout
    # The sentence, the one changed row in the middle of a long table, and the ledger.
    assert "3 failed, 4 passed" in report and "mismatch 'text/markdown'" in report
    assert contents(project / "outputs/margin") == made


def test_plain_papermill_works_and_harms_no_output(project):
    made = contents(project / "outputs/margin")
    words = ["notebooks/margin.ipynb", "run.ipynb", "-f", "params/margin/my <b> case.yaml"]
    assert command("papermill", *words, cwd=project).returncode == 0
    assert "The index is 1.50." in (project / "run.ipynb").read_text()
    assert contents(project / "outputs/margin") == made and stale(project) == []


def test_a_refreshed_notebook_holds_nothing_of_its_run(built):
    path = built / "notebooks/margin.ipynb"
    assert "papermill" not in path.read_text() and "injected" not in path.read_text()
    counts = [cell.get("execution_count") for cell in nbformat.read(path, 4).cells]
    assert counts == [None, 1, 2, 3, 4, 5, 6, 7]


@pytest.mark.parametrize(
    ("path", "expected"),
    [
        ("notebooks/margin.ipynb", 2),
        ("params/margin/paper.yaml", 1),
        ("data/load.txt", 2),
        ("data/published/margin.csv", 2),
        ("outputs/margin/paper/figures/line.png", 1),
        ("requirements.lock", 2),
        ("data/another study.csv", 0),
    ],
)
def test_what_puts_a_case_out_of_date(project, path, expected):
    assert stale(project) == []
    (project / path).touch()
    assert len(stale(project)) == expected


def test_a_failed_run_names_its_cell_and_leaves_the_last_output(tmp_path, monkeypatch, capsys):
    root = tmp_path / "project"
    table = write(tmp_path / "my tables" / "load.txt", "5")
    add_study(root, "quick", QUICK, a=f"table: {table}")
    # A kernel of the same name from another environment must not be used.
    foreign = json.dumps({"argv": ["false"], "language": "python", "display_name": "other"})
    write(tmp_path / "jupyter/kernels/python3/kernel.json", foreign)
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path / "jupyter"))
    monkeypatch.chdir(root)
    assert main(["run", "params/quick/a.yaml"]) == 0
    made = contents(root / "outputs/quick/a")

    write(table, "-5")
    assert main(["run", "params/quick/a.yaml"]) == 3
    message = capsys.readouterr().err
    assert "cell [4]" in message and "assert value >= 0" in message and "Traceback" not in message
    assert contents(root / "outputs/quick/a") == made and stale(root) == ["a"]
    assert sorted(os.listdir(root / "outputs/quick")) == ["a", "a.failed.ipynb"]


@pytest.mark.parametrize(
    ("cell", "status"),
    [
        ("from betabook.errors import InputError\nraise InputError('no such column')", 2),
        ("raise SystemExit(0)", 3),
        ("import os\nos._exit(1)", 3),
    ],
)
def test_a_run_that_stops_early_makes_no_output(tmp_path, cell, status):
    add_study(tmp_path, "stops", ["a = 1", cell, "a"], a="")
    assert main(["run", str(tmp_path / "params/stops/a.yaml")]) == status
    assert not (tmp_path / "outputs/stops/a").exists()


def test_an_interrupted_run_leaves_the_last_output(tmp_path):
    waiting = "import time\nopen('started', 'w').close()\ntime.sleep(300)"
    add_study(tmp_path, "slow", ["a = 1", waiting], a="")
    write(tmp_path / "outputs/slow/a/last.txt", "good")
    run = subprocess.Popen([sys.executable, "-m", "betabook", "run"], cwd=tmp_path)
    while not (tmp_path / "started").exists():
        assert run.poll() is None
        time.sleep(0.05)
    run.send_signal(signal.SIGTERM)
    assert run.wait(120) == 130
    assert list(map(str, contents(tmp_path / "outputs"))) == ["slow/a/last.txt"]
    assert stale(tmp_path) == ["a"]
