"""The workbook is written by openpyxl, and read back here by calamine as well."""

from datetime import date, datetime
from zipfile import ZipFile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

from betabook.report.output import Output
from betabook.runner.workbook import write_workbook


@pytest.fixture
def workbook(tmp_path, monkeypatch):
    for name in ("notebooks", "params"):
        (tmp_path / name).mkdir()
    monkeypatch.chdir(tmp_path)

    def save(*tables, run="run"):
        monkeypatch.setenv("BETABOOK_OUTPUT", run)
        out = Output("study")
        for name, table in tables:
            out.table(table, name, show=False)
        write_workbook(out.folder)
        return out.folder / "tables/tables.xlsx"

    return save


def test_text_stays_text_and_numbers_numbers(workbook):
    texts = ["=1+1", "#N/A", "007", "1e5", "-x", "强度 β"]
    others = [1 / 3, 1e-300, np.int64(7), True, pd.Timestamp("2017-04-03"), datetime(2017, 4, 3, 6)]
    beyond = [np.inf, 2**60, (1.0, 2.5), "a\x07b", date(1850, 1, 2), np.nan]
    path = workbook(("mixed", {"=β": texts, "b": others, "c": beyond}))
    header, *rows = CalamineWorkbook.from_path(path).get_sheet_by_name("mixed").to_python()
    first, second, third = map(list, zip(*rows, strict=True))
    assert header == ["=β", "b", "c"] and first == texts
    assert second == [0.3333333333, 1e-300, 7, True, date(2017, 4, 3), datetime(2017, 4, 3, 6)]
    assert third == ["inf", "1152921504606846976", "[1, 2.5]", "a\ufffdb", "1850-01-02", ""]
    assert {cell.data_type for cell in openpyxl.load_workbook(path).active["A"]} == {"s"}
    assert sorted(p.name for p in path.parent.iterdir()) == ["mixed.csv", "mixed.tex", path.name]


def test_sheet_names_are_legal_and_distinct(workbook):
    names = ["pf", "PF", "History", "x" * 40, "x" * 41, "pf"]
    book = openpyxl.load_workbook(workbook(*((name, {"i": [i]}) for i, name in enumerate(names))))
    assert book.sheetnames == ["pf", "PF (2)", "History (2)", "x" * 31, "x" * 27 + " (2)"]
    assert [sheet["A2"].value for sheet in book] == [5, 1, 2, 3, 4]


def test_it_holds_no_time_and_is_the_same_on_every_run(workbook):
    first, second = (workbook(("a", {"β": [3.8]}), ("none", []), run=run) for run in "12")
    assert first.read_bytes() == second.read_bytes()
    assert {part.date_time[0] for part in ZipFile(first).infolist()} == {1980}
    assert openpyxl.load_workbook(first).properties.modified.year == 1980
