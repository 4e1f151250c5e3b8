"""The sandwich against a plain one that works on the rows, with the hat matrix."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from si_core.design import moments as moments_module
from si_core.design.moments import Moments
from si_core.inference.sandwich import refit


def design(seed, people, terms):
    rng = np.random.default_rng(seed)
    person = np.repeat(np.arange(people), rng.integers(2, 12, people))
    x = rng.standard_normal((len(person), terms)) * np.exp(rng.normal(0, 0.8, people))[person, None]
    return x, rng.standard_normal(len(person)), person


def moments_of(x, y, person):
    groups = [person == one for one in np.unique(person)]
    return Moments.of(
        np.array([x[g].T @ x[g] for g in groups]), np.array([x[g].T @ y[g] for g in groups]), 1.0
    )


def plain(x, y, person):
    bread = np.linalg.inv(x.T @ x)
    residual_maker = np.eye(len(y)) - x @ bread @ x.T
    loadings = []
    for one in np.unique(person):
        rows = person == one
        values, vectors = np.linalg.eigh(residual_maker[np.ix_(rows, rows)])
        root = (
            vectors * np.where(values > 1e-8, np.abs(values) + 1e-300, np.inf) ** -0.5
        ) @ vectors.T
        loadings.append(residual_maker[:, rows] @ root @ x[rows] @ bread)
    loadings = np.array(loadings).transpose(2, 0, 1)
    inner = loadings @ loadings.mT
    df = np.trace(inner, axis1=1, axis2=2) ** 2 / (inner**2).sum((1, 2))
    return ((loadings @ y) ** 2).sum(1), df


@given(st.integers(0, 10_000), st.integers(8, 40), st.integers(1, 10))
def test_variance_and_degrees_of_freedom(seed, people, terms):
    x, y, person = design(seed, people, terms)
    fit = refit(moments_of(x, y, person), np.arange(terms))
    np.testing.assert_allclose([fit.variance, fit.df], plain(x, y, person), rtol=1e-7)


def test_only_the_term_that_one_participant_determines_is_unusable():
    x, y, person = design(1, 20, 4)
    x[:, 2] *= person == 3
    fit = refit(moments_of(x, y, person), np.arange(4))
    assert fit.usable.tolist() == [True, True, False, True]
    np.testing.assert_allclose(fit.variance[fit.usable], plain(x, y, person)[0][fit.usable])


def test_working_in_slabs_changes_nothing(monkeypatch):
    moments = moments_of(*design(2, 30, 6))
    whole = refit(moments, np.arange(4))
    monkeypatch.setattr(moments_module, "_SLAB_CELLS", 100)
    parts = refit(moments, np.arange(4))
    assert parts.scores == pytest.approx(whole.scores)
    assert parts.df == pytest.approx(whole.df)
