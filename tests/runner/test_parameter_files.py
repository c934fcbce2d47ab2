"""What is checked and planned before any kernel starts."""

import nbformat
import pytest

from betabook.cli import main
from betabook.errors import InputError
from betabook.runner import parameters, plan, subject
from betabook.runner.cases import all_cases, case_at, default_case
from tiny_project import QUICK, add_study, write

CELL = """from typing import Literal
step = 0.5  # h = 0.5
samples = 1000
draw = True
name = "a"
seed: int | None = None
levels = (0.1, 0.2)
mixes = {"plain": 30.0}
method: Literal["form", "mc"] = "form"
"""


@pytest.fixture
def values(tmp_path):
    def read(text):
        add_study(tmp_path, "study", [CELL], case=text)
        return case_at(tmp_path / "params/study/case.yaml").values

    return read


def test_values_take_their_parameters_types(values):
    text = "step: 1e-4\nsamples: 1e6\ndraw: false\nlevels: [1, 2.5]\nmixes: {a: 3}\nname: no"
    expected = [1e-4, 1000000, False, [1.0, 2.5], {"a": 3.0}, "no"]
    assert repr(list(values(text).values())) == repr(expected)
    assert values("") == {}
    assert values("seed: null\nmethod: mc") == {"seed": None, "method": "mc"}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("sampels: 3", "Did you mean 'samples'"),
        ("samples: 2.5", "samples must be int"),
        ("samples: true", "samples must be int"),
        ("step: true", "step must be float"),
        ("step: '0.5'", "step must be float.*Remove the quotes"),
        ("step: fine", r"step must be float.*'fine'\.$"),
        ("step: 0,5", "decimal comma"),
        ("step:", "step must be float.*no value"),
        ("name:", "name must be str.*no value"),
        ("draw: 1", "draw must be bool"),
        ("name: 28", "in quotes"),
        ("seed: a", r"int \| None"),
        ("levels: 0.1", r"list\[float\]"),
        ("levels: [0.1, a]", r"list\[float\]"),
        ("mixes: {a: b}", r"dict\[str, float\]"),
        ("method: sorm", "one of 'form', 'mc'"),
        ("step: 1\nstep: 2", "duplicate"),
    ],
)
def test_a_wrong_parameter_is_refused(values, text, message):
    with pytest.raises(InputError, match=f"case.yaml.*{message}"):
        values(text)


def test_a_value_derived_in_the_parameters_cell_is_refused(tmp_path):
    add_study(tmp_path, "study", ["a = 1\nb = 2 * a"], case="a: 2")
    with pytest.raises(InputError, match="next cell"):
        assert all_cases(tmp_path)[0].values


@pytest.mark.parametrize(
    ("file", "message"),
    [
        ("params/quick/typo.yaml", "Did you mean 'factor'"),
        ("params/quick/tipo.yaml", "Did you mean 'typo.yaml'"),
        ("params/quik/a.yaml", "Did you mean 'quick'"),
        ("data/load.txt", "is not a case"),
    ],
)
def test_run_exits_with_2_and_starts_nothing(tmp_path, capsys, file, message):
    add_study(tmp_path, "quick", QUICK, typo="facter: 1")
    write(tmp_path / "params/quik/a.yaml", "")
    assert main(["run", str(tmp_path / file)]) == 2
    assert message in capsys.readouterr().err
    assert not (tmp_path / "outputs").exists()


def test_the_default_case_spells_out_the_notebooks_values(tmp_path):
    table = "\ntable: data/load.txt"
    add_study(tmp_path, "quick", QUICK, a="", b="factor: 3" + table, c="factor: 2" + table)
    assert default_case("quick", all_cases(tmp_path)).name == "c"
    add_study(tmp_path, "quick", [QUICK[0].replace("2.0", "2.5")])
    assert default_case("quick", all_cases(tmp_path)) is None


