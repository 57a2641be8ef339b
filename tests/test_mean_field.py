"""`iterate`, `integrate`, steady states and linearisations, against independent answers."""

import re

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from forward_cases import MODELS, any_model, plain_change, random_table, tangled_graph
from hypothesis import given, strategies as st
from scipy.integrate import solve_ivp
from scipy.special import lambertw

import epinb
from epinb import EdgeTransition, InputError, Model, NodeTransition
from epinb._internals import ode_steps
from epinb._internals.packed_flows import jacobian, pack
from epinb.models import barabasi_albert, equilibria, linearise, max_step, spectral_radius
from epinb.models.mean_field import derivative

GROUP = np.ones((1, 1))


def logistic(t, start, beta, delta):
    level = 1 - delta / beta
    return level / (1 + (level / start - 1) * np.exp((delta - beta) * t))


@given(any_model())
def test_a_step_follows_the_plain_equations(model):
    start, dt = random_table(model), min(max_step(model), 1) / 2
    old, new = epinb.iterate(model, initial=start, steps=1, dt=dt).values
    np.testing.assert_allclose(new, old + dt * plain_change(model, old), atol=1e-15)
    np.testing.assert_allclose(derivative(model, old), plain_change(model, old), atol=1e-14)


@pytest.mark.parametrize("scale", [1, 1e-30])
def test_every_step_of_controlled_sis_is_exact_to_rounding(scale):
    rng = np.random.default_rng(0)
    rates, curing, control = rng.random((30, 30)) / 10, rng.random(30), rng.random((9000, 30))
    start = scale * rng.random(30)
    model = epinb.SIS(rates, delta=curing)
    run = epinb.iterate(model, initial=start, steps=9000, dt=0.01, control=control)
    v = run["I"].to_numpy().astype(np.longdouble)
    expected = v[:-1] + 0.01 * ((1 - v[:-1]) * (v[:-1] @ rates) - (curing + control) * v[:-1])
    assert np.abs(v[1:] / expected - 1).max() < 5e-16
    np.testing.assert_array_equal(run["S"], 1 - run["I"])


def test_control_by_label_and_by_flow():
    model = epinb.SISIR(nx.empty_graph("ab"), delta=0)
    start = pd.DataFrame({"I1": 0.5, "I2": 0.5}, index=["a", "b"])
    table = pd.DataFrame({"b": [2.0], "a": [0.0]})
    both = epinb.iterate(model, initial=start, steps=1, control=table).final
    one = epinb.iterate(model, initial=start, steps=1, control={"delta2": table}).final
    np.testing.assert_allclose(both[["I1", "I2"]], [[0.5, 0.5], [0.4, 0.4]])
    np.testing.assert_allclose(one[["I1", "I2"]], [[0.5, 0.5], [0.5, 0.4]])


def test_model_errors_have_the_stated_size_and_follow_the_seed():
    still = epinb.SIS(nx.empty_graph(50), 0, 0)
    runs = [epinb.iterate(still, initial=0.5, noise=1e-3, seed=seed)["I"] for seed in (0, 0, 1)]
    assert runs[0].equals(runs[1]) and not runs[0].equals(runs[2])
    assert np.diff(runs[0], axis=0).std() == pytest.approx(1e-3, rel=0.02)


@given(any_model())
def test_the_safe_step_is_the_fastest_exit_over_all_corners(model):
    base, size = len(model.compartments), len(model.nodes)
    fastest = 0
    for digits in np.ndindex((base,) * size):
        corner, exits = np.eye(base)[:, digits], np.zeros((base, size))
        for flow in model.node_flows:
            exits[flow.before] += flow.rates
        for flow in model.edge_flows:
            exits[flow.before] += corner[flow.by] @ flow.rates.toarray()
        fastest = max(fastest, exits.max())
    assert 1 / max_step(model) == pytest.approx(fastest)


