"""How well NIMFA and the sampled-time chain follow the SIS process, as the papers measure it."""

import numpy as np
from scipy.linalg import expm

import epinb
from benchmarks.harness import PaperResult, benchmark
from epinb.models import epidemic_threshold, erdos_renyi, max_sampled_step, sampled_trace

NETWORKS, RUNS, SAMPLED_RUNS, END = 4, 5000, 100, 10
SIZE = (
    f"N = 100, p = 0.5, to time {END}; {NETWORKS} networks with {RUNS:,} exact and {SAMPLED_RUNS} "
    "sampled-time runs each (thesis: 50 networks, 1,000 runs, end not stated)"
)


def _on_random_graphs(r0):
    """Mean squared errors of NIMFA and sampled time, and the variance of one run's prevalence."""
    rng, dt = np.random.default_rng(0), 4 / (100**2 * 5 / 49 + 400)
    steps, exact, field, sampled = round(END / dt), [], [], []
    for seed in range(NETWORKS):
        links = epinb.SIS(erdos_renyi(100, 0.5, seed=seed)).rates["beta"]
        beta = r0 * epidemic_threshold(links)
        model = epinb.SIS(links, beta)
        run = epinb.iterate(model, initial=1, steps=steps, dt=dt)
        field.append(run.mean()["I"])
        exact.append(
            epinb.simulate(model, initial=1, times=run.times, runs=RUNS, seed=rng).mean()["I"]
        )
        chances = {"beta": beta * dt, "delta": dt, "steps": steps, "infected": range(100)}
        for _ in range(SAMPLED_RUNS):
            sampled.append(sampled_trace(links, seed=rng, **chances).mean(axis=1))
    truth = np.mean(exact, axis=0)
    errors = [np.mean((np.mean(curves, axis=0) - truth) ** 2) for curves in (field, sampled)]
    return *errors, np.var(sampled, axis=0).mean()


