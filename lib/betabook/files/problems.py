"""Problem files: from YAML to a Problem. docs/formats.md describes the format."""

from collections.abc import Collection, Mapping
from typing import Any

from betabook.errors import InputError, at, suggest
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
from betabook.formulas.formula import Formula, is_name
from betabook.plain_text import PathLike, excerpt
from betabook.probability.copulas import pair_copula
from betabook.probability.joint import JointLaw
from betabook.probability.marginals.distribution import Marginal, marginal
from betabook.probability.nataf import Correlation
from betabook.probability.vines.vine import Edge, Vine
from betabook.reliability.fuzzy import SemiRidge
from betabook.reliability.problem import Problem

MAX_NAMES = 10_000  # in each of variables, constants, define and limit_states

# The keys of a file, of its `dependence`, of a vine's edge, and of its `fuzzy`.
SECTIONS = (
    "title",
    "variables",
    "constants",
    "define",
    "dependence",
    "limit_states",
    "system",
    "fuzzy",
)
DEPENDENCE = ("vine", "pearson", "spearman", "kendall")
EDGE = ("between", "given", "family", "theta", "tau", "rotation", "df")
FUZZY = ("lower", "upper")


def load(path: PathLike, model: PathLike | None = None) -> Problem:
    """Read a problem from a YAML file. The file is data, and never runs code.

    Parameters
    ----------
    path : str or path
        A file with `variables` and `limit_states`, and optionally `title`, `constants`, `define`,
        `dependence`, `system` and `fuzzy`. docs/formats.md describes each.
    model : str or path, optional
        A second file, such as a model fitted to data, whose `variables` and `dependence` come
        before the problem's own.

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
    if model is None:
        with at(path):
            return from_mapping(document)
    fitted = read_yaml(model, as_text=True)
    with at(model):  # checked alone first, so that its faults are laid at its own door
        _joint_law(as_section(fitted, SECTIONS), {})
    with at(f"{path} with the model {model}"):
        return from_mapping(_merge(fitted, as_section(document, SECTIONS)))


def from_mapping(mapping: Mapping[str, Any]) -> Problem:
    """The problem in a mapping that has the keys of a problem file."""
    mapping = as_section(mapping, SECTIONS)
    constants = _constants(mapping)
    law = _joint_law(mapping, constants)
    names = {*law.names, *constants, *_named(mapping, "define")}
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
        title=title,
    )


def _merge(model: Mapping[str, Any], problem: Mapping[str, Any]) -> dict[str, Any]:
    """The problem's sections, with the model's variables and dependence before its own."""
    fitted = _named(model, "variables")
    own = _named(problem, "variables")
    for name in own:
        if name in fitted:
            raise InputError(f"variables.{name} is in both files. Remove or rename one.")
    with at("dependence"):
        dependence = as_section(model.get("dependence"), DEPENDENCE)
        for kind, entries in as_section(problem.get("dependence"), DEPENDENCE).items():
            dependence[kind] = as_list(dependence.get(kind)) + as_list(entries)
    return {**problem, "variables": fitted | own, "dependence": dependence}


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
        dependence = _dependence(mapping.get("dependence"))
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
                raise InputError("it has no value. Give one, or leave the key out.")
            else:
                keys[key] = as_quantities(value)
    return marginal(dist, **keys)


def _dependence(spec: Any) -> Vine | Correlation | None:
    kinds = {kind: rows for kind, rows in as_section(spec, DEPENDENCE).items() if as_list(rows)}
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
    if not isinstance(row, list | tuple) or len(row) != 3:
        raise InputError(f"expected [R, S, 0.3], with no decimal comma, not {excerpt(row)}.")
    first, second, correlation = row
    return as_word(first), as_word(second), as_number(correlation)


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
