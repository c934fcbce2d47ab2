"""Tables of test data, read as people really save them. docs/tables.md has the rules.

`workbooks` or `delimited` gives rows of `cells`, `layout` finds the data among them, `headers`
names the columns, and `columns` makes each one numbers, `dates` or text. `bulk` spares most
rows of a very long text from all that.
"""

import re
import warnings
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from numbers import Real
from typing import Any

import pandas as pd

from betabook.cautions import Caution
from betabook.errors import InputError, at, suggest
from betabook.files.tables import codes, headers, workbooks
from betabook.files.tables.bulk.omitted import NONE_OMITTED, Omitted
from betabook.files.tables.cells import MAX_COLUMNS, MISSING, TEXT, Row, as_text, name_rows
from betabook.files.tables.columns import Column, Reader, without_unit
from betabook.files.tables.delimited import read_long_text, read_text
from betabook.files.tables.layout import Layout, find_layout
from betabook.files.tables.spelling import BRACKETED, TRAILING_UNIT
from betabook.plain_text import PathLike, decode, excerpt, read_bytes, tidy
from betabook.probability.fitting.censoring import with_status

MAX_BYTES = 100 * 2**20

STATUS_MARKS = 200  # different cells of a column, from which it is recognised as a status
MOST_CODES = 4  # in a status of numbers: 0, 1, an empty cell and n/a
MARKUP = re.compile(r"(?i)\s*<(\?xml|!doctype|html|table)")  # some programs save this as .xls


class TableWarning(UserWarning):
    """Something in a table was skipped or assumed."""


def read_table(
    path: PathLike,
    columns: Sequence[str] | None = None,
    *,
    sheet: str | None = None,
    header: int | None = None,
    last_row: int | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    dayfirst: bool | None = None,
    encoding: str | None = None,
    missing: Sequence[str | float] = (),
    text: Sequence[str] = (),
    status: bool = True,
    quiet: bool = False,
) -> pd.DataFrame:
    """Read a table of test data as a laboratory saved it, from a text file or a workbook.

    The reader finds the data among titles, units, totals and notes. It reports whatever it skipped
    or assumed, and refuses what is ambiguous, naming the option that settles it. Rows count from
    1, as in an editor or a spreadsheet. docs/tables.md has the rules.

    Parameters
    ----------
    path : str or path
        An xlsx, xls or ods workbook, or delimited text. The content decides, not the ending.
    columns : sequence of str, optional
        The columns to read, by default all. Case, spacing and a unit in the file's names may
        differ, and the result has the names given here. Faults in other columns are ignored.
    sheet : str, optional
        A sheet's name. By default the first visible sheet, unless it has under a fifth of the
        values of the fullest.
    header : int, optional
        The row of the names, or 0 if there is none. By default it is found.
    last_row : int, optional
        The last row of data. By default totals and notes below the table are recognised. With
        `header`, it picks one of several tables.
    delimiter : str, optional
        One character, "tab", "space", "comma", "semicolon", or "none" for a single column. By
        default it is found.
    decimal : {".", ","}, optional
        The decimal mark. By default each column's own values tell.
    dayfirst : bool, optional
        True if 03/04/2017 is in April, False if in March. By default the column's other dates tell.
    encoding : str, optional
        A code page such as "cp1250". By default Unicode is recognised, and a code page is guessed.
    missing : sequence of str or float, optional
        Words or codes that mean "no value", such as ``["broken", -999]``, besides the usual ones:
        an empty cell, NA, n/a, a dash and the like. Codes match by value, so -999 is also -999,00.
    text : sequence of str, optional
        Columns to keep as labels, such as mixes called 0, 10% and control.
    status : bool, default True
        Whether to look for a status column, which marks rows as run-outs or as below a detection
        limit. If `columns` leaves it out, the values that it marks become limits such as ">1000.0".
        If it is read with them, they stay numbers, and a note warns of them.
    quiet : bool, default False
        Whether to leave out the TableWarning that repeats the notes.

    Returns
    -------
    DataFrame
        Columns of floats (NaN where missing), dates or text. A column with run-outs or detection
        limits holds floats and texts such as ">1000.0", which `fit_marginal` takes as censored.
        ``attrs["notes"]`` lists all that was skipped or assumed. ``attrs["units"]`` has the units
        that stood in a row of their own or after the values.

    Raises
    ------
    InputError
        If the file cannot be read, or can be read in two ways. The message names the row.

    Examples
    --------
    >>> import betabook, pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     file = pathlib.Path(folder, "cubes.csv")
    ...     _ = file.write_text("Cube;Strength\\n;MPa\\nA1;31,5\\nA2;29,5\\nMean;30,5\\n")
    ...     table = betabook.read_table(file, ["strength"], quiet=True)
    >>> table["strength"].tolist(), table.attrs["units"]
    ([31.5, 29.5], {'strength': 'MPa'})
    >>> table.attrs["notes"]
    ['Row 2 is read as units.', "Skipped row 5 below the table: 'Mean 30,5'."]
    """
    notes: list[str] = []
    with at(path):
        marks = _marks(missing)
        _check_options(decimal, header, last_row)

        # 1. Rows of cells, and the table among them.
        content = read_bytes(path, MAX_BYTES)
        if content.startswith(workbooks.SIGNATURES):
            rows = workbooks.read_workbook(content, sheet, marks, notes)
            delimiter = None
            table = _find_table(rows, _find_layout(rows, header, last_row), header, None, notes)
        else:
            plain = _plain_text(content, encoding, sheet, notes)
            del content
            table, delimiter = _text_table(
                plain, delimiter, decimal, header, last_row, marks, notes
            )

        # 2. The columns that are wanted.
        labels = {find_column(table, name) for name in _listed(text)}
        table |= {name: without_unit(table[name]) for name in table if name not in labels}
        wanted = {name: table[find_column(table, name)] for name in _listed(columns or list(table))}

        # 3. Numbers, dates or text.
        reader = Reader(
            list(table.values()), decimal, dayfirst, delimiter, notes, marks, bool(columns)
        )
        frame = pd.DataFrame(
            {name: reader.read(column, column.name in labels) for name, column in wanted.items()}
        )
    if status:
        _heed_status(frame, wanted, reader, labels)
    notes += _note_unmatched(marks, reader)
    units = {name: column.unit for name, column in wanted.items() if column.unit}
    frame.attrs = {"notes": notes, "units": units}
    if notes and not quiet:
        warnings.warn(f"{path}: {' '.join(notes)}", TableWarning, stacklevel=2)
    return frame


