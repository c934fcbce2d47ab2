"""A table as rounded text, HTML, LaTeX, CSV and the cells of a sheet."""

import csv
import pickle
import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime, time
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from betabook.errors import InputError, suggest
from betabook.report import text
from betabook.report.paths import SHEETS

# Enough for any use, and short of the digits that vary with the order of a sum.
_CSV_DIGITS = 10
# A filter is taken to keep at least this share of the rows. Ages of 7, 14 and 28 days are sparser.
_FILTERED_SHARE = 0.2
_SHEET_DIGITS = 15  # that Excel keeps of a whole number
_FIRST_SHEET_YEAR = 1901  # Excel has no dates before 1900, and miscounts that year
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def number(value: float, digits: int = 4) -> str:
    """A number to so many significant digits, as an engineer writes it.

    Parameters
    ----------
    value : float
        The number. From 0.001 to a million it is written without an exponent.
    digits : int
        The significant digits.

    Examples
    --------
    >>> [number(x) for x in (0.274339, 3.0, 12345.6, 3.1801e-6, -0.0)]
    ['0.2743', '3.000', '12350', '3.180e-06', '0']
    """
    if value == 0 or not np.isfinite(value):
        return f"{value + 0.0:g}"
    scientific = f"{value:.{digits - 1}e}"
    exponent = int(scientific.partition("e")[2])
    if -4 < exponent < 6:
        return f"{float(scientific):.{max(digits - 1 - exponent, 0)}f}"
    return scientific


def _is_number(value: object) -> bool:
    return isinstance(value, int | float | np.number) and not isinstance(value, bool)


def _cell(value: Any, digits: int | None, spec: str | None = None) -> str:
    """A value as text, rounded for display or, with no `digits`, for a file."""
    if isinstance(value, tuple | list | np.ndarray):
        return "[" + ", ".join(_cell(item, digits, spec) for item in value) + "]"
    if pd.isna(value):
        return ""
    if isinstance(value, datetime) and value.time() == time():
        return value.date().isoformat()
    if spec and _is_number(value):
        return format(value, "z" + spec if spec.startswith(".") else spec)  # z: no "-0.00"
    if isinstance(value, float | np.floating):
        return number(float(value), digits) if digits else f"{value + 0.0:.{_CSV_DIGITS}g}"
    return str(value)


def _is_one_record(data: Mapping[Any, Any]) -> bool:
    """Single values, perhaps with intervals as tuples, in contrast to columns."""
    others = [value for value in data.values() if not isinstance(value, tuple)]
    return bool(others) and not any(map(pd.api.types.is_list_like, others))


def as_frame(data: Any) -> pd.DataFrame:
    """Plain columns from a DataFrame, a Series, a mapping or a list of rows.

    An index becomes the first columns, unless it has no name and only numbers the rows.
    """
    if isinstance(data, Mapping) and _is_one_record(data):
        data = pd.Series(data, dtype=object).rename_axis("quantity")
    is_series = isinstance(data, pd.Series)
    if is_series:
        data = data.to_frame("value" if data.name is None else data.name)
    frame = pd.DataFrame(data)
    names = [
        " ".join(map(str, name)).strip() if isinstance(name, tuple) else str(name)
        for name in frame.columns
    ]
    frame = frame.set_axis(names, axis="columns")
    if _numbers_the_rows(frame, is_series):
        return frame
    index_names = ["" if name is None else str(name) for name in frame.index.names]
    return frame.reset_index(names=index_names, allow_duplicates=True)


def _numbers_the_rows(frame: pd.DataFrame, is_series: bool) -> bool:
    """Whether the index is pandas' own count, or what sorting, joining or filtering left of it."""
    index = frame.index
    if index.names != [None] or not pd.api.types.is_integer_dtype(index) or index.hasnans:
        return False
    labels = list(index if is_series else index.unique().sort_values())
    if labels == list(range(len(labels))):
        return True
    if is_series or labels == list(range(1, len(labels) + 1)):
        return False
    # A filter's gaps look like ages or years, so those rows must also have labels of their own.
    labelled = len(frame.columns) > 1 and all(isinstance(x, str) for x in frame.iloc[:, 0])
    return labelled and all(0 <= label * _FILTERED_SHARE < len(labels) for label in labels)


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        for row in (frame.columns, *frame.itertuples(index=False, name=None)):
            writer.writerow(text.spreadsheet(_cell(value, None)) for value in row)


