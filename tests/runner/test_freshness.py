"""One real run that reaches its inputs in every way, and what then puts it out of date."""

import os
import py_compile
import sys

import pytest

from betabook.cli import main
from betabook.runner import freshness
from tiny_project import add_study, command, write

# Relative to the folder that holds the project. Each holds "VALUE = 1".
READ = [
    "project/model.py",
    "project/package/__init__.py",
    "project/package/lazy.py",
    "project/by_path/loaded.py",
    "project/in_worker.py",
    "project/script.py",
    "project/read_by_script.txt",
    "project/my deck.inp",
    "project/rewritten.txt",
    "project/both_ways.txt",
    "project/tests/a.csv",
    "project_2/on_the_path.py",
    "project_2/outside.txt",
    ".hidden/editable.py",
    "env/site-packages/mine/inner.py",
    "env/site-packages/single.py",
]
UNREAD = ["project/notes.txt", "project_2/other.py", "env/site-packages/unused.py"]
CELLS = [
    "by_age = {28: 1.0}",
    """\
import glob, importlib.util, os, pathlib, pickle, shutil, subprocess, sys, tempfile
out = pathlib.Path(os.environ["BETABOOK_OUTPUT"])
sys.path += [os.path.abspath(name) for name in ("../.hidden", "../env/site-packages")]
import editable, mine.inner, model, on_the_path, package, single
importlib.import_module("package.lazy")
spec = importlib.util.spec_from_file_location("loaded", "by_path/loaded.py")
spec.loader.exec_module(importlib.util.module_from_spec(spec))
try:
    import overrides
except ImportError:
    pass
(out / "seen.txt").write_text(repr([model.VALUE, by_age]))""",
    """\
import concurrent.futures, multiprocessing
spawn = multiprocessing.get_context("spawn")
with concurrent.futures.ProcessPoolExecutor(1, spawn) as pool:
    pool.submit(exec, "import in_worker").result()
    assert pool.submit(os.path.exists, "model.py").result()
from betabook.models.fingerprint import fingerprint
fingerprint([os.path.exists, pathlib.Path("a").is_file])  # a cached model may hold these
subprocess.run([sys.executable, "script.py"], check=True)
subprocess.run("cat 'my deck.inp' > solver.log", shell=True, check=True)""",
    """\
with tempfile.TemporaryDirectory() as scratch:
    shutil.copy("model.py", os.path.join(scratch, "tests"))
    subprocess.run("echo 1 > result", shell=True, cwd=scratch)
    open(os.path.join(scratch, "result")).read()
open("../project_2/outside.txt").read()
open("both_ways.txt", "r+").read()
rewritten = pathlib.Path("rewritten.txt")
rewritten.write_text(rewritten.read_text())
[open(name).read() for name in glob.glob("tests/*.csv")]
pathlib.Path("tests/summary.txt").write_text("made here")
os.path.exists("../project_2/optional.txt"), pathlib.Path("optional.yaml").is_file()
os.mkdir("inbox"), os.listdir("inbox")
if not os.path.exists("settings.txt"):
    pathlib.Path("settings.txt").write_text("VALUE = 1")
pathlib.Path("run.log").write_text("only written")""",
]


def is_fresh(root):
    return freshness.is_fresh(root / "outputs/study/case", root, "unchanged")


def edit_unseen(path):
    """Change a file and keep its size and time."""
    status = path.stat()
    path.write_bytes(path.read_bytes().translate(bytes.maketrans(b"12", b"21")))
    os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))


@pytest.fixture(scope="module", autouse=True)
def library_at_rest():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(freshness, "library_state", lambda: "unchanged")
        yield


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    top = tmp_path_factory.mktemp("freshness")
    for name in READ + UNREAD + ["project/solver.log"]:
        write(top / name, "VALUE = 1")
    write(top / "project/script.py", "VALUE = 1\nopen('read_by_script.txt').read()")
    for module in top.rglob("*.py"):
        py_compile.compile(module)
    edit_unseen(top / "project/model.py")
    add_study(top / "project", "study", CELLS, case="by_age: {7: 0.7}")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PYTHONPATH", str(top / "project_2"), prepend=os.pathsep)
        assert main(["run", str(top / "project/params/study/case.yaml")]) == 0
    return top / "project"


def test_the_run_has_the_edited_source_and_the_files_keys(root):
    assert (root / "outputs/study/case/seen.txt").read_text() == "[2, {7: 0.7}]"


@pytest.mark.parametrize("name", [*READ, "project/settings.txt"])
def test_an_edit_to_what_was_read_puts_it_out_of_date(root, name):
    path = root.parent / name
    status = path.stat()
    assert is_fresh(root)
    edit_unseen(path)
    if "site-packages" in name:  # known by size and time alone
        os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns + 1000))
    fresh = is_fresh(root)
    edit_unseen(path)
    os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))
    assert not fresh


@pytest.mark.parametrize(
    ("name", "matters"),
    [
        ("overrides.py", True),
        ("on_the_path.py", True),  # it would be imported in the other's place
        ("optional.yaml", True),
        ("../project_2/optional.txt", True),
        ("tests/b.csv", True),
        ("inbox/a.csv", True),
        ("tests/~$a.xlsx", False),
        ("letter.txt", False),
        ("package/unused.py", False),
    ],
)
def test_a_new_file_matters_where_it_was_looked_for(root, name, matters):
    path = write(root / name, "")
    fresh = is_fresh(root)
    path.unlink()
    assert fresh != matters and is_fresh(root)


@pytest.mark.parametrize("name", [*UNREAD, "project/run.log", "project/solver.log"])
def test_what_was_not_read_does_not_matter(root, name):
    write(root.parent / name, "another text")
    assert is_fresh(root)


def test_an_edit_during_the_run_leaves_it_out_of_date(tmp_path, capsys):
    write(tmp_path / "model.py", "VALUE = 1")
    editor = "echo VALUE = 22 > mod''el.py"  # so spelt that the command does not name the file
    add_study(tmp_path, "study", ["a = 1", f"import model, os\nos.system({editor!r})"], case="")
    assert main(["run", str(tmp_path / "params/study/case.yaml")]) == 0
    assert "model.py changed while" in capsys.readouterr().err and not is_fresh(tmp_path)


def test_a_watched_python_keeps_its_own_sitecustomize(tmp_path):
    write(tmp_path / "sitecustomize.py", "print('its own')")
    search = os.pathsep.join([os.path.dirname(freshness.watching.__file__), str(tmp_path)])
    result = command(sys.executable, "-c", "pass", cwd=tmp_path, PYTHONPATH=search)
    assert (result.stdout, result.stderr) == ("its own\n", "")
