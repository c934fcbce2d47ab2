"""The `model` of `load`: files of fitted variables, which join a problem under any names."""

import os
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from betabook.errors import InputError, at, suggest
from betabook.files.dependence import entries_by_kind
from betabook.files.fields import as_list, as_section, as_word
from betabook.formulas.formula import is_name, renamed_in
from betabook.plain_text import PathLike, excerpt
from betabook.probability.joint import JointLaw

Model = PathLike | Mapping[str, Any]

_WITHOUT_FORMULAS = ("dist", "unit", "description")


class ModelFile(NamedTuple):
    """A file, and the new name of each of its variables that gets one."""

    path: PathLike
    rename: dict[str, str]


def model_files(model: Model | Sequence[Model] | None) -> list[ModelFile]:
    """The files that the argument names, in order."""
    if model is None:
        return []
    with at("model"):
        return [
            _model_file(each) for each in (model if isinstance(model, list | tuple) else [model])
        ]


def _model_file(entry: Any) -> ModelFile:
    if not isinstance(entry, Mapping):
        entry = {"file": entry}
    entry = as_section(entry, ("file", "rename"), required=["file"])
    if not isinstance(entry["file"], str | os.PathLike):
        raise InputError(
            f"expected a file, or {{file: cores.yaml, rename: {{strength: fc}}}}, "
            f"not {excerpt(entry['file'])}."
        )
    with at("rename"):
        rename = {old: as_word(new) for old, new in as_section(entry.get("rename")).items()}
    return ModelFile(entry["file"], rename)


def sections(law: JointLaw, rename: Mapping[str, str]) -> dict[str, Any]:
    """A model's `variables`, `dependence` and the `constants` they use, under the new names."""
    names = {name: rename.get(name, name) for name in law.names}
    for old, new in rename.items():
        if old not in names:
            raise InputError(f"rename: {old!r} is no variable here. {suggest(old, names)}")
        if not is_name(new):
            raise InputError(f"rename: {excerpt(new)} cannot stand in a formula. Choose another.")
        if [*names.values(), *law.constants].count(new) > 1:
            raise InputError(f"rename: {new!r} would name two things. Choose another.")

    def follow(value: Any, kept: Sequence[str]) -> Any:
        """The value with the new names in all its text, but for that under the keys `kept`."""
        if isinstance(value, dict):
            return {key: v if key in kept else follow(v, kept) for key, v in value.items()}
        if isinstance(value, list):
            return [follow(item, kept) for item in value]
        return renamed_in(value, rename) if isinstance(value, str) else value

    spec = law.spec
    variables = spec["variables"].items()
    return {
        "variables": {names[name]: follow(keys, _WITHOUT_FORMULAS) for name, keys in variables},
        "dependence": follow(spec.get("dependence"), ["family"]),
        "constants": law.constants,
    }


def joined(documents: Sequence[tuple[PathLike, Mapping[str, Any]]]) -> dict[str, Any]:
    """The `variables`, `constants` and `dependence` of several files as those of one."""
    variables: dict[str, Any] = {}
    constants: dict[str, float] = {}
    dependence: dict[str, list[Any]] = {}
    homes: dict[str, PathLike] = {}
    for path, document in documents:
        for name, keys in document["variables"].items():
            if name in variables:
                raise InputError(
                    f"variables.{name} is in both {homes[name]} and {path}. Remove one, or give "
                    f"the model as {{file: {homes[name]}, rename: {{{name}: another_name}}}}."
                )
            variables[name] = keys
            homes[name] = path
        for name, value in document["constants"].items():
            if constants.setdefault(name, value) != value:
                raise InputError(f"constants.{name} has another value in {path}. Keep one.")
        with at("dependence"):
            for kind, entries in entries_by_kind(document.get("dependence")).items():
                dependence[kind] = as_list(dependence.get(kind)) + entries
    return {"variables": variables, "constants": constants, "dependence": dependence}
