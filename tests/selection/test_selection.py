import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import norm
from sklearn.linear_model import Lasso

from si_core import seeds
from si_core.design.moments import Moments
from si_core.design.objective import Quadratic
from si_core.selection.group import GroupLasso
from si_core.selection.level import penalty_levels
from si_core.selection.penalties import PENALTIES
from si_core.selection.randomizer import unit_noise
from si_core.selection.select import select
from si_core.selection.solver import solve_lasso


def problem(seed, rows, terms, sums):
    """Correlated terms, of which the last `sums` are sums of others. Column 0 is free."""
    rng = np.random.default_rng(seed)
    x = rng.standard_normal((rows, terms)) + rng.standard_normal((rows, 1))
    extra = [x[:, rng.integers(terms, size=3)] @ rng.uniform(0.3, 1, 3) for _ in range(sums)]
    x = np.column_stack([x, *extra])
    x /= np.sqrt((x**2).mean(0))
    y = x[:, :3].sum(1) + rng.standard_normal(rows)
    gram = x.T @ x
    omega = unit_noise("isotropic", gram, 1.0).root @ rng.standard_normal(len(gram))
    return x, y, gram, x.T @ y + omega, np.arange(len(gram)) == 0


def assert_stationary(gram, target, solution, slope, lam):
    residual = target - gram @ solution
    tolerance = 1e-7 * np.abs(target).max()
    np.testing.assert_allclose(
        residual[solution != 0], (slope * np.sign(solution))[solution != 0], atol=tolerance
    )
    assert np.all(np.abs(residual) <= lam + tolerance)


@settings(max_examples=300)
@given(
    st.integers(0, 10**6),
    st.integers(5, 80),
    st.integers(3, 40),
    st.integers(0, 15),
    st.floats(-2, 1.5),
)
def test_the_solution_is_optimal_whatever_the_rank(seed, rows, terms, sums, power):
    _, _, gram, target, free = problem(seed, rows, terms, sums)
    lam = 10**power * rows**0.5 * ~free
    solution = solve_lasso(gram, target, lam, free)
    assert_stationary(gram, target, solution, lam, lam)
    active = free | (solution != 0)
    assert np.linalg.matrix_rank(gram[np.ix_(active, active)]) == active.sum()
    warm = solve_lasso(gram, target, lam, free, solve_lasso(gram, target, 2 * lam, free))
    assert_stationary(gram, target, warm, lam, lam)


def test_it_agrees_with_scikit_learn():
    x, y, gram, _, _ = problem(0, 200, 30, 0)
    theirs = Lasso(10 / 200, fit_intercept=False, tol=1e-13, max_iter=100_000).fit(x, y).coef_
    ours = solve_lasso(gram, x.T @ y, np.full(30, 10.0), np.zeros(30, bool))
    np.testing.assert_allclose(ours, theirs, atol=1e-8)


@given(st.integers(0, 10**6), st.sampled_from(["mcp", "scad"]), st.integers(0, 6))
def test_concave_penalties_end_stationary_and_inside_their_pieces(seed, name, sums):
    _, _, gram, target, free = problem(seed, 100, 12, sums)
    lam = 12.0 * ~free
    penalty = PENALTIES[name]()
    picked = select(Quadratic(Moments.of(gram[None], target[None], 1.0)), penalty, lam, free)
    solution = np.zeros(len(lam))
    solution[picked.active] = picked.coefficients
    assert_stationary(
        gram, target, solution, penalty.slope(abs(solution), lam, gram.diagonal()), lam
    )
    assert np.all((picked.lower <= picked.coefficients) & (picked.coefficients <= picked.upper))


@pytest.mark.parametrize("count", [1, 5, 50])
def test_the_penalty_level_for_orthogonal_terms(count):
    free = np.arange(count + 1) == 0
    levels = penalty_levels(400 * np.eye(count + 1), 1.5, free)
    median = norm.ppf((1 + 0.5 ** (1 / count)) / 2)
    density = count * 0.5 ** (1 - 1 / count) * 2 * norm.pdf(median)
    error = 1 / (2 * density * 2000**0.5)  # of a median of 2,000 draws
    assert levels[0] == 0
    assert levels[1:] / 30 == pytest.approx(median, abs=3 * error)


def test_a_free_term_is_partialled_out_of_the_penalty_level():
    free = np.array([True, False])
    alone = penalty_levels(np.eye(2), 1.0, free)
    assert penalty_levels(np.array([[1, 0.8], [0.8, 1]]), 1.0, free) == pytest.approx(0.6 * alone)


def test_groups_of_one_give_the_lasso_and_larger_groups_enter_whole():
    x, y, _, _, _ = problem(3, 300, 12, 0)
    x = np.column_stack([np.ones(300), (x - x.mean(0)) / x.std(0)])
    gram = x.T @ x
    score = x.T @ y
    free = np.arange(13) == 0
    lasso = solve_lasso(gram, score, 30.0 * ~free, free)
    single = GroupLasso(gram, score, np.arange(13), free).solve(30.0)
    np.testing.assert_allclose(single, lasso, atol=1e-4)

    groups = (np.arange(13) + 1) // 2
    entered = (GroupLasso(gram, score, groups, free).solve(60.0) != 0)[1:].reshape(6, 2)
    assert entered[:2].all()
    assert not entered.all()
    assert (entered[:, 0] == entered[:, 1]).all()


def test_streams_are_standard_normal_and_unrelated_across_seeds_and_keys():
    keys = seeds.name_keys(["day", "days", "age"])
    draws = np.array([seeds.normals("randomization", seed, keys) for seed in range(20_000)])
    columns = np.column_stack([draws[1:], draws[:-1]])
    np.testing.assert_allclose(columns.mean(0), 0, atol=4 / 20_000**0.5)
    np.testing.assert_allclose(np.cov(columns.T), np.eye(6), atol=4 * (2 / 20_000) ** 0.5)
