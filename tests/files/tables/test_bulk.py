"""A long table is read in bulk, with exactly what the close reading of every row gives."""

import random
import re

import numpy as np
import pandas as pd
import pytest

from betabook import InputError, read_table
from betabook.files.tables import cells, delimited, layout
from betabook.files.tables.bulk import selection
from logger_files import FORMS, record

CELLS = [
    *("", "NaN", "n/a", "-", "MM", "ERR", "A12", "run-out", "mean", "# off", "n.d.", "é", "x" * 70),
    *("-9999", "-999.0", "99", "1e999", "inf", "+5", ".5", "5.", "1,234", "1.234", "0,5", "1D+03"),
    *(">100", "<0.5", "5*", "12 kN", "−3", "1 234", '"7"', '"a,b"', '"', " 8 ", "\t9", "0", "1"),
    *("2020-02-30", "2020-01-05", "2020-01-01 24:00:00", "2020-01-01 25:00:00", "13/01/2020"),
    *("2020-01-01 10:61:00", "2020-01-01T10:00:00+01:00", "1/2/2020 12:30:00 AM", "12:00:00"),
]
LINES = ["", "# restarted", "-----", "[END]", "Total,1,2,3", "Logger restarted at noon", "7", "1,2"]
OPTIONS = [{}, {}, {}, {"missing": [-9999, "ERR", 0]}, {"columns": ["load"]}, {"decimal": ","}]
OPTIONS += [{"text": ["strain"]}, {"last_row": 200}, {"dayfirst": True}, {"columns": ["time"]}]


def outcome(file, **options):
    try:
        table = read_table(file, quiet=True, **options)
    except InputError as error:
        return str(error)
    kinds = [getattr(note, "kind", None) for note in table.attrs["notes"]]
    return table.to_csv(), table.dtypes.to_dict(), table.attrs, kinds


@pytest.fixture
def both_ways(tmp_path, monkeypatch):
    """Compares the two readings of a text of some 400 lines. Returns the rows read closely."""
    monkeypatch.setattr(layout, "SAMPLE_ROWS", 60)
    monkeypatch.setattr(selection, "SAMPLE_ROWS", 60)
    monkeypatch.setattr(delimited, "SAMPLE_LINES", 50)
    made = []
    monkeypatch.setattr(delimited, "make_row", lambda *row: made.append(1) or cells.make_row(*row))

    def compare(text, /, **options):
        (file := tmp_path / "logger.csv").write_bytes(text.encode())
        monkeypatch.setattr(delimited, "LONG_TEXT", 10**9)
        closely = outcome(file, **options)
        monkeypatch.setattr(delimited, "LONG_TEXT", 0)
        made.clear()
        assert outcome(file, **options) == closely
        return len(made)

    return compare


@pytest.mark.parametrize("form", FORMS)
def test_a_long_record_is_what_was_written(tmp_path, form):
    written = record(12_000)
    (file := tmp_path / "logger.csv").write_bytes(FORMS[form](written)[0].encode())
    table = read_table(file, quiet=True)
    assert table["load"].tolist() == written["load"].tolist()
    if form in ("time_stamps", "toa5", "continental"):
        assert table.iloc[:, 0].tolist() == written["time"].tolist()


@pytest.mark.parametrize("form", ["numbers", "time_stamps", "toa5", "continental", "labelled"])
def test_most_rows_are_spared_the_close_reading(both_ways, form):
    assert both_ways(FORMS[form](record(3000))[0]) < 600


def damaged(seed):
    """A logger's file with a few odd cells, lines or stretches, and options for reading it."""
    pick = random.Random(seed)
    text, _ = pick.choice(list(FORMS.values()))(record(400, seed))
    lines = text.splitlines()
    for _ in range(pick.randint(1, 3)):
        at = pick.choice([pick.randrange(len(lines)), pick.randrange(80, 320), -1])
        fault = pick.choice(["cell", "cell", "stretch", "line", "header", "cut"])
        if fault == "line":
            lines.insert(at, pick.choice(LINES))
        elif fault == "header":
            lines.insert(at, lines[pick.randrange(2)])
        elif fault == "cut":
            lines[at] = lines[at][: pick.randrange(30)]
        else:
            column, cell = pick.randrange(4), pick.choice(CELLS)
            count = 1 if fault == "cell" or at < 0 else pick.choice([5, 100, 400])
            for row in range(at, min(at + count, len(lines))):
                parts = re.split(
                    r"([;\t]|  +)" if re.search(r"[;\t]|  ", text) else "(,)", lines[row]
                )
                parts[min(2 * column, len(parts) - 1)] = cell
                lines[row] = "".join(parts)
    return "\n".join(lines), pick.choice(OPTIONS)


@pytest.mark.parametrize("seed", range(60))
def test_damaged_files(both_ways, seed):
    text, options = damaged(seed)
    both_ways(text, **options)


@pytest.mark.parametrize(
    "form",
    [
        "%Y-%m-%d",
        "%Y-%m-%dT%H:%M:%S.%fZ",
        "%Y-%m-%d %H:%M+05:30",
        "%m/%d/%Y %I:%M:%S %p",
        "%d/%m/%y %H:%M",
        "%d %b %Y %H:%M",
        "%Y%m%d%H%M",
    ],
)
@pytest.mark.parametrize("mark", [",", " ", "  "])
def test_ways_of_writing_the_time(both_ways, form, mark):
    times = pd.date_range("2019-12-11", periods=400, freq="10171100ms").strftime(form)
    both_ways("\n".join([f"date{mark}x", *(f"{t}{mark}{i / 4}" for i, t in enumerate(times))]))


def test_a_total_without_a_label_is_still_noticed(both_ways, tmp_path):
    values = np.random.default_rng(0).integers(0, 99, (400, 2))
    both_ways("\n".join(["a,b", *(f"{a},{b}" for a, b in [*values, values.sum(axis=0)])]))
    assert "equals the total" in outcome(tmp_path / "logger.csv")


def test_a_repeated_header_with_numbers_in_it_is_no_data(both_ways):
    lines = [f"mix,{i % 9}.5,{i % 7}.5" if i % 150 else "age,7,28" for i in range(400)]
    both_ways("\n".join(lines), header=1)


def test_the_mean_of_a_long_group_is_still_checked(both_ways):
    rows = [f"S{i},{i}" for i in range(201)]
    both_ways("\n".join(["id,x", *rows, "mean,100", *rows]))
