"""The cube strengths of each mix, from summary figures or from a laboratory's table."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_string_dtype

from betabook.errors import InputError, at
from betabook.files.tables import find_column, read_table
from betabook.probability.fitting.censoring import holds_values, with_status
from betabook.probability.fitting.marginals import fit_marginal
from betabook.probability.marginals.observations import Observations

MAX_STRENGTH = 250.0  # MPa; more is a crushing load, a density or another unit

# What laboratories call their columns, once a unit in brackets and punctuation are gone.
MIX = re.compile(
    r"(concrete )?(mix|mixture|mk|metakaolin|replacement|group)"
    r"( (id|no|name|label|code|type|content|level|replacement|percent))*"
)
STRENGTH = re.compile(r"(?i)strength|\bf_?cu?\b|mpa|n/mm")
OTHER_UNIT = re.compile(r"(?i)\b(psi|ksi|kn|kgf?)\b")
AGE = re.compile(r"((curing|test|testing) )?(age|days?|curing)( [a-z]+)*")
COUNTER = re.compile(r"((specimen|sample|cube|test|replicate|s) ?)?(no|nr|n|id|number|ref)?")
SUMMARY = re.compile(r"(?i)(mean|average|avg|std|stdev|sd|standard dev\w*|cov|cv|min|max)\b")
# Labels that tell a metakaolin content, once in lower case and without spaces.
CONTROL = re.compile(r"control|ref|reference|plain|opc")
CONTENT = re.compile(r"(mk|metakaolin)?[-_]?(?P<percent>\d\d?([.,]\d+)?)%?(mk|metakaolin)?")


@dataclass(frozen=True)
class Mix:
    """The sample mean and standard deviation (MPa) of `count` cubes, and these if known.

    `limits` holds further cubes that are known only by a limit, such as ">60.0". The mean and the
    standard deviation then come from the censored likelihood.
    """

    name: str
    mean: float
    std: float
    count: int
    cubes: tuple[float, ...] = field(default=(), compare=False, repr=False)
    limits: tuple[str, ...] = field(default=(), compare=False, repr=False)

    def __post_init__(self) -> None:
        with at(f"mix {self.name!r}"):
            if self.count < 2:
                raise InputError(f"a scatter needs two cubes or more, and there is {self.count}.")
            if not 0 < self.mean <= MAX_STRENGTH:
                raise InputError(f"{self.mean:g} is no mean cube strength in MPa. Check the unit.")
            if not 1e-9 * self.mean < self.std < math.inf:
                raise InputError("the cubes must differ: give a standard deviation above zero.")

    @property
    def cov(self) -> float:
        return self.std / self.mean


def from_summary(summary: Mapping[str, Sequence[float]], count: int) -> list[Mix]:
    """Mixes from {name: [mean, std]}, each of `count` cubes."""
    if not summary or any(len(pair) != 2 for pair in summary.values()):
        raise InputError('summary: give each mix as in {"10%": [mean, standard deviation]}.')
    return [Mix(str(name), mean, std, count) for name, (mean, std) in summary.items()]


def describe(mixes: Sequence[Mix]) -> pd.DataFrame:
    rows = [(mix.name, mix.count, mix.mean, mix.std, mix.cov) for mix in mixes]
    return pd.DataFrame(rows, columns=["mix", "cubes", "mean (MPa)", "std (MPa)", "c.o.v."])


def contents(mixes: Sequence[Mix]) -> list[float]:
    """Each mix's metakaolin in percent, from a label such as "10%", "MK 10" or "Control", or NaN.

    Bare numbers are contents only beside a mix with none: 1, 2 and 3 merely count.
    """
    labels = ["".join(mix.name.casefold().split()) for mix in mixes]
    found = [_content(label) for label in labels]
    if 0 not in found and any(label.isdigit() for label in labels):
        return [math.nan] * len(mixes)
    return found


def _content(label: str) -> float:
    if CONTROL.fullmatch(label):
        return 0.0
    match = CONTENT.fullmatch(label)
    return float(match["percent"].replace(",", ".")) if match else math.nan


def read_mixes(
    path: str,
    mix_column: str | None = None,
    strength_columns: Sequence[str] = (),
    select: Mapping[str, float | str] | None = None,
    **options: Any,
) -> tuple[list[Mix], list[str]]:
    """The mixes in a table of cube strengths, and notes on all that was assumed or left out.

    With a mix column, a row holds one cube or several of that mix. Without, each column is a
    mix. Columns that are not named are recognised by their headings, or else asked for.
    `select` keeps some rows, as {"age": 28} does. `options` go to `read_table`.
    """
    options = options | {"quiet": True}
    labels = options.pop("text", [])
    labels = [labels] if isinstance(labels, str) else list(labels)
    frame = read_table(path, text=[*labels, *([mix_column] if mix_column else [])], **options)
    with at(path):
        mix = _mix_column(frame) if mix_column is None else None
        named = list(dict.fromkeys(find_column(frame, name) for name in strength_columns))
    if mix:  # again, so that a label such as 10% stays as it was written
        frame = read_table(path, text=[*labels, mix], **options)
    elif mix_column:
        mix = find_column(frame, mix_column)
    frame, statuses = with_status(frame)
    notes = [*frame.attrs["notes"], *statuses]
    with at(path):
        columns = named or _strength_columns(frame, mix, select or {})
        if mix:
            frame[mix] = _labels(frame, mix, columns, notes)
        frame = _selected(frame, select or {}, notes)
        groups = _groups(frame, mix, columns)
        mixes = [_from_cubes(name, cubes) for name, cubes in groups.items()]
    notes += [
        f"Mix {each.name!r} has {len(each.limits)} more cubes known only by a limit. Its mean and "
        "std allow for them by the censored likelihood, but its count does not."
        for each in mixes
        if each.limits
    ]
    by = f"the mixes from {mix!r}" if mix else "each column as one mix"
    notes.append(f"Strengths in MPa are read from {_listed(columns)}, and {by}.")
    if unused := [name for name in frame if name != mix and name not in columns]:
        notes.append(f"Not read as strengths: {_listed(unused)}.")
    return mixes, notes


def _bare(heading: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"[(\[].*", "", heading).casefold()))


def _listed(names: Sequence[str]) -> str:
    return ", ".join(map(repr, names))


def _mix_column(frame: pd.DataFrame) -> str | None:
    found = [name for name in frame if MIX.fullmatch(_bare(name)) and not STRENGTH.search(name)]
    if len(found) > 1:
        raise InputError(
            f"{_listed(found)} could each name the mix. Choose one with mix_column, or give "
            "mix_column='' if each column holds the strengths of one mix."
        )
    return found[0] if found else None


def _strength_columns(frame: pd.DataFrame, mix: str | None, select: Mapping) -> list[str]:
    selectors = [find_column(frame, name) for name in select]
    others = [
        name
        for name in frame
        if name not in (mix, *selectors)
        and not SUMMARY.match(name)
        and not (AGE.fullmatch(_bare(name)) or COUNTER.fullmatch(_bare(name)))
    ]
    numeric = [name for name in others if holds_values(frame[name])]
    strengths = [name for name in numeric if STRENGTH.search(name)]
    if mix:
        found = strengths or numeric
        if len(found) == 1 or _numbered(found):
            return found
    elif numeric and strengths in ([], numeric):
        words = any(is_string_dtype(frame[name].dropna()) for name in others if name not in numeric)
        if not words and not any(_like_labels(frame[name].dropna()) for name in numeric):
            return numeric
    raise InputError(
        f"it is not clear what the columns {_listed(list(frame))} hold. Name the cube strengths "
        "in strength_columns and, unless each of those is one mix, the labels in mix_column."
    )


def _numbered(headings: list[str]) -> bool:
    """Cube 1, Cube 2 and so on are repeats, but 7 days and 28 days are not."""
    stem = _bare(headings[0])[:-1] if headings else ""
    counted = [f"{stem}{number}" for number in range(1, len(headings) + 1)]
    return bool(headings) and list(map(_bare, headings)) == counted


def _like_labels(column: pd.Series) -> bool:
    """A count from 1, or values that all repeat, as 5, 5, 10, 10 do."""
    return list(column) == list(range(1, len(column) + 1)) or column.duplicated(keep=False).all()


def _labels(frame: pd.DataFrame, mix: str, columns: list[str], notes: list[str]) -> pd.Series:
    labels = frame[mix]
    if (labels.isna() & frame[columns].notna().any(axis=1)).any():
        if pd.isna(labels.iloc[0]) or not labels.dropna().is_unique:
            raise InputError(f"some cubes have no label in column {mix!r}. Fill them in.")
        notes.append(f"An empty cell of {mix!r} takes the label above it, as in merged cells.")
        labels = labels.ffill()
    spellings: dict[str, str] = {}
    same = {
        label: spellings.setdefault("".join(label.split()).casefold(), label)
        for label in labels.dropna().unique()
    }
    notes += [f"{a!r} is read as the mix {b!r}." for a, b in same.items() if a != b]
    return labels.map(same)


def _selected(frame: pd.DataFrame, select: Mapping, notes: list[str]) -> pd.DataFrame:
    for name, wanted in select.items():
        column = frame[find_column(frame, name)]
        written = column.map(lambda cell: f"{cell:g}" if isinstance(cell, float) else str(cell))
        wanted = wanted if isinstance(wanted, str) else f"{wanted:g}"
        keep = written.str.casefold() == wanted.casefold()
        if not keep.any():
            known = _listed(written.unique()[:10].tolist())
            raise InputError(f"select: no row has {wanted!r} in {name!r}, which holds {known}.")
        notes.append(f"Kept the {keep.sum()} of {len(keep)} rows where {name!r} is {wanted}.")
        frame = frame[keep]
    for name in frame:
        if AGE.fullmatch(_bare(name)) and frame[name].nunique() > 1:
            raise InputError(
                f"the cubes differ in {name!r}, and the gain with age would pass for scatter. "
                f"Keep one age, as in select={{{name!r}: 28}}."
            )
    return frame


def _groups(frame: pd.DataFrame, mix: str | None, columns: list[str]) -> dict[str, Any]:
    for name in columns:
        if not holds_values(frame[name]):
            raise InputError(f"column {name!r} holds no numbers, so it cannot be a strength.")
        if OTHER_UNIT.search(f"{name} {frame.attrs['units'].get(name, '')}"):
            raise InputError(f"column {name!r} is not in MPa (N/mm2). Convert it.")
    if mix is None:
        return {name: frame[name].to_numpy() for name in columns}
    return {str(name): rows[columns].to_numpy() for name, rows in frame.groupby(mix, sort=False)}


def _from_cubes(name: str, cells: np.ndarray) -> Mix:
    tests = Observations.of(cells.ravel())
    cubes = np.array(tests.exact)
    if (wrong := cubes[(cubes <= 0) | (cubes > MAX_STRENGTH)]).size:
        raise InputError(
            f"mix {name!r}: {wrong[0]:g} is no cube strength in MPa. Correct it, check mix_column "
            f"and strength_columns, or use the option missing=['{wrong[0]:g}'] if it marks a gap."
        )
    if len(cubes) < 2:
        return Mix(name, math.nan, math.nan, len(cubes))  # refuses, and says why
    n = len(cubes)
    if not tests.censored:
        return Mix(name, float(cubes.mean()), float(cubes.std(ddof=1)), n, tests.exact)
    with at(f"mix {name!r}"):
        fit = fit_marginal(tests, "normal").law
    return Mix(name, fit.mean, fit.std * math.sqrt(n / (n - 1)), n, tests.exact, (*tests.spec[n:],))
