"""Finding patient zero: the targets, each beside the most infected node."""

import time
import warnings

import networkx as nx
import numpy as np

import epinb
from benchmarks.harness import Target, benchmark, in_fresh_process
from epinb.models import barabasi_albert, epidemic_threshold, watts_strogatz


def random_k8(rng):
    return epinb.MarkovChain(epinb.SIS(rng.uniform(size=(8, 8)) * (1 - np.eye(8)), delta=1.0))


def at_r0(network, r0=1.1):
    return epinb.SIS(network, beta=r0 * epidemic_threshold(network), delta=1.0)


def share_of_first(scores, source):
    """1 if the source alone has the top score, and its fair share if it ties."""
    top = max(scores.values())
    best = [node for node, score in scores.items() if np.isclose(score, top, rtol=1e-9, atol=0)]
    return (source in best) / len(best)


def outcome(found, source, baseline):
    likely = found.credible_set(0.9)
    return found.node == source, baseline, source in likely, len(likely)


def accuracy_row(work, goal, outcomes):
    right, baseline, *_ = np.mean(outcomes, axis=0)
    measured = f"{right:.0%} right; most infected node {baseline:.0%}"
    return Target(f"{work}, {len(outcomes)} trials", f"{goal:.0%}", measured, bool(right >= goal))


def coverage_row(work, outcomes):
    right, baseline, covered, size = np.mean(outcomes, axis=0)
    measured = (
        f"cover {covered:.0%} with {size:.1f} nodes on average; first choice {right:.0%}, "
        f"most infected node {baseline:.0%}"
    )
    work = f"90% credible sets: {work}, {len(outcomes)} trials"
    return Target(work, "cover 85-97%", measured, bool(0.85 <= covered <= 0.97))


@benchmark()
def exact_chain():
    """SIS on K8 with infection rates uniform on [0, 1] and a random source. The time is given."""
    rng, outcomes = np.random.default_rng(0), []
    for _ in range(200):
        chain, source = random_k8(rng), int(rng.integers(8))
        now = chain.distribution(infected=[source], time=30)
        most = chain.marginals(now)["I"].idxmax()
        outcomes.append(outcome(chain.find_source(now, time=30), source, most == source))
    yield accuracy_row("Source, Markov chain on K8, exact distribution at t = 30", 1, outcomes)


def fraction_trials(trials, elapsed, *, digits=None, people=None, rate_error=0.0):
    for trial in range(trials):
        rng = np.random.default_rng([trial, elapsed])
        model = truth = at_r0(barabasi_albert(50, 2, seed=rng))
        if rate_error:
            links = model.rates["beta"].toarray() * rng.lognormal(0, rate_error, (50, 50))
            truth = epinb.SIS(links, delta=rng.lognormal(0, rate_error, 50))
        source, dt = int(rng.integers(50)), (None, 0.01, 0.1)[trial % 3]
        if dt is None:
            run = epinb.integrate(truth, infected=[source], times=[elapsed])
        else:
            run = epinb.iterate(truth, infected=[source], steps=round(elapsed / dt), dt=dt)
        seen = run["I"].iloc[-1].to_numpy()
        seen = rng.binomial(people, seen) / people if people else seen.round(digits or 16)
        found = epinb.find_source(model, state=seen, sample_size=people)
        yield outcome(found, source, share_of_first(dict(enumerate(seen)), source))


@benchmark()
def fractions():
    """SIS at R0 = 1.1 on a new Barabasi-Albert network (N = 50, m = 2) with a random source.

    The data come in turn from the continuous equations and from Euler steps of 0.01 and 0.1. The
    method is not told which, nor the time, the seed size or the number of digits.
    """
    work = "Source, NIMFA, N = 50, time unknown"
    yield accuracy_row(f"{work}, t = 10, 4 digits", 0.95, [*fraction_trials(60, 10, digits=4)])
    yield accuracy_row(f"{work}, t = 20, 6 digits", 0.95, [*fraction_trials(60, 20, digits=6)])
    sampled = [*fraction_trials(100, 5, people=1000)]
    yield accuracy_row(f"{work}, t = 5, samples of 1,000 a node", 0.85, sampled)


@benchmark()
def credible_sets():
    """As for `fractions`, at times when the source is in doubt. While it is not, the set is one
    node and covers nearly always. Wrong rates are off by independent log-normal factors.

    Every outbreak of a row has the same age, while the method also allows for much older ones,
    whose source is forgotten. That widens its sets. `credible_sets_over_time` mixes the ages.
    """
    sampled = [*fraction_trials(120, 7, people=1000)]
    yield coverage_row("N = 50, t = 7, samples of 1,000 a node", sampled)
    estimated = [*fraction_trials(80, 8, rate_error=0.1)]
    yield coverage_row("N = 50, t = 8, every rate of the model wrong by 10%", estimated)


