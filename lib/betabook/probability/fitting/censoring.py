"""Status columns, which say in which rows of a table a value is only a limit."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from betabook.cautions import Caution
from betabook.errors import InputError, suggest
from betabook.probability.fitting.names import counter_reason
from betabook.probability.marginals.observations import Observations

EITHER = "?"  # censored, on a side that the word does not tell

# What a cell, or the heading of a column of yes and no, says of a value: that it lies above the
# number given, that it lies below it, or that it was measured ("="). The first match counts.
_SENSES = {
    r"(un|not |non ?)censored": "=",
    r"left censored|(non ?|not |un)detect(s|ed)?|nd|bdl|(below|under) .*(limit|lo[dq]|[mr]?dl)"
    r"|below detection|less than$|^[<≤]( ?=| ?lo[dqr]| ?m?[dr]l)?$": "<",
    r"right censored|run ?outs?|ran out|ro|dnf|suspen(ded|sions?)|surviv(ed|ors?|al)|unbroken"
    r"|unfailed|(no|not|non) (fail|br[eo]|fractur|ruptur|rompu)\w*|durchl(ä|ae)ufer"
    r"|tests? (was )?(stopped|discontinued)|^(stopped|held|withstood)$|greater than$|^[>≥]=?$": ">",
    r"censored": EITHER,
    r"^(is |has )?(fail(ed|ure)?|broken?|fractured?|ruptured?|event|detect(ed)?)"
    r"( flag| observed)?$": "=",
}
_LETTERS = ({"f", "s"}, {"f", "r"}, {"f", "c"})  # failed, with suspended, run-out or censored
_YES = {"1", "true", "yes", "y", "x"}
_NO = {"0", "false", "no", "n"}
# Headings under which 1 means a failure in one program, and a run-out in the next.
_UNCLEAR = r"status|cens|censor(ing)?|outcome"
# Words that may also name a place, a series or a kind of bridge, unless they stand among remarks.
_HOMONYMS = r"nd|ro|suspen\w+|^stopped|held"
_REMARKS = rf"{_UNCLEAR}|remarks?|notes?|comments?|result|flag|qualifier|fail\w*"
_MOST_REMARKS = 8  # that a note lists

_LIFE = r"life(time)?|lives|\w*cycles?|n ?f|^n$|time|ttf|duration|hours|days|mileage|endurance"
_RESISTANCE = r"strength|load|capacity|resistance"
_CONCENTRATION = r"conc\w*|pp[mb]|[mµμun]g (l|kg)"

_REMEDY = (
    "betabook fit takes --above COLUMN STATUS=MARK for run-outs, --below for detection limits, or "
    "--uncensored. Elsewhere write the limits as >1000 or <5, or leave the status column out."
)


class _Status(NamedTuple):
    """The side, "<", ">" or EITHER, for each mark of a censored row; none if that is unclear."""

    column: str
    sides: dict[str, str]


def with_status(
    table: pd.DataFrame,
    above: Mapping[str, str] | None = None,
    below: Mapping[str, str] | None = None,
) -> tuple[pd.DataFrame, list[Caution]]:
    """Turn the values that a status column marks as censored into limits, such as ">1000.0".

    Parameters
    ----------
    table : DataFrame
        A row for each specimen. It is not changed.
    above, below : mapping of str, optional
        For a column of values, the rows in which the true value lies above, or below, the number
        given: ``{"life": "status=0"}``. Commas separate several marks. Without either, status
        columns and their values are recognised by their words.

    Returns
    -------
    table : DataFrame
        With the limits, and without the status columns that were used.
    notes : list of Caution
        What was read as censored. One of the kind "suspect_data" says that a column looks like a
        status but could not be used, or that a censored row has no limit.

    Examples
    --------
    >>> table = pd.DataFrame({"life": [310, 520, 1000], "status": ["failed", "failed", "run-out"]})
    >>> with_status(table)[0].to_dict("list")
    {'life': [310.0, 520.0, '>1000.0']}
    """
    notes = []
    pairs = [
        _stated(table, column, rule, side)
        for side, rules in ((">", above), ("<", below))
        for column, rule in (rules or {}).items()
    ]
    if not pairs:
        statuses = [status for _, cells in table.items() if (status := _recognised(cells))]
        values = table.drop(columns=[status.column for status in statuses])
        for status in statuses:
            try:
                pairs.append(_with_its_values(status, table[status.column], values))
            except InputError as doubt:
                text = f"Column {status.column!r} seems to mark censored values, but {doubt}. "
                text += f"They are fitted as if measured. {_REMEDY}"
                notes.append(Caution(text, "suspect_data"))

    table = table.copy()
    for column, status in pairs:
        marks = _marks(table[status.column])
        sides = marks.map(status.sides)
        notes += _described(table[column], status, marks)
        cells = [_limit(value, side) for value, side in zip(table[column], sides, strict=True)]
        table[column] = pd.Series(cells, index=table.index, dtype=object)
    used = {status.column for _, status in pairs} - {column for column, _ in pairs}
    return table.drop(columns=list(used)), notes


def holds_values(cells: pd.Series) -> bool:
    """Whether a column holds numbers, some or all of which may be limits."""
    if pd.api.types.is_any_real_numeric_dtype(cells):
        return True
    try:
        return Observations.of(cells).censored > 0
    except InputError:
        return False


def _words(text: Any) -> str:
    """Lower-case words with single spaces: "Run-Out" and "runOut" are "run out", "N.D." is "nd"."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(text).removesuffix(".0"))
    return " ".join(re.findall(r"[^\W_]+|[<>≤≥=*+]+", spaced.lower().replace(".", "")))


