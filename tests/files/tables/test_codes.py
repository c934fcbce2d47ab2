"""Codes for "no value" match by value, and likely ones that nobody named are pointed out."""

import numpy as np
import openpyxl
import pytest

from betabook.errors import InputError
from betabook.files.tables import read_table


def kinds(table):
    return [getattr(note, "kind", None) for note in table.attrs["notes"]]


@pytest.mark.parametrize("code", ["-999", "-999.0", "-999,00", -999, -999.0, np.int64(-999)])
@pytest.mark.parametrize(
    "cells",
    [
        ["31.5", "-999.0", "28.0"],
        ["31,5", "-999,00", "28"],
        ["31,5", "-999.0", "28"],
        ["31.500", "-999.000", "28.000"],
        ["31.5", "−9.99E+02", "28"],
        ["31.5 mm", "-999 mm", "28 mm"],
        ["31.5 mm", "-999.0", "28 mm"],
    ],
    ids=" ".join,
)
def test_a_code_matches_by_value(read, cells, code):
    table = read("id;depth\nA;{}\nB;{}\nC;{}\n".format(*cells), missing=[code])
    np.testing.assert_array_equal(table["depth"], [31.5, np.nan, 28])
    assert "no value in row 3" in table.attrs["notes"][-1] and not any(kinds(table))


def test_a_code_in_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for cell in ["depth", 31.5, -999, "-999,0", 28]:
        book.active.append([cell])
    book.save(path := tmp_path / "snow.xlsx")
    for missing in (["-999.0"], -999):
        assert read_table(path, missing=missing, quiet=True)["depth"].mean() == 29.75


def test_a_code_matches_no_other_value(read):
    table = read("f\n9.999\n8.5\n>9999\n9999\n", missing=[9999])
    assert table["f"].dropna().tolist() == [9.999, 8.5, ">9999.0"]


def test_a_code_that_matches_nothing_is_reported(read):
    table = read("a,b\n1.5,-99\n2.5,3\n", ["a"], missing=["-99.0", -9999])
    assert kinds(table) == ["suspect_input"] and "'-9999'" in table.attrs["notes"][0]
    with pytest.raises(InputError, match="words or numbers"):
        read("a\n1\n", missing=[None])


@pytest.mark.parametrize("code", ["-999.0", "9999", "99.9", "-9.99", "-7999", "-32768", "9.97e36"])
def test_a_likely_code_far_from_the_rest_is_noted(read, code):
    table = read(f"f\n31.5\n{code}\n28\n40.5\n")
    assert kinds(table) == ["suspect_data"] and "row 3" in table.attrs["notes"][0]
    assert table["f"][1] == float(code)


@pytest.mark.parametrize("values", ["95\n99\n97", "850\n999\n1200", "-120\n-99\n-60", "1\n500\n2"])
def test_nines_among_their_like_are_ordinary(read, values):
    assert not read(f"f\n{values}\n").attrs["notes"]
