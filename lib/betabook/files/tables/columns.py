"""From a column of cells to numbers, dates or text. What is in doubt is settled or refused."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain, islice
from typing import Any

import numpy as np
import pandas as pd

from betabook.arrays import Array
from betabook.cautions import Caution
from betabook.errors import InputError
from betabook.files.tables import cells, codes, dates, spelling
from betabook.files.tables.bulk.omitted import PackedCells
from betabook.files.tables.cells import BLANK, DATE, MISSING, NUMBER, TEXT, Cell, as_text, name_rows
from betabook.files.tables.limits import ABOVE, BELOW, Limit, as_limit, lacks_limit
from betabook.files.tables.spelling import EITHER_WAY
from betabook.files.tables.totals import SUMMARY
from betabook.plain_text import excerpt

THREE_DIGITS = re.compile(r"-?\d{3}")
NOT_PLAIN = re.compile(r"[^-+0-9.,eE\n]|\+\n")  # in a column's numbers, each on a line
DATE_NAMES = re.compile(
    r"(?i)(\b|_|(?-i:(?<=[a-z])(?=D)))(dates?|datetime|datum|fecha|дата)(\b|_)|日期|_dt$"
)
MAYBE_DATE_NAMES = re.compile(r"(?i)day|time ?stamp|cast|tested|sampled|when")  # if in order
CODE_NAMES = re.compile(r"(?i)(\b|_)(cd|code|flag|qualifier)s?$")
UNKNOWN_DAY = re.compile(r"(?i)[\d?x]\S*( \S+){0,3}|\S+ \d{4}|unknown|undated")  # not "Mean"
WITH_MARK = {".": spelling.WITH_POINT, ",": spelling.WITH_COMMA}  # a number, by its decimal mark
OTHER_MARK = {".": ",", ",": "."}

BUOY_GAP = "MM"  # no value, in the files of weather buoys; among words it may be a name
VOTES = 100  # numbers that decide a column's decimal mark; one that differs is then an error
MAX_MARKS = 5  # different marks for "no value" that one note lists
LAST_MONTH = 12  # a greater number in a date is the day


@dataclass(frozen=True)
class Column:
    """A named column of cells, with the row number and the kind of each."""

    name: str
    rows: Array
    cells: Sequence[Cell]
    kinds: str
    unit: str = ""

    def of_kind(self, kinds: str) -> list[tuple[int, Any]]:
        """The row number and the content of each cell that is of one of these kinds."""
        places = np.flatnonzero(self.is_of_kind(kinds))
        return list(zip(self.rows[places].tolist(), self.at(places), strict=True))

    def is_of_kind(self, kinds: str) -> Array:
        letters = np.frombuffer(self.kinds.encode(), np.uint8)
        return np.any([letters == ord(kind) for kind in kinds], axis=0)

    def at(self, places: Array) -> list[Any]:
        """The cells with these indices."""
        if isinstance(self.cells, PackedCells):
            return self.cells.at(places)
        return [self.cells[place] for place in places.tolist()]

    @cached_property
    def closely_read(self) -> "Column":
        """Without the omitted rows of a very long table. It shows every way of writing a value."""
        if not isinstance(self.cells, PackedCells):
            return self
        places = np.flatnonzero(~self.cells.is_omitted)
        kinds = "".join([self.kinds[place] for place in places.tolist()])
        return replace(self, rows=self.rows[places], cells=self.cells.seen, kinds=kinds)

    @cached_property
    def written_numbers(self) -> dict[str, str]:
        """Each distinct number that was read closely as text, and its spelling in ASCII."""
        return _written(cell for _, cell in self.closely_read.of_kind(NUMBER))

    @cached_property
    def limits(self) -> dict[Cell, Limit]:
        """Each distinct cell that is censored, in its parts."""
        if not NOT_PLAIN.search("\n".join([*self.written_numbers, ""])):  # the quick test first
            return {}
        return {cell: limit for cell in self.written_numbers if (limit := as_limit(cell))}

    def fault(self, cell: Cell, message: str) -> InputError:
        """An error that points at the first cell with this content."""
        row = self.rows[self.cells.index(cell)]
        return InputError(f"row {row}, column {excerpt(self.name)}: {excerpt(cell)} {message}")


@dataclass(frozen=True)
class Reader:
    """The user's choices, and what the rest of the table says, for reading its columns."""

    table: list[Column]
    decimal: str | None
    dayfirst: bool | None
    delimiter: str | None
    notes: list[str]
    missing: frozenset[str] = frozenset()
    chosen: bool = True  # whether the user named the columns, and so surely needs each
    coded: set[str] = field(default_factory=set)  # codes that only the decimal mark revealed

    def read(self, column: Column, as_words: bool) -> Any:
        """The column as what most of its cells are. Among numbers or dates, no other may stand."""
        number_count = column.kinds.count(NUMBER)
        if number_count and TEXT in column.kinds:
            texts = np.flatnonzero(column.is_of_kind(TEXT))
            is_gap = [cell == BUOY_GAP for cell in column.at(texts)]
            column = _with_missing(column, texts[is_gap])
        date_count = column.kinds.count(DATE)
        as_words = as_words or (TEXT in column.kinds and bool(CODE_NAMES.search(column.name)))
        if number_count and not as_words:
            self._check_censored_words(column)
        if as_words or column.kinds.count(TEXT) > number_count + date_count:
            if number_count and not as_words:
                self.notes.append(f"Column {column.name!r} is read as text: few cells are numbers.")
            if column.kinds[0] != BLANK:  # gaps among labels matter, those among remarks do not
                self.note_gaps(column, BLANK)
            written = list(column.cells)
            words = {cell: as_text(cell) or None for cell in dict.fromkeys(written)}
            return pd.Series([words[cell] for cell in written])

        if date_count > number_count:
            strays = [cell for _, cell in column.of_kind(NUMBER + TEXT)]
            if strays and (self.chosen or not all(map(_is_unknown_day, strays))):
                raise _stray(column, strays, "date")
            self.note_gaps(column, BLANK + MISSING)
            return self.dates(column)

        _refuse_kinds(column, DATE + TEXT, "number")
        values = self.numbers(_without_signs(column))
        if self.missing:
            column = self._without_codes(column, values)
        self.note_gaps(column, BLANK + MISSING)
        for code in codes.suspected(values):
            rows = name_rows(column.rows[values == code].tolist())
            note = (
                f"Column {column.name!r} holds {code:.15g} in {rows}, which is read as a number. "
                f"If it marks a missing value, pass missing=['{code:.15g}']."
            )
            self.notes.append(Caution(note, "suspect_data"))
        if column.limits:
            return self.censored(column, values.tolist())
        return self.numbered_days(column, values) if _names_dates(column, values) else values

    def note_gaps(self, column: Column, kinds: str) -> None:
        """Note the cells of these kinds. A column may simply be shorter than the others."""
        length = len(column.kinds.rstrip(BLANK))
        count = sum(column.kinds.count(kind, 0, length) for kind in kinds)
        if not count:
            return
        gaps = np.flatnonzero(column.is_of_kind(kinds))[:count]
        marks = sorted({as_text(cell) or "empty" for cell in set(column.at(gaps))})[:MAX_MARKS]
        rows = name_rows(column.rows[gaps].tolist())
        self.notes.append(f"Column {column.name!r} has no value in {rows} ({', '.join(marks)}).")

    def numbers(self, column: Column) -> Array:
        """The floats, with NaN in the gaps. A cell such as 5* or 1e999 is refused."""
        decimal = self.decimal or self.decimal_mark(column, column.written_numbers.values())
        values = np.full(len(column.cells), np.nan)
        if isinstance(column.cells, PackedCells):
            values = column.cells.plain_values(decimal)
        is_number = column.is_of_kind(NUMBER)
        values[~is_number] = np.nan  # as for missing=["-999"]
        rest = np.flatnonzero(is_number & np.isnan(values))
        written = column.at(rest)
        parsed = _parse(_written(written), decimal)
        values[rest] = [parsed.get(cell, cell) for cell in written]

        strays = column.at(np.flatnonzero(np.isinf(values)))
        if strays:
            first = str(strays[0])
            fits = {mark for mark, pattern in WITH_MARK.items() if pattern.fullmatch(first)}
            mixed_marks = fits == {OTHER_MARK[decimal]}
            noun = f"number with decimal={decimal!r}" if mixed_marks else "number"
            raise _stray(column, strays, noun)
        return values

    def censored(self, column: Column, values: list[Any]) -> pd.Series:
        """Floats, and texts such as ">1000.0" where a cell gives only a limit."""
        limits = [column.limits.get(cell) for cell in column.cells]
        for side, meaning in {ABOVE: "a lower", BELOW: "an upper"}.items():
            found = [index for index, limit in enumerate(limits) if limit and limit.side == side]
            for index in found:
                values[index] = f"{side}{values[index]!r}"
            if found:
                rows = name_rows(column.rows[found].tolist())
                self.notes.append(
                    f"Column {column.name!r} is censored in {len(found)} of its "
                    f"{column.kinds.count(NUMBER)} values ({rows}): "
                    f"{column.cells[found[0]]!r} is read as {meaning} limit."
                )
        return pd.Series(values, dtype=object)

    def decimal_mark(self, column: Column, texts: Iterable[str]) -> str:
        """The mark that the column's numbers show or, if all are like 1,234, the table's."""
        texts = list(texts)
        votes = list(islice(_evidence(texts), VOTES))
        if votes:
            return max(".,", key=votes.count)
        unclear = [cell for _, cell in column.closely_read.of_kind(NUMBER) if _is_unclear(cell)]
        if not unclear:
            return "."

        elsewhere = {
            mark for other in self.table for mark in _evidence(other.written_numbers.values())
        }
        only_points = not any("," in cell for cell in unclear)
        if only_points and elsewhere == {"."}:
            return "."
        if len(elsewhere) == 1:
            mark = elsewhere.pop()
            self._note_mark(column, unclear[0], mark, "the other columns have it")
            return mark
        # 987 beside 1.234 in a file of semicolons is more likely to be 1234.
        hundreds = self.delimiter != "," and any(map(THREE_DIGITS.fullmatch, texts))
        if only_points and not elsewhere and not hundreds:
            if self.delimiter == ";":  # which mostly goes with decimal commas
                self._note_mark(column, unclear[0], ".", "nothing says otherwise")
            return "."
        raise column.fault(
            unclear[0],
            "is ambiguous: its mark may be a decimal mark or a thousands separator, and no "
            "other value tells. Say which is the decimal mark: decimal=',' or decimal='.'.",
        )

    def dates(self, column: Column) -> Any:
        """The dates, with NaT in the gaps. Times with an offset become UTC."""
        if isinstance(column.cells, PackedCells):
            trial = replace(self, notes=[])
            seen = trial.dates(column.closely_read).to_numpy()
            days = column.cells.with_omitted_dates(seen, column.is_of_kind(DATE))
            is_invalid = np.isnat(days) & ~column.is_of_kind(BLANK + MISSING)
            if not np.any(is_invalid & column.cells.is_omitted):
                self.notes.extend(trial.notes)
                return pd.DatetimeIndex(days)
            # Many cells are no valid dates, and their note needs every row.
        found = {cell: spelling.DATE_AND_TIME.fullmatch(cell) for _, cell in column.of_kind(DATE)}
        matches = {cell: match for cell, match in found.items() if match}
        dayfirst = self.day_first(column, matches) if self.dayfirst is None else self.dayfirst
        century = dates.first_year(matches.values())
        if century != dates.FIRST_YEAR:
            self.notes.append(f"In column {column.name!r}, two-digit years start in {century}.")
        parsed: dict[Cell, Any] = {}
        for cell, match in matches.items():
            try:
                parsed[cell] = dates.moment(match, dayfirst, century)
            except ValueError:
                # A date in the other order casts doubt on all the rest.
                if self.chosen or dates.exists(match, not dayfirst):
                    first = "day" if dayfirst else "month"
                    order = f" with the {first} first" if match["mark"] else ""
                    raise column.fault(cell, f"is not a date{order}. Correct it.") from None
        if len(parsed) < len(matches) or NUMBER in column.kinds or TEXT in column.kinds:
            bad = [pair for pair in column.of_kind(DATE + NUMBER + TEXT) if pair[1] not in parsed]
            note = (
                f"Column {column.name!r} has no valid date in {name_rows([row for row, _ in bad])} "
                f"({excerpt(as_text(bad[0][1]))}). The date is left empty; the row stays."
            )
            self.notes.append(Caution(note, "suspect_data"))
        moments = [parsed.get(cell) for cell in column.cells]
        return pd.to_datetime(moments, utc=True).tz_localize(None)

    def day_first(self, column: Column, matches: dict[str, re.Match[str]]) -> bool:
        """Whether the day leads in dates such as 03/04/2017, as the column's other dates show."""
        pairs = {
            cell: [int(part) for part in re.findall(r"\d+", cell)[:2]]
            for cell, match in matches.items()
            if match["mark"]
        }
        day_leads = sum(first > LAST_MONTH for first, _ in pairs.values())
        month_leads = sum(second > LAST_MONTH for _, second in pairs.values())
        unclear = [cell for cell, (first, second) in pairs.items() if first != second]
        if day_leads or month_leads or not unclear:
            return day_leads >= month_leads
        if all(matches[cell]["mark"] == "." for cell in unclear):
            self.notes.append(f"In column {column.name!r}, {unclear[0]} is read as day.month.year.")
            return True
        raise column.fault(
            unclear[0],
            "is ambiguous: the day or the month may come first, and no other date in the column "
            "tells. Say which, with dayfirst=True or dayfirst=False.",
        )

    def numbered_days(self, column: Column, values: Array) -> Any:
        """Dates that lost their format: a spreadsheet's day counts, or 20170304."""
        days = dates.from_day_numbers(values)
        if days is not None:
            self.notes.append(f"Column {column.name!r} is read as a spreadsheet's day numbers.")
            return days
        days = dates.from_compact(values)
        return values if days is None else days

    def _without_codes(self, column: Column, values: Array) -> Column:
        """Blank the user's codes that were in doubt as cells, such as -999.000 and "-999 mm"."""
        named = codes.named_values(self.missing)
        places = np.flatnonzero(np.isin(values, list(named)))
        places = places[[cell not in column.limits for cell in column.at(places)]]
        self.coded.update(named[value] for value in values[places].tolist())
        values[places] = np.nan
        return _with_missing(column, places)

    def _check_censored_words(self, column: Column) -> None:
        """To leave out the run-outs or the smallest readings would bias every fit."""
        if TEXT not in column.kinds and MISSING not in column.kinds:
            return
        texts = [cell for _, cell in column.of_kind(TEXT)]
        words = list(filter(lacks_limit, texts))
        if len(texts) - len(words) > column.kinds.count(NUMBER):  # a column of remarks
            return
        marks = map(as_text, dict.fromkeys(cell for _, cell in column.of_kind(MISSING)))
        doubtful = [
            mark
            for mark in marks
            if cells.NO_DATA_OR_NOT_DETECTED.fullmatch(mark) and mark not in self.missing
        ]
        if any(limit.side == BELOW for limit in column.limits.values()):
            words += doubtful
        if words:
            raise column.fault(
                words[0],
                "marks a censored value, but gives no limit. Write the limit in its place, such as "
                ">2000000 for a test that was stopped or <0.05 for a detection limit. If it only "
                f"means that there is no value, pass missing=[{words[0]!r}].",
            )
        if doubtful:
            note = (
                f"In column {column.name!r}, {doubtful[0]!r} is read as 'no data'. If it means "
                "'not detected', the smallest values are left out and any fit is too high: write "
                f"the detection limit, such as <0.05. If not, pass missing=[{doubtful[0]!r}]."
            )
            self.notes.append(Caution(note, "suspect_data"))

    def _note_mark(self, column: Column, cell: str, mark: str, reason: str) -> None:
        self.notes.append(
            f"In column {column.name!r}, {cell} is read with {mark!r} as the decimal "
            f"mark, because {reason}. The option `decimal` changes that."
        )


