"""From a table of tests to a joint distribution: marginals first, then a vine on the ranks."""

import warnings
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import pandas as pd
from scipy import stats

from betabook.cautions import Caution, as_cautions
from betabook.errors import InputError, at, suggest
from betabook.probability.fitting.censoring import holds_values, with_status
from betabook.probability.fitting.goodness import Goodness, cautions, try_goodness
from betabook.probability.fitting.marginals import (
    Ranking,
    candidate_names,
    rank_marginals,
    sample_values,
)
from betabook.probability.fitting.names import counter_reason, unit_of, variable_names
from betabook.probability.fitting.pairs import DEFAULT_FAMILIES, check_options
from betabook.probability.fitting.screening import Column, as_floats, check_column, check_pairing
from betabook.probability.fitting.vines import VineFit, grow_vine
from betabook.probability.joint import JointLaw
from betabook.probability.marginals.observations import Observations

Candidates = Iterable[str] | Mapping[str, Iterable[str]] | None

_MOST_LISTED = 10  # reasons in a message


@dataclass(frozen=True)
class ColumnFit:
    """The distributions fitted to one column, and how far the best can be trusted.

    Attributes
    ----------
    column : str
        The column's heading in the table.
    ranking : Ranking
        The fit of each candidate, best first.
    test : Goodness or None
        The tests of the best, or None if it cannot be tested.
    notes : tuple of Caution
        What to know before using the best. Their kinds are those of `JointFit.warnings`.
    unit : str
        From the heading or the table, or "" if neither gives one.
    """

    column: str
    ranking: Ranking
    test: Goodness | None
    notes: tuple[Caution, ...]
    unit: str = ""

    def __setstate__(self, state: dict[str, Any]) -> None:
        # A stored fit may hold its notes as plain sentences.
        vars(self).update(state, notes=as_cautions(state["notes"]))


@dataclass(frozen=True, eq=False, repr=False)
class JointFit:
    """A joint distribution fitted to a table, as `fit_joint` returns it.

    Attributes
    ----------
    predictive : JointLaw
        The joint distribution to solve with. It allows for the number of values.
    law : JointLaw
        The best distribution of each column, joined by the vine. It takes the estimates for the
        truth, and solving warns where that matters.
    data : DataFrame
        The columns that were fitted, as floats under their variables' names. A censored value
        stands at its limit, and a range at its middle.
    marginals : mapping of ColumnFit
        The ranking and the tests of each variable, by name.
    dependence : VineFit or None
        The vine with each edge's candidates, or None for a single variable.
    warnings : tuple of Caution
        Every doubt about the columns and the vine. By its `kind`:

        - "left_out": a column or a candidate distribution has no fit, or a column is a counter.
        - "suspect_data": the rows may not be independent or paired, a value lies far from the
          rest, or a column looks censored.
        - "few_data": there are too few values, distinct values or complete rows.
        - "poor_fit": the best distribution is rejected or cannot be tested, or a copula cannot
          follow the data.
        - "model_error": the best distribution has a fitted bound or an infinite variance, or the
          higher trees of the vine allow for censoring only in part.
        - "other": a status column was read, and how.
    censored : DataFrame or None
        Like `data`: 1 where the true value lies above the one given, -1 where below, and else 0.
        None if no value is such a limit.
    """

    law: JointLaw
    data: pd.DataFrame
    marginals: Mapping[str, ColumnFit]
    dependence: VineFit | None
    warnings: tuple[Caution, ...]
    censored: pd.DataFrame | None = None

    def __setstate__(self, state: dict[str, Any]) -> None:
        # A stored fit may hold its warnings as plain sentences.
        vars(self).update(state, warnings=as_cautions(state["warnings"]))

    @cached_property
    def predictive(self) -> JointLaw:
        """The predictive distribution of each column, with its unit, joined by the same vine.

        It leaves out the doubt about the copulas and about the choice of each family.
        """
        marginals = {
            name: replace(fit.ranking.best.predictive, unit=fit.unit)
            for name, fit in self.marginals.items()
        }
        return JointLaw(marginals, self.law.dependence)

    def __repr__(self) -> str:
        return "\n".join([repr(self.law), *(f"warning: {line}" for line in self.warnings)])


