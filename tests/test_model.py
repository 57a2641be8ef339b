"""Declaring a model: rates, layers, R0, and what is refused."""

import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from forward_cases import LABELS, MODELS, tangled_graph
from matplotlib.figure import Figure
from scipy import sparse

import epinb
from epinb import EdgeTransition, InputError, Model, NodeTransition
from epinb.models import barabasi_albert, erdos_renyi, watts_strogatz

PAIR = nx.path_graph(2)
INFECTION = EdgeTransition("S", "I", "I", PAIR)


@pytest.mark.parametrize("preset", [epinb.SIS, epinb.SIR, epinb.SEIR, epinb.SISIR])
@pytest.mark.parametrize(
    ("graph", "radius"),
    [(nx.complete_graph(7), 6), (nx.star_graph(9), 3), (nx.cycle_graph(5, nx.DiGraph), 1)],
)
def test_r0_is_tau_times_the_radius(preset, graph, radius):
    assert preset(graph, 0.3, 2.0).r0 == pytest.approx(0.15 * radius)


def test_r0_with_a_rate_for_every_link_and_node():
    rng = np.random.default_rng(0)
    rates, curing = rng.random((6, 6)), rng.uniform(1, 2, 6)
    expected = np.abs(np.linalg.eigvals(rates / curing[:, None])).max()
    assert epinb.SIS(rates, delta=curing).r0 == pytest.approx(expected)
    assert epinb.SIS(np.ones((6, 6)), rates, curing).r0 == pytest.approx(expected)


def test_r0_without_curing_or_without_cycles():
    assert epinb.SI(PAIR).r0 == np.inf
    assert epinb.SI(nx.path_graph(3, nx.DiGraph)).r0 == 0
    assert epinb.SIS(nx.empty_graph(3)).r0 == 0


def test_r0_adds_over_branches_and_infectious_stages():
    group = np.ones((1, 1))
    transitions = [
        EdgeTransition("S", "E", "I", group, 3.0),
        EdgeTransition("S", "E", "A", group, 1.0),
        NodeTransition("E", "I", 1.0),
        NodeTransition("E", "A", 3.0),
        NodeTransition("I", "R", 2.0),
        NodeTransition("A", "R", 0.5),
    ]
    assert Model(list("SEIAR"), transitions).r0 == pytest.approx(3 / 4 / 2 + 3 / 4 / 0.5)


def test_r0_needs_a_healthy_state_at_rest():
    with pytest.raises(InputError, match="at rest"):
        _ = Model(["S", "I"], [INFECTION, NodeTransition("S", "I")]).r0


def test_every_form_of_network_gives_the_same_rates():
    graph = tangled_graph()
    matrix = nx.to_numpy_array(graph)
    index = pd.Index(LABELS, dtype=object, tupleize_cols=False)
    table = pd.DataFrame(matrix, index, index).iloc[:, ::-1]
    for network in (graph, matrix, sparse.coo_matrix(matrix), table):
        np.testing.assert_allclose(epinb.SIS(network, 2).rates["beta"].toarray(), 2 * matrix)
    assert list(epinb.SIS(table).nodes) == LABELS
    ignored = epinb.SIS(graph, weight=None).rates["beta"].toarray()
    np.testing.assert_array_equal(ignored, matrix > 0)


def test_a_rate_per_node_belongs_to_the_receiver():
    model = epinb.SIS(nx.path_graph("ab"), {"b": 5, "a": 2}, pd.Series({"b": 1, "a": 3}))
    assert model.rates["beta"].toarray().tolist() == [[0, 5], [2, 0]]
    assert model.rates["delta"].tolist() == [3, 1]


def test_a_model_shares_nothing_with_its_caller():
    matrix = sparse.csr_array(np.ones((2, 2)))
    model = epinb.SIS(matrix, 3.0)
    assert matrix.data.tolist() == [1] * 4
    matrix.data[:] = model.rates["beta"].data[:] = 0
    assert model.r0 == pytest.approx(6)


def test_layers_may_cover_different_nodes():
    layers = [EdgeTransition("S", "I", "I", nx.DiGraph([link])) for link in ("ab", "ca", "ab")]
    model = Model(["S", "I"], layers)
    assert list(model.nodes) == ["a", "b", "c"] and len(model.rates) == 3
    assert sorted(model.graph.edges(data="weight")) == [("a", "b", 2), ("c", "a", 1)]