@benchmark()
def credible_sets_over_time():
    """As for `credible_sets`, with 20 outbreaks at each of six times, from clear to forgotten."""
    sampled = [one for t in (3, 5, 8, 12, 18, 27) for one in fraction_trials(20, t, people=1000)]
    yield coverage_row("N = 50, t from 3 to 27, samples of 1,000 a node", sampled)


@benchmark()
def recovering_snapshots():
    """One stochastic outbreak from a random node of a Watts-Strogatz network of degree 4, with
    beta = 1 and delta = 0.5, seen at the known time 1.5 if anybody is then infected.
    """
    for preset, nodes, trials in ((epinb.SIS, 10, 300), (epinb.SIS, 40, 100), (epinb.SIR, 40, 100)):
        model, outcomes = preset(watts_strogatz(nodes, 4, seed=0), 1.0, 0.5), []
        rng = np.random.default_rng(1)
        while len(outcomes) < trials:
            source = int(rng.integers(nodes))
            run = epinb.simulate(model, infected=[source], times=[1.5], runs=1, seed=rng)
            if ill := list(model.nodes[run.final["I"] > 0]):
                runs = 300 if nodes > 10 else None
                found = epinb.find_source(model, infected=ill, time=1.5, seed=rng, runs=runs)
                outcomes.append(outcome(found, source, (source in ill) / len(ill)))
        yield coverage_row(f"one {model.name} snapshot, N = {nodes}, {found.method}", outcomes)


@benchmark()
def si_snapshots():
    """SI from a random node, seen when 30 are infected; links are unweighted and no method is told
    the time. A tie counts as a fair draw, so "most infected node" is a random infected one.
    epinb samples 30,000 histories, fewer than its default.
    """
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        from cosasi import single_source

    peers = {
        "rumor centrality": single_source.rumor_centrality,
        "Jordan centre": single_source.jordan_centrality,
        "NETSLEUTH": single_source.netsleuth,
    }
    networks = {
        "Watts-Strogatz N = 200, degree 4": watts_strogatz(200, 4, seed=0),
        "Infectious (SocioPatterns) N = 410": epinb.datasets.network("infectious"),
    }
    for name, network in networks.items():
        graph = nx.from_scipy_sparse_array(nx.to_scipy_sparse_array(network, weight=None))
        model, rng, outcomes, theirs = epinb.SI(graph), np.random.default_rng(0), [], []
        for _ in range(200):
            source = int(rng.integers(len(graph)))
            log = epinb.events(model, infected=[source], until=np.inf, seed=rng)
            ill = sorted([source, *log["node"].iloc[:29].tolist()])
            found = epinb.find_source(model, infected=ill, seed=rng, runs=30_000)
            outcomes.append(outcome(found, source, 1 / 30))
            scores = [
                peer(graph.subgraph(ill).copy(), graph).data["scores"] for peer in peers.values()
            ]
            theirs.append([share_of_first({k: np.real(s[k]) for k in ill}, source) for s in scores])
        ours, others = np.mean(outcomes, axis=0)[0], np.mean(theirs, axis=0)
        beside = ", ".join(f"{peer} {share:.1%}" for peer, share in zip(peers, others))
        yield Target(
            f"Source, one SI snapshot, {name}, 200 outbreaks",
            "first choice right more often than each of cosasi's methods",
            f"{ours:.1%} right; {beside}, most infected node {1 / 30:.1%}",
            bool(ours > others.max()),
        )
        yield coverage_row(f"one SI snapshot, {name}", outcomes)


def large_search(source):
    model = at_r0(barabasi_albert(10_000, 2, seed=0))
    seen = epinb.integrate(model, infected=[source], times=[5.0])["I"].iloc[-1]
    start = time.perf_counter()
    found = epinb.find_source(model, state=seen)
    return found.node, found.time, seen.idxmax(), time.perf_counter() - start


@benchmark(timed=True)
def large_network():
    """SIS at R0 = 1.1 on a Barabasi-Albert network with m = 2. One core, exact fractions, and the
    time and the seed size unknown. The memory is that of the whole process. Noisy fractions take
    longer, because then every node has to be run forward.
    """
    source = 1234
    (node, elapsed, most, seconds), memory = in_fresh_process(large_search, source)
    yield Target(
        "Source, NIMFA, N = 10,000, t = 5",
        "right, in under 2 GB and about a minute",
        f"{'right' if node == source else 'wrong'} (t = {elapsed:.3f}) in {seconds:.0f} s and "
        f"{memory:.2f} GB; most infected node {'right' if most == source else 'wrong'}",
        bool(node == source and memory < 2 and seconds < 75),
    )
