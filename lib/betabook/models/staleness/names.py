"""The names that a function's code uses, and those that the text it holds could spell."""

import dis
import importlib
import re
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from contextlib import suppress
from functools import lru_cache
from types import CodeType, FunctionType
from typing import Any

# Code that uses one of these can reach any global, environment variable or module by its name.
EVALUATORS = frozenset({"eval", "exec"})
GLOBALS_BY_NAME = frozenset({"globals", "__globals__", "f_globals", "modules"})
ENVIRONMENT_BY_NAME = frozenset({"environ", "getenv", "expandvars"})
MODULES_BY_NAME = frozenset({"import_module", "__import__", "modules"})

WORD = re.compile(r"[^\W\d]\w*")
REMEMBERED_CODES = 2048  # several times the functions of the dam; disassembly is the slow part


@lru_cache(REMEMBERED_CODES)
def instructions(code: CodeType) -> tuple[dis.Instruction, ...]:
    """The bytecode of a function, then that of the functions and comprehensions inside it."""
    steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            steps += instructions(constant)
    return tuple(steps)


def names_in(code: CodeType) -> set[str]:
    """The globals and attributes that code names."""
    inner = [names_in(each) for each in code.co_consts if isinstance(each, CodeType)]
    return set(code.co_names).union(*inner)


def closure(function: FunctionType) -> dict[str, Any]:
    """The values that a function takes from the functions around it."""
    values = {}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        with suppress(ValueError):  # a cell that is not yet filled
            values[name] = cell.cell_contents
    return values


def globals_and_imports(function: FunctionType) -> Iterator[Any]:
    """The globals that a function names, and the modules that it imports as it runs."""
    namespace = function.__globals__
    steps = instructions(function.__code__)
    for position, step in enumerate(steps):
        if step.opname in ("LOAD_GLOBAL", "LOAD_NAME") and step.argval in namespace:
            yield namespace[step.argval]
        with suppress(ImportError):
            if step.opname == "IMPORT_NAME":
                # The two steps before an import load its count of leading dots and its names.
                level = steps[position - 2].argval
                names = steps[position - 1].argval
                yield __import__(step.argval, namespace, None, names, level)
            elif step.opcode in dis.hasname and step.argval in MODULES_BY_NAME:
                name = _first_argument(steps[position + 1 :], namespace | closure(function))
                if isinstance(name, str) and all(map(str.isidentifier, name.split("."))):
                    imports = step.argval != "modules"
                    yield importlib.import_module(name) if imports else sys.modules.get(name)


def words_in(texts: Iterable[str]) -> set[str]:
    """All that could be a name, or a piece of one."""
    return {word for text in texts for word in WORD.findall(text)}


def spelt_by(words: Set[str], names: Iterable[object]) -> list[str]:
    """The names that are among the words, or that can be built from one, as in f"k_{i}".

    >>> spelt_by({"E", "k_", "load", "_max"}, ["E", "Emod", "k_steel", "load2", "q_max", "beta"])
    ['E', 'k_steel', 'load2', 'q_max']
    """
    return sorted(name for name in names if isinstance(name, str) and words & _pieces(name))


def _pieces(name: str) -> set[str]:
    pieces = {name}
    if not name.startswith("_"):  # a notebook keeps its history in _1, _i1 and so on
        pieces.add(name.rstrip("0123456789").rstrip("_"))
        for joint in re.finditer("_", name):
            pieces |= {name[: joint.end()], name[joint.start() :]}
    return pieces


def _first_argument(steps: Sequence[dis.Instruction], variables: Mapping[str, Any]) -> Any:
    """The constant or the variable that the next steps load, if they do."""
    step = next(step for step in steps if step.opname != "PUSH_NULL")
    if step.opname in ("LOAD_GLOBAL", "LOAD_DEREF"):
        return variables.get(step.argval)
    return step.argval if step.opname == "LOAD_CONST" else None
