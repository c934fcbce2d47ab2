"""Problem and parameter files: YAML 1.2 as plain data, with nothing misread in silence."""

import re
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

from betabook.errors import InputError, at
from betabook.files.builder import MAX_DEPTH, QUOTE_A_LIMIT, build
from betabook.files.scalars import COMMA_NUMBER, NUMBER
from betabook.plain_text import PathLike, decode, excerpt, read_bytes

MAX_BYTES = 8 * 2**20  # room for ten thousand variables and a long formula
LINE_WIDTH = 200  # of what is written, so that a variable or an edge stays on one line


def read_yaml(path: PathLike, *, as_text: bool = False) -> dict[Any, Any]:
    """The mapping in a YAML file; an empty file gives an empty one.

    With `as_text` every scalar stays as written, for callers that know each key's type.
    """
    with at(path):
        text, code_page = decode(read_bytes(path, MAX_BYTES))
        if code_page not in (None, "cp1252"):
            message = f"{path} is read as {code_page}. If its letters look wrong, save it as UTF-8."
            warnings.warn(message, UnicodeWarning, stacklevel=2)
        document = parse_yaml(text, as_text=as_text)
        if not isinstance(document, dict | None):
            raise InputError(
                f"expected lines of `key: value`, with a space after the colon, "
                f"not {excerpt(document)}."
            )
    return document or {}


def parse_yaml(text: str, *, as_text: bool = False) -> Any:
    """The value of a piece of YAML.

    >>> parse_yaml("{step: 1e-4, on: no, draw: false}")
    {'step': 0.0001, 'on': 'no', 'draw': False}
    """
    try:
        return build(text, as_text)
    except yaml.MarkedYAMLError as error:
        raise InputError(_syntax_message(error, text.split("\n"))) from None
    except (yaml.YAMLError, UnicodeError) as error:
        raise InputError(f"not valid YAML: {str(error).splitlines()[0]}.") from None


def write_yaml(mapping: Mapping[str, Any], path: PathLike) -> None:
    """Write plain data to a file, as `yaml_text` spells it."""
    text = yaml_text(mapping)
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_text(text, encoding="utf-8", newline="\n")


def yaml_text(mapping: Mapping[str, Any], width: int = LINE_WIDTH) -> str:
    """Plain data (NumPy's too), written so that YAML 1.1 and 1.2 read it back alike."""
    return yaml.dump(
        mapping,
        Dumper=_Dumper,
        sort_keys=False,
        allow_unicode=True,
        default_flow_style=None,  # brackets and braces for the innermost lists and mappings
        width=width,
    )


def _syntax_message(error: yaml.MarkedYAMLError, lines: list[str]) -> str:
    """PyYAML's complaint, with its line and a remedy that goes by what is written there."""
    index = error.problem_mark.line if error.problem_mark else 0
    index = min(index, len(lines) - 1)
    line = lines[index]
    column = error.problem_mark.column if error.problem_mark else 0
    before = "".join([*lines[:index], line[:column]])
    open_brackets = sum(map(before.count, "[{")) - sum(map(before.count, "]}"))
    if re.match(r" *\t", line):
        remedy = "Indent with spaces, not tabs."
    elif open_brackets > MAX_DEPTH:
        remedy = f"The limit is {MAX_DEPTH} levels."
    elif re.search(r"(^|[\[,-])\s*>=?\s*[-\w.]", line):
        remedy = QUOTE_A_LIMIT
    elif line[column : column + 1] == ":" and not open_brackets:
        remedy = "Check the indentation, and put text that holds a colon in quotes."
    else:
        since = f" from line {error.context_mark.line + 1} on" if error.context_mark else ""
        remedy = f"Check the brackets, commas, quotes and indentation{since}."
    return f"line {index + 1}, {excerpt(line.strip())}: not valid YAML ({error.problem}). {remedy}"


class _Dumper(yaml.SafeDumper):
    """Writes a repeated value out again, since anchors would puzzle whoever edits the file."""

    def ignore_aliases(self, data: Any) -> bool:
        return True


def _represent_as_plain_data(dumper: yaml.SafeDumper, value: Any) -> yaml.Node:
    """Any mapping as a dict, and NumPy's arrays and numbers as Python's."""
    return dumper.represent_data(dict(value) if isinstance(value, Mapping) else value.tolist())


_Dumper.add_multi_representer(object, _represent_as_plain_data)
for _pattern in (NUMBER, COMMA_NUMBER):  # text that would read back as a number gets quotes
    _Dumper.add_implicit_resolver(
        "tag:yaml.org,2002:float", re.compile(f"{_pattern.pattern}$"), None
    )
