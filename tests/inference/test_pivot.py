from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from si_core.inference.pivot import Law, invert, probit_at
from si_core.inference.polyhedral import truncated_limits, truncated_probit


def scale(low, high):
    return st.floats(low, high).map(lambda power: 10.0**power)


@st.composite
def laws(draw):
    """From a term that was barely selected to one far from zero, and from tiny to huge noise."""
    v = draw(scale(-6, 4))
    a = draw(scale(-3, 3)) / v
    rho = draw(st.just(0.0) | scale(-3, 1.5)) / v
    reach = st.just(np.inf) | scale(-7, 1.5)
    x, g, h = (draw(st.floats(-limit, limit)) for limit in (60, 5, 4))
    values = (
        x * v**0.5,
        v,
        a,
        rho,
        g * a**0.5,
        h * rho**0.5,
        -draw(reach) * v**0.5,
        draw(reach) * v**0.5,
    )
    return Law(*(np.array([value]) for value in values))


def plain_pivot(law, theta):
    """The formula as it is written, by adaptive quadrature."""
    x, v, a, rho, g, h, lo, hi = (entry.item() for entry in law)

    def density(d):
        low = (lo - d + g / a) * a**0.5
        high = (hi - d + g / a) * a**0.5
        inside = (
            stats.norm.sf(low) - stats.norm.sf(high)
            if low > 0
            else stats.norm.cdf(high) - stats.norm.cdf(low)
        )
        return np.exp(-((d - theta + x) ** 2) / (2 * v) - rho * d**2 / 2 + h * d) * inside

    edges = v**0.5 * np.array([-12, -3, -1, -0.2, 0, 0.2, 1, 3, 12])
    parts = [integrate.quad(density, *ends, epsabs=0, epsrel=1e-9)[0] for ends in pairwise(edges)]
    return sum(parts[:4]) / sum(parts)


@pytest.mark.parametrize("a", [5.0, 200.0, 5000.0, 90_000.0])
def test_limits_solve_the_formula_as_written(a):
    law = Law(*np.array([[0.2], [0.01], [a], [20.0], [0.3 * a**0.5], [1.5], [-0.04], [0.5]]))
    found = [plain_pivot(law, theta) for theta in invert(law, np.array([1.7]))[:3, 0]]
    assert found == pytest.approx(stats.norm.cdf([0, 1.7, -1.7]), abs=1e-8)


@given(laws(), st.sampled_from([0.7, 1.645, 2.6, 6.3, 63.7, 636.6]))
def test_length_lies_within_its_bounds_and_the_p_value_agrees(law, t):
    estimate, lower, upper, at_zero = invert(law, np.array([t]))[:, 0]
    v = law.v.item()
    rho = law.rho.item()
    a = law.a.item()
    assert lower < estimate < upper
    assert 2 * t * (v * (1 + v * rho)) ** 0.5 <= (upper - lower) * (1 + 1e-6)
    assert upper - lower <= 2 * t * (v * (1 + v * (rho + a))) ** 0.5 * (1 + 1e-6)
    assert (abs(at_zero) > t) == (lower > 0 or upper < 0)
    back = probit_at(law, np.array([[estimate, lower, upper]]))[0]
    assert back == pytest.approx([0, t, -t], rel=1e-6, abs=1e-6)


def test_a_large_batch_gives_what_each_entry_gives_alone():
    rng = np.random.default_rng(0)
    ones = np.ones(900)
    a = 10 ** rng.uniform(-1, 3, 900)
    law = Law(
        rng.normal(0, 4, 900),
        ones,
        a,
        0.1 * ones,
        rng.normal(0, a**0.5),
        0 * a,
        -rng.random(900),
        np.inf * a,
    )
    together = invert(law, 1.7 * ones)
    for at in range(0, 900, 45):
        alone = invert(Law(*(entry[[at]] for entry in law)), np.array([1.7]))
        np.testing.assert_allclose(together[:, at], alone[:, 0], rtol=1e-7, atol=1e-7)


@given(
    scale(-9, 2), st.just(np.inf) | scale(-9, 2), st.sampled_from([1.645, 2.6, 12.7]), st.booleans()
)
def test_polyhedral_limits_are_finite_however_near_the_edge(near, far, t, mirrored):
    low, high = np.array([[-far], [near]] if mirrored else [[-near], [far]])
    means = truncated_limits(low, high, np.array([t]))
    assert np.isfinite(means).all()
    assert truncated_probit(low, high, means)[:, 0] == pytest.approx([0, t, -t], abs=1e-6)


@given(st.floats(-6, 6), scale(-2, 1), scale(-2, 1))
def test_polyhedral_pivot_is_a_truncated_normal(mean, below, above):
    found = truncated_probit(np.array([-below]), np.array([above]), np.array([mean]))
    expected = stats.truncnorm.cdf(0, -below - mean, above - mean, loc=mean)
    assert stats.norm.cdf(found.item()) == pytest.approx(expected, rel=1e-7)
