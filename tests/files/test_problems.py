import copy
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from betabook.errors import InputError
from betabook.files.documents import parse_yaml
from betabook.files.problems import MAX_NAMES, from_mapping, load

FULL = """\
title: 1.10
variables:
  R: {dist: Normal, mean: 30, cov: 1e-1}
  W: {dist: weibull, shape: 21.6, scale: 91.6}
  h: {dist: normal, mean: 5, std: 3, truncate: [0, null]}
constants: {k: 1.2}
define: {S: k*W/h^2}
dependence:
  vine:
    - {between: [R, W], family: Clayton, theta: 1.05, rotation: 180}
    - {between: [W, h], family: student, tau: -0.3, df: 4}
    - {between: [R, h], given: [W], family: gaussian, theta: 0.2}
limit_states: {bending: R - S, web shear: R - k}
system: {cut_sets: [[bending], [web shear]]}
fuzzy: {lower: -0.1, upper: 0.1}
"""
MODEL = """\
variables:
  a: {dist: normal, mean: 1, std: 1}
  b: {dist: normal, mean: 2, std: 1}
dependence: {pearson: [[a, b, 0.6]]}
"""


@pytest.fixture
def file(tmp_path):
    def file(text, name="beam.yaml"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return file


def test_every_part_of_the_format(file):
    problem = load(file(FULL))
    assert (problem.title, problem.names, problem.cut_sets) == (
        "1.10",
        ("R", "W", "h"),
        ((0,), (1,)),
    )
    assert problem.law.marginals["R"].std == pytest.approx(3)
    assert problem.law.marginals["h"].cdf(0.0) == 0
    first, second, _ = (edge.copula for edge in problem.law.dependence.edges)
    assert (first.theta, first.rotation, second.df) == (1.05, 180, 4)
    R, W, h = problem.law.from_u(np.ones((1, 3)))[0]
    modes = problem.replace(fuzzy=None).modes(np.ones((1, 3)))
    assert modes[0] == pytest.approx([R - 1.2 * W / h**2, R - 1.2])


@pytest.mark.parametrize(
    "name", ["N", "no", "on", "true", "null", "pi", "min", "lambda", "σ", "self"]
)
def test_any_identifier_names_a_variable(file, name):
    text = MODEL.replace("  a:", f"  {name}:").replace("[a,", f"[{name},")
    problem = load(file(f"{text}limit_states:\n  g: {name}\n"))
    assert problem.g(np.zeros((1, 2))) == pytest.approx([1])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("limit_states", "limit_state", "Did you mean 'limit_states'"),
        ("limit_states", "#", "no limit state. Add"),
        ("mean: 30", "maen: 30", "variables.R: .*Did you mean 'mean'"),
        ("mean: 30", "mean: 30, units: MPa", "variables.R: .*Did you mean 'unit'"),
        ("mean: 30", "mean: 30,5", "variables.R.mean: .*decimal comma"),
        ("mean: 30", "mean: '30,5'", "variables.R: mean: .*decimal comma"),
        ("mean: 30", "mean: 30 MPa", "variables.R: mean: .*units"),
        ("mean: 30", "mean: S", "variable 'R': mean: 'S' is no constant or earlier variable"),
        ("mean: 30", "mean: ", "variables.R: mean: "),
        ("dist: Normal", "dist: normle", "variables.R: .*Did you mean 'normal'"),
        ("dist: Normal", "type: normal", "`dist` is missing"),
        ("truncate", "truncated", "Did you mean 'truncate'"),
        ("[0, null]", "[0,5,9]", "variables.h: truncate"),
        ("  W:", "  R:", "duplicate key 'R'"),
        ("  W:", "  wind load:", "'wind load' cannot stand in a formula"),
        ("k: 1.2", "k: .inf", "constants.k: .*finite"),
        ("k: 1.2", "R: 1.2", "constants.R: .*already"),
        ("h^2}", "h^2 + T, T: 1}", "define.S: 'T'"),
        ("R - S", "R - SS", "limit_states.bending: .*Did you mean 'S'"),
        ("R - S", "R - ", "limit_states.bending: at character"),
        ("theta: 1.05", "teta: 1.05", "vine, entry 1: .*Did you mean 'theta'"),
        ("[W, h]", "[W, hh]", "dependence: .*'hh'"),
        ("  vine:", "  pearson: [[R, W, 0.1]]\n  vine:", "cannot be combined"),
        ("{cut_sets: [[bending], [web shear]]}", "paralel", "system: .*Did you mean 'parallel'"),
        ("[[bending], [web shear]]", "[bending, web shear]", "list of its own"),
        ("lower: -0.1, ", "", "fuzzy: `lower` is missing"),
    ],
)
def test_errors_name_the_file_the_key_and_the_remedy(file, old, new, message):
    with pytest.raises(InputError, match=f"beam.yaml: .*{message}"):
        load(file(FULL.replace(old, new)))