def _on_the_complete_graph(r0, steps):
    """Noise-free errors of discrete NIMFA, continuous NIMFA and sampled time, at 100 times."""
    count, group = np.arange(101), epinb.SIS(np.ones((1, 1)), r0)
    jumps = np.diag((r0 / 99 * count * (100 - count))[:-1], 1) + np.diag(count[1:], -1)
    generator = jumps - np.diag(jumps.sum(axis=1))

    def prevalence(stride):
        return np.array([np.linalg.matrix_power(stride, k)[-1] @ count for k in range(101)]) / 100

    stepped = epinb.iterate(group, initial=1, steps=steps, dt=END / steps)[:: steps // 100]
    curves = (
        stepped["I"][0],
        epinb.integrate(group, initial=1, times=stepped.times)["I"][0],
        prevalence(np.linalg.matrix_power(np.eye(101) + generator * END / steps, steps // 100)),
    )
    truth = prevalence(expm(generator * END / 100))
    return [np.mean((curve - truth) ** 2) for curve in curves]


def _listed(values):
    return ", ".join(f"{value:.1e}" for value in values)


@benchmark()
def infection_rate():
    """SIS on Erdős–Rényi graphs with everybody infected and delta 1, in three models with one
    sampling time. The error is the mean over the steps of the squared difference in prevalence."""
    found = {r0: _on_random_graphs(r0) for r0 in (0.9, 1.2, 2, 5)}
    noise_free = {r0: _on_the_complete_graph(r0, 3600) for r0 in found}
    for r0, figures, reported in (
        (5, "3.4 and 3.6", "sampled time 8.56e-11, NIMFA 1.30e-10"),
        (0.9, "3.5 and 3.7", "sampled time 5.07e-11, NIMFA 4.70e-8"),
    ):
        field, sampled, variance = found[r0]
        noise = variance / NETWORKS / SAMPLED_RUNS
        yield PaperResult(
            "Tang 2018",
            f"Figures {figures}: mean squared error at {r0} times the threshold",
            reported,
            f"sampled time {sampled:.1e} (sampling noise {noise:.1e}), "
            f"NIMFA {field:.1e}. Without noise, on the complete graph: sampled time "
            f"{noise_free[r0][2]:.1e}, NIMFA {noise_free[r0][0]:.1e}",
            SIZE,
            "Without noise the same model wins, but the values differ. Two averages of the "
            f"thesis's 50,000 runs would show an error of {2 * variance / 50_000:.0e} "
            "through noise alone.",
        )
    rates = ", ".join(map(str, found))
    yield PaperResult(
        "Tang 2018",
        "Figure 3.8: error of NIMFA against the infection rate",
        "largest near the threshold, and falling above it",
        f"{_listed(errors[0] for errors in found.values())} at {rates} times the threshold",
        SIZE,
    )
    yield PaperResult(
        "Tang 2018",
        "Figure 3.9: error of the sampled-time chain against the infection rate",
        "no clear dependence",
        f"{_listed(errors[2] for errors in noise_free.values())} at {rates} times the threshold",
        f"Complete graph, N = 100, exact probabilities to time {END} (thesis: simulated, p = 0.5)",
        "On the random graphs this error is hidden by sampling noise.",
    )


@benchmark()
def sampling_time():
    """SIS on the complete graph at five times the threshold. Only the number of infected nodes
    matters there, so both chains are solved exactly, without sampling noise."""
    longest = max_sampled_step(epinb.SIS(1 - np.eye(100), 5 / 99))
    counts = 100 * int(np.ceil(END / longest / 100)) * np.array([1, 10, 100])
    discrete, continuous, sampled = np.transpose([_on_the_complete_graph(5, k) for k in counts])
    yield PaperResult(
        "Tang 2018",
        "Figures 3.10 and 3.11: error against the sampling time",
        "falls with the sampling time T; fitted by 0.0088 T^3 - 2.08e-5 T^2 + 1.743e-8 T",
        f"At T = {_listed(END / counts)}: sampled time {_listed(sampled)}, which is T^"
        f"{np.polyfit(np.log(END / counts), np.log(sampled), 1)[0]:.2f}; discrete NIMFA "
        f"{_listed(discrete)}; continuous NIMFA {continuous[0]:.1e}",
        f"Complete graph, N = 100, exact probabilities to time {END} (thesis: simulated, p = 0.5)",
        "A first-order method has a squared error of order T^2, with no linear term. The error of "
        "NIMFA does not vanish with T.",
    )


@benchmark()
def shapes_of_an_outbreak():
    """Two figures that show a shape and give no numbers."""
    model = epinb.SIS(erdos_renyi(20, 0.5, seed=0), 0.25)
    times = [0, 1, 2, 5, 10, 100, 10_000]
    prevalence = epinb.simulate(model, infected=[0, 1], times=times, runs=500, seed=0).mean()["I"]
    yield PaperResult(
        "Tang 2018",
        "Figure 3.2: the phases of a stochastic SIS outbreak",
        "growth, a long metastable plateau, then extinction",
        f"prevalence {', '.join(f'{p:.2f}' for p in prevalence)} at times {str(times)[1:-1]}",
        f"Erdős–Rényi, N = 20, R0 = {model.r0:.1f}, 500 runs (thesis: not stated)",
    )
    rng, crossed, dipped = np.random.default_rng(0), 0, 0
    for _ in range(100):
        graph = erdos_renyi(10, 0.3, seed=rng)
        model = epinb.SIS(graph, 2 * epidemic_threshold(graph))
        steady = model.steady_state()["I"]
        run = epinb.iterate(model, initial=np.minimum(rng.uniform(0, 0.01, 10), steady))["I"]
        crossed += (run > steady + 1e-12).any(axis=None)
        dipped += (run.diff() < -1e-12).any(axis=None)
    yield PaperResult(
        "Prasse 2018",
        "Figure 1: no overshoot, but no monotone growth either",
        "all nodes stay below the steady state; some fall at first",
        f"{crossed} of 100 outbreaks cross the steady state; in {dipped} some node falls",
        "Erdős–Rényi, N = 10, R0 = 2, starts uniform on [0, 0.01] (paper: one outbreak, N = 10)",
    )