def find_column(table: Iterable[str], name: str) -> str:
    """The column that a user means: case, spacing and then a unit may differ.

    >>> find_column(["Age (days)", "Cube  Strength, MPa"], "cube_strength")
    'Cube  Strength, MPa'
    """
    names = list(table)
    name = tidy(str(name))
    if name in names:
        return name
    letters = _letters(name)
    for spell in (_letters, _letters_without_unit):
        found = [each for each in names if letters and spell(str(each)) == letters]
        if len(found) > 1:
            raise InputError(f"{name!r} fits both {found[0]!r} and {found[1]!r}. Name one exactly.")
        if found:
            return found[0]
    raise InputError(f"there is no column {name!r}. {suggest(name, map(str, names))}")


def _check_options(decimal: str | None, header: int | None, last_row: int | None) -> None:
    if decimal not in (None, ".", ","):
        raise InputError(f"decimal: give '.' or ',', not {decimal!r}.")
    for name, row in {"header": header, "last_row": last_row}.items():
        if row is not None and (not isinstance(row, int) or row < 0):
            raise InputError(f"{name}: give the number of a row, counting from 1, not {row!r}.")


def _plain_text(content: bytes, encoding: str | None, sheet: str | None, notes: list[str]) -> str:
    if sheet is not None:
        raise InputError("this is a text file, which has no sheets. Leave out `sheet`.")
    text, guess = decode(content, encoding)
    if MARKUP.match(text):
        raise InputError("this is a web page or XML. Open it in a spreadsheet and save it as xlsx.")
    if guess:
        notes.append(f"The file is not UTF-8, and is read as {guess}. `encoding` changes that.")
    return text


def _text_table(
    text: str,
    delimiter: str | None,
    decimal: str | None,
    header: int | None,
    last_row: int | None,
    marks: frozenset[str],
    notes: list[str],
) -> tuple[dict[str, Column], str]:
    """The table and its delimiter. In any doubt, a long text too is read closely, row by row."""
    layout = None
    with suppress(InputError):
        if in_bulk := read_long_text(text, delimiter, decimal, header, marks):
            rows, found, omitted = in_bulk
            layout = _find_layout(rows, header, last_row, omitted)
    if layout and layout.omitted.fit(layout.above, layout.body, rows):
        try:
            return _find_table(rows, layout, header, found, notes), found
        except InputError:
            if len(headers.find_header(layout, header).names.kinds) == len(layout.omitted.columns):
                raise  # the omitted rows have a cell for each name, so none of them is at fault
    rows, found = read_text(text, delimiter, decimal, header, marks)
    return _find_table(rows, _find_layout(rows, header, last_row), header, found, notes), found


