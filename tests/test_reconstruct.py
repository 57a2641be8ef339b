"""`reconstruct`: right answers on awkward observations, clear refusals, and the result."""

import pickle

import joblib
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, strategies as st
from hypothesis.extra.numpy import arrays
from matplotlib.figure import Figure

import epinb
from epinb import EdgeTransition, NodeTransition
from epinb.linear import gemf_experiment, gemf_system
from epinb.reconstruction import cross_validated_lasso, score

METHODS = ["auto", "least_squares", "tsvd", "bounded", "basis_pursuit", "lasso", "ridge"]
PUBLISHED = ["least_squares", "basis_pursuit", "lasso"]
LABELS = ["a", ("b", 1), 3, "$d", 2.5, "f"]
GRAPH = nx.relabel_nodes(nx.cycle_graph(6), dict(enumerate(LABELS)))
MODEL = epinb.SIS(GRAPH, beta=0.2, delta=0.3)


def outbreaks(model=MODEL, count=4, steps=12, dt=1.0, seed=0):
    rng = np.random.default_rng(seed)
    starts = rng.random((count, len(model.nodes)))
    return [epinb.iterate(model, initial=start, steps=steps, dt=dt) for start in starts]


RUNS = outbreaks()
TABLES = [run["I"] for run in RUNS]
TABLE = TABLES[0]


def assert_exact(fit, truth=MODEL, tolerance=1e-7):
    assert fit.identified.all()
    assert set(fit.model.graph.edges) == set(truth.graph.edges)
    found = fit.model.rates
    order = fit.model.nodes.get_indexer(truth.nodes)
    for name, rates in truth.rates.items():
        own = found[name][order][:, order] if rates.ndim == 2 else found[name][order]
        assert abs(own - rates).max() < tolerance


@pytest.mark.parametrize("name", ["SIS", "SIR", "SEIR", "SISIR"])
def test_control_identifies_every_model(name):
    graph = nx.barabasi_albert_graph(20, 3, seed=0)
    truth, runs = gemf_experiment(graph, name, steps=200, control=0.05, seed=0)
    fit = epinb.reconstruct(runs, name)
    assert_exact(fit, truth, 1e-6)
    assert fit.method == "least_squares" and "with control" in fit.summary()


@pytest.mark.parametrize("method", METHODS)
def test_every_method_finds_a_well_determined_network(method):
    fit = epinb.reconstruct(RUNS, method=method)
    assert np.allclose(fit.weights, MODEL.rates["beta"].toarray(), atol=1e-4)
    assert_exact(fit, tolerance=1e-4)


def test_lasso_is_the_published_one():
    truth, runs = gemf_experiment(GRAPH, steps=40, noise=0.1, step_share=0.2, seed=0)
    one = gemf_system(truth, runs).at(2)
    expected = cross_validated_lasso(one.design, one.target).coefficients
    fit = epinb.reconstruct(runs, method="lasso")
    assert np.allclose([fit.delta.iloc[2], *fit.weights.iloc[:, 2]], expected, atol=1e-6)


@pytest.mark.parametrize(
    "settings",
    [
        {"steps": 200},
        {"steps": 100, "noise": 1e-7},
        {"steps": 30, "noise": 0.01, "outbreaks": 8},
        {"steps": 150, "noise": 1e-5, "control": 0.5},
    ],
)
def test_auto_is_as_accurate_as_any_published_method(settings):
    graph = nx.barabasi_albert_graph(24, 3, seed=0)
    truth, runs = gemf_experiment(graph, step_share=0.2, seed=0, **settings)
    auto, *others = (score(truth, epinb.reconstruct(runs, method=m)) for m in ["auto", *PUBLISHED])
    assert auto.auc >= max(other.auc for other in others) - 1e-9
    assert auto.beta_error <= min(other.beta_error for other in others) + 1e-6


