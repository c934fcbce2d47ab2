"""A table as people save it gives what a clean one gives, or an error that names the cause."""

import zipfile
from contextlib import suppress
from datetime import date

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from betabook.errors import InputError
from betabook.files.tables import TableWarning, find_column, read_table

NAN = np.nan
NAMES = ["specimen", "strength", "load"]
ROWS = [["A1", 31.5, -1250.25], ["A2", 29.25, 1300.5], ["Bé3", 33.0, 980.0], ["A4", 30.5, 1105.75]]
CLEAN = pd.DataFrame(ROWS, columns=NAMES)
HEAD = "specimen,strength,load\n"
BODY = "A1,31.5,-1250.25\nA2,29.25,1300.5\nBé3,33,980\nA4,30.5,1105.75\n"
PLAIN = HEAD + BODY
GERMAN = PLAIN.replace(",", ";").replace(".", ",")
QUICK = settings(max_examples=150, derandomize=True, deadline=None, database=None)


def notes(table):
    return " ".join(table.attrs["notes"])


SAME = {
    "clean": PLAIN,
    **{code: PLAIN.encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be")},
    "utf-32": PLAIN.encode("utf-32"),
    "crlf": PLAIN.replace("\n", "\r\n"),
    "cr": PLAIN.replace("\n", "\r"),
    "doubled cr": PLAIN.replace("\n", "\r\r\n"),
    "decomposed accent": PLAIN.replace("é", "e\u0301"),
    "tabs": PLAIN.replace(",", "\t"),
    "spaces": PLAIN.replace(",", " "),
    "aligned": PLAIN.replace(",", "    "),
    "padded": PLAIN.replace(",", " ,\t"),
    "commented header": "# " + PLAIN.replace(",", " "),
    "markdown": "|specimen|strength|load|\n|---|--:|--:|\n"
    + "".join(f"| {line.replace(',', ' | ')} |\n" for line in BODY.splitlines()),
    "decimal commas": GERMAN,
    "decimal commas and spaces": GERMAN.replace(";", " "),
    "decimal commas and tabs": GERMAN.replace(";", "\t"),
    "quoted decimal commas": '"' + GERMAN.replace(";", '","').replace("\n", '"\n"')[:-1],
    "thousands points": GERMAN.replace("1250", "1.250").replace("1300", "1.300"),
    "thousands spaces": GERMAN.replace("1250", "1\u00a0250").replace("1300", "1 300"),
    "thousands commas": PLAIN.replace("-1250.25", '"-1,250.25"'),
    "thousands apostrophes": PLAIN.replace("1300", "1'300"),
    "typographic minus": PLAIN.replace("-", "−"),
    "exponents": PLAIN.replace("31.5", "3.15E+01").replace("980", "9.8D+02"),
    "declared delimiter": "sep=;\n" + GERMAN,
    "trailing delimiters": PLAIN.replace("\n", ",\n") + ",,,\n",
    "empty first column": "".join(f",{line}\n" for line in PLAIN.splitlines()),
    "spaced names": " specimen , strength ,load \n" + BODY,
}
NOTED = {
    "cp1252": (PLAIN.encode("cp1252"), "cp1252"),
    "title": ("Cube tests, March 2017\n\n" + PLAIN, "row 1 above"),
    "close title": ("Cube tests,2017\n" + PLAIN, "row 1 above"),
    "details": ("Operator:,Ann\nPress,7\nDate,2017-03-04\n" + PLAIN, "rows 1-3 above"),
    "prose": ("Of 12 cubes, 4 were kept; see p. 3\nat 20 C, 95 %\n" + GERMAN, "rows 1-2 above"),
    "prose and rule": ("n = 4 of 12\n" + (HEAD + "-----\n" + BODY).replace(",", " "), "row 1"),
    "units": (HEAD + "-,MPa,kN\n" + BODY, "Row 2 is read as units"),
    "bracketed units": ("Tests\n" + HEAD + ",[N/mm²],(kN)\n" + BODY, "Row 3 is read as units"),
    "no units": (HEAD + ",-,-\n" + BODY, "Row 2 is read as units"),
    "unknown units": (HEAD + ",tsf,-\n" + BODY, "Row 2 is read as units"),
    "group names": ("Sample,Results,\n" + PLAIN, "row 1 above"),
    "caption": (HEAD + "Series A,,\n" + BODY, "row 2 above"),
    "empty rows": (PLAIN.replace("A2", "\n,,\nA2"), "rows 3-4"),
    "comment": (PLAIN.replace("A2", "# new press\nA2"), "row 3 inside"),
    "repeated header": (PLAIN.replace("Bé3", HEAD + "Bé3"), "row 4 inside"),
    "note below": (PLAIN + "Tested on 4 March, by Ann\n", "row 6 below"),
    "details below": (PLAIN + "\nTemperature,20\nChecked:,yes\n", "rows 7-8 below"),
    "summary": (PLAIN + "Mean,31.06,534\nSD,1.6,1197\nn,4,4\n", "rows 6-8 below"),
    "summary table": (PLAIN + "\nStatistic,a,b\nmin,29.25,-1250.25\nmax,33,1300.5\n", "rows 7-9"),
    "subtotal": (PLAIN.replace("Bé3", "Mean,30.4,25.1\nBé3"), "row 4 inside"),
    "note beside": (PLAIN.replace("980", "980,cracked early"), "'cracked early'"),
    "summary beside": (PLAIN.replace("1300.5", "1300.5,,mean,31.06"), "column 6 beside"),
    "note beside header": (PLAIN.replace("load", "load,,wet cured"), "'wet cured'"),
}


@pytest.mark.parametrize("name", SAME)
def test_spellings_give_the_clean_table(read, name):
    table = read(SAME[name])
    pd.testing.assert_frame_equal(table, CLEAN)
    assert not notes(table)


@pytest.mark.parametrize("name", NOTED)
def test_what_is_skipped_or_assumed_is_reported(read, name):
    content, note = NOTED[name]
    with pytest.warns(TableWarning, match=note):
        table = read(content, quiet=False)
    pd.testing.assert_frame_equal(table, CLEAN)
    assert note in notes(table)


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        ("f\n31,5\n30\n29,25\n", {}, {"f": [31.5, 30, 29.25]}),
        ("cube strength\n31,5\n29,25\n", {}, {"cube strength": [31.5, 29.25]}),
        ("Cubes, March\nf\n31,5\n29,25\n", {"decimal": ","}, {"f": [31.5, 29.25]}),
        ("f, MPa\n31,5\n29,25\n", {"decimal": ","}, {"f, MPa": [31.5, 29.25]}),
        ("peak load\n1\u00a0250\n1\u00a0300\n", {}, {"peak load": [1250, 1300]}),
        ("load\n1 250\n1 300\n", {}, {"load": [1250, 1300]}),
        ("Title\nf\nMPa\n31.5\n30\n", {}, {"f": [31.5, 30]}),
        ("a,b\n1,234\n2,345\n", {}, {"a": [1, 2], "b": [234, 345]}),
        ("a, b\n1,25\n2,34\n", {"delimiter": ","}, {"a": [1, 2], "b": [25, 34]}),
        ("x\n1,234\n0,5\n", {}, {"x": [1.234, 0.5]}),
        ("x\n1,234\n1,234,567\n", {}, {"x": [1234, 1234567]}),
        ("x\n1,234\n12.5\n", {}, {"x": [1234, 12.5]}),
        ("x\n1.234\n12,5\n", {}, {"x": [1234, 12.5]}),
        ("x\n1.234\n2.345\n", {}, {"x": [1.234, 2.345]}),
        ("x\n1,234\n2,345\n", {"decimal": "."}, {"x": [1234, 2345]}),
        ("x\n1,234\n2,345\n", {"decimal": ","}, {"x": [1.234, 2.345]}),
        ("x;y\n1,234;0,5\n2,345;1\n", {}, {"x": [1.234, 2.345], "y": [0.5, 1]}),
        ("x y\n.185 5\n.16 6\n", {}, {"x": [0.185, 0.16], "y": [5, 6]}),
        ("1.5 2.5\n3.5 4.5\n", {}, {"column 1": [1.5, 3.5], "column 2": [2.5, 4.5]}),
        ("31.5\n30\n", {}, {"column 1": [31.5, 30]}),
        ("A1,30\nA2,31\n", {}, {"column 1": ["A1", "A2"], "column 2": [30, 31]}),
        (",f\n0,31.5\n1,30.5\n", {}, {"column 1": [0, 1], "f": [31.5, 30.5]}),
        ("7,28\n20.5,30.5\n21.5,31\n", {"header": 1}, {"7": [20.5, 21.5], "28": [30.5, 31]}),
        ("0%,10%\n20.5,30.5\n21.5,31\n", {}, {"0%": [20.5, 21.5], "10%": [30.5, 31]}),
        ("f (MPa) w (kg)\n1 2\n3 4\n", {}, {"f (MPa)": [1, 3], "w (kg)": [2, 4]}),
        ("peak load  mid span\n1  2\n3  4\n", {}, {"peak load": [1, 3], "mid span": [2, 4]}),
        ("a    b\n1    2\n     4\n5\n", {}, {"a": [1, NAN, 5], "b": [2, 4, NAN]}),
        (
            "a,b\n,2\n3,4\n5,6\n7\n8\n9\n",
            {},
            {"a": [NAN, 3, 5, 7, 8, 9], "b": [2, 4, 6, NAN, NAN, NAN]},
        ),
        ("f\nn/a\n1\n-\n#DIV/0!\nNaN\n2\n", {}, {"f": [NAN, 1, NAN, NAN, NAN, 2]}),
        ("f\n1\nlost\n-999\n2\n", {"missing": ["lost", "-999"]}, {"f": [1, NAN, NAN, 2]}),
        (
            "id,f\nA1,\nA2,30\nA3,31\nA4,\n",
            {},
            {"id": ["A1", "A2", "A3", "A4"], "f": [NAN, 30, 31, NAN]},
        ),
        ("f\n31.5 MPa\n30 MPa\n", {}, {"f": [31.5, 30]}),
        (
            "mix,f\n0,1\n10,2\nref,3\n",
            {"text": ["Mix"]},
            {"mix": ["0", "10", "ref"], "f": [1, 2, 3]},
        ),
        (
            "case,f\nmin,1\nmax,5\nmin,2\nmax,7\n",
            {},
            {"case": ["min", "max"] * 2, "f": [1, 5, 2, 7]},
        ),
        ("id,f\nL,1\nM,5\nN,2\n", {}, {"id": ["L", "M", "N"], "f": [1, 5, 2]}),
        ("mix,f\nA,1\nA,2\n\nB,3\nB,4\n", {}, {"mix": [*"AABB"], "f": [1, 2, 3, 4]}),
        ("a,b\n1,2\n3,4\n\nc,d\n5,6\n", {"last_row": 3}, {"a": [1, 3], "b": [2, 4]}),
        ("a,b\n1,2\n3,4\n\nc,d\n5,6\n", {"header": 5}, {"c": [5], "d": [6]}),
        ("a,,b,c\n1,,2,3\n4,,5,6\n", {}, {"a": [1, 4], "b": [2, 5], "c": [3, 6]}),
        ("f,f\n1,2\n3,4\n", {}, {"f": [1, 3], "f (column 2)": [2, 4]}),
        ("Beams,\nb,h\n1,2\n3,4\n", {}, {"b": [1, 3], "h": [2, 4]}),
        ('"f\n(MPa)",note\n1,"a\nb"\n2,c\n', {}, {"f (MPa)": [1, 2], "note": ["a b", "c"]}),
        ("=cmd(),<b>,a_b%,$x\n1,2,3,4\n", {}, {"=cmd()": [1], "<b>": [2], "a_b%": [3], "$x": [4]}),
        (
            "x,y\n1,2.5,,mean,3\n2,3.5,,sd,1\n3,4\n4,5\n",
            {},
            {"x": [1, 2, 3, 4], "y": [2.5, 3.5, 4, 5]},
        ),
        ("f;\n2;\n4;\n3;;mean;3\n3;\n", {}, {"f": [2, 4, 3, 3]}),
        ("peak load\n1 234\n987\n", {"delimiter": "none"}, {"peak load": [1234, 987]}),
        (
            "id,f,g\nA,1,2\nA,2,3\n\nB,3,\nB,4,\n",
            {},
            {"id": [*"AABB"], "f": [1, 2, 3, 4], "g": [2, 3, NAN, NAN]},
        ),
        ("a;b\nx;y\n", {}, {"a": ["x"], "b": ["y"]}),
        (
            "North;;South;\nc;phi;c;phi\nkPa;°;kPa;°\n1;2;3;4\n;;5;6\n;;7;8\n",
            {},
            {
                "North c": [1, NAN, NAN],
                "North phi": [2, NAN, NAN],
                "South c": [3, 5, 7],
                "South phi": [4, 6, 8],
            },
        ),
    ],
)
def test_values(read, content, options, expected):
    pd.testing.assert_frame_equal(
        read(content, **options), pd.DataFrame(expected), check_dtype=False
    )


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("x\n1,234\n2,345\n", "row 2.*ambiguous.*decimal=','"),
        ('id,x\n1,"1,234"\n2,987\n', "row 2.*ambiguous.*decimal"),
        ("id;x\na;987\nb;1.234\n", "row 3.*ambiguous.*decimal"),
        ("31,5\n29,25\n", "row 1.*ambiguous.*delimiter"),
        ("f, MPa\n31,5\n29,25\n", "ambiguous"),
        ("a;b\n1,5;1\n2.5;2\n3,5;3\n", "row 3, column 'a'"),
        ("a,b\n1,5,2,5\n3,5,4,5\n", "rows 2-3.*decimal comma"),
        ("a,b\n1.5,7\n1,234.5,8\n2.5,9\n", "row 3.*thousands"),
        ("a b c\n1 2 3\n44 6\n7 8 9\n", "row 3: fewer values"),
        ("cube strength age\n31.5 7\n30 28\n", "quote names"),
        ("d,x\n03/04/2017,1\n05/04/2017,2\n", "row 2.*ambiguous.*dayfirst"),
        ("d,x\n13/04/2017,1\n14/04/2017,1\n04/15/2017,2\n", "row 4.*not a date"),
        ("d,x\n2017-02-03,1\n2017-03-01,2\nMittel,1.5\n", "row 4.*not a date"),
        (PLAIN.replace("31.5", "broken"), "row 2, column 'strength': 'broken'"),
        (PLAIN.replace("29.25", "broken"), "row 3, column 'strength': 'broken'"),
        (PLAIN.replace("30.5", "3O.5"), "row 5, column 'strength': '3O.5'"),
        (PLAIN.replace("30.5,1105.75", "lost,lost"), "row 5"),
        (PLAIN.replace("31.5,-1250.25", "lost,lost"), "row 2"),
        (PLAIN.replace("29.25", "inf"), "row 3"),
        (PLAIN.replace("29.25", "1e999"), "row 3"),
        (PLAIN.replace("29.25", "2017-03-04"), "row 3"),
        ("f\n1\nbroken\n2\n3\n4\n", "row 3.*broken"),
        ("name,f\nAnn,30\nBob,broken\nCy,31\nDi,32\nEd,33\n", "row 3.*broken"),
        ("name,f\nAnn,30\nCy,31\nBob,broken\n", "row 4.*broken"),
        ("a,b\n1,2\n3,4\n\nc,d\n5,6\n7,8\n9,1\n", "row 5.*last_row"),
        ("f\n1\n2\n3\n4\n5\n15\n", "row 7.*total.*last_row=6"),
        ("id,f\n1,2.5\n2,3.5\n3,4\n4,5.5\n,3.875\n", "row 6.*mean"),
        ("mix,7,28\nA,20.5,30.5\nB,21.5,31\n", "header=1"),
        ('id,f,note\nA1,1,dry\nA2,2,"\nA3,3,"\nA4,4,wet\n', "row 3.*quote"),
        ('id,f\n"A1,1\nA2,2\nA3,3\n', "row 2.*quote"),
        ("", "no rows"),
        (HEAD, "no rows"),
        (b"\x89PNG\r\n\x1a\n\x00\x00", "not plain text"),
        (b"PK\x03\x04broken", "damaged"),
        (b"\xd0\xcf\x11\xe0broken", "damaged"),
        ("<html><table>", "web page"),
        (PLAIN.replace("-", "−").encode().replace(b"A4", b"A\xe9"), "line 5.*encoding"),
        ("1," * 6000, "limit"),
    ],
    ids=lambda value: ascii(value)[:30],
)
def test_refusals_name_the_file_and_the_cause(read, content, message):
    with pytest.raises(InputError, match=f"tests.csv: .*{message}"):
        read(content)


