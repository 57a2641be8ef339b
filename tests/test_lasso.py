"""The LASSO agrees with cvxpy and with its conditions for an optimum, on hard designs too."""

import cvxpy as cp
import networkx as nx
import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy.optimize import nnls

from epinb import InputError
from epinb._internals.lasso_kernel import gram_path
from epinb.linear import gemf_experiment, gemf_system
from epinb.reconstruction.lasso import (
    cross_validated_lasso,
    lasso_path,
    nonnegative_lasso,
    penalty_grid,
)

RNG = np.random.default_rng(0)
DESIGN = RNG.normal(size=(12, 5))
TARGET = DESIGN @ [1, 0, 0.5, -0.5, 0.1] + 0.5 * RNG.normal(size=12)


def objective(design, target, penalty, x):
    return np.sum((target - design @ x) ** 2) + np.sum(penalty * x)


def by_duality(design, target, penalty):
    """The LASSO's dual is a least-distance problem, which is one non-negative least squares."""
    size = np.linalg.norm(target)
    bounds = (design.T @ target - penalty / 2) / size
    u = nnls(np.vstack([-design, bounds]), np.r_[0 * target, 1], maxiter=10_000)[0]
    return size * u / (1 - bounds @ u)


def hard_problem(seed):
    """Low rank, singular values over many decades, and a column that copies another or is zero."""
    rng = np.random.default_rng(seed)
    rows, columns, rank = rng.integers(1, 30, 3)
    fall = 10.0 ** (-rng.uniform(0, 2) * np.arange(rank))
    design = rng.normal(size=(rows, rank)) * fall @ rng.normal(size=(rank, columns))
    design[:, -1] = design[:, 0] * rng.choice([-1, 0, 1, 2])
    return design, design @ rng.random(columns) + rng.choice([1e-6, 1]) * rng.normal(size=rows)


@pytest.mark.parametrize("name", ["SIS", "SEIR"])
def test_epidemic_designs_agree_with_cvxpy(name):
    graph = nx.barabasi_albert_graph(40, 3, seed=0)
    data = gemf_experiment(graph, name, steps=30, noise=0.1, step_share=0.2, seed=0)
    design, target = gemf_system(*data).at(7)[:2]
    grid = penalty_grid(design, target, count=3)
    for penalty, found in zip(grid, lasso_path(design, target, grid)):
        x = cp.Variable(design.shape[1], nonneg=True)
        cost = cp.sum_squares(target - design @ x) + penalty * cp.sum(x)
        best = cp.Problem(cp.Minimize(cost)).solve("CLARABEL")
        assert best * (1 - 1e-5) < objective(design, target, penalty, found) < best * (1 + 1e-7)


@given(st.integers(0, 10**6))
def test_hard_designs_reach_the_optimum(seed):
    design, target = hard_problem(seed)
    grid = penalty_grid(design, target, span=(1, 1e-8), count=5)
    for penalty, x in zip(grid, lasso_path(design, target, grid)):
        best = objective(design, target, penalty, by_duality(design, target, penalty))
        assert (x >= 0).all()
        assert objective(design, target, penalty, x) <= best + 1e-9 * (target @ target)


def test_ordinary_problems_stay_on_the_compiled_path():
    table = np.c_[DESIGN, DESIGN[:, :2], np.zeros(12), TARGET]
    weights, penalties = np.array([0.0, 1, 1, 1, 1, 2, 1, 0]), np.geomspace(10, 1e-7, 20)
    assert gram_path(table.T @ table, weights, penalties, 30, np.empty((20, 8))) == 20


@pytest.mark.parametrize("penalty", [0, 1e-13, 1e-10])
def test_huge_terms_that_cancel_are_resolved(penalty):
    # The Gram matrix of these columns is singular in double precision.
    design = np.array([[1, -1], [0, 1e-9]])
    exact = (1 - penalty * 1e9) * 1e9
    assert np.allclose(nonnegative_lasso(design, [1, 1], penalty), exact, rtol=1e-4)


@given(st.integers(0, 10**6))
def test_weighted_solution_meets_the_conditions_for_an_optimum(seed):
    rng = np.random.default_rng(seed)
    design = rng.integers(-1, 2, (rng.integers(1, 9), 8)).astype(float)
    target, weights = rng.normal(size=len(design)), rng.choice([0, 0.5, 3], 8)
    x = nonnegative_lasso(design, target, 0.3, weights=weights)
    pull = design.T @ (target - design @ x) - 0.15 * weights
    assert pull.max() < 1e-9 and np.abs(pull * x).max() < 1e-9


