"""A digest of a model's code and data, the same in every process.

It covers the function's code, defaults and closure, the globals that it names, and in turn the
functions, classes and objects found there. Live objects are read rather than source files, so the
digest is that of the code that really runs. Installed packages count by their `release`.

Code can also reach a value by text, as with eval("k") or getattr(package, name). So each namespace
that is open to it is searched for the words of all the text that the model holds.
"""

import copyreg
import hashlib
import io
import os
import sys
import threading
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from types import CodeType, FunctionType, MappingProxyType, ModuleType
from typing import Any, NamedTuple, Protocol, runtime_checkable

import numpy as np

from betabook.errors import InputError
from betabook.models.packages import compiled_homes, is_betabook, is_dam, is_library, release
from betabook.models.staleness import names

ATOMS = (type(None), bool, int, float, complex, str, bytes, type(...))  # their repr says it all
STATELESS = (io.IOBase, type(threading.Lock()), type(threading.RLock()))  # as a log holds them
PICKLE_PROTOCOL = 4  # fixed, so that a new default does not change the digests


@runtime_checkable
class Fingerprinted(Protocol):
    """An object that says what matters in it, and so can leave out timings and the like."""

    def __fingerprint__(self) -> Any:
        """All that the object's results depend on, besides the code of its class."""


class OnDisk(NamedTuple):
    """Part of a `__fingerprint__` that was read from files, which may be edited during a run."""

    content: Any


class Scope(NamedTuple):
    """Globals that a function can reach by name, but for those that its own variables hide."""

    namespace: dict[str, Any]
    hidden: frozenset[str]


def fingerprint(value: object, *, lenient: bool = False) -> bytes:
    """The digest. An object whose state cannot be read is an error, unless `lenient`."""
    return Reading(value, lenient).whole()


