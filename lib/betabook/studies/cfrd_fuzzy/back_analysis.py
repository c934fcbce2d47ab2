"""Calibrate the rockfill on settlement gauges: creep first, then the E-B law."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from betabook.arrays import Array
from betabook.dam.analysis import analyse
from betabook.dam.changes import changed, scaled
from betabook.dam.description import Dam
from betabook.errors import InputError
from betabook.studies.cfrd_fuzzy.inputs import as_period
from betabook.surrogates.back_analysis import Calibration, calibrate, errors, log_bounds

Ranges = Mapping[str, Sequence[float]]

ELASTIC = ("Ke", "Kur", "m", "Rf", "Kb", "phi0", "delta_phi", "n")
CREEP = ("alpha", "b_f", "c_f", "d_f", "m1", "m2", "m3")
ROUGHNESS = 2  # the mesh on which the search explores has so many times fewer lifts and columns
LEAST_SCALE = 0.1  # of a gauge's largest reading: a smaller one is mostly noise, relatively


@dataclass(frozen=True)
class BackAnalysis:
    dam: Dam  # calibrated
    stages: dict[str, Calibration]
    ranges: dict[str, Sequence[float]]
    readings: pd.DataFrame
    computed: pd.DataFrame  # by the full run at the optimum

    @property
    def factors(self) -> dict[str, float]:
        return {name: x for stage in self.stages.values() for name, x in stage.values.items()}

    @property
    def warnings(self) -> list[str]:
        return [text for stage in self.stages.values() for text in stage.warnings]

    def parameter_table(self) -> pd.DataFrame:
        return pd.DataFrame(
            {
                "stage": title,
                "parameter": name,
                "searched": "{:g} to {:g}".format(*self.ranges[name]),
                **{method: optimum.x[i] for method, optimum in stage.optima.items()},
                "adopted": value,
                "leeway (%)": 100 * stage.leeway[name],
            }
            for title, stage in self.stages.items()
            for i, (name, value) in enumerate(stage.values.items())
        )

    def optimiser_table(self) -> pd.DataFrame:
        rows = []
        for title, stage in self.stages.items():
            for method, optimum in stage.optima.items():
                rows.append((title, f"{method}, on the surfaces", optimum.calls, optimum.value))
            rows.append((title, "full run at the better of the two", 1, stage.first_objective))
            rows.append((title, "full run at the adopted factors", stage.runs, stage.objective))
        return pd.DataFrame(rows, columns=["stage", "method", "evaluations", "objective"])

    def error_table(self) -> pd.DataFrame:
        found = errors(self.readings.to_numpy(), self.computed.to_numpy())
        table = pd.DataFrame(found, index=self.readings.columns.rename("gauge"))
        return table.set_axis(["RMSE (mm)", "MAE (mm)", "MAPE (%)"], axis="columns")


def back_analysis(
    dam: Dam,
    readings: pd.DataFrame,
    creep: Ranges,
    elastic: Ranges,
    periods: Sequence[Sequence[str]],
    **options: Any,
) -> BackAnalysis:
    """Fit factors on the dam's parameters, each within its range. Options go to `calibrate`.

    Creep is fitted to how the readings move about their mean within each of the `periods` of steady
    load, while the E-B factors stand at the middle of their ranges. The E-B factors are then fitted
    to the whole record. A stage with no ranges is skipped.
    """
    if shared := set(creep) & set(elastic):
        raise InputError(f"{min(shared)} is in both stages of the calibration. Keep it in one.")
    for ranges in (creep, elastic):  # refuse a misspelt name or an impossible value before any run
        for corner in np.exp(log_bounds(ranges).T).tolist() if ranges else ():
            scaled(dam, dict(zip(ranges, corner, strict=True)))
    dates = list(readings.index)
    observed = readings.to_numpy()
    scale = np.fmax(np.abs(observed), LEAST_SCALE * np.nanmax(observed, axis=0))
    stages = {}
    if creep:
        rows = _steady_rows(readings, periods)
        start = scaled(dam, {name: float(np.sqrt(np.prod(pair))) for name, pair in elastic.items()})
        early = dates[: max(map(max, rows)) + 1]
        known = ~np.isnan(observed)
        stages["creep"] = calibrate(
            partial(_creep_model, start, early, rows, known),
            _centred(observed, rows, known),
            creep,
            scale=np.vstack([scale[each] for each in rows]),
            rough=partial(_creep_model, coarser(start, ROUGHNESS), early, rows, known),
            progress="creep calibration",
            **options,
        )
        dam = scaled(dam, stages["creep"].values)
    model = partial(settlements, dam, dates)
    if elastic:
        rough = partial(settlements, coarser(dam, ROUGHNESS), dates)
        stages["E-B"] = calibrate(
            model,
            observed,
            elastic,
            scale=scale,
            rough=rough,
            progress="E-B calibration",
            **options,
        )
        dam = scaled(dam, stages["E-B"].values)
        predicted = stages["E-B"].predicted
    else:
        predicted = model({})
    computed = pd.DataFrame(predicted, readings.index, readings.columns)
    return BackAnalysis(dam, stages, {**creep, **elastic}, readings, computed)


def coarser(dam: Dam, ratio: int) -> Dam:
    """The dam with `ratio` times fewer lifts and columns, if that leaves enough of them."""
    lifts = dam.resolution.lifts
    columns = dam.resolution.columns
    least = min(lifts, max(12, len(dam.slab.pours) + 1))
    return changed(
        dam,
        {
            "resolution.lifts": max(-(-lifts // ratio), least),
            "resolution.columns": max(-(-columns // ratio), min(columns, 6)),
        },
    )


def settlements(dam: Dam, dates: Sequence[date], factors: Mapping[str, float]) -> Array:
    """(dates, gauges) in mm, from one run."""
    return 1000 * analyse(scaled(dam, factors), dates[-1:]).settlement_on(dates)


def _creep_model(
    dam: Dam, dates: Sequence[date], rows: list[Array], known: Array, factors: Mapping[str, float]
) -> Array:
    return _centred(settlements(dam, dates, factors), rows, known)


def _centred(values: Array, rows: list[Array], known: Array) -> Array:
    """Each period's values less their mean over the dates that have a reading."""
    parts = [np.ma.masked_array(values[each], ~known[each]) for each in rows]
    return np.vstack([(part - part.mean(axis=0)).filled(np.nan) for part in parts])


def _steady_rows(readings: pd.DataFrame, periods: Sequence[Sequence[str]]) -> list[Array]:
    if not periods:
        raise InputError("To calibrate creep, give at least one period of steady load.")
    rows = []
    for first, last in map(as_period, periods):
        inside = (readings.index >= first) & (readings.index <= last)
        if readings[inside].count().max() < 3:
            raise InputError(
                f"No gauge has three readings from {first} to {last}. Choose other creep periods."
            )
        rows.append(np.flatnonzero(inside))
    return rows
