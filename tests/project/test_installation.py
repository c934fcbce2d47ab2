"""From a wheel and from git, outside the checkout, to a working copy that make builds.

The new environment borrows betabook's dependencies from the running one, so no network is needed.
"""

import os
import shutil
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

from betabook import __version__
from betabook.cli import main
from tiny_project import QUICK, REPOSITORY, add_study, command, contents, write

SHIPPED = ["notebooks", "params", "data", "docs", "examples"]
OFFLINE = ["--no-deps", "--no-build-isolation", "--no-index", "--no-cache-dir", "--quiet"]


def succeed(*words, cwd):
    result = command(*words, cwd=cwd)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


@pytest.fixture(autouse=True)
def no_other_library(monkeypatch):
    """A checkout on the path would be imported in place of the installed package."""
    monkeypatch.delenv("PYTHONPATH", raising=False)


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    root = tmp_path_factory.mktemp("source")
    for name in ["lib", *SHIPPED]:
        shutil.copytree(REPOSITORY / name, root / name, ignore=shutil.ignore_patterns(".*", "__p*"))
    for name in ["pyproject.toml", "Makefile", "README.md", "LICENSE", ".gitignore"]:
        shutil.copy(REPOSITORY / name, root)
    return root


def install(requirement, folder, source):
    """Install, lay out a working copy, and put a quick study in place of the long ones."""
    environment = folder / "mon environnement é"
    venv.create(environment, symlinks=True)
    packages = Path(sysconfig.get_path("purelib", "venv", {"base": str(environment)}))
    write(packages / "borrowed.pth", sysconfig.get_path("purelib"))
    pip = [environment / "bin/python", "-m", "pip"]
    succeed(*pip, "install", "--ignore-installed", *OFFLINE, requirement, cwd=folder)
    succeed(environment / "bin/betabook", "new", "mon étude", cwd=folder)
    copy = folder / "mon étude"
    for name in SHIPPED:
        assert contents(copy / name) == contents(source / name)
    shutil.rmtree(copy / "params")
    shutil.rmtree(copy / "data/published", ignore_errors=True)
    where = "import betabook\n(folder / 'where.txt').write_text(betabook.__file__)"
    cases = {"it's $5": "table: outputs/quick/z/value.txt", "z": "factor: 5"}
    add_study(copy, "quick", [*QUICK, where], **cases)
    return environment, packages, copy


def assert_built(copy, packages):
    assert (copy / "outputs/quick/it's $5/value.txt").read_text() == "30.0"
    assert Path((copy / "outputs/quick/z/where.txt").read_text()).is_relative_to(packages)
    assert "quick/z/notebook.html" in (copy / "outputs/index.html").read_text()


def test_a_wheel_and_make(source, tmp_path):
    succeed(sys.executable, "-m", "pip", "wheel", *OFFLINE, source, cwd=tmp_path)
    _, packages, copy = install(next(tmp_path.glob(f"*-{__version__}-*.whl")), tmp_path, source)
    succeed("make", "-j2", "all", cwd=copy)
    assert_built(copy, packages)
    assert not (copy / ".venv").exists()
    assert command("make", "--question", "all", cwd=copy).returncode == 0

    def planned():
        return succeed("make", "--dry-run", "all", cwd=copy).count(" run ")

    (copy / "params/quick/it's $5.yaml").touch()
    assert planned() == 1
    (packages / "betabook/errors.py").touch()
    assert planned() == 2

    write(copy / "params/quick/z.yaml", "facter: 1")
    failed = command("make", "all", cwd=copy)
    assert failed.returncode and "Did you mean 'factor'" in failed.stderr
    assert_built(copy, packages)

    shutil.rmtree(copy / "params/quick")
    succeed("make", "clean", "all", cwd=copy)
    assert (copy / "outputs/index.html").exists() and not (copy / "outputs/quick").exists()
    succeed("make", "clean", cwd=copy)
    assert sorted(os.listdir(copy / "outputs")) == ["reproduction.csv", "reproduction.md"]
    assert "make bench" in succeed("make", "help", cwd=copy)


def test_git_and_no_make(source, tmp_path):
    git = ["git", "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for words in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "Everything"]):
        succeed(*git, *words, cwd=source)
    environment, packages, copy = install(f"git+{source.as_uri()}", tmp_path, source)
    succeed(environment / "bin/betabook", "run", cwd=copy / "notebooks")
    assert_built(copy, packages)
    assert "up to date" in succeed(environment / "bin/betabook", "run", cwd=copy)

    write(copy / "params/quick/z.yaml", "facter: 1")
    failed = command(environment / "bin/betabook", "run", cwd=copy)
    assert failed.returncode == 2 and "$5.yaml was not run" in failed.stderr


@pytest.mark.parametrize("name", ["Makefile", "data"])
def test_new_overwrites_nothing(tmp_path, name):
    write(tmp_path / name, "mine")
    assert main(["new", str(tmp_path)]) == 2
    assert contents(tmp_path) == {Path(name): b"mine"}