@pytest.mark.parametrize(
    "pair",
    [
        ("2017-03-04", "2017-03-25"), ("2017/3/4", "2017/3/25"), ("04/03/2017", "25/03/2017"),
        ("3/4/17", "3/25/17"), ("04.03.2017", "25.03.2017"), ("4 Mar 2017", "25 March 2017"),
        ("04-Mar-17", "25. März 2017"), ("March 4th, 2017", "Mar 25, 2017"), ("42798", "42819"),
        ("20170304", "20170325"), ("2017年3月4日", "2017-03-25T00:00:00Z"),
        ("3/4/2017 12:00 AM", "3/25/2017 0:00"),
    ],
)  # fmt: skip
def test_spellings_of_dates(read, pair):
    table = read("date;level\n{};1\nn/a;2\n{};3\n".format(*pair))
    assert table["date"].tolist() == [pd.Timestamp(2017, 3, 4), pd.NaT, pd.Timestamp(2017, 3, 25)]


def test_dayfirst_settles_a_date(read):
    months = [read("d\n03/04/2017\n", dayfirst=first)["d"][0].month for first in (True, False)]
    assert months == [4, 3]


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("прочность бетона", "cp1251"),
        ("Größe µm³", "cp1252"),
        ("混凝土抗压强度", "gbk"),
        ("强度", "gbk"),
        ("荷载", "gbk"),
        ("하중", "cp949"),
        ("荷重 変位", "cp932"),
    ],
)
def test_code_pages(read, name, encoding):
    assert list(read(f"{name};x\n1;2\n".encode(encoding))) == [name, "x"]


