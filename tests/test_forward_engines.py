"""What holds for every engine: labels, direction, weights, defaults, and the Trajectory."""

from functools import partial

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from forward_cases import LABELS, MODELS, any_model, random_table, tangled_graph
from hypothesis import given, strategies as st
from matplotlib.figure import Figure

import epinb
from epinb import InputError
from epinb.models import max_step


def exact(model, **options):
    return epinb.MarkovChain(model).trajectory(**options)


ENGINES = {
    "iterate": partial(epinb.iterate, steps=400, dt=0.0025),
    "integrate": partial(epinb.integrate, times=[0, 1]),
    "simulate": partial(epinb.simulate, times=[0, 1], runs=40_000, seed=0),
    "chain": partial(exact, times=[0, 1]),
}
each_engine = pytest.mark.parametrize("engine", ENGINES.values(), ids=ENGINES)


@each_engine
def test_direction_weights_and_labels(engine):
    """With a source that stays infected, all four engines have the same closed form."""
    graph = nx.DiGraph()
    graph.add_weighted_edges_from([("up", (1, 2), 9), ((1, 2), 0, 0.5), ((1, 2), "x", 2)])
    graph.add_node(3.5)
    final = engine(epinb.SI(graph, 0.8), infected=[(1, 2)]).final["I"]
    assert list(final.index) == ["up", (1, 2), 0, "x", 3.5]
    np.testing.assert_allclose(final, [0, 1, 1 - np.exp(-0.4), 1 - np.exp(-1.6), 0], rtol=0.025)
    unweighted = engine(epinb.SI(graph, 0.8, weight=None), infected=(1, 2)).final["I"]
    assert unweighted["x"] == pytest.approx(1 - np.exp(-0.8), rel=0.025)


@pytest.mark.parametrize("engine", [epinb.iterate, epinb.integrate, epinb.simulate, exact])
@pytest.mark.parametrize("preset", epinb.models.PRESETS.values())
def test_all_defaults(engine, preset):
    model = preset(nx.path_graph("abc"))
    run = engine(model, infected=["b"])
    assert run[model.infected].iloc[0].to_dict() == {"a": 0, "b": 1, "c": 0}
    assert len(run) > 100 and run.times[0] == 0


@given(any_model(), st.integers(0, 99))
def test_fractions_stay_fractions(model, seed):
    start = random_table(model, seed)
    step = min(max_step(model), 1)
    for run in (
        epinb.iterate(model, initial=start, steps=50, dt=step),
        epinb.iterate(model, initial=start, steps=50, dt=step, noise=0.3, seed=seed),
        epinb.integrate(model, initial=start, times=[0.1, 5], rtol=1e-4),
        epinb.simulate(model, initial=start, times=[0.1, 5], runs=7, seed=seed),
        exact(model, initial=start, times=[0.1, 5]),
    ):
        assert run.values.min() >= 0 and run.values.max() <= 1
        np.testing.assert_allclose(run.values.sum(axis=1), 1, rtol=1e-13)


@pytest.mark.parametrize("name", ENGINES)
@given(st.permutations(range(4)))
def test_relabelling_permutes_the_result(name, order):
    graph, renamed = tangled_graph(), nx.DiGraph()
    new = dict(zip(LABELS, order))
    renamed.add_nodes_from(range(4))
    renamed.add_edges_from((new[u], new[v], link) for u, v, link in graph.edges(data=True))
    engine = partial(ENGINES[name], runs=5000) if name == "simulate" else ENGINES[name]
    first = engine(epinb.SIR(graph), infected=[7]).final
    second = engine(epinb.SIR(renamed), infected=[new[7]]).final
    np.testing.assert_allclose(
        first, second.loc[order], atol=0.045 if name == "simulate" else 1e-12
    )


def test_every_way_to_give_a_start():
    model = epinb.SIR(nx.path_graph("abc"))
    table = pd.DataFrame({"I": {"c": 0.25}})
    for initial in ([0, 0, 0.25], {"c": 0.25}, pd.Series({"c": 0.25, "a": 0}), table):
        start = epinb.iterate(model, initial=initial, steps=0).values[0]
        assert start.tolist() == [[1, 1, 0.75], [0, 0, 0.25], [0, 0, 0]]