class Reading:
    """Hashes a graph of objects: the digest of each is that of its type's name and its parts.

    `memory`, `disk` and `environment` are the digests of what the value holds in each. A task is
    read with its `model`, since the model may look up the task's text.
    """

    def __init__(self, value: object, lenient: bool, model: "Reading | None" = None) -> None:
        self.lenient = lenient
        self.seen: dict[int, tuple[bytes, object]] = {}  # holding the object keeps its id unique
        self.texts: set[str] = set()
        self.docstrings: set[str | None] = set()
        self.attributes: set[str] = set()  # the names that the code uses
        self.own_attributes: set[str] = set()  # those of them that the user's own code uses
        self.scopes: list[Scope] = list(model.scopes) if model else []
        self.modules: dict[int, ModuleType] = dict(model.modules) if model else {}
        self.uses_environment: bool = model.uses_environment if model else False
        self.homes: set[str | None] = set()  # the modules of its functions and classes
        self.disk = b""
        self.environment: dict[str, bytes] = {}
        try:
            self.memory = self.digest(value)
            if self.texts or self.attributes:
                self.memory += self.reached_by_name()
        except RecursionError:
            raise InputError("The model's data are nested too deeply to be cached.") from None

    def whole(self) -> bytes:
        """One digest of it all."""
        variables = ascii(sorted(self.environment.items())).encode()
        return hashlib.sha256(self.memory + self.disk + variables).digest()

    def is_dam_alone(self) -> bool:
        """Whether this is betabook's dam with no code of the user's, so that nothing is unseen."""
        ours = not any(map(_is_foreign, self.homes))
        return ours and not self.disk and any(map(is_dam, self.homes))

    def digest(self, value: Any) -> bytes:
        if type(value) in ATOMS:
            if type(value) is str:
                self.texts.add(value)
            content = value if type(value) is bytes else ascii(value).encode()
            return hashlib.sha256(content).digest()
        if id(value) not in self.seen:
            # A part that leads back here, as a recursive function does, finds this stand-in.
            self.seen[id(value)] = b"cycle %d" % len(self.seen), value
            total = hashlib.sha256(type(value).__qualname__.encode())
            for part in self.parts(value):
                total.update(self.digest(part))
            self.seen[id(value)] = total.digest(), value
        return self.seen[id(value)][0]

    def parts(self, value: Any) -> Iterable[Any]:
        # Plain containers. A subclass may hold more, and is left to `state`.
        if type(value) in (list, tuple):
            return value
        if type(value) in (set, frozenset):
            return sorted(map(self.digest, value))  # a set's order differs between processes
        if type(value) in (dict, MappingProxyType):
            return value.items()
        if type(value) is np.ndarray:
            content = value.tolist() if value.dtype.hasobject else value.tobytes()
            return str(value.dtype), value.shape, content

        # Code, without its line numbers and comments.
        if isinstance(value, CodeType):
            if value.co_name == "<module>":  # text that was compiled for eval
                self.texts.update(names.names_in(value))
            variables = _label((value.co_names, value.co_varnames, value.co_freevars))
            return value.co_code, value.co_consts, value.co_exceptiontable, variables
        if isinstance(value, FunctionType):
            return self.function_parts(value)
        if isinstance(value, type):
            return self.class_parts(value)
        if isinstance(value, ModuleType):
            return self.module_parts(value)
        if isinstance(value, property):
            return value.fget, value.fset
        if isinstance(value, cached_property):
            return [value.func]

        if isinstance(value, OnDisk):
            self.disk += fingerprint(value.content, lenient=self.lenient)
            return []
        if value is os.environ:
            self.uses_environment = True
            return []
        # Every frozen SciPy distribution holds NumPy's global generator, seeded anew at each start.
        if isinstance(value, STATELESS) or value is np.random.mtrand._rand:
            return []
        # Each module built by f2py has its own type of this name, whose routines name no module.
        if type(value).__name__ == "fortran":
            return value.__doc__, sorted(str(release(name)) for name in compiled_homes(value))
        if issubclass(type(value), Fingerprinted):
            return type(value), value.__fingerprint__()
        return self.state(value)

    def state(self, value: Any) -> Iterable[Any]:
        """What pickle would keep, and the code behind a method or a decorator."""
        method = getattr(value, "__func__", None)
        attributes = getattr(value, "__dict__", {})
        code = [method, attributes.get("__wrapped__")]
        try:
            reducer = copyreg.dispatch_table.get(type(value))
            state = reducer(value) if reducer else value.__reduce_ex__(PICKLE_PROTOCOL)
        except Exception:
            if not (self.lenient or any(code)):
                raise InputError(
                    f"The model uses a {type(value).__name__} object whose state cannot be read, "
                    "so a cached result could be stale. Pass cache=Cache(folder, version='1') "
                    "and change the version whenever that object changes."
                ) from None
            state = ()
        if isinstance(state, str):  # compiled code, which pickle keeps by name
            return state, code, release(getattr(value, "__module__", None))
        pieces = [list(piece) if isinstance(piece, Iterator) else piece for piece in state]
        if len(pieces) > 2 and type(pieces[2]) is dict and pieces[2].keys() == attributes.keys():
            pieces[2] = [(_label(name), member) for name, member in pieces[2].items()]
        return type(value), code, pieces

    def class_parts(self, kind: type) -> Iterable[Any]:
        installed = self.home(kind.__module__)
        if not installed:
            return _label(kind.__qualname__), kind.__bases__, _members(vars(kind))
        self.step_into(kind)
        return [_label((installed, _place(kind.__module__), kind.__qualname__))]

    def function_parts(self, function: FunctionType) -> Iterable[Any]:
        code = function.__code__
        home = function.__globals__.get("__name__")
        installed = self.home(home)
        held = function.__defaults__, function.__kwdefaults__, [*names.closure(function).values()]
        if installed:
            self.step_into(function)
            made_at_run_time = "<locals>" in code.co_qualname
            name = _label((installed, _place(function.__module__), function.__qualname__))
            return name, held if made_at_run_time else None

        used = names.names_in(code)
        self.attributes |= used
        self.own_attributes |= used
        self.docstrings.add(function.__doc__)
        if used & names.GLOBALS_BY_NAME:
            self.scopes.append(Scope(function.__globals__, frozenset()))
        elif used & names.EVALUATORS:
            self.scopes.append(Scope(function.__globals__, frozenset(code.co_varnames)))
        if used & names.ENVIRONMENT_BY_NAME:
            self.uses_environment = True
        return code, held, _members(vars(function)), list(names.globals_and_imports(function))

    def module_parts(self, module: ModuleType) -> Iterable[Any]:
        installed = self.home(module.__name__)
        if not is_library(module.__name__):
            self.modules[id(module)] = module
        name = _label((module.__name__, installed))
        if installed or module.__name__ == "__main__":  # a notebook counts by what is named in it
            return [name]
        members = _members(vars(module))
        return name, [each for each in members if not isinstance(each[1], ModuleType)]

    def home(self, module_name: str | None) -> str | None:
        """The release of a module, which is noted as one that the model's code comes from."""
        self.homes.add(module_name)
        installed = release(module_name)
        module = sys.modules.get(str(module_name))
        if module and installed and _is_foreign(module_name):
            self.modules[id(module)] = module
        return installed

    def step_into(self, installed: FunctionType | type) -> None:
        """Note the names that an installed function or class uses, for the sake of its settings."""
        members = vars(installed).values() if isinstance(installed, type) else [installed]
        if _is_foreign(installed.__module__) and self.home(installed.__module__):
            for member in members:
                if isinstance(member, FunctionType):
                    self.attributes |= names.names_in(member.__code__)

    def reached_by_name(self) -> bytes:
        """The digest of what the model's words name. That may hold more words, and so on."""
        if not (self.scopes or self.modules or self.uses_environment):
            return b""
        self.lenient = True  # a word may name something by chance
        found: dict[tuple[str, str], bytes] = {}
        extent = None
        while extent != (len(found), len(self.modules), len(self.attributes)):
            extent = len(found), len(self.modules), len(self.attributes)
            words = names.words_in(self.texts - self.docstrings)
            for namespace, name, value in list(self.candidates(words)):
                place = str(namespace.get("__name__")), name
                if place not in found:
                    found[place] = self.digest(value)
        if self.uses_environment:
            for name in words.union(names.spelt_by(words, os.environ)):
                if name in os.environ:
                    self.environment[name] = fingerprint(os.environ[name])
        return fingerprint(sorted(found.items())) if found else b""

    def candidates(self, words: set[str]) -> Iterator[tuple[dict[str, Any], str, Any]]:
        """Each namespace with a name and its value that the model may use."""
        for namespace, hidden in self.scopes:
            for name in names.spelt_by(words, namespace.keys() - hidden):
                yield namespace, name, namespace[name]
        for module in list(self.modules.values()):
            for name, value in self.named_members(module, words):
                yield vars(module), name, value

    def named_members(self, module: ModuleType, words: set[str]) -> Iterator[tuple[str, Any]]:
        """What `module_parts` leaves out of a module, as far as the model may use it."""
        home = module.__name__
        members = dict(vars(module))
        if is_betabook(home):  # it imports its public names when they are first asked for
            public = (words | self.attributes).intersection(members.get("__all__", ()))
            members |= {name: getattr(module, name) for name in public}
        named = self.attributes.union(names.spelt_by(words, members))
        installed = release(home)
        for name in sorted(members):
            value = members[name]
            if name not in named:
                continue
            if isinstance(value, ModuleType):
                if installed and release(value.__name__) == installed:
                    self.modules[id(value)] = value  # whether it is imported yet changes nothing
                elif not is_library(value.__name__):
                    yield name, value
            elif installed and name in self.own_attributes and _is_foreign_code(value):
                self.step_into(value)  # one step into a package, not all through it
            elif _counts(home, name, value):
                yield name, value


