"""The backward methods, and the source of an exact distribution."""

from decimal import Decimal
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

import epinb
from epinb import reversal

RATES = np.random.default_rng(0).uniform(size=(5, 5)) * (1 - np.eye(5))
CHAIN = epinb.MarkovChain(epinb.SIS(RATES))
MODEL = epinb.SIS(nx.lollipop_graph(4, 3), beta=0.4)


def after(time):
    return CHAIN.distribution(infected=[3], time=time)


@pytest.mark.parametrize("exponential", ["pade", "taylor", "krylov"])
def test_chain_reverses_and_reports_each_failure(exponential):
    how = {"method": "backward", "exponential": exponential}
    found = CHAIN.find_source(after(1.5), **how)
    assert (found.node, found.regime) == (3, "accurate") and found.time == pytest.approx(1.5)
    failures = {
        "non-physical": CHAIN.find_source(after(8), 8, **how),
        "overflow": CHAIN.find_source(after(100), 100, **how),
        "steady state": CHAIN.find_source(np.eye(32)[0], **how),
    }
    for regime, failed in failures.items():
        assert (failed.node, failed.regime, failed.identifiable) == (None, regime, False)


def test_thirty_two_digits_reach_further_in_the_chain():
    precise = reversal.precise_distribution(CHAIN, infected=[3], time=5)
    assert np.allclose(precise.astype(float), after(5), rtol=1e-12)
    assert CHAIN.find_source(precise, 5, "backward").node is None
    found = CHAIN.find_source(precise, None, "backward", digits=32)
    assert found.node == 3 and found.time == pytest.approx(5)


@pytest.mark.parametrize("time", [0, 0.01, 1, 6])
@pytest.mark.parametrize("decimals", [7, 17])
def test_chain_runs_forward_to_an_unknown_time(time, decimals):
    found = CHAIN.find_source(after(time).round(decimals))
    assert found.credible_set() == [3] and found.time == pytest.approx(time, abs=1e-3)


def test_late_source_and_time_cannot_be_told_apart():
    """Another source at another time gives the same distribution, so only the time can decide."""
    late, other = after(40), CHAIN.distribution(infected=[0], time=40)
    decay = np.log(late[1:].sum() / after(41)[1:].sum())
    shift = np.log(other[1:].sum() / late[1:].sum()) / decay
    assert np.allclose(CHAIN.distribution(infected=[0], time=40 + shift), late, rtol=1e-9, atol=0)
    assert not CHAIN.find_source(late).identifiable
    assert CHAIN.find_source(late, 40).credible_set() == [3]


def test_print_shows_the_summary():
    found = CHAIN.find_source(after(1))
    assert str(found) == found.summary() and repr(found).startswith("<Source: 3 with")


def test_frequencies_give_the_multinomial_posterior():
    counts = np.random.default_rng(0).multinomial(30, after(2))
    exact = np.array(
        [(CHAIN.distribution(infected=[z], time=2) ** counts).prod() for z in range(5)]
    )
    found = CHAIN.find_source(counts / 30, 2, sample_size=30)
    assert np.allclose(found.ranking.sort_index(), exact / exact.sum())


@pytest.mark.parametrize(
    ("distribution", "options", "message"),
    [
        (np.ones(5), {}, "32 states"),
        (np.ones(32), {}, "sums to 32"),
        (after(1), {"digits": 32}, "no effect"),
        (after(1), {"method": "backward", "digits": 32, "exponential": "pade"}, "no effect"),
        (after(1), {"method": "backward", "exponential": "expm"}, "'krylov'"),
    ],
)
def test_bad_distributions(distribution, options, message):
    with pytest.raises(epinb.InputError, match=message):
        CHAIN.find_source(distribution, **options)


@pytest.mark.parametrize("preset", [epinb.SI, epinb.SIS, epinb.SIR, epinb.SEIR])
@pytest.mark.parametrize("time", [None, 2.0])
def test_backward_run_retraces_the_forward_one(preset, time):
    model = preset(nx.lollipop_graph(4, 3), beta=0.4)
    run = epinb.iterate(model, initial={5: 0.3}, steps=40, dt=0.05)
    found = epinb.find_source(model, run, time, "backward")
    assert (found.node, found.regime) == (5, "accurate") and found.seed_size == pytest.approx(0.3)
    assert np.allclose(found.trajectory.values, run.values, atol=1e-10)


@pytest.mark.parametrize("digits", [None, 30])
def test_steps_too_long_for_plain_iteration(digits):
    model = epinb.SIS(nx.path_graph(3), beta=0.3)
    run = epinb.iterate(model, initial={0: 0.1}, steps=4, dt=0.6)
    back = reversal.reverse(model, run.final, steps=4, dt=0.6, digits=digits)
    assert np.allclose(back.values, run.values, atol=1e-10)


def test_precise_state_agrees_with_exact_fractions():
    state = reversal.precise_state(epinb.SIS(np.ones((1, 1)), 2), initial=0.1, steps=8, digits=50)
    exact = Fraction(1, 10)
    for _ in range(8):
        exact += (2 * (1 - exact) * exact - exact) / 100
    assert isinstance(state["I"][0], Decimal) and abs(Fraction(state["I"][0]) - exact) < 1e-49


def test_thirty_two_digits_reach_further_in_the_mean_field():
    state = reversal.precise_state(MODEL, infected=[6], steps=200, dt=0.1)["I"].iloc[::-1]
    assert epinb.find_source(MODEL, state, method="backward", dt=0.1).regime == "diverged"
    assert epinb.find_source(MODEL, state, method="backward", dt=0.1, digits=32).node == 6


def test_a_backward_run_is_right_or_gives_no_answer():
    answers = set()
    for source in MODEL.nodes:
        run = epinb.iterate(MODEL, infected=[source], steps=100, dt=0.1)["I"]
        for steps, decimals in [(20, 2), (40, 3), (60, 4), (100, 6), (100, 12)]:
            seen = run.iloc[steps].round(decimals)
            node = epinb.find_source(MODEL, seen, method="backward", dt=0.1).node
            answers.add(node if node is None else node == source)
    assert answers == {True, None}
