"""Problem files: from YAML to a Problem. docs/formats.md describes the format."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

from betabook.errors import InputError, at, suggest
from betabook.files.dependence import DEPENDENCE, EDGE, read_dependence  # noqa: F401, released here
from betabook.files.documents import read_yaml
from betabook.files.fields import (
    as_list,
    as_number,
    as_numbers,
    as_quantities,
    as_section,
    as_word,
    as_words,
    is_absent,
)
from betabook.files.model_files import Model, joined, model_files, sections
from betabook.formulas.formula import Formula, is_name
from betabook.plain_text import PathLike, excerpt
from betabook.probability.joint import JointLaw
from betabook.probability.marginals.distribution import Marginal, marginal
from betabook.reliability.fuzzy import SemiRidge
from betabook.reliability.problem import Problem
from betabook.reliability.timeline import Time

MAX_NAMES = 10_000  # in each of variables, constants, define and limit_states

# The keys of a file, and of its `fuzzy`.
SECTIONS = (
    "title",
    "variables",
    "constants",
    "define",
    "dependence",
    "limit_states",
    "system",
    "fuzzy",
    "time",
    "evidence",
)
FUZZY = ("lower", "upper")


def load(path: PathLike, model: Model | Sequence[Model] | None = None) -> Problem:
    """Read a problem from a YAML file. The file is data, and never runs code.

    Parameters
    ----------
    path : str or path
        A file with `variables` and `limit_states`, and optionally `title`, `constants`, `define`,
        `dependence`, `system`, `fuzzy`, `time` and `evidence`. docs/formats.md describes each.
    model : str, path, mapping or list of these, optional
        Further files, such as models fitted to data, whose `variables` and `dependence` come
        before the problem's own. ``{"file": "cores.yaml", "rename": {"strength": "fc"}}`` gives
        a variable of that file another name.

    Returns
    -------
    Problem
        Ready for `solve`.

    Raises
    ------
    InputError
        If a file is missing or faulty. The message names the file, the key and the remedy.

    Examples
    --------
    >>> import betabook, pathlib, tempfile
    >>> text = '''
    ... variables:
    ...   R: {dist: normal, mean: 50, std: 4}
    ...   S: {dist: normal, mean: 30, std: 3}
    ... limit_states: {bending: R - S}
    ... '''
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     file = pathlib.Path(folder, "beam.yaml")
    ...     _ = file.write_text(text)
    ...     problem = betabook.load(file)
    >>> problem.names, list(problem.limit_states)
    (('R', 'S'), ['bending'])
    """
    document = read_yaml(path, as_text=True)
    files = model_files(model)
    with at(path):
        if not files:
            return from_mapping(document)
        document = as_section(document, SECTIONS)
        document |= {"variables": _named(document, "variables"), "constants": _constants(document)}
    models = []
    for file in files:
        fitted = read_yaml(file.path, as_text=True)
        with at(file.path):  # checked alone first, so that its faults are laid at its own door
            fitted = as_section(fitted, SECTIONS)
            for key in ("time", "evidence"):
                if not is_absent(fitted.get(key)):
                    raise InputError(f"a model gives only variables. Move `{key}` to {path}.")
            law = _joint_law(fitted, document["constants"] | _constants(fitted))
            models.append((file.path, sections(law, file.rename)))
    with at(f"{path} with the model {', '.join(str(file.path) for file in files)}"):
        return from_mapping(document | joined([*models, (path, document)]))


def from_mapping(mapping: Mapping[str, Any]) -> Problem:
    """The problem in a mapping that has the keys of a problem file."""
    mapping = as_section(mapping, SECTIONS)
    constants = _constants(mapping)
    with at("time"):
        time = _time(mapping.get("time"))
    fixed = constants | ({time.name: time.step} if time else {})
    law = _joint_law(mapping, fixed)
    names = {*law.names, *fixed, *_named(mapping, "define")}
    define = _formulas(mapping, "define", names)
    limit_states = _formulas(mapping, "limit_states", names)
    if not limit_states:
        raise InputError(
            "there is no limit state. Add a line such as "
            f"`limit_states: {{g: 100 - {law.names[0]}}}`; failure is where g <= 0."
        )
    with at("system"):
        system = _system(mapping.get("system"))
    with at("fuzzy"):
        fuzzy = _fuzzy(mapping.get("fuzzy"))
    with at("title"):
        title = "" if mapping.get("title") is None else as_word(mapping["title"])
    return Problem(
        law,
        limit_states,
        constants=constants,
        define=define,
        system=system,
        fuzzy=fuzzy,
        time=time,
        evidence=_evidence(mapping.get("evidence")),
        title=title,
    )


def _constants(mapping: Mapping[str, Any]) -> dict[str, float]:
    constants = {}
    for name, value in _named(mapping, "constants").items():
        with at(f"constants.{name}"):
            constants[name] = as_number(value)
    return constants


def _joint_law(mapping: Mapping[str, Any], constants: Mapping[str, float]) -> JointLaw:
    variables = {}
    for name, spec in _named(mapping, "variables").items():
        with at(f"variables.{name}"):
            variables[name] = _marginal(spec)
    if not variables:
        raise InputError(
            "there is no variable. Add a line such as "
            "`variables: {R: {dist: normal, mean: 30, std: 3}}`."
        )
    law = JointLaw(variables, constants=constants)
    with at("dependence"):
        dependence = read_dependence(mapping.get("dependence"))
        return law if dependence is None else JointLaw(law.marginals, dependence)


def _marginal(spec: Any) -> Marginal:
    if not isinstance(spec, Mapping):
        raise InputError(
            f"expected {{dist: normal, mean: 30, std: 3}} or the like, not {excerpt(spec)}. "
            "A fixed number belongs under `constants`."
        )
    spec = as_section(spec)
    if "dist" not in spec:
        raise InputError(
            f"`dist` is missing among {', '.join(spec)}. Add `dist: normal` or another."
        )
    with at("dist"):
        dist = as_word(spec.pop("dist")).lower()
    keys: dict[str, Any] = {}
    for key, value in spec.items():
        with at(key):
            if key in ("unit", "description"):
                keys[key] = "" if is_absent(value) else as_word(value)
            elif key == "truncate":
                keys[key] = as_quantities(as_list(value)) or None
            elif is_absent(value):
                raise InputError(
                    "it has no value. Give one, or if it is part of a text with a comma, put that "
                    "text in quotes."
                )
            else:
                keys[key] = as_quantities(value)
    return marginal(dist, **keys)


def _formulas(mapping: Mapping[str, Any], key: str, names: Collection[str]) -> dict[str, Formula]:
    formulas = {}
    for name, text in _named(mapping, key).items():
        with at(f"{key}.{name}"):
            formulas[name] = Formula(as_word(text), names)
    return formulas


def _system(spec: Any) -> str | list[list[str]]:
    if is_absent(spec):
        return "series"
    if isinstance(spec, Mapping):
        section = as_section(spec, ["cut_sets"], required=["cut_sets"])
        cut_sets = as_list(section["cut_sets"])
        if not all(isinstance(cut_set, list | tuple) for cut_set in cut_sets):
            raise InputError("each cut set is a list of its own, as in cut_sets: [[a], [b, c]].")
        return [as_words(cut_set) for cut_set in cut_sets]
    if not isinstance(spec, str) or spec.lower() not in ("series", "parallel"):
        raise InputError(
            f"expected series, parallel or {{cut_sets: [[a], [b, c]]}}, not {excerpt(spec)}. "
            + suggest(spec, ["series", "parallel"])
        )
    return spec.lower()


def _fuzzy(spec: Any) -> SemiRidge | None:
    if is_absent(spec):
        return None
    section = as_section(spec, FUZZY, required=FUZZY)
    return SemiRidge(**as_numbers(section))


def _time(spec: Any) -> Time | None:
    if is_absent(spec):
        return None
    if not isinstance(spec, Mapping):
        return Time.of(spec)  # which says what is expected
    section = as_section(spec)
    return Time.of({k: as_word(v) if k == "name" else as_quantities(v) for k, v in section.items()})


def _evidence(spec: Any) -> dict[str, Any]:
    """Each entry with its words that are numbers as floats. `Problem` checks the rest."""
    with at("evidence"):
        entries = as_section(spec)
    for name, entry in entries.items():
        with at(f"evidence.{name}"):
            entries[name] = as_quantities(entry)
    return entries


def _named(mapping: Mapping[str, Any], key: str) -> dict[str, Any]:
    """A section whose keys are the user's own names. A limit state's alone may be any text."""
    with at(key):
        section = as_section(mapping.get(key))
        if len(section) > MAX_NAMES:
            raise InputError(f"{len(section)} entries are more than the limit of {MAX_NAMES}.")
        for name in section:
            if key != "limit_states" and not is_name(name):
                raise InputError(
                    f"{excerpt(name)} cannot stand in a formula. A name has letters, digits and "
                    "underscores, and starts with no digit."
                )
    return section
