"""The layout of docs/architecture.md: a folder imports only from those before it."""

import ast
from collections import Counter
from importlib.util import resolve_name

import pytest

from tiny_project import REPOSITORY

LIBRARY = REPOSITORY / "lib"
GROUND = ["errors", "arrays", "cautions", "plain_text", "cores"]
ENGINE = ["formulas", "probability", "models", "surrogates", "reliability", "assessment"]
LAYERS = [*GROUND, *ENGINE, "dam", "files", "report", "studies", "runner", "cli"]
LAYERS += ["compat", "__init__", "__main__"]
MODULES = {
    ".".join(path.relative_to(LIBRARY).with_suffix("").parts): path
    for path in sorted(LIBRARY.rglob("*.py"))
}


def imports(module, source):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = resolve_name("." * node.level + (node.module or ""), module.rpartition(".")[0])
            yield from (f"{base}.{alias.name}" for alias in node.names)


def allowed(module, imported):
    _, layer, *within = module.split(".")
    package, other, *inside = [*imported.split("."), ""]
    if package in ("matplotlib", "seaborn"):
        return LAYERS.index(layer) >= LAYERS.index("report")
    if package != "betabook":
        return True
    if other not in LAYERS:  # the public names, which reach no higher than report
        return LAYERS.index(layer) > LAYERS.index("report")
    if layer == other == "studies":
        return within[0] == inside[0]
    if layer == "dam":
        return other in [*GROUND, "dam"]
    return LAYERS.index(other) <= LAYERS.index(layer)


def test_every_import_respects_the_layers():
    faults = [
        f"{module} imports {imported}"
        for module, path in MODULES.items()
        for imported in imports(module, path.read_bytes())
        if not allowed(module, imported)
    ]
    assert MODULES and faults == []


@pytest.mark.parametrize(
    ("module", "source"),
    [
        ("betabook.probability.joint", "from ..reliability import form"),
        ("betabook.reliability.solver", "def f():\n    from betabook import load"),
        ("betabook.dam.mesh", "import betabook.probability.joint"),
        ("betabook.files.tables", "import matplotlib.pyplot"),
        ("betabook.studies.metakaolin", "from betabook.studies import vine_form"),
        ("betabook.cli.solve", "from betabook.compat import table"),
    ],
)
def test_the_check_sees_a_breach(module, source):
    assert [allowed(module, imported) for imported in imports(module, source)] == [False]


def test_no_folder_has_over_fourteen_modules():
    sizes = Counter(path.parent for path in MODULES.values() if path.name != "__init__.py")
    assert {folder.name: size for folder, size in sizes.items() if size > 14} == {}
