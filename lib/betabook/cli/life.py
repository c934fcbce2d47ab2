"""What `betabook solve` adds for a problem with time: its steps, and its service life."""

import json
from collections.abc import Mapping
from typing import Any

import pandas as pd

from betabook.assessment.lifetime import reading_of_life, service_life, telling_steps
from betabook.errors import AnalysisError


def as_text(table: pd.DataFrame, targets: Mapping[str, float], known: tuple[str, ...]) -> str:
    """A few steps, the time at which each target is reached, and warnings that are not `known`."""
    lines = [f"{'t':>8}{_heading('pf by then')}{_heading('hazard')}"]
    for step in telling_steps(table).to_dict("records"):
        lines.append(f"{step['t']:>8.4g}{_cells(step, 'pf', 'beta')}")
        lines[-1] += _cells(step, "hazard", "hazard_beta")
    lines += ["", *(reading_of_life(table, beta, of) for of, beta in targets.items())]
    lines += [f"\nWarning: {text}" for text in table.attrs["warnings"] if text not in known]
    return "\n".join(lines)


def as_dict(table: pd.DataFrame, targets: Mapping[str, float]) -> dict[str, Any]:
    """Every step, and each service life. JSON has no infinity, so that is None."""
    lives: dict[str, Any] = {}
    for of, beta in targets.items():
        lives[of] = {"target_beta": beta, "t": None, "interval": None, "warnings": []}
        try:
            life = service_life(table, beta, of)
        except AnalysisError as beyond_the_end:
            lives[of]["warnings"] = [str(beyond_the_end)]
            continue
        lives[of] |= {"t": float(life), "interval": life.interval, "warnings": life.warnings}
    warnings = table.attrs["warnings"]
    found = {
        "lifetime": table.to_dict("records"),
        "lifetime_warnings": warnings,
        "lifetime_warning_kinds": [text.kind for text in warnings],
        "service_life": lives,
    }
    return json.loads(json.dumps(found), parse_constant=lambda _: None)


def _heading(name: str) -> str:
    return f"{name:>12}{'95% interval':>22}{'beta':>7}"


def _cells(step: Mapping[Any, float], name: str, index: str) -> str:
    interval = f"{step[f'{name}_low']:.2e} to {step[f'{name}_high']:.2e}"
    return f"{step[name]:>12.2e}{interval:>22}{step[index]:>7.2f}"
