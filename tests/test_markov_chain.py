"""The exact chain against enumeration, dense exponentials and closed forms."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from forward_cases import MODELS, any_model, plain_generator, random_table
from hypothesis import given
from scipy.linalg import expm
from scipy.stats import poisson

import epinb
from epinb import InputError, MarkovChain
from epinb.models import markov_chain


def test_the_generator_of_persoons_2024():
    """Appendix A: the path on three nodes."""
    d1, d2, d3, b12, b21, b23, b32 = 2, 3, 5, 7, 11, 13, 17
    printed = [
        [0, 0, 0, 0, 0, 0, 0, 0],
        [d1, -d1 - b12, 0, b12, 0, 0, 0, 0],
        [d2, 0, -d2 - b21 - b23, b21, 0, 0, b23, 0],
        [0, d2, d1, -d1 - d2 - b23, 0, 0, 0, b23],
        [d3, 0, 0, 0, -d3 - b32, 0, b32, 0],
        [0, d3, 0, 0, d1, -d1 - d3 - b12 - b32, 0, b12 + b32],
        [0, 0, d3, 0, d2, 0, -d2 - d3 - b21, b21],
        [0, 0, 0, d3, 0, d2, d1, -d1 - d2 - d3],
    ]
    rates = np.array([[0, b12, 0], [b21, 0, b23], [0, b32, 0]])
    assert MarkovChain(epinb.SIS(rates, delta=[d1, d2, d3])).generator.toarray().tolist() == printed


@given(any_model())
def test_the_generator_of_any_model(model):
    found = MarkovChain(model).generator.toarray()
    np.testing.assert_allclose(found, plain_generator(model), atol=1e-13)


@pytest.mark.parametrize(
    "model",
    [
        epinb.SIS(np.random.default_rng(0).random((11, 11)), delta=np.arange(11)),
        epinb.SIR(np.random.default_rng(1).random((7, 7))),
        *(build() for build in MODELS.values()),
    ],
)
def test_products_without_the_matrix(model, monkeypatch):
    monkeypatch.setattr(markov_chain, "_MOST_STORED", 0)
    chain = MarkovChain(model)
    x = np.random.default_rng(0).normal(size=(chain.size, 2))
    for one in (x, x[:, 0], x[:, :1]):
        np.testing.assert_allclose(chain.operator @ one, chain.generator @ one, atol=1e-11)
        np.testing.assert_allclose(one.T @ chain.operator, one.T @ chain.generator, atol=1e-11)


@pytest.mark.parametrize("name", ["SI", "SIS", "SIR", "three"])
@pytest.mark.parametrize("time", [0, 0.7, 300])
def test_exponentials_from_both_sides(name, time):
    model = MODELS[name]()
    chain, dense = MarkovChain(model), expm(time * plain_generator(model))
    x = np.random.default_rng(0).random((chain.size, 3))
    np.testing.assert_allclose(chain.expect(x, time), dense @ x, atol=1e-10)
    np.testing.assert_allclose(chain.evolve(x.T, time), x.T @ dense, atol=1e-10)
    found = chain.distribution(infected=[7], time=time)
    np.testing.assert_allclose(found, dense[chain.encode([7])], atol=1e-12)


@pytest.mark.parametrize("times", [[0, 0.3, 2], [1, 500, 1e9]])
def test_a_trajectory_holds_the_marginals(times):
    model = MODELS["SIR"]()
    chain, start = MarkovChain(model), random_table(model)
    np.testing.assert_allclose(chain.marginals(chain.distribution(initial=start, time=0)), start)
    ones = np.array(
        [
            pd.get_dummies(chain.decode(k)).reindex(columns=list("SIR"), fill_value=0)
            for k in range(81)
        ],
        float,
    )
    for time, found in zip(times, chain.trajectory(initial=start, times=times).values):
        expected = np.tensordot(chain.distribution(initial=start, time=time), ones, 1)
        np.testing.assert_allclose(found.T, expected, atol=1e-13)


def test_a_large_chain_and_its_smallest_probabilities():
    """Along a one-way line, the number of infections is a Poisson process."""
    chain = MarkovChain(epinb.SI(nx.path_graph(16, nx.DiGraph)))
    reached = poisson.sf(np.arange(16) - 1, 0.01)
    assert reached[-1] < 1e-40
    np.testing.assert_allclose(
        chain.trajectory(infected=[0], times=0.01).final["I"], reached, 1e-10
    )
    assert chain.distribution(infected=[0], time=0.01)[-1] == pytest.approx(reached[-1], 1e-10, 0)


def test_the_numbering_of_states():
    assert MarkovChain(MODELS["SIS"]()).encode(["b", (0, 1)]) == 0b0101
    chain = MarkovChain(MODELS["SIR"]())
    assert chain.encode({7: "R", 2.5: "I"}) == 2 * 3 + 27
    assert chain.encode([]) == chain.encode({}) == 0
    assert [chain.encode(chain.decode(state)) for state in range(81)] == list(range(81))


@pytest.mark.parametrize(
    ("size", "memory"), [(27, "7.52 GB"), (40, "61.6 TB"), (5000, "10\\^1507")]
)
def test_a_large_network_is_refused_with_its_memory(size, memory):
    with pytest.raises(InputError, match=f"{memory}.*26 nodes"):
        MarkovChain(epinb.SIS(nx.empty_graph(size)))


@pytest.mark.parametrize(
    "call",
    [
        lambda chain: chain.distribution(infected=[7], time=-1),
        lambda chain: chain.distribution(infected=[7], time=1e308),
        lambda chain: chain.evolve(np.ones(15), 1),
        lambda chain: chain.expect(np.full(16, np.nan), 1),
        lambda chain: chain.marginals(np.ones((2, 16))),
        lambda chain: chain.decode(16),
        lambda chain: chain.encode({7: "R"}),
        lambda _: MarkovChain(epinb.SIS(nx.path_graph(13))).trajectory(infected=[0], times=1e9),
    ],
)
def test_bad_questions_are_refused(call):
    with pytest.raises(InputError):
        call(MarkovChain(MODELS["SIS"]()))
