"""A notebook's parameters, and the check of a case's values against them.

The cell is read with `ast`, because papermill's own reader misses lines, and only warns of a
name that it does not know.
"""

import ast
import json
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from betabook.errors import InputError, at, suggest
from betabook.files.scalars import scalar

_SIMPLE = {"bool": bool, "int": int, "float": float, "str": str, "list": list, "dict": dict}


@dataclass(frozen=True)
class Parameter:
    default: Any
    kind: ast.expr  # the annotation, or the type of the default


def declared(notebook: Path) -> dict[str, Parameter]:
    """The assignments in the notebook's cell tagged `parameters`."""
    try:
        cells = json.loads(notebook.read_bytes())["cells"]
        tagged = [cell for cell in cells if "parameters" in cell["metadata"].get("tags", ())]
        statements = [line for cell in tagged for line in ast.parse("".join(cell["source"])).body]
    except (ValueError, KeyError, TypeError, SyntaxError) as error:
        raise InputError(f"{notebook.name} cannot be read as a notebook: {error}") from None
    if len(tagged) != 1:
        raise InputError(f"{notebook.name} needs one cell tagged 'parameters', not {len(tagged)}.")
    parameters = {}
    for statement in statements:
        match statement:
            case ast.Import() | ast.ImportFrom():
                continue
            case ast.Assign(targets=[ast.Name(id=name)], value=value):
                default = _literal(value, statement, notebook)
                kind = _annotation([default])
            case ast.AnnAssign(
                target=ast.Name(id=name), annotation=kind, value=ast.expr() as value
            ):
                default = _literal(value, statement, notebook)
            case _:
                raise _not_plain(statement, notebook)
        parameters[name] = Parameter(default, kind)
    return parameters


def checked(
    given: Mapping[str, Any], parameters: Mapping[str, Parameter], source: str
) -> dict[str, Any]:
    """The values of a parameter file, each of its parameter's type."""
    values = {}
    for name, value in given.items():
        if name not in parameters:
            raise InputError(
                f"{source}: the notebook has no parameter {name!r}. {suggest(name, parameters)}"
            )
        try:
            with at(f"{source}: {name}"):
                keyed = _keyed_like(value, parameters[name].default)
                values[name] = _convert(keyed, parameters[name].kind)
        except TypeError:
            raise InputError(f"{source}: {_misfit(name, value, parameters[name])}") from None
    return values


def _misfit(name: str, value: Any, parameter: Parameter) -> str:
    """Why a value is not of its parameter's type, and what mends the usual slips."""
    kind = ast.unparse(parameter.kind)
    kind = re.sub(r"^Literal\[([^][]*)\]$", r"one of \1", kind)
    example = f"{name}: {json.dumps(parameter.default, ensure_ascii=False)}"
    rule = f"{name} must be {kind}, as in '{example}'"
    if value is None:
        return f"{rule}, but it has no value. Give one, or delete the line to take the default."
    remedy = " Put text in quotes." if kind.startswith("str") else ""
    if isinstance(value, str) and _unquoted(value) is not None:
        with suppress(TypeError):
            _convert(_unquoted(value), parameter.kind)
            remedy = " Remove the quotes, which make it text."
    return f"{rule}, but it is {value!r}.{remedy}"


def as_source(values: Mapping[str, Any]) -> str:
    """The cell that sets these values. papermill's own would turn every key into text.

    >>> print(as_source({"by_age": {7: 0.7}}))
    # Parameters
    by_age = {7: 0.7}
    """
    lines = [f"{name} = {ast.unparse(_as_tree(value))}" for name, value in values.items()]
    return "\n".join(["# Parameters", *lines])


def with_values(source: str, values: Mapping[str, Any]) -> str:
    """The source of a parameters cell with other values, and its comments kept.

    >>> with_values("span = 7.0  # m", {"span": 8.5})
    'span = 8.5  # m'
    """
    lines = source.encode().splitlines(keepends=True)  # ast counts columns in bytes
    for statement in reversed(ast.parse(source).body):
        match statement:
            case (
                ast.Assign(targets=[ast.Name(id=name)], value=old)
                | ast.AnnAssign(target=ast.Name(id=name), value=ast.expr() as old)
            ) if name in values:
                last = old.end_lineno or old.lineno
                before = lines[old.lineno - 1][: old.col_offset]
                after = lines[last - 1][old.end_col_offset :]
                new = ast.unparse(_as_tree(values[name]))
                lines[old.lineno - 1 : last] = [before + new.encode() + after]
    return b"".join(lines).decode()


