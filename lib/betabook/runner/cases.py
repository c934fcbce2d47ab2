"""A case: params/<study>/<case>.yaml, run by notebooks/<study>.ipynb into outputs/."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from betabook.errors import InputError, suggest
from betabook.files.documents import read_yaml
from betabook.report.paths import project_root
from betabook.runner import parameters

_SUFFIXES = (".yaml", ".yml")


@dataclass(frozen=True)
class Case:
    root: Path
    file: Path

    @property
    def study(self) -> str:
        return self.file.parent.name

    @property
    def name(self) -> str:
        return self.file.stem

    @property
    def source(self) -> str:
        """The parameter file as the user knows it."""
        return self.file.relative_to(self.root).as_posix()

    @property
    def notebook(self) -> Path:
        return self.root / "notebooks" / f"{self.study}.ipynb"

    @property
    def folder(self) -> Path:
        return self.root / "outputs" / self.study / self.name

    @cached_property
    def declared(self) -> dict[str, parameters.Parameter]:
        if not self.notebook.is_file():
            known = [path.stem for path in sorted(self.notebook.parent.glob("*.ipynb"))]
            raise InputError(
                f"{self.source}: there is no study {self.study!r} in notebooks/. "
                f"{suggest(self.study, known)}"
            )
        return parameters.declared(self.notebook)

    @cached_property
    def values(self) -> dict[str, Any]:
        """What the file sets, checked against the notebook."""
        return parameters.checked(read_yaml(self.file), self.declared, self.source)

    def departures(self) -> list[str]:
        """The parameters that the file leaves out, or sets to other than the notebook's value."""
        return [
            name
            for name, parameter in self.declared.items()
            if name not in self.values or self.values[name] != parameter.default
        ]

    def named_paths(self) -> list[Path]:
        """Every text among the parameters, defaults included, taken as a path."""
        return self.paths_in([self.value_of(name) for name in self.declared])

    def value_of(self, name: str) -> Any:
        """The file's value of a parameter, else the notebook's."""
        return self.values.get(name, self.declared[name].default)

    def paths_in(self, value: Any) -> list[Path]:
        """Every text within a parameter's value, taken as a path."""
        texts = _texts(value)
        return [Path(os.path.normpath(self.root / os.path.expanduser(text))) for text in texts]

    def upstream(self, cases: list["Case"]) -> list["Case"]:
        """The cases whose outputs a parameter of this one names."""
        paths = self.named_paths()
        return [
            case
            for case in cases
            if case != self and any(path.is_relative_to(case.folder) for path in paths)
        ]


def _texts(value: Any) -> Iterator[str]:
    if isinstance(value, dict):
        yield from _texts([*value, *value.values()])  # a file may be the key of its own options
    elif isinstance(value, list):
        for item in value:
            yield from _texts(item)
    elif isinstance(value, str) and value.strip("./\\~ "):
        yield value


def case_at(path: Path) -> Case:
    file = path.parent.resolve() / path.name
    if not file.is_file():
        beside = [other.name for other in sorted(file.parent.glob("*.y*ml"))]
        raise InputError(f"There is no file {path}. {suggest(path.name, beside) if beside else ''}")
    root = project_root(file.parent)
    if file.parent.parent != root / "params" or file.suffix.lower() not in _SUFFIXES:
        raise InputError(
            f"{path} is not a case: a case is params/<study>/<case>.yaml. "
            "For a problem file, use 'betabook solve'."
        )
    return Case(root, file)


def all_cases(root: Path) -> list[Case]:
    cases: dict[Path, Case] = {}
    for file in sorted((root / "params").glob("*/*")):
        if file.suffix.lower() in _SUFFIXES and "." not in (file.name[0], file.parent.name[0]):
            case = Case(root, file)
            if (twin := cases.setdefault(case.folder, case)) != case:
                raise InputError(f"{twin.source} and {case.source} are one case. Rename either.")
    return list(cases.values())


def default_case(study: str, cases: list[Case]) -> Case | None:
    """The case that spells out every parameter with the notebook's own value.

    The two must agree, so an edit to either alone never reaches the ledger.
    """
    return next((case for case in cases if case.study == study and not case.departures()), None)
