"""What `betabook fit` finds out about one column: as plain data for JSON, and as text."""

import argparse
import math
import sys
import textwrap
from dataclasses import asdict
from typing import Any

import pandas as pd
import yaml

from betabook.cautions import Caution
from betabook.errors import AnalysisError, InputError
from betabook.probability.fitting.design_values import DESIGN, design_values
from betabook.probability.fitting.goodness import try_goodness
from betabook.probability.fitting.joint import ColumnFit
from betabook.probability.fitting.marginals import (
    FEWEST_VALUES,
    MARGIN,
    MarginalFit,
    as_tests,
    measured,
    sample_moments,
)
from betabook.probability.fitting.maxima import PERIODS, return_levels
from betabook.probability.marginals.distribution import marginal
from betabook.probability.marginals.observations import Observations
from betabook.report.tables import number, rounded

_WIDTH = 100
_MOST_PRINTED = 200  # values in an entry; more would push the results off the screen
_DESIGN_LIFE = 50  # years, in the entry of yearly maxima
_FAR_PERIOD = 1 / DESIGN


def summary(values: pd.Series, load: bool) -> dict[str, Any]:
    """The start of a column's record in the JSON. docs/fitting.md lists the keys."""
    tests = as_tests(values)
    mean, std = sample_moments(tests)
    moments = _finite({"n": len(tests), "mean": mean, "std": std})
    return moments | {"censored": tests.censored, "load": load, "fits": [], "notes": []}


def describe(
    values: pd.Series, fitted: ColumnFit | None, load: bool, args: argparse.Namespace
) -> dict[str, Any]:
    """The record with all that follows from the fit, or from values too few for one."""
    tests = as_tests(values)
    column = summary(values, load)
    if fitted is not None:
        best = fitted.ranking.best
        column["fits"] = [_scores(fit, fitted, args) for fit in fitted.ranking.fits]
        column["choice"] = fitted.ranking.note
        column["far_fractiles"] = _far_fractiles(fitted.ranking.fits, load, args)
        column["entry"] = _with_known_cov(best.predictive.spec, args.cov, column["notes"])
    if not args.maxima:
        column["design_values"] = _annex_d(tests, load, args.cov, column["notes"])
        if fitted is None and column["design_values"]:
            dist = list(column["design_values"])[-1]  # the lognormal, if the values allow it
            column["entry"] = _with_known_cov({"dist": dist, "tests": tests.spec}, args.cov, [])
    elif fitted is not None:
        column["entry"]["maximum_of"] = _DESIGN_LIFE
        # A short record seldom shows a heavy tail, so the GEV's interval stands beside the best's.
        gev = [fit for fit in fitted.ranking.fits[1:] if fit.name == "gev"]
        for key, fit in zip(("return_levels", "gev_return_levels"), [best, *gev], strict=False):
            try:
                levels = return_levels(fit, args.periods or PERIODS, seed=args.seed)
                column[key] = [_finite(row) for _, row in levels.iterrows()]
            except AnalysisError as error:
                column["notes"].append(Caution(str(error), "left_out"))
    return column


def _scores(fit: MarginalFit, fitted: ColumnFit, args: argparse.Namespace) -> dict[str, Any]:
    best = fit is fitted.ranking.best
    test = fitted.test if best else try_goodness(fit, args.resamples, args.seed)
    scores = {"aic": fit.aic, "bic": fit.bic, "loglik": fit.loglik}
    return fit.law.spec | scores | _finite(asdict(test) if test else {})


def _far_fractiles(
    fits: tuple[MarginalFit, ...], load: bool, args: argparse.Namespace
) -> dict[str, Any]:
    """The design fractile by the entry of the best, and of each family that the data leave open."""
    worst = getattr(fits[0], args.criterion) + MARGIN
    fractiles = {}
    for fit in fits:
        if getattr(fit, args.criterion) < worst:
            variable = marginal(**_with_known_cov(fit.predictive.spec, args.cov, []))
            fractiles[fit.name] = float(variable.ppf(1 - DESIGN if load else DESIGN))
    return _finite(fractiles)


def _with_known_cov(entry: dict[str, Any], cov: float | None, notes: list[Caution]) -> Any:
    if cov is None:
        return entry
    try:
        marginal(entry["dist"], tests=entry.get("tests", []), cov=cov)
    except InputError:
        notes.append(Caution("The entry cannot use the known c.o.v., and has its own.", "left_out"))
        return entry
    return entry | {"cov": cov}


def _annex_d(
    tests: Observations, load: bool, cov: float | None, notes: list[Caution]
) -> dict[str, Any]:
    found = {}
    for dist in ("normal", "lognormal"):
        try:
            found[dist] = _finite(design_values(tests, dist, cov=cov, load=load)._asdict())
        except InputError as error:
            # Any other obstacle is among the notes on the fits.
            if dist == "normal" and measured(tests) < FEWEST_VALUES:
                notes.append(Caution(f"No design values (see --cov). {error}", "left_out"))
    return found


def _finite(numbers: Any) -> dict[str, Any]:
    return {key: value if math.isfinite(value) else None for key, value in numbers.items()}


def entry_text(name: str, entry: dict[str, Any]) -> str:
    """The variable as it stands under `variables:`, with its long list of values last."""
    keys = sorted(entry, key=lambda key: isinstance(entry[key], list))
    text = yaml.safe_dump(
        {name: {key: entry[key] for key in keys}},
        default_flow_style=True,
        sort_keys=False,
        allow_unicode=_can_be_printed(f"{name} {entry}"),  # escapes count only in YAML's quotes
        width=_WIDTH - 15,
    )
    return textwrap.indent(text.strip()[1:-1], "  ")