def without_unit(column: Column) -> Column:
    """A column in which every value carries the same unit, as in "31.5 MPa", made numeric.

    Limits may have the unit where the measured values lack it, and the other way round.
    """
    if TEXT not in column.kinds or DATE in column.kinds:
        return column
    bare: dict[Cell, str] = {}
    units = set()
    measured = False
    first = str(column.cells[column.kinds.index(TEXT)])
    for cell in chain([first], _texts(column)):  # in a column of labels, the first one decides
        if match := spelling.with_unit(cell):
            bare[cell] = match[1]
            units.add(match[2])
            measured = True
        elif limit := as_limit(cell):
            bare[cell] = limit.side + limit.number
            units.add(limit.unit)
        elif not lacks_limit(cell):
            return column
    if len(units) != 1:
        return column
    unit = units.pop()
    unitless = any(not as_limit(as_text(cell)) for _, cell in column.of_kind(NUMBER))
    if unitless and (measured or not _may_be_in(unit, column)):
        return column
    pairs = zip(column.cells, column.kinds, strict=True)
    kinds = "".join([NUMBER if cell in bare else kind for cell, kind in pairs])
    numbers = [bare.get(cell, cell) for cell in column.cells]
    return replace(column, cells=numbers, kinds=kinds, unit=unit)


