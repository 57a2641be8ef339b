"""Undirected, unweighted reconstruction: solvers against cvxpy, and exact answers."""

import cvxpy as cp
import joblib
import networkx as nx
import numpy as np
import pytest
from hypothesis import given, strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from scipy.optimize import lsq_linear

import epinb
from epinb._internals.active_set import box_least_squares
from epinb._internals.error_model import Transitions
from epinb._internals.reduced_system import reduce_system
from epinb._internals.symmetric_fit import alternate, symmetric_fit
from epinb.linear import nimfa_experiment
from epinb.models import barabasi_albert, erdos_renyi, watts_strogatz
from epinb.reconstruction import score
from epinb.reconstruction.basis_pursuit import variance_threshold
from epinb.reconstruction.homogeneous import HOMOGENEOUS_METHODS, solve_homogeneous

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def outbreaks(graph, count=1, steps=60, **options):
    options = {"r0": 1.5, "dt": 0.1, "initial": "uniform", "seed": 0} | options
    return nimfa_experiment(graph, outbreaks=count, steps=steps, **options)


def assert_exact(model, fit):
    assert score(model, fit).link_error == 0
    assert fit.beta == pytest.approx(model.rates["beta"].max(), rel=1e-7)
    assert fit.delta == pytest.approx(1, rel=1e-7)


@given(
    unknowns=st.integers(1, 150),
    equations=st.integers(1, 25),
    upper=st.sampled_from([0.02, 1.0, np.inf]),
    seed=st.integers(0, 1000),
)
def test_active_set_matches_scipy(unknowns, equations, upper, seed):
    rng = np.random.default_rng(seed)
    rows, target = rng.normal(0.5, 1, (unknowns, equations)), rng.normal(0, 2, equations)
    rows[-1] = rows[0] * rng.integers(2)  # A twin, or a node that is never infected
    x, residual, converged = box_least_squares(rows, target, upper)
    assert converged and x.min() >= 0 and x.max() <= upper
    np.testing.assert_allclose(residual, target - x @ rows, atol=1e-8)
    assert residual @ residual / 2 <= lsq_linear(rows.T, target, (0, upper), "bvls").cost + 1e-9


@pytest.mark.parametrize(("shrink", "lid"), [(0.002, 1.0), (0.0, 0.03)])
def test_admm_matches_cvxpy_when_nothing_fits(shrink, lid):
    model = epinb.SIS(watts_strogatz(10, 4, seed=0), 0.3)
    rng = np.random.default_rng(0)
    v = epinb.iterate(model, initial=rng.random(10), steps=300, noise=0.01, seed=0)["I"].to_numpy()
    fit = symmetric_fit(reduce_system(Transitions(v[:-1], v[1:], 1 - v[:-1])), 0.01)
    off_diagonal = 1 - np.eye(10)
    fast, converged = alternate(
        fit, lambda w: (w - shrink).clip(0, lid) * off_diagonal, 1e-9, 20000
    )

    w = cp.Variable((10, 10), symmetric=True)
    misfit = cp.sum_squares((w @ fit.directions - fit.targets) @ np.diag(fit.trust**0.5)) / 2
    objective = cp.Minimize(1e4 * (shrink * cp.sum(w) + misfit))
    cp.Problem(objective, [w >= 0, w <= lid * off_diagonal]).solve(solver="CLARABEL")
    assert converged
    np.testing.assert_allclose(fast, w.value, atol=2e-5)


def test_variance_threshold_matches_its_definition():
    rng = np.random.default_rng(0)
    values = np.sort(np.append(rng.normal(0, 0.2, 80), rng.normal(1, 0.2, 20)))[::-1]
    by_definition = min(range(1, 100), key=lambda k: values[:k].var() + values[k:].var())
    assert variance_threshold(values) == by_definition


@pytest.mark.parametrize("method", HOMOGENEOUS_METHODS)
@pytest.mark.parametrize("known", [(), ("beta",), ("delta",), ("beta", "delta")])
def test_every_method_finds_a_disconnected_network(method, known):
    graph = nx.disjoint_union_all([nx.house_graph(), nx.star_graph(5), nx.empty_graph(2)])
    model, runs = outbreaks(graph, 8, steps=5)
    rates = {"beta": model.rates["beta"].max(), "delta": 1.0}
    fit = epinb.reconstruct(runs, method=method, homogeneous=True, **{k: rates[k] for k in known})
    assert_exact(model, fit)
    assert fit.identified.all() and not fit.advice


@pytest.mark.parametrize(
    ("graph", "count", "method"),
    [
        (watts_strogatz(100, 20, seed=0), 1, "exact_recovery"),
        (barabasi_albert(300, 3, seed=0), 1, "exact_recovery"),
        (watts_strogatz(100, 40, seed=0), 1, "joint_bounded"),
        (erdos_renyi(100, 0.2, seed=0), 2, None),
    ],
)
def test_outbreaks_from_small_states(graph, count, method):
    model, runs = nimfa_experiment(graph, outbreaks=count, dt=0.1, seed=0)
    fit = epinb.reconstruct(runs, homogeneous=True)
    assert_exact(model, fit)
    assert method in (None, fit.method)


@pytest.mark.needs_data("networks/out.contiguous-usa")
def test_usa_from_one_outbreak():
    model, runs = outbreaks(epinb.datasets.network("usa"), steps=600)
    fit = epinb.reconstruct(runs, homogeneous=True)
    assert_exact(model, fit)
    assert fit.identified.all()