CUSTOM = {
    "cycle": (
        "SIR",
        [
            EdgeTransition("S", "I", "I", GRAPH, 0.2),
            NodeTransition("I", "R", 0.3),
            NodeTransition("R", "S", 0.1),
        ],
    ),
    "two causes": (
        "SAI",
        [
            EdgeTransition("S", "A", "I", GRAPH, 0.2),
            NodeTransition("A", "I", 0.3),
            EdgeTransition("S", "A", "A", nx.path_graph(LABELS, nx.DiGraph), 0.1),
        ],
    ),
    "there and back": (
        "SI",
        [
            EdgeTransition("S", "I", "I", GRAPH, 0.2),
            EdgeTransition("I", "S", "S", nx.path_graph(LABELS, nx.DiGraph), 0.1),
        ],
    ),
}


@pytest.mark.parametrize("kind", CUSTOM)
def test_any_model_is_a_structure(kind):
    truth = epinb.Model(*CUSTOM[kind])
    other = truth.with_rates({name: 2 * rates for name, rates in truth.rates.items()})
    fit = epinb.reconstruct(outbreaks(truth, 10), other)
    if kind == "there and back":  # Both self-loops have the column S times I
        assert not fit.identified.any()
        fit = epinb.reconstruct(outbreaks(truth, 10), other, forbidden=np.eye(6))
    assert_exact(fit, truth)


def with_holes(table):
    table = table.copy()
    table.iloc[3, 1] = table.iloc[8, 4] = np.nan
    return table


FORMS = {
    "shuffled columns": [t.sample(frac=1, axis=1, random_state=k) for k, t in enumerate(TABLES)],
    "different lengths": [t.iloc[: 13 - 3 * k] for k, t in enumerate(TABLES)],
    "missing values": [with_holes(t) for t in TABLES],
    "nullable": [with_holes(t).astype("Float64") for t in TABLES],
    "missing rows": [t.drop(t.index[[2, 5, 6]]) for t in TABLES],
    "months": [t.set_axis(pd.date_range("2020-01", periods=13, freq="MS")) for t in TABLES],
    "text dates with a gap": [
        t.set_axis([f"2020-03-{day:02}" for day in range(1, 14)]).drop("2020-03-04") for t in TABLES
    ],
    "dicts": [{"I": t} for t in TABLES],
    "the healthy only": [{"S": run["S"]} for run in RUNS],
    "labelled and not": [TABLES[0], *(t.to_numpy() for t in TABLES[1:])],
    "tuple": tuple(RUNS),
    "fully infected starts": [epinb.iterate(MODEL, infected=[n], steps=12, dt=1) for n in LABELS],
}


@pytest.mark.parametrize("form", FORMS)
def test_forms_of_observation(form):
    assert_exact(epinb.reconstruct(FORMS[form]))


def test_arrays_frames_and_units():
    stacked = np.array(TABLES)
    for observed in (stacked, stacked.tolist(), list(stacked)):
        assert_exact(epinb.reconstruct(observed, MODEL))
    truth = epinb.SIR(nx.path_graph("abcd"), 0.5, 0.3)
    runs = outbreaks(truth, dt=0.25)
    assert_exact(epinb.reconstruct(runs, "SIR"), truth)
    assert_exact(epinb.reconstruct([run.to_frame() for run in runs], "SIR", dt=0.25), truth)
    per_step = epinb.reconstruct([run["I"] for run in runs], "SIR", delta=0.075)
    assert_exact(per_step, epinb.SIR(nx.path_graph("abcd"), 0.125, 0.075))
    assert "per step" in per_step.summary() and "R was not observed" in per_step.summary()