def test_chosen_columns_ignore_case_spacing_units_and_the_other_columns(read):
    content = "Cube  Strength (MPa),AGE_days,other\n30,7,1\n31,28,lost\n32,28,2\n"
    table = read(content, ["age", "cube_strength"])
    assert table.to_dict("list") == {"age": [7, 28, 28], "cube_strength": [30, 31, 32]}
    with pytest.raises(InputError, match="Did you mean 'other'"):
        read(content, ["othr"])
    assert find_column(["E", "e"], "e") == "e"
    with pytest.raises(InputError, match="fits both"):
        find_column(["f (psi)", "f (MPa)"], "f")


def test_units_and_placeholders_are_reported(read):
    table = read("f,w\n(MPa),\n-999,5%\n30,6%\n")
    assert table.attrs["units"] == {"f": "MPa", "w": "%"}
    assert "missing=['-999']" in notes(table)


def test_workbook_with_a_cover_sheet_merged_cells_and_typed_values(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Report", 2017])
    sheet = book.create_sheet("Cubes")
    for row in [["Cube tests"], [], ["mix", "cast", "f"], [None, None, "MPa"]]:
        sheet.append(row)
    for mix, strength in [("A", 1.234), (None, "2,5"), ("B", "#N/A"), ("B", 3)]:
        sheet.append([mix, date(2017, 3, 4), strength])
    sheet.merge_cells("A5:A6")
    book.save(path := tmp_path / "lab.xlsx")
    table = read_table(path, quiet=True)
    assert table["mix"].tolist() == ["A", "A", "B", "B"]
    assert (table["cast"] == "2017-03-04").all()
    np.testing.assert_array_equal(table["f"], [1.234, 2.5, NAN, 3])
    assert "sheet 'Cubes', not 'Sheet'" in notes(table)
    assert read_table(path, sheet="cubes", quiet=True).equals(table)
    with pytest.raises(InputError, match="Did you mean 'Cubes'"):
        read_table(path, sheet="cube")
    sheet["XFD1000000"] = 1
    book.save(path)
    with pytest.raises(InputError, match="reaches to XFD1000000"):
        read_table(path)


def test_open_document_spreadsheet(tmp_path):
    def cell(value):
        kind = "string" if isinstance(value, str) else f'float" office:value="{value}'
        text = f"<text:p>{value}</text:p>"
        return f'<table:table-cell office:value-type="{kind}">{text}</table:table-cell>'

    rows = "".join(
        f"<table:table-row>{''.join(map(cell, r))}</table:table-row>" for r in [NAMES, *ROWS]
    )
    with zipfile.ZipFile(path := tmp_path / "lab.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        table = f'<table:table table:name="Tests">{rows}</table:table>'
        archive.writestr("content.xml", f"<office:spreadsheet>{table}</office:spreadsheet>")
    pd.testing.assert_frame_equal(read_table(path), CLEAN)


def test_a_missing_file_suggests_its_neighbour(tmp_path):
    (tmp_path / "cubes.csv").write_text(PLAIN, encoding="utf-8")
    with pytest.raises(InputError, match=r"Did you mean 'cubes\.csv'"):
        read_table(tmp_path / "cube.csv")


PIECES = [
    *'\n\n\n,,;\t "#-.|',
    "1",
    "23",
    "1,5",
    "4.5",
    "a",
    "Mean",
    "MPa",
    "NA",
    "3/4/17",
    "(m)",
    "date",
    "  ",
]


@QUICK
@given(st.binary(max_size=60) | st.lists(st.sampled_from(PIECES), max_size=40).map("".join))
def test_any_file_gives_a_table_or_an_input_error(read, content):
    with suppress(InputError):
        assert len(read(content)) > 0


@QUICK
@given(
    st.integers(1, 4).flatmap(
        lambda width: st.lists(
            st.lists(st.integers(-(10**7), 10**7), min_size=width, max_size=width),
            min_size=2,
            max_size=8,
        )
    ),
    st.sampled_from([1, 10, 1000]),
    st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " .", " ,"]),
    st.sampled_from(["", "Tests\n", "Tests of 4 March, 2017\n\n"]),
    st.sampled_from(["", "\nAll 3 were cured, wet.\n"]),
)
def test_numbers_are_read_exactly_or_refused(read, rows, scale, marks, title, footer):
    values = np.array(rows) / scale
    delimiter, decimal = marks
    names = [f"x{i}" for i in range(values.shape[1])]
    lines = [names, *([f"{value:.15g}".replace(".", decimal) for value in row] for row in values)]
    content = title + "".join(delimiter.join(line) + "\n" for line in lines) + footer
    try:
        table = read(content)
    except InputError as error:
        assert "ambiguous" in str(error) or "last_row=" in str(error).partition(". ")[2][:20]
        table = read(content, decimal=decimal, last_row=title.count("\n") + len(lines))
    assert list(table) == names
    np.testing.assert_array_equal(table, values)