def test_the_step_named_in_the_refusal_is_accepted():
    model = epinb.SIS(nx.star_graph(7), beta=3)
    with pytest.raises(InputError, match="largest safe step") as refusal:
        epinb.iterate(model, initial=0.1, dt=0.1)
    step = float(re.findall(r"0\.\d+", str(refusal.value))[-1])
    assert epinb.iterate(model, initial=0.1, dt=step).times[1] == pytest.approx(1 / 21, rel=1e-3)
    assert epinb.iterate(model, initial=0.1).times[1] == pytest.approx(1 / 21)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"steps": -1}, "steps"),
        ({"steps": 10**13}, "memory"),
        ({"dt": 0}, "dt"),
        ({"dt": 1e308}, "at most"),
        ({"noise": -1}, "noise"),
        ({"steps": 2, "control": np.ones((3, 4))}, "row per step"),
        ({"steps": 1, "control": -np.ones((1, 4))}, "zero or more"),
        ({"steps": 1, "dt": 0.1, "control": np.full((1, 4), 50)}, "safe step"),
        ({"steps": 1, "control": {"beta": np.ones((1, 4))}}, "delta"),
    ],
)
def test_iterate_refuses(options, message):
    with pytest.raises(InputError, match=message):
        epinb.iterate(MODELS["SIS"](), initial=0.1, **options)


@pytest.mark.parametrize("options", [{"rtol": 1e-16}, {"rtol": "tight"}, {"atol": 0}])
def test_integrate_refuses(options):
    with pytest.raises(InputError, match="tol"):
        epinb.integrate(MODELS["SIS"](), initial=0.1, **options)


@pytest.mark.parametrize(("start", "rtol"), [(0.01, 1e-8), (0.01, 1e-13), (1e-30, 1e-8)])
def test_sis_on_a_regular_graph_is_logistic(start, rtol):
    times = np.linspace(0.5, 50, 100)
    run = epinb.integrate(epinb.SIS(nx.cycle_graph(9), 1.5), initial=start, times=times, rtol=rtol)
    np.testing.assert_allclose(run["I"][4], logistic(times, start, 3, 1), rtol=200 * rtol)


@pytest.mark.parametrize("name", MODELS)
def test_integrate_follows_the_plain_equations(name):
    model = MODELS[name]()
    start = random_table(model).to_numpy().T

    def change(_, state):
        return plain_change(model, state.reshape(start.shape)).ravel()

    expected = solve_ivp(change, (0, 2), start.ravel(), "LSODA", rtol=1e-9, atol=1e-11).y[:, -1]
    found = epinb.integrate(model, initial=random_table(model), times=2).values
    np.testing.assert_allclose(found.ravel(), expected, atol=1e-7)


@pytest.mark.filterwarnings("ignore")
def test_integrate_agrees_with_eon():
    eon, graph = pytest.importorskip("EoN"), barabasi_albert(20, 2, seed=0)
    times, _, infected = eon.SIS_individual_based(
        graph, 0.4, 1.0, rho=0.05, nodelist=sorted(graph), tmax=5, tcount=11
    )
    run = epinb.integrate(epinb.SIS(graph, 0.4), initial=0.05, times=times)
    np.testing.assert_allclose(run["I"].sum(axis=1), infected, rtol=1e-5)


@pytest.mark.parametrize("size", [5, 220])
def test_a_very_short_incubation_leaves_sir(size):
    graph, options = barabasi_albert(size, 2, seed=0), {"initial": 0.01, "times": [1, 8]}
    stiff = epinb.integrate(epinb.SEIR(graph, 0.5, 1, 1e8), rtol=1e-5, **options)
    np.testing.assert_allclose(
        stiff["R"], epinb.integrate(epinb.SIR(graph, 0.5), **options)["R"], atol=2e-4
    )


def sirs(network, beta, waning):
    infection = EdgeTransition("S", "I", "I", network, beta)
    return Model(
        list("SIR"), [infection, NodeTransition("I", "R"), NodeTransition("R", "S", waning)]
    )


@pytest.mark.parametrize("model", [MODELS["SIS"](), sirs(tangled_graph(), 2, [0.1, 0.5, 1, 2])])
def test_a_very_late_time_is_the_steady_state(model):
    late = epinb.integrate(model, initial=0.1, times=1e30).final
    np.testing.assert_allclose(late, model.steady_state(), atol=1e-8)
    np.testing.assert_allclose(model.steady_state(infected=[7]), late, atol=1e-8)


