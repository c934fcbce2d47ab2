"""Whether the data are what a fit takes them for: independent, paired, complete, free of slips.

Each check is a test with a level, which the columns of a table share. bench/false_alarms.py
measures how often they fire together on clean data, and how much they find.
"""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy import special, stats

from betabook.arrays import Array
from betabook.cautions import Caution
from betabook.errors import InputError
from betabook.probability.fitting.names import counter_reason, is_time, is_year
from betabook.probability.marginals.observations import Observations

# The share of clean tables on which each check may fire. The test of the copulas has 1.5% more.
_ORDER_LEVEL = 0.01
_END_LEVEL = 0.02  # for far values and piles together: a tail is long or abrupt, and not both
_SORTED_BY_CHANCE = 0.003  # six distinct values are in order less often than this

_FEWEST_ROWS = 5  # as for a fit
_LEAST_CORRELATION = 0.1  # a weaker one narrows an interval by under a tenth
_LEAST_CORRELATION_LEFT = 0.4  # after a trend is removed, which is never done perfectly
_TREND_DEGREE = 5  # follows the mean rank under any of the copulas
_FEW_LEVELS = 5  # a numeric column with no more values than this may label groups
_SPACINGS = 50  # so many give a tail's scale to 14%, and further ones are not of the tail
_MOSTLY_POSITIVE = 0.8  # with more negative values than this leaves, zero is no natural origin
_SLIP = 4  # a slipped decimal point leaves a value at least this many times below the next
_SLIP_ODDS = 4  # honest values seldom land there: this adds 1% of alarms at the worst
_MISSING_CODE = re.compile(r"-9{2,}(\.9+)?|9{3,}(\.9+)?")
_CODE_GAP = 1.5  # a code is this many times larger than any true value of its sign
_SMALLEST_PILE = 3
_LEAST_PILE_SHARE = 0.01  # of the rows: a large table has some repeated specimens anyway
_PILE_NEIGHBOURS = 5
_PILE_FACTOR = 2.5  # an exponential column, cut off in steps of 0.9 std, falls by this much
_ROUND_LIMIT = 5  # a limit is mostly a round number, and only one value in ten is
_MOST_DECIMALS = 8
_MOST_NAMED = 5  # values or rows in a message


@dataclass(frozen=True, eq=False)
class Column:
    """The numbers of a column, row by row.

    Attributes
    ----------
    values : ndarray
        With NaN for a missing or masked value, and the limit for a censored one.
    sides : ndarray
        1 where the true value lies above the one given, -1 where below, and else 0.
    """

    values: Array
    sides: Array

    @classmethod
    def of(cls, values: Any) -> Self:
        """Read numbers, and limits such as ">1000". A range stands for its middle."""
        try:
            x = as_floats(values)
            return cls(x, np.zeros(x.shape, dtype=int))
        except (TypeError, ValueError):
            if not np.iterable(values):
                raise InputError("Give a value for each row, with limits as '>1000'.") from None
        Observations.of(values)  # refuses an entry by its position
        cells = pd.Series(values, dtype=object)
        x = np.full(len(cells), np.nan)
        sides = np.zeros(len(cells), dtype=int)
        for row in np.flatnonzero(cells.notna()):
            cell = Observations.of([cells.iloc[row]])
            if len(cell) > 0:
                x[row] = np.mean([*cell.exact, *cell.above, *cell.below, *np.ravel(cell.between)])
                sides[row] = len(cell.above) - len(cell.below)
        return cls(x, sides)


def as_floats(values: Any) -> Array:
    """An array of floats, with NaN for what is masked."""
    if isinstance(values, pd.Series | pd.DataFrame):  # a column may be called "_mask"
        return values.to_numpy(dtype=float, na_value=np.nan)
    return np.ma.filled(np.ma.asarray(values, dtype=float), np.nan)


