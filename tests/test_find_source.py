"""find_source from fractions and from snapshots."""

from functools import partial

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st

import epinb
from epinb.models import barabasi_albert, epidemic_threshold, watts_strogatz

TOWNS = barabasi_albert(16, 2, seed=4)
SIS = epinb.SIS(TOWNS, beta=1.1 * epidemic_threshold(TOWNS))
PATH = epinb.SIS(nx.path_graph(4), beta=0.8)
SEEN = epinb.iterate(PATH, infected=[1], steps=10, dt=0.1)["I"].iloc[-1]


def fractions(model, source, time, *, size=1.0, dt=None):
    if dt is None:
        return epinb.integrate(model, initial={source: size}, times=[time])["I"].iloc[-1]
    run = epinb.iterate(model, initial={source: size}, steps=round(time / dt), dt=dt)
    return run["I"].iloc[-1]


@pytest.mark.parametrize("dt", [None, 0.01, 0.1])
@pytest.mark.parametrize(("time", "decimals"), [(8, 4), (15, 7), (15, 16)])
def test_precision_and_steps_need_not_be_told(dt, time, decimals):
    found = epinb.find_source(SIS, fractions(SIS, 15, time, dt=dt).round(decimals))
    assert found.credible_set() == [15] and not found.notes
    assert found.time == pytest.approx(time, rel=0.02)


@pytest.mark.parametrize("preset", [epinb.SI, epinb.SIS, epinb.SIR, epinb.SEIR])
@pytest.mark.parametrize("time", [None, 4.0])
def test_small_seed_in_an_unobserved_node(preset, time):
    model = preset(TOWNS, beta=0.5)
    found = epinb.find_source(model, fractions(model, 12, 4.0, size=2e-4).drop([12, 3]), time)
    assert found.node == 12 and found.seed_size == pytest.approx(2e-4, rel=0.01)
    assert found.notes == ("Not observed: 2 of the 16 nodes.",)


def test_labels_direction_and_isolated_nodes():
    graph = nx.DiGraph([((0, 1), "b"), ("b", 7), (7, 2.5), ("x", "y")])
    graph.add_node("alone")
    model = epinb.SIR(graph, beta=1.5)
    for source in graph:
        run = epinb.integrate(model, infected=[source], times=[2.0])
        assert epinb.find_source(model, run.final.iloc[::-1]).node == source


def test_the_start_itself_and_nobody_infected():
    for time in (None, 0):
        assert epinb.find_source(PATH, [0, 0, 1, 0], time).credible_set() == [2]
    assert not epinb.find_source(PATH, np.zeros(4)).identifiable


@pytest.mark.parametrize("decimals", [3, 16])
def test_steady_state_names_no_source(decimals):
    model = epinb.SIS(TOWNS, beta=0.5)
    found = epinb.find_source(model, fractions(model, 15, 80).round(decimals))
    assert not found.identifiable and "can no longer be told" in found.summary()


def test_an_outbreak_that_began_everywhere():
    found = epinb.find_source(SIS, epinb.integrate(SIS, initial=0.05, times=[1.0]))
    assert not found.identifiable and "all nodes" in found.summary()


def test_samples_give_the_binomial_posterior():
    from scipy.stats import binom

    sizes = np.arange(1, 17) * 10
    counts = np.random.default_rng(0).binomial(sizes, fractions(SIS, 15, 5))
    exact = np.array([binom.pmf(counts, sizes, fractions(SIS, z, 5)).prod() for z in range(16)])
    found = epinb.find_source(SIS, counts / sizes, 5, sample_size=sizes, seed_size=1)
    # The same suspects, with a little probability set aside for wrong rates and other starts.
    assert found.ranking.index[:2].tolist() == np.argsort(-exact)[:2].tolist()
    assert np.abs(found.ranking.sort_index() - exact / exact.sum()).sum() / 2 < 0.2


def test_uneven_reporting_is_allowed_for():
    seen = fractions(SIS, 15, 4) * np.random.default_rng(0).lognormal(0, 0.15, 16)
    found = epinb.find_source(SIS, seen)
    assert found.node == 15 and "misses the data" in found.notes[0]


def test_a_reconstructed_model_finds_the_source():
    model = epinb.SIS(TOWNS, beta=0.3)
    starts = np.random.default_rng(0).random((6, 16))
    runs = [epinb.iterate(model, initial=v, steps=40, dt=0.1, noise=1e-4, seed=1) for v in starts]
    found = epinb.find_source(epinb.reconstruct(runs).model, fractions(model, 15, 2, dt=0.1))
    assert found.node == 15


def test_prior_rules_out():
    found = epinb.find_source(PATH, SEEN, prior={0: 1, 3: 1})
    assert found.ranking[[1, 2]].sum() == 0 and found.ranking.sum() == pytest.approx(1)


@pytest.mark.parametrize("time", [None, 0.8])
def test_sampled_histories_match_the_exact_posterior(time):
    rates = nx.to_numpy_array(watts_strogatz(11, 4, seed=2))
    model = epinb.SI(rates * np.random.default_rng(0).uniform(0.3, 1.5, rates.shape))
    ill = [0, *epinb.events(model, infected=[0], until=np.inf, seed=1)["node"].iloc[:6]]
    exact = epinb.find_source(model, infected=ill, time=time)
    sampled = epinb.find_source(model, infected=ill, time=time, seed=0, runs=500_000)
    assert (exact.method, sampled.method) == ("exact", "simulation")
    assert (exact.ranking - sampled.ranking).abs().max() < 0.02


