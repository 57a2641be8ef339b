"""The figures of Persoons and Van Mieghem (2024), by the paper's own backward methods."""

from functools import partial

import networkx as nx
import numpy as np
from scipy.linalg import expm

import epinb
from benchmarks.harness import PaperResult, benchmark
from benchmarks.source import at_r0, random_k8
from epinb import reversal
from epinb.models import barabasi_albert, erdos_renyi

Row = partial(PaperResult, "Persoons 2024")
EXPONENTIALS = ("pade", "taylor", "krylov")
ALONE = 2 ** np.arange(8)


def series(keys, values, form):
    return ", ".join(f"{value:{form}} at {key}" for key, value in zip(keys, values))


def k8_cases(trials, times):
    rng = np.random.default_rng(0)
    for _ in range(trials):
        chain, source = random_k8(rng), int(rng.integers(8))
        yield chain, source, [chain.distribution(infected=[source], time=t) for t in times]


def judged(start, source):
    """Whether the paper's rule names the source, and the error in the start."""
    if not np.abs(start).max() < 1e150:
        return False, np.inf
    return start[ALONE].argmax() == source, np.linalg.norm(start - np.eye(256)[ALONE[source]])


@benchmark()
def markov_known_time():
    """SIS on K8 with rates uniform on [0, 1]. The estimate is the largest of the reversed
    probabilities of the states with one infected node, physical or not, as in the paper.
    """
    times, found = (1, 2, 3, 5, 10), []
    for chain, source, states in k8_cases(40, times):
        back = partial(reversal.reverse_distribution, chain)
        found.append(
            [
                [judged(back(s, t, exponential=name), source) for s, t in zip(states, times)]
                for name in EXPONENTIALS
            ]
        )
    right, errors = np.mean(found, axis=0)[..., 0], np.median(found, axis=0)[..., 1]
    labels, size = [f"t = {t}" for t in times], "K8, 40 trials (paper: 1,000)"
    yield Row(
        "Figure 1, left: accuracy against time, time known",
        "falls off around t = 3, to a little above chance (0.125), for all three exponentials",
        "; ".join(
            f"{name}: {series(labels, row, '.2f')}" for name, row in zip(EXPONENTIALS, right)
        ),
        size,
    )
    yield Row(
        "Figure 1, right: error in s(0) against time",
        "grows exponentially; non-physical from about t = 3 at the latest",
        "median "
        + "; ".join(
            f"{name}: {series(labels, row, '.0e')}" for name, row in zip(EXPONENTIALS, errors)
        ),
        size,
        "Here the result is non-physical from about t = 2, before it names the wrong node.",
    )
    times, right = (3, 4, 5, 6, 8), []
    for chain, source, _ in k8_cases(6, ()):
        states = [reversal.precise_distribution(chain, infected=[source], time=t) for t in times]
        starts = [
            reversal.reverse_distribution(chain, s, t, digits=32) for s, t in zip(states, times)
        ]
        right.append([judged(start.astype(float), source)[0] for start in starts])
    yield Row(
        "Section III A: accuracy in quadruple precision",
        "the reach about doubles, to t = 6",
        series([f"t = {t}" for t in times], np.mean(right, axis=0), ".2f"),
        "K8, 32 digits, 6 trials",
        "The reach doubles here too, from about 1.7 to 3.4, where the error in s(0) reaches 1.",
    )


@benchmark()
def markov_unknown_time():
    """Algorithm 1 on the same chains; Conjecture 1 and Figure 7 from dense exponentials."""
    times, found = (1, 2, 5), []
    for chain, source, states in k8_cases(8, times):
        ends = [
            [reversal.reverse_to_start(chain, s, exponential=e) for s in states]
            for e in EXPONENTIALS
        ]
        found.append([[(judged(s, source)[0], t) for t, s in row] for row in ends])
    (right, estimate), labels = (
        np.mean(found, axis=0).transpose(2, 0, 1),
        [f"t = {t}" for t in times],
    )
    yield Row(
        "Figure 2: accuracy and estimated time, time unknown",
        "accuracy much as in Figure 1; the time is right up to t = 2, and estimated as 2 beyond",
        "; ".join(
            f"{name}: accuracy {series(labels, a, '.2f')}, time {series(labels, t, '.2f')}"
            for name, a, t in zip(EXPONENTIALS, right, estimate)
        ),
        "K8, 8 trials (paper: 100)",
        "The upper bound is found by doubling, and each trial goes back from the last safe point.",
    )
    rng, shortest = np.random.default_rng(0), np.inf
    for preset in [epinb.SI, epinb.SIS, epinb.SIR] * 100:
        rates = rng.exponential(size=(4, 4)) * (rng.random((4, 4)) < 0.6)
        generator = epinb.MarkovChain(preset(rates)).generator.toarray()
        for t in (0.01, 0.1, 0.5, 1, 2):
            lengths = np.linalg.norm(expm(-t * generator), axis=1)
            shortest = min(shortest, lengths[generator.diagonal() < 0].min(initial=np.inf))
    yield Row(
        "Conjecture 1: the norm before the start",
        "above 1 for every state that is not absorbing",
        f"the smallest norm is {shortest:.6f}",
        "300 random directed chains on 4 nodes (SI, SIS, SIR), every state, 5 times",
    )
    errors = []
    for preset, nodes in ((epinb.SI, 8), (epinb.SIS, 8), (epinb.SIR, 6)):
        chains = [
            epinb.MarkovChain(preset(rng.uniform(size=(nodes,) * 2) * (1 - np.eye(nodes))))
            for _ in range(5)
        ]
        means = [np.mean([round_trip(chain, t) for chain in chains]) for t in (1, 3)]
        errors.append(f"{preset.__name__}: {series(['t = 1', 't = 3'], means, '.0e')}")
    yield Row(
        "Figure 7: error of exp(Qt) exp(-Qt) for SI, SIS and SIR",
        "grows faster for SIS than for SI and SIR",
        "; ".join(errors),
        "K8, and K6 for SIR; 5 generators each (paper: 1,000)",
    )