def test_too_many_variables():
    with pytest.raises(InputError, match="limit"):
        from_mapping({"variables": {f"x{i}": None for i in range(MAX_NAMES + 1)}})


def test_a_fitted_model_joins_the_problem(file):
    model = file(MODEL, "model.yaml")
    own = "variables: {c: {dist: normal, mean: 4, std: 1}}\nlimit_states: {g: b + c}\n"
    problem = load(file(own), model=model)
    assert problem.names == ("a", "b", "c")
    assert problem.g(np.eye(3)) == pytest.approx([6.6, 6.8, 7])
    linked = load(file(own + "dependence: {pearson: [[a, c, 0.5]]}"), model=model)
    assert linked.g(np.eye(3))[0] == pytest.approx(7.1)
    with pytest.raises(InputError, match=r"variables\.a is in both"):
        load(file(own.replace("{c:", "{a:")), model=model)
    with pytest.raises(InputError, match=r"model\.yaml: variables\.a"):
        load(file(own), model=file(MODEL.replace("std: 1", "std: -1"), "model.yaml"))


def places(node, path=()):
    yield path
    if isinstance(node, dict | list):
        for key in node if isinstance(node, dict) else range(len(node)):
            yield from places(node[key], (*path, key))


DOCUMENT = parse_yaml(FULL)
JUNK = st.recursive(
    st.none()
    | st.booleans()
    | st.floats()
    | st.sampled_from(
        [0, -1, 10**400, "", "R", "W", "dist", "truncate", "self", "pearson", "1e999"]
    ),
    lambda junk: (
        st.lists(junk, max_size=3)
        | st.dictionaries(st.sampled_from(["dist", "R", "pearson", 1]), junk)
    ),
    max_leaves=4,
)


@settings(max_examples=200, derandomize=True, deadline=None, database=None)
@given(st.sampled_from(list(places(DOCUMENT))[1:]), JUNK)
def test_any_value_anywhere_gives_a_problem_or_an_input_error(path, junk):
    node = document = copy.deepcopy(DOCUMENT)
    for key in path[:-1]:
        node = node[key]
    node[path[-1]] = junk
    with suppress(InputError):
        assert from_mapping(document).dimension >= 1


def test_a_matrix_without_names_is_told_its_form(tmp_path):
    path = tmp_path / "problem.yaml"
    path.write_text("""
variables: {R: {dist: normal, mean: 5, std: 1}, S: {dist: normal, mean: 2, std: 1}}
dependence: {pearson: [[1, 0.3], [0.3, 1]]}
limit_states: {g: R - S}
""")
    with pytest.raises(InputError, match="matrix needs the names of its rows"):
        load(path)


@pytest.mark.parametrize("pasted", ["31.2 28.4 33", "31.2; 28.4; 33"])
def test_tests_pasted_from_a_spreadsheet_are_asked_for_commas(pasted):
    text = f"{{variables: {{R: {{dist: normal, tests: [{pasted}]}}}}, limit_states: {{g: R}}}}"
    with pytest.raises(InputError, match="needs commas between its values"):
        from_mapping(parse_yaml(text, as_text=True))