def _says(text: Any, pattern: str) -> bool:
    return re.search(rf"(?<!\w)({pattern})(?!\w)", _words(text)) is not None


def _sense(text: Any) -> str | None:
    return next((sense for pattern, sense in _SENSES.items() if _says(text, pattern)), None)


def _marks(cells: pd.Series) -> pd.Series:
    """The cells as words, with "" for an empty one."""
    words = {cell: _words(cell) for cell in cells.dropna().unique()}
    return cells.astype(object).map(lambda cell: words.get(cell, ""))


def _recognised(cells: pd.Series) -> _Status | None:
    """The column as a status, or None if it does not look as if it marked any row as censored."""
    column: Any = cells.name
    if cells.dtype.kind == "M" or (cells.nunique() > 2 and holds_values(cells)):
        return None
    marks = set(_marks(cells))
    if marks <= {"", *_YES, *_NO}:
        sense = _sense(re.sub(r"\(.*", "", str(column)))
        if sense == "=":
            side = "<" if _says(column, r"detect\w*") else EITHER
            sides = dict.fromkeys(marks & _NO, side)
            return _Status(column, sides) if marks - _YES and marks != {""} else None
        if sense is not None:
            return _Status(column, dict.fromkeys(marks & _YES, sense)) if marks & _YES else None
    if marks - {""} in _LETTERS:
        return _Status(column, dict.fromkeys(marks - {"", "f"}, ">"))
    senses = {mark: _sense(mark) for mark in marks}
    sides = {mark: sense for mark, sense in senses.items() if sense and sense != "="}
    if sides and all(_says(mark, _HOMONYMS) for mark in sides) and not _says(column, _REMARKS):
        labels = [mark for mark, sense in senses.items() if mark and sense is None]
        return _Status(column, {} if labels else sides)
    some_failed = set(senses.values()) == {"=", None}
    coded = len(marks) == 2 and max(map(len, marks - {"true", "false"}), default=0) <= 3
    unclear = coded and (_says(column, _UNCLEAR) or _sense(column) is not None)
    return _Status(column, sides) if sides or some_failed or unclear else None