def _counts(home: str, name: str, value: Any) -> bool:
    """Whether a named member of a module is part of the model."""
    if is_betabook(home):
        return is_dam(getattr(value, "__module__", None))
    if release(home):
        return not name.startswith("_") and _is_setting(value)
    return home == "__main__" and not name.startswith("__")


def _is_foreign_code(value: Any) -> bool:
    return isinstance(value, FunctionType | type) and _is_foreign(value.__module__)


def _label(name: object) -> bytes:
    """A name as bytes, so that it is not taken for text that the model holds."""
    return ascii(name).encode()


def _is_foreign(module_name: str | None) -> bool:
    """Whether a module is neither betabook nor one of the libraries that it knows."""
    return not (is_library(module_name) or is_betabook(module_name))


def _place(module_name: str) -> str:
    """An upgrade may move betabook's own code to another module."""
    return "betabook" if is_betabook(module_name) else module_name


def _members(namespace: Mapping[str, Any]) -> list[tuple[bytes, Any]]:
    """What a class or module defines, without Python's own bookkeeping."""
    return [
        (_label(name), member)
        for name, member in namespace.items()
        if name != "_abc_impl" and (not name.startswith("__") or isinstance(member, FunctionType))
    ]


def _is_setting(value: Any) -> bool:
    """Whether a member of an installed package is plain data, which its user may have set."""
    if type(value) is dict:
        return all(map(_is_setting, value.values()))
    if type(value) in (list, tuple):
        return all(map(_is_setting, value))
    return type(value) in ATOMS or isinstance(value, np.ndarray | np.number)
