"""Synthetic files of data loggers, of any length, in the forms that such programs write."""

import numpy as np
import pandas as pd


def record(rows, seed=0):
    rng = np.random.default_rng(seed)
    return pd.DataFrame(
        {
            "time": pd.date_range("2020-01-01", periods=rows, freq="10s"),
            "strain": rng.normal(0, 120, rows).round(2),
            "temperature": rng.normal(12, 8, rows).round(1),
            "load": rng.gumbel(40, 6, rows).round(3),
        }
    )


def with_gaps(table):
    is_gap = np.random.default_rng(1).random(len(table)) < 0.02
    return table.assign(strain=table["strain"].mask(is_gap))


def numbers(table):
    return table.assign(time=np.arange(len(table)) / 100).to_csv(index=False), {}


def time_stamps(table):
    return table.to_csv(index=False), {}


def toa5(table):
    """Four rows of header, quoted time stamps, NAN, and the line ends of Windows."""
    head = '"TOA5","Pier 3","CR1000","1","Std","a.cr1","1","Fast"\r\n'
    head += '"TIMESTAMP","strain","temperature","load"\r\n'
    head += '"TS","µε","°C","kN"\r\n"","Smp","Avg","Smp"\r\n'
    quoted = with_gaps(table).assign(time='"' + table["time"].astype(str) + '"')
    body = quoted.to_csv(
        index=False, header=False, na_rep='"NAN"', quoting=3, lineterminator="\r\n"
    )
    return head + body, {"skiprows": [0, 2, 3], "na_values": "NAN"}


def continental(table):
    """Semicolons, decimal commas, and the day first."""
    options = {"sep": ";", "decimal": ","}
    return with_gaps(table).to_csv(index=False, date_format="%d.%m.%Y %H:%M:%S", **options), options


def spaced(table):
    values = table.assign(time=np.arange(len(table)) / 100).to_numpy().tolist()
    lines = [f"{t:12.2f}{a:12.3e}{b:8.1f}{c:10.3f}" for t, a, b, c in values]
    return "\n".join(["# Pier 3", "time strain temperature load", *lines, ""]), {
        "sep": r"\s+",
        "skiprows": 1,
    }


def labelled(table):
    """The date and the time apart, and a station's name."""
    stamps = table["time"].astype(str)
    parts = {"time": stamps.str[11:], "date": stamps.str[:10], "station": "North"}
    return table.assign(**parts).to_csv(index=False, sep="\t"), {"sep": "\t"}


# Each gives the text, and the options with which pandas reads it.
FORMS = {
    form.__name__: form for form in (numbers, time_stamps, toa5, continental, spaced, labelled)
}
