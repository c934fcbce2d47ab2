"""A small file that stands for an enormous sheet is refused before it is loaded."""

import io
import struct
import zipfile

import numpy as np
import openpyxl
import pytest

from betabook.errors import InputError
from betabook.files.tables import cells, extents

VALUE = '<table:table-cell office:value-type="float" office:value="1.5" {}/>'
EMPTY = '<table:table-cell table:number-columns-repeated="{}"/>'
ROW = '<table:table-row table:number-rows-repeated="{}">{}</table:table-row>'


def zipped(members):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def ods(*rows):
    table = f'<table:table table:name="S">{"".join(ROW.format(*row) for row in rows)}</table:table>'
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest:manifest/>",
            "content.xml": f"<office:spreadsheet>{table}</office:spreadsheet>",
        }
    )


def xlsx(rows):
    """A workbook whose sheet spells its tags with a prefix."""
    openpyxl.Workbook().save(buffer := io.BytesIO())
    with zipfile.ZipFile(buffer) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    space = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
    first = "<x:row><x:c><x:v>1.5</x:v></x:c></x:row>"
    sheet = f'<x:worksheet xmlns:x="{space}"><x:sheetData>{first}{rows}</x:sheetData></x:worksheet>'
    return zipped(members | {"xl/worksheets/sheet1.xml": sheet})


ONE = VALUE.format("")
FAR = {
    "ods": ods((1, ONE), (29_998, EMPTY.format(9)), (1, EMPTY.format(701) + ONE)),
    "ods, repeated": ods((30_000, VALUE.format('table:number-columns-repeated="702"'))),
    "xlsx": xlsx("<x:row r='30000'><x:c s='0' r='ZZ30000'><x:v>1</x:v></x:c></x:row>"),
    "xlsx, no address": xlsx(f'<x:row r="30000">{"<x:c/>" * 701}<x:c><x:v>1</x:v></x:c></x:row>'),
}


@pytest.mark.parametrize("name", FAR)
def test_a_far_cell_is_named(read, name):
    with pytest.raises(InputError, match="reaches to ZZ30000, over the limit of 20000000"):
        read(FAR[name])


def test_empty_cells_may_reach_to_the_edges(read):
    padded = ods((1, ONE + EMPTY.format(16_383)), (1_048_575, EMPTY.format(16_384)))
    styled = xlsx('<x:row r="1048576"><x:c r="XFD1048576" s="0"/></x:row>')
    assert read(padded)["column 1"].tolist() == read(styled)["column 1"].tolist() == [1.5]


def test_an_xls_sheet_that_memory_cannot_hold(read, monkeypatch):
    def capped(size, dtype):
        if size > 2**30:
            raise MemoryError

    monkeypatch.setattr(np, "empty", capped)
    dimensions = struct.pack("<HHIIHHH", 0x200, 14, 0, 65_536, 0, 256, 0)
    with pytest.raises(InputError, match="reaches to IV65536, over the limit of the free memory"):
        read(b"\xd0\xcf\x11\xe0" + dimensions)
    extents.check_size(b"\xd0\xcf\x11\xe0" + struct.pack("<HHIIHHH", 0x200, 14, 0, 99, 0, 9, 0))


@pytest.mark.parametrize("mark", [",", ";", "\t", " "])
def test_too_many_columns_are_refused_from_the_first_rows(read, monkeypatch, mark):
    seen = []
    monkeypatch.setattr(cells, "kind", lambda cell, kind=cells.kind: seen.append(1) or kind(cell))
    names = mark.join(f"x{number}" for number in range(6000))
    with pytest.raises(InputError, match="limit of 5000 columns"):
        read(f"Run 7\n{names}\n" + (mark.join(["1.5"] * 6000) + "\n") * 100)
    assert len(seen) < 5 * 6000


def test_a_table_away_from_the_corner_keeps_its_rows_and_merged_labels(read):
    book = openpyxl.Workbook()
    for place, value in {"C3": "mix", "D3": "f", "C4": "A", "D4": 1.5, "D5": 2.5}.items():
        book.active[place] = value
    book.active.merge_cells("C4:C5")
    book.save(buffer := io.BytesIO())
    assert read(buffer.getvalue(), header=3).to_dict("list") == {"mix": ["A", "A"], "f": [1.5, 2.5]}
