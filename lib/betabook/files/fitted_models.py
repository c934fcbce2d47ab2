"""The file of a fitted model: the `variables` and `dependence` of a problem file, with comments."""

import textwrap
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from betabook.files.documents import yaml_text
from betabook.files.model_files import sections
from betabook.plain_text import PathLike, decode
from betabook.probability.joint import JointLaw

_WIDTH = 100
_CONTINUED = "#   "  # starts the further lines of a comment
_LISTS = ("tests", "fitted_to")
_MOST_SHOWN = 8  # values of a list, so that it stays on one line of a page


def write_model(
    law: JointLaw, path: Path, comments: Iterable[str] = (), rename: Mapping[str, str] | None = None
) -> str:
    """Write the model to full precision, and return it rounded and abridged, for a reader.

    Parameters
    ----------
    law : JointLaw
        The variables and their dependence.
    path : Path
        The file, which `load` takes as its `model`.
    comments : iterable of str
        A paragraph each, for the head of the file.
    rename : mapping of str, optional
        The name in the file of each variable that is to get another.
    """
    model = {key: part for key, part in sections(law, rename or {}).items() if part}
    for name, keys in model["variables"].items():  # a long list would hide the keys after it
        model["variables"][name] = dict(sorted(keys.items(), key=lambda item: item[0] in _LISTS))
    lines = [line for comment in comments for line in _comment_lines(comment)]
    variables = yaml_text({"variables": model["variables"]}, _WIDTH - 10)
    others = [yaml_text({key: part}) for key, part in model.items() if key != "variables"]
    path.write_text("".join([*lines, variables, *others]), encoding="utf-8", newline="\n")
    return yaml_text(_abridged(model)).rstrip()


def read_comments(path: PathLike) -> list[str]:
    """The comments of a model file, each with its further lines joined to it."""
    comments: list[str] = []
    previous = ""
    for line in decode(Path(path).read_bytes())[0].splitlines():
        if line.startswith(_CONTINUED) and previous.startswith("#"):
            comments[-1] += " " + line[1:].strip()
        elif line.startswith("#"):
            comments.append(line[1:].strip())
        previous = line
    return [comment for comment in comments if comment]


def _comment_lines(comment: str) -> list[str]:
    printable = "".join(filter(str.isprintable, comment))
    lines = textwrap.wrap(
        printable, _WIDTH, initial_indent="# ", subsequent_indent=_CONTINUED, break_on_hyphens=False
    )
    return [f"{line}\n" for line in lines or ["#"]]


def _abridged(value: Any, key: str = "") -> Any:
    if isinstance(value, Mapping):
        return {name: _abridged(part, name) for name, part in value.items()}
    if isinstance(value, list):
        if key in _LISTS and len(value) > _MOST_SHOWN:  # the censored values come last
            value = [*value[:3], f"({len(value) - 5} more)", *value[-2:]]
        return [_abridged(item) for item in value]
    return float(f"{value:.5g}") if isinstance(value, float) else value