@pytest.mark.parametrize("mask", [[0, 0, 1], pd.Series([1, 1, 1]), pd.DataFrame([[0, 1]])])
def test_a_mask_does_not_pass_for_the_labels_zero_and_one(mask):
    with pytest.raises(InputError, match="initial="):
        epinb.iterate(epinb.SIS(nx.path_graph(3)), infected=mask)


def test_a_trajectory_knows_its_compartments_and_checks_its_parts():
    run = epinb.iterate(epinb.SIS(nx.path_graph(2)), infected=[0, 1], steps=0)
    assert "I" in run and "R" not in run
    for names, control in (([1, 2], None), (["S", "I"], 0.5)):
        with pytest.raises(InputError):
            epinb.Trajectory(run.values, run.times, names, run.nodes, control=control)


def test_a_cycle_with_no_rate_lets_an_outbreak_end():
    model = epinb.SIS(nx.path_graph(3), delta=0)
    assert epinb.events(model, infected=[0], until=np.inf).node.tolist() == [1, 2]


@each_engine
@pytest.mark.parametrize(
    ("start", "message"),
    [
        ({}, "exactly one"),
        ({"infected": [7], "initial": 0.1}, "exactly one"),
        ({"infected": ["7"]}, "not among the nodes"),
        ({"infected": {7: 0.5}}, "initial="),
        ({"initial": 10}, "from 0 to 1"),
        ({"initial": [0.1, 0.2]}, "4 nodes"),
        ({"initial": np.nan}, "initial"),
        ({"initial": pd.DataFrame({"X": {7: 1}})}, "'X'"),
        ({"initial": pd.DataFrame({"S": {7: 0.5}, "I": {7: 0.1}})}, "sums to 0.6"),
    ],
)
def test_bad_starts_are_refused(engine, start, message):
    with pytest.raises(InputError, match=message):
        engine(MODELS["SIS"](), **start)


@pytest.mark.parametrize("engine", [epinb.integrate, epinb.simulate, exact])
@pytest.mark.parametrize("times", [[], [1, 1], [2, 1], [-1], [np.inf], [[1, 2]], "soon"])
def test_bad_times_are_refused(engine, times):
    with pytest.raises(InputError, match="times"):
        engine(MODELS["SIS"](), infected=[7], times=times)


@pytest.mark.parametrize("engine", [epinb.integrate, epinb.simulate, exact])
def test_time_zero_alone_and_a_model_without_rates(engine):
    assert engine(MODELS["SIS"](), infected=[7], times=0).values[0, 1].tolist() == [0, 1, 0, 0]
    still = engine(epinb.SIS(nx.empty_graph(2), 0, 0), infected=[0], times=[1, 1e6])
    assert still["I"].to_numpy().tolist() == [[1, 0], [1, 0]]


@each_engine
def test_a_network_is_not_a_model(engine):
    with pytest.raises(InputError, match="Model"):
        engine(tangled_graph(), infected=[7])


def test_the_views_of_a_trajectory():
    control = np.random.default_rng(0).random((6, 4))
    model = MODELS["SIR"]()
    run = epinb.iterate(model, infected=[7], steps=6, dt=0.1, control=control)
    np.testing.assert_array_equal(run.to_frame()["R"], run["R"])
    np.testing.assert_allclose(run.mean()["I"], run["I"].mean(axis=1))
    np.testing.assert_array_equal(run[2:5].control["delta"], control[2:4])
    run.notes.append("repaired")
    assert run[1:].notes == ["repaired"]
    rest = epinb.iterate(model, initial=run[:3].final, steps=4, dt=0.1, control=control[2:])
    np.testing.assert_array_equal(rest.values, run[2:].values)
    assert len(run.plot(Figure().add_subplot()).lines) == 3
    assert len(run.plot(Figure().add_subplot(), compartment="I").lines) == 4
    for key in ("X", 0, slice(4, 2), slice(0.0, 0.3), slice(None, None, -1), slice(0, 6, 2)):
        with pytest.raises(InputError):
            run[key]