def exact_values(values: Any) -> Array:
    """A column's floats, with NaN for what is missing, masked or known only by limits."""
    try:
        return as_floats(values)
    except (TypeError, ValueError):
        return as_floats(pd.to_numeric(pd.Series(values, dtype=object), errors="coerce"))


def check_column(name: str, values: Any, table: pd.DataFrame | None = None) -> list[Caution]:
    """The doubts about one column: the order of its rows, far values, and piles at its ends.

    The `table` that holds it may explain the order, and its columns share the tests' levels.
    Rows are counted from 1, unless the values have an index with a name, such as the year.
    """
    if not np.iterable(values):  # such as CensoredData, which keeps no rows
        return []
    x = exact_values(values)
    if x.ndim != 1 or np.isfinite(x).sum() < _FEWEST_ROWS:
        return []
    if reason := counter_reason(str(name), x):
        return [Caution(f"{reason} So it may be no random variable.", "suspect_data")]
    rows = pd.RangeIndex(1, len(x) + 1, name="data row")
    if isinstance(values, pd.Series) and values.index.name is not None:
        rows = values.index
    if table is None:
        table = rows.to_frame(index=False)
    columns = max(1, sum(dtype.kind in "fiu" for dtype in table.dtypes))
    texts = [
        *_about_the_order(name, x, table, _ORDER_LEVEL / columns),
        *_about_the_ends(x, rows, _END_LEVEL / columns),
    ]
    return [Caution(text, "suspect_data") for text in texts]


def check_pairing(table: pd.DataFrame) -> list[Caution]:
    """A warning if several columns are sorted. Sorting whole rows puts only one in order."""
    names = [
        repr(name)
        for name, x in _numeric_columns(table).items()
        if _is_sorted(x) and not is_time(name) and counter_reason(name, x) is None
    ]
    if len(names) < 2:
        return []
    text = (
        f"The columns {_listed(names)} are each in order, so they may be unpaired: samples that "
        "were sorted separately and set side by side. Their dependence would then come from the "
        "sorting alone. Unless each row is one specimen, fit each column on its own."
    )
    return [Caution(text, "suspect_data")]


def check_table(table: pd.DataFrame) -> list[Caution]:
    """Every doubt about a table of floats, for those who fit no marginals to it."""
    found = []
    for name, x in _numeric_columns(table).items():
        found += [note.about(name) for note in check_column(name, x, table)]
    return found + check_pairing(table)


def _numeric_columns(table: pd.DataFrame) -> dict[str, Array]:
    return {str(name): as_floats(x) for name, x in table.items() if x.dtype.kind in "fiu"}


def _listed(words: Sequence[str]) -> str:
    if len(words) > _MOST_NAMED:
        return f"{', '.join(words[:_MOST_NAMED])} and {len(words) - _MOST_NAMED} more"
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


# The order of the rows


def _about_the_order(name: str, x: Array, table: pd.DataFrame, level: float) -> list[str]:
    rows = ~np.isnan(x)
    x = x[rows]
    pattern = _pattern(x, level, _LEAST_CORRELATION)
    if pattern is None:
        return []
    others = table.loc[rows, table.columns != name]
    doubt = f"{pattern}, so the rows are not independent and the intervals are too narrow."
    moment = (
        "the distribution is that of one moment, and not of a maximum or minimum over the "
        "service life: fit the extremes of each year or other period."
    )
    clock = _clock(others)
    if clock is not None and is_year(str(clock.name)) and clock.is_unique:
        return [f"{doubt} The fit takes all years to be alike, and so carries no trend forward."]
    if clock is not None:
        return [f"{doubt} If these are a logger's readings, {moment}"]
    if _is_monotone(x) or _follows_a_sorted_column(x, others, level):
        return []
    grouped = _about_the_groups(x, others, level)
    if grouped is not None:
        return grouped
    return [
        f"{pattern}. If the rows are grouped, as by mix or site, fit each group on its own; mere "
        "sorting does no harm. If they are a record in time, they are not independent, the "
        f"intervals are too narrow, and {moment}"
    ]


