"""The likelihood of a trace, and the search for the network that maximises it."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, strategies as st
from matplotlib.figure import Figure
from sis_oracle import all_graphs, log_likelihoods

import epinb
from epinb._internals import link_search
from epinb._internals.link_objective import LinkObjective
from epinb._internals.link_relaxation import Box, Search
from epinb.hardness import Trace, log_likelihood


def simulated(size, steps, seed, density=0.5, r0=4):
    network = epinb.models.erdos_renyi(size, density, seed=seed)
    tau = r0 / epinb.models.spectral_radius(network)
    delta = 1 / (size + tau * size**2 / 4)
    rates = {"beta": tau * delta, "delta": delta}
    table = epinb.models.sampled_trace(
        network, **rates, steps=steps, infected=list(network), seed=seed, extinction="prevent"
    )
    return network, table, rates


@st.composite
def any_traces(draw):
    """Tables with one change at a time, whether or not an outbreak could produce them."""
    size = draw(st.integers(1, 5))
    rows = [
        np.array(draw(st.lists(st.integers(0, 1), min_size=size, max_size=size)))
        | (np.arange(size) == 0)
    ]
    for node in draw(st.lists(st.integers(-2, size - 1), min_size=1, max_size=25)):
        rows.append(rows[-1] ^ (np.arange(size) == node))
    return np.array(rows)


@pytest.mark.parametrize("beta", [0.02, 0.125, 0.25, 0.4])
@given(table=any_traces(), delta=st.sampled_from([0.125, 0.02, 0.2, 0.0]))
def test_any_trace_gives_the_maximum_over_all_graphs_or_names_a_step(table, beta, delta):
    best = log_likelihoods(table, all_graphs(table.shape[1]), beta, delta).max()
    if best == -np.inf:
        with pytest.raises(epinb.InputError, match=r"step \d+ of trace"):
            epinb.maximum_likelihood(table, beta, delta)
        return
    fit = epinb.maximum_likelihood(table, beta, delta)
    found = log_likelihoods(table, nx.to_numpy_array(fit.graph, weight=None)[None], beta, delta)
    assert fit.optimal and fit.gap == 0
    assert [fit.log_likelihood, found[0]] == pytest.approx([best, best], abs=1e-6)


@pytest.mark.parametrize("steps", [30, 150, 600])
@pytest.mark.parametrize("seed", range(2))
def test_exact_search_agrees_with_enumeration(steps, seed, monkeypatch):
    _, table, rates = simulated(6, steps, seed)
    best = log_likelihoods(table, all_graphs(6), **rates).max()
    exact = epinb.maximum_likelihood(table, **rates, method="exact")
    relaxed = epinb.maximum_likelihood(table, **rates, method="relaxed")
    assert exact.optimal and exact.log_likelihood == pytest.approx(best, abs=1e-6)
    assert relaxed.log_likelihood - 1e-6 <= best <= relaxed.bound + 1e-6

    # Bounds and branching alone, with neither local search nor the listing of small boxes.
    monkeypatch.setattr(link_search, "_MOST_LOOKUPS", 0)
    search, none = Search(LinkObjective(Trace(table).transitions, **rates)), np.zeros(15, bool)
    link_search.branch_and_bound(search, Box(none, ~none, np.full(15, 0.5), np.inf))
    found = search.objective.matrix(search.links)
    assert log_likelihood(table, found, **rates) == pytest.approx(best, abs=1e-6)


def test_log_likelihood_follows_the_definition_on_every_graph():
    _, table, rates = simulated(4, 60, seed=0)
    ours = [log_likelihood(table, graph, **rates) for graph in all_graphs(4)]
    assert np.isinf(ours).any() and np.isfinite(ours).any()
    assert ours == pytest.approx(log_likelihoods(table, all_graphs(4), **rates))


def test_a_trace_of_a_trillion_steps_is_cheap():
    trace = Trace.from_changes([1, 0], when=[10**11], who=[1], steps=10**12)
    by_hand = 10**11 * np.log1p(-3e-12) + np.log(2e-12) + (9 * 10**11 - 1) * np.log1p(-2e-12)
    fit = epinb.maximum_likelihood(trace, beta=2e-12, delta=1e-12)
    assert fit.log_likelihood == pytest.approx(by_hand, rel=1e-12)
    with pytest.raises(epinb.InputError, match="2 TB of memory"):
        trace.to_numpy()


def test_a_long_trace_gives_the_true_network_with_a_proof():
    network, table, rates = simulated(12, 100_000, seed=0)
    fit = epinb.maximum_likelihood(table, **rates, method="exact")
    assert fit.optimal and nx.utils.edges_equal(fit.graph.edges, network.edges)


@pytest.mark.parametrize("method", ["exact", "auto"])
def test_a_search_that_is_stopped_warns_and_gives_a_valid_bound(method):
    network, table, rates = simulated(16, 4000, seed=0)
    with pytest.warns(epinb.ConvergenceWarning, match="time limit.*larger time_limit"):
        stopped = epinb.maximum_likelihood(table, **rates, method=method, time_limit=1e-6)
    relaxed = epinb.maximum_likelihood(table, **rates, method="relaxed")
    assert not stopped.optimal and "below the optimum" in repr(stopped)
    assert -np.inf < stopped.log_likelihood <= relaxed.bound
    assert log_likelihood(table, network, **rates) <= relaxed.log_likelihood <= stopped.bound


def test_a_fit_without_a_proof_says_why(monkeypatch):
    monkeypatch.setattr("epinb.hardness.fit._AUTO_WORK", 0)
    inst = epinb.max_cut_instance(nx.gnm_random_graph(16, 40, seed=0))
    data = inst.encoded, inst.beta, inst.delta
    with pytest.warns(epinb.ConvergenceWarning, match="work limit without a proof") as warned:
        fit = epinb.maximum_likelihood(*data)
    assert not fit.optimal and str(warned[0].message) in fit.summary()
    assert f"up to {fit.gap:.3g} higher" in fit.summary() and "proven" not in fit.summary()
    assert "local search ended without" in epinb.maximum_likelihood(*data, "relaxed").summary()


def test_the_summary_of_an_outbreak_that_dies_out():
    table = [[1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 0, 0], [0, 0, 0]]
    fit = epinb.maximum_likelihood(table, beta=0.05, delta=0.05)
    data, found, verdict, doubt = fit.summary().splitlines()
    assert "3 changes in 4 steps" in data and "from row 3 on" in data
    assert found == f"Found 1 link among 3 nodes, with log-likelihood {3 * np.log(0.05):.1f}."
    assert "proven that no network" in verdict and "about 2 of 3 pairs" in doubt
    assert str(fit).split() == fit.summary().split() and repr(fit).startswith("<LikelihoodFit")


def test_steps_needed_refuses_an_estimate_on_other_nodes():
    ring = nx.cycle_graph("abcd")
    assert (
        epinb.hardness.steps_needed(ring, lambda n: ring if n > 9 else nx.path_graph(ring), 64)
        == 16
    )
    with pytest.raises(epinb.InputError, match="same nodes"):
        epinb.hardness.steps_needed(ring, lambda n: nx.cycle_graph(4), 64)


def test_labels_survive_and_evidence_is_the_cost_of_one_change():
    network, table, rates = simulated(5, 300, seed=1)
    labels = ["z", ("a", 1), 7, "$x^$", frozenset({2})]
    frame = pd.DataFrame(table.astype(bool), columns=pd.Index(labels, tupleize_cols=False))
    fit = epinb.maximum_likelihood(frame, **rates)
    assert list(fit.graph) == list(fit.weights.columns) == list(fit.model.nodes) == labels
    assert set(nx.get_edge_attributes(fit.graph, "weight").values()) == {rates["beta"]}
    for u, v, linked, evidence in fit.to_frame().itertuples(index=False):
        other = fit.graph.copy()
        other.remove_edge(u, v) if linked else other.add_edge(u, v)
        assert evidence == pytest.approx(fit.log_likelihood - log_likelihood(frame, other, **rates))
    named, expected = (
        nx.relabel_nodes(network, dict(enumerate(labels))),
        log_likelihood(table, network, **rates),
    )
    assert log_likelihood(frame.iloc[:, ::-1], named, **rates) == pytest.approx(expected)
    assert log_likelihood(table, named, **rates) == expected
    for result in (fit, Trace(frame)):
        result.plot(Figure().subplots()).figure.draw_without_rendering()


@pytest.mark.parametrize(
    "table", [[[0, 0], [0, 0]], [[1, 1], [1, 1]], [[1, 1], [0, 1]], [[1], [0]]]
)
def test_a_trace_that_says_nothing_gives_no_links(table):
    fit = epinb.maximum_likelihood(table, 0.1, 0.1)
    assert fit.optimal and not fit.graph.edges and len(fit.graph) == len(table[0])
    assert (fit.to_frame().evidence == 0).all()


@given(table=any_traces(), start=st.integers(0, 25), length=st.integers(1, 30))
def test_encoding_loses_nothing(table, start, length):
    rows = slice(start % len(table), start % len(table) + length)
    assert np.array_equal(Trace(table), table)
    assert np.array_equal(Trace(table)[rows], table[rows])


def test_steps_are_counted_across_the_blocks_of_a_long_table():
    table = np.ones((600_000, 2), np.int8)
    table[2**19 :, 0] = table[2**19 + 1 :, 1] = 0
    assert Trace(table).when.tolist() == [2**19 - 1, 2**19]
    table[590_000:] = 1
    with pytest.raises(epinb.InputError, match="step 589999 "):
        Trace(table)


GOOD = [[1, 0, 0], [1, 0, 0], [1, 1, 0], [1, 1, 1], [0, 1, 1]]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"trace": [[1, 0, 0], [1, 0, 0], [1, 1, 1]]}, "step 1 .* nodes 1, 2 change at once"),
        ({"trace": [[1, 0], [0, 0], [0, 0], [0, 1]]}, "step 2 .* node 1 is infected from nowhere"),
        ({"delta": 0.4}, "step 3 .* 3 nodes infected.* 1.2.* sampling time"),
        ({"delta": 0}, "step 3 .* cured, but delta is 0"),
        ({"trace": GOOD[:3], "beta": 0.9}, "step 0 .* a change is certain"),
        (
            {"trace": [[0, 1, 0], [1, 1, 0], [1, 0, 0], [1, 0, 1]], "beta": 0.6},
            r"No network can produce .* step \d .* sampling time",
        ),
        ({"trace": [[1, 0], [1, 0.5]]}, "0.5 in row 1 at node 1"),
        ({"trace": [[1, 0], [np.nan, 0]]}, "nan in row 1 at node 0"),
        ({"trace": pd.DataFrame({"a": [1, None], "b": [0, 0]}, dtype="Int8")}, "row 1 at node 'a'"),
        ({"trace": pd.DataFrame({"a": ["I", "S"]})}, "'I' in row 0"),
        ({"trace": pd.DataFrame(GOOD, columns=list("aab"))}, "repeat"),
        ({"trace": GOOD[:1]}, "one row"),
        *(({"trace": t}, "table of zeros") for t in ([1, 0], [[1], [1, 0]], "a.csv", None, [[]])),
        *(({"beta": beta}, "beta") for beta in (0, 1.5, np.nan, "0.1", [0.1], None)),
        ({"delta": -0.1}, "delta"),
        ({"method": "best"}, "'auto', 'exact', 'relaxed'"),
        ({"method": "relaxed", "time_limit": 3}, "no effect"),
        ({"time_limit": 0}, "time_limit"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(epinb.InputError, match=message):
        epinb.maximum_likelihood(**{"trace": GOOD, "beta": 0.1, "delta": 0.1, **change})


@pytest.mark.parametrize(
    ("network", "beta", "message"),
    [
        (nx.Graph([(0, 1), (2, 2)]), 0.1, "step 2 .* node 2 .* no infected neighbour"),
        (nx.complete_graph(3), 0.5, "step 0 .* 1.1, which is more than 1"),
        (nx.path_graph(3, nx.DiGraph), 0.1, "undirected"),
        (nx.path_graph(2), 0.1, "no value for 2"),
        (np.ones((4, 4)), 0.1, "4 rows"),
    ],
)
def test_a_network_that_does_not_fit_is_named(network, beta, message):
    with pytest.raises(epinb.InputError, match=message):
        log_likelihood(GOOD, network, beta, 0.1, strict=True)


@pytest.mark.parametrize(
    "change",
    [
        *({"when": when} for when in ([1, 1], [2, 1], [1, 9], [0.5, 1], [1], None)),
        *({"who": who} for who in ([0, 2], [-1, 0], "ab")),
        *({"initial": initial} for initial in ([2, 0], [], [[1, 0]])),
        *({"nodes": nodes} for nodes in ("abc", "aa", 2, [[1], [2]])),
        {"steps": -1},
    ],
)
def test_bad_changes_are_refused(change):
    with pytest.raises(epinb.InputError):
        Trace.from_changes(
            **{"initial": [1, 0], "when": [1, 3], "who": [1, 0], "steps": 5, **change}
        )


def test_the_explorer_takes_a_network_of_ones_own():
    explorer = epinb.explorers.maximum_likelihood(nx.star_graph(["hub", (1, 2), 3, "$x^"]))
    assert "changes in 1,000 steps" in explorer.caption and explorer.image.value
    assert "no link" in epinb.explorers.maximum_likelihood(nx.empty_graph(3)).caption
