"""The error measures of a prediction, and the papers' claim that it needs no true network."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import epinb
from epinb.linear import gemf_experiment
from epinb.prediction import accuracy
from epinb.reconstruction import score

TRUTH = pd.DataFrame({"a": [0.1, 0.2, 0.4], "b": [0.0, 0.5, 0.0]})
RUN = epinb.iterate(epinb.SIS(nx.path_graph(6), 0.9), initial={0: 0.01}, steps=120, dt=0.2)


def test_errors_by_hand():
    guess = pd.DataFrame({"b": [0.4, 0.0], "a": [0.3, 0.4]}, index=[1, 2])
    assert accuracy.absolute_error(TRUTH, guess) == pytest.approx(0.2 / 4)
    assert accuracy.relative_error(TRUTH, guess) == pytest.approx((0.5 + 0.2) / 4)
    assert accuracy.relative_error(TRUTH, guess + 0.1) == np.inf


def test_two_diseases_add_their_errors():
    _, (one, other) = gemf_experiment(nx.path_graph(4), "SISIR", steps=3, outbreaks=2, seed=0)
    expected = sum((one[c] - other[c]).abs().mean(axis=None) for c in ("I1", "I2"))
    assert accuracy.absolute_error(one, other) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("name", "reported"),
    [("SIS", 3.72e-4), ("SIR", 3.49e-5), ("SEIR", 4.28e-5), ("SISIR", 6.25e-5)],
)
def test_a_wrong_network_predicts_well(name, reported):
    truth, (run,) = gemf_experiment(nx.barabasi_albert_graph(70, 3, seed=1), name, seed=1)
    fit = epinb.reconstruct(run[:101], name)
    assert score(truth, fit).auc < 0.8 and not fit.identified.any()
    assert accuracy.absolute_error(run, fit.predict(900)) < reported / 10


def test_shortest_observation_is_where_the_errors_stay_low():
    errors = accuracy.prediction_errors(RUN, [20, 1, 2, 40]).relative
    assert (errors <= 0.05).to_dict() == {1: False, 2: False, 20: True, 40: True}
    assert accuracy.shortest_observation(RUN, [1, 2, 20, 40]) == 20
    assert accuracy.shortest_observation(RUN, [1, 2]) is None


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: accuracy.absolute_error(RUN[:5], RUN), "fewer steps"),
        (lambda: accuracy.absolute_error(RUN, RUN.values), "Trajectory"),
        (lambda: accuracy.absolute_error(RUN, RUN, compartments=["R"]), "one of"),
        (lambda: accuracy.relative_error(TRUTH, TRUTH[["a"]]), "not among"),
        (lambda: accuracy.prediction_errors(RUN, [500]), "from 1 to 119"),
        (lambda: accuracy.shortest_observation(RUN, accuracy=95), "below 1"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(epinb.InputError, match=message):
        call()
