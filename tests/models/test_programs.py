"""External programs as models."""

import locale
import os
import re
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import psutil
import pytest

from betabook import AnalysisError, Cache, ExternalProgram, InputError, Problem
from betabook.models import programs

EXAMPLE = Path(__file__).parents[2] / "examples" / "external_solver" / "analysis.py"
PYTHON = [sys.executable, "-S"]


@pytest.fixture
def program(tmp_path):
    """A program whose input deck is a Python script."""
    folder = tmp_path / "my modèle"
    folder.mkdir()

    def program(deck, *arguments, **options):
        (template := folder / "deck.py.template").write_text(deck)
        options = {"folder": folder / "runs", "executor": "serial"} | options
        return ExternalProgram([*PYTHON, "deck.py"], template, *arguments, **options)

    return program


def runs(tmp_path):
    return list(tmp_path.glob("*/runs/*"))


def test_the_example_agrees_with_beam_theory(tmp_path):
    output = subprocess.check_output([sys.executable, EXAMPLE], cwd=tmp_path, text=True)
    # w = q L^4 / (192 E I) and M = q L^2 / 8 are lognormal, so beta has a closed form.
    variance = np.log1p(np.array([0.05, 0.08, 0.2, 0.1]) ** 2)
    E, inertia, q, resistance = np.array([210e9, 2e-5, 8e3, 80e3]) * np.exp(-variance / 2)
    sag = np.log(6 / 250 * 192 * E * inertia / (q * 6**4)) / np.sqrt(variance[:3].sum())
    bending = np.log(resistance * 8 / (q * 6**2)) / np.sqrt(variance[2:].sum())
    betas = [float(beta) for beta in re.findall(r"beta = (\S+)", output)]
    assert betas == pytest.approx([sag, bending], abs=1e-3)


def test_values_arrive_in_full_and_each_run_has_its_folder(program, tmp_path):
    x = np.array([1 / 3, 1e-17])
    assert program("print({{x}})")(x=x).tolist() == x.tolist()
    assert not runs(tmp_path)
    assert program("print({{ x:.2f }})", keep=True)(x=x).tolist() == [0.33, 0]
    assert len(runs(tmp_path)) == 2


@pytest.mark.parametrize(("keep", "folders"), [(False, 1), (True, 6)])
@pytest.mark.parametrize("executor", ["serial", 2])
def test_of_undefined_runs_only_the_first_leaves_its_folder(
    program, tmp_path, executor, keep, folders
):
    options = {"on_error": "undefined", "executor": executor, "keep": keep}
    collapsing = program("raise SystemExit('collapse at {{x}}')", **options)
    assert np.isnan([collapsing(x=np.arange(3.0)), collapsing(x=np.arange(3.0, 6))]).all()
    assert len(runs(tmp_path)) == folders
    assert "collapse" in (runs(tmp_path)[0] / "stderr.txt").read_text()


def test_arguments_reach_the_program_without_a_shell():
    code = "import sys; print(float(sys.argv[1]) + len(sys.argv[2]))"
    assert ExternalProgram([*PYTHON, "-c", code, "{{x}}", "$HOME; *"])(x=0.5) == 8.5


def test_standard_input_support_files_and_a_reader_function(tmp_path):
    (template := tmp_path / "deck").write_text(
        "open('out', 'w').write(open('k').read() * {{n:.0f}})"
    )
    (support := tmp_path / "k").write_text("7")

    def read(folder):
        return int((folder / "out").read_text())

    assert ExternalProgram(PYTHON, template, read, files=[support], stdin=True)(n=3.0) == 777


@pytest.mark.parametrize(
    ("printed", "pattern", "expected"),
    [
        ("s = 1\\ns = 2.5D+03", r"s = (\S+)", 2500),
        ("a,-1.5,2.5", r"a,([^,]+)", -1.5),
        ("s = Infinity", r"s = (\S+)", np.nan),
    ],
)
def test_reading(program, printed, pattern, expected):
    np.testing.assert_equal(program(f"print('{printed}')  # {{{{x}}}}", pattern)(x=1.0), expected)


@pytest.mark.parametrize(
    ("deck", "options", "message"),
    [
        ("print(1); raise SystemExit('no convergence')", {}, "status 1: 'no convergence'"),
        ("print('done')", {"read": r"s = (\S+)"}, "no match"),
        ("print('s = ******')", {"read": r"s = (\S+)"}, "not a number"),
        ("print('s = 1,5')", {"read": r"s = (\S+)"}, "not a number"),
        ("print('s = 1.5E+03')", {"read": r"s = ([\d.]+)"}, "misses the end"),
        ("print('-1.5 MPa')", {"read": r"([\d.]+) MPa"}, "misses the start"),
        ("print(1)", {"output": "beam.out"}, "wrote no beam.out"),
        ("print(1)", {"read": lambda folder: 1 / 0}, "ZeroDivisionError"),
    ],
)
def test_a_failed_run_names_its_point_and_keeps_its_folder(
    program, tmp_path, deck, options, message
):
    with pytest.raises(AnalysisError, match=f"x = 2.5: .*{message}") as caught:
        program(deck + "  # {{x}}", **options)(x=2.5)
    [folder] = runs(tmp_path)
    assert str(folder) in str(caught.value)


