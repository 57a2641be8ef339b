"""Speed and memory of the forward engines, beside EoN."""

import EoN
import networkx as nx
import numpy as np
from scipy import sparse

import epinb
from benchmarks.harness import Target, benchmark, in_fresh_process, stopwatch
from epinb.models import barabasi_albert, erdos_renyi, sampled_trace


def _eon_seir(graph, infected):
    spontaneous, induced = nx.DiGraph(), nx.DiGraph()
    spontaneous.add_edges_from(["EI", "IR"], rate=1.0)
    induced.add_edge(("I", "S"), ("I", "E"), rate=0.3)
    start = dict.fromkeys(graph, "S") | dict.fromkeys(infected, "I")
    return EoN.Gillespie_simple_contagion(graph, spontaneous, induced, start, "SEIR", tmax=20)


def _race(work, goal, build, infected, peer_name, peer):
    def run(model):
        return epinb.events(model, infected=infected, until=20, seed=0)

    def rate(function, repeats):
        log, seconds = stopwatch(function, repeats)
        return len(log) / seconds

    # The contestants take turns, so that a slow spell of the machine falls on all of them.
    model = build()
    turns = [
        (
            rate(lambda: run(model), 10),
            rate(lambda: run(build()), 3),
            rate(lambda: peer()[0][1:], 1),
        )
        for _ in range(4)
    ]
    ours, from_scratch, theirs = np.max(turns, axis=0)
    measured = (
        f"{ours / theirs:.0f} times: {ours / 1e6:.1f} million events a second against "
        f"{theirs:,.0f}; {from_scratch / theirs:.0f} times if the model and its tables are "
        "built from the networkx graph for a single run"
    )
    return Target(work, f"{goal} times `EoN.{peer_name}`", measured, ours / theirs >= goal)


@benchmark(timed=True)
def event_rate():
    """One outbreak to time 20 on a Barabási–Albert graph (N = 10,000, m = 3), with beta 0.3, the
    other rates 1, and 10% infected. The time is the whole call of `events`, with its DataFrame,
    on a model that has been run before; EoN returns totals only. The best of four turns each."""
    graph, rng = barabasi_albert(10_000, 3, seed=0), np.random.default_rng(0)
    infected = rng.choice(10_000, 1000, replace=False).tolist()
    weighted = graph.copy()
    nx.set_edge_attributes(weighted, dict(zip(graph.edges, rng.uniform(0, 2, graph.size()))), "w")
    start = {"initial_infecteds": infected, "tmax": 20}
    yield _race(
        "`events`, SIS, N = 10,000",
        60,
        lambda: epinb.SIS(graph, 0.3),
        infected,
        "fast_SIS",
        lambda: EoN.fast_SIS(graph, 0.3, 1.0, **start),
    )
    yield _race(
        "`events`, SIS, weights uniform on [0, 2]",
        25,
        lambda: epinb.SIS(weighted, 0.3, weight="w"),
        infected,
        "fast_SIS",
        lambda: EoN.fast_SIS(weighted, 0.3, 1.0, transmission_weight="w", **start),
    )
    yield _race(
        "`events`, SEIR",
        25,
        lambda: epinb.SEIR(graph, 0.3),
        infected,
        "Gillespie_simple_contagion",
        lambda: _eon_seir(graph, infected),
    )


@benchmark(timed=True)
def mean_field():
    """SIS on a Barabási–Albert graph (N = 1,000, m = 3), beta 0.3, delta 1, 10% infected, at 201
    times up to 10. Both use their default tolerances. Best of twenty calls, and one for EoN."""
    graph, times = barabasi_albert(1000, 3, seed=0), np.linspace(0, 10, 201)
    model, building = stopwatch(lambda: epinb.SIS(graph, 0.3), 20)
    run, seconds = stopwatch(lambda: epinb.integrate(model, initial=0.1, times=times), 20)
    (_, _, infected), peer_seconds = stopwatch(
        lambda: EoN.SIS_individual_based(
            graph, 0.3, 1.0, rho=0.1, nodelist=sorted(graph), tmax=10, tcount=201
        )
    )
    gap = np.abs(run.mean()["I"] - infected / 1000).max()
    yield Target(
        "`integrate`, SIS, N = 1,000, 201 times",
        "300 times `EoN.SIS_individual_based`",
        f"{peer_seconds / seconds:,.0f} times: {1000 * seconds:.0f} ms against "
        f"{peer_seconds:.1f} s; {peer_seconds / (seconds + building):,.0f} times if the model is "
        f"built from the networkx graph for a single run; the prevalences differ by {gap:.0e}",
        bool(peer_seconds / seconds >= 300 and gap < 1e-6),
    )


