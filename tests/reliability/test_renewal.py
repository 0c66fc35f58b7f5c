import math

import numpy as np
import pytest
from scipy import special, stats

from optmaint.reliability.lifetimes import Lifetime
from optmaint.reliability.renewal import renewal_function

ACCURATE = {"rel": 1e-6, "abs": 0}


@pytest.mark.parametrize("shape", [0.3, 0.5, 1, 1.3, 2, 4, 25, 400])
@pytest.mark.parametrize("scale", [1e-3, 1e9])
def test_gamma_lives_match_the_sum_of_their_convolutions(shape, scale):
    times = shape * np.geomspace(1e-4, 300, 60)
    exact = special.gammainc(shape * np.arange(1, 3000)[:, None], times).sum(axis=0)
    assert renewal_function(Lifetime("gamma", shape, scale), times * scale) == pytest.approx(exact, **ACCURATE)


@pytest.mark.parametrize("shape", [0.5, 0.8, 1.5, 3.3, 8])
def test_weibull_lives_match_the_power_series_of_smith_and_leadbetter(shape):
    moments = [math.gamma(n * shape + 1) / math.factorial(n) for n in range(21)]
    terms = [0.0]
    for n in range(1, 21):
        terms.append(moments[n] - sum(moments[j] * terms[n - j] for j in range(1, n)))
    times = np.geomspace(1e-3, 1.5, 20) ** (1 / shape)
    exact = sum(-((-1) ** n) * terms[n] * times ** (n * shape) / math.gamma(n * shape + 1) for n in range(1, 21))
    assert renewal_function(Lifetime("weibull", shape, 1), times) == pytest.approx(exact, **ACCURATE)


def test_a_lognormal_life_reaches_its_asymptote():
    life = stats.lognorm(0.6, scale=7)
    times = life.mean() * np.array([60, 1e4, 1e9])
    line = times / life.mean() + (life.var() / life.mean() ** 2 - 1) / 2
    assert renewal_function(Lifetime("lognormal", 0.6, 7), times) == pytest.approx(line, **ACCURATE)


def test_a_scipy_distribution_with_corners_matches_its_closed_form():
    times = np.array([0.1, 0.5, 0.95])
    assert renewal_function(Lifetime(stats.uniform(0, 1)), times) == pytest.approx(np.expm1(times), **ACCURATE)