def test_control_follows_its_labels():
    control = pd.DataFrame(np.random.default_rng(0).uniform(0, 0.5, (30, 6)), columns=MODEL.nodes)
    run = epinb.iterate(MODEL, initial=0.1, steps=30, dt=1, control=control)
    backwards = run["I"].iloc[:, ::-1]
    assert_exact(epinb.reconstruct(run["I"], control=control.iloc[:, ::-1]))
    both = [None, control.to_numpy()[:, ::-1]]
    assert_exact(epinb.reconstruct([TABLE, backwards], control=both))
    assert_exact(epinb.reconstruct(run, homogeneous=True))
    assert not epinb.reconstruct(run["I"]).identified.any()


@pytest.mark.parametrize("times", [np.linspace(0, 4, 41), np.linspace(0, 2, 41) ** 2])
def test_continuous_time(times):
    runs = [epinb.integrate(MODEL, initial=t.iloc[0], times=times) for t in TABLES]
    fit = epinb.reconstruct(runs)
    assert fit.continuous
    assert_exact(fit, tolerance=1e-4)
    assert_exact(epinb.reconstruct(runs, homogeneous=True), tolerance=1e-4)
    ahead = fit.predict(5)
    expected = epinb.integrate(MODEL, initial=TABLES[-1].iloc[0], times=ahead.times)
    assert np.allclose(ahead.values, expected.values, atol=1e-5)


def test_a_node_that_is_never_infected_leaves_its_links_open():
    graph = nx.DiGraph(GRAPH)
    graph.add_edge("spared", "a")
    truth = epinb.SIS(graph, 0.2, 0.3)
    runs = [epinb.iterate(truth, initial=t.iloc[0], steps=12, dt=1) for t in TABLES]
    fit = epinb.reconstruct(runs)
    assert not fit.identified.any() and "'spared'" in fit.advice
    assert np.allclose(fit.delta, 0.3) and "median" in fit.summary()
    fit = epinb.reconstruct(runs, forbidden=[("spared", node) for node in graph if node != "a"])
    assert fit.identified.to_dict() == {node: node != "a" for node in graph}


@pytest.mark.parametrize("method", METHODS)
def test_links_ruled_out_stay_out(method):
    fit = epinb.reconstruct(RUNS, method=method, allowed=GRAPH, forbidden=[("a", "f")])
    assert set(fit.graph.edges) <= set(MODEL.graph.edges) - {("a", "f")}
    assert not fit.identified["f"] and fit.weights.loc["f", "a"] == pytest.approx(0.2, abs=1e-3)


@pytest.mark.parametrize("name", ["SI", "SIS", "SIR", "SEIR"])
def test_homogeneous_models(name):
    rates = {"SI": (0.2,), "SEIR": (0.2, 0.3, 0.4)}.get(name, (0.2, 0.3))
    truth = epinb.models.PRESETS[name](GRAPH, *rates)
    fit = epinb.reconstruct(outbreaks(truth, dt=0.5), name, homogeneous=True)
    assert_exact(fit, truth)
    assert not fit.graph.is_directed() and len(fit.to_frame()) == 6
    assert (fit.beta, fit.delta) == pytest.approx((0.2, 0.3 * (name != "SI")))


def test_known_rates_are_kept():
    truth = epinb.SIS(GRAPH, 0.2, np.linspace(0.1, 0.4, 6))
    runs, delta = outbreaks(truth, dt=0.5), dict(zip(LABELS, np.linspace(0.1, 0.4, 6)))
    assert_exact(epinb.reconstruct(runs, homogeneous=True, beta=0.2, delta=delta), truth)
    assert epinb.reconstruct(runs, delta=delta).delta.to_dict() == delta
    assert not epinb.reconstruct(runs, delta=0.7).identified.any()


