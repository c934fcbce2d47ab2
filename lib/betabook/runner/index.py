"""The last step of `make all`: the ledger and outputs/index.html, from the finished cases."""

import sys
from pathlib import Path

from betabook.errors import AnalysisError
from betabook.report import pages, reproduction
from betabook.runner import freshness
from betabook.runner.cases import Case, all_cases, default_case

# The order in which the course is read. A user's own studies follow.
_COURSE = [
    "start_here",
    "data_fitting",
    "vine_form",
    "benchmark_problems",
    "metakaolin",
    "bridge_system",
    "cfrd_fuzzy",
    "existing_structure",
    "code_calibration",
    "your_problem",
]


def write_index(root: Path) -> None:
    outputs = root / "outputs"
    outputs.mkdir(exist_ok=True)
    (outputs / freshness.RECORD).unlink(missing_ok=True)
    library = freshness.library_state()
    cases = all_cases(root)
    packages: freshness.States = {}
    fresh = [case for case in cases if freshness.is_fresh(case.folder, root, library, packages)]
    published = root / "data" / "published"
    previous = reproduction.by_study(reproduction.read_rows(outputs / "reproduction.csv"))
    rows = []
    faults = []
    studies = {}
    for study in _in_course_order({case.study for case in cases} | set(previous)):
        default = default_case(study, fresh)
        if (published / f"{study}.csv").exists():
            try:
                rows += _ledger(study, default, previous.get(study, []))
            except AnalysisError as error:
                faults.append(str(error))
                rows += previous.get(study, [])
        own = sorted((c for c in cases if c.study == study), key=lambda case: case != default)
        if own:
            studies[study] = [
                pages.Entry(case.folder, case == default, case in fresh) for case in own
            ]
    reproduction.write(rows, outputs)
    pages.write_index(outputs, studies, rows)
    if faults:
        raise AnalysisError("\n".join([*faults, "The ledger keeps its earlier rows for these."]))
    if fresh == cases:
        inputs = [published, root / "params", *(root / "params").glob("[!.]*")]
        inputs += [case.folder / freshness.RECORD for case in cases]
        inputs += [outputs / name for name in ("index.html", "reproduction.csv", "reproduction.md")]
        freshness.write_record(outputs, library, freshness.states(inputs, root))


def _in_course_order(studies: set[str]) -> list[str]:
    return [study for study in _COURSE if study in studies] + sorted(studies - set(_COURSE))


def _ledger(
    study: str, case: Case | None, earlier: list[reproduction.Row]
) -> list[reproduction.Row]:
    if case:
        return reproduction.study_rows(study, case.folder)
    print(
        f"betabook: no finished case of {study} gives every parameter the notebook's own value, "
        "so its rows in the ledger are not updated",
        file=sys.stderr,
    )
    return earlier
