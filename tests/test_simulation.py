"""The stochastic engines against the exact chain, and the handling of randomness."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from forward_cases import MODELS, any_model, plain_generator, random_table, tangled_graph
from hypothesis import given
from scipy.stats import binom, kstest

import epinb
from epinb import InputError
from epinb._internals.event_kernel import action_tables
from epinb._internals.packed_flows import pack
from epinb.models import barabasi_albert, max_sampled_step, sampled_trace


def assert_binomial(counts, trials, chances):
    """No count lies in a tail of probability 1e-7."""
    chances = np.clip(chances, 0, 1)
    tails = np.minimum(binom.cdf(counts, trials, chances), binom.sf(counts - 1, trials, chances))
    assert tails.min() > 1e-7


def assert_matches_the_chain(model, runs, times, **start):
    exact = epinb.MarkovChain(model).trajectory(times=times, **start).values
    found = epinb.simulate(model, times=times, runs=runs, seed=0, **start).values
    assert_binomial(np.rint(found * runs), runs, exact)


@pytest.mark.parametrize("name", MODELS)
def test_simulate_matches_the_chain(name):
    model = MODELS[name]()
    assert_matches_the_chain(model, 50_000, [0, 0.2, 1, 3], initial=random_table(model))
    assert_matches_the_chain(model, 50_000, [0.2, 1], infected=[(0, 1)])


@given(any_model())
def test_simulate_matches_the_chain_of_any_model(model):
    assert_matches_the_chain(model, 5000, [0.3, 1.5], initial=random_table(model))


@pytest.mark.parametrize("beta", [8, 1e9])
def test_simulate_is_exact_when_most_pushes_are_wasted(beta):
    model = epinb.SIS(tangled_graph(), [beta, beta, beta, 0.3])
    assert_matches_the_chain(model, 20_000, [0.1, 1], infected=["b"])


def test_the_buckets_give_every_action_its_rate():
    rates = np.random.default_rng(0).lognormal(0, 3, (40, 40))
    table = action_tables(pack(epinb.SI(rates)), 2)
    for node, row in enumerate(table.buckets.reshape(40, 40)):
        keep = np.minimum(row["keep"], 1)
        shares = np.bincount(row["own"], keep, 40) + np.bincount(row["alias"], 1 - keep, 40)
        np.testing.assert_allclose(shares / 40, rates[node] / rates[node].sum(), rtol=1e-9)


def test_seeds_and_streams():
    model = MODELS["SIS"]()

    def run(**options):
        return epinb.simulate(
            model, initial=0.5, **{"runs": 3000, "times": [1, 2]} | options
        ).values

    np.testing.assert_array_equal(run(seed=1), run(seed=1))
    np.testing.assert_array_equal(run(seed=1), run(seed=1, n_jobs=2))
    np.testing.assert_array_equal(run(seed=1), run(seed=1, times=[0.5, 1, 2, 3])[1:3])
    assert (run(seed=1) != run(seed=2)).any() and (run() != run()).any()
    shared = np.random.default_rng(0)
    assert (run(seed=shared) != run(seed=shared)).any()
    added = np.rint(3001 * run(seed=1, runs=3001) - 3000 * run(seed=1))
    assert set(added.ravel()) == {0, 1}


def test_runs_are_independent():
    """Runs that shared a stream would inflate the variance of their mean."""
    lone = epinb.SIS(nx.empty_graph(2000))
    means = epinb.simulate(lone, initial=1, times=np.log(2), runs=64, seed=0).final["I"]
    assert means.var() == pytest.approx(0.25 / 64, rel=0.15)


@pytest.mark.parametrize("name", MODELS)
def test_the_log_replays_to_the_first_run(name):
    model = MODELS[name]()
    for seed in range(4):
        options = {"initial": random_table(model), "seed": seed}
        run = epinb.simulate(model, times=[0, 4], runs=1, **options)
        state, log = run[:1].final.idxmax(axis=1).to_dict(), epinb.events(model, until=4, **options)
        assert log.time.is_monotonic_increasing and log.time.between(0, 4).all()
        place = {node: k for k, node in enumerate(model.nodes)}
        for _, node, before, after, infector in log.itertuples(index=False):
            assert state[node] == before
            ends = tuple(map(model.compartments.index, (before, after)))
            if infector is None:
                assert ends in [flow[1:3] for flow in model.node_flows]
            else:
                kind = (*ends, model.compartments.index(state[infector]))
                flows = [flow for flow in model.edge_flows if flow[1:4] == kind]
                assert any(flow.rates[place[infector], place[node]] for flow in flows)
            state[node] = after
        assert state == run.final.idxmax(axis=1).to_dict()


def test_infectors_and_waits_follow_the_rates():
    """Two nodes that are never cured take turns to infect a third. The log spans many spells."""
    graph = nx.DiGraph()
    graph.add_weighted_edges_from([(10, 30, 1), (20, 30, 3)])
    model = epinb.SIS(graph, delta={10: 0, 20: 0, 30: 2})
    log = epinb.events(model, infected=[10, 20], until=2e5, seed=0)
    waits, infection = np.diff(log.time, prepend=0), (log.after == "I").to_numpy()
    assert len(log) > 2**19 and infection[::2].all() and not infection[1::2].any()
    assert kstest(4 * waits[infection], "expon").pvalue > 1e-3
    assert kstest(2 * waits[~infection], "expon").pvalue > 1e-3
    assert_binomial((log.infector == 20).sum(), infection.sum(), 0.75)
    assert [type(label) for label in log.infector[:2]] == [int, type(None)]


def test_si_runs_to_its_end_along_a_spanning_tree():
    graph = nx.grid_2d_graph(12, 12)
    log = epinb.events(epinb.SI(graph), infected=[(0, 0)], until=np.inf, seed=0)
    tree = nx.from_pandas_edgelist(log, "infector", "node", create_using=nx.DiGraph)
    assert nx.is_arborescence(tree) and len(tree) == 144
    assert all(graph.has_edge(*link) for link in tree.edges)


def test_an_empty_log_has_the_same_columns():
    model = epinb.SIS(nx.path_graph("abc"))
    empty, full = epinb.events(model, infected=[]), epinb.events(model, infected=["a"])
    assert empty.empty and list(empty) == ["time", "node", "before", "after", "infector"]
    pd.testing.assert_series_equal(empty.dtypes, full.dtypes)


@pytest.mark.parametrize(
    ("engine", "options"),
    [
        (epinb.simulate, {"runs": 0}),
        (epinb.simulate, {"runs": 2.5}),
        (epinb.simulate, {"seed": "x"}),
        (epinb.simulate, {"n_jobs": 0}),
        (epinb.events, {"until": -1}),
        (epinb.events, {"until": np.inf}),
        (epinb.events, {"until": [1, 2]}),
    ],
)
def test_bad_settings_are_refused(engine, options):
    with pytest.raises(InputError, match=next(iter(options))):
        engine(MODELS["SIS"](), infected=[7], **options)


@pytest.mark.parametrize("extinction", ["prevent", "restart"])
def test_a_sampled_trace_has_the_transitions_of_its_chain(extinction):
    graph, curing = tangled_graph(), [0.02, 0.1, 0.05, 0.08]
    trace = sampled_trace(
        graph, beta=0.05, delta=curing, steps=3 * 10**6, infected=[7], seed=0, extinction=extinction
    )
    chances = np.eye(16) + plain_generator(epinb.SIS(graph, 0.05, curing))
    lone = [1, 2, 4, 8]
    if extinction == "restart":
        chances[0, 0], chances[0, lone] = 0, 0.25
    else:
        chances[lone, lone] += chances[lone, 0]
        chances[lone, 0] = 0
    states = trace @ np.array(lone, np.int16)
    counts = np.bincount(16 * states[:-1] + states[1:], minlength=256).reshape(16, 16)
    assert states[0] == 2
    assert_binomial(counts, counts.sum(axis=1, keepdims=True), chances)


def test_a_sampled_trace_is_seeded_and_dies_out_by_default():
    options = {"beta": 0.01, "delta": 0.02, "infected": range(10), "steps": 20_000, "seed": 0}
    trace = sampled_trace(barabasi_albert(10, 1, seed=0), **options)
    assert trace.shape == (20_001, 10) and trace[0].all() and not trace[-1].any()
    np.testing.assert_array_equal(trace, sampled_trace(barabasi_albert(10, 1, seed=0), **options))


@pytest.mark.parametrize(("delta", "infected"), [(1.0, [0]), (7.0, [])])
def test_rates_given_for_probabilities_are_refused(delta, infected):
    with pytest.raises(InputError, match="probabilities per step"):
        sampled_trace(nx.path_graph(3), beta=0.3, delta=delta, infected=infected)


@given(any_model())
def test_the_sampled_step_is_valid_in_every_state(model):
    assert epinb.MarkovChain(model).exit_rates.max() <= (1 + 1e-12) / max_sampled_step(model)


def test_the_sampled_step_of_tang_2018():
    step = max_sampled_step(epinb.SIS(nx.complete_graph(10), 0.3, 2))
    assert step == pytest.approx(4 / (100 * 0.3 + 4 * 10 * 2))
