"""The papers' figures of numerical rank and singular values."""

import networkx as nx
import numpy as np

import epinb
from benchmarks.harness import PaperResult, Target, benchmark
from epinb.linear import (
    gemf_experiment,
    gemf_system,
    nimfa_experiment,
    nimfa_system,
    numerical_rank,
    singular_values,
)
from epinb.models import barabasi_albert, erdos_renyi

MODELS = ("SIS", "SIR", "SEIR", "SISIR")


def listing(values, form="g"):
    return ", ".join(format(value, form) for value in values)


def tang_ranks(size, p, graphs):
    """The rank of one outbreak with beta = 0.8 and delta = 1, on each of several graphs."""
    dt, ranks = 4 / (size**2 * 0.8 + 4 * size), []
    for seed in range(graphs):
        model = epinb.SIS(erdos_renyi(size, p, seed=seed), beta=0.8, delta=1.0)
        start = np.random.default_rng(seed).random(size)
        ranks.append(numerical_rank(epinb.iterate(model, initial=start, steps=2000, dt=dt)["I"]))
    return np.array(ranks)


@benchmark()
def tang():
    """Numerical rank of the states of NIMFA outbreaks on Erdős–Rényi graphs.

    Section 4.2.2 states neither the sampling time nor the length. Figures 4.1 to 4.4 are repeated
    with the sampling time of its chapter 3, 4 / (N² β + 4 N δ), and 2,000 steps.
    """
    densities, sizes = (0.1, 0.3, 0.5, 0.7, 0.9), (25, 50, 75, 100)
    by_density = {p: tang_ranks(100, p, 10) for p in densities}
    by_size = {n: tang_ranks(n, 0.5, 10) for n in sizes[:-1]} | {100: by_density[0.5]}
    size = "10 graphs for each setting (paper: 100)"
    unstated = "The rank depends on the sampling time and the length, which the thesis leaves open."
    ranks, counts = np.unique(by_density[0.5], return_counts=True)
    yield PaperResult(
        "Tang 2018",
        "Figure 4.1: distribution of the numerical rank, N = 100",
        "at p = 0.5, rank 15 in 80% of graphs and 16 in 20%; at most 23 for any p",
        "at p = 0.5, "
        + " and ".join(f"rank {r} in {c / counts.sum():.0%}" for r, c in zip(ranks, counts))
        + f"; at most {max(map(max, by_density.values()))} for any p",
        size,
        unstated,
    )
    means = [one.mean() for one in by_density.values()]
    yield PaperResult(
        "Tang 2018",
        "Figure 4.2: numerical rank against link probability",
        "falls almost linearly with p",
        f"{listing(means, '.1f')} at p = {listing(densities)} "
        f"(correlation {np.corrcoef(densities, means)[0, 1]:.2f})",
        size,
        unstated,
    )
    yield PaperResult(
        "Tang 2018",
        "Figures 4.3 and 4.4: numerical rank over N, p = 0.5",
        "falls with N, and not linearly",
        ", ".join(
            f"{r.mean() / n:.2f} ({r.min() / n:.2f} to {r.max() / n:.2f}) at N = {n}"
            for n, r in by_size.items()
        ),
        size,
    )
    growth = []
    for seed in range(5):
        graph = erdos_renyi(100, 0.1, seed=seed)
        _, runs = nimfa_experiment(graph, steps=1000, outbreaks=8, initial="uniform", seed=seed)
        growth.append(nimfa_system(runs).to_frame()["rank so far"])
    yield PaperResult(
        "Tang 2018",
        "Figure 4.5: numerical rank against the number of outbreaks, N = 100, p = 0.1",
        "grows linearly until it reaches N",
        f"{listing(np.mean(growth, axis=0), '.0f')} for 1 to 8 outbreaks",
        "5 graphs, 1,000 steps of 1 / (1 + 1.1 N / 2) for each outbreak (paper: one graph)",
    )


@benchmark()
def prasse_2018():
    """Singular values of the states of one NIMFA outbreak on Barabási–Albert graphs.

    The set-up is that of the paper's sections 6.1 and 7, observed until time 125.
    """
    sizes, ranks, spectra = (10, 20, 50, 100, 200), {}, []
    for size in sizes:
        for seed in range(5):
            graph = barabasi_albert(size, 3, core=10, seed=seed)
            states = nimfa_system(nimfa_experiment(graph, seed=seed)[1]).states
            ranks.setdefault(size, []).append(numerical_rank(states))
            if size == 100:
                spectra.append(singular_values(states)[: ranks[size][-1]])
    yield PaperResult(
        "Prasse 2018",
        "Figure 2: numerical rank against N",
        "hardly changes beyond N = 20",
        f"{listing(map(np.mean, ranks.values()), '.1f')} at N = {listing(sizes)}",
        "5 graphs for each N (paper: 100)",
    )
    common = min(map(len, spectra))
    digits = np.log10(np.mean([one[:common] for one in spectra], axis=0))
    slope = np.polyfit(np.arange(common), digits, 1)[0]
    explained = np.corrcoef(np.arange(common), digits)[0, 1] ** 2
    yield PaperResult(
        "Prasse 2018",
        "Figure 3: singular values, N = 100",
        "fall exponentially",
        f"each is {10**-slope:.1f} times the next; a straight line explains "
        f"{explained:.1%} of the variance of the logarithms",
        "5 graphs (paper: 100)",
    )


