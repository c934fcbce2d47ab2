import math

import pytest
from bs4 import BeautifulSoup
from ipywidgets import IntSlider
from nbformat import v4

from betabook.errors import AnalysisError, InputError
from betabook.report import pages, reproduction, style
from betabook.report.ledger import Ledger
from betabook.report.output import Output
from tiny_project import contents, write

PUBLISHED = """key,quantity,value
beta,index,0.2744
pf,"pf, system",1.89e-6
zero,second mode,0
best,best family,Gaussian
"""
RIGHT = {"corrected": 0.2744, "correction": "Sign"}
WRONG = {"corrected": 0.3, "correction": "Sign", "cause": "Unknown"}


@pytest.fixture
def out(tmp_path, monkeypatch):
    write(tmp_path / "data/published/study.csv", PUBLISHED)
    for name in ("notebooks", "params"):
        (tmp_path / name).mkdir()
    monkeypatch.chdir(tmp_path / "notebooks")
    return Output("study")


@pytest.mark.parametrize(
    ("key", "value", "options", "verdict", "shown", "note"),
    [
        ("beta", 0.274449, {}, "reproduced", "0.27445", "Tolerance 5e-05."),
        ("beta", 0.27434, {"cause": "Unknown"}, "differs", "0.27434", "Unknown. Tolerance 5e-05."),
        ("beta", 0.27434, {"tol": 1e-4, "cause": "No"}, "reproduced", "0.27434", "Tolerance"),
        ("beta", -0.2744, {"rel": 0.5}, "differs", "-0.27440", "No cause"),
        ("pf", 1.8868e-6, {}, "reproduced", "1.887e-06", "Tolerance 5e-09."),
        ("pf", 1.9e-6, {"rel": 0.01}, "reproduced", "1.900e-06", "Tolerance 1%."),
        ("pf", 1.91e-6, {"rel": 0.01}, "differs", "1.910e-06", "No cause"),
        ("pf", math.nan, {}, "differs", "nan", "No cause"),
        ("zero", 1e-18, {"cause": "Underflow"}, "differs", "1.00e-18", "Underflow."),
        ("best", "gaussian", {}, "reproduced", "gaussian", ""),
        ("best", "frank", {"cause": "Sample"}, "differs", "frank", "Sample."),
        ("beta", 0.2744, RIGHT, "reproduced", "0.27440", "Tolerance"),
        ("beta", 3.0, RIGHT, "reproduced after correction", "0.27440", "Sign. Without it: 3.0000."),
        ("beta", None, RIGHT, "reproduced after correction", "0.27440", "Sign. Tolerance"),
        ("beta", None, WRONG, "differs", "0.30000", "Unknown. Sign."),
        ("beta", 3.0, WRONG, "differs", "3.0000", "Unknown. Sign: 0.30000."),
    ],
)
def test_the_verdict_follows_from_the_comparison(out, key, value, options, verdict, shown, note):
    ledger = Ledger(out)
    ledger.compare(key, value, **options)
    (row,) = ledger.frame(key).itertuples()
    assert (row.verdict, row.recomputed) == (verdict, shown)
    assert row.note.startswith(note)


def test_a_notebook_never_stops_but_its_default_case_must_account_for_every_number(out):
    ledger = Ledger(out)
    ledger.compare("beta", 5.0)
    ledger.compare("a mix of the user's", 5.0)
    ledger.not_checkable("zero", "bes?", needs="the specimens")
    ledger.show("beta")
    with pytest.raises(AnalysisError, match=r"(?s)index: .* no cause.*pf, system: .* not judged"):
        reproduction.study_rows("study", out.folder)

    ledger.compare("beta", 5.0, cause="Unknown")
    ledger.compare("pf", 1.89e-6)
    ledger.show()
    rows = reproduction.study_rows("study", out.folder)
    assert reproduction.counts(rows)["all"] == [1, 0, 1, 2, 4]
    assert [row["published"] for row in rows] == ["0.2744", "1.89e-6", "0", "Gaussian"]


def test_what_an_author_must_name(out):
    ledger = Ledger(out)
    with pytest.raises(InputError, match="name the correction"):
        ledger.compare("beta", 1.0, corrected=2.0)
    with pytest.raises(InputError, match="unpublished input"):
        ledger.not_checkable("beta", needs="")
    with pytest.raises(InputError, match="Did you mean 'beta'"):
        ledger["betta"]
    for line, fault in [("beta,again,1", "repeated"), ("x,Table 1, mean,3", "quotes")]:
        write(out.root / "data/published/study.csv", PUBLISHED + line)
        with pytest.raises(InputError, match=f"line 6.*{fault}"):
            Ledger(out)


def test_figures_are_the_same_bytes_on_another_day(out, monkeypatch):
    saved = []
    for day in ("0", "86400"):
        monkeypatch.setenv("SOURCE_DATE_EPOCH", day)
        figure, ax = style.subplots()
        ax.plot([0, 1])
        out.figure(figure, "line")
        saved.append(contents(out.root / "outputs/_interactive/study/figures"))
    assert saved[0] == saved[1]
    assert sorted(map(str, saved[0])) == ["line.pdf", "line.png"]
    with pytest.raises(InputError, match="cannot name a file"):
        out.table({"a": 1}, "../up")