SIR_RUN = outbreaks(epinb.SIR(GRAPH, 0.2, 0.3))[0]
REFUSED = [
    (100 * TABLE, {}, "percentages"),
    ((1000 * TABLE).round(), {}, "counts"),
    (TABLE.reset_index(), {}, "make it the index"),
    (TABLE.assign(place="x"), {}, "column of numbers"),
    (TABLE.T, {}, "Transpose"),
    (TABLE.iloc[::-1], {}, "must increase"),
    (pd.concat(TABLES), {}, "list of tables"),
    (TABLE.where(TABLE > 0.2, -99), {}, "NaN"),
    (TABLE.assign(x=np.nan), {}, "no value at all"),
    (TABLE.iloc[:1], {}, "two states"),
    (TABLE.iloc[2:5].pipe(lambda t: t.mask(np.eye(3, 6) > 0)), {}, "no two consecutive"),
    (0 * TABLE, {}, "nobody infected"),
    (TABLE.set_axis(list("aabcde"), axis=1), {}, "repeat"),
    ([TABLE, TABLE.iloc[:, 1:]], {}, "no value for"),
    ([TABLE, RUNS[1]], {}, "dt="),
    ([], {}, "shape"),
    ("file.csv", {}, "read_states"),
    (TABLE.iloc[:4].set_axis([0, 1, 2.5, 3.1]), {}, "uneven"),
    (SIR_RUN, {}, "model='SIR'"),
    (SIR_RUN["I"], {"model": "SIR"}, "delta="),
    (SIR_RUN["I"], {"model": "SIR", "delta": 0.9}, "too high"),
    (SIR_RUN["I"], {"model": "SEIR", "delta": 0.3}, "also needs 'E', 'R'"),
    ({"I": TABLE, "S": TABLE}, {}, "must sum to 1"),
    (RUNS, {"model": "sis"}, "one of"),
    (RUNS, {"method": "magic"}, "one of"),
    (RUNS, {"method": "lasso", "homogeneous": True}, "Leave one out"),
    (RUNS, {"beta": 0.2}, "homogeneous=True"),
    (RUNS, {"dt": 0.1}, "no effect"),
    (RUNS, {"model": "SI", "delta": 0.1}, "no effect"),
    (RUNS, {"known": {"gamma": 1}}, "node rates"),
    (RUNS, {"control": np.zeros((12, 6))}, "4 outbreaks"),
    (TABLE, {"control": np.zeros((13, 6))}, "row per step"),
    (RUNS, {"allowed": [("a", "z")]}, "not among the nodes"),
    (RUNS, {"forbidden": 3}, "pairs"),
    (outbreaks(epinb.SISIR(GRAPH, 0.2)), {"model": "SISIR", "homogeneous": True}, "one network"),
]


@pytest.mark.parametrize(("observed", "settings", "message"), REFUSED, ids=[r[2] for r in REFUSED])
def test_refusals_name_the_cause(observed, settings, message):
    with pytest.raises(epinb.InputError, match=message):
        epinb.reconstruct(observed, **settings)


def test_states_of_single_people_are_sent_elsewhere():
    fit = epinb.reconstruct(np.random.default_rng(0).random((30, 4)) < 0.5)
    assert not fit.identified.any() and "maximum_likelihood" in fit.advice


def test_result():
    fit = epinb.reconstruct(RUNS)
    assert list(fit.graph) == list(fit.identified.index) == LABELS
    assert (fit.weights.index.name, fit.weights.columns.name) == ("source", "target")
    assert repr(fit) == "<Reconstruction: SIS by least_squares, 12 links, 6 of 6 nodes identified>"
    assert set(fit.to_frame()[["source", "target"]].itertuples(False, None)) == set(fit.graph.edges)
    assert "every node" in fit.plot(Figure().add_subplot()).get_title()
    assert pickle.loads(pickle.dumps(fit)).weights.equals(fit.weights)


def test_prediction_continues_the_chosen_outbreak_across_missing_values():
    control = np.random.default_rng(0).uniform(0, 0.5, (40, 6))
    whole = epinb.iterate(MODEL, initial=0.1, steps=40, dt=0.5, control=control)
    table = whole[:31]["I"]
    table.iloc[-2:, 0] = np.nan
    fit = epinb.reconstruct(
        [table, TABLE.iloc[:1].reindex([0, 1])], control=[control[:30], None], dt=0.5
    )
    ahead = fit.predict(10, control=control[30:], outbreak=0)
    assert np.allclose(ahead.times, whole.times[31:])
    assert np.allclose(ahead.values, whole.values[31:])