def _pattern(x: Array, level: float, least: float) -> str | None:
    """In words, any autocorrelation or drift that is significant and at least `least`."""
    n = len(x)
    # With ties broken at random, the ranks of independent rows are any permutation alike.
    ranks = np.argsort(np.lexsort((np.random.default_rng(0).random(n), x)))

    # Bartels's rank version of von Neumann's ratio, with his beta approximation.
    ratio = np.sum(np.diff(ranks) ** 2.0) / (n * (n**2 - 1) / 12)
    shape = 5 * n * (n + 1) * (n - 1) ** 2 / (2 * (n - 2) * (5 * n**2 - 2 * n - 9)) - 0.5
    correlation = 1 - ratio / 2
    if correlation >= least and special.betainc(shape, shape, ratio / 4) < level / 2:
        return f"Neighbouring rows are alike (autocorrelation {correlation:.2f})"

    if abs(np.corrcoef(np.arange(n), ranks)[0, 1]) < least:
        return None
    drift = stats.kendalltau(np.arange(n), ranks)  # Mann and Kendall's test
    if drift.pvalue < level / 2:
        way = "up" if drift.statistic > 0 else "down"
        return f"The values drift {way} along the rows (Kendall's tau {drift.statistic:.2f})"
    return None


def _is_monotone(x: Array) -> bool:
    steps = np.diff(x[~np.isnan(x)])
    return bool(steps.any() and ((steps >= 0).all() or (steps <= 0).all()))


def _is_sorted(x: Array) -> bool:
    """Whether a column is in order, and chance does not explain that."""
    if not _is_monotone(x):
        return False
    _, counts = np.unique(x[~np.isnan(x)], return_counts=True)
    log_orders = special.gammaln(counts.sum() + 1) - special.gammaln(counts + 1).sum()
    return bool(2 * math.exp(-log_orders) < _SORTED_BY_CHANCE)


def _clock(table: pd.DataFrame) -> pd.Series | None:
    """A column which shows that the rows are in the order of time, if there is one."""
    for name, values in table.items():
        if values.dtype.kind in "mM" or (values.dtype.kind in "fiu" and is_time(str(name))):
            times = values.dropna()
            in_order = times.is_monotonic_increasing or times.is_monotonic_decreasing
            if in_order and times.nunique() > _FEW_LEVELS:
                return times
    return None


