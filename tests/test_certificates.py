"""A node of an undirected, unweighted network is never identified and wrong."""

import warnings
from itertools import product

import networkx as nx
import numpy as np
import pytest
from scipy import sparse

import epinb
from epinb._internals.certificate import Candidate, certify
from epinb._internals.error_model import Transitions
from epinb._internals.reduced_system import KnownRates, reduce_system
from epinb.reconstruction.homogeneous import HOMOGENEOUS_METHODS, solve_homogeneous

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

GRAPHS = [
    nx.cycle_graph(8),
    nx.star_graph(7),
    nx.complete_bipartite_graph(2, 5),
    nx.gnm_random_graph(12, 30, seed=0),
    nx.barabasi_albert_graph(14, 1, seed=0),
    nx.disjoint_union_all([nx.path_graph(4), nx.complete_graph(3), nx.empty_graph(1)]),
]
STARTS = [
    lambda size, rng: rng.random(size),
    lambda size, rng: 0.01 * rng.random(size),
    lambda size, rng: np.full(size, rng.random()),
    lambda size, rng: np.eye(size)[rng.integers(size)],
]
FLAWS = {
    "exact": lambda v, rng: v,
    **{f"{d} digits": lambda v, rng, d=d: v.round(d) for d in (2, 4, 7, 10)},
    "single precision": lambda v, rng: v.astype(np.float32).astype(float),
    "counts": lambda v, rng: (v * 4321).round() / 4321,
    "measurement errors": lambda v, rng: v + rng.normal(0, 1e-4, v.shape),
    "relative errors": lambda v, rng: v * rng.normal(1, 1e-4, v.shape),
    "uneven errors": lambda v, rng: v + rng.normal(0, np.logspace(-7, -4, v.shape[1]), v.shape),
    "model errors": lambda v, rng: v,
}


def system_of(run):
    v = run["I"].to_numpy()
    return reduce_system(Transitions(v[:-1], v[1:], 1 - v[:-1]))


@pytest.mark.parametrize("flaw", FLAWS)
def test_never_identified_and_wrong(flaw):
    rng, identified, wrong = np.random.default_rng(list(FLAWS).index(flaw)), 0, 0
    for graph, start in product(GRAPHS, STARTS):
        beta, steps = 1.5 * epinb.models.epidemic_threshold(graph), rng.choice([1, 3, 10, 100])
        options = {"steps": steps, "dt": 0.1, "noise": 1e-4 * (flaw == "model errors"), "seed": rng}
        runs = [
            epinb.iterate(epinb.SIS(graph, beta), initial=start(len(graph), rng), **options)
            for _ in range(rng.choice([1, 2, 6]))
        ]
        tables = np.stack([FLAWS[flaw](run["I"].to_numpy(), rng).clip(0, 1) for run in runs])
        rates = {"beta_T": 0.1 * beta, "delta_T": 0.1} if rng.random() < 0.5 else {}
        before, after = np.vstack(tables[:, :-1]), np.vstack(tables[:, 1:])
        found = solve_homogeneous(before, after, method=rng.choice(HOMOGENEOUS_METHODS), **rates)
        right = (found.adjacency.toarray() == nx.to_numpy_array(graph)).all(axis=1)
        assert right[found.identified].all()
        identified, wrong = identified + found.identified.sum(), wrong + (~right).sum()
    assert identified and wrong  # The sweep met both


@pytest.mark.parametrize(
    "start", [[0.5, 0, 0, 0], [0.2] * 4, [0.1, 0.4, 0.1, 0.4], [0.3, 0, 0, 0.6]]
)
@pytest.mark.parametrize("graph", [nx.cycle_graph(4), nx.Graph([(0, 1), (2, 3)]), nx.star_graph(3)])
def test_no_rival_network_gets_a_certificate(graph, start):
    """All 63 networks on four nodes, each with the rate that suits it best."""
    system = system_of(epinb.iterate(epinb.SIS(graph, 0.9), initial=start, steps=30))
    truth, pairs = nx.to_numpy_array(graph), np.triu_indices(4, 1)
    for links in list(product([0.0, 1.0], repeat=6))[1:]:
        rival = np.zeros((4, 4))
        rival[pairs] = rival.T[pairs] = links
        beta_T = system.refit(rival @ system.design, slice(None), KnownRates(None, 0.1))[0]
        candidate = Candidate(system, sparse.csr_array(rival), beta_T)
        identified = certify(candidate, False, ~np.eye(4, dtype=bool))
        assert (rival == truth)[identified].all()


def test_nodes_never_infected_do_not_stop_the_others():
    graph = nx.disjoint_union(nx.path_graph(5), nx.path_graph(2))
    fit = epinb.reconstruct(epinb.iterate(epinb.SIS(graph, 0.8), infected=[0]), homogeneous=True)
    assert fit.identified.tolist() == [True] * 5 + [False] * 2
    assert "never infected" in fit.advice


def test_no_spread_identifies_nothing_unless_beta_is_given():
    run = epinb.iterate(epinb.SIS(nx.empty_graph(4), 1.0), initial=[0.1, 0.3, 0.5, 0.7], steps=30)
    unknown, given = (epinb.reconstruct(run, homogeneous=True, beta=b) for b in (None, 0.5))
    assert unknown.graph.size() == 0 == given.graph.size()
    assert not unknown.identified.any() and given.identified.all()


def test_values_rounded_to_zero_are_not_taken_as_certain():
    graph = nx.star_graph(24)
    run = epinb.iterate(epinb.SIS(graph, 0.22), infected=[22], steps=200, dt=0.0185)
    found = solve_homogeneous(
        *(run["I"].round(2).to_numpy()[k:][:200] for k in (0, 1)), beta_T=0.00407
    )
    assert (found.adjacency.toarray() == nx.to_numpy_array(graph))[found.identified].all()
    assert found.adjacency[0, 22] == 1


@pytest.mark.parametrize("source", [0, 1, 3])
def test_twins_do_not_make_up_for_a_beta_given_too_small(source):
    """Two links of half the strength, to twins, press on a leaf just as its one link does."""
    tree = nx.balanced_tree(2, 3)
    run = epinb.iterate(epinb.SIS(tree, 0.7), initial=0.3 * np.eye(15)[source], steps=200, dt=0.1)
    with warnings.catch_warnings(action="ignore", category=epinb.ConvergenceWarning):
        fit = epinb.reconstruct(run, homogeneous=True, beta=0.35, delta=1.0)
    assert not fit.identified.any()
