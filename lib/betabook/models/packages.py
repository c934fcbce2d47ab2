"""Whose code a module holds: the user's own, or that of an installed package.

An installed package is known by its name, version and files, and a worker imports it. The user's
code can change at any moment, so the cache has to read it and a worker has to be sent it.
"""

import hashlib
import os
import site
import sys
import sysconfig
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import ModuleType

from betabook.errors import InputError

# On Windows, `site` lists the environment's own folder too, in which a user may keep a project.
INSTALLED = tuple(
    folder
    for folder in (
        sysconfig.get_path("stdlib"),
        *site.getsitepackages(),
        site.getusersitepackages(),
    )
    if folder not in (sys.prefix, sys.exec_prefix, sys.base_prefix)
)
COMPILED = (".so", ".pyd")
# What betabook itself computes with. Nobody edits these, so their version stands for them,
# wherever they lie.
LIBRARIES = (
    *("numpy", "scipy", "pandas", "matplotlib", "threadpoolctl"),
    *("pydantic", "pydantic_core", "annotated_types"),
)
# The parts of betabook that are a model. The rest only runs one, and an upgrade leaves its results.
DAM = ("betabook.dam.", "betabook.studies.cfrd_fuzzy.", "betabook.compat.")
LARGEST_READ = 32 * 2**20  # bytes; a package's larger file counts by its size, to save seconds

_releases: dict[str, tuple[object, str]] = {}  # by module, with the spec that it was loaded from
reloaded: list[str] = []  # installed modules that were imported again, which workers must do too


def is_editable(module: object) -> bool:
    """Whether a module is the user's own source, which can change under the same version."""
    file = _file_of(module)
    return file.endswith(".py") and not _is_installed(file, _name_of(module), INSTALLED)


def is_dam(module_name: str | None) -> bool:
    """Whether a module is part of betabook's own finite-element model."""
    return f"{module_name}.".startswith(DAM)


def is_betabook(module_name: str | None) -> bool:
    """Whether a module is betabook or part of it."""
    return f"{module_name}.".startswith("betabook.")


def is_library(module_name: str | None) -> bool:
    """Whether a module is part of Python or of the `LIBRARIES`."""
    name = str(module_name).partition(".")[0]
    known = name in LIBRARIES or name in sys.stdlib_module_names
    return known and name in sys.modules and not is_editable(sys.modules[name])


def release(module_name: str | None) -> str | None:
    """What stands for a module's code, such as "numpy 2.1.0", or None if it has to be read."""
    name = str(module_name)
    if is_betabook(name):
        return None if is_dam(name) else "betabook"
    if is_library(name):
        top = name.partition(".")[0]
        return f"{top} {getattr(sys.modules.get(top), '__version__', '')}"
    module = sys.modules.get(name)
    if name == "__main__" or is_editable(module):
        return None
    package = _package_of(name)
    if package is None or (is_editable(package) and not _file_of(module).endswith(COMPILED)):
        return None  # a folder of modules, or a module made at run time
    # The files are read once for each import: a later edit does not change the code that runs.
    spec = getattr(module, "__spec__", None)
    if name not in _releases or _releases[name][0] is not spec:
        if name in _releases:
            reloaded.append(name)
        _releases[name] = spec, _code_on_disk(module if is_editable(package) else package)
    return _releases[name][1]


def compiled_homes(routine: object) -> Iterator[str]:
    """The names of the compiled modules that hold this routine."""
    for name, module in list(sys.modules.items()):
        compiled = _file_of(module).endswith(COMPILED)
        if compiled and any(member is routine for member in vars(module).values()):
            yield name


def file_digest(path: Path) -> bytes:
    """The SHA-256 of a file's content."""
    try:
        with path.open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").digest()
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from None


def is_inside(file: str, folder: str) -> bool:
    """Whether a file is in a folder or below it, by this system's rules for case and slashes."""
    for resolve in (os.path.abspath, os.path.realpath):  # either may be reached through a link
        inner = os.path.normcase(resolve(file))
        outer = os.path.normcase(resolve(folder))
        if inner.startswith(os.path.join(outer, "")):
            return True
    return False


@cache
def _is_installed(file: str, module_name: str, folders: tuple[str, ...]) -> bool:
    """Clusters put packages on PYTHONPATH. The installer's record beside one shows it."""
    top = module_name.partition(".")[0]
    if top in LIBRARIES or any(is_inside(file, folder) for folder in folders):
        return True
    path = Path(os.path.realpath(file))
    depth = module_name.count(".") + (path.stem == "__init__")
    if depth >= len(path.parents):
        return False
    root = path.parents[depth]
    return path.relative_to(root).as_posix() in _recorded_files(root)


@cache
def _recorded_files(folder: Path) -> frozenset[str]:
    """The files that an installer says it has put in a folder."""
    files: set[str] = set()
    for record in folder.glob("*.dist-info/RECORD"):
        with suppress(OSError):
            lines = record.read_text(encoding="utf-8", errors="replace").splitlines()
            files.update(line.partition(",")[0] for line in lines)
    return frozenset(files)


def _package_of(module_name: str) -> ModuleType | None:
    """The outermost package that has a file. Those above it are folders that vendors share."""
    parts = module_name.split(".")
    for count in range(1, len(parts) + 1):
        package = sys.modules.get(".".join(parts[:count]))
        if _file_of(package):
            return package
    return None


def _code_on_disk(package: object) -> str:
    """A package's name, version and code. People install their own again under one version."""
    file = Path(_file_of(package))
    paths = sorted(file.parent.rglob("*")) if file.stem == "__init__" else [file]
    total = hashlib.sha256()
    for path in paths:
        if path.suffix in (".py", *COMPILED):
            with suppress(OSError, InputError):  # it may lie in an archive
                status = path.stat()
                total.update(_code_digest(path, status.st_size, status.st_mtime_ns, path == file))
    return f"{_name_of(package)} {vars(package).get('__version__', '')} {total.hexdigest()}"


@cache
def _code_digest(path: Path, size: int, modified: int, whole: bool) -> bytes:
    return file_digest(path) if whole or size <= LARGEST_READ else b"%d" % size


def _file_of(module: object) -> str:
    """Read from the namespace, because asking a lazy module for an attribute would import it."""
    return str(getattr(module, "__dict__", {}).get("__file__") or "")


def _name_of(module: object) -> str:
    return str(getattr(module, "__dict__", {}).get("__name__"))
