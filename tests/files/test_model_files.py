"""Several fitted files in one problem, and the keys of a variable as a file spells them."""

import numpy as np
import pytest

from betabook import InputError, load
from betabook.cli import main
from betabook.files.documents import write_yaml

FILES = {
    "cores.yaml": """
variables:
  strength: {dist: normal, mean: 30, std: 3, unit: MPa, description: strength of cores}
  density: {dist: normal, mean: 2400, std: 50}
  gamma: {dist: normal, mean: strength/k + gamma(3), std: 1}
constants: {k: 10, unused: 1}
dependence: {vine: [{between: [strength, density], family: gaussian, theta: 0.6}]}
""",
    "wind.yaml": """
variables:
  strength: {dist: normal, mean: 10, std: 4}
  gaussian: {dist: normal, mean: 0, std: 1}
dependence: {vine: [{between: [strength, gaussian], family: gaussian, theta: 0.8}]}
""",
    "check.yaml": "limit_states: {g: fc - strength}",
}
CORES = {"file": "cores.yaml", "rename": {"strength": "fc", "gamma": "c"}}


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)


def test_files_join_under_new_names():
    problem = load("check.yaml", [CORES, {"file": "wind.yaml", "rename": {"gaussian": "w"}}])
    assert problem.names == ("fc", "density", "c", "strength", "w")
    assert problem.used_names == ("fc", "strength") and problem.constants == {"k": 10}
    assert list(problem.physical([1, 0, 0, 1, 0]).values()) == pytest.approx(
        [33, 2430, 5.3, 14, 0.8]
    )
    fc = problem.law.marginals["fc"]
    assert (fc.unit, fc.description) == ("MPa", "strength of cores")


def test_the_command_takes_several_models(capsys):
    models = ["--model", "cores.yaml", "--rename", "strength=fc", "--model", "wind.yaml"]
    assert main(["solve", "check.yaml", "--method", "form", *models]) == 0
    assert "4.0000" in capsys.readouterr().out
    assert main(["solve", "check.yaml", *models[2:]]) == 2


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (["cores.yaml", "wind.yaml"], "strength is in both cores.yaml and wind.yaml.*rename"),
        ({**CORES, "rename": {"strenght": "fc"}}, "cores.yaml: rename: .*Did you mean 'strength'"),
        ({**CORES, "rename": {"strength": "density"}}, "two things"),
        ({**CORES, "rename": {"strength": "f c"}}, "cannot stand in a formula"),
        ({"path": "cores.yaml"}, "model: unknown key 'path'"),
        ([["cores.yaml"]], "model: expected a file"),
    ],
)
def test_refusals(model, message):
    with pytest.raises(InputError, match=message):
        load("check.yaml", model)


def test_matrices_merge_and_a_written_spec_reads_back(tmp_path):
    (tmp_path / "model.yaml").write_text("""
constants: {k: 2}
variables:
  a: {dist: normal, mean: k, std: '1', truncate: [-.inf, 100*k], unit: 1}
  b: {dist: normal, tests: [1, 2, 4, '3'], fractile: 0.05}
  n: {dist: Discrete, values: [0,1], probabilities: [1/4, 3/4]}
dependence: {spearman: {between: [a, b], matrix: [[1, 0.5], [0.5, 1]]}}
""")
    (tmp_path / "own.yaml").write_text("""
variables: {c: {dist: normal, mean: 0, std: 1}}
dependence: {spearman: {between: [c, a], matrix: [[1, -0.2], [-0.2, 1]]}}
limit_states: {g: a + b + c + n}
""")
    problem = load("own.yaml", "model.yaml")
    assert problem.law.dependence.pairs == (("a", "b", 0.5), ("c", "a", -0.2))
    write_yaml(problem.law.spec | {"limit_states": {"g": "a + b + c + n"}}, "again.yaml")
    again = load("again.yaml")
    assert again.law.spec == problem.law.spec
    np.testing.assert_array_equal(again.g(np.eye(4)), problem.g(np.eye(4)))


@pytest.mark.parametrize(
    "tests", ["[310, >1000]", "[>1000, 310]", "\n    - 310\n    - >1000", "\n    - >5\n    - 310"]
)
def test_an_unquoted_limit_gets_the_remedy(tests, tmp_path):
    (tmp_path / "a.yaml").write_text(f"variables:\n  N:\n    dist: weibull\n    tests: {tests}\n")
    with pytest.raises(InputError, match="starts with > in quotes"):
        load("a.yaml")


@pytest.mark.parametrize("key", ["inspections", "weather"])
def test_keys_without_a_meaning_are_errors(key, tmp_path):
    (tmp_path / "a.yaml").write_text(FILES["wind.yaml"] + f"{key}: {{}}")
    with pytest.raises(InputError, match="unknown key"):
        load("a.yaml")