def test_results_do_not_depend_on_workers():
    _, runs = gemf_experiment(nx.cycle_graph(20), steps=30, step_share=0.2, seed=0)
    with joblib.parallel_config("threading"):
        both = [epinb.reconstruct(runs, n_jobs=n).weights for n in (None, 2)]
    assert both[0].equals(both[1])


fractions = st.one_of(st.floats(0, 1), st.sampled_from([0.0, 1.0, np.nan, 1e-300]))


@given(
    arrays(float, st.tuples(st.integers(2, 12), st.integers(1, 4)), elements=fractions),
    st.sampled_from(METHODS),
    st.sampled_from(["SI", "SIS"]),
)
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_any_table_gives_valid_rates_or_a_refusal(table, method, model):
    try:
        fit = epinb.reconstruct(table, model, method)
    except epinb.InputError:
        return
    ahead = fit.predict(3).values
    assert (fit.weights >= 0).all(axis=None) and ((ahead >= 0) & (ahead <= 1)).all()


def ring_outbreak(name="SIS", **settings):
    model = epinb.models.PRESETS[name](nx.circulant_graph(14, [1, 3]), beta=0.3, delta=0.5)
    start = np.random.default_rng(1).uniform(0, 0.05, 14)
    return epinb.iterate(model, initial=start, steps=120, dt=0.1, **settings)


@pytest.mark.parametrize(("name", "error"), [("SIS", 0.002), ("SIS", 0.01), ("SIR", 0.02)])
def test_measurement_errors_are_not_read_as_curing_or_as_continuous_time(name, error):
    run, rng = ring_outbreak(name), np.random.default_rng(0)
    tables = {
        c: (run[c].iloc[:51] + rng.normal(0, error, (51, 14))).clip(0, 1)
        for c in run.compartments[1:]
    }
    tables["I"].iloc[4, 2] = np.nan
    fit = epinb.reconstruct(tables, name, dt=0.1)
    assert not fit.continuous and not fit.identified.any() and "smoothed" in fit.summary()
    assert 0.2 < fit.delta.median() < 1
    future = run["I"].iloc[51:]
    flat = (future - run["I"].iloc[50]).abs().mean(axis=None)
    assert epinb.prediction.absolute_error(future, fit.predict(70)) < flat / 2


def test_model_errors_are_not_smoothed():
    assert not epinb.reconstruct(ring_outbreak(noise=0.003, seed=0)[:51]).notes


@pytest.mark.parametrize("dt", [None, 0.5])
def test_a_prediction_continues_the_index_of_its_table(dt):
    wholes = [run["I"] for run in outbreaks(dt=0.5)]
    fit = epinb.reconstruct([whole.iloc[k:8] for k, whole in enumerate(wholes)], dt=dt)
    for k, whole in enumerate(wholes):
        pd.testing.assert_frame_equal(fit.predict(5, outbreak=k)["I"], whole.iloc[8:])


def test_an_index_that_only_counts_rows_gives_way_to_dt():
    fit = epinb.reconstruct(TABLE.to_numpy(), dt=0.5)
    assert np.allclose(fit.predict(2).times, [6.5, 7])


def test_the_summary_says_how_weak_a_missed_link_could_be():
    rounded = epinb.reconstruct([table.round(6) for table in TABLES])
    assert f"below {rounded.error_bound.max():.1g} could" in rounded.summary()
    assert "missed" not in epinb.reconstruct(TABLES).summary()


def test_a_dict_of_outbreaks_is_told_to_be_a_list():
    with pytest.raises(epinb.InputError, match="as a list"):
        epinb.reconstruct(dict(enumerate(RUNS)))
