"""The spectral radius against dense eigenvalues, and the forms a network may take."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, strategies as st
from scipy import sparse

from epinb import InputError
from epinb.models.threshold import epidemic_threshold, leading_eigenvector, spectral_radius


@given(st.integers(1, 160), st.floats(0.5, 5), st.integers(0, 1000))
def test_radius_of_directed_weighted_networks(size, degree, seed):
    matrix = sparse.random_array((size, size), density=min(1, degree / size), rng=seed)
    expected = np.abs(np.linalg.eigvals(matrix.toarray())).max()
    assert spectral_radius(matrix) == pytest.approx(expected, rel=1e-8, abs=1e-10)


def test_every_form_of_a_network_gives_the_same_shares():
    graph = nx.DiGraph([("a", (0, 1), {"weight": 2.0}), ((0, 1), 3), (3, "a"), (3, 3)])
    matrix = nx.to_numpy_array(graph)
    labels = pd.Index(list(graph), tupleize_cols=False)
    shares = leading_eigenvector(graph)
    assert list(shares.index) == list(graph)
    assert np.allclose(shares @ matrix, spectral_radius(graph) * shares)
    shuffled = pd.DataFrame(matrix, labels, labels).iloc[:, ::-1]
    for form in (matrix, sparse.coo_matrix(matrix), shuffled, nx.MultiDiGraph(graph)):
        assert np.allclose(leading_eigenvector(form), shares)


def test_weights_count_unless_switched_off():
    graph = nx.Graph([(0, 1, {"weight": 3, "hours": 5})])
    radii = [spectral_radius(graph, weight=weight) for weight in ("weight", "hours", None)]
    assert radii == [3, 5, 1]
    with pytest.raises(InputError, match="no link"):
        spectral_radius(graph, weight="hour")


def test_a_network_without_cycles_has_no_threshold():
    assert epidemic_threshold(nx.path_graph(500, nx.DiGraph)) == np.inf
    with pytest.raises(InputError, match="500 parts"):
        leading_eigenvector(nx.path_graph(500, nx.DiGraph))


@pytest.mark.parametrize(
    ("network", "message"),
    [
        (nx.Graph(), "no nodes"),
        (np.ones((2, 3)), "square"),
        ("contacts.csv", "read_network"),
        (np.array([[0, -1], [0, 0]]), "weight -1 on the link 0 -> 1"),
        (nx.Graph([("a", "b", {"weight": np.nan})]), "weight nan on the link 'a' -> 'b'"),
        (nx.Graph([("a", "b", {"weight": "high"})]), "not a number"),
        (pd.DataFrame(np.eye(2), ["a", "b"], ["a", "c"]), "'c'"),
    ],
)
def test_bad_networks_are_refused_with_the_cause(network, message):
    with pytest.raises(InputError, match=message):
        spectral_radius(network)


@pytest.mark.parametrize("size", [90, 1000])
def test_a_river_that_flows_mostly_one_way(size):
    river = sparse.diags_array([1.0, 0.1], offsets=[1, -1], shape=(size, size))
    angle, towns = np.pi / (size + 1), np.arange(1, size + 1)
    assert spectral_radius(river) == pytest.approx(2 * 0.1**0.5 * np.cos(angle), rel=1e-12)
    shares = 10 ** ((towns - size) / 2) * np.sin(angle * towns)
    np.testing.assert_allclose(leading_eigenvector(river), shares / shares.sum(), atol=1e-10)


@pytest.mark.parametrize("size", [90, 1000])
def test_a_one_way_ring_has_the_geometric_mean_of_its_weights(size):
    for logs in (np.random.default_rng(0).normal(0, 3, size), -70.0 * (np.arange(size) == 0)):
        ring = sparse.csr_array((np.exp(logs), (range(size), np.roll(range(size), -1))))
        assert spectral_radius(ring) == pytest.approx(np.exp(logs.mean()), rel=1e-12)
