"""With a rate for every link, a node is never marked identified and wrong."""

import itertools

import networkx as nx
import numpy as np
import pytest

import epinb
from epinb.linear import gemf_experiment


def changed(run, change):
    values = change(run.values).clip(0, 1)
    return epinb.Trajectory(values, run.times, run.compartments, run.nodes, control=run.control)


def count_identified(fit, truth):
    rates, found = truth.rates["beta"].toarray(), fit.weights.to_numpy()
    marked = fit.identified.to_numpy()
    assert ((found > 0) == (rates > 0))[:, marked].all()
    assert (np.abs(found - rates) <= fit.error_bound.to_numpy())[:, marked].all()
    return marked.sum()


def cases(**settings):
    designs = itertools.product([3, 8], ["SIS", "SIR"], [(4, 1), (40, 1), (30, 6)])
    for seed, (count, name, (steps, outbreaks)) in enumerate(designs):
        graph = nx.gnp_random_graph(count, 2 / count, seed=seed, directed=True)
        nx.add_cycle(graph, [0, 1])
        strengths = np.random.default_rng(seed).lognormal(size=graph.size())
        nx.set_edge_attributes(graph, dict(zip(graph.edges, strengths)), "weight")
        yield gemf_experiment(
            graph, name, steps=steps, outbreaks=outbreaks, step_share=0.3, seed=seed, **settings
        )


@pytest.mark.parametrize("control", [0.0, 0.3])
@pytest.mark.parametrize(("digits", "at_least"), [(4, 0), (7, 10), (10, 22), (20, 33)])
def test_rounded(digits, at_least, control):
    marked = 0
    for truth, runs in cases(control=control):
        rounded = [changed(run, lambda v: v.round(digits)) for run in runs]
        marked += count_identified(epinb.reconstruct(rounded, truth), truth)
    assert marked >= at_least


@pytest.mark.parametrize("measured", [False, True])
@pytest.mark.parametrize(("level", "at_least"), [(1e-3, 0), (1e-6, 1), (1e-9, 22)])
def test_noisy(level, at_least, measured):
    marked, rng = 0, np.random.default_rng(0)
    for truth, runs in cases(control=0.3, noise=0 if measured else level):
        if measured:
            runs = [changed(run, lambda v: rng.normal(v, level)) for run in runs]
        marked += count_identified(epinb.reconstruct(runs, truth), truth)
    assert marked >= at_least


@pytest.mark.parametrize(("continuous", "at_least"), [(None, 5), (False, 0)])
def test_continuous_process(continuous, at_least):
    marked = 0
    for truth, runs in cases():
        runs = [epinb.integrate(truth, initial=run["I"].iloc[0], times=run.times) for run in runs]
        marked += count_identified(epinb.reconstruct(runs, truth, continuous=continuous), truth)
    assert marked >= at_least


def test_wrong_model():
    for truth, runs in cases():
        fit = epinb.reconstruct([run["I"] for run in runs], "SI" if truth.name == "SIS" else "SIS")
        assert not fit.identified.any()


def test_continuous_decay_is_not_taken_for_a_self_loop():
    # With few infected, exp(-delta dt) is a perfect discrete step with a self-loop added.
    truth = epinb.SIS(np.zeros((1, 1)), delta=1.0)
    run = epinb.integrate(truth, initial=1e-6, times=np.arange(12) / 5, rtol=1e-13, atol=1e-20)
    fit = epinb.reconstruct(changed(run, lambda v: v.round(12)), delta=1.0, continuous=False)
    assert fit.graph.size() == 1 and not fit.identified.any()


def test_sparsity_identifies_nodes_with_fewer_equations_than_unknowns():
    truth, runs = gemf_experiment(nx.cycle_graph(40), steps=18, step_share=0.8, seed=0)
    assert count_identified(epinb.reconstruct(runs), truth) >= 30
