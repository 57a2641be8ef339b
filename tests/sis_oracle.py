"""The sampled-time SIS likelihood and maximum cut from their definitions, by brute force."""

from collections import Counter
from itertools import combinations, pairwise, product

import networkx as nx
import numpy as np

import epinb


def all_graphs(size):
    """Every labelled graph on this many nodes, as an array of adjacency matrices."""
    rows, columns = np.triu_indices(size, 1)
    graphs = np.zeros((2 ** len(rows), size, size))
    graphs[:, rows, columns] = np.arange(len(graphs))[:, None] >> np.arange(len(rows)) & 1
    return graphs + graphs.transpose(0, 2, 1)


def step_logarithms(before, after, graphs, beta, delta):
    """The log-probability of a step on each graph; -inf also where the chances exceed one."""
    x, changed = np.array(before, float), np.flatnonzero(np.subtract(after, before))
    assert len(changed) <= 1
    exposure = (graphs.reshape(-1, len(x)) @ x).reshape(len(graphs), -1)
    chances = np.where(x == 1, delta, beta * exposure)
    left = 1 - chances.sum(axis=1)
    probability = chances[:, changed[0]] if len(changed) else left * (left > 1e-12)
    with np.errstate(divide="ignore"):
        return np.log(probability * (left > -1e-12))


def log_likelihoods(table, graphs, beta, delta, known=None):
    """The log-likelihood of each graph. `known` keeps steps from one call for the next."""
    total, known = np.zeros(len(graphs)), {} if known is None else known
    for step, times in Counter(pairwise(map(tuple, table.tolist()))).items():
        if (step, beta, delta) not in known:
            known[step, beta, delta] = step_logarithms(*step, graphs, beta, delta)
        total += times * known[step, beta, delta]
    return total


def largest_cut(graph, weight=None):
    """The size of a maximum cut."""
    position = {node: k for k, node in enumerate(graph)}
    cuts = np.arange(2 ** len(graph))
    sizes = np.zeros_like(cuts)
    for u, v, data in graph.edges(data=True):
        sizes += data.get(weight, 1) * ((cuts >> position[u] ^ cuts >> position[v]) & 1)
    return sizes.max()


def labelled_graphs(size):
    """Every labelled graph on this many nodes."""
    pairs = list(combinations(range(size), 2))
    for chosen in product([False, True], repeat=len(pairs)):
        graph = nx.empty_graph(size)
        graph.add_edges_from(pair for pair, present in zip(pairs, chosen) if present)
        yield graph


CONTACTS = {
    "path": nx.path_graph,
    "star": lambda size: nx.star_graph(size - 1),
    "complete": nx.complete_graph,
}


def enumeration_finds_maximum_cuts(size, contacts):
    """For each graph: is its trace possible, and each most likely network a maximum cut?"""
    contacts, candidates, known = CONTACTS[contacts](size + 2), all_graphs(size + 2), {}
    for graph in labelled_graphs(size):
        inst = epinb.max_cut_instance(graph, contacts)
        data = inst.beta, inst.delta
        own = log_likelihoods(inst.trace, nx.to_numpy_array(contacts)[None], *data)
        values = log_likelihoods(inst.trace, candidates, *data, known)
        sizes = {
            nx.cut_size(graph, inst.cut(best)) for best in candidates[values > values.max() - 1e-6]
        }
        yield bool(np.isfinite(own[0])) and sizes == {largest_cut(graph)}