def _can_be_printed(text: str) -> bool:
    try:
        text.encode(sys.stdout.encoding or "utf-8")
    except UnicodeEncodeError:
        return False
    return True


def readable(name: str, column: dict[str, Any], args: argparse.Namespace) -> str:
    """The record of `describe` as text."""
    count = f"n = {column['n']}" + (" yearly maxima" if args.maxima else "")
    if column["censored"]:
        count += f", of which {column['censored']} censored"
    moments = [f"{key} = {column[key]:.6g}" for key in ("mean", "std") if column[key] is not None]
    lines = [f"{name}: " + ", ".join([count, *moments])]
    if column["fits"]:
        lines.append(_ranking(column["fits"]))
    if column["censored"] and any("ad_p" in fit for fit in column["fits"]):
        lines.append(_paragraph("With censored values p runs high, and only a low one tells."))
    notes = column["notes"]
    if column.get("choice") and not any(note.endswith(column["choice"]) for note in notes):
        notes = [*notes, column["choice"]]
    lines += [_paragraph(f"note: {note}", hanging=6) for note in notes]

    if column.get("design_values"):
        lines += ["", *_design_values(column, args.cov)]
    if "return_levels" in column:
        lines += ["", *_return_levels(column)]
    if "entry" in column:
        lines += ["", *_entry(column, args)]
    return "\n".join(lines)


def _ranking(fits: list[dict[str, Any]]) -> str:
    rows = []
    for fit in fits:
        keys = list(fit)[1 : list(fit).index("aic")]
        parameters = ", ".join(f"{key}: {fit[key]:.7g}" for key in keys)
        rows.append(
            (fit["aic"], fit["bic"], fit.get("ad_p"), f"{{dist: {fit['dist']}, {parameters}}}")
        )
    frame = pd.DataFrame(rows, columns=["AIC", "BIC", "p", "distribution"])
    return _table(frame, {"AIC": ".1f", "BIC": ".1f", "p": ".3f"})


def _design_values(column: dict[str, Any], cov: float | None) -> list[str]:
    scatter = "unknown" if cov is None else f"known to be {cov:g}"
    source = "by EN 1990 Annex D"
    if column["censored"]:
        source = "from the predictive distribution, since Annex D has no rule for censored values"
    if column["load"]:
        title = f"As a load, upper fractiles {source}"
        headings = ["characteristic (95%)", "design (99.9%)"]
    else:
        title = f"As a resistance (see --load), {source}"
        headings = ["characteristic (5%)", "design (0.1%)"]
    frame = pd.DataFrame(column["design_values"], dtype=float).T
    lines = [
        _paragraph(f"{title}, with the c.o.v. {scatter}:"),
        _table(frame.set_axis(headings, axis="columns").reset_index(names="")),
    ]
    if frame["design"].isna().all():
        lines.append(_paragraph("A design value needs four measured values, or --cov."))
    if "lognormal" in frame.index and frame["design"].min() <= 0:
        lines.append(
            _paragraph("The normal reaches below zero. Use the lognormal if the variable cannot.")
        )
    return lines


def _return_levels(column: dict[str, Any]) -> list[str]:
    dist = column["fits"][0]["dist"]
    title = f"Return levels of the {dist}, with 95% intervals that hold if that family is right"
    levels = pd.DataFrame(column["return_levels"]).rename(columns={"period": "years"})
    if "gev_return_levels" in column:
        title += ". The gev's allow for another shape of tail, which the record cannot rule out"
        gev = pd.DataFrame(column["gev_return_levels"]).drop(columns="period")
        levels = levels.join(gev.add_prefix("gev "))
    return [_paragraph(f"{title}:"), _table(levels, {"years": "g"})]


def _entry(column: dict[str, Any], args: argparse.Namespace) -> list[str]:
    entry = column["entry"]
    text = "For `variables:` in a problem file."
    if "tests" in entry:
        text += " With `tests:`, pf allows for the number of values."
    if args.maxima:
        text += (
            f" `maximum_of: {_DESIGN_LIFE}` makes it the largest load of {_DESIGN_LIFE} years; "
            "without that it is one year's."
        )
    if len(entry.get("tests", entry.get("fitted_to", []))) > _MOST_PRINTED:
        lines = [_paragraph(f"{text} The entry is long: --entries prints it.")]
    else:
        lines = [_paragraph(text), entry_text(column["variable"], entry)]

    text = "It leaves out the doubt about the family."
    far = column.get("far_fractiles", {})
    if len(far) > 1:
        fractile = "99.9% fractile" if column["load"] else "0.1% fractile"
        if args.maxima:
            fractile = f"{_FAR_PERIOD:g}-year level"
        listed = ", ".join(f"{dist} {number(x)}" for dist, x in far.items() if x is not None)
        text += f" Its {fractile} with each family that the data allow: {listed}."
    return [*lines, _paragraph(text)]


def _table(frame: pd.DataFrame, formats: dict[str, str] | None = None) -> str:
    lines = rounded(frame, formats=formats).plain()
    return textwrap.indent(lines, "  ")


def _paragraph(text: str, hanging: int = 0) -> str:
    indent = " " * (2 + hanging)
    return textwrap.fill(
        text, _WIDTH, initial_indent="  ", subsequent_indent=indent, break_on_hyphens=False
    )
