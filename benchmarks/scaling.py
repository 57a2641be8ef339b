"""The speed-up from a second core."""

from functools import partial

import numpy as np

import epinb
from benchmarks.harness import Target, benchmark, stopwatch
from epinb.linear import gemf_experiment
from epinb.models import barabasi_albert


def _long_jobs():
    graph = barabasi_albert(2000, 3, seed=0)
    model = epinb.SIS(graph, beta=0.3)
    yield (
        "`simulate`, N = 2,000, 2,000 runs",
        partial(epinb.simulate, model, initial=0.1, times=[20], runs=2000, seed=0),
    )

    _, noisy = gemf_experiment(
        barabasi_albert(300, 3, seed=0), steps=600, noise=0.1, step_share=0.2, seed=0
    )
    yield (
        "`reconstruct`, LASSO, N = 300, 600 steps",
        partial(epinb.reconstruct, noisy, method="lasso"),
    )

    slow = epinb.SIS(graph, beta=2 / epinb.models.spectral_radius(graph))
    state = epinb.integrate(slow, infected=[5], times=[5])["I"].iloc[-1]
    sampled = np.random.default_rng(0).binomial(100, state) / 100
    yield (
        "`find_source`, N = 2,000, samples of 100",
        partial(epinb.find_source, slow, state=sampled, sample_size=100),
    )

    cases = epinb.datasets.example_cases()
    yield (
        "`backtest`, 12 regions, daily counts, 300 dates",
        partial(epinb.backtest, cases, methods=["auto", "flat"], origins=300),
    )


@benchmark(timed=True)
def two_cores():
    """Each job takes three turns on one worker and three on two, and the best of each counts.

    That leaves out starting the workers. On this shared machine single turns vary by a third.
    """
    for work, job in _long_jobs():
        turns = [[stopwatch(partial(job, n_jobs=count))[1] for count in (1, 2)] for _ in range(3)]
        one, two = np.min(turns, axis=0)
        measured = f"{one / two:.2f} times ({one:.1f} s to {two:.1f} s)"
        yield Target(work, "1.6 times as fast on two cores", measured, one / two >= 1.6)
