"""What is out of date, in what order it must run, and the same as rules for make."""

import re
import shlex
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

from betabook.errors import InputError
from betabook.runner import freshness
from betabook.runner.cases import Case

# Each case with the cases whose outputs it reads. A case comes after those.
Graph = dict[Case, list[Case]]


def dependencies(wanted: list[Case], cases: list[Case]) -> Graph:
    """The wanted cases and all that they rest on."""
    graph: Graph = {}
    waiting = list(wanted)
    while waiting:
        case = waiting.pop(0)
        if case not in graph:
            try:
                graph[case] = case.upstream(cases)
            except InputError:  # the case reports it when it runs, and holds up no other
                graph[case] = []
            waiting += graph[case]
    try:
        return {case: graph[case] for case in TopologicalSorter(graph).static_order()}
    except CycleError as error:
        circle = " -> ".join(case.source for case in error.args[1])
        raise InputError(f"These cases read each other's outputs in a circle: {circle}.") from None


def out_of_date(graph: Graph) -> Graph:
    """The cases that must run, each with those that it must wait for."""
    library = freshness.library_state()
    packages: freshness.States = {}
    stale: Graph = {}
    for case, upstream in graph.items():
        waits_for = [other for other in upstream if other in stale]
        if waits_for or not freshness.is_fresh(case.folder, case.root, library, packages):
            stale[case] = waits_for
    return stale


def index_is_fresh(root: Path) -> bool:
    return freshness.is_fresh(root / "outputs", root, freshness.library_state())


def make_rules(cases: list[Case], root: Path) -> str:
    """A target for each case, named after its folder. Those out of date are phony, so they run."""
    graph = dependencies(cases, cases)
    targets = {}
    for position, case in enumerate(graph):
        folder = case.folder.relative_to(root).as_posix()
        targets[case] = folder if re.fullmatch(r"[\w./-]+", folder) else f"case-{position}"
    stale = out_of_date(graph)
    phony = [targets[case] for case in stale]
    lines = ["# Written by `betabook rules` whenever make starts."]
    for case, waits_for in stale.items():
        lines += [
            " ".join([f"{targets[case]}:", *(targets[other] for other in waits_for)]),
            "\t@$(BETABOOK) run " + shlex.quote(case.source).replace("$", "$$"),
        ]
    if stale or not index_is_fresh(root):
        lines += [" ".join(["outputs/index.html:", *phony]), "\t@$(BETABOOK) index"]
        lines += [" ".join([".PHONY: outputs/index.html", *phony])]
    return "\n".join(lines) + "\n"
