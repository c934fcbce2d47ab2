"""What a column stands for: a variable with a name and a unit, or a counter of the rows."""

import re
from collections import Counter
from collections.abc import Collection, Iterable
from unicodedata import normalize

import numpy as np

from betabook.arrays import Array

# Headings are matched whole, in lower case, and with a space between their words.
_ITEM = "specimen|sample|test|run|trial|row|record|obs|observation|case|batch|lot|mix|core|cube"
_NUMBER = r"no|nr|num|number|n°|#|code"
_IDENTIFIER = re.compile(
    rf"(.* )?id|id .*|({_ITEM}|serial|s) ?(id|{_NUMBER})|unnamed 0|date|timestamp"
)
_PERHAPS_IDENTIFIER = re.compile(rf"{_ITEM}|(.* )?({_NUMBER})|index|serial|month|day|week")
_YEAR = re.compile(r"(.* )?(year|yr|jahr|année|annee|año|ano|anno|rok|год|年份?)( .*)?")
_TIME = re.compile(r"t|(elapsed )?time|date|datetime|timestamp|day|hour|minute|second")
_AGE_OR_NUMBER = re.compile(r"\d+[ -]?(h|d|days?|weeks?)?", re.IGNORECASE)  # in brackets: no unit
_PLAIN_BRACKETS = str.maketrans("（）［］", "()[]")  # as Chinese and Japanese keyboards type them
_YEARS = (1700, 2200)
_FEWEST_COUNTED = 5  # distinct values: fewer fall into step by chance
_FEWEST_STEPS = 6  # sorted measurements seldom take so many single steps without a repeat
_BY_CHANCE = 1e-3  # of no repeat among measurements; below it, the values were handed out
_ON_THE_GRID = 1e-6  # in steps, for the round-off in 0.1, 0.2, 0.3, ...


def variable_names(columns: Iterable[str]) -> dict[str, str]:
    """A distinct name that a formula can use, for each column. A legal name stays as it is.

    A unit in brackets is dropped, unless it is what tells two columns apart.

    >>> list(variable_names(["Strength (MPa)", "7-day f_c", "σ", "%"]).values())
    ['Strength', 'x_7_day_f_c', 'σ', 'x']
    """
    short_names = {column: _identifier(_without_unit(column)) for column in columns}
    counts = Counter(short_names.values())
    legal = {column for column in short_names if _identifier(column) == column}
    names: dict[str, str] = {}
    for column, short in short_names.items():
        if column in legal:
            names[column] = column
        else:
            stem = short if counts[short] == 1 else _identifier(column)
            names[column] = _unused(stem, taken={*legal, *names.values()})
    return names


def unit_of(column: str) -> str:
    """What the brackets at the end of a heading hold, or "" if there are none.

    >>> [unit_of(each) for each in ("fc (28 d) [MPa]", "fc (28 d)", "k (W/(m K))", "load")]
    ['MPa', '', 'W/(m K)', '']
    """
    column = column.translate(_PLAIN_BRACKETS)
    found = re.search(r"(?<=.)(?:\(((?:[^()]|\([^()]*\))*)\)|\[([^\[\]]*)\])\s*$", column)
    unit = (found[1] or found[2] or "").strip() if found else ""
    return "" if _AGE_OR_NUMBER.fullmatch(unit) else unit


def is_year(column: str) -> bool:
    """Whether a heading names a year, as "Water year" does."""
    return bool(_YEAR.fullmatch(_words(_without_unit(column))))


def is_time(column: str) -> bool:
    """Whether a heading names the time of a reading."""
    return bool(_TIME.fullmatch(_words(_without_unit(column)))) or is_year(column)


def counter_reason(column: str, values: Array) -> str | None:
    """Why a column seems to number or date the rows, and to measure nothing. None if it does not.

    The values alone must follow a pattern that measurements would not, even if they were sorted.
    With a heading such as "No" or "Year", less is enough.

    >>> counter_reason("x", np.array([10.0, 20, 30, 40, 50]))
    'It counts from 10 to 50 in equal steps.'
    >>> counter_reason("blows", np.array([11.0, 12, 12, 13, 14, 16])) is None
    True
    """
    x = values[np.isfinite(values)]
    distinct, counts = np.unique(x, return_counts=True)
    if len(distinct) < 2:
        return None
    gaps = np.diff(distinct)
    steps = np.diff(x)
    span = f"from {distinct[0]:.12g} to {distinct[-1]:.12g}"
    in_order = (steps >= 0).all() or (steps <= 0).all()

    if (x == np.round(x)).all():
        words = _words(column)
        consecutive = in_order and np.mean(gaps == 1) >= 0.5
        if _IDENTIFIER.fullmatch(words) or (_PERHAPS_IDENTIFIER.fullmatch(words) and consecutive):
            return f"It numbers the rows, {span}."
        dated = is_year(column) or (consecutive and len(distinct) >= _FEWEST_COUNTED)
        if dated and _YEARS[0] <= distinct[0] and distinct[-1] <= _YEARS[1]:
            return f"It holds the years {span}."
        # As 1, 1, 2, 2, 3, 3 or 1, 2, 3, 1, 2, 3. Measurements would thin out towards an end.
        follows_on = ((steps == 0) | (steps == 1) | (x[1:] == 1)).all()
        if len(distinct) >= _FEWEST_COUNTED:
            even = bool(counts.max() <= 2 * counts.min())
        else:
            even = bool(len(distinct) > 2 and counts.max() == counts.min() > 2)
        if x[0] == distinct[0] == 1 and follows_on and even and counts.max() > 1:
            return f"It counts {span}, with repeats."

    if len(distinct) < max(len(x), _FEWEST_COUNTED):
        return None
    if gaps.min() < _ON_THE_GRID * gaps.max():
        return None
    places = gaps / gaps.min()
    if not (np.abs(places - np.round(places)) < _ON_THE_GRID).all():
        return None
    single = np.round(places) == 1
    if in_order and single.all():
        return f"It counts {span} in equal steps."
    from_one = x[0] == 1 and single.mean() >= 0.5
    if in_order and (from_one or single.sum() >= max(_FEWEST_STEPS, 2 * (~single).sum())):
        return f"It counts {span}, with gaps."
    # The birthday problem. No distribution over these places avoids repeats better than a flat one.
    no_repeat = np.prod(1 - np.arange(len(x)) / (places.sum() + 1))
    if no_repeat < _BY_CHANCE:
        return f"It fills the range {span} without a repeat, as only an identifier would."
    return None


def _words(column: str) -> str:
    """The heading in lower case, with spaces: "SpecimenNo." and "specimen_no" read alike."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|[-_./:]", " ", column)
    return " ".join(spaced.lower().split())


def _without_unit(column: str) -> str:
    """All before the first bracket, not counting one that opens the heading."""
    return re.split(r"(?<=.)[(\[]", column.translate(_PLAIN_BRACKETS))[0]


def _unused(stem: str, taken: Collection[str]) -> str:
    """The first of stem, stem_2, stem_3, ... that is not taken."""
    name = stem
    number = 1
    while name in taken:
        number += 1
        name = f"{stem}_{number}"
    return name


def _identifier(text: str) -> str:
    """The words of the text joined by underscores, after an x if they cannot start a name."""
    if text.isidentifier() and re.fullmatch(r"\w+", text):
        return text
    plain = normalize("NFKC", text)  # m² becomes m2
    letters = (c if c.isalnum() and f"_{c}".isidentifier() else " " for c in plain)
    name = "_".join("".join(letters).split())
    return name if name.isidentifier() else f"x_{name}".rstrip("_")