def test_a_widget_has_a_still_picture_for_the_page(out, monkeypatch):
    shown = []
    monkeypatch.setattr("betabook.report.output.display", lambda data, **_: shown.append(data))
    out.figure(style.subplots()[0], "still", "The explorer", widget=IntSlider())
    assert "application/vnd.jupyter.widget-view+json" in shown[0]

    cell = v4.new_code_cell("", outputs=[v4.new_output("display_data", shown[0])])
    write(out.path("notebook.ipynb"), v4.writes(v4.new_notebook(cells=[cell])))
    pages.write_page(out.folder, "study", "case", out.root / "notebooks")
    assert 'alt="Figure: The explorer"' in out.path("notebook.html").read_text()


def test_a_caption_stands_under_its_figure(out, monkeypatch):
    outputs = []
    monkeypatch.setattr(
        "betabook.report.output.display",
        lambda data, metadata, raw: outputs.append(
            v4.new_output("display_data", data, metadata=metadata)
        ),
    )
    out.figure(style.subplots()[0], "line", "Where g <b> 0")
    cell = v4.new_code_cell("", outputs=outputs)
    write(out.path("notebook.ipynb"), v4.writes(v4.new_notebook(cells=[cell])))
    pages.write_page(out.folder, "study", "case", out.root / "notebooks")
    figure = BeautifulSoup(out.path("notebook.html").read_text(), "html.parser").figure
    assert figure.img and figure.figcaption.get_text() == "Where g <b> 0"


WITH_ROLES = """key,quantity,value,role
mean,mean,25.1,input
tested,tested mean,25.1,input
unused,another input,3,input
tau,tau,0.004,step
beta,index,3.0,result
pf,probability,0.001,
"""


def test_only_a_comparison_that_could_fail_is_a_check_and_only_results_are_counted(out):
    write(out.root / "data/published/study.csv", WITH_ROLES)
    ledger = Ledger(out)
    ledger.compare("mean", 25.1)
    ledger.compare("tested", 25.1, independent="From the specimens")
    ledger.compare("tau", -0.03, tol=0.05)
    ledger.compare("beta", 3.0)
    ledger.compare("pf", 0.5, tol=0.05, cause="Unknown")
    ledger.show(role="result")
    rows = reproduction.study_rows("study", out.folder)
    assert [(row["role"], row["verdict"]) for row in rows] == [
        ("input", "not checkable"),
        ("input", "reproduced"),
        ("input", "not checkable"),
        ("step", "not checkable"),
        ("result", "reproduced"),
        ("result", "differs"),
    ]
    reproduction.write(rows, out.folder)
    assert "| all | 1 | 0 | 1 | 0 | 2 |" in out.path("reproduction.md").read_text()

    write(out.root / "data/published/study.csv", WITH_ROLES + "x,x,1,imput")
    with pytest.raises(InputError, match=r"line 8.*Did you mean 'input'"):
        Ledger(out)


def test_a_ledger_without_roles_opens_as_results(tmp_path):
    file = write(
        tmp_path / "old.csv", "study,quantity,published,recomputed,verdict,note\na,b,1,1,differs,\n"
    )
    assert [row["role"] for row in reproduction.read_rows(file)] == ["result"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_published_numbers_as_a_spreadsheet_saves_them(out, encoding):
    file = out.root / "data/published/study.csv"
    file.write_text(
        'Key, Quantity, Value, Role \n,,,\nfc, "béton, mean", 25.10 , Input\n', encoding
    )
    (row,) = Ledger(out).frame().itertuples()
    assert (row.quantity, row.published, row.role) == ("béton, mean", "25.10", "input")
    file.write_text("key|quantity|value\nfc|mean|25.1\n", encoding)
    with pytest.raises(InputError, match="first line must be"):
        Ledger(out)


@pytest.mark.parametrize("delimiter", [";", "\t"])
def test_published_numbers_with_semicolons_or_tabs(out, delimiter):
    file = out.root / "data/published/study.csv"
    rows = "key|quantity|value\na|mean, wet|25,10\nb|pf|1,89E-06\nc|β|0.274\nd|best|t, rotated\n"
    write(file, rows.replace("|", delimiter))
    assert list(Ledger(out).frame()["published"]) == ["25.10", "1.89E-06", "0.274", "t, rotated"]


def test_a_comma_that_may_mark_thousands_is_refused(out):
    write(out.root / "data/published/study.csv", "key\tquantity\tvalue\nn\tcalls\t1,250\n")
    with pytest.raises(InputError, match=r"line 2.*1,250"):
        Ledger(out)


def test_a_doubtful_encoding_is_refused(out):
    (out.root / "data/published/study.csv").write_text(
        "key,quantity,value\nf,Прочность,1", "cp1251"
    )
    with pytest.raises(InputError, match="Save it as UTF-8"):
        Ledger(out)
