"""FORM on thousands of problems at once, for a sweep of a formula's constants.

The formulas are those of ihlrf.py, with a column for each problem and masks in place of its
branches, so the iterates are the same. Whatever is slow to converge, or needs a diagnosis or a
warning, is left undecided, for `form` to solve on its own.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from betabook.arrays import Array
from betabook.reliability.discrete_states import discrete_names
from betabook.reliability.form import ihlrf
from betabook.reliability.form.design_points import STARTS
from betabook.reliability.form.ihlrf import Iterate, Status
from betabook.reliability.form.probes import probe
from betabook.reliability.form.search import Batch, Settings, changes_sign, differences, stencil
from betabook.reliability.limit_state import LimitState
from betabook.reliability.problem import Problem

PASSES = 60  # a smooth surface needs 5 to 20; a few slow searches must not hold up the rest
FEW_SUSPECTS = STARTS - 1  # as many probes as FORM follows up
SETTINGS = Settings()


class Ends(NamedTuple):
    """Where each search ended, a row each: CONVERGED, KNOWN, or else UNFINISHED."""

    beta: Array
    direction: Array
    status: Array
    first_values: Array  # g at each start


def form_at_once(problem: Problem, constants: Mapping[str, Array]) -> Array:
    """FORM's beta for each row of values of the constants; NaN where that is left undecided."""
    g = LimitState(problem)
    count = len(next(iter(constants.values())))
    if discrete_names(problem):  # `form` refuses it
        return np.full(count, np.nan)
    size = max(g.block // (g.dimension + 1), 1)  # so that one pass is one block for g
    betas = []
    for first in range(0, count, size):
        rows = np.arange(first, min(first + size, count))
        betas.append(_sole_design_points(g, constants, rows))
    return np.concatenate(betas)


def _sole_design_points(g: LimitState, constants: Mapping[str, Array], rows: Array) -> Array:
    """Beta of the rows in which `find_design_points` would find one point and give no warning."""
    found = search_at_once(_of_rows(g, constants, rows), np.zeros((len(rows), g.dimension)))
    # A beta of the wrong sign belongs to the far side of a bounded failure region.
    good = (found.status == Status.CONVERGED) & (found.beta * found.first_values >= 0)
    rows = rows[good]
    beta = found.beta[good]
    direction = found.direction[good]

    # A row stands if its suspects are few, lie farther out, and all lead back to its point.
    probes = probe(_of_rows(g, constants, rows), direction, beta)
    doubtful = probes.bent | (probes.suspect.sum(axis=1) > FEW_SUSPECTS)
    owners, which = np.nonzero(probes.suspect & ~doubtful[:, None])
    if len(owners):
        suspects = probes.points[owners, which]
        known = beta[owners, None] * direction[owners]
        again = search_at_once(_of_rows(g, constants, rows[owners]), suspects, known)
        nearer = np.vecdot(suspects, suspects) < beta[owners] ** 2
        doubtful[owners[nearer | (again.status != Status.KNOWN)]] = True

    betas = np.full(len(good), np.nan)
    betas[good] = np.where(doubtful, np.nan, beta)
    return betas


def _of_rows(g: LimitState, constants: Mapping[str, Array], rows: Array) -> Batch:
    """g for searches of which the i-th has the constants of `rows[i]`."""

    def batch(points: Array, searches: Array) -> Array:
        each = points.shape[1]
        own = {name: np.tile(values[rows[searches]], each) for name, values in constants.items()}
        return g(points.swapaxes(0, 1), own).T  # every search's first point, then every second

    return batch


@np.errstate(all="ignore")  # an undefined or flat g gives NaN, which the search judges
def search_at_once(g: Batch, starts: Array, known: Array | None = None) -> Ends:
    """What `search` finds from each row of `starts` with the default settings, if it is quick."""
    count = len(starts)
    rows = np.arange(count)  # of the searches that are still going
    here = _linearised(g, _columns(starts), rows)
    ends = Ends(np.zeros(count), np.zeros(starts.shape), np.full(count, Status.UNFINISHED), here.g)
    length = ihlrf.first_length(here, 1.0)
    leap = np.zeros_like(here.u)

    for _ in range(PASSES):
        ended = ihlrf.has_converged(here, SETTINGS.last_move)
        ends.status[rows[ended]] = Status.CONVERGED
        if known is not None:
            arrived = ihlrf.heads_for(here, known[rows].T)
            ends.status[rows[arrived]] = Status.KNOWN
            ended |= arrived
        ended |= ~here.has_plane
        if ended.any():
            ends.beta[rows[ended]] = here.beta[ended]
            ends.direction[rows[ended]] = here.alpha.T[ended]
            if ended.all():
                break
            going = np.flatnonzero(~ended)
            rows = rows[going]
            here = Iterate(*(field.take(going, axis=-1) for field in here))
            length = length[going]
            leap = leap.take(going, axis=-1)

        # One trial of each line search. If it is refused, the leap is dropped or the step halved.
        trial = _linearised(g, here.u + length * here.d + leap, rows)
        leaping = leap.any(axis=0)
        accepted = ihlrf.lowers_merit(trial, here, length)
        accepted |= leaping & ihlrf.is_closer(trial, here)
        retry = np.where(leaping, length, length / 2)
        length = np.where(accepted, ihlrf.first_length(trial, length), retry)
        leap = np.where(accepted, ihlrf.secant_leap(trial, here, length), 0)
        here = _chosen(accepted, trial, here)

    roots = np.flatnonzero(ends.status == Status.CONVERGED)
    crossing = changes_sign(g, roots, ends.beta[roots], ends.direction[roots], SETTINGS)
    ends.status[roots[~crossing]] = Status.UNFINISHED
    return ends


def _columns(points: Array) -> Array:
    """Rows of points as columns, so that each variable's values lie together."""
    return points.T.copy()


def _linearised(g: Batch, u: Array, rows: Array) -> Iterate:
    around_u = u[:, None] + _columns(stencil(len(u), SETTINGS.step))[..., None]
    value, gradient = differences(g(around_u.T, rows), len(u), SETTINGS.step)
    return ihlrf.linearise(u, value, gradient.T)


def _chosen(accepted: Array, trial: Iterate, here: Iterate) -> Iterate:
    """The trial in the columns where it was accepted, and elsewhere the iterate before it."""
    if accepted.all():
        return trial
    return Iterate(*(np.where(accepted, new, old) for new, old in zip(trial, here, strict=True)))
