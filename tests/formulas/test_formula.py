import math
import pickle
from contextlib import suppress
from statistics import NormalDist

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from betabook.errors import InputError
from betabook.formulas.formula import Formula, is_name
from betabook.formulas.functions import FUNCTIONS

QUICK = settings(max_examples=150, derandomize=True, deadline=None, database=None)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-x^2", -9),
        ("-x**2", -9),
        ("2^x^2", 512),
        ("2^-x", 1 / 8),
        ("x^-2", 1 / 9),
        ("(-x)^3", -27),
        ("x^13", 3**13),
        ("x^0.5", math.sqrt(3)),
        ("12/x/2", 2),
        ("1-x-1", -3),
        ("2*-x", -6),
        ("--x", 3),
        ("abs(1 - x)", 2),
        ("1e-4*x + .5 + 2.", 2.5003),
        ("2×x − 1", 5),
        ("x*pi", 3 * math.pi),
        ("min(x, 5, 1, 2)", 1),
        ("max(x)", 3),
        ("max(x-1,0)", 2),
        ("max(0,2*x)", 6),
        ("where(x<5,1,0)", 1),
        ("where(x >= 3, 1, 2)", 1),
        ("where(0 < x < 2, 1, 2)", 2),
        ("where(x > 0, x, sqrt(-x))", 3),
        ("1 +\n x", 4),
        ("floor(-x/2) + gamma(x + 1)", 4),
        ("where(x > 1 and x < 2, 1, 2)", 2),
        ("where(x > 4 or x < 5, 1, 2)", 1),
        ("where(x > 1 or x > 9 and x < 0, 1, 2)", 1),
        ("where((x > 1 or x > 9) and x < 0, 1, 2)", 2),
        ("where(not x > 4 and x > 4, 1, 2)", 2),
        ("where(not (x > 4 and x > 5), 1, 2)", 1),
        ("where(not not((x > 1)), 1, 2)", 1),
        ("where((x + 1)*2 > 7 and (where(x > 1, 0, 9)) < 1, 1, 2)", 1),
    ],
)
def test_values(text, expected):
    assert Formula(text)(x=np.array([3])) == pytest.approx([expected], rel=1e-15, abs=0)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_functions_agree_with_the_standard_library(name):
    others = {"abs": abs, "Phi": NormalDist().cdf}
    expected = (others.get(name) or getattr(math, name))(0.3)
    assert Formula(f"{name}(x)")(x=0.3) == pytest.approx(expected, rel=1e-14, abs=0)


@pytest.mark.parametrize(
    "name",
    ["lambda", "σ", "E", "e1", "self", "sin", "pi", "True", "x̄", "强度", "gamma", "and", "not"],
)
def test_any_identifier_is_a_name(name):
    formula = pickle.loads(pickle.dumps(Formula(f"2*{name} + sin(0)", [name])))
    assert is_name(name)
    assert formula.arguments == (name,)
    assert formula(**{name: 4}) == 8


@pytest.mark.parametrize(
    "text",
    [
        "min(1, sqrt(x))",
        "max(log(x), 1)",
        "where(sqrt(x) > 1, 1, 2)",
        "where(0 != asin(x), 1, 2)",
        "x^0.5",
        "where(x < 0 or sqrt(x) > 1, 1, 2)",
        "where(x > 0 and sqrt(x) > 1, 1, 2)",
        "where(not sqrt(x) > 1, 1, 2)",
        "Phi(erf(gamma(floor(log(x)))))",
    ],
)
def test_nan_propagates(text):
    assert np.isnan(Formula(text)(x=-2.0))


def test_logical_words_and_functions_stay_free_as_names():
    values = {"not": 5, "and": 1, "or": 2, "gamma": 3, "floor": 4}
    text = "where(not - and > or and not not < and or or > not, gamma*gamma(floor), 0)"
    assert Formula(text)(**values) == 18


def test_pi_is_a_variable_where_one_is_passed():
    formula = Formula("pi - x")
    assert formula(pi=5, x=1) == 4
    assert formula(x=1) == math.pi - 1


def test_a_sum_of_thousands_of_terms():
    values = {f"x{i}": np.full(2, i) for i in range(5000)}
    assert Formula(" + ".join(values))(**values).tolist() == [4999 * 2500] * 2
    assert values["x0"].tolist() == [0, 0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("__import__('os')", "unknown function"),
        ("x.real", "no meaning"),
        ("x[0]", "no meaning"),
        ("sqr(x)", "Did you mean 'sqrt'"),
        ("ln(x)", "Write log"),
        ("2x", "operator is missing"),
        ("x²", r"x\^2"),
        ("(x", "brackets"),
        ("x)", "brackets"),
        ("x +", "expected"),
        ("", "expected"),
        ("x < 3", "margin"),
        ("where(x, 1, 2)", "comparison"),
        ("sin(x, 2)", "takes 1"),
        ("1,5*x", "decimal comma"),
        ("(1,5 + x)", "decimal comma"),
        ("sqrt(1,5)", "decimal comma"),
        ("max(1,5)", "decimal comma"),
        ("max(x, 1,5)", "decimal comma"),
        ("min(0,5*x, y)", "decimal comma"),
        ("where(x < 1,5, 1, 2)", "decimal comma"),
        ("where(1,5 < x, 1, 2)", "decimal comma"),
        ("9^9^9^9", "too large"),
        ("x + 1/0", "undefined"),
        ("1e999", "too large"),
        ("(" * 5000 + "x" + ")" * 5000, "limit"),
        ("abs(" * 5000, "limit"),
        ("x^" * 5000, "limit"),
        ("where(" * 5000, "limit"),
        ("where(" + "not (" * 5000 + "x < 1", "limit"),
        ("where(" + "(x < 1 and " * 5000, "limit"),
        ("x and x", "joins comparisons"),
        ("where(x < 1 and x, 1, 2)", "comparison"),
        ("x+" * 600_000, "limit"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals(text, message):
    with pytest.raises(InputError, match=message):
        Formula(text)


PIECES = [*"x(),+-*/^<= .09e²", "min(", "where(", "sqrt(", "pi", "1e308", "x", ")"]
PIECES += [" and ", " or ", "not "]


@QUICK
@given(st.text(max_size=20) | st.lists(st.sampled_from(PIECES), max_size=12).map("".join))
def test_any_text_gives_a_formula_or_an_input_error(text):
    with suppress(InputError):
        formula = Formula(text)
        assert np.asarray(formula(**dict.fromkeys(formula.arguments, -1.5))).dtype == float


@QUICK
@given(
    st.recursive(
        st.sampled_from(["x", "y", "2.0", "0.5"]),
        lambda term: (
            st.tuples(term, st.sampled_from(["+", "-", "*", "/x*", "*-"]), term).map("".join)
            | term.map("({})".format)
            | term.map("-({})**2".format)
        ),
        max_leaves=8,
    )
)
def test_precedence_is_that_of_python(text):
    values = {"x": 1.25, "y": -0.75}
    assert Formula(text)(**values) == pytest.approx(eval(text, {}, values), rel=1e-9, abs=0)


@pytest.mark.parametrize("sign", ["&&", "&", "||"])
def test_the_logic_of_other_languages_is_told_its_words(sign):
    with pytest.raises(InputError, match="words and, or, not"):
        Formula(f"where(x > 1 {sign} x < 3, 1, -1)")
