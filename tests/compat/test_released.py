"""What users wrote or stored with the released version still works."""

import inspect
import pickle
import re
import shutil
import sys
from importlib import import_module
from operator import attrgetter
from pathlib import Path

import pytest
from scipy import stats

import betabook
from betabook.compat.table import MOVED
from tiny_project import QUICK, REPOSITORY, add_study, command

RELEASED = Path(__file__).parent / "released"
NAMES = {
    module: [line.strip() for line in lines]
    for module, *lines in (
        block.splitlines() for block in re.split(r"\n(?=\S)", (RELEASED / "names.txt").read_text())
    )
}
DENTAL_BETA = 0.2744  # the published index


@pytest.mark.parametrize("module", NAMES)
def test_every_released_name_imports_and_takes_its_arguments(module):
    imported = import_module(module)
    for line in NAMES[module]:
        name, _, arguments = line.removesuffix(")").partition("(")
        found = attrgetter(name)(imported)
        if arguments:
            positional, _, by_keyword = (re.findall(r"\w+", x) for x in arguments.partition("*"))
            today = list(inspect.signature(found).parameters)
            assert today[: len(positional)] == positional, line
            assert set(by_keyword) <= set(today), line


def test_the_table_leads_from_released_names_to_files_that_exist():
    for released, today in MOVED.items():
        assert f"betabook.{released.partition(':')[0]}" in NAMES
        module, _, name = today.partition(":")
        home = import_module(f"betabook.{module}")
        assert Path(home.__file__).is_file() and (not name or name in vars(home)), today


def test_no_name_of_today_hides_a_released_function():
    for released, today in MOVED.items():
        if ":" in released or not today.startswith("compat."):
            continue
        by_released_path = import_module(f"betabook.{released}")
        home = import_module(f"betabook.{today}")
        for name, function in inspect.getmembers(home, inspect.isfunction):
            if function.__module__ == home.__name__ and not name.startswith("_"):
                assert getattr(by_released_path, name) is function, f"{released}:{name}"


def test_a_released_path_gives_todays_object_and_invents_nothing():
    everything = {}
    exec("from betabook.probability.marginals import *", everything)
    exec("from betabook.reliability.sweep import *", everything)
    assert everything["marginal"] is betabook.marginal and everything["sweep"] is betabook.sweep
    with pytest.raises(ImportError):
        exec("from betabook.reliability.sweep import no_such_name")
    with pytest.raises(ModuleNotFoundError):
        import_module("betabook.reliability.no_such_module")


def test_a_released_problem_file_opens_whole():
    problem = betabook.load(RELEASED / "dental_filling.yaml")
    assert betabook.solve(problem, "form").beta == pytest.approx(DENTAL_BETA, abs=1e-4)


def test_released_pickles_open_and_solve():
    stored = pickle.loads((RELEASED / "stored.pickle").read_bytes())
    assert betabook.solve(stored["dental"], "form").beta == pytest.approx(DENTAL_BETA, abs=1e-4)
    assert betabook.solve(stored["tie"]).pf == pytest.approx(stats.norm.sf(2), rel=0.1)
    assert stored["form"].beta == pytest.approx(2) and "alpha" in repr(stored["form"])
    assert stored["cut_short"].to_dict()["warning_kinds"] == ("other",)


def test_the_released_makefile_builds_a_working_copy(tmp_path):
    add_study(tmp_path, "quick", QUICK, a="factor: 2.0\ntable: data/load.txt")
    shutil.copytree(REPOSITORY / "data/dam", tmp_path / "data/dam")
    shutil.copy(RELEASED / "Makefile", tmp_path)
    readings = tmp_path / "data/dam/houziyan_gauges_synthetic.csv"
    readings.unlink()
    for target in ("readings", "refresh", "all", "help"):
        made = command("make", target, "VENV=", f"PYTHON={sys.executable}", cwd=tmp_path)
        assert made.returncode == 0, made.stdout + made.stderr
    assert (tmp_path / "outputs/quick/a/value.txt").read_text() == "6.0"
    assert (tmp_path / "outputs/index.html").exists()
    assert len(betabook.read_table(readings, quiet=True)) > 200


def test_the_imports_with_which_the_released_makefile_checks_an_installation():
    (imports,) = re.findall(r'-c "(import betabook.*)"', (RELEASED / "Makefile").read_text())
    assert command(sys.executable, "-c", imports, cwd=RELEASED).returncode == 0
