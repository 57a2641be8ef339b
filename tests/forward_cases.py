"""Awkward models for the forward engines, and the plainest possible account of what they mean."""

import itertools

import networkx as nx
import numpy as np
import pandas as pd
from hypothesis import strategies as st

import epinb
from epinb import EdgeTransition, NodeTransition

LABELS = ["b", 7, (0, 1), 2.5]


def tangled_graph(seed=0):
    """Directed and weighted, with a self-loop and labels of four types."""
    rng, (a, b, c, d) = np.random.default_rng(seed), LABELS
    graph = nx.DiGraph()
    for u, v in [(a, b), (b, c), (c, a), (c, d), (a, d), (d, b), (b, b)]:
        graph.add_edge(u, v, weight=rng.uniform(0.2, 3))
    return graph


def three_compartments():
    """Prasse and Van Mieghem (2020), Figure 1, with a layer for each edge transition."""
    moves = [("2", "1", "1"), ("3", "1", "1"), ("2", "1", "3"), ("2", "3", "3")]
    edges = [EdgeTransition(*move, tangled_graph(k), 0.5) for k, move in enumerate(moves)]
    return epinb.Model(["1", "2", "3"], [*edges, NodeTransition("3", "1", [0.1, 0.5, 0, 1])])


MODELS = {
    "SI": lambda: epinb.SI(tangled_graph(), 0.4),
    "SIS": lambda: epinb.SIS(tangled_graph(), [1, 2, 0.5, 1], [0.3, 1, 2, 0.7]),
    "SIR": lambda: epinb.SIR(tangled_graph(), 1.2, 0.6),
    "SEIR": lambda: epinb.SEIR(tangled_graph(), 1.2, 0.6, 2.0),
    "SISIR": lambda: epinb.SISIR(tangled_graph(), network2=tangled_graph(1).reverse()),
    "three": three_compartments,
}


def plain_moves(model, state):
    """Every (node, before, after, rate) in a state of compartments by nodes."""
    for node in range(len(model.nodes)):
        for flow in model.node_flows:
            yield node, flow.before, flow.after, flow.rates[node]
        for flow in model.edge_flows:
            yield node, flow.before, flow.after, state[flow.by] @ flow.rates.toarray()[:, node]


def plain_change(model, state):
    change = np.zeros_like(state)
    for node, before, after, rate in plain_moves(model, state):
        change[before, node] -= rate * state[before, node]
        change[after, node] += rate * state[before, node]
    return change


def plain_generator(model):
    base, count = len(model.compartments), len(model.nodes)
    generator = np.zeros((base**count,) * 2)
    for number, backwards in enumerate(itertools.product(range(base), repeat=count)):
        digits = backwards[::-1]
        for node, before, after, rate in plain_moves(model, np.eye(base)[:, digits]):
            if digits[node] == before:
                generator[number, number + (after - before) * base**node] += rate
    return generator - np.diag(generator.sum(axis=1))


def random_table(model, seed=0):
    """A start with some of every compartment at every node."""
    shares = np.random.default_rng(seed).dirichlet(
        np.ones(len(model.compartments)), len(model.nodes)
    )
    return pd.DataFrame(shares, model.nodes, list(model.compartments))


@st.composite
def any_model(draw):
    """Two to four compartments, any transitions, and up to four nodes."""
    names, size = "ABCD"[: draw(st.integers(2, 4))], draw(st.integers(1, 4))
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    ends = st.permutations(names).map(lambda order: order[:2])

    def rates(*shape):
        return rng.exponential(size=shape) * (rng.random(shape) < 0.7)

    transitions = [
        EdgeTransition(*pair, draw(st.sampled_from(names)), rates(size, size))
        for pair in draw(st.lists(ends, min_size=1, max_size=3))
    ]
    transitions += [NodeTransition(*pair, rates(size)) for pair in draw(st.lists(ends, max_size=3))]
    return epinb.Model(list(names), transitions)