def _as_tree(value: Any) -> ast.expr:
    """A plain value as Python. Unlike `repr`, this also writes infinity so that it runs."""
    if isinstance(value, dict):
        return ast.Dict([_as_tree(key) for key in value], [_as_tree(x) for x in value.values()])
    if isinstance(value, list):
        return ast.List([_as_tree(item) for item in value], ast.Load())
    return ast.Constant(value)


def _not_plain(statement: ast.stmt, notebook: Path) -> InputError:
    return InputError(
        f"{notebook.name}: '{ast.unparse(statement)}' in the parameters cell is not a name with a "
        "plain value. Derive values in the next cell, where they follow a case's parameters."
    )


def _literal(value: ast.expr, statement: ast.stmt, notebook: Path) -> Any:
    try:
        return _lists(ast.literal_eval(value))
    except ValueError:
        raise _not_plain(statement, notebook) from None


def _lists(value: Any) -> Any:
    """Tuples as the lists that a parameter file would give."""
    if isinstance(value, dict):
        return {key: _lists(item) for key, item in value.items()}
    return [_lists(item) for item in value] if isinstance(value, tuple | list) else value


def _annotation(values: Iterable[Any]) -> ast.expr:
    return ast.parse(_kind_of(values), mode="eval").body


def _kind_of(values: Iterable[Any]) -> str:
    """An annotation that admits all these values."""

    def kind(value: Any) -> str:
        if isinstance(value, list):
            return f"list[{_kind_of(value)}]"
        if isinstance(value, dict):
            return f"dict[{_kind_of(value)}, {_kind_of(value.values())}]"
        return "object" if value is None else type(value).__name__

    return " | ".join(sorted({kind(value) for value in values})) or "object"


def _keyed_like(value: Any, default: Any) -> Any:
    """The value with keys of the default's kind at every depth, whatever the annotation says."""
    if isinstance(value, list) and isinstance(default, list) and default:
        return [_keyed_like(item, default[0]) for item in value]
    if not (isinstance(value, dict) and isinstance(default, dict) and default):
        return value
    known = {_unquoted(key): key for key in default} | {key: key for key in default}
    example = next(iter(default.values()))
    entries = []
    for key, item in value.items():
        with suppress(TypeError):  # the annotation may still admit it
            key = known[key] if key in known else _key(key, _annotation(default))
        entries.append((key, _keyed_like(item, default.get(key, example))))
    return _mapping(entries)


def _key(key: Any, kind: ast.expr) -> Any:
    """A key as that type. Quotes do not count here, since JSON has no other keys than text."""
    for spelling in (key, _unquoted(key)):
        with suppress(TypeError):
            return _convert(spelling, kind)
    return _convert(str(key), kind)


def _unquoted(key: Any) -> Any:
    try:
        return scalar(key) if isinstance(key, str) else key
    except InputError:  # a decimal comma
        return key


def _mapping(entries: list[tuple[Any, Any]]) -> dict[Any, Any]:
    mapping = {}
    for key, item in entries:
        if key in mapping:
            raise InputError(f"the key {key!r} is given twice. Remove one.")
        mapping[key] = item
    return mapping


def _convert(value: Any, kind: ast.expr) -> Any:
    """The value as that type, or a TypeError. 1e6 is an int and 3 a float, but "3" is neither."""
    match kind, value:
        case ast.BinOp(left=left, right=right), _:
            try:
                return _convert(value, left)
            except TypeError:
                return _convert(value, right)
        case ast.Constant(value=constant), _:
            fits = value == constant
        case ast.Subscript(value=ast.Name(id="Literal"), slice=choices), _:
            options = ast.literal_eval(choices)
            fits = value in (options if isinstance(options, tuple) else (options,))
        case ast.Subscript(value=ast.Name(id="list"), slice=item_kind), list():
            return [_convert(item, item_kind) for item in value]
        case ast.Subscript(value=ast.Name(id="dict"), slice=ast.Tuple(elts=[keys, items])), dict():
            return _mapping([(_key(k, keys), _convert(x, items)) for k, x in value.items()])
        case ast.Subscript(value=ast.Name(id=name)), _:
            fits = name not in ("list", "dict")
        case ast.Name(id="float"), int() if not isinstance(value, bool):
            return float(value)
        case ast.Name(id="int"), float() if value.is_integer():
            return int(value)
        case ast.Name(id=name), _ if name in _SIMPLE:
            fits = type(value) is _SIMPLE[name]
        case _:
            fits = True
    if not fits:
        raise TypeError
    return value