def test_an_ending_in_capitals_is_a_case_too(tmp_path):
    add_study(tmp_path, "quick", QUICK, a="")
    write(tmp_path / "params/quick/B.YAML", "factor: 3")
    assert sorted(case.name for case in all_cases(tmp_path)) == ["B", "a"]


def test_cases_follow_those_whose_outputs_they_name(tmp_path):
    add_study(tmp_path, "quick", QUICK, a="table: ./outputs/quick/b/value.txt", b="", bb="")
    a, b, _ = cases = all_cases(tmp_path)
    assert list(plan.dependencies([a], cases).items()) == [(b, []), (a, [b])]
    write(b.file, "table: outputs/quick/a/value.txt")
    cases = all_cases(tmp_path)
    with pytest.raises(InputError, match="in a circle"):
        plan.dependencies(cases, cases)


@pytest.mark.parametrize(
    ("cell", "given", "expected"),
    [
        ("x = {28: 1.0}", "{7: 0.7}", {7: 0.7}),
        ("x = {28: 1.0}", '{"7": 0.7}', {7: 0.7}),
        ("x = {0.5: 1}", "{1: 2, 1e-3: 4}", {1.0: 2, 0.001: 4}),
        ("x = {True: 1.5}", "{false: 1, true: 2}", {False: 1.0, True: 2.0}),
        ("x: dict[bool, int] | None = None", "{false: 1}", {False: 1}),
        ("x = {'28': 1.0}", "{7: 0.7}", {"7": 0.7}),
        ("x: dict = {'0.10': 1}", "{0.10: 2, 7: 3}", {"0.10": 2, "7": 3}),
        ("x: list = [{'a': {7: 1}}]", "[{b: {'3': 2}}]", [{"b": {3: 2}}]),
        ("x = {}", "{7: a, b: .inf}", {7: "a", "b": float("inf")}),
    ],
)
def test_a_mapping_has_the_keys_of_its_default(tmp_path, cell, given, expected):
    add_study(tmp_path, "study", [cell], case=f"x: {given}")
    kernel = {}
    exec(parameters.as_source(all_cases(tmp_path)[0].values), kernel)
    assert repr(kernel["x"]) == repr(expected)


def test_two_spellings_of_one_key_are_refused(values):
    with pytest.raises(InputError, match="mixes: the key '7' is given twice"):
        values("mixes: {7: 1, '7': 2}")


FILES = "model: str | list[str | dict] | dict[str, str | dict[str, str] | None] | None"


@pytest.mark.parametrize(
    "model",
    [
        "[outputs/quick/a/m.yaml, outputs/quick/b/m.yaml]",
        "{R: outputs/quick/a/m.yaml, S: outputs/quick/b/m.yaml}",
        "{outputs/quick/a/m.yaml: {strength: R}, outputs/quick/b/m.yaml: null}",
        "[outputs/quick/a/m.yaml, {file: outputs/quick/b/m.yaml, rename: {x: S}}]",
    ],
)
def test_paths_count_within_lists_and_mappings(tmp_path, model):
    add_study(tmp_path, "quick", QUICK, a="", b="", c="")
    add_study(tmp_path, "report", [f"{FILES} = None"], case=f"model: {model}")
    a, b, _, report = cases = all_cases(tmp_path)
    assert report.upstream(cases) == [a, b]


@pytest.mark.parametrize(
    ("model", "title"),
    [
        ("[./data/load.txt]", "The paper"),
        ("[data/load.txt, data/load.txt]", "case"),
        ("{data/load.txt: {strength: R}}", "case"),
    ],
)
def test_a_list_or_mapping_of_files_is_a_subject(tmp_path, model, title):
    sources = ["# The paper", f"{FILES} = 'data/load.txt'"]
    add_study(tmp_path, "report", sources, case=f"model: {model}")
    (case,) = all_cases(tmp_path)
    notebook = nbformat.read(case.notebook, 4)
    subject.adapt(notebook, case)
    assert notebook.cells[0].source == f"# {title}"
