import numpy as np
import pytest
from scipy import integrate, stats

from optmaint.reliability.lifetimes import Lifetime, Lifetimes

SCIPY = {"weibull": stats.weibull_min, "gamma": stats.gamma, "lognormal": stats.lognorm}
LIVES = [("weibull", 0.5), ("weibull", 3.3), ("gamma", 0.6), ("gamma", 7), ("lognormal", 0.4)]


@pytest.mark.parametrize("scale", [1e-3, 1, 1e9])
@pytest.mark.parametrize(("family", "shape"), LIVES)
@pytest.mark.parametrize("frozen", [False, True])
def test_every_formula_agrees_with_scipy_in_any_unit(family, shape, scale, frozen):
    reference = SCIPY[family](shape, scale=scale)
    life = Lifetimes([Lifetime(reference) if frozen else Lifetime(family, shape, scale)])
    chances = np.array([1e-12, 1e-4, 0.3, 0.9, 1 - 1e-6])
    ages = reference.ppf(chances)
    near = {"rel": 1e-8, "abs": 0}
    assert life.cdf(ages[None])[0] == pytest.approx(reference.cdf(ages), **near)
    assert life.sf(ages[None])[0] == pytest.approx(reference.sf(ages), **near)
    assert life.pdf(ages[None])[0] == pytest.approx(reference.pdf(ages), **near)
    assert life.quantile(chances[None])[0] == pytest.approx(ages, **near)
    assert life.mean()[0] == pytest.approx(reference.mean(), **near)
    area = integrate.quad(lambda x: reference.sf(x * scale), 0, ages[3] / scale, epsabs=0)[0] * scale
    assert life.restricted_mean(ages[3])[0] == pytest.approx(area, rel=1e-7, abs=0)


def test_families_mix_in_one_call_and_take_their_limits():
    lives = Lifetimes(Lifetime(family, shape, 10) for family, shape in LIVES)
    assert lives.cdf([[0, np.inf]]).tolist() == [[0, 1]] * 5
    assert lives.restricted_mean(np.inf) == pytest.approx(lives.mean())


def test_a_gamma_life_keeps_its_hazard_where_survival_underflows():
    life, x = Lifetimes([Lifetime("gamma", 2, 1)]), 5000.0
    assert life.cumulative_hazard(x)[0] == pytest.approx(x - np.log1p(x), rel=1e-13)
    assert life.hazard(x)[0] == pytest.approx(x / (1 + x), rel=1e-13)
    assert life.age_at_hazard(x - np.log1p(x))[0] == pytest.approx(x, rel=1e-12)