@pytest.mark.parametrize("method", ["auto", "bounded"])
def test_result_does_not_depend_on_n_jobs(method):
    runs = outbreaks(watts_strogatz(70, 8, seed=0), steps=12)[1]
    with joblib.parallel_config("threading"):
        one, two = (epinb.reconstruct(runs, "SIS", method, True, n_jobs=n) for n in (1, 2))
    assert one.weights.equals(two.weights) and one.identified.equals(two.identified)


@pytest.mark.parametrize("method", HOMOGENEOUS_METHODS)
def test_fully_infected_nodes(method):
    graph = nx.lollipop_graph(4, 3)
    model = epinb.SIS(graph, 0.5)
    runs = [epinb.iterate(model, infected=seeds, steps=40) for seeds in ([0], [1, 6], [2, 4])]
    assert_exact(model, epinb.reconstruct(runs, method=method, homogeneous=True))


@pytest.mark.parametrize("method", HOMOGENEOUS_METHODS)
@pytest.mark.filterwarnings("ignore::epinb.ConvergenceWarning")
def test_a_node_that_stays_infected_is_found_from_its_neighbours(method):
    graph = nx.path_graph(5)
    start = np.array([0.1, 0.3, 1, 0.05, 0.2])
    run = epinb.iterate(epinb.SIS(graph, 0.4, delta=0.0), initial=start, steps=40)
    fit = epinb.reconstruct(run, method=method, homogeneous=True)
    assert score(graph, fit).link_error == 0 and fit.identified.all()


def test_an_outbreak_on_an_isolated_node_does_not_hide_the_others():
    graph = nx.disjoint_union(nx.path_graph(5), nx.empty_graph(1))
    runs = [epinb.iterate(epinb.SIS(graph, 0.5), infected=[i], steps=10) for i in (5, 0)]
    fit = epinb.reconstruct(runs, homogeneous=True)
    assert score(graph, fit).link_error == 0 and fit.identified.all()


def test_twins_are_not_taken_for_one_link_of_twice_the_weight():
    model = epinb.SIS(nx.complete_graph(8), 0.3)
    assert_exact(model, epinb.reconstruct(epinb.iterate(model, infected=[0]), homogeneous=True))


@pytest.mark.parametrize("method", HOMOGENEOUS_METHODS)
@pytest.mark.filterwarnings("ignore::epinb.ConvergenceWarning")
def test_forbidden_links_are_never_reported(method):
    graph = nx.cycle_graph(6)
    fit = epinb.reconstruct(outbreaks(graph, 2)[1], "SIS", method, True, forbidden=[(0, 1)])
    assert not fit.graph.has_edge(0, 1) and not fit.identified[[0, 1]].any()


@pytest.mark.filterwarnings("ignore::epinb.ConvergenceWarning")
@pytest.mark.parametrize(("count", "steps", "digits"), [(1, 5, 16), (1, 100, 4), (6, 20, 2)])
def test_auto_is_at_least_as_accurate_as_the_published_methods(count, steps, digits):
    graph = watts_strogatz(30, 6, seed=0)
    tables = [run["I"].round(digits) for run in outbreaks(graph, count, steps)[1]]
    auto, *published = (
        score(graph, epinb.reconstruct(tables, method=method, homogeneous=True)).link_error
        for method in HOMOGENEOUS_METHODS
    )
    assert auto <= min(published) and max(published) > 0.3


@pytest.mark.parametrize(
    "graph", [nx.cycle_graph(15), nx.grid_2d_graph(5, 5), nx.balanced_tree(2, 3)]
)
def test_a_symmetric_outbreak_gives_a_network_that_fits(graph):
    run = epinb.iterate(epinb.SIS(graph, 0.45), initial={next(iter(graph)): 0.5}, steps=100)
    fit = epinb.reconstruct(run, homogeneous=True)
    again = epinb.iterate(fit.model, initial=run["I"].iloc[0], steps=100, dt=0.1)
    np.testing.assert_allclose(again["I"], run["I"], atol=1e-9)
    assert fit.graph.size() == graph.size() and not fit.identified.all()


def test_two_nodes_that_stay_infected_are_twins():
    graph, start = nx.path_graph(6), np.array([1, 0.1, 0.3, 0.05, 1, 0.2])
    run = epinb.iterate(epinb.SIS(graph, 0.4, delta=0.0), initial=start, steps=40)
    fit = epinb.reconstruct(run, homogeneous=True)
    assert [fit.graph.degree[node] for node in (1, 2, 3, 5)] == [2, 2, 2, 1]
    assert fit.graph.has_edge(1, 2) and not fit.identified[[0, 1, 3, 4, 5]].any()


@pytest.mark.filterwarnings("ignore::epinb.ConvergenceWarning")
@given(
    table=arrays(
        float,
        array_shapes(min_dims=2, max_dims=2, min_side=2, max_side=5),
        elements=st.sampled_from([0.0, 1.0, 0.5, 1e-300]) | st.floats(0, 1),
    ),
    method=st.sampled_from(HOMOGENEOUS_METHODS),
    beta=st.sampled_from([None, 0.1]),
)
def test_any_table_gives_a_network_or_a_message(table, method, beta):
    try:
        found = solve_homogeneous(table[:-1], table[1:], method=method, beta_T=beta)
    except epinb.InputError:
        return
    links = found.adjacency.toarray()
    assert (links == links.T).all() and not links.diagonal().any()
    assert 0 <= found.beta_T < np.inf and 0 <= found.delta_T < np.inf
