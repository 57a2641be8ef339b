"""The reduction from maximum cut, against enumeration of all graphs and of all cuts."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st
from matplotlib.figure import Figure
from sis_oracle import CONTACTS, enumeration_finds_maximum_cuts, largest_cut

import epinb
from epinb import hardness
from epinb.hardness import log_likelihood, reduced_problem


def solved(inst, trace=None):
    fit = epinb.maximum_likelihood(inst.encoded if trace is None else trace, inst.beta, inst.delta)
    assert fit.optimal
    return inst.cut(fit.graph)


@pytest.mark.parametrize("contacts", CONTACTS)
@pytest.mark.parametrize("size", [1, 2, 3, 4])
def test_every_most_likely_graph_shows_a_maximum_cut(size, contacts):
    assert sum(enumeration_finds_maximum_cuts(size, contacts)) == 2 ** (size * (size - 1) // 2)


@settings(max_examples=15)
@given(size=st.integers(1, 9), density=st.floats(0, 1), seed=st.integers(0, 99))
def test_any_graph_on_any_contacts_gives_a_maximum_cut(size, density, seed):
    graph = nx.gnp_random_graph(size, density, seed)
    contacts = nx.random_labeled_tree(size + 2, seed=seed)
    contacts.add_edges_from(nx.gnp_random_graph(size + 2, seed % 3 / 3, seed).edges)
    inst = epinb.max_cut_instance(graph, contacts)
    assert nx.cut_size(graph, solved(inst)) == largest_cut(graph)
    cuts = inst.all_cuts()
    error = (cuts.log_likelihood - cuts.log_likelihood[0]) / inst.multiplicities.unit - cuts["size"]
    assert error.between(-1e-9, 1).all() and cuts["size"].max() == largest_cut(graph)


def test_the_reduced_problem_is_the_likelihood_itself():
    graph = nx.gnp_random_graph(14, 0.4, seed=0)
    inst = epinb.max_cut_instance(graph)
    counts = inst.multiplicities
    quadratic, linear = reduced_problem(inst.stage, nx.to_numpy_array(graph, dtype=int), counts)
    cuts, y = inst.all_cuts().log_likelihood, np.arange(2**14)[:, None] >> np.arange(14) & 1
    assert np.allclose((y @ quadratic * y).sum(axis=1) + y @ linear, (cuts - cuts[0]) / counts.unit)
    side = solved(inst, inst.trace)
    assert inst.cut_size(side) == nx.cut_size(graph, side) == largest_cut(graph)
    direct = log_likelihood(inst.encoded, inst.network(side), inst.beta, inst.delta)
    assert direct == pytest.approx(cuts.max(), abs=1e-6)


LABELS = ["z", ("a", 1), 0, "$x^$", frozenset({2})]
WEIGHTED = nx.Graph([(0, 1, {"weight": 5}), (1, 2), (0, 2, {"weight": 2}), (2, 3, {"weight": 3})])


@pytest.mark.parametrize(
    ("graph", "weight"),
    [
        (nx.relabel_nodes(nx.house_graph(), dict(enumerate(LABELS))), None),
        (nx.grid_2d_graph(2, 3), None),
        (nx.Graph([(3, 1), (1, 1), (0, 2)]), None),
        (nx.MultiGraph([(0, 1), (0, 1), (0, 1), (1, 2), (1, 2), (0, 2)]), None),
        (nx.DiGraph([(0, 1), (1, 0), (1, 2), (2, 0)]), None),
        (WEIGHTED, None),
        (WEIGHTED, "weight"),
    ],
)
def test_graphs_of_every_kind(graph, weight):
    inst = epinb.max_cut_instance(graph, weight=weight)
    side = solved(inst)
    assert side <= set(graph)
    size = nx.cut_size(graph, side, set(graph) - side, weight)
    assert inst.cut_size(side) == size == largest_cut(graph, weight)
    assert inst.to_frame().node.dropna().tolist() == list(graph)
    inst.plot(Figure().subplots()).figure.draw_without_rendering()


@pytest.mark.parametrize("labels", ["uvwxyz", [5, 3, 0, 1, 4, 2], [1, 2, 3, 4, 5, 6]])
def test_contacts_with_labels(labels):
    contacts, graph = nx.star_graph(labels), nx.cycle_graph("abcd")
    inst = epinb.max_cut_instance(nx.to_pandas_adjacency(graph), contacts)
    assert np.isfinite(log_likelihood(inst.trace, contacts, inst.beta, inst.delta))
    for trace in (inst.trace, pd.DataFrame(inst.trace, columns=inst.to_frame().contact)):
        assert solved(inst, trace) in ({"a", "c"}, {"b", "d"})


def test_a_long_trace_stays_encoded():
    inst = epinb.max_cut_instance(nx.cycle_graph(100))
    assert inst.encoded.steps > 10**8 and len(inst.encoded.when) < 10**6
    assert "trace" not in vars(inst)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"graph": nx.Graph()}, "no nodes"),
        ({"graph": [(0, 1)]}, "networkx graph"),
        ({"contacts": nx.path_graph(4)}, "must have 5"),
        ({"contacts": nx.Graph(["ab", "bc", "de"])}, "no path from 'a' to 'd'"),
        ({"contacts": nx.path_graph(5, nx.DiGraph)}, "undirected"),
        ({"contacts": "path"}, "contacts is 'path'"),
        ({"graph": np.full((2, 2), 0.5), "weight": "weight"}, "whole numbers"),
        ({"graph": np.full((2, 2), 1e18), "weight": "weight"}, "memory"),
        ({"graph": nx.path_graph(30_000)}, "memory"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(epinb.InputError, match=message):
        epinb.max_cut_instance(**{"graph": nx.path_graph(3), **change})


@pytest.mark.parametrize("network", [nx.path_graph(3), nx.path_graph(6), None, np.eye(4)])
def test_only_a_contact_network_can_be_decoded(network):
    with pytest.raises(epinb.InputError, match="network"):
        epinb.max_cut_instance(nx.path_graph(3)).cut(network)


def test_the_explorer_takes_a_graph_of_ones_own():
    explorer = epinb.explorers.max_cut(nx.Graph([("$a^", "b"), ("b", (1, 2)), ("b", "b")]))
    assert explorer.caption.endswith("cuts 2 links. The maximum is 2.")
    with pytest.raises(epinb.InputError, match="up to 14"):
        epinb.explorers.max_cut(nx.path_graph(15))


STAGE, TRIANGLE = hardness.set_stage(nx.path_graph(5)), 1 - np.eye(3, dtype=int)


def test_every_step_of_the_reduction_is_public_and_they_work_together():
    assert set(hardness.reduction.__all__) <= set(hardness.__all__)
    trace, _ = hardness.reduction_trace(STAGE, TRIANGLE)
    fit = epinb.maximum_likelihood(trace, STAGE.beta, STAGE.delta)
    assert sum(hardness.decode(STAGE, fit.graph)) in (1, 2)


@pytest.mark.parametrize(
    ("step", "arguments", "message"),
    [
        ("set_stage", [nx.Graph([(0, 1), (2, 3)])], "connected"),
        ("set_stage", [nx.path_graph("abc")], "numbered"),
        ("quadratic_programme", [nx.cycle_graph(3)], "to_numpy_array"),
        ("quadratic_programme", [np.triu(TRIANGLE)], "symmetric"),
        ("enough_pairs", [-TRIANGLE], "at least 0"),
        ("reduction_trace", [STAGE, TRIANGLE + 1], "zero diagonal"),
        ("reduction_trace", [STAGE, TRIANGLE[:2, :2]], "3 voters"),
        ("multiplicities", [STAGE, TRIANGLE, 0], "pairs is 0"),
        ("stay_coefficient", [STAGE, STAGE.probe], "stage.voters"),
        ("connecting_sequence", [STAGE, set(), {0}], "start is"),
        ("perform", [STAGE, []], "nothing to play"),
        ("perform", [STAGE, [hardness.stay(STAGE.probe, 1)]], "infected, in a scene"),
        ("perform", [STAGE, [hardness.Scene({0}, 0, 1)]], "infected already"),
        ("decode", [STAGE, nx.path_graph(4)], "network"),
        ("safe_probabilities", [5, -1], "tau"),
    ],
)
def test_a_step_refuses_what_would_prove_nothing(step, arguments, message):
    with pytest.raises(epinb.InputError, match=message):
        getattr(hardness, step)(*arguments)