@pytest.mark.parametrize("scale", [1e-150, 1e150])
def test_units_do_not_matter(scale):
    expected = nonnegative_lasso(DESIGN, TARGET, 0.5)
    assert expected.any()
    assert np.allclose(nonnegative_lasso(DESIGN * scale, TARGET * scale, 0.5 * scale**2), expected)
    units = np.array([scale, 1, 1 / scale, 1, scale])
    assert np.allclose(
        nonnegative_lasso(DESIGN * units, TARGET, 0.5, weights=units) * units, expected
    )


def test_path_keeps_the_order_of_its_penalties():
    penalties = [0.5, 0, 3, 0.5]
    expected = [by_duality(DESIGN, TARGET, penalty) for penalty in penalties]
    assert np.allclose(lasso_path(DESIGN, TARGET, penalties), expected)


def test_grid_is_that_of_the_paper():
    unit = 2 * np.abs(DESIGN.T @ TARGET).max()
    assert np.allclose(penalty_grid(DESIGN, TARGET) / np.geomspace(1e-4, 1e-8, 20), unit)
    weights, design = np.array([0, 1, 2, 1, 1]), np.abs(DESIGN)
    target = design @ np.arange(1, 6)
    (first,) = penalty_grid(design, target, span=(1.001, 1), count=1, weights=weights)
    assert not nonnegative_lasso(design, target, first, weights=weights)[1:].any()


@pytest.mark.parametrize("folds", [3, [5, 5, 5, 5, 1, 1, 1, 1, 1, 9, 9, 9], 50])
def test_cross_validation_matches_a_plain_loop(folds):
    design = np.c_[DESIGN, np.r_[1e6, np.full(11, 1e-3)]]  # One row carries the last column
    penalties = np.array([3, 1, 0.1, 1e-3, 0])
    fold = np.arange(12) % folds if np.isscalar(folds) else np.array(folds)
    errors = np.zeros(5)
    for hidden in (fold == k for k in set(fold)):
        for k, penalty in enumerate(penalties * np.mean(~hidden)):
            x = by_duality(design[~hidden], TARGET[~hidden], penalty)
            errors[k] += np.sum((TARGET[hidden] - design[hidden] @ x) ** 2) / 12
    fit = cross_validated_lasso(design, TARGET, penalties=penalties[::-1], folds=folds)
    assert np.allclose(fit.to_frame()["error"], errors, rtol=1e-6)
    assert fit.penalty == penalties[errors.argmin()]
    assert np.allclose(fit.coefficients, by_duality(design, TARGET, fit.penalty), atol=1e-8)


@pytest.mark.parametrize(
    ("design", "target"), [(0 * DESIGN, TARGET), (DESIGN, 0 * TARGET), (DESIGN[:, :0], TARGET)]
)
def test_nothing_to_explain_gives_zeros(design, target):
    zeros = [0] * design.shape[1]
    assert cross_validated_lasso(design, target).coefficients.tolist() == zeros
    assert nonnegative_lasso(design, target, 1).tolist() == zeros
    assert nonnegative_lasso(design[:0], target[:0], 1).tolist() == zeros


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: nonnegative_lasso(TARGET, TARGET, 1), "matrix"),
        (lambda: nonnegative_lasso(DESIGN, TARGET[1:], 1), "per row"),
        (lambda: nonnegative_lasso(DESIGN, TARGET * np.inf, 1), "finite"),
        (lambda: nonnegative_lasso(DESIGN, TARGET, -1), "penalty is -1"),
        (lambda: nonnegative_lasso(DESIGN, TARGET, 1, weights=-np.ones(5)), "zero or more"),
        (lambda: nonnegative_lasso([[1e-300]], [1e300], 0), "overflows"),
        (lambda: nonnegative_lasso(np.zeros((1, 10**6)), [1], 1), "memory"),
        (lambda: lasso_path(DESIGN, TARGET, []), "at least one"),
        (lambda: penalty_grid(DESIGN, TARGET, span=(1, 0)), "span"),
        (lambda: cross_validated_lasso(DESIGN[:1], TARGET[:1]), "at least two"),
        (lambda: cross_validated_lasso(DESIGN, TARGET, folds=1), "folds is 1"),
        (lambda: cross_validated_lasso(DESIGN, TARGET, folds=np.ones(12)), "one fold"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()