def round_trip(chain, time):
    scaled = time * chain.generator.toarray()
    return np.linalg.norm(expm(scaled) @ expm(-scaled) - np.eye(chain.size), 2)


def reach(model, time=20, decimals=16):
    forward = epinb.iterate(model, infected=[model.nodes[-1]], steps=100 * time, dt=0.01)
    state = forward["I"].iloc[-1].round(decimals)
    return reversal.divergence_time(forward, reversal.reverse(model, state, steps=100 * time))


def regime(model, time, digits=None):
    start = {"infected": [model.nodes[-1]], "steps": 100 * time, "dt": 0.01}
    state = reversal.precise_state(model, **start) if digits else epinb.iterate(model, **start)
    return epinb.find_source(model, state, method="backward", dt=0.01, digits=digits).regime


@benchmark()
def mean_field():
    """Homogeneous SIS with delta = 1 and Euler steps of 0.01, started at the last node."""
    small = at_r0(barabasi_albert(10, 2, seed=3))
    times, labels = (10, 25, 40, 400), [f"t = {t}" for t in (10, 25, 40, 400)]
    yield Row(
        "Figure 4: the three regimes",
        "accurate from t = 10, diverges after about 15 from t = 25, steady state from t = 40",
        f"{series(labels, [regime(small, t) for t in times], '')}; from t = 25 it diverges after "
        f"{reach(small, 25):.1f}",
        "N = 10, R0 = 1.1",
        "At R0 = 1.1 the state is still settling at t = 40. Solved to the last "
        "digit, it is steady only much later.",
    )
    yield Row(
        "Figure 3: the regimes in quadruple precision",
        "the accurate regime reaches times at which double precision is in the steady state",
        series(labels[:3], [regime(small, t, 32) for t in times[:3]], ""),
        "N = 10, R0 = 1.1, 32 digits (paper: a sketch for N = 50)",
    )
    networks = [
        make(50, p, seed=k)
        for make, p in ((barabasi_albert, 2), (erdos_renyi, 0.1))
        for k in range(3)
    ]
    size = "N = 50, from t = 20; 3 Barabasi-Albert and 3 Erdos-Renyi graphs (paper: 50 graphs)"
    r0s, decimals = (1.1, 1.5, 2, 3, 5), (4, 6, 8, 10, 12, 14, 16)
    by_r0 = [np.mean([reach(at_r0(network, r0)) for network in networks]) for r0 in r0s]
    yield Row(
        "Figure 5, left: divergence time against R0",
        "about 12 at R0 = 1.1; falls until R0 = 2, then rises, stuck in the steady state",
        series([f"R0 = {r0}" for r0 in r0s], by_r0, ".1f"),
        size,
        "No rise here: with no solver tolerance to hold it, rounding pushes the backward run out "
        "of the steady state.",
    )
    by_digits = [np.mean([reach(at_r0(g), decimals=d) for g in networks]) for d in decimals]
    yield Row(
        "Figure 5, right: divergence time against digits",
        "rises with the digits up to 10, where it stops at about 12",
        series([f"{d} digits" for d in decimals], by_digits, ".1f"),
        size,
        "It goes on rising here, where each step is solved to the last digit.",
    )
    large = at_r0(nx.barabasi_albert_graph(1500, 2, seed=0))
    yield Row(
        "Section IV A: a large network",
        "divergence time about 12 at N = 1,500",
        f"divergence time {reach(large):.1f}; from t = 12 the run is {regime(large, 12)}",
        "Barabasi-Albert N = 1,500, R0 = 1.1",
    )
