"""Part VI: the reduction from maximum cut, and the search for the most likely network."""

from functools import partial
from itertools import product

import networkx as nx
import numpy as np

import epinb
from benchmarks.harness import PaperResult, Target, benchmark, stopwatch
from epinb.hardness import log_likelihood, reduced_problem, simulated_trace, steps_needed
from tests.sis_oracle import CONTACTS, enumeration_finds_maximum_cuts, largest_cut

paper = partial(PaperResult, "NP-hardness")


def random_instances():
    for size, (seed, contacts) in product(range(5, 15), enumerate(CONTACTS)):
        for density in (0.3, 0.6):
            graph = nx.gnp_random_graph(size, density, seed=100 * size + seed)
            yield graph, epinb.max_cut_instance(graph, CONTACTS[contacts](size + 2))


def outbreak(size, density, r0, steps, seed):
    network = epinb.models.erdos_renyi(size, density, seed=seed)
    return network, simulated_trace(network, r0, steps, seed)


def exponent(sizes, values):
    return np.polyfit(np.log(sizes), np.log(values), 1)[0]


@benchmark()
def reduction():
    """Each graph becomes a trace on a path, a star and a complete contact network. Cuts are
    checked against a list of all cuts, and the smallest traces against a list of all networks,
    by a likelihood written apart from the package's."""
    passed = [
        right
        for size, contacts in product(range(1, 5), CONTACTS)
        for right in enumeration_finds_maximum_cuts(size, contacts)
    ]
    small = "all 75 labelled graphs on 1 to 4 nodes, on three contact networks"
    goal = "the trace is possible, and the most likely of all networks gives a maximum cut"
    yield Target(small, goal, f"{sum(passed)} of {len(passed)}", all(passed))

    reduced, full, pinned = [], [], []
    for graph, inst in random_instances():
        cuts, best = inst.all_cuts(), largest_cut(graph)
        reduced.append(cuts["size"][cuts.log_likelihood.idxmax()] == best)
        fit = epinb.maximum_likelihood(inst.encoded, inst.beta, inst.delta)
        side = inst.cut(fit.graph)
        full.append(fit.optimal and nx.cut_size(graph, side) == best)
        pinned.append(nx.utils.edges_equal(fit.graph.edges, inst.network(side).edges))
    large, out_of = f"{len(full)} random graphs of 5 to 14 nodes", f"of {len(full)}"
    yield Target(
        large, "the reduced problem gives a maximum cut", f"{sum(reduced)} {out_of}", all(reduced)
    )
    goal = "`maximum_likelihood`, over all networks, gives a maximum cut with a proof"
    yield Target(large, goal, f"{sum(full)} {out_of}", all(full))
    yield paper(
        "Lemma 9: the other links are pinned",
        "the most likely network has the true links, apart from those of node 1",
        f"so in {sum(pinned)} {out_of}",
        large,
    )
    yield paper(
        "Theorem 10: the most likely network solves maximum cut",
        "for every connected contact network, paths and stars included",
        f"{sum(passed)} of {len(passed)} by listing networks, {sum(full)} {out_of} by search",
        f"{small}; {large}",
    )


@benchmark()
def coefficients():
    """The coefficients of the quadratic programme are read off the log-likelihood of the whole
    trace, as first and second differences over the links of the probe."""
    quadratic_error, lowest, highest, formula_error = 0, np.inf, 0, 0
    for graph, inst in random_instances():
        links, bits = nx.to_numpy_array(graph, dtype=int), 2 ** np.arange(len(graph))
        values = inst.all_cuts().log_likelihood.to_numpy()
        values = (values - values[0]) / inst.multiplicities.unit
        linear = values[bits]
        quadratic = np.triu(values[bits | bits[:, None]] - linear - linear[:, None], 1)
        quadratic_error = max(quadratic_error, abs(quadratic + 2 * np.triu(links)).max())
        by_formula = reduced_problem(inst.stage, links, inst.multiplicities)[1]
        formula_error = max(formula_error, abs(linear - by_formula).max())
        scaled = (linear - links.sum(axis=1)) * len(graph)
        lowest, highest = min(lowest, scaled.min()), max(highest, scaled.max())
    size = "60 random graphs of 5 to 14 nodes"
    yield paper(
        "Lemma 6 and equations (20), (22), (25): the coefficients",
        "quadratic coefficients of -2 or 0, and linear ones set by the multiplicities",
        f"quadratic ones off by at most {quadratic_error:.0e}, linear ones by {formula_error:.0e}",
        size,
        "The constant in (24) assumes a link to node 2; epinb uses the true degree.",
    )
    yield paper(
        "Lemmas 7 and 8: the error of the linear coefficients",
        "can be made positive and small enough to keep the optimum",
        f"from {lowest:.3f} / n to {highest:.3f} / n; anything from 0 to below 1 / n keeps it",
        size,
        "The threshold of 1 / n, for n nodes to be cut, is derived in chapter 21.",
    )