@pytest.mark.parametrize("excess", [100, 1, 1e-4, 1e-10])
@pytest.mark.parametrize("leaves", [4, 400])
def test_the_steady_state_of_a_star(leaves, excess):
    tau = (1 + excess) / leaves**0.5
    surplus = excess * (2 + excess)
    found = epinb.SIS(nx.star_graph(leaves), tau).steady_state()["I"]
    expected = [surplus / (tau * (tau * leaves + 1)), surplus / (tau * leaves * (tau + 1))]
    np.testing.assert_allclose(found[:2], expected, rtol=1e-13 + 1e-14 / excess)


def test_the_steady_state_of_a_long_path_near_its_threshold():
    path = nx.path_graph(300)
    model = epinb.SIS(path, (1 + 1e-9) / spectral_radius(path))
    shape = np.sin(np.pi * np.arange(1, 301) / 301)
    expected = 1e-9 * shape * (shape**2).sum() / (shape**3).sum()
    np.testing.assert_allclose(model.steady_state()["I"], expected, rtol=1e-3)


@pytest.mark.parametrize("beta", [0, 0.3, 0.5])
def test_the_steady_state_is_zero_up_to_the_threshold(beta):
    assert not epinb.SIS(nx.star_graph(4), beta).steady_state()["I"].any()


def test_the_disease_persists_only_downstream_of_a_supercritical_part():
    graph = nx.DiGraph()
    graph.add_weighted_edges_from([("up", "up", 1), ("up", "core", 1), ("core", "core", 2)])
    graph.add_weighted_edges_from([("core", "down", 1e-20), ("apart", "apart", 4)])
    model = epinb.SIS(graph)
    np.testing.assert_allclose(model.steady_state()["I"], [0, 0.5, 0.5e-20, 0.75], rtol=1e-12)
    np.testing.assert_allclose(
        model.steady_state(infected=["core"])["I"], [0, 0.5, 0, 0], atol=1e-9
    )


@pytest.mark.parametrize("r0", [0.5, 1.001, 2, 8])
def test_the_final_size_of_sir(r0):
    expected = 1 + lambertw(-r0 * np.exp(-r0)).real / r0
    assert epinb.SIR(GROUP, r0).steady_state()["R"][0] == pytest.approx(expected, 1e-5, 1e-12)


def test_sir_can_be_followed_long_after_its_end():
    late = epinb.integrate(MODELS["SEIR"](), initial=0.1, times=[200, 1e30]).values
    np.testing.assert_allclose(late[0], late[1], atol=1e-8)


def test_a_vanishing_rate_does_not_hold_up_the_steady_state():
    faint = epinb.SIR(np.array([[2, 1e-300], [0, 0.5]])).steady_state()["R"]
    assert faint[0] == pytest.approx(1 + lambertw(-2 * np.exp(-2)).real / 2) and faint[1] == 0


def test_steady_states_without_curing_or_with_infection_from_outside():
    assert epinb.SI(nx.path_graph(3)).steady_state()["I"].tolist() == [1, 1, 1]
    transitions = [
        EdgeTransition("S", "I", "I", GROUP),
        *(NodeTransition(*e) for e in ("IS", "SI")),
    ]
    assert Model(["S", "I"], transitions).steady_state()["I"][0] == pytest.approx(1.25**0.5 - 0.5)


def test_a_model_that_oscillates_has_no_steady_state(monkeypatch):
    monkeypatch.setattr(equilibria, "_MOST_STEPS", 300)
    cycle = Model(list("ABC"), [EdgeTransition(p, q, q, GROUP) for p, q in ("AB", "BC", "CA")])
    with pytest.raises(epinb.ConvergenceError, match="oscillate"):
        cycle.steady_state(initial=pd.DataFrame({"B": [0.2], "C": [0.3]}))


@given(any_model())
def test_the_jacobian_is_the_slope_of_the_equations(model):
    state = random_table(model).to_numpy().T
    nudge = np.random.default_rng(0).normal(size=state.shape)
    # A central difference is exact for a quadratic.
    slope = (plain_change(model, state + nudge) - plain_change(model, state - nudge)) / 2
    found = jacobian(pack(model), state) @ nudge.ravel()
    np.testing.assert_allclose(found, slope.ravel(), atol=1e-12)


