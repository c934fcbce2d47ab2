"""Draws the study's synthetic tables. Run this module in the project's folder to write them."""

from pathlib import Path

import numpy as np
import pandas as pd

from betabook.files.problems import load

UNITS = {"diameter": "mm", "hardness": "durometer", "thickness": "mm"}


def dental_specimens(data: Path) -> pd.DataFrame:
    """As many specimens as the paper tested, drawn from its model."""
    law = load(data / "problems" / "dental_filling.yaml").law
    columns = [f"{name} ({UNITS[name]})" for name in law.names]
    return pd.DataFrame(law.sample(50, seed=0), columns=columns)


def fatigue_lives() -> pd.DataFrame:
    """Twenty lognormal lives, with a median of 1,400 thousand cycles, stopped at 2,000."""
    life = np.random.default_rng(0).lognormal(np.log(1400), 0.8, 20).round().astype(int)
    status = np.where(life > 2000, "run-out", "failed")
    return pd.DataFrame({"life (1000 cycles)": np.minimum(life, 2000), "status": status})


def monthly_gusts() -> pd.DataFrame:
    """Each month's greatest gust, Gumbel and higher in winter, with five months of 2007 lost."""
    months = pd.date_range("1990-09-01", "2021-04-01", freq="MS")
    location = 17 + 2 * np.cos(2 * np.pi * (months.month - 1) / 12)
    gust = np.random.default_rng(0).gumbel(location, 2.5).round(1)
    record = pd.DataFrame({"date": months, "gust (m/s)": gust})
    return record[~record["date"].between("2007-08-01", "2007-12-01")]


if __name__ == "__main__":
    fatigue_lives().to_csv("data/fatigue_synthetic.csv", index=False, lineterminator="\n")
    monthly_gusts().to_csv("data/wind_synthetic.csv", index=False, lineterminator="\n")
    dental_specimens(Path("data")).to_csv(
        "data/dental_synthetic.csv", index=False, float_format="%#.6g", lineterminator="\n"
    )
