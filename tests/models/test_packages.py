"""Whose code is whose, wherever it is installed, and what an upgrade of betabook keeps."""

import importlib
import ntpath
import os
import shutil
import subprocess
import sys
from pathlib import Path
from types import ModuleType, SimpleNamespace

import numpy as np
import pytest
import scipy.stats

import betabook
from betabook import Cache, run_all
from betabook.models import packages
from betabook.models.fingerprint import fingerprint


@pytest.mark.parametrize(
    ("file", "inside"),
    [
        (r"C:\x\dam\Lib\solver.py", True),
        ("c:/X/DAM/Lib/solver.py", True),
        (r"C:\x\dam_study\model.py", False),
        (r"D:\x\dam\model.py", False),
    ],
)
def test_a_folder_on_windows(monkeypatch, file, inside):
    monkeypatch.setattr(packages, "os", SimpleNamespace(path=ntpath))
    assert packages.is_inside(file, r"C:\x\dam") is inside


def test_a_project_beside_the_environment_is_the_users_own(tmp_path, monkeypatch):
    monkeypatch.setattr(packages, "INSTALLED", (str(tmp_path / "dam"),))
    module = ModuleType("model")
    for folder, editable in [("dam_study", True), ("dam", False)]:
        module.__file__ = str(tmp_path / folder / "model.py")
        assert packages.is_editable(module) is editable


def test_packages_from_pythonpath(tmp_path, monkeypatch):
    def model(x):
        return float(scipy.stats.norm.cdf(x) * np.linalg.norm([3, 4]))

    usual = fingerprint(model)
    monkeypatch.setattr(packages, "INSTALLED", packages.INSTALLED[:1])  # Python's own library
    assert not packages.is_editable(pytest)  # by the installer's record
    assert fingerprint(model) == usual
    assert run_all(model, [0, 0], 1, tmp_path) == [2.5, 2.5]


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Installs and imports a package of the user's, always under the same version."""
    folder = tmp_path / "site-packages" / "own_solver"
    folder.mkdir(parents=True)
    monkeypatch.setattr(packages, "INSTALLED", (*packages.INSTALLED, str(folder.parent)))
    monkeypatch.syspath_prepend(folder.parent)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def forget():
        for name in ("own_solver", "own_solver.beam"):
            sys.modules.pop(name, None)

    def install(formula):
        forget()
        (folder / "__init__.py").write_text("__version__ = '1'\nfrom own_solver.beam import sag")
        (folder / "beam.py").write_text(f"K = 2\ndef sag(x): return {formula}")
        return importlib.import_module("own_solver")

    yield install
    forget()


@pytest.mark.parametrize("wrap", [lambda own: own.sag, lambda own: lambda x: own.beam.sag(x)])
def test_the_users_own_installed_package(install, tmp_path, wrap):
    cache = Cache(tmp_path, check=False)
    first = cache.keys(wrap(install("K * x")), [1])
    assert cache.keys(wrap(install("K * x")), [1]) == first
    assert run_all(wrap(install("K * x")), [1], cache=cache) == [2]
    own = install("K * x + 10")
    assert run_all(wrap(own), [1], cache=cache) == [12]
    own.beam.K = 3
    assert run_all(wrap(own), [1], cache=cache) == [13]


def test_workers_follow_a_package_that_is_installed_again(install, tmp_path):
    assert run_all(install("K * x").sag, [1], 1, tmp_path) == [2]
    assert run_all(install("K * x + 10").sag, [1], 1, tmp_path) == [12]


KEYS = """
import sys, betabook
from betabook.models.cache import Cache
program = betabook.ExternalProgram([sys.executable, "-S", "-c", "print({{x}})"], cache="cache")
formula = betabook.Formula("2 * x")
for model in (program, betabook.Pointwise(lambda x: float(formula(x=x)), cache="cache")):
    model(x=1.0)
print(Cache("cache").keys(lambda dam: betabook.analyse(dam), [0]))
"""


def test_an_upgrade_keeps_all_runs_but_those_of_the_dam(tmp_path):
    library = tmp_path / "lib" / "betabook"
    shutil.copytree(Path(betabook.__file__).parent, library)

    def run():
        environment = os.environ | {"PYTHONPATH": str(library.parent)}
        dam = subprocess.check_output([sys.executable, "-c", KEYS], cwd=tmp_path, env=environment)
        with Cache(tmp_path / "cache")._database() as database:
            return dam, database.execute("SELECT key FROM runs").fetchall()

    def edit(name, old, new):
        text = (library / name).read_text(encoding="utf-8")
        assert old in text
        (library / name).write_text(text.replace(old, new), encoding="utf-8")

    dam, runs = run()
    edit("__init__.py", betabook.__version__, "99.0")
    edit("models/pointwise.py", "in_order", "takes_positions")
    edit("models/programs.py", "QUOTED_COMPLAINT = ", "QUOTED_COMPLAINT = 1 + ")
    edit("dam/rockfill.py", "HIGHEST_STRESS_LEVEL = ", "HIGHEST_STRESS_LEVEL = 0.9 * ")
    upgraded_dam, upgraded_runs = run()
    assert len(runs) == 2
    assert upgraded_runs == runs
    assert upgraded_dam != dam