def fit_joint(
    data: pd.DataFrame | Mapping[str, Any],
    dists: Candidates = None,
    *,
    families: Iterable[str] = DEFAULT_FAMILIES,
    criterion: str = "aic",
    trees: int | None = None,
    resamples: int = 499,
    seed: int = 0,
    quiet: bool = False,
) -> JointFit:
    """Choose a distribution for each numeric column of a table, and a vine for their dependence.

    Each marginal uses all the values of its column, and each edge of the vine the rows that are
    complete for it. A column that is not numeric, too short or constant is left out, and so is
    a counter, such as specimen numbers or years. A heading becomes a legal variable name without
    its unit: "strength (MPa)" is `strength`.

    Parameters
    ----------
    data : DataFrame, Series or mapping of array_like
        A row for each specimen, as from `read_table`. Columns may differ in length, and may have
        missing values (NaN or masked). A run-out or a detection limit is written as ">1000" or
        "<5", or marked in a status column.
    dists : str, iterable of str or mapping, optional
        The candidate distributions: for all columns, or by heading or variable name. By default,
        and for a column that the mapping omits, those of `rank_marginals`. A column that it names
        is never taken for a counter.
    families : str or iterable of str, default all but "nelsen16"
        The candidate copulas, named as for `pair_copula`.
    criterion : {"aic", "bic"}, default "aic"
        Chooses among distributions, and among copulas.
    trees : int, optional
        Truncates the vine after this many trees. By default it has all.
    resamples : int, default 499
        The number of samples with which `goodness_of_fit` tests each best distribution.
    seed : int, default 0
        For those tests. The fitted distribution does not depend on it.
    quiet : bool, default False
        Keep the warnings in the result alone, and do not issue them as Python warnings too.

    Returns
    -------
    JointFit
        Its `predictive` is ready for a `Problem`. Read its `warnings` first.

    Raises
    ------
    InputError
        If no column can be fitted, or a column admits none of its candidates.

    Examples
    --------
    >>> import betabook
    >>> table = {
    ...     "strength (MPa)": [31.2, 28.4, 33.0, 29.9, 35.1, 30.6, 27.8, 32.3],
    ...     "modulus (GPa)": [30.1, 29.5, 31.8, 28.7, 32.4, 30.9, 28.2, 30.4],
    ... }
    >>> fit = betabook.fit_joint(table, "lognormal", families="gaussian", quiet=True)
    >>> fit.law.names
    ('strength', 'modulus')
    >>> strength = fit.predictive.marginals["strength"]
    >>> len(strength.tests), strength.unit
    (8, 'MPa')
    >>> [warning.kind for warning in fit.warnings]
    ['few_data', 'few_data']
    """
    check_options(criterion, "likelihood")
    table = _as_table(data)
    names = variable_names(table.columns)
    candidates = _candidates_by_column(dists, names)
    units = getattr(data, "attrs", {}).get("units", {})
    table, notes = with_status(table)

    named = [column for column in table if isinstance(dists, Mapping) and candidates[column]]
    counters = find_counters(table, named)

    fits: dict[str, ColumnFit] = {}
    for column, values in table.items():
        obstacle = unfit_reason(values)
        if column in counters:
            obstacle = f"{counters[column]} To fit it all the same, name it in `dists`."
        if obstacle is not None:
            notes.append(Caution(f"Column {column!r} is left out. {obstacle}", "left_out"))
            continue
        with at(f"Column {column!r}"):
            fit = fit_column(column, values, candidates[column], criterion, resamples, seed, table)
        fits[names[column]] = replace(fit, unit=units.get(column) or unit_of(column))
        notes += [note.about(names[column]) for note in fit.notes]
    if not fits:
        raise InputError(" ".join(["No column can be fitted.", *notes[:_MOST_LISTED]]))

    used = {name: table[fit.column] for name, fit in fits.items()}
    dependence = None
    if len(fits) > 1:
        dependence = grow_vine(used, families, criterion, trees=trees)
        notes += [*check_pairing(table), *dependence.warnings]

    if not quiet:
        for note in notes:
            warnings.warn(note, stacklevel=2)
    best = {name: fit.ranking.best.law for name, fit in fits.items()}
    law = JointLaw(best, None if dependence is None else dependence.vine)
    columns = {name: Column.of(values) for name, values in used.items()}
    numbers = pd.DataFrame({name: column.values for name, column in columns.items()})
    sides = pd.DataFrame({name: column.sides for name, column in columns.items()})
    censored = sides if sides.any(axis=None) else None
    return JointFit(law, numbers, fits, dependence, tuple(notes), censored)