def _follows_a_sorted_column(x: Array, others: pd.DataFrame, level: float) -> bool:
    """Whether the table is sorted by another variable, and the pattern is only their dependence."""
    ranks = stats.rankdata(x)
    for name, key in _numeric_columns(others).items():
        if not _is_monotone(key) or counter_reason(name, key):
            continue
        known = ~np.isnan(key)
        if known.sum() < _FEWEST_ROWS:
            continue
        position = 2 * stats.rankdata(key[known]) / known.sum() - 1
        terms = np.polynomial.legendre.legvander(position, min(_TREND_DEGREE, known.sum() // 4))
        left = ranks[known] - terms @ np.linalg.lstsq(terms, ranks[known])[0]
        if _is_monotone(x[known]) or _pattern(left, level, _LEAST_CORRELATION_LEFT) is None:
            return True
    return False


def _about_the_groups(x: Array, others: pd.DataFrame, level: float) -> list[str] | None:
    """What to say if other columns label blocks of rows that explain the pattern, and else None."""
    labels = []
    starts = np.zeros(len(x) - 1, dtype=bool)
    for name, values in others.items():
        codes, levels = pd.factorize(values.astype(str))
        changes = np.diff(codes) != 0
        blocks = changes.sum() + 1
        is_label = values.dtype.kind != "f" or blocks == len(levels) or len(levels) <= _FEW_LEVELS
        if is_label and 1 < blocks <= len(x) / 2:
            labels.append(repr(name))
            starts |= changes
    groups = np.append(0, np.cumsum(starts))
    count = groups[-1] + 1
    if not 1 < count <= len(x) / 2:
        return None

    ranks = stats.rankdata(x)
    means = (np.bincount(groups, ranks) / np.bincount(groups))[groups]
    steps = np.diff(x)[~starts]
    sorted_within = (steps >= 0).all() or (steps <= 0).all()
    if not sorted_within and _pattern(ranks - means, level, _LEAST_CORRELATION):
        return None
    kruskal_wallis = (len(x) - 1) * means.var() / ranks.var()
    if special.chdtrc(count - 1, kruskal_wallis) > _END_LEVEL:
        return []
    return [
        f"The rows come in {count} groups by {_listed(labels)}, whose values differ. The fit "
        "describes their mixture, and its intervals are too narrow. Fit each group on its own."
    ]


# The ends of the sample


def _about_the_ends(x: Array, rows: pd.Index, level: float) -> list[str]:
    distinct, counts = np.unique(x[np.isfinite(x)], return_counts=True)
    codes = missing_codes(distinct)
    suspects = list(distinct[codes])
    distinct = distinct[~codes]
    counts = counts[~codes]
    texts = []
    for sign in (-1, 1):
        inwards = slice(None, None, -sign)
        if _is_pile(distinct[inwards], counts[inwards], level):
            texts.append(_pile_text(distinct[inwards][0], counts[inwards][0], sign))
            continue
        far = _count_far(sign * distinct[inwards], level)
        if counts[inwards][:far].sum() < counts.sum() / 2:
            suspects += list(distinct[inwards][:far])
    if suspects:
        texts.append(_far_text(x, rows, suspects))
    return texts


def missing_codes(distinct: Array) -> Array:
    """Which of the sorted values are a -999 or the like at an end, and apart from the rest."""
    codes = np.zeros(len(distinct), dtype=bool)
    for inwards in (range(len(distinct)), range(len(distinct) - 1, -1, -1)):
        for end, neighbour in pairwise(inwards):
            value = distinct[end]
            outermost = (value > 0) == (end > neighbour)
            apart = outermost and distinct[neighbour] / (value or 1) < 1 / _CODE_GAP
            if not (apart and _MISSING_CODE.fullmatch(f"{value:.12g}")):
                break
            codes[end] = True
    return codes


def _count_far(y: Array, level: float) -> int:
    """How many of the distinct values `y`, from the largest down, lie far above the rest.

    No candidate has a longer tail than Gumbel's: in ln y where that is defined (Fréchet's), and
    else in y. Towards zero it must be far on both scales, since Weibull's is long in the logarithm
    and the smallest-value Gumbel's in y.
    """
    if len(y) < _FEWEST_ROWS - 1:
        return 0
    p_values = _gap_p_values(y)
    if np.mean(y > 0) >= _MOSTLY_POSITIVE:
        in_logs = _gap_p_values(np.log(y[y > 0]))
        p_values = np.maximum(p_values[: len(in_logs)], in_logs)
    elif y[0] < 0:
        in_logs = _gap_p_values(-np.log(-y))
        slipped = np.diff(np.log(-y))[: len(in_logs)] > math.log(_SLIP)
        p_values = np.maximum(np.where(slipped, p_values / _SLIP_ODDS, p_values), in_logs)
    k = np.arange(1, len(p_values) + 1)
    far = k[p_values < level * 6 / (math.pi * k) ** 2]  # these shares add up to one
    return int(far.max(initial=0))


def _gap_p_values(y: Array) -> Array:
    """For k = 1, 2, ...: how often a Gumbel sample has so wide a gap below its k largest values.

    Each gap over its expected size is nearly an independent exponential variable, so its ratio to
    the sum of m further ones has the tail (1 + ratio)^-m. The gaps above it play no part, and so
    one far value cannot mask another.
    """
    n = len(y)
    expected = -np.log(-np.log((np.arange(n, 0, -1) - 0.44) / (n + 0.12)))  # Gringorten's positions
    gaps = np.diff(y) / np.diff(expected)
    gaps = gaps[: n - 1 - n // 8]  # the other end may have far values of its own
    k = np.arange(1, (n - 1) // 2 + 1)
    m = np.minimum(_SPACINGS, len(gaps) - k)
    beyond = np.append(np.cumsum(gaps[::-1])[::-1], 0.0)  # summed from the small end, for round-off
    further = beyond[k] - beyond[k + m]
    with np.errstate(invalid="ignore"):
        return (further / (further + gaps[k - 1])) ** m


def _far_text(x: Array, rows: pd.Index, suspects: list[float]) -> str:
    named = []
    for value in suspects[: _MOST_NAMED + 1]:
        where = [str(row) for row in rows[x == value]]
        named.append(f"{value:.12g} in {rows.name}{'s' * (len(where) > 1)} {_listed(where)}")
    named += [""] * (len(suspects) - len(named))  # only counted
    rest = x[np.isfinite(x) & ~np.isin(x, suspects)]
    return (
        f"Far from the other values, which run from {rest.min():.6g} to {rest.max():.6g}: "
        f"{_listed(named)}. Check for a slipped decimal point, another unit or a code for a "
        "missing value. The fit includes every value, and one such can decide its tail."
    )


def stands_out(counts: Array) -> bool:
    """Whether the first of the distinct values is far commoner than rounding makes the next."""
    if len(counts) < 3 or counts[0] < max(_SMALLEST_PILE, _LEAST_PILE_SHARE * counts.sum()):
        return False
    neighbours = counts[1 : _PILE_NEIGHBOURS + 1]
    return bool(counts[0] >= _PILE_FACTOR * max(neighbours[0], neighbours.mean()))


def _is_pile(distinct: Array, counts: Array, level: float) -> bool:
    """Whether the first value recurs more than a flat density, rounded as its neighbours, would."""
    if not stands_out(counts):
        return False
    near = distinct[: _PILE_NEIGHBOURS + 1]
    counts = counts[: len(near)]
    tied = counts[1:].mean() >= 2
    if tied and len(distinct) <= _FEW_LEVELS:  # classes, or the settings of an experiment
        return False
    step = _decimal_step(near)
    if step is None or tied:  # the neighbours' own ties show the step
        step = np.abs(np.diff(near)).min()
    places = np.ptp(near) / step + 1
    chance = special.bdtrc(counts[0] - 2, counts.sum() - 1, 1 / places)
    is_round = near[0] != 0 and math.isclose(near[0], 10 * step * round(near[0] / (10 * step)))
    return bool(chance < level * (_ROUND_LIMIT if is_round else 1))


def _decimal_step(x: Array) -> float | None:
    """The greatest step that divides every difference, if the values have few decimals."""
    for decimals in range(_MOST_DECIMALS + 1):
        scaled = x * 10.0**decimals
        whole = np.round(scaled)
        if np.allclose(scaled, whole, rtol=1e-14, atol=0):
            return math.gcd(*map(int, np.diff(whole))) / 10.0**decimals or None
    return None


def _pile_text(value: float, count: int, sign: int) -> str:
    limit = f"{value:.12g}"
    if sign > 0:
        end = "largest"
        cause = "run-outs, a proof load or the end of a gauge's range"
        mark = f">{limit}, or add a status column"
    else:
        end = "smallest"
        cause = "a detection limit"
        mark = f"<{limit}" if value else "< and that limit"
    return (
        f"The {end} value, {limit}, occurs {count} times: a point mass, which no continuous "
        f"distribution has. The column looks censored, as by {cause}; if so, write these values as "
        f"{mark}. If they are exact, fit the other rows on their own."
    )
