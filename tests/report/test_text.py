"""Users' names stay text in every language that they are written into."""

import csv
from pathlib import Path

import pandas as pd
import pytest
from bs4 import BeautifulSoup

from betabook.errors import InputError
from betabook.report import style, tables, text
from betabook.report.markup import markdown_to_html, mathml

NAMES = ["=cmd()", "<b>", "a_b%", "$x", "$a$ $b$", "_x_", "*a*", "[a](b)", "a|b", "`c`", "&amp;"]
NAMES += [r"\begin{a}b\end{a}", r"\\(x\\)", "~~a~~", "σ₁"]


@pytest.mark.parametrize("name", NAMES)
def test_a_name_reads_the_same_in_prose_and_in_a_table(name):
    prose = markdown_to_html(f"{text.markdown(name)} and {text.markdown(name)}", Path())
    table = BeautifulSoup(tables.rounded(pd.DataFrame({name: [name]})).html(), "html.parser")
    assert BeautifulSoup(prose, "html.parser").get_text().strip() == f"{name} and {name}"
    assert table.th.get_text() == table.td.get_text() == name


def test_names_are_drawn_as_written_and_all_reach_the_legend():
    figure, ax = style.subplots()
    for name in [*NAMES, r"$\broken{$"]:
        ax.plot([0], label=text.label(name))
    assert len(ax.legend().get_texts()) == len(NAMES) + 1
    assert style.png(figure, dpi=30).startswith(b"\x89PNG")


def test_latex_has_no_active_character():
    table = tables.rounded(pd.DataFrame({"a_b% β": [r"\input{x} & $"], "m²": [-1.5]})).latex()
    assert r"a\_b\% $\beta$ & m\textsuperscript{2} \\" in table
    assert r"\textbackslash{}input\{x\} \& \$ & -1.500 \\" in table


def test_csv_holds_no_formula_and_keeps_numbers(tmp_path):
    frame = pd.DataFrame({"=cmd()": ["@a", "-1+2", "-2e-3"], "x": [-1 / 3, None, 1e-30]})
    tables.write_csv(frame, tmp_path / "t.csv")
    assert list(csv.reader((tmp_path / "t.csv").read_text().splitlines())) == [
        ["'=cmd()", "x"],
        ["'@a", "-0.3333333333"],
        ["'-1+2", ""],
        ["-2e-3", "1e-30"],
    ]


@pytest.mark.parametrize(
    ("data", "header", "rows"),
    [
        ({"n": 425, "pf": 0.43831}, ["quantity", "value"], [["n", "425"], ["pf", "0.4383"]]),
        (
            {"interval": (1.0, 2.5), "n": 3},
            ["quantity", "value"],
            [["interval", "[1.000, 2.500]"], ["n", "3"]],
        ),
        (pd.Series({"R": 9.99996}, name="α"), ["", "α"], [["R", "10.00"]]),
        ([{"t": pd.Timestamp("2017-04-03"), "ok": True}], ["t", "ok"], [["2017-04-03", "True"]]),
        (pd.DataFrame({"b": [2.0]}, pd.Index([10], name="mix")), ["mix", "b"], [["10", "2.000"]]),
        (pd.Series({7: 21, 28: 33}), ["", "value"], [["7", "21"], ["28", "33"]]),
        (pd.Series({1: 21, 2: 33}), ["", "value"], [["1", "21"], ["2", "33"]]),
        (pd.Series([0, 1, 1]).value_counts(), ["", "count"], [["1", "2"], ["0", "1"]]),
        ({"f": {0: 21, 28: 33}}, ["", "f"], [["0", "21"], ["28", "33"]]),
        (pd.DataFrame({"q": [5]}, range(2020, 2021)), ["", "q"], [["2020", "5"]]),
        (pd.DataFrame({"m": "a", "f": 5}, [28]), ["", "m", "f"], [["28", "a", "5"]]),
        (pd.DataFrame({"m": "a", "f": 5}, [1]), ["", "m", "f"], [["1", "a", "5"]]),
        (pd.DataFrame({"m": list("abc"), "f": [1, 2, 3]}).query("f > 2"), ["m", "f"], [["c", "3"]]),
        (pd.Series([21, 33]), ["value"], [["21"], ["33"]]),
        (pd.DataFrame({"f": [33, 21]}).sort_values("f"), ["f"], [["21"], ["33"]]),
        (pd.concat([pd.DataFrame({"f": [21]})] * 2), ["f"], [["21"], ["21"]]),
    ],
)
def test_what_a_table_can_be_made_from(data, header, rows):
    shown = tables.rounded(tables.as_frame(data))
    assert (shown.header, shown.rows) == (header, rows)


def test_a_fixed_format_hides_the_sign_of_round_off():
    frame = pd.DataFrame({"alpha": [-1e-17, 1e-17]})
    assert tables.rounded(frame, formats={"alpha": ".3f"}).rows == [["0.000"], ["0.000"]]
    with pytest.raises(InputError, match="Did you mean 'alpha'"):
        tables.rounded(frame, formats={"alfa": ".3f"})


def test_equations_become_mathml_or_are_marked():
    math = BeautifulSoup(mathml(r"\beta < \text{a<b} \tag{3}"), "html.parser")
    assert math.get_text() == "β<a<b(3)"
    assert "<mtable" in mathml(r"\begin{aligned} a &= b \\ c &= d \end{aligned}", block=True)
    assert "unconverted" in mathml(r"\nosuchcommand{x}")
    assert "unconverted" in mathml(r"\left( x^")


def test_the_bars_of_a_norm_do_not_stretch_unless_asked_to():
    bars = BeautifulSoup(mathml(r"\lVert u \rVert^2 + \left\| v \right\|"), "html.parser")
    stretchy = [bar["stretchy"] for bar in bars("mo", string="‖")]
    assert stretchy == ["false", "false", "true", "true"]
