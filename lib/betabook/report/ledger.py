"""The ledger: every number that a paper reports, beside ours, with a verdict.

A notebook gives values and explanations, never a verdict: that follows from the comparison.
Judging raises nothing that depends on a value, so changed parameters cannot stop a notebook here.
The runner holds the default case to account (see `betabook.report.reproduction`).
"""

import csv
import math
import re
from decimal import Decimal, InvalidOperation
from fnmatch import fnmatchcase
from io import StringIO
from typing import NamedTuple

import pandas as pd

from betabook.errors import InputError, at, suggest
from betabook.plain_text import decode, read_bytes
from betabook.report import reproduction, tables
from betabook.report.output import Output, show_table
from betabook.report.reproduction import (
    CORRECTED,
    DIFFERS,
    INPUT,
    NOT_CHECKABLE,
    REPRODUCED,
    RESULT,
    ROLES,
)

Value = float | str | None


_NEEDED = ("key", "quantity", "value")
_DELIMITERS = {",": "a comma", ";": "a semicolon", "\t": "a tab"}
_COMMA_NUMBER = re.compile(r"[+-]?\d+,\d+([eE][+-]?\d+)?")
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
_MAX_BYTES = 2**26  # far more than any paper prints
_GIVEN = "An input of the paper, which nothing here tests"
_TOO_WIDE = "The tolerance is as large as the number itself, so agreement shows nothing"


class _Published(NamedTuple):
    quantity: str
    printed: str
    role: str


class _Judgement(NamedTuple):
    recomputed: str
    verdict: str
    note: str


