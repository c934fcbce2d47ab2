"""How the warnings of many solutions reach the reader of one table."""

from collections.abc import Iterable, Sequence
from html import escape
from typing import Any

import numpy as np
import pandas as pd

from betabook.cautions import Caution, as_cautions
from betabook.reliability.result import Result

# Options of `solve` for use inside a loop.
UNCHECKED: dict[str, Any] = {"check": False, "data_interval": False, "updating": False}


class WarnedTable(pd.DataFrame):
    """A DataFrame that prints `attrs["warnings"]` below itself. Its columns stay numbers."""

    def __repr__(self) -> str:
        notes = "".join(f"\n\nWarning: {text}" for text in self.attrs.get("warnings", ()))
        return super().__repr__() + notes

    def _repr_html_(self) -> str | None:
        table = super()._repr_html_()
        warnings = self.attrs.get("warnings", ())
        notes = "".join(f"<p><b>Warning:</b> {escape(text)}</p>" for text in warnings)
        return table and f'{table}<div class="tex2jax_ignore mathjax_ignore">{notes}</div>'


def with_warnings(table: pd.DataFrame, warnings: Iterable[str]) -> pd.DataFrame:
    """The table with each warning once in `attrs["warnings"]`, and shown if there are any."""
    distinct = as_cautions(warnings)
    if distinct:
        attrs = table.attrs
        table = WarnedTable(table)
        table.attrs = attrs
    table.attrs["warnings"] = distinct
    return table


def own_warnings(result: Result) -> list[Caution]:
    """Those about this estimate. A simulation owes nothing to FORM, whose faults are no news."""
    return [text for text in result.warnings if text.kind != "form_misleads"]


def telling_rows(shape: Sequence[int]) -> list[int]:
    """The rows of a flattened grid that lie at the ends or in the middle of every axis."""
    along = [np.unique([0, size // 2, size - 1]) for size in shape]
    return np.ravel_multi_index(np.ix_(*along), shape).ravel().tolist()