def _find_layout(
    rows: list[Row], header_row: int | None, last_row: int | None, omitted: Omitted = NONE_OMITTED
) -> Layout:
    if any(len(row.kinds) > MAX_COLUMNS for row in rows):
        raise InputError(f"the table has more than the limit of {MAX_COLUMNS} columns.")
    return find_layout(rows, header_row, last_row, omitted)


def _find_table(
    rows: list[Row], layout: Layout, header_row: int | None, delimiter: str | None, notes: list[str]
) -> dict[str, Column]:
    header = headers.find_header(layout, header_row)
    if header_row is None:
        headers.check_first_row(layout, header)
    headers.check_widths(layout, header, delimiter)
    columns = headers.split_columns(layout, header, notes)
    notes += layout.notes
    notes += _note_empty_rows(rows, layout)
    return {column.name: column for column in columns}


def _heed_status(
    frame: pd.DataFrame, wanted: dict[str, Column], reader: Reader, labels: set[str]
) -> None:
    """Never hand out run-outs as plain failures: make them limits in `frame`, or warn of them."""
    statuses = [column.name for column in reader.table if _is_status(column)]
    if not statuses:
        return
    # Every column is needed to tell whose status it is, but the faults of the others do not count.
    silent = replace(reader, notes=[])
    read = {column.name: frame[name] for name, column in wanted.items()}
    others = {}
    for column in reader.table:
        if column.name not in read:
            with suppress(InputError):
                others[column.name] = silent.read(column, column.name in labels)
    whole = pd.DataFrame(read | others)
    folded, notes = with_status(whole)
    changed = [name for name in folded if not folded[name].equals(whole[name])]
    limited = [name for name, column in wanted.items() if column.name in changed]
    used = [name for name in statuses if name not in folded]
    if limited and any(name in read for name in used):
        reader.notes.append(
            f"Column {used[0]!r} marks values of {limited[0]!r} as censored. A fit of the whole "
            "table allows for that, but not one of that column taken out of it: for this, read "
            f"it with columns=[{limited[0]!r}]."
        )
    elif limited:
        for name in limited:
            frame[name] = folded[wanted[name].name]
        reader.notes.extend(notes)
    elif not used and any(note.kind == "suspect_data" for note in notes):
        reader.notes.append(
            f"Column {statuses[0]!r} seems to mark run-outs or detection limits, but which values "
            "they are is not clear. All are read as they are written."
        )


def _is_status(column: Column) -> bool:
    """Its different cells tell, and are few. With no values beside it, a status gives a note."""
    # A long column's examples mostly settle it, without a look at every cell.
    if TEXT not in column.kinds and len(set(column.closely_read.cells)) > MOST_CODES:
        return False
    marks = list(dict.fromkeys(column.cells))
    if len(marks) == len(column.cells) or (TEXT not in column.kinds and len(marks) > MOST_CODES):
        return False
    texts = [as_text(mark) or None for mark in marks[:STATUS_MARKS]]
    return bool(with_status(pd.DataFrame({column.name: texts}))[1])


def _note_empty_rows(rows: list[Row], layout: Layout) -> list[str]:
    first = layout.body[0].number
    last = layout.body[-1].number
    empty = [row.number for row in rows if first < row.number < last and not row.filled]
    return [f"Skipped as empty: {name_rows(empty)}."] if empty else []


def _note_unmatched(marks: frozenset[str], reader: Reader) -> list[str]:
    if not marks:
        return []
    gaps = {as_text(cell) for column in reader.table for _, cell in column.of_kind(MISSING)}
    return [
        Caution(f"No cell is {mark!r}, which `missing` names. Check its spelling.", "suspect_input")
        for mark in codes.unmatched(marks, gaps | reader.coded)
    ]


def _marks(missing: Sequence[str | float]) -> frozenset[str]:
    marks = _listed(missing)
    for mark in marks:
        if not isinstance(mark, str | Real):
            raise InputError(f"missing: give words or numbers, not {excerpt(mark)}.")
    return frozenset(map(as_text, marks))


def _letters(name: str) -> str:
    return re.sub(r"[\s_()\[\],-]|^#", "", name).casefold()


def _letters_without_unit(name: str) -> str:
    unit = BRACKETED if BRACKETED.search(name) else TRAILING_UNIT
    return _letters(unit.sub("", name))


def _listed(names: Any) -> list[Any]:
    """A single name or code needs no list."""
    return [names] if isinstance(names, str) or not isinstance(names, Iterable) else list(names)
