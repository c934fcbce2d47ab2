"""Student's copula: the Gaussian's shape with dependence in all four corners.

A Student quantile t overflows long before its normal score is large, so it is carried as the
hyperbolic angle a = asinh(t / sqrt(df)), whose density is sech(a)^df / B(df/2, 1/2).
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from betabook.arrays import Array
from betabook.probability.copulas.gaussian import Gaussian
from betabook.probability.copulas.logspace import LOG_ROOMY, Probability, softplus

# Past this t, so many terms of the tail's asymptotic series are exact for every df.
_FAR = 30.0
_SERIES_TERMS = 12
_NEWTON_STEPS = 4  # the logarithm of the far tail is nearly a straight line in the angle
_STRAIGHT_ANGLE = 40.0  # past it, ln cosh(a) = |a| - ln 2 to every digit


@dataclass(frozen=True)
class Student(Gaussian):
    """C = T_2(x, y; theta, df), where x and y are the Student quantiles of u and v.

    Given x, the following w has Student's distribution with df + 1 degrees of freedom:

        w = (y - theta x) / sqrt((1 - theta^2) (df + x^2) / (df + 1)).

    In the angles a of x, b of y and c of w, that reads

        sinh(b) = theta sinh(a) + sqrt(1 - theta^2) cosh(a) sinh(c).

    The cdf is the Gaussian's integral with another kernel.
    """

    df: float = 4.0

    independent_at = None

    def _conditional_angle(self, a: Array, b: Array) -> Array:
        """c = asinh((sinh(b) / cosh(a) - theta tanh(a)) / sqrt(1 - theta^2))."""
        growth = np.abs(b) - _log_cosh(a)
        log_scale = np.maximum(growth, 0.0)
        mantissa = _damped_sinh(b) * np.exp(growth - log_scale)
        mantissa -= self.theta * np.tanh(a) * np.exp(-log_scale)
        return _asinh(mantissa / self._conditional_std, log_scale)

    def log_density(self, u: Probability, v: Probability) -> Array:
        """The density is t_(df+1)(w) (dw/dy) / t_df(y), with Student's density t."""
        df = self.df
        a = angle_at(u, df)
        b = angle_at(v, df)
        c = self._conditional_angle(a, b)
        constant = _log_beta(df) - _log_beta(df + 1) - math.log(self._conditional_std)
        return constant + (df + 1) * _log_cosh(b) - _log_cosh(a) - (df + 2) * _log_cosh(c)

    def h(self, u: Probability, v: Probability) -> Probability:
        """h = T_(df+1)(w), with Student's cdf T."""
        c = self._conditional_angle(angle_at(u, self.df), angle_at(v, self.df))
        return probability_at(c, self.df + 1)

    def h_inverse(self, u: Probability, p: Probability) -> Probability:
        """y = theta x + w sqrt((1 - theta^2) (df + x^2) / (df + 1)), where T_(df+1)(w) = p."""
        a = angle_at(u, self.df)
        c = angle_at(p, self.df + 1)
        log_scale = _log_cosh(a) + np.abs(c)
        mantissa = self.theta * np.tanh(a) * np.exp(-np.abs(c))
        mantissa = mantissa + self._conditional_std * _damped_sinh(c)
        return probability_at(_asinh(mantissa, log_scale), self.df)

    def _log_half_sum_and_difference(self, u: Probability, v: Probability) -> Array:
        """Of x / sqrt(df) and y / sqrt(df), by sinh a + sinh b = 2 sinh((a+b)/2) cosh((a-b)/2)."""
        a = angle_at(u, self.df)
        b = angle_at(v, self.df)
        halves = np.abs([a + b, a - b]) / 2
        log_sinh = halves + np.log(_damped_sinh(halves))
        return log_sinh + _log_cosh(halves[::-1])

    def _log_kernel(self, log_q: Array) -> Array:
        """K = (1 + Q/df)^(-df/2); the angles have already divided Q by df."""
        return -self.df / 2 * softplus(log_q)

    def tails(self) -> tuple[float, float, float]:
        """2 T_(df+1)(-sqrt((df + 1)(1 - theta) / (1 + theta))); -theta for the mixed corners."""
        ratio = (1 - self.theta) / (1 + self.theta)
        df = self.df + 1
        same, mixed = 2 * special.stdtr(df, -np.sqrt([df * ratio, df / ratio]))
        return float(same), float(same), float(mixed)


def probability_at(a: Array, df: float) -> Probability:
    """Student's cdf at an angle."""
    size = np.abs(a)
    far_angle = math.asinh(_FAR / math.sqrt(df))
    t = math.sqrt(df) * np.sinh(np.minimum(size, far_angle))
    log_tail = np.log(special.stdtr(df, -t))
    far = size > far_angle
    if far.any():
        log_tail[far], _ = _far_tail(size[far], df)
    return Probability(logit=np.copysign(np.log1p(-np.exp(log_tail)) - log_tail, a))


def angle_at(u: Probability, df: float) -> Array:
    """The angle at which Student's cdf is u. It is costly, so u remembers the latest."""
    if df in u.student_angles:
        return u.student_angles[df]
    log_tail = -softplus(np.abs(u.logit))
    log_far_tail = math.log(special.stdtr(df, -_FAR))
    t = -special.stdtrit(df, np.exp(np.maximum(log_tail, log_far_tail)))
    size = np.arcsinh(t / math.sqrt(df))
    far = log_tail < log_far_tail
    if far.any():
        # The tail falls nearly like cosh(a)^-df, which gives a start for Newton's method.
        log_cosh = _log_cosh(size[far]) + (log_far_tail - log_tail[far]) / df
        a = log_cosh + np.log1p(np.sqrt(-np.expm1(-2 * log_cosh)))  # acosh
        for _ in range(_NEWTON_STEPS):
            reached, mills_ratio = _far_tail(a, df)
            a = a + (reached - log_tail[far]) * mills_ratio
        size[far] = a
    angle = np.copysign(size, u.logit)
    u.student_angles = {df: angle}
    return angle


def _far_tail(a: Array, df: float) -> tuple[Array, Array]:
    """ln P(angle > a), and Mills's ratio of that tail to the density, for t beyond `_FAR`.

    The ratio is the hypergeometric series 2F1(1/2, 1; df/2 + 1; -1 / sinh(a)^2) / (df tanh(a)).
    """
    argument = -np.exp(-2 * a) / _damped_sinh(a) ** 2
    series = np.ones_like(a)
    for k in reversed(range(_SERIES_TERMS)):
        series = 1 + series * argument * ((2 * k + 1) / (df + 2 + 2 * k))
    mills_ratio = series / (df * np.tanh(a))
    return np.log(mills_ratio) - df * _log_cosh(a) - _log_beta(df), mills_ratio


def _log_beta(df: float) -> float:
    """ln B(df/2, 1/2)."""
    return math.log(math.sqrt(math.pi) / special.poch(df / 2, 0.5))


def _log_cosh(a: Array) -> Array:
    size = np.abs(a)
    clipped = np.minimum(size, _STRAIGHT_ANGLE)
    return np.log1p(np.sinh(clipped) ** 2) / 2 + (size - clipped)


def _damped_sinh(a: Array) -> Array:
    """sinh(a) exp(-|a|)."""
    return np.copysign(np.expm1(-2 * np.abs(a)), a) / 2


def _asinh(mantissa: Array, log_scale: Array) -> Array:
    """asinh(mantissa exp(log_scale))."""
    clipped = np.minimum(log_scale, LOG_ROOMY)
    return np.arcsinh(mantissa * np.exp(clipped)) + np.sign(mantissa) * (log_scale - clipped)
