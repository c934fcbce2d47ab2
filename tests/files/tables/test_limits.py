"""Run-outs and detection limits are read as limits or refused, and are never left out."""

import openpyxl
import pytest

from betabook.errors import InputError
from betabook.files.tables import TableWarning, read_table
from betabook.probability.marginals.observations import Observations

LAYOUTS = {
    "alone": ("life", "{value}"),
    "labelled": ("specimen;life", "S{number};{value}"),
    "beside numbers": ("stress\tlife", "{number}00\t{value}"),
    "aligned": ("life          stress", "{value:<22}{number}00"),
}
RUN_OUTS = [
    ">1000", "> 1000", "≥1000", ">= 1e3", "＞1000", ">1 000", "1000+", "1000 RO", "1000 R.O.",
    "1000 (run-out)", "1000 runout", "1000 →", "1000->", "→ 1000", ">1000 (no failure)",
    "run-out at 1000", "1000 Durchläufer", "more than 1000", ">1000 cycles", "1000 cycles (RO)",
]  # fmt: skip
NOT_DETECTED = ["<0,05", "< 0.05", "≤0,05", "<,05", "<0,05 mg/l", "ND (<0.05)", "<LOD (0,05)"]
WORDS = ["run-out", "Runout", "RO", "no failure", "<LOD", "< LOQ", "BDL", "ND", "not detected"]


def tables(cell):
    """Each layout, with the cell as the first, a middle and the last value, and in the majority."""
    for names, row in LAYOUTS.values():
        for values in (
            [cell, 310, 420, 480],
            [310, cell, 420, 480],
            [310, 420, 480, cell],
            [310, 420, 480, cell, cell, cell, cell],
        ):
            rows = [row.format(number=n, value=value) for n, value in enumerate(values, 1)]
            yield "\n".join([names, *rows]), values


@pytest.mark.parametrize(
    ("cell", "limit"),
    [*((cell, ">1000.0") for cell in RUN_OUTS), *((cell, "<0.05") for cell in NOT_DETECTED)],
)
def test_a_limit_is_kept_wherever_it_stands(read, cell, limit):
    for content, values in tables(cell):
        table = read(content)
        assert table["life"].tolist() == [limit if v == cell else v for v in values], content
        assert f"{values.count(cell)} of its {len(values)} values" in table.attrs["notes"][-1]


@pytest.mark.parametrize("word", WORDS)
def test_a_word_without_its_limit_is_refused_unless_it_is_declared_missing(read, word):
    for content, values in tables(word):
        with pytest.raises(InputError, match=f"row {values.index(word) + 2}.*gives no limit"):
            read(content)
        assert read(content, missing=[word])["life"].dropna().tolist() == [310, 420, 480]


@pytest.mark.parametrize(
    "cell", ["1000*", "(1000)", "1000 S", "1000†", ">10^7", ">2m", "<1000+", "1000 (grip slipped)"]
)
def test_an_unclear_mark_is_refused(read, cell):
    for content in (f"life\n310\n420\n480\n{cell}\n", f"id;life\nA;310\nB;420\nC;{cell}\n"):
        with pytest.raises(InputError, match="run-out is written >1000"):
            read(content)


def test_a_repeated_word_below_the_numbers_is_no_note(read):
    with pytest.raises(InputError, match=r"row 5.*'held'"):
        read("life\n310\n420\n480\nheld\nheld\n")


@pytest.mark.parametrize("note", ["3 specimens", "1) wet cured", "RO = run-out", "\n2017 series"])
def test_notes_below_the_numbers_stay_notes(read, note):
    assert read(f"life\n310\n420\n480\n{note}\n")["life"].tolist() == [310, 420, 480]


def test_n_d_is_missing_with_a_warning_and_refused_beside_detection_limits(read):
    table = read("c\n0.2\nn.d.\n0.4\n")
    assert table["c"].count() == 2 and table.attrs["notes"][0].kind == "suspect_data"
    assert len(read("c\n0.2\nn.d.\n0.4\n", missing=["n.d."]).attrs["notes"]) == 1
    with pytest.raises(InputError, match="gives no limit"):
        read("c\n0.2\nn.d.\n<0.1\n")