def test_a_failed_run_may_count_as_undefined(program):
    values = program("print(1 / {{x}})", on_error="undefined")(x=np.array([0.0, 2.0]))
    np.testing.assert_equal(values, [np.nan, 0.5])


def test_the_time_limit_ends_the_children_too(program, tmp_path):
    deck = """import subprocess, sys  # {{x}}
sleep = [sys.executable, "-S", "-c", "import time; time.sleep(60)"]
children = [subprocess.Popen(sleep, start_new_session=apart) for apart in (False, True)]
print(*[child.pid for child in children], flush=True)
children[0].wait()
"""
    with pytest.raises(AnalysisError, match="time limit of 3 s"):
        program(deck, timeout=3)(x=1.0)
    first, second = (runs(tmp_path)[0] / "stdout.txt").read_text().split()
    for pid in (first, second):
        with suppress(psutil.NoSuchProcess):
            child = psutil.Process(int(pid))
            psutil.wait_procs([child], timeout=0.5)
            assert child.status() == psutil.STATUS_ZOMBIE


def test_the_cache_follows_the_template_the_program_and_its_files(tmp_path):
    template, script, support = (tmp_path / name for name in ("deck", "solver.py", "k"))
    template.write_text("{{x}}")
    script.write_text("print(float(open('deck').read()) * float(open('k').read()))")
    support.write_text("2")

    def model(timeout):
        options = {"folder": tmp_path / "a/runs", "keep": True, "timeout": timeout}
        return ExternalProgram([*PYTHON, script], template, files=[support], **options)

    variables = {"x": {"dist": "normal", "mean": 3, "std": 1}}
    cache = Cache(tmp_path, check=False)
    first, second = (Problem(variables, model(limit), cache=cache) for limit in (60, 90))
    origin = np.zeros((1, 1))
    assert first.g(origin) == second.g(origin) == 6
    assert len(runs(tmp_path)) == 1
    template.write_text("-{{x}}")
    assert first.g(origin) == -6
    support.write_text("4")
    assert first.g(origin) == -12
    script.write_text(script.read_text().replace("*", "+"))
    assert first.g(origin) == 1


def test_an_edit_during_a_run_is_not_taken_for_the_models_own_change(tmp_path):
    (template := tmp_path / "deck").write_text("print({{x}})")

    def read(folder):
        template.write_text("print(-{{x}})")
        return float((folder / "stdout.txt").read_text())

    model = ExternalProgram([*PYTHON, "deck"], template, read, cache=Cache(tmp_path, check=False))
    assert [model(x=1.0), model(x=1.0)] == [1, -1]


def test_a_solver_behind_a_launcher_is_checked(program, tmp_path, monkeypatch):
    model = program("import os; print({{x}} * int(os.environ['RELEASE']))", cache=tmp_path)
    monkeypatch.setenv("RELEASE", "1")
    assert model(x=2.0) == 2
    monkeypatch.setenv("RELEASE", "3")
    with pytest.warns(UserWarning, match="set aside"):
        assert model(x=2.0) == 6


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_output_as_windows_writes_it(program, monkeypatch, encoding):
    monkeypatch.setattr(locale, "getencoding", lambda: "cp1252")
    content = "N/mm² = 2.5\r\nend\r\n".encode(encoding)
    deck = f"open('out', 'wb').write({content!r})  # {{{{x}}}}"
    assert program(deck, r"^N/mm² = (\S+)$", output="out")(x=1.0) == 2.5


def test_names_that_windows_takes_for_one(program, tmp_path, monkeypatch):
    (support := tmp_path / "DECK.py").touch()
    monkeypatch.setattr(os.path, "normcase", str.lower)
    with pytest.raises(InputError, match="names of their own"):
        program("{{x}}", files=[support])


def test_the_wait_in_slices_on_windows(program, monkeypatch):
    monkeypatch.setattr(programs, "sys", SimpleNamespace(platform="win32"))
    assert program("import time; time.sleep(0.3); print({{x}})")(x=1.0) == 1
    with pytest.raises(AnalysisError, match="time limit"):
        program("import time; time.sleep({{x}})", timeout=0.3)(x=60.0)


def test_wrong_settings(program):
    for make, message in [
        (lambda: ExternalProgram("solver -i deck"), "give a list"),
        (lambda: ExternalProgram(["no-such-solver", "{{x}}"]), "full path"),
        (lambda: ExternalProgram(PYTHON, "absent.inp"), "no such file"),
        (lambda: program("print({x})"), "gets no value"),
        (lambda: program("{{x:d}}"), "no number format"),
        (lambda: program("{{x}}", r"s = \S+"), "one group"),
        (lambda: program("{{x}}", timeout=0), "positive"),
    ]:
        with pytest.raises(InputError, match=message):
            make()
