"""Fonts that differ from machine to machine, and paths that belong to this one."""

import warnings
from pathlib import Path

import matplotlib
import nbformat
import pytest
from matplotlib import font_manager
from nbformat.v4 import new_code_cell, new_notebook, new_output

from betabook.report import fonts, pages, style, text
from betabook.report.paths import without_machine_paths

# DejaVu Sans lacks these letters, and STIX, which also comes with matplotlib, has them.
FRAKTUR = "\N{MATHEMATICAL FRAKTUR CAPITAL A}\N{MATHEMATICAL FRAKTUR CAPITAL B}"
STIX = str(Path(matplotlib.get_data_path(), "fonts/ttf/STIXGeneral.ttf"))


@pytest.fixture
def only_stix(monkeypatch):
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: [STIX])
    monkeypatch.setattr(fonts, "_installed", fonts._installed.__wrapped__)
    monkeypatch.setattr(fonts, "_font_with", fonts._font_with.__wrapped__)
    monkeypatch.setattr(fonts, "_reported", [])


def labelled(name):
    figure, ax = style.subplots()
    ax.bar([name], [1.0], label=name)
    ax.set(xlabel=f"{name} $x^2$")
    ax.legend()
    return figure


def test_a_missing_letter_comes_from_another_font(only_stix, capsys, caplog):
    figure = labelled(FRAKTUR)
    assert fonts.complete(figure) and not fonts.complete(labelled("β ≤ é"))
    with warnings.catch_warnings():
        warnings.filterwarnings("error", "Glyph")
        figure.draw_without_rendering()
    assert capsys.readouterr().err == "" and not caplog.records
    matplotlib.pyplot.close("all")


def test_with_no_such_font_it_is_said_once(only_stix, capsys, recwarn, caplog):
    for _ in range(2):
        style.png(labelled("强度"), dpi=20)
    (message,) = capsys.readouterr().err.splitlines()
    assert "强度" in message and "Noto Sans CJK" in message
    assert not any("Glyph" in str(each.message) for each in recwarn) and not caplog.records


def test_a_page_holds_no_path_of_the_machine(tmp_path):
    root = tmp_path / "my project"
    table = tmp_path / "R&D of a client" / "cores.csv"
    for folder in (root, table.parent):
        folder.mkdir()
    shown = {"text/html": text.html(table), "text/plain": repr(table)}
    outputs = [
        new_output(
            "stream", name="stderr", text=f"{matplotlib.__file__}:9: UserWarning: in {root}"
        ),
        new_output("display_data", shown),
        new_output("display_data", {"text/markdown": text.markdown(root / "data" / "a.csv")}),
    ]
    cell = new_code_cell(f"table = {str(table)!r}", outputs=outputs)
    nbformat.write(new_notebook(cells=[cell]), root / "notebook.ipynb")
    pages.write_page(root, "study", "case", root / "notebooks")
    page = (root / pages.PAGE).read_text(encoding="utf-8")
    assert not any(word in page for word in (tmp_path.name, "client", "site-packages"))
    assert page.count("…/cores.csv") == 2 and ">data/a.csv" in page and "UserWarning" in page


@pytest.mark.parametrize(
    "words", ["kN /m/s", "a/usr/b", "https://example.org/usr/lib/", "</td>/2", "(a)/tmp/x", "1 / 2"]
)
def test_what_is_no_path_stays(tmp_path, words):
    assert without_machine_paths(words, tmp_path) == words