def test_the_linearisations_of_prasse_2018():
    """Its equation (8) and Proposition 3, on a directed network."""
    model, dt = epinb.SIS(tangled_graph(), 1.5, 0.8), 0.05
    rates, steady = dt * model.rates["beta"].toarray(), model.steady_state()["I"].to_numpy()
    np.testing.assert_allclose(
        linearise(model, dt=dt).toarray(), (1 - 0.8 * dt) * np.eye(4) + rates
    )
    gap = epinb.iterate(model, initial=0.01, steps=20, dt=dt)["I"].to_numpy() - steady
    expected = gap[:-1] @ linearise(model, "steady", dt=dt) - gap[:-1] * (gap[:-1] @ rates)
    np.testing.assert_allclose(gap[1:], expected, atol=1e-14)


def test_the_growth_rate_of_seir():
    slopes = linearise(epinb.SEIR(GROUP, beta=4, delta=1, gamma=1)).toarray()
    np.testing.assert_allclose(np.sort(np.linalg.eigvals(slopes)), [-3, 0, 1], atol=1e-14)


@given(st.integers(0, 10**6))
def test_sis_does_not_cross_its_steady_state(seed):
    rng = np.random.default_rng(seed)
    rates, curing = rng.random((5, 5)), rng.uniform(0.1, 1, 5)
    model, dt = epinb.SIS(rates, delta=curing), 1 / (curing + rates.sum(axis=0)).max()
    steady, share = model.steady_state()["I"].to_numpy(), rng.random(5)
    below = epinb.iterate(model, initial=share * steady, steps=60, dt=dt)["I"]
    above = epinb.iterate(model, initial=1 - share * (1 - steady), steps=60, dt=dt)["I"]
    assert (below - steady).max().max() < 1e-14 and (steady - above).max().max() < 1e-14


@pytest.mark.parametrize("waning", [2e-3, 3e-4])
def test_a_second_wave_returns_on_time_from_a_deep_trough(waning):
    def change(_, state):
        healthy, infected = state[0], np.exp(state[1])
        return -5 * healthy * infected + waning * (1 - healthy - infected), 5 * healthy - 1

    times = np.linspace(0, 1 / waning, 2001)
    logs = solve_ivp(
        change, times[[0, -1]], [0.99, np.log(0.01)], "LSODA", times, rtol=1e-10, atol=1e-12
    ).y[1]
    assert logs.min() < -50 and logs[logs.argmin() :].max() > -4
    rest = [NodeTransition("I", "R"), NodeTransition("R", "S", waning)]
    model = Model(list("SIR"), [EdgeTransition("S", "I", "I", GROUP, 5), *rest])
    found = epinb.integrate(model, initial=0.01, times=times)["I"][0]
    np.testing.assert_allclose(np.log(found), logs, atol=1e-4)


def test_a_fraction_just_below_zero_is_reported_as_zero():
    model, times = epinb.SIR(GROUP, 5), np.linspace(0, 300, 601)
    steps = ode_steps.solver_steps(pack(model), np.array([[0.9], [0.1], [0]]), 300, 1e-8, 1e-6)
    assert (
        min(
            s.dense_output()(times[(times >= s.origin) & (times <= s.t)]).min(initial=0)
            for s in steps
        )
        < 0
    )
    values = epinb.integrate(model, initial=0.1, times=times, atol=1e-6).values
    assert values.min() == 0
    np.testing.assert_allclose(values.sum(axis=1), 1, rtol=1e-14)


def test_a_fraction_far_below_zero_is_not_hidden(monkeypatch):
    class Overshooting(ode_steps.TaylorSolver):
        def step(self):
            super().step()
            self.y[1] = -1e-4

    monkeypatch.setattr(ode_steps, "TaylorSolver", Overshooting)
    with pytest.raises(epinb.ConvergenceError, match="negative"):
        epinb.integrate(epinb.SIR(GROUP, 5), initial=0.1)


@pytest.mark.parametrize("seed", [2, 3])
def test_the_solver_does_not_stall_once_at_rest(seed, monkeypatch):
    monkeypatch.setattr(equilibria, "_MOST_STEPS", 2000)
    rng = np.random.default_rng(seed)

    def rates(*shape):
        return rng.exponential(size=shape) * (rng.random(shape) < 0.7)

    links = [EdgeTransition(*ends, rates(4, 4)) for ends in ("SAA", "ASB", "BSS")]
    model = Model(list("SAB"), links + [NodeTransition(*ends, rates(4)) for ends in ("AB", "BS")])
    assert np.abs(plain_change(model, model.steady_state().to_numpy().T)).max() < 1e-10
