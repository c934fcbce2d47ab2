"""The joint distribution of all variables, and its map from standard normal space.

    u, independent normals  --dependence-->  z, normal scores  --marginals-->  x

Points are rows, and column i belongs to variable i in all three spaces. A variable whose
parameters are formulas of earlier ones has a score of its own, which goes through its conditional
distribution at each point.
"""

import copy
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from betabook.arrays import Array
from betabook.errors import InputError, at, suggest
from betabook.probability.marginals.conditional import Method, at_points, distinct_rows
from betabook.probability.marginals.distribution import Marginal, as_marginal
from betabook.probability.marginals.laws import Law, Lognormal, Normal, finite_exp
from betabook.probability.nataf import Correlation
from betabook.probability.vines.vine import Vine


class JointLaw:
    """The joint distribution of named variables: their marginals and their dependence.

    Every method takes points as rows, with a column for each variable in the order of `names`.
    A single point may be a flat array, and then so is the result.

    Parameters
    ----------
    variables : mapping
        Each name with its distribution: a `Marginal`, a mapping of the arguments of `marginal`,
        or a frozen continuous distribution of scipy.stats.
    dependence : Vine or Correlation, optional
        By default the variables are independent. It cannot name one whose parameters are formulas
        of other variables, but may name those others.
    constants : mapping of str to float, optional
        The values of the constants in the formulas of parameters.

    Attributes
    ----------
    names : tuple of str
        The variables, in the order of the columns.
    dimension : int
        Their number.
    marginals : dict of Marginal
        The distribution of each, by name.
    dependence : Vine, Correlation or None
        As given.
    copula : Rosenblatt, GaussianCopula or None
        The map between u and z, or None without dependence. It has `from_u`, `to_u`, `logpdf`,
        and `order`, the order in which the variables are conditioned.

    Raises
    ------
    InputError
        If a distribution is invalid, or the dependence does not suit the variables.

    Examples
    --------
    >>> import betabook
    >>> law = betabook.JointLaw(
    ...     {
    ...         "R": {"dist": "normal", "mean": 30, "std": 3},
    ...         "S": {"dist": "normal", "mean": 10, "std": 5},
    ...     },
    ...     betabook.Correlation("pearson", [("R", "S", 0.6)]),
    ... )
    >>> law.from_u([-2.0, 0.0]).round(6).tolist()  # a low R brings a low S with it
    [24.0, 4.0]
    """

    _conditional: tuple[str, ...] = ()  # the variables that have parents

    def __init__(
        self,
        variables: Mapping[str, Any],
        dependence: Vine | Correlation | None = None,
        constants: Mapping[str, float] | None = None,
    ) -> None:
        if not isinstance(variables, Mapping) or not variables:
            raise InputError("variables must give at least one name with its distribution.")
        self.marginals: dict[str, Marginal] = {}
        for name, description in variables.items():
            with at(f"variable {name!r}"):
                marginal = as_marginal(description).with_constants(constants or {}, variables)
                self._check_parents(marginal, constants or {})
                self.marginals[name] = marginal
        self.names = tuple(self.marginals)
        self.dimension = len(self.names)
        self.dependence = dependence
        if not isinstance(dependence, Vine | Correlation | None):
            raise InputError("dependence must be a Vine, a Correlation or None.")
        self._plan_columns()
        self._check_conditional()
        self.copula: Any = None
        if isinstance(dependence, Correlation):
            self.copula = dependence.transform(self.marginals)
        elif isinstance(dependence, Vine):
            self.copula = dependence.transform(self.names)

    def from_u(self, u: ArrayLike, constants: Mapping[str, ArrayLike] | None = None) -> Array:
        """Map standard normal space to the variables: the inverse Rosenblatt transform.

        Parameters
        ----------
        u : array_like
            Rows of independent standard normal values.
        constants : mapping of str to array_like, optional
            Values that replace constants in the formulas of parameters, one for each point.

        Returns
        -------
        ndarray
            The points x, in the variables' units. Each column is contiguous in memory. A variable
            is NaN where formulas give it invalid parameters.

        Examples
        --------
        >>> import betabook
        >>> law = betabook.JointLaw({"R": {"dist": "normal", "mean": 30, "std": 3}})
        >>> law.from_u([[-2.0], [1.0]]).tolist()
        [[24.0], [33.0]]
        """
        varying = self._conditional
        if constants:
            varying = tuple(
                name
                for name, marginal in self.marginals.items()
                if marginal.parents or not constants.keys().isdisjoint(marginal.constants)
            )
            if self._has_pearson(varying):
                return self._setting_by_setting(self._points(u), constants)

        # This is x_i = marginal_i.from_z(z_i), in the few calls that `_plan_columns` arranged.
        z = self.scores(u)
        x = np.multiply(z, self._scale, order="F")
        x += self._shift
        columns = x.T
        for function, index in self._steps:
            columns[index] = function(columns[index])
        if varying:
            values = {**(constants or {}), **self._columns(x)}
            scores = self._columns(z)
            for name in varying:  # in order, so that each finds its parents' values
                values[name][:] = at_points(self.marginals[name], "from_z", scores[name], values)
        return x

    def to_u(self, x: ArrayLike) -> Array:
        """Map the variables to standard normal space: the Rosenblatt transform.

        Parameters
        ----------
        x : array_like
            Rows of values, in the variables' units.

        Returns
        -------
        ndarray
            u_i = Phi^-1(F(x_i | the variables before it)), which are independent.

        Examples
        --------
        >>> import betabook
        >>> law = betabook.JointLaw({"R": {"dist": "normal", "mean": 30, "std": 3}})
        >>> law.to_u([24.0]).tolist()
        [-2.0]
        """
        z = self.to_z(x)
        if self.copula is None:
            return z
        return self.copula.to_u(np.atleast_2d(z)).reshape(z.shape)

    def scores(self, u: ArrayLike) -> Array:
        """Apply the dependence alone: the first half of `from_u`.

        Parameters
        ----------
        u : array_like
            Rows of independent standard normal values.

        Returns
        -------
        ndarray
            The dependent normal scores z, for which x_i = F_i^-1(Phi(z_i)).

        Examples
        --------
        >>> import betabook
        >>> variables = dict.fromkeys("RS", betabook.marginal("normal", mean=30, std=3))
        >>> law = betabook.JointLaw(variables, betabook.Correlation("pearson", [("R", "S", 0.6)]))
        >>> law.scores([1.0, 0.0]).round(6).tolist()
        [1.0, 0.6]
        """
        u = self._points(u)
        if self.copula is None:
            return u
        if u.ndim == 1:
            return self.copula.from_u(u[None])[0]
        return self.copula.from_u(u)

    def to_z(self, x: ArrayLike) -> Array:
        """Undo the marginals alone: the first half of `to_u`.

        Parameters
        ----------
        x : array_like
            Rows of values, in the variables' units.

        Returns
        -------
        ndarray
            The normal scores z_i = Phi^-1(F_i(x_i)), which keep the variables' dependence.

        Examples
        --------
        >>> import betabook
        >>> variables = dict.fromkeys("RS", betabook.marginal("normal", mean=30, std=3))
        >>> betabook.JointLaw(variables).to_z([33.0, 24.0]).tolist()
        [1.0, -2.0]
        """
        x = self._points(x)
        return self._of_each_marginal("to_z", x).T.reshape(x.shape)

    def logpdf(self, x: ArrayLike) -> Array:
        """The logarithm of the joint density: that of the copula plus those of the marginals.

        Parameters
        ----------
        x : array_like
            Rows of values, in the variables' units.

        Returns
        -------
        ndarray
            ln f(x) for each row, which is -inf outside the support.

        Examples
        --------
        >>> import betabook
        >>> law = betabook.JointLaw({"a": {"dist": "uniform", "lower": 0, "upper": 2}})
        >>> law.logpdf([[1.0], [3.0]]).round(4).tolist()
        [-0.6931, -inf]
        """
        x = self._points(x)
        rows = np.atleast_2d(x)
        terms = self._of_each_marginal("logpdf", rows)
        # Beside a parent that is impossible, its child may be undefined.
        log_density = np.where(np.isneginf(terms).any(axis=0), -np.inf, terms.sum(axis=0))
        if self.dependence is not None:
            if any(self.marginals[name].is_discrete for name in self.dependence.names):
                raise InputError("A copula that joins a discrete variable gives no density.")
            z = self.to_z(rows)
            inside = np.isfinite(z).all(axis=1)
            log_density[inside] += self.copula.logpdf(z[inside])
        return log_density.reshape(x.shape[:-1])[()]

    def sample(self, n: int, seed: int | np.random.Generator = 0) -> Array:
        """Draw random points.

        Parameters
        ----------
        n : int
            The number of points.
        seed : int or numpy.random.Generator, default 0
            The same seed gives the same points.

        Returns
        -------
        ndarray
            n rows, in the variables' units.

        Examples
        --------
        >>> import betabook
        >>> law = betabook.JointLaw({"R": {"dist": "lognormal", "mean": 30, "cov": 0.1}})
        >>> law.sample(1000, seed=1).shape
        (1000, 1)
        """
        return self.from_u(np.random.default_rng(seed).standard_normal((n, self.dimension)))

    def replace(self, name: str, marginal: Any) -> "JointLaw":
        """A copy in which one variable has another distribution.

        Parameters
        ----------
        name : str
            The variable.
        marginal : Marginal, mapping or frozen scipy.stats distribution
            Its new distribution.

        Returns
        -------
        JointLaw
            With the same dependence. Pearson correlations keep their stated values.

        Examples
        --------
        >>> import betabook
        >>> law = betabook.JointLaw({"R": {"dist": "normal", "mean": 30, "std": 3}})
        >>> law.replace("R", law.marginals["R"].replace(mean=35))
        R: normal(mean=35, std=3)
        """
        if name not in self.marginals:
            raise InputError(f"{name!r} is no variable. {suggest(name, self.names)}")
        return JointLaw({**self.marginals, name: marginal}, self.dependence)

    def with_constants(self, constants: Mapping[str, float]) -> "JointLaw":
        """The same with other values of the constants in the formulas of parameters.

        Parameters
        ----------
        constants : mapping of str to float
            One that is left out keeps its value.

        Returns
        -------
        JointLaw
            With the same dependence. Pearson correlations keep their stated values.

        Examples
        --------
        >>> import betabook
        >>> R = {"dist": "normal", "mean": "1.1*Rn", "std": 3}
        >>> betabook.JointLaw({"R": R}, constants={"Rn": 30}).with_constants({"Rn": 40})
        R: normal(mean=44, std=3)
        """
        changed = {}
        for name, old in self.marginals.items():
            if old.statement and old.statement.names_by_key:
                with at(f"variable {name!r}"):
                    new = old.with_constants(constants, self.marginals)
                if new is not old:
                    changed[name] = new
        if self._has_pearson(changed):
            return JointLaw(self.marginals | changed, self.dependence)
        return self.with_marginals(changed) if changed else self

    def with_marginals(self, marginals: Mapping[str, Marginal]) -> "JointLaw":
        """A quick copy with other distributions for some variables, and the same copula.

        Parameters
        ----------
        marginals : mapping of str to Marginal
            The new distributions.

        Returns
        -------
        JointLaw
            Unlike `replace`, it keeps rank correlations and lets Pearson correlations move.

        Examples
        --------
        >>> import betabook
        >>> law = betabook.JointLaw({"R": {"dist": "normal", "mean": 30, "std": 3}})
        >>> law.with_marginals({"R": betabook.marginal("normal", mean=35, std=3)})
        R: normal(mean=35, std=3)
        """
        for name in marginals:
            if name not in self.marginals:
                raise InputError(f"{name!r} is no variable. {suggest(name, self.names)}")
        if any(marginal.parents for marginal in marginals.values()):
            changed = JointLaw({**self.marginals, **marginals})  # checks the parents
            changed.dependence = self.dependence
            changed._check_conditional()
            changed.copula = self.copula
            return changed
        changed = copy.copy(self)
        changed.marginals = {**self.marginals, **marginals}
        changed._plan_columns()
        return changed

    @property
    def constants(self) -> dict[str, float]:
        """The constants that the formulas of parameters name, with their values."""
        return {k: v for each in self.marginals.values() for k, v in each.constants.items()}

    @property
    def spec(self) -> dict[str, Any]:
        """The `variables` and `dependence` of a problem file, and any `constants` they need."""
        variables = {name: marginal.spec for name, marginal in self.marginals.items()}
        spec: dict[str, Any] = {"variables": variables}
        if self.constants:
            spec["constants"] = self.constants
        if isinstance(self.dependence, Correlation):
            spec["dependence"] = self.dependence.spec
        elif isinstance(self.dependence, Vine) and self.dependence.edges:
            spec["dependence"] = {"vine": self.dependence.spec}
        return spec

    def __repr__(self) -> str:
        lines = [f"{name}: {marginal}" for name, marginal in self.marginals.items()]
        if isinstance(self.dependence, Correlation):
            kind = self.dependence.kind
            lines += [f"{a}, {b}: {kind} {value:g}" for a, b, value in self.dependence.pairs]
        elif isinstance(self.dependence, Vine):
            lines += [f"{edge.label}: {edge.copula!r}" for edge in self.dependence.edges]
        return "\n".join(lines)

    def _check_parents(self, marginal: Marginal, constants: Mapping[str, float]) -> None:
        """Refuse a formula that names anything but constants and the variables so far."""
        unknown = [name for name in marginal.parents if name not in self.marginals]
        if unknown and marginal.statement:
            name = unknown[0]
            key = next(
                key for key, names in marginal.statement.names_by_key.items() if name in names
            )
            raise InputError(
                f"{key}: {name!r} is no constant or earlier variable, and a variable's formulas "
                f"can use only those. {suggest(name, [*constants, *self.marginals])}"
            )

    def _check_conditional(self) -> None:
        """Refuse a conditional variable that the dependence names, or that is invalid as a rule."""
        if not self._conditional:
            return
        named = self.dependence.names if self.dependence else ()
        has_children = {name for each in self.marginals.values() for name in each.parents}
        medians: dict[str, float] = {}
        for name, marginal in self.marginals.items():
            if marginal.parents:
                parents = ", ".join(marginal.parents)
                if name in named:
                    raise InputError(
                        f"{name} already depends on {parents} through its parameters, and cannot "
                        "have a correlation or a copula too. Put that dependence in its formulas."
                    )
                if "tests" in marginal.spec:
                    raise InputError(
                        f"variable {name!r}: beside tests, a formula can name only constants, "
                        f"not {parents}."
                    )
                point = ", ".join(f"{each} = {medians[each]:g}" for each in marginal.parents)
                with at(f"variable {name!r}, at the median point {point}"):
                    marginal = marginal.with_constants(medians)
            if name in has_children:
                medians[name] = float(marginal.from_z(0))

    def _columns(self, points: Array) -> dict[str, Any]:
        """Each variable's column, as a view."""
        return dict(zip(self.names, np.atleast_2d(points).T, strict=True))

    def _of_each_marginal(self, method: Method, x: Array) -> Array:
        """A row for each variable, with that method's values given the earlier variables."""
        values = self._columns(x)
        rows = [
            at_points(marginal, method, values[name], values)
            if marginal.parents
            else getattr(marginal, method)(values[name])
            for name, marginal in self.marginals.items()
        ]
        return np.array(rows)

    def _has_pearson(self, names: Collection[str]) -> bool:
        """Whether a change to one of these variables changes the copula."""
        if not isinstance(self.dependence, Correlation) or self.dependence.kind != "pearson":
            return False
        return bool(names) and any(name in names for name in self.dependence.names)

    def _setting_by_setting(self, u: Array, constants: Mapping[str, ArrayLike]) -> Array:
        """`from_u` where each setting of the constants has a copula of its own."""
        rows = np.atleast_2d(u)
        names = [name for name in self.constants if name in constants]
        settings = np.column_stack([np.broadcast_to(constants[name], len(rows)) for name in names])
        x = np.full(rows.shape, np.nan, order="F")
        for setting, points in distinct_rows(settings):
            with suppress(InputError):
                law = self.with_constants(dict(zip(names, setting, strict=True)))
                x[points] = law.from_u(rows[points])
        return x.reshape(u.shape)

    def _plan_columns(self) -> None:
        """Arrange the map from z to x in few NumPy calls, since every evaluation of g pays for it.

        First all columns become shift + scale z. That completes the normal ones, gives ln x of the
        lognormal ones, and leaves the others as they are. Then each of `_steps` applies a function
        to some columns: exp to the lognormal ones, and `from_z` to those of one distribution.
        """
        self._shift = np.zeros(self.dimension)
        self._scale = np.ones(self.dimension)
        self._conditional = tuple(name for name, each in self.marginals.items() if each.parents)
        lognormal: list[int] = []
        others: dict[Law, list[int]] = {}
        for column, marginal in enumerate(self.marginals.values()):
            law = marginal.law
            if isinstance(law, Normal):
                self._shift[column] = law.mean
                self._scale[column] = law.std
            elif isinstance(law, Lognormal) and law.loc == 0:
                self._shift[column] = law.mu_ln
                self._scale[column] = law.sigma_ln
                lognormal.append(column)
            elif not marginal.parents:
                others.setdefault(law, []).append(column)
        self._steps: list[tuple[Callable[[Array], Array], slice | Array]] = [
            (law.from_z, _index(columns)) for law, columns in others.items()
        ]
        if lognormal:
            self._steps.append((finite_exp, _index(lognormal)))

    def _points(self, points: ArrayLike) -> Array:
        points = np.asarray(points, dtype=float)
        if points.ndim not in (1, 2) or points.shape[-1] != self.dimension:
            raise InputError(
                f"Points must be rows of {self.dimension} values, not of shape {points.shape}."
            )
        return points


def _index(columns: list[int]) -> slice | Array:
    """A slice where the columns are neighbours, because a slice copies nothing."""
    neighbours = columns[-1] - columns[0] == len(columns) - 1
    return slice(columns[0], columns[-1] + 1) if neighbours else np.array(columns)