def _with_its_values(status: _Status, cells: pd.Series, table: pd.DataFrame) -> tuple[str, _Status]:
    """The column to which a status belongs, and the status with every side settled."""
    if not status.sides:
        raise InputError("it does not say which")
    marked = _marks(cells).isin(status.sides)
    numbers = {}
    for name, values in table.items():
        if holds_values(values) and values.nunique() > 1:
            x = pd.to_numeric(values, errors="coerce").astype(float)
            if _says(name, _LIFE) or not counter_reason(str(name), x.to_numpy()):
                numbers[name] = x
    ends = {column: _end(values[marked], values[~marked]) for column, values in numbers.items()}
    told = set(status.sides.values())

    namesakes = [each for each in numbers if _says(status.column, _stem(each))]
    lives = [each for each in numbers if _says(each, _LIFE) and told != {"<"}]
    # Tests are stopped at one limit, beyond every measured value. In a table of stress and life,
    # the run-outs have the lowest stress too, so a side that is not told counts as above.
    side = "<" if told == {"<"} else ">"
    stopped = [each for each in numbers if ends[each] == side and numbers[each][marked].std() == 0]
    clues = [set(clue) for clue in (numbers, lives, stopped) if clue]
    columns = namesakes or (list(set.intersection(*clues)) if clues else [])
    if len(columns) != 1:
        raise InputError("not of which column")
    column: Any = columns[0]

    if EITHER not in told:
        return column, status
    if _says(column, _LIFE) or _says(status.column, r"(fail|brok|fractur|ruptur)\w*"):
        side = ">"
    elif _says(column, _CONCENTRATION):
        side = "<"
    elif ends[column] == ">" or (ends[column] and not _says(status.column, "event")):
        side = ends[column]
    elif _says(column, _RESISTANCE):
        side = ">"
    else:
        raise InputError(f"not whether {column!r} lies above or below them")
    sides = {mark: side if sense == EITHER else sense for mark, sense in status.sides.items()}
    return column, status._replace(sides=sides)


def _stem(column: Any) -> str:
    """A pattern for a heading without its unit: "Pb (mg/kg)" is the namesake of "Pb remark"."""
    return re.escape(_words(re.sub(r"(?<=.)[(\[].*", "", str(column))) or str(column))


def _end(marked: pd.Series, others: pd.Series) -> str:
    """ ">" if the marked values are the largest, "<" if they are the smallest, and else ""."""
    if marked.min() >= others.max():
        return ">"
    return "<" if marked.max() <= others.min() else ""


def _stated(table: pd.DataFrame, column: str, rule: str, side: str) -> tuple[str, _Status]:
    """A column and its status from a rule such as "status=0"."""
    status, equals, written = rule.rpartition("=")
    if not equals:
        raise InputError(f"Write the censored rows as STATUS=MARK, such as failed=0, not {rule!r}.")
    for name in (column, status):
        if name not in table:
            raise InputError(f"There is no column {name!r}. {suggest(name, map(str, table))}")
    if not holds_values(table[column]):
        raise InputError(f"Column {column!r} holds no numbers that could be limits.")
    present = sorted(set(_marks(table[status])))
    marks = [_words(mark) for mark in written.split(",")]
    for mark in marks:
        if mark not in present:
            raise InputError(f"No row of {status!r} has {mark!r}. {suggest(mark, present)}")
    return column, _Status(status, dict.fromkeys(marks, side))


def _limit(value: Any, side: Any) -> Any:
    if pd.isna(value):
        return np.nan
    if isinstance(value, str):  # a limit already
        return value
    return float(value) if pd.isna(side) else f"{side}{float(value)!r}"


def _described(values: pd.Series, status: _Status, marks: pd.Series) -> list[Caution]:
    marked = marks.isin(status.sides)
    meanings = ", ".join(
        f"{mark!r} means {'above' if side == '>' else 'below'}"
        for mark, side in sorted(status.sides.items())
    )
    # A remark in unknown words may mean a limit too, which only the reader can tell.
    unknown = [mark for mark in marks[~marked].unique() if len(mark) > 5 and not _sense(mark)]
    remarks = ", ".join(map(repr, unknown[:_MOST_REMARKS]))
    if len(unknown) > _MOST_REMARKS:
        remarks += f" and {len(unknown) - _MOST_REMARKS} more"
    text = (
        f"{values[marked].count()} of the {values.count()} values of {values.name!r} are limits: "
        f"in column {status.column!r}, {meanings} the number given. The others count as measured"
        + (f", also those with {remarks}." if unknown else ".")
    )
    notes = [Caution(text)]
    if lacking := values[marked].isna().sum():
        text = (
            f"{values.name!r} is empty in {lacking} of the rows that {status.column!r} marks as "
            "censored. Without them the fit is biased: enter the limit of each."
        )
        notes.append(Caution(text, "suspect_data"))
    return notes