def fit_column(
    column: str,
    values: Any,
    dists: Iterable[str] | None = None,
    criterion: str = "aic",
    resamples: int = 499,
    seed: int = 0,
    table: pd.DataFrame | None = None,
) -> ColumnFit:
    """Rank the candidates on one column, test the best, and gather the warnings about it.

    Give the `table` that holds the column, if there is one: it may explain the order of the rows.
    """
    ranking = rank_marginals(values, dists, criterion)
    test = try_goodness(ranking.best, resamples, seed)
    notes = [*cautions(ranking, test), *check_column(column, values, table)]
    return ColumnFit(column, ranking, test, tuple(notes))


def find_counters(table: pd.DataFrame, named: Collection[str] = ()) -> dict[str, str]:
    """The columns to leave out because they number or date the rows, each with the reason.

    Those that the user has `named` stay, and so do all if nothing else could be fitted.
    """
    usable = [str(column) for column, values in table.items() if unfit_reason(values) is None]
    counters = {}
    for column in usable:
        unasked = column not in named and is_numeric(table[column])
        if unasked and (reason := counter_reason(column, as_floats(table[column]))):
            counters[column] = reason
    return counters if len(counters) < len(usable) else {}


def is_numeric(values: pd.Series) -> bool:
    """Whether a column holds real numbers, and not text, dates or truth values."""
    return pd.api.types.is_any_real_numeric_dtype(values)


def unfit_reason(values: pd.Series) -> str | None:
    """Why no distribution at all can be fitted to a column, if that is so."""
    if not holds_values(values):
        return "It holds text or dates, not only numbers."
    try:
        sample_values(values)
    except InputError as error:
        return str(error)
    return None


def _as_table(data: Any) -> pd.DataFrame:
    """A DataFrame with distinct headings that are text, and rows numbered from zero."""
    if isinstance(data, pd.Series):
        data = data.to_frame(data.name or "x")
    elif isinstance(data, Mapping):  # the columns may differ in length
        data = pd.DataFrame({name: _as_series(name, data) for name in data})
    if not isinstance(data, pd.DataFrame):
        raise InputError("Give a DataFrame, as from read_table(path), or columns by name.")
    table = data.set_axis(list(map(str, data.columns)), axis="columns").infer_objects()
    repeated = table.columns[table.columns.duplicated()]
    if len(repeated) > 0:
        raise InputError(f"Two columns are called {repeated[0]!r}. Rename one.")
    table.attrs = {}  # pandas would copy them with every column
    for column in table.columns[table.dtypes.map(pd.api.types.is_object_dtype)]:
        # pandas cannot count or compare ranges that are lists.
        cells = [tuple(cell) if isinstance(cell, list) else cell for cell in table[column]]
        table[column] = pd.Series(cells, table.index, dtype=object)
    return table.reset_index(drop=True)


def _as_series(name: str, columns: Mapping[str, Any]) -> pd.Series:
    values = columns[name]
    if isinstance(values, Observations | stats.CensoredData):
        if len(columns) > 1:
            raise InputError(
                f"Column {name!r} keeps no order of rows, so it cannot be paired with the others. "
                "Give a value for each row, with limits as '>1000' or '<5'."
            )
        values = Observations.of(values).spec
    return pd.Series(values)


def _candidates_by_column(
    dists: Candidates, names: Mapping[str, str]
) -> dict[str, list[str] | None]:
    """The candidates of each column, or None for the default. `names` has its variable's name."""
    if dists is None:
        return dict.fromkeys(names)
    if not isinstance(dists, Mapping):
        return dict.fromkeys(names, candidate_names(dists))
    column_of = {name: column for column, name in names.items()}
    column_of |= {column: column for column in names}
    candidates: dict[str, list[str] | None] = dict.fromkeys(names)
    for key, chosen in dists.items():
        if key not in column_of:
            raise InputError(f"dists names {key!r}, which is no column. {suggest(key, column_of)}")
        candidates[column_of[key]] = candidate_names(chosen)
    return candidates
