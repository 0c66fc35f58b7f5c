"""Maximum-likelihood lifetimes from records with suspensions, counts and late entry."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from optmaint.core.arrays import Array
from optmaint.errors import InputError
from optmaint.reliability.lifetimes import Lifetime, Lifetimes

_SHAPES = (1e-3, 1e4)


@dataclass(frozen=True)
class Sample:
    """Each line is `units` units watched from age `entries` to age `ages`, at which `failures` of them failed."""

    ages: Array
    entries: Array
    units: Array
    failures: Array

    def log_likelihood(self, lifetime: Lifetime) -> float:
        life, failed = Lifetimes([lifetime]), self.failures > 0
        with np.errstate(all="ignore"):
            hazards = life.cumulative_hazard([self.ages])[0] - life.cumulative_hazard([self.entries])[0]
            total = self.failures[failed] @ np.log(life.hazard([self.ages[failed]])[0]) - self.units @ hazards
        return float(total) if np.isfinite(total) else -math.inf


@dataclass(frozen=True)
class Fit:
    """`errors` are the standard errors of log shape and log scale, from the observed information."""

    lifetime: Lifetime
    errors: tuple[float, float]
    log_likelihood: float

    @property
    def aic(self) -> float:
        return 2 * (1 if self.lifetime.distribution == "exponential" else 2) - 2 * self.log_likelihood

    def interval(self, parameter: int, confidence: float) -> tuple[float, float]:
        """For the shape (0) or the scale (1): symmetric in the logarithm, and so never negative."""
        value = (self.lifetime.shape, self.lifetime.scale)[parameter]
        factor = math.exp(min(300.0, special.ndtri((1 + confidence) / 2) * self.errors[parameter]))
        return value / factor, value * factor


def fit_lifetime(sample: Sample, distribution: str) -> Fit:
    """Raises `InputError` where the likelihood has no maximum."""
    failures = float(sample.failures.sum())
    if not failures:
        raise InputError("has no failure, and a lifetime cannot be fitted without one")
    if distribution == "exponential":
        lifetime = Lifetime(distribution, 1.0, float(sample.units @ (sample.ages - sample.entries)) / failures)
        return Fit(lifetime, (0.0, failures**-0.5), sample.log_likelihood(lifetime))
    if sample.ages[sample.failures > 0].min() == sample.ages.max():
        raise InputError(
            f"has too few distinct ages to fit a shape: every failure is at {sample.ages.max():g}, and nothing "
            "outlived that. Only the exponential distribution can be fitted"
        )
    weibull = _weibull(sample)
    lifetime = weibull if distribution == "weibull" else _climb(sample, distribution, weibull)
    return Fit(lifetime, _errors(sample, lifetime, weibull.shape), sample.log_likelihood(lifetime))


def _no_maximum(distribution: str) -> InputError:
    return InputError(
        f"has no most likely {distribution} lifetime: ever more extreme ones fit better. Try another distribution"
    )


def _weibull(sample: Sample) -> Lifetime:
    """For any shape the best scale has a formula. That leaves one falling score, and its root is the maximum."""
    oldest, failures = sample.ages.max(), sample.failures.sum()
    logs, late = np.log(sample.ages / oldest), sample.entries > 0
    watched = np.log(sample.ages[late] / sample.entries[late])

    def exposures(shape: float) -> tuple[Array, Array]:
        """Each line's cumulative hazard at scale `oldest`, and the slope of its logarithm in the shape."""
        hazards, slopes = sample.units * np.exp(shape * logs), logs.copy()
        hazards[late] *= -np.expm1(-shape * watched)
        slopes[late] += watched / np.expm1(np.minimum(shape * watched, 700))
        return hazards, slopes

    def score(log_shape: float) -> float:
        hazards, slopes = exposures(math.exp(log_shape))
        return float(math.exp(-log_shape) + sample.failures @ logs / failures - hazards @ slopes / hazards.sum())

    low, high = np.log(_SHAPES)
    if not score(low) > 0 > score(high):
        raise _no_maximum("weibull")
    shape = math.exp(optimize.brentq(score, low, high, xtol=1e-14))
    log_scale = math.log(oldest) + math.log(exposures(shape)[0].sum() / failures) / shape
    if abs(log_scale) > 600:
        raise _no_maximum("weibull")
    return Lifetime("weibull", shape, math.exp(log_scale))


def _climb(sample: Sample, distribution: str, weibull: Lifetime) -> Lifetime:
    """Search over the shape and the age at which the data pin the hazard down: nearly independent directions."""
    typical = math.exp(sample.failures @ np.log(sample.ages) / sample.failures.sum())
    hazard = (typical / weibull.scale) ** weibull.shape

    def lifetime(point: Array) -> Lifetime:
        shape, stretch = np.exp(np.clip([point[0], point[1] / weibull.shape], -30, 30)).tolist()
        at_scale_1 = float(Lifetimes([Lifetime(distribution, shape)]).age_at_hazard(hazard)[0])
        return Lifetime(distribution, shape, typical * stretch / at_scale_1 if 0 < at_scale_1 < math.inf else math.nan)

    def loss(point: Array) -> float:
        return min(-sample.log_likelihood(lifetime(point)), 1e300)

    point = np.array([math.log(weibull.shape) * (-1 if distribution == "lognormal" else 1), 0.0])
    for size in (0.5, 0.01):
        options = {"initial_simplex": point + size * np.eye(3, 2, -1), "xatol": 1e-8, "fatol": np.inf}
        point = optimize.minimize(loss, point, method="Nelder-Mead", options=options).x
    best = lifetime(point)
    if not (_SHAPES[0] < best.shape < _SHAPES[1] ** 2 and 1e-200 < best.scale < 1e200):
        raise _no_maximum(distribution)
    return best


def _errors(sample: Sample, best: Lifetime, steepness: float) -> tuple[float, float]:
    steps = np.array([1e-4, 1e-4 / steepness])

    def height(shift: Array) -> float:
        shape, scale = (np.exp(shift * steps) * [best.shape, best.scale]).tolist()
        return sample.log_likelihood(best._replace(shape=shape, scale=scale))

    information = -_second_differences(height) / np.outer(steps, steps)
    if not np.isfinite(information).all() or np.linalg.det(information) <= 0 or information[0, 0] <= 0:
        raise _no_maximum(best.distribution)
    shape_error, scale_error = np.sqrt(np.diag(np.linalg.inv(information))).tolist()
    return shape_error, scale_error


def _second_differences(height: Callable[[Array], float]) -> Array:
    axes = np.eye(2)
    return np.array(
        [[(height(a + b) - height(a - b) - height(b - a) + height(-a - b)) / 4 for a in axes] for b in axes]
    )