@pytest.mark.parametrize("name", MODELS)
def test_copies_of_a_model_are_the_same_model(name):
    model = MODELS[name]()
    for copy in (model.with_rates({}), pickle.loads(pickle.dumps(model))):
        pd.testing.assert_frame_equal(copy.to_frame(), model.to_frame())
        assert copy.nodes.equals(model.nodes) and repr(copy) == repr(model)


def test_the_drawing_names_every_compartment_and_transition():
    model = MODELS["three"]()
    ax = model.plot(Figure().add_subplot())
    assert {text.get_text() for text in ax.texts} == {*model.compartments, *model.rates}
    assert len(ax.patches) == 5


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Model(["S"], [INFECTION]), "two or more"),
        (lambda: Model(["S", "S"], [INFECTION]), "distinct"),
        (lambda: Model(["S", "X"], [INFECTION]), "'I'"),
        (lambda: Model(["S", "I"], []), "EdgeTransition"),
        (lambda: Model(["S", "I"], [("S", "I")]), "NodeTransition"),
        (lambda: Model(["S", "I"], [INFECTION, NodeTransition("I", "I")]), "changes nothing"),
        (lambda: Model(["S", "I"], [INFECTION], infected="S"), "infected"),
        (lambda: Model(["S", "I"], [INFECTION], nodes=2), "nodes"),
        (lambda: epinb.SIS(PAIR, beta=-1), "beta"),
        (lambda: epinb.SIS(PAIR, beta="fast"), "beta"),
        (lambda: epinb.SIS(PAIR, beta=None), "beta"),
        (lambda: epinb.SIS(np.full((2, 2), 1e300), beta=1e300), "at most 1e100"),
        (lambda: epinb.SIS(PAIR, delta=[1, 2, 3]), "delta"),
        (lambda: epinb.SIS(PAIR, delta={0: 1}), "no value for 1"),
        (lambda: epinb.SIS(PAIR, weight="flow"), "flow"),
        (lambda: epinb.SIS(PAIR).with_rates({"gamma": 1}), "beta"),
        (lambda: epinb.SIS(PAIR).with_rates({"beta": 0.3}), "a rate on each link"),
        (lambda: epinb.Model(["S", "I"], np.array(1.0)), "transitions"),
    ],
)
def test_bad_models_are_refused(build, message):
    with pytest.raises(InputError, match=message):
        build()


@pytest.mark.parametrize(
    ("family", "arguments"),
    [(erdos_renyi, (20, 0.1)), (watts_strogatz, (20, 2, 0.9)), (barabasi_albert, (20, 1))],
)
def test_random_graphs_are_connected_and_seeded(family, arguments):
    graphs = [family(*arguments, seed=seed) for seed in (0, 0, 1, np.random.default_rng(2))]
    assert all(nx.is_connected(graph) and list(graph) == list(range(20)) for graph in graphs)
    assert graphs[0].edges == graphs[1].edges != graphs[2].edges


def test_random_graphs_have_the_links_asked_for():
    assert watts_strogatz(50, 8, seed=0).size() == 200
    assert barabasi_albert(50, 3, core=10, seed=0).size() == 45 + 40 * 3
    assert abs(erdos_renyi(200, 0.1, seed=0).size() - 1990) < 4 * (1990 * 0.9) ** 0.5
    assert len(erdos_renyi(1, 0.5)) == 1


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda: erdos_renyi(1000, 0.001), "hardly ever"),
        (lambda: erdos_renyi(10**7, 0.5), "memory"),
        (lambda: erdos_renyi(5, 1e-20), "hardly ever"),
        (lambda: erdos_renyi(10, 1.5), "p is"),
        (lambda: watts_strogatz(10, 3), "even"),
        (lambda: watts_strogatz(10, 10), "degree"),
        (lambda: barabasi_albert(10, 3, core=2), "core"),
        (lambda: barabasi_albert(10, 2, seed=-1), "seed"),
    ],
)
def test_impossible_random_graphs_are_refused(draw, message):
    with pytest.raises(InputError, match=message):
        draw()


def test_a_graph_of_rates_is_read_by_link_and_not_as_its_labels():
    rates = nx.DiGraph([(1, 0, {"weight": 3.0}), (0, 1, {"weight": 5.0})])
    found = epinb.SIS(nx.path_graph(2), beta=rates).rates["beta"]
    assert found.toarray().tolist() == [[0, 5], [3, 0]]