class Ledger:
    """The numbers that a paper reports, each to be judged against the notebook's own.

    They are read from data/published/<study>.csv, whose columns are key, quantity, value and,
    optionally, role: "result" (the default), "step" or "input".

    Parameters
    ----------
    output : Output
        The run, which names the study and saves the ledger.

    Examples
    --------
    >>> ledger = Ledger(Output("vine_form"))
    >>> ledger.compare("beta", 0.2744)
    >>> ledger.frame("beta")["verdict"].item()
    'reproduced'
    """

    def __init__(self, output: Output) -> None:
        self._output = output
        self._file = f"data/published/{output.study}.csv"
        with at(self._file):
            content, guessed = decode(read_bytes(output.root / self._file, _MAX_BYTES))
            if guessed not in (None, "cp1252"):  # a few words are too little to guess from
                raise InputError("its encoding is not clear. Save it as UTF-8.")
        self._published = _parsed(content, self._file)
        self._judged = {
            key: _Judgement("", NOT_CHECKABLE, _sentences(_GIVEN))
            for key, number in self._published.items()
            if number.role == INPUT
        }

    def __contains__(self, key: str) -> bool:
        return key in self._published

    def __getitem__(self, key: str) -> float:
        """A published number, to draw as a mark or to start a paper's own chain from."""
        if key not in self:
            raise InputError(f"{self._file} has no key {key!r}. {suggest(key, self._published)}")
        return float(self._published[key].printed)

    def get(self, key: str) -> float:
        """A published number, or NaN where the paper has none, as for a user's own mix."""
        return float(self._published[key].printed) if key in self else math.nan

    def compare(
        self,
        key: str,
        value: Value,
        *,
        tol: float | None = None,
        rel: float | None = None,
        corrected: Value = None,
        correction: str = "",
        cause: str = "",
        note: str = "",
        digits: int | None = None,
        independent: str = "",
    ) -> None:
        """Judge a published number against `value`, recomputed as the paper states it.

        A comparison that could not fail is no check. So an input is not checkable unless
        `independent` says what tests it, and neither is a number smaller than its tolerance.

        Parameters
        ----------
        key : str
            The row of the published file. A key that the file lacks is skipped.
        value : float, str or None
            Our value, or None where the paper's statement cannot be evaluated. Words must be equal.
        tol, rel : float, optional
            The tolerance, absolute or as a share of the published number. The default is half a
            unit of its last printed digit.
        corrected : float or str, optional
            A second value, tried if `value` misses.
        correction : str
            The change that gives `corrected`.
        cause : str
            Why the number differs, if both miss, or that nobody knows.
        note : str
            A remark for any verdict.
        digits : int, optional
            The significant digits of the recomputed value; by default one more than the paper's.
        independent : str
            For an input: the other source against which it is tested.
        """
        if corrected is not None and not correction:
            raise InputError(f"The ledger's {key!r} has a corrected value: name the correction.")
        if key not in self:  # a user's own mix or mode; a misspelt key leaves its number unjudged
            return
        _, printed, role = self._published[key]
        if role == INPUT and not independent:
            self._judged[key] = _Judgement("", NOT_CHECKABLE, _sentences(_GIVEN, note))
            return
        allowed, stated = _tolerance(printed, tol, rel)
        as_stated, as_corrected = (_written(item, printed, digits) for item in (value, corrected))
        if _agrees(value, printed, allowed):
            shown = as_stated
            verdict = REPRODUCED
            reasons = []
        elif _agrees(corrected, printed, allowed):
            before = f"Without it: {as_stated}" if as_stated else ""
            shown = as_corrected
            verdict = CORRECTED
            reasons = [correction, before]
        elif value is None:
            shown = as_corrected
            verdict = DIFFERS
            reasons = [cause or reproduction.NO_CAUSE, correction]
        else:
            tried = f"{correction.rstrip('.')}: {as_corrected}" if as_corrected else ""
            shown = as_stated
            verdict = DIFFERS
            reasons = [cause or reproduction.NO_CAUSE, tried]
        if verdict != DIFFERS and _swamps(allowed, printed):
            verdict = NOT_CHECKABLE
            reasons = [_TOO_WIDE, *reasons]
        self._judged[key] = _Judgement(
            shown, verdict, _sentences(independent, *reasons, note, stated)
        )

    def not_checkable(self, *patterns: str, needs: str) -> None:
        """Record that some numbers rest on an unpublished input.

        Parameters
        ----------
        *patterns : str
            Keys, or patterns such as "table1.*".
        needs : str
            The input, in words that follow "Needs".
        """
        if not needs.strip():
            raise InputError(f"Name the unpublished input that {', '.join(patterns)} would need.")
        for key in self._matching(patterns):
            self._judged[key] = _Judgement("", NOT_CHECKABLE, _sentences(f"Needs {needs}"))

    def frame(self, *patterns: str) -> pd.DataFrame:
        """The rows whose keys match a pattern, or all, in the order of the file."""
        unjudged = _Judgement("", reproduction.NOT_JUDGED, "")
        rows = []
        for key in self._matching(patterns or ("*",)):
            quantity, printed, role = self._published[key]
            rows.append((quantity, printed, *self._judged.get(key, unjudged), role))
        return pd.DataFrame(rows, columns=reproduction.COLUMNS[1:])

    def show(self, *patterns: str, role: str | None = None) -> None:
        """Save the whole ledger as tables/ledger.csv, and show the matching rows or all.

        Parameters
        ----------
        *patterns : str
            Keys, or patterns such as "table1.*". With none, every row is shown.
        role : {"result", "step", "input"}, optional
            Show only the rows that have this role.
        """
        if role not in (None, *ROLES):
            raise InputError(f"No role is named {role!r}. {suggest(role, ROLES)}")
        self._output.table(self.frame(), "ledger", show=False)
        rows = self.frame(*patterns)
        if role:
            rows = rows[rows["role"] == role].reset_index(drop=True)
        tallies = [
            f"{name.capitalize()}s: {reproduction.tally(verdicts)}"
            for name in ROLES
            if len(verdicts := rows["verdict"][rows["role"] == name])
        ]
        caption = _sentences(
            "Published beside recomputed",
            *tallies,
            "The notes are written for the default parameters",
        )
        show_table(tables.rounded(rows, caption))

    def _matching(self, patterns: tuple[str, ...]) -> list[str]:
        return [key for key in self._published if any(fnmatchcase(key, p) for p in patterns)]