def _texts(column: Column) -> Iterator[Any]:
    yield from dict.fromkeys(cell for _, cell in column.of_kind(TEXT))


def _written(numbers: Iterable[Cell]) -> dict[str, str]:
    return {cell: spelling.in_ascii(cell) for cell in numbers if isinstance(cell, str)}


def _with_missing(column: Column, places: Array) -> Column:
    letters = np.frombuffer(column.kinds.encode(), np.uint8).copy()
    letters[places] = ord(MISSING)
    return replace(column, kinds=letters.tobytes().decode())


def _without_signs(column: Column) -> Column:
    """The column with the number of each limit in its place."""
    if not column.limits:
        return column
    numbers = {cell: limit.number for cell, limit in column.limits.items()}
    return replace(column, cells=[numbers.get(cell, cell) for cell in column.cells])


def _names_dates(column: Column, values: Array) -> bool:
    if MAYBE_DATE_NAMES.fullmatch(column.name) and not column.unit:
        return bool(np.all(np.diff(values) >= 0))
    return bool(DATE_NAMES.search(column.name))


def _is_unknown_day(cell: Cell) -> bool:
    text = as_text(cell)
    return bool(UNKNOWN_DAY.fullmatch(text)) and not SUMMARY.search(text)


def _may_be_in(unit: str, column: Column) -> bool:
    """Whether the plain numbers have the unit of the limits. In ">2m" the letter may be million."""
    stated = spelling.BRACKETED.search(column.name) or spelling.TRAILING_UNIT.search(column.name)
    if column.unit:
        return unit == column.unit
    return unit == stated[0].strip("()[], _/") if stated else len(unit) > 1


