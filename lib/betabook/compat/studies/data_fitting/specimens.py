"""The study's files: the table that comes in and the model that goes out."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from betabook.errors import at
from betabook.files.data_sets import READER_OPTIONS, DataSet, check_keys, meets
from betabook.files.documents import write_yaml
from betabook.files.tables import find_column, read_table
from betabook.probability.fitting.joint import JointFit

Specimens = DataSet


def read_specimens(
    path: str,
    columns: Sequence[str] | None = None,
    where: Mapping[str, Any] | None = None,
    options: Mapping[str, Any] | None = None,
    synthetic: bool = False,
) -> Specimens:
    """Read `columns` (all by default) in the rows that meet every condition of `where`.

    A condition is a value, a list of values, or a range {min: ..., max: ...}, ends included.
    """
    where = where or {}
    options = options or {}
    check_keys("table_options", options, READER_OPTIONS)
    wanted = [*columns, *where] if columns else None
    table = read_table(path, wanted, quiet=True, **options)
    notes = list(table.attrs["notes"])
    units = table.attrs["units"]
    for name, condition in where.items():
        with at(f"{path}: where.{name}"):
            keep = meets(table[find_column(table.columns, name)], condition)
        notes.append(f"The condition on {name!r} keeps {keep.sum()} of {len(table)} rows.")
        table = table[keep]
    chosen = list(dict.fromkeys(columns or table.columns))
    source = Path(path).name
    synthetic = synthetic or "synthetic" in source.lower()
    return Specimens(table[chosen], source, units, tuple(notes), synthetic)


def write_model(fit: JointFit, specimens: Specimens, path: Path) -> str:
    """Write the `variables` and `dependence` of a problem file, and return them rounded."""
    write_yaml(fit.law.spec, path)
    body = path.read_text(encoding="utf-8")
    comments = [
        specimens.caption(f"Fitted to {specimens.source}"),
        *(
            f"{name}: column {specimens.label(each.column)!r}"
            for name, each in fit.marginals.items()
        ),
        *specimens.notes,
        *fit.warnings,
    ]
    header = "".join(f"# {''.join(filter(str.isprintable, line))}\n" for line in comments)
    path.write_text(header + body, encoding="utf-8", newline="\n")
    return re.sub(r"\d+\.\d+(e[-+]\d+)?", lambda digits: f"{float(digits[0]):.5g}", body).rstrip()