def mean_rank(model, size, control):
    ranks = []
    for seed in range(3):
        first, second = (barabasi_albert(size, 3, seed=seed + k) for k in (0, 100))
        second = second if model == "SISIR" else None
        system = gemf_system(
            *gemf_experiment(first, model, control=control, network2=second, seed=seed)
        )
        ranks += [numerical_rank(system.at(node).design) for node in (0, size - 1)]
    return np.mean(ranks), len(system.columns)


@benchmark()
def prasse_2020_rank():
    """Numerical rank of a node's design matrix, in the set-up of the paper's Appendix F."""
    sizes = (10, 50, 100, 200)
    for model in MODELS:
        free = [mean_rank(model, size, 0.0)[0] for size in sizes]
        controlled, unknowns = zip(*(mean_rank(model, size, 0.01) for size in sizes))
        level = "about twice that of SIS" if model == "SISIR" else "about 15 for SIS"
        yield PaperResult(
            "Prasse 2020",
            f"Figure 3: numerical rank against N, {model}",
            f"without control it stagnates, at {level}; with control it is full",
            f"at N = {listing(sizes)}: {listing(free, '.0f')} without control, and "
            f"{listing(controlled, '.0f')} with it, of {listing(unknowns)} unknowns",
            "the first and last node of 3 graphs for each N (paper: 100 graphs)",
        )


def with_and_without_errors(control, seed):
    graph = nx.gnp_random_graph(20, 0.1, seed=seed)
    return [gemf_experiment(graph, control=control, noise=n, seed=seed) for n in (0.0, 0.05)]


@benchmark()
def prasse_2020_model_errors():
    """SIS on Erdős–Rényi graphs with N = 20 and p = 0.1, with model errors of 0.05 Δt and without.

    A singular value counts as unaffected if the errors change its average by less than 10%.
    """
    graphs, moved, unaffected, smallest = 20, [], {}, {}
    for control in (0.0, 0.05, 1.0):
        spectra = np.zeros((2, 21))
        for seed in range(graphs):
            pair = with_and_without_errors(control, seed)
            for total, system in zip(spectra, (gemf_system(*one) for one in pair)):
                total += sum(singular_values(system.at(node).design) for node in range(20))
            if not control:
                moved.append(np.abs(pair[0][1][0].values - pair[1][1][0].values).mean())
        unaffected[control] = int(np.cumprod(np.abs(spectra[1] / spectra[0] - 1) < 0.1).sum())
        smallest[control] = spectra[1, -1] / spectra[0, -1]
    size = f"{graphs} graphs (paper: 100 in Figure 5, one in Figure 4)"
    yield PaperResult(
        "Prasse 2020",
        "Figure 4: an outbreak with and without model errors",
        "virtually the same",
        f"the infected fractions differ by {np.mean(moved):.4f} on average",
        size,
    )
    yield PaperResult(
        "Prasse 2020",
        "Figure 5: singular values with and without model errors",
        "without control about 5 are unaffected; with enough control all change only slightly",
        f"unaffected, of 21: {listing(unaffected.values())} with a control of up to "
        f"{listing(unaffected)} times δ; the errors multiply the smallest by "
        f"{listing(smallest.values(), '.2g')}",
        size,
        "Control shrinks the change by many orders of magnitude, but not to below 10%.",
    )


@benchmark()
def true_rates():
    """The largest residual of the true rates, as a change per step, over every node's equations."""
    for model in MODELS:
        truth, runs = gemf_experiment(
            barabasi_albert(100, 3, seed=0), model, outbreaks=2, control=0.05, seed=0
        )
        system = gemf_system(truth, runs)
        worst = system.dt[0] * max(
            np.abs(node.design @ rates - node.target).max()
            for node, rates in zip(map(system.at, range(100)), system.parameters(truth))
        )
        yield Target(
            f"linear system of {model} with control, N = 100, two outbreaks of 1,000 steps",
            "the true rates satisfy it to rounding error (below 1e-15)",
            f"{worst:.1e}",
            bool(worst < 1e-15),
        )
