"""Whether a stored result is what the model gives today, allowing for round-off and for noise."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from betabook.models.fingerprint import fingerprint

# Another processor or thread count changes a result by less than this share. Mixed with new runs,
# such a change moves a difference over FORM's step of 1e-6 by a thousandth at most.
ROUND_OFF = 1e-9
# Two runs tell little of the noise: with normal noise, a third lies this many times their
# distance away from them in one case of 1,800. That is the risk of setting good runs aside.
NOISE_FACTOR = 1000
DEEPEST = 6  # levels of a result that are taken apart; below them it is equal or it is not

Gaps = dict[str, float]  # the distance between two results in each part that differs, by its path


def gaps(first: Any, second: Any, typical: Sequence[Any] = ()) -> Gaps:
    """Where two results differ by more than round-off, and by how much.

    A margin near zero keeps the round-off of its terms, so `typical` results lend their size.

    >>> gaps({"w": 1.0, "M": [0.3, 5]}, {"w": 1.5, "M": [0.1 + 0.2, 5]})
    {'/w': 0.5}
    """
    ours, theirs, *others = (dict(_parts(result)) for result in (first, second, *typical))
    found = {}
    for path in sorted(ours.keys() | theirs.keys()):
        gap = _distance(ours.get(path), theirs.get(path))
        size = max(_size(parts.get(path)) for parts in (ours, theirs, *others))
        if gap > ROUND_OFF * size:
            found[path] = gap
    return found


def beyond_noise(change: Gaps, noise: Gaps) -> bool:
    """Whether some part has changed by far more than two runs of one point differ there."""
    return any(gap > NOISE_FACTOR * noise.get(path, 0.0) for path, gap in change.items())


def _parts(result: Any, path: str = "", depth: int = 0) -> Iterator[tuple[str, Any]]:
    """Each array of numbers in a result, and the digest of whatever else it holds."""
    if isinstance(result, float | int | complex) or hasattr(result, "__array__"):
        with suppress(TypeError, ValueError):
            array = np.asarray(result)
            if array.dtype.kind in "biufc":
                yield path, array.astype(complex if array.dtype.kind == "c" else float)
                return
    members = _members(result) if depth < DEEPEST else None
    if not members:
        yield path, fingerprint(result, lenient=True)
        return
    for name, member in members.items():
        yield from _parts(member, f"{path}/{name}", depth + 1)


def _members(result: Any) -> Mapping[Any, Any] | None:
    if callable(getattr(result, "items", None)):  # a dict or a table
        return dict(result.items())
    if isinstance(result, list | tuple):
        return dict(enumerate(result))
    return getattr(result, "__dict__", None)


def _distance(first: Any, second: Any) -> float:
    if not (isinstance(first, np.ndarray) and isinstance(second, np.ndarray)):
        return 0.0 if type(first) is type(second) and first == second else math.inf
    if first.shape != second.shape:
        return math.inf
    differ = (first != second) & ~(np.isnan(first) & np.isnan(second))
    gap = float(np.max(np.abs(first[differ] - second[differ]), initial=0.0))
    return math.inf if math.isnan(gap) else gap


def _size(part: Any) -> float:
    if not isinstance(part, np.ndarray):
        return 0.0
    return float(np.max(np.abs(part[np.isfinite(part)]), initial=0.0))
