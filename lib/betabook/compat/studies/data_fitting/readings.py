"""The sentences that read the study's results, so that they stay true for any table."""

from collections.abc import Iterable

import pandas as pd

from betabook.compat.studies.data_fitting.specimens import Specimens
from betabook.compat.studies.data_fitting.tables import MOST_PAIRED
from betabook.probability.fitting.goodness import LEVEL
from betabook.probability.fitting.joint import JointFit
from betabook.report.tables import number
from betabook.report.text import markdown


def _bullets(lines: Iterable[str]) -> str:
    return "\n".join(f"- {line}" for line in lines)


def _bold(name: object) -> str:
    return f"**{markdown(name)}**"


def source(specimens: Specimens, fit: JointFit) -> str:
    kind = " They are **synthetic**, drawn from a known model." if specimens.synthetic else ""
    renamed = [
        f"The column {_bold(column.column)} becomes the variable {_bold(name)}."
        for name, column in fit.marginals.items()
        if name != column.column
    ]
    used = {column.column for column in fit.marginals.values()}
    unused = [
        f"The column {_bold(column)} cannot be fitted; the cautions in step 7 say why."
        for column in specimens.table
        if column not in used
    ]
    opening = f"The data are {len(specimens.table)} rows of {markdown(specimens.source)}.{kind}"
    return f"{opening}\n\n{_bullets([*map(markdown, specimens.notes), *renamed, *unused])}"


def choices(rankings: pd.DataFrame, criterion: str) -> str:
    lines = []
    for name, laws in rankings.groupby("variable", sort=False):
        best, rivals = laws.iloc[0], laws.iloc[1:]
        close = ", ".join(rivals["law"][rivals[f"Δ{criterion.upper()}"] < 2])
        passing = ", ".join(rivals["law"][rivals["p (A²)"] > LEVEL])
        line = f"{_bold(name)}: {best['law']} comes first"
        line += f", with {close} too close to tell apart. " if close else ". "
        if pd.isna(best["p (A²)"]):
            line += "It cannot be tested."
        elif best["p (A²)"] > LEVEL:
            line += f"The test finds no fault with it (p = {best['p (A²)']:.2f})."
        else:
            line += f"The test rejects it (p = {best['p (A²)']:.3f})"
            line += f", but not {passing}." if passing else ", and no other candidate passes."
        lines.append(line)
    return _bullets(lines)


def extrapolation(tails: pd.DataFrame, fit: JointFit, probability: float) -> str:
    lines = []
    for name, laws in tails.groupby("variable", sort=False):
        x = fit.marginals[name].ranking.best.values
        low, high = (
            " to ".join(dict.fromkeys(number(end, 4) for end in (values.min(), values.max())))
            for values in (laws["low value"], laws["high value"])
        )
        line = f"{_bold(name)}: the data span {number(x[0])} to {number(x[-1])}. "
        line += f"At {probability:g} the laws give {low} below and {high} above."
        if x[0] >= 0 and (negative := ", ".join(laws["law"][laws["low value"] < 0])):
            line += f" No value in the table is negative, yet there {negative} would be."
        lines.append(line)
    return _bullets(lines)


def characteristic_values(uncertainty: pd.DataFrame) -> str:
    rows = uncertainty[uncertainty["quantity"] == "5% fractile"].itertuples()
    return (
        "The 5% fractile, which codes take as the characteristic value of a strength:\n\n"
        + _bullets(
            f"{_bold(row.variable)}: {number(row.estimate)}, and with 95% confidence between "
            f"{number(row.lower)} and {number(row.upper)}."
            for row in rows
        )
    )


def vine(fit: JointFit, criterion: str) -> str:
    lines = []
    for edge, (best, *rivals) in fit.dependence.fits.items() if fit.dependence else ():
        line = f"{_bold(edge.label)}: {edge.copula.label}"
        line += f" with τ = {edge.copula.tau:.2f}." if best.parameters else "."
        limit = getattr(best, criterion) + 2
        if close := [each.copula.label for each in rivals if getattr(each, criterion) < limit]:
            line += f" The data cannot tell it from {', '.join(close)}."
        lines.append(line)
    return _bullets(lines)


def vine_check(check: pd.DataFrame, fit: JointFit) -> str:
    if check.empty:
        return "No two columns have enough complete rows, so the dependence is unchecked."
    missed = check[check["inside"] == "no"]
    prose = (
        f"Of the {len(check)} measures, {len(check) - len(missed)} lie in the vine's range. "
        "For a right model, at most about one in twenty would lie outside."
    )
    if fit.law.dimension > MOST_PAIRED:
        prose += f" Only the first {MOST_PAIRED} variables are drawn and checked."
    misses = (
        f"{_bold(row.pair)}: the {row.measure} is {row.data:.3f} in the data, "
        f"but {row.vine:.3f} in the vine."
        for row in missed.itertuples()
    )
    return f"{prose}\n\n{_bullets(misses)}"


def recovery(repeated: pd.DataFrame, n: int, repeats: int) -> str:
    found = repeated["kind found"]
    return (
        f"In {repeats} campaigns of {n} synthetic specimens, the true kind of law or copula comes "
        f"first in {found.min():.0%} to {found.max():.0%} of them, depending on the part (each "
        f"share is good to about ±{repeats**-0.5:.0%}). Nine estimates in ten lie between the "
        "columns 5% and 95%, which include the error of choosing the wrong kind."
    )


def cautions(fit: JointFit) -> str:
    if not fit.warnings:
        return "The fit raised no caution."
    listed = _bullets(map(markdown, fit.warnings))
    return f"These cautions go with the model, as comments in its file:\n\n{listed}"