@benchmark(timed=True)
def stepping():
    """The two discrete-time engines on an Erdős–Rényi graph with N = 50 and p = 0.2."""
    graph = erdos_renyi(50, 0.2, seed=0)
    model, chances = epinb.SIS(graph, 0.2), {"beta": 0.002, "delta": 0.005, "infected": range(50)}
    _, seconds = stopwatch(lambda: epinb.iterate(model, initial=0.01, steps=10_000, dt=0.01), 3)
    yield Target("`iterate`, SIS, N = 50, 10,000 steps", "none", f"{1000 * seconds:.0f} ms", None)
    _, seconds = stopwatch(lambda: sampled_trace(graph, steps=10**6, seed=0, **chances), 3)
    yield Target("`sampled_trace`, N = 50, a million steps", "none", f"{seconds:.2f} s", None)


def _large_run(engine, size):
    ends = np.random.default_rng(0).integers(size, size=(2, 3 * size), dtype=np.int32)
    links = sparse.csr_array((np.ones(3 * size), tuple(ends)), (size, size))
    options = {"initial": 0.1, "times": np.arange(11)}
    if engine is epinb.simulate:
        options |= {"runs": 2, "seed": 0}
    engine(epinb.SIS(nx.path_graph(2)), **options)
    return stopwatch(lambda: engine(epinb.SIS(links + links.T, 0.25), **options))[1]


@benchmark(timed=True)
def a_million_nodes():
    """SIS on a random graph of average degree 6, beta 0.25, delta 1, 10% infected, at the times
    0, 1, ..., 10; two runs for `simulate`. Memory is the peak of a fresh process, with the
    interpreter and the network. Near linear means that four times the links cost at most eight
    times the time and 4.5 times the memory."""
    for engine in (epinb.integrate, epinb.simulate):
        small, small_peak = in_fresh_process(_large_run, engine, 250_000)
        large, peak = in_fresh_process(_large_run, engine, 1_000_000)
        yield Target(
            f"`{engine.__name__}`, N = 1,000,000, degree 6, 11 times",
            "under 2 GB; time and memory near linear in links",
            f"{peak:.2f} GB and {large:.1f} s; a quarter of the size takes {small_peak:.2f} GB "
            f"and {small:.1f} s",
            peak < 2 and large <= 8 * small and peak <= 4.5 * small_peak,
        )


def _exact_run(size):
    model = epinb.SIS(barabasi_albert(size, 2, seed=0), 0.5)
    start = {"infected": [0], "times": np.linspace(0, 1, 11)}
    exact, seconds = stopwatch(lambda: epinb.MarkovChain(model).trajectory(**start))
    sampled = epinb.simulate(model, runs=10**6, seed=0, **start)
    return seconds, np.abs(exact.values - sampled.values).max()


@benchmark(timed=True)
def exact_marginals():
    """SIS on a Barabási–Albert graph (m = 2), beta 0.5, delta 1, from one node, at 11 times up to
    1. Memory is the peak of a fresh process. A million simulated runs check the result."""
    (seconds, gap), peak = in_fresh_process(_exact_run, 22)
    yield Target(
        "Exact SIS marginals, N = 22 (4,194,304 states)",
        "under 2 GB (Persoons and Van Mieghem put the limit at about N = 18)",
        f"{peak:.2f} GB and {seconds:.1f} s; within {gap:.4f} of simulation",
        bool(peak < 2 and gap < 0.0025),
    )
