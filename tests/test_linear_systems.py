"""The linear systems hold for the true rates, match the papers' matrices, and refuse bad input."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, strategies as st

import epinb
from epinb import InputError, Trajectory
from epinb.linear import (
    gemf_experiment,
    gemf_system,
    nimfa_experiment,
    nimfa_system,
    numerical_rank,
    singular_values,
    truncated_svd,
)

MODELS = ["SIS", "SIR", "SEIR", "SISIR"]
GRAPH = nx.DiGraph([("a", 2), (2, (0, 1)), ((0, 1), "a"), ("a", "z"), ("z", 2)])
PATH = epinb.SIS(nx.path_graph(3), 0.8)
RUN = epinb.iterate(PATH, initial=[0.1, 0.5, 0.2], steps=6)


def worst_residual(system, model):
    nodes = map(system.at, range(len(system.nodes)))
    return max(
        np.abs(node.design @ rates[node.columns] - node.target).max()
        for node, rates in zip(nodes, system.parameters(model))
    )


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize("control", [0, 0.5])
def test_true_rates_satisfy_the_system(name, control):
    model, runs = gemf_experiment(GRAPH, name, steps=40, outbreaks=2, control=control, seed=1)
    system = gemf_system(model, [runs[0], runs[1][5:20]])
    assert worst_residual(system, model) * system.dt[0] < 3e-16
    rebuilt = system.to_model(system.parameters(model))
    assert all(abs(rebuilt.rates[k] - rates).max() == 0 for k, rates in model.rates.items())


@given(st.integers(0, 10**6), st.integers(2, 5))
def test_true_rates_satisfy_the_system_of_any_model(seed, count):
    rng, names = np.random.default_rng(seed), list("ABCDE"[:count])

    def ends():
        return map(str, rng.choice(names, 2, replace=False))

    edges = [
        epinb.EdgeTransition(*ends(), str(rng.choice(names)), rng.random((3, 3))) for _ in range(3)
    ]
    model = epinb.Model(
        names, [*edges, *(epinb.NodeTransition(*ends(), rng.random(3)) for _ in "ab")]
    )
    start = pd.DataFrame(rng.dirichlet(np.ones(count), 3), columns=names)
    control = {model.node_flows[0].name: rng.random((5, 3))}
    run = epinb.iterate(model, initial=start, steps=5, dt=0.02, control=control)
    assert worst_residual(gemf_system(model, run), model) < 1e-13


def test_sir_matrix_is_that_of_lemma_7():
    model, (run,) = gemf_experiment(GRAPH, "SIR", steps=2, control=1, seed=0)
    node, (healthy, ill, removed) = gemf_system(model, run).at(1), run.values[0]
    assert np.array_equal(node.design[:2], [[-ill[1], *healthy[1] * ill], [ill[1], 0, 0, 0, 0]])
    cured = run.control["delta"][0, 1] * ill[1]
    assert np.isclose(node.target[1], (run.values[1, 2, 1] - removed[1]) / run.times[1] - cured)


def test_nodes_compartments_and_control_are_matched_by_label():
    model, (run,) = gemf_experiment(GRAPH, "SEIR", steps=8, control=1, seed=0)
    order = [2, 0, 3, 1]
    shuffled = Trajectory(
        run.values[:, ::-1][:, :, order],
        run.times,
        run.compartments[::-1],
        run.nodes[order],
        control={name: table[:, order] for name, table in run.control.items()},
    )
    expected, found = (gemf_system(model, one).node((0, 1)) for one in (run, shuffled))
    assert all(map(np.array_equal, expected, found))


def test_outbreaks_may_differ_in_step_and_control():
    steered = epinb.iterate(PATH, infected=[0], steps=4, dt=0.3, control=np.ones((4, 3)))
    assert worst_residual(gemf_system(PATH, [RUN, steered]), PATH) < 1e-14


def test_a_missing_value_removes_only_the_equations_that_need_it():
    values = RUN.values.copy()
    values[2, :, 0] = np.nan
    gappy = Trajectory(values, RUN.times, RUN.compartments, RUN.nodes)
    system = gemf_system(PATH, gappy, allowed=nx.path_graph(3))
    steps = [system.at(j).steps.tolist() for j in range(3)]
    assert steps == [[0, 3, 4, 5], [0, 1, 3, 4, 5], [0, 1, 2, 3, 4, 5]]
    assert worst_residual(system, PATH) < 1e-14


def test_structural_zeros_keep_their_direction():
    model, runs = gemf_experiment(GRAPH, "SISIR", steps=5, self_loops=False, seed=0)
    system = gemf_system(model, runs, allowed={"beta": GRAPH}, self_loops=False)
    sources = system.columns[system.node(2).columns].tolist()[2:]
    assert sources[:2] == [("beta", "a"), ("beta", "z")]
    assert sources[2:] == [("beta2", "a"), ("beta2", (0, 1)), ("beta2", "z")]
    assert worst_residual(system, model) < 1e-12


@pytest.mark.parametrize("names", [["gamma"], ["beta"], ["beta", "gamma", "delta"]])
def test_known_rates_move_to_the_target(names):
    model, runs = gemf_experiment(GRAPH, "SEIR", steps=5, seed=0)
    blank = epinb.SEIR(GRAPH)
    system = gemf_system(blank, runs, known={name: model.rates[name] for name in names})
    assert not set(names) & {name for name, _ in system.columns[system.free(0)]}
    assert worst_residual(system, model) < 1e-12
    filled = system.to_model(np.zeros((4, 6)))
    assert all(abs(filled.rates[name] - model.rates[name]).max() == 0 for name in names)


@pytest.mark.parametrize("form", ["full", "reduced", "jointly"])
def test_nimfa_system_holds_in_every_form(form):
    graph = nx.barabasi_albert_graph(30, 2, seed=0)
    model, runs = nimfa_experiment(graph, steps=150, outbreaks=3, initial="uniform", seed=0)
    system = nimfa_system(runs)
    if form != "full":
        system = system.reduced(jointly=form == "jointly")
        assert len(system.states) <= (30 if form == "jointly" else 75)
    scale = np.ones(len(system.states)) if form == "full" else system.singular_values
    links = model.rates["beta"].toarray()[np.triu_indices(30, 1)]
    matrix, target = system.matrix()
    residual = (target - matrix @ (system.dt * np.r_[links, 1.0])).reshape(30, -1).T
    assert np.abs(residual * scale[:, None]).max() < 1e-13
    assert np.abs(system.residual(model) * scale[:, None]).max() < 1e-13


def test_nimfa_system_takes_tables_control_and_full_infection():
    table = RUN["I"]
    assert np.allclose(
        nimfa_system([table, table[[2, 0, 1]]]).changes[6:], nimfa_system(RUN).changes
    )
    run = epinb.iterate(PATH, infected=[0], steps=5, control=np.full((5, 3), 0.5))
    system = nimfa_system(run)
    assert len(system.states) == 4 and np.abs(system.residual(PATH)).max() < 1e-15


def test_rank_stagnates_without_control_and_is_full_with_it():
    graph = nx.barabasi_albert_graph(60, 3, seed=0)
    ranks = [
        numerical_rank(gemf_system(*gemf_experiment(graph, control=c, seed=0)).at(0).design)
        for c in (0, 0.01)
    ]
    assert 12 <= ranks[0] <= 17 and ranks[1] == 61


def test_singular_values_of_a_planted_matrix():
    rng, planted = np.random.default_rng(0), np.array([1, 1e-3, 1e-9, 0])
    left, right = (np.linalg.qr(rng.normal(size=(n, 4)))[0] for n in (9, 5))
    matrix = left * planted @ right.T
    assert np.allclose(singular_values(matrix)[:4], planted, rtol=1e-5, atol=1e-15)
    assert [numerical_rank(matrix, tolerance=t) for t in (None, 1e-6, 0.1)] == [3, 2, 1]
    u, values, zt = truncated_svd(matrix, 1)
    assert np.isclose(np.linalg.norm(matrix - u * values @ zt, 2), 1e-3)
    assert numerical_rank(np.zeros((3, 2))) == numerical_rank(np.zeros((0, 2))) == 0


def test_gemf_experiment_follows_appendix_f():
    model, (run,) = gemf_experiment(nx.cycle_graph(30), steps=300, noise=0.05, control=0.1, seed=0)
    beta, delta, dt = model.rates["beta"], model.rates["delta"], run.times[1]
    assert beta.nnz == 90 and 0.5 <= beta.data.min() < beta.data.max() <= 0.6
    assert np.isclose(np.abs(np.linalg.eigvals(beta.toarray() / delta[:, None])).max(), 1.5)
    assert np.isclose(dt, 0.01 / (delta + beta.sum(axis=0)).max())
    assert 0.099 < (run.control["delta"] / delta).max() <= 0.1
    node = gemf_system(model, run).at(0)
    errors = node.target - node.design @ np.r_[delta[0], beta.toarray()[:, 0]]
    assert abs(errors.std() / 0.05 - 1) < 4 / np.sqrt(2 * 300)


def test_nimfa_experiment_follows_section_7():
    model, (run,) = nimfa_experiment(nx.cycle_graph("abcdef"), seed=0)
    steady = 1 - 1 / 1.1
    assert np.isclose(model.r0, 1.1) and np.isclose(run.times[1], 1 / (1 + 1.1 * 3))
    assert run["I"].iloc[0].between(0, 0.01 * steady).all()
    assert np.allclose(run.final["I"], steady, rtol=0.01)


def test_more_data_extends_less_data():
    short, long = (
        gemf_experiment(GRAPH, "SISIR", steps=n, outbreaks=k, control=1, noise=0.1, seed=3)[1]
        for n, k in ((4, 1), (9, 2))
    )
    assert np.array_equal(short[0].values, long[0].values[:5])


def test_summaries_of_the_systems():
    from matplotlib.figure import Figure

    system, shared = gemf_system(PATH, [RUN, RUN]), nimfa_system([RUN, RUN])
    assert system.to_frame().to_numpy().tolist() == [[12, 4, 4]] * 3
    assert shared.to_frame().to_numpy().tolist() == [[6, 3, 3]] * 2
    drawn = [len(s.plot(Figure().gca()).lines) for s in (system, shared, shared.reduced())]
    assert drawn == [3, 2, 2]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: gemf_system("SIS", RUN), "must be a Model"),
        (lambda: gemf_system(PATH, []), "empty"),
        (lambda: gemf_system(PATH, [RUN, RUN["I"]]), r"outbreaks\[1\]"),
        (lambda: gemf_system(PATH, RUN[:1]), "one state"),
        (lambda: gemf_system(epinb.SIR(nx.path_graph(3)), RUN), "compartments"),
        (lambda: gemf_system(epinb.SIS(nx.path_graph(4)), RUN), "no value for 3"),
        (lambda: gemf_system(PATH, RUN, allowed=np.ones((2, 2))), "allowed has 2 rows"),
        (lambda: gemf_system(PATH, RUN, allowed={"delta": np.eye(3)}), "key of allowed"),
        (lambda: gemf_system(PATH, RUN, known={"gamma": 1}), "known is"),
        (lambda: gemf_system(PATH, RUN, known={"beta": 0.3}), "known.'beta'. is 0.3"),
        (lambda: gemf_system(PATH, RUN, known={"beta": np.eye(3)}, allowed=np.eye(3)), "no effect"),
        (lambda: gemf_system(PATH, RUN).node("0"), "not among the nodes"),
        (lambda: gemf_system(PATH, RUN).at(3), "position"),
        (lambda: gemf_system(PATH, RUN).parameters(epinb.SIR(np.eye(3))), "transitions"),
        (lambda: gemf_system(PATH, RUN).to_model(np.ones((3, 3))), "shape"),
        (lambda: gemf_system(PATH, RUN).to_model(-np.ones((3, 4))), "zero or more"),
        (lambda: nimfa_system(100 * RUN["I"]), "percentages"),
        (lambda: nimfa_system("file.csv"), "real numbers"),
        (lambda: nimfa_system(np.ones(4)), "times by nodes"),
        (lambda: nimfa_system(np.ones((4, 2))), "fully infected"),
        (lambda: nimfa_system([RUN, RUN[::2]]), "one sampling time"),
        (lambda: nimfa_system(RUN).reduced(4), "rank is 4"),
        (lambda: nimfa_system(RUN).reduced().reduced(), "already"),
        (lambda: nimfa_system(RUN).residual(epinb.SIR(np.eye(3))), "epinb.SIS"),
        (lambda: numerical_rank([[np.nan]]), "finite"),
        (lambda: numerical_rank(np.eye(2), tolerance=2), "tolerance"),
        (lambda: gemf_experiment(GRAPH, "SI"), "one of"),
        (lambda: gemf_experiment(GRAPH, network2=GRAPH), "no effect"),
        (lambda: gemf_experiment(GRAPH, steps=10**12), "memory"),
        (lambda: gemf_experiment(GRAPH, noise=1e9), "noise is 1000000000"),
        (lambda: gemf_experiment(GRAPH, control=9, step_share=1), "step_share"),
        (lambda: nimfa_experiment(nx.empty_graph(3)), "no cycle"),
        (lambda: nimfa_experiment(GRAPH, r0=0.9), "steady state is zero"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()