@pytest.mark.parametrize(
    ("preset", "infected", "time"),
    [
        (epinb.SIS, [1, 3, 4], 1.0),
        (epinb.SIS, [1, 2], None),
        (epinb.SIR, {1: "I", 2: "R", 3: "R", 4: "I"}, 1.5),
        (epinb.SEIR, {1: "E", 2: "R", 3: "I"}, 2.0),
    ],
)
def test_simulations_come_close_to_the_exact_posterior(preset, infected, time):
    search = partial(
        epinb.find_source, preset(nx.cycle_graph(7), 1.5), infected=infected, time=time
    )
    simulated = search(method="simulation", seed=0)
    assert (search().ranking - simulated.ranking).abs().sum() / 2 < 0.25


def test_results_depend_on_the_seed_and_not_on_the_workers():
    from joblib import parallel_config

    model = epinb.SIS(nx.cycle_graph(120), beta=2)
    search = partial(epinb.find_source, model, infected=[4, 5, 7], time=1, runs=20)
    with parallel_config("threading"):
        pd.testing.assert_series_equal(search(seed=3).ranking, search(seed=3, n_jobs=2).ranking)
    assert not search(seed=3).ranking.equals(search(seed=4).ranking)


def test_a_disconnected_si_snapshot_gets_the_nearest_explanation():
    model = epinb.SI(nx.path_graph(12))
    found = epinb.find_source(model, infected=[3, 4, 5, 7, 8], seed=0, runs=200)
    assert found.node in (4, 5, 7) and "2 separate groups" in found.notes[0]
    with pytest.raises(epinb.InputError, match="No single source"):
        epinb.find_source(model, infected=[3, 5], method="exact")


def test_a_large_network_tries_the_nodes_near_the_cases():
    model = epinb.SIR(nx.path_graph(600), beta=3)
    found = epinb.find_source(model, infected={299: "I", 300: "R", 301: "I"}, time=1, seed=0)
    assert found.node == 300
    found = epinb.find_source(model, infected=[298, 302], time=1, seed=0, runs=10)
    assert "100 nodes farthest" in found.summary() and abs(found.node - 300) <= 3


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "exactly one"),
        ({"state": SEEN, "infected": [1]}, "exactly one"),
        ({"state": SEEN * 100}, "percentages"),
        ({"state": 0.1}, "one fraction per node"),
        ({"state": [np.nan] * 4}, "no number"),
        ({"state": SEEN.to_frame().T}, "one row"),
        ({"state": SEEN, "time": -1}, "time"),
        ({"state": SEEN, "time": 1e9}, "unit"),
        ({"state": SEEN, "seed": 0}, "no effect"),
        ({"state": SEEN, "digits": 32}, "no effect"),
        ({"state": SEEN, "sample_size": 0}, "zero at every"),
        ({"state": SEEN, "sample_size": 0.1}, "number of people"),
        ({"state": SEEN, "prior": 0}, "prior"),
        ({"state": SEEN, "method": "exact"}, "'backward'"),
        ({"state": SEEN[:3], "method": "backward"}, "every node"),
        ({"infected": [1], "sample_size": 10}, "no effect"),
        ({"infected": [1], "method": "backward"}, "'exact'"),
        ({"infected": {1: "R"}}, "compartment"),
        ({"infected": SEEN > 0.1}, "labels"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(epinb.InputError, match=message):
        epinb.find_source(PATH, **arguments)


ODD = st.sampled_from([None, 0, 1, 1e-300, 0.5, 40, -1, np.nan, np.inf, "a", True, [], [1, 2]])
FRACTION = st.one_of(st.floats(0, 1), st.sampled_from([0.0, 1.0, np.nan, 1e-300]))


@pytest.mark.filterwarnings("error::RuntimeWarning", "ignore::epinb.ConvergenceWarning")
@settings(max_examples=40)
@given(
    st.sampled_from([PATH, epinb.SI(nx.empty_graph(4)), epinb.SIR(nx.star_graph(3), 3)]),
    st.one_of(
        st.fixed_dictionaries({"state": st.lists(FRACTION, min_size=4, max_size=4)}),
        st.fixed_dictionaries({"infected": st.lists(st.integers(0, 3), max_size=4)}),
    ),
    st.dictionaries(
        st.sampled_from(["time", "sample_size", "seed_size", "prior", "runs"]), ODD, max_size=1
    ),
    st.sampled_from(["auto", "auto", "backward"]),
)
def test_odd_input_gives_probabilities_or_an_input_error(model, data, options, method):
    try:
        found = epinb.find_source(model, method=method, **data, **options)
    except epinb.InputError:
        return
    assert found.ranking.sum() == pytest.approx(1) and found.ranking.is_monotonic_decreasing
    assert found.summary() and found.to_frame()["cumulative"].iloc[-1] == pytest.approx(1)