@benchmark()
def trace_length():
    """Steps in the trace against the nodes N of the contact network, from 16 to 64. The exponent
    is the slope of a straight line on logarithmic axes. It nears its limit from above, because the
    graph has only N - 2 nodes."""
    sizes, slopes = [16, 24, 32, 48, 64], []
    for (name, family), contacts in product(
        {"rings": nx.cycle_graph, "complete graphs": nx.complete_graph}.items(),
        ("path", "complete"),
    ):
        steps = [
            epinb.max_cut_instance(family(N - 2), CONTACTS[contacts](N)).encoded.steps
            for N in sizes
        ]
        slopes.append(exponent(sizes[-3:], steps[-3:]))
        yield Target(
            f"trace length for {name}, on a {contacts} contact network",
            "polynomial in N (chapter 21 proves an exponent of at most 5 as N grows)",
            f"{steps[0]:,} steps at N = 16 and {steps[-1]:,} at 64; "
            f"exponent {slopes[-1]:.1f} from 32 to 64",
            bool(slopes[-1] < 5.2),
        )
    yield paper(
        "Section 4: the size of the reduction",
        "polynomial; no exponent is stated in the main text",
        f"the trace grows like N to a power of {min(slopes):.1f} to {max(slopes):.1f}",
        "rings and complete graphs, N = 32 to 64",
    )


@benchmark()
def observations_needed():
    """Connected Erdős–Rényi networks at R0 = 4. The trace is halved until more pairs are wrong
    than 5% of the true links; the result is the geometric mean over two networks."""
    sizes = [6, 9, 13, 18, 24]
    for name, density in {
        "mean degree 4": lambda N: 4 / (N - 1),
        "half of all pairs": lambda N: 0.5,
    }.items():
        needed = np.zeros((len(sizes), 2))
        for (k, size), seed in product(enumerate(sizes), range(2)):
            longest = 128 * size**2 * round(density(size) * (size - 1))
            network, (trace, *rates) = outbreak(size, density(size), 4, longest, seed)

            def estimate(steps, trace=trace, rates=rates):
                return epinb.maximum_likelihood(trace[: steps + 1], *rates, "relaxed").graph

            needed[k, seed] = steps_needed(network, estimate, longest)
        typical = np.sqrt(needed.prod(axis=1))
        yield paper(
            f"Section 1: observations needed against N ({name})",
            "grows subexponentially with N, quoted from earlier work",
            f"{typical[0]:,.0f} steps at N = 6 and {typical[-1]:,.0f} at 24: like N to the power "
            f"{exponent(sizes, typical):.1f}",
            "N = 6 to 24, two networks each",
            "This range of N cannot tell a power from other subexponential growth.",
        )


@benchmark()
def relaxed_against_exact():
    """Connected Erdős–Rényi networks of 12 nodes, with link probability 0.3, 0.5 or 0.8 and R0 of
    3 or 6; four seeds of each. A match is a log-likelihood within 1e-6 of the proven optimum."""
    for steps in (100_000, 10_000, 1000):
        matched = []
        for seed, (density, r0, _) in enumerate(product((0.3, 0.5, 0.8), (3, 6), range(4))):
            _, data = outbreak(12, density, r0, steps, 100 + seed)
            relaxed = epinb.maximum_likelihood(*data, "relaxed")
            exact = epinb.maximum_likelihood(*data, "exact")
            matched.append(exact.optimal and relaxed.log_likelihood > exact.log_likelihood - 1e-6)
        yield Target(
            f'`"relaxed"` against `"exact"`, N = 12, {steps:,} steps',
            "the same likelihood in at least 95% of trials",
            f"{sum(matched)} of {len(matched)}",
            bool(np.mean(matched) >= 0.95),
        )


@benchmark(timed=True)
def search_speed():
    """Connected Erdős–Rényi networks. Times run from the table of zeros and ones to the fit, with
    the kernels already compiled."""
    epinb.maximum_likelihood(*outbreak(6, 0.5, 3, 1000, 0)[1])

    def timed(data, method, **limit):
        table, rates = data[0].to_numpy(), data[1:]
        return stopwatch(lambda: epinb.maximum_likelihood(table, *rates, method, **limit))

    settings = enumerate(product((0.3, 0.5, 0.8), (3, 6, 10), range(2)))
    runs = [
        timed(outbreak(12, p, r0, 10**5, seed)[1], "exact", time_limit=60)
        for seed, (p, r0, _) in settings
    ]
    proven, seconds = sum(fit.optimal for fit, _ in runs), [took for _, took in runs]
    yield Target(
        '`"exact"`, N = 12, 100,000 steps, link probability 0.3 to 0.8, R0 3 to 10',
        "a proof of optimality within a minute",
        f"{proven} of {len(runs)} proven; "
        f"median {np.median(seconds):.2f} s, slowest {max(seconds):.2f} s",
        proven == len(runs) and max(seconds) < 60,
    )
    for seed, (density, r0) in enumerate([(0.1, 3), (0.15, 6), (0.2, 4), (0.3, 5), (0.5, 8)]):
        network, data = outbreak(50, density, r0, 10**6, seed)
        fit, took = timed(data, "relaxed")
        ahead = fit.log_likelihood - log_likelihood(data[0], network, *data[1:])
        wrong = nx.symmetric_difference(network, fit.graph).size()
        yield Target(
            f'`"relaxed"`, N = 50, a million steps, link probability {density}, R0 = {r0}',
            "seconds, and at least as likely as the true network",
            f"{took:.1f} s; log-likelihood {ahead:+.1f} against the truth; {wrong} of 1,225 pairs "
            f"wrong; {'proven optimal' if fit.optimal else f'bound {fit.gap:.3g} higher'}",
            bool(took < 30 and ahead > -1e-6),
        )
