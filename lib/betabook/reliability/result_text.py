"""A result as it is printed, and as a notebook shows it."""

import math
from collections.abc import Sequence
from html import escape
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from betabook.reliability.result import Result

SHOWN_VARIABLES = 12  # a printed result lists those that matter most, so that it fits a screen
UPDATED_COLUMNS = ("variable", "mean before", "mean", "std before", "std", "5%", "median", "95%")


def as_text(result: "Result") -> str:
    lines = [f"{label:<8}{value}" for label, value in _summary(result)]
    lines += _text_table(_variables(result))
    lines += _text_table(_updated(result))
    lines += [f"\nWarning: {warning}" for warning in result.warnings]
    return "\n".join(lines)


def as_html(result: "Result") -> str:
    tables = _html_table(_summary(result)) + _html_table(_variables(result))
    tables += _html_table(_updated(result))
    notes = "".join(f"<p><b>Warning:</b> {escape(text)}</p>" for text in result.warnings)
    return f'<div class="tex2jax_ignore mathjax_ignore">{tables}{notes}</div>'


def _summary(result: "Result") -> list[tuple[str, str]]:
    """Labels and values, with fewer digits where there is a sampling error."""
    if result.interval and result.beta_interval:
        pf = "{:.3g}  (95% interval {:.3g} to {:.3g})".format(result.pf, *result.interval)
        beta = "{:.3f}  ({:.3f} to {:.3f})".format(result.beta, *result.beta_interval)
    else:
        pf = f"{result.pf:.4g}"
        beta = f"{result.beta:.4f}"
    rows = [("method", result.method)]
    if result.period:
        rows.append(("period", "{:g} to {:g}".format(*result.period)))
    if result.evidence:
        rows.append(("given", ", ".join(result.evidence)))
    rows += [("pf", pf), ("beta", beta), *_before(result), ("calls", f"{result.calls:,}")]
    return rows + _from_tests(result)


def _before(result: "Result") -> list[tuple[str, str]]:
    before = result.before
    if before is None or before.interval is None:
        return []
    text = "pf {:.3g}  ({:.3g} to {:.3g})".format(before.pf, *before.interval)
    text += f", beta {before.beta:.3f}, without the evidence"
    if before.period and before.period != result.period:
        text += " and from {:g} to {:g}".format(*before.period)
    return [("before", text)]


def _from_tests(result: "Result") -> list[tuple[str, str]]:
    if not (result.statistical and result.data_interval and result.data_beta_interval):
        return []
    found = result.statistical
    counts = ", ".join(f"{count:,} of {name}" for name, count in found.tests.items())
    pf = "{:.2g} to {:.2g}".format(*result.data_interval)
    beta = "{:.2f} to {:.2f}".format(*result.data_beta_interval)
    gain = (
        f"twice as many tests like these would take beta from {found.beta:.2f} to "
        f"{found.beta_doubled:.2f}, and very many to {found.beta_known:.2f}"
    )
    return [
        ("tests", counts),
        ("data", f"95% interval of pf {pf} (beta {beta})"),
        ("gain", gain),
    ]


def _variables(result: "Result") -> list[tuple[str, str, str]]:
    """The design point as rows of text, cut down to the variables that matter most."""
    if not result.design_points:
        return []
    x = {key: value for key, value in result.design_points[0].x.items() if key not in result.unused}
    # Rounded first, so that round-off decides neither the choice nor the sign of a zero.
    alpha = {name: round(value, 3) + 0 for name, value in result.design_points[0].alpha.items()}
    shown = sorted(x, key=lambda name: -abs(alpha[name]))[:SHOWN_VARIABLES]
    rows = [("variable", "design point", "alpha")]
    for name in filter(shown.__contains__, x):
        rows.append((_label(result, name), f"{x[name]:.4g}", f"{alpha[name]:+.3f}"))
    if len(x) > len(shown):
        rows.append((f"({len(x) - len(shown)} more)", "", ""))
    return rows


def _updated(result: "Result") -> list[tuple[str, ...]]:
    """The updated variables as rows of text, cut down to those that have changed most."""

    def change(name: str) -> float:
        each = result.updated[name]
        moved = math.hypot(each.mean - each.mean_before, each.std - each.std_before)
        return moved / each.std_before if 0 < each.std_before < math.inf else math.inf

    shown = sorted(result.updated, key=change, reverse=True)[:SHOWN_VARIABLES]
    rows: list[tuple[str, ...]] = [UPDATED_COLUMNS]
    for name in filter(shown.__contains__, result.updated):
        x = result.updated[name]
        numbers = (x.mean_before, x.mean, x.std_before, x.std, x.low, x.median, x.high)
        digits = _digits_to_show(x.median, x.high - x.low)
        texts = map(_moment, numbers, (4, digits, 3, 3, digits, digits, digits))
        rows.append((_label(result, name), *texts))
    if len(result.updated) > len(shown):
        blanks = [""] * (len(UPDATED_COLUMNS) - 1)
        rows.append((f"({len(result.updated) - len(shown)} more)", *blanks))
    return rows if result.updated else []


def _label(result: "Result", name: str) -> str:
    return f"{name} ({result.units[name]})" if name in result.units else name


def _digits_to_show(value: float, spread: float) -> int:
    """Enough to tell apart the fractiles of a variable that is known very closely."""
    return 2 + round(math.log10(max(abs(value) / spread, 10))) if spread > 0 else 4


def _moment(value: float, digits: int) -> str:
    return f"{value:.{digits}g}" if math.isfinite(value) else "none"


def _text_table(rows: Sequence[tuple[str, ...]]) -> list[str]:
    """An empty line, then the labels on the left and the values aligned on the right."""
    if not rows:
        return []
    label_width, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    lines = [""]
    for label, *cells in rows:
        aligned = map(str.rjust, cells, widths)
        lines.append("  ".join([label.ljust(label_width), *aligned]).rstrip())
    return lines


def _html_table(rows: Sequence[tuple[str, ...]]) -> str:
    lines = []
    for label, *values in rows:
        cells = "".join(f"<td>{escape(value)}</td>" for value in values)
        lines.append(f"<tr><th>{escape(label)}</th>{cells}</tr>")
    return f"<table>{''.join(lines)}</table>" if lines else ""
