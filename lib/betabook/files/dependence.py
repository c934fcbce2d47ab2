"""The `dependence` of a problem file: a vine's edges, or correlations as pairs or as a matrix."""

from collections.abc import Mapping
from typing import Any

from betabook.errors import InputError, at
from betabook.files.fields import as_list, as_number, as_numbers, as_section, as_word, as_words
from betabook.files.scalars import NUMBER
from betabook.plain_text import excerpt
from betabook.probability.copulas import pair_copula
from betabook.probability.nataf import MATRIX, Correlation
from betabook.probability.vines.vine import Edge, Vine

DEPENDENCE = ("vine", "pearson", "spearman", "kendall")
EDGE = ("between", "given", "family", "theta", "tau", "rotation", "df")


def entries_by_kind(spec: Any) -> dict[str, list[Any]]:
    """The list under each kind that has one. A matrix becomes its pairs."""
    kinds = {}
    for kind, rows in as_section(spec, DEPENDENCE).items():
        if isinstance(rows, Mapping) and kind != "vine":
            with at(kind):
                matrix = _matrix(rows)
            rows = Correlation(kind, matrix).pairs
        if as_list(rows):
            kinds[kind] = as_list(rows)
    return kinds


def read_dependence(spec: Any) -> Vine | Correlation | None:
    """What the section describes, or None if it is empty."""
    kinds = entries_by_kind(spec)
    if len(kinds) > 1:
        raise InputError(f"{' and '.join(kinds)} cannot be combined. Give all pairs in one way.")
    if not kinds:
        return None
    kind, rows = kinds.popitem()
    entries: list[Any] = []
    for position, row in enumerate(rows, 1):
        with at(f"{kind}, entry {position}"):
            entries.append(_edge(row) if kind == "vine" else _pair(row))
    return Vine(entries) if kind == "vine" else Correlation(kind, entries)


def _edge(spec: Any) -> Edge:
    spec = as_section(spec, EDGE, required=("between", "family"))
    between = as_words(spec.pop("between"))
    given = as_words(spec.pop("given", None))
    if len(between) != 2:
        raise InputError("`between` takes two variables, as in [R, S].")
    family = as_word(spec.pop("family")).lower()
    numbers = as_numbers(spec)
    rotation = numbers.get("rotation", 0.0)
    numbers["rotation"] = int(rotation) if rotation.is_integer() else rotation  # 180, not 180.0
    return Edge((between[0], between[1]), pair_copula(family, **numbers), tuple(given))


def _pair(row: Any) -> tuple[str, str, float]:
    if isinstance(row, list | tuple) and row and NUMBER.fullmatch(str(row[0])):
        raise InputError(
            f"expected [R, S, 0.3], not {excerpt(row)}. A matrix needs the names of its rows: "
            "{between: [R, S], matrix: [[1, 0.3], [0.3, 1]]}."
        )
    if not isinstance(row, list | tuple) or len(row) != 3:
        raise InputError(f"expected [R, S, 0.3], with no decimal comma, not {excerpt(row)}.")
    first, second, correlation = row
    return as_word(first), as_word(second), as_number(correlation)


def _matrix(spec: Mapping[str, Any]) -> dict[str, Any]:
    section = as_section(spec, MATRIX, required=MATRIX)
    with at("between"):
        between = as_words(section["between"])
    with at("matrix"):
        matrix = [
            [as_number(value) for value in as_list(row)] for row in as_list(section["matrix"])
        ]
    return {"between": between, "matrix": matrix}