def _parsed(content: str, file: str) -> dict[str, _Published]:
    """The rows of a file of published numbers, by key."""
    first_line = content.partition("\n")[0]
    delimiter = max(_DELIMITERS, key=first_line.count)
    reader = csv.reader(StringIO(content), delimiter=delimiter, skipinitialspace=True)
    header = [name.strip().lower() for name in next(reader, [])]
    published: dict[str, _Published] = {}
    for cells in reader:
        if not any(map(str.strip, cells)):
            continue
        if not set(_NEEDED) <= set(header):
            raise InputError(f"{file}: its first line must be key,quantity,value,role.")
        row = dict(zip(header, map(str.strip, cells), strict=False))
        role = row.get("role", "").lower() or RESULT
        with at(f"{file}, line {reader.line_num}"):
            if len(cells) > len(header) or not all(map(row.get, _NEEDED)):
                raise InputError(
                    "give key, quantity and value, with quotes around any that holds "
                    f"{_DELIMITERS[delimiter]}."
                )
            if row["key"] in published:
                raise InputError(f"the key {row['key']!r} is repeated.")
            if role not in ROLES:
                raise InputError(f"no role is named {role!r}. {suggest(role, ROLES)}")
            printed = row["value"] if delimiter == "," else _with_point(row["value"], delimiter)
        published[row["key"]] = _Published(row["quantity"], printed, role)
    return published


def _with_point(printed: str, delimiter: str) -> str:
    """A spreadsheet that parts its cells with semicolons writes 3.02 as 3,02."""
    if not _COMMA_NUMBER.fullmatch(printed):
        return printed
    if delimiter != ";" and _THOUSANDS.fullmatch(printed):
        raise InputError(f"{printed} may have a decimal comma or mark thousands. Write 1234.5.")
    return printed.replace(",", ".")


def _decimal(printed: str) -> Decimal | None:
    try:
        number = Decimal(printed)
    except InvalidOperation:
        return None
    return number if number.is_finite() else None


def _tolerance(printed: str, tol: float | None, rel: float | None) -> tuple[float, str]:
    """The difference allowed, and the words that state it."""
    number = _decimal(printed)
    if number is None:
        return 0.0, ""
    if tol is not None and rel is not None:
        raise InputError("Give the ledger one tolerance, tol or rel.")
    if rel is not None:
        return rel * abs(float(number)), f"Tolerance {100 * rel:.3g}%"
    if tol is None:  # a printed zero has no last digit: 0.4 does not reproduce it
        tol = 0.5 * 10.0 ** int(number.as_tuple().exponent) if number else 0.0
    return tol, f"Tolerance {tol:.2g}"


def _swamps(allowed: float, printed: str) -> bool:
    """Whether zero, or the opposite sign, would have agreed as well."""
    number = _decimal(printed)
    return number is not None and 0 < abs(float(number)) <= allowed


def _agrees(value: Value, printed: str, allowed: float) -> bool:
    if value is None:
        return False
    if isinstance(value, str) or _decimal(printed) is None:
        return str(value).casefold() == printed.casefold()
    return abs(value - float(printed)) <= allowed * (1 + 1e-9)  # an exact half is within


def _written(value: Value, printed: str, digits: int | None) -> str:
    """One digit more than the paper prints, but few enough to be the same on every machine."""
    number = _decimal(printed)
    if value is None or isinstance(value, str | int) or number is None:
        return "" if value is None else str(value)
    published_digits = len(number.as_tuple().digits)
    return tables.number(value, digits or max(3, published_digits + (published_digits < 5)))


def _sentences(*parts: str) -> str:
    return " ".join(part.strip().rstrip(".") + "." for part in parts if part)
