"""Warnings that travel with a result: a sentence for the reader, and a kind for programs."""

from collections.abc import Iterable
from typing import Literal, Self

# docs/python.md says what each kind means.
Kind = Literal[
    "unconverged",
    "bound_only",
    "undefined_points",
    "form_misleads",
    "curved_surface",
    "several_design_points",
    "fallback",
    "model_error",
    "poor_fit",
    "few_data",
    "few_runs",
    "suspect_data",
    "suspect_input",
    "surprising_evidence",
    "left_out",
    "unidentified",
    "other",
]


class Caution(str):
    """A warning. It is its sentence, and its `kind` is what a program should test.

    The wording may change in any release, and the kind will not. A result with a warning of the
    kind "unconverged" has an estimate or an interval that is not to be trusted.

    Parameters
    ----------
    text : str
        What is in doubt, and what to do about it.
    kind : str
        One of the kinds that docs/python.md lists.

    Examples
    --------
    >>> warning = Caution("The estimate rests on a handful of points.", "unconverged")
    >>> warning.kind, isinstance(warning, str)
    ('unconverged', True)
    """

    kind: Kind

    def __new__(cls, text: str, kind: Kind = "other") -> Self:
        caution = super().__new__(cls, text)
        caution.kind = kind
        return caution

    def about(self, subject: str) -> "Caution":
        """The same warning, led by the name of the column or the mode that it concerns."""
        return Caution(f"{subject}: {self}", self.kind)


def as_cautions(warnings: Iterable[str]) -> tuple[Caution, ...]:
    """Each warning once. A plain sentence gets the kind "other"."""
    distinct = dict.fromkeys(warnings)
    return tuple(text if isinstance(text, Caution) else Caution(text) for text in distinct)