def keep_sheet(frame: pd.DataFrame, name: str, folder: Path) -> None:
    """Keep a table for the workbook. Its CSV file cannot tell the text "007" from a number."""
    rows = (frame.columns, *frame.itertuples(index=False, name=None))
    with (folder / SHEETS).open("ab") as file:
        pickle.dump((name, [list(map(_sheet_cell, row)) for row in rows]), file)


def _sheet_cell(value: Any) -> Any:
    """The CSV file's cell, with its type where a spreadsheet has that type, and else as text."""
    written = _cell(value, None)
    if not written:
        return None
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, int | np.integer) and len(written) <= _SHEET_DIGITS:
        return int(value)
    if isinstance(value, float | np.floating) and np.isfinite(value):
        return float(written)
    if isinstance(value, date) and value.year >= _FIRST_SHEET_YEAR:
        moment = pd.Timestamp(value).to_pydatetime(warn=False)
        if moment.tzinfo is None:
            return moment.date() if moment.time() == time() else moment
    return _NOT_IN_XML.sub("\N{REPLACEMENT CHARACTER}", written)


@dataclass(frozen=True)
class Rounded:
    """A table as it is shown: the header and every row as text, never truncated."""

    header: list[str]
    rows: list[list[str]]
    numeric: list[bool]
    caption: str = ""

    def plain(self) -> str:
        lines = [self.header, *self.rows]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        aligned = (
            "  ".join(
                cell.rjust(width) if numeric else cell.ljust(width)
                for cell, width, numeric in zip(line, widths, self.numeric, strict=True)
            ).rstrip()
            for line in lines
        )
        return "\n".join([self.caption, *aligned]).lstrip("\n")

    def html(self) -> str:
        def line(cells: list[str], tag: str) -> str:
            sides = ("right" if numeric else "left" for numeric in self.numeric)
            return "".join(
                f'<{tag} style="text-align:{side}">{text.html(cell)}</{tag}>'
                for cell, side in zip(cells, sides, strict=True)
            )

        body = "\n".join(f"<tr>{line(row, 'td')}</tr>" for row in self.rows)
        caption = f"<p><em>{text.html(self.caption)}</em></p>\n" if self.caption else ""
        head = f"<thead><tr>{line(self.header, 'th')}</tr></thead>"
        return f"{caption}<table>\n{head}\n<tbody>\n{body}\n</tbody>\n</table>"

    def latex(self) -> str:
        """A `tabular` for the booktabs package."""
        head, *body = (
            " & ".join(map(text.latex, row)) + r" \\" for row in [self.header, *self.rows]
        )
        columns = "".join("r" if numeric else "l" for numeric in self.numeric)
        opening = [rf"\begin{{tabular}}{{{columns}}}", r"\toprule", head, r"\midrule"]
        return "\n".join([*opening, *body, r"\bottomrule", r"\end{tabular}", ""])


def rounded(
    frame: pd.DataFrame,
    caption: str = "",
    digits: int = 4,
    formats: Mapping[str, str] | None = None,
) -> Rounded:
    """Round to `digits` significant digits, or by a format such as ".2f" for a named column."""
    header = list(frame.columns)
    formats = formats or {}
    for name in formats:
        if name not in header:
            raise InputError(f"The table has no column {name!r} to format. {suggest(name, header)}")
    rows = [
        [_cell(value, digits, formats.get(name)) for name, value in zip(header, row, strict=True)]
        for row in frame.itertuples(index=False, name=None)
    ]
    numeric = [any(map(_is_number, column.dropna())) for _, column in frame.items()]
    return Rounded(header, rows, numeric, caption)