@pytest.mark.parametrize(
    "content",
    [
        "t\n310 h\n420 h\n>1000 h\n",
        "t\n310 h\n420 h\n1000 h (run-out)\n",
        "t\n310 h\n420 h\n>1000\n",
        "t (h)\n310\n420\n>1000 h\n",
    ],
)
def test_limits_share_the_unit_of_their_column(read, content):
    table = read(content, ["t"])
    assert table["t"].tolist() == [310, 420, ">1000.0"] and table.attrs["units"] == {"t": "h"}


def test_a_limit_in_another_unit_is_refused(read):
    with pytest.raises(InputError, match="'>10 days'"):
        read("t (h)\n310\n420\n>10 days\n")


def test_a_limit_tells_the_decimal_mark(read):
    assert read("id;c\nA;1,234\nB;<0,05\n")["c"].tolist() == [1.234, "<0.05"]
    with pytest.raises(InputError, match="ambiguous"):
        read("id;c\nA;7\nB;>1,000\n")


def test_a_sign_apart_from_its_number_does_not_shift_the_columns(read):
    assert read("a b\n1 2\n> 3 4\n").to_dict("list") == {"a": [1, ">3.0"], "b": [2, 4]}


@pytest.mark.parametrize("names", ["runout", "id,runout", ">2 mm,<2 mm"])
def test_names_that_look_censored_stay_names(read, names):
    rows = "1.5,2\n3.5,4\n" if "," in names else "1.5\n3.5\n"
    assert list(read(f"{names}\n{rows}")) == names.split(",")


@pytest.mark.parametrize("label", ["NF-{}", "RO{}", "ND {}", "Intact {}"])
def test_labels_that_look_censored_stay_labels(read, label):
    labels = [label.format(1), label.format(2)]
    assert read("id,f\n{},31.5\n{},30\n".format(*labels))["id"].tolist() == labels


def test_a_workbook_gives_observations(tmp_path):
    book = openpyxl.Workbook()
    for cell in ["life", 310, "n/a", 420.5, ">1000", "<5"]:
        book.active.append([cell])
    book.save(path := tmp_path / "lives.xlsx")
    found = Observations.of(read_table(path, quiet=True)["life"])
    assert found == Observations(exact=(310, 420.5), above=(1000,), below=(5,))


STATUS = "id,life,status\nA,310,failed\nB,520,failed\nC,690,failed\nD,1000,runout\nE,1000,runout\n"


@pytest.mark.parametrize(
    "content",
    [
        STATUS,
        STATUS.replace("status", "failed").replace("0,failed", "0,1").replace("runout", "0"),
        STATUS.replace(",status", "").replace(",failed", ""),
        STATUS.replace(",status", "").replace(",failed", "").replace(",", " "),
        STATUS.replace("A,", "1,").replace("B,", "2,").replace("C,", "3,"),
    ],
    ids=["words", "flags", "unnamed", "spaces", "a fault in another column"],
)
def test_a_status_that_is_left_out_goes_into_its_values(read, content):
    table = read(content, ["Life"])
    assert table.to_dict("list") == {"Life": [310, 520, 690, ">1000.0", ">1000.0"]}
    assert "2 of the 5" in table.attrs["notes"][-1]
    assert read(content, ["life"], status=False)["life"].tolist() == [310, 520, 690, 1000, 1000]


def test_a_status_that_is_read_gives_a_warning_and_stays(read):
    with pytest.warns(TableWarning, match="marks values of 'life' as censored"):
        table = read(STATUS, quiet=False)
    assert table["life"].sum() == 3520 and list(table) == ["id", "life", "status"]


def test_a_status_that_is_unclear_gives_a_warning(read):
    with pytest.warns(TableWarning, match="'status' seems to mark run-outs"):
        table = read(STATUS.replace("failed", "1").replace("runout", "0"), ["life"], quiet=False)
    assert table["life"].sum() == 3520


def test_the_status_of_another_column_is_no_concern(read):
    table = read("depth,life,status\n7,310,failed\n3,520,failed\n5,1000,runout\n", ["depth"])
    assert table["depth"].tolist() == [7, 3, 5] and not table.attrs["notes"]