def _parse(written: dict[str, str], decimal: str) -> dict[str, float]:
    """The value of each written number. Infinity marks one that is no number with this mark."""
    thousands = " '" + OTHER_MARK[decimal]
    to_python = str.maketrans(f"{decimal}dD", ".ee", thousands)
    # One translation of the whole column is much faster than one for each cell.
    plain = "\n".join(written.values()).translate(to_python).split("\n")
    pattern = WITH_MARK[decimal]
    return {
        cell: float(digits) if pattern.fullmatch(text) else math.inf
        for (cell, text), digits in zip(written.items(), plain, strict=False)
    }


def _is_unclear(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(EITHER_WAY.fullmatch(spelling.in_ascii(cell)))


def _evidence(texts: Iterable[str]) -> Iterator[str]:
    """The decimal mark of each number that can be read in one way only."""
    for text in texts:
        if ("." in text or "," in text) and not EITHER_WAY.fullmatch(text):
            if spelling.WITH_POINT.fullmatch(text):
                yield "."
            elif spelling.WITH_COMMA.fullmatch(text):
                yield ","


def _refuse_kinds(column: Column, kinds: str, noun: str) -> None:
    if any(kind in column.kinds for kind in kinds):
        raise _stray(column, [cell for _, cell in column.of_kind(kinds)], noun)


def _stray(column: Column, strays: list[Cell], noun: str) -> InputError:
    """The error for cells that are not what the rest of their column is."""
    distinct = set(strays)
    rows = column.rows[[cell in distinct for cell in column.cells]].tolist()
    others = f" (see also {name_rows(rows[1:])})" if len(rows) > 1 else ""
    marked = noun == "number" and re.search(r"\d", str(strays[0]))
    limit = " (a run-out is written >1000, a detection limit <5)" if marked else ""
    return column.fault(
        strays[0],
        f"is not a {noun}{others}. Correct it{limit}, "
        f"or pass missing=[{excerpt(as_text(strays[0]))}] if it means no value, "
        f"text=[{excerpt(column.name)}] if the column holds labels, or header= and last_row= if "
        "the row is no part of the table.",
    )
