"""Forecasts of real surveillance counts: skill, calibration, and cost."""

import networkx as nx
import numpy as np
import pandas as pd

import epinb
from benchmarks.harness import Target, benchmark, in_fresh_process, stopwatch
from epinb import datasets

JHU = "jhu/time_series_covid19_confirmed_global.csv"


def coverage_row(work: str, coverage: float) -> Target:
    goal = "90% intervals cover 85-95%"
    return Target(work, goal, f"{coverage:.1%}", 0.85 <= coverage <= 0.95)


def state_borders() -> nx.Graph:
    places = pd.read_csv(datasets.fetch("flusight/locations.csv"), dtype=str)
    code = dict(zip(places.abbreviation, places.location))
    borders = nx.read_edgelist(datasets.fetch("networks/contiguous-usa.dat"))
    return nx.relabel_nodes(borders, code)


@benchmark()
def influenza():
    """Weekly influenza admissions in 52 US jurisdictions (US CDC FluSight hub), 1-4 weeks ahead.

    Each forecast uses the archive file of its date, and is scored against the file of 2025-09-20
    on the rows that the hub's own models were scored on. Relative WIS is a ratio of sums, with the
    hub's baseline below the line. Both seasons were among the data that shaped the defaults.
    """
    path, truth = datasets.fetch("flusight/hub_scores.csv"), datasets.influenza()
    hub = pd.read_csv(path, dtype={"location": str}, parse_dates=["target_end_date"])
    hub = hub.rename(columns={"location": "region", "target_end_date": "date"})
    settings = {method: {"method": method} for method in ("auto", "uncoupled", "flat")}
    settings["borders"] = {"network": state_borders()}
    parts = []
    for day, rows in hub.groupby("data_until"):
        known = datasets.influenza(day)
        for name, setting in settings.items():
            scores = epinb.forecast(known, **setting).score(truth)
            parts.append(rows.merge(scores, on=["date", "region"]).assign(setting=name))
    table = pd.concat(parts)
    assert len(table) == len(settings) * len(hub)
    seasons = np.where(table.data_until < "2024-08", "2023/24", "2024/25")
    for (season, rows), goal in zip(table.groupby(seasons), (0.74, 0.66)):
        auto, work = rows[rows.setting == "auto"], f"Influenza {season}"
        baseline = auto["FluSight-baseline"].sum()
        skill = rows.groupby("setting").wis.sum() / baseline
        ensemble = auto["FluSight-ensemble"].sum() / baseline
        measured = f"{skill.auto:.3f} (CDC ensemble {ensemble:.3f})"
        yield Target(work, f"relative WIS at most {goal}", measured, skill.auto <= goal)
        both = auto.dropna(subset="UMass-flusion")
        ours, flusion = both[["wis", "UMass-flusion"]].sum() / both["FluSight-baseline"].sum()
        measured = f"{ours:.3f} (flusion {flusion:.3f})"
        yield Target(f"{work}, on flusion's rows", "aim: below flusion", measured, ours < flusion)
        yield coverage_row(work, auto.covered_90.mean())
        measured = (
            f"coupling off {skill.uncoupled:.3f}; with state borders {skill.borders:.3f}; "
            f"epinb's flat {skill.flat:.3f}"
        )
        yield Target(f"{work}, other settings", "", measured, None)


@benchmark()
def tuned_on():
    """Weekly counts, 1-4 weeks ahead, from every origin from the eighth week on.

    Relative WIS is a ratio of sums, with `flat` below the line. NIPA is scored on 20 evenly spread
    origins. Data: Protezione Civile and ISTAT; Rozemberczki and others (2021); Johns Hopkins
    University CSSE. These data shaped the defaults, except chickenpox after its first 330 weeks.
    """
    sets = {
        "Italy": datasets.italy().weekly(),
        "Hungarian chickenpox": datasets.chickenpox(),
        "30 European countries": datasets.europe().weekly(),
    }
    for name, cases in sets.items():
        spans = {name: ("all", 0.85)}
        if name != "Hungarian chickenpox":
            spans[f"{name}, from the first 8 to 20 weeks"] = cases.counts.index[7:20], 0.95
        for work, (origins, goal) in spans.items():
            table = epinb.backtest(cases, methods=("auto", "uncoupled"), origins=origins).summary()
            few = 20 if isinstance(origins, str) else origins
            nipa = epinb.backtest(cases, methods="nipa", origins=few).summary().relative_wis.nipa
            skill = table.relative_wis
            measured = f"{skill.auto:.3f} (coupling off {skill.uncoupled:.3f}; NIPA {nipa:.2f})"
            yield Target(work, f"relative WIS at most {goal}", measured, skill.auto <= goal)
            yield coverage_row(work, table.coverage_90.auto)


def other_countries() -> epinb.Cases:
    """Countries outside `europe` with over 10,000 cases, less every fourth, which was tuned on."""
    cases = epinb.read_cases(
        datasets.fetch(JHU), region="Country/Region", cumulative=True, where={"Province/State": ""}
    )
    counts = cases.counts.drop(columns=datasets.europe().counts.columns)
    counts = counts.loc[:, counts.sum() > 10_000]
    return epinb.Cases(counts.drop(columns=counts.columns[::4]))


def provinces(country: str) -> epinb.Cases:
    where = {"Country/Region": country}
    return epinb.read_cases(
        datasets.fetch(JHU), region="Province/State", cumulative=True, where=where
    )


def italian(column: str, cumulative: bool) -> epinb.Cases:
    path = datasets.fetch("italy/dpc-covid19-ita-regioni.csv")
    return epinb.read_cases(path, "data", "denominazione_regione", column, cumulative)


@benchmark()
def held_out():
    """Series to which no default was fitted, on up to 40 origins each, against `flat`.

    The Italian deaths and admissions, and the other countries, are new series but belong to the
    same pandemic as the tuning data. All were scored once before the last round of tuning, which
    they prompted; the other countries also served to check the rules for missed reports and
    backlogs. Data: Johns Hopkins University CSSE; Protezione Civile; Rozemberczki and others.
    """
    world, pox, deaths = other_countries(), datasets.chickenpox(), italian("deceduti", True)
    weekly = world.weekly()
    count = weekly.counts.shape[1]
    gaps = weekly.counts.mask(np.random.default_rng(0).random(weekly.counts.shape) < 0.2)
    months = epinb.Cases(pox.counts.resample("MS").mean().mul(4).round().iloc[70:])
    sets = {
        f"{count} other countries, weekly": (weekly, {}),
        "The same, from the first 8 to 20 weeks": (weekly, {"origins": weekly.counts.index[7:20]}),
        "The same, with a fifth of the counts removed": (epinb.Cases(gaps), {}),
        "The same, daily, 1-14 days ahead": (world, {"horizon": 14, "origins": 25}),
        "Canadian provinces, weekly": (provinces("Canada").weekly(), {}),
        "Brazil alone, weekly": (epinb.Cases(weekly.counts["Brazil"]), {}),
        "Japan alone, daily, 1-7 days ahead": (epinb.Cases(world.counts["Japan"]), {"horizon": 7}),
        "Italian deaths, weekly": (deaths.weekly(), {}),
        "Italian deaths, daily, 1-7 days ahead": (deaths, {"horizon": 7}),
        "Italian intensive-care admissions, weekly": (
            italian("ingressi_terapia_intensiva", False).weekly(),
            {},
        ),
        "Chickenpox after week 330": (pox, {"origins": pox.counts.index[330:-4:5]}),
        "Chickenpox by month, 1-3 months ahead": (months, {"horizon": 3}),
    }
    for work, (cases, settings) in sets.items():
        yield skill_row(work, cases, **settings)


def skill_row(work: str, cases: epinb.Cases, origins=40, **settings) -> Target:
    row = epinb.backtest(cases, methods="auto", origins=origins, **settings).summary().iloc[0]
    measured = f"relative WIS {row.relative_wis:.3f}; 90% intervals cover {row.coverage_90:.0%}"
    return Target(work, "", measured, None)


@benchmark()
def daily():
    """Daily counts that were among the tuning data, on up to 40 origins each, against `flat`.

    Data: Protezione Civile and ISTAT; Johns Hopkins University CSSE; Li, Pei and others (2020).
    """
    italy, (cities, travel) = datasets.italy(), datasets.china()
    yield skill_row("Italy, 1-14 days ahead", italy, horizon=14)
    yield skill_row("Italy's first 60 days, 1-7 days ahead", italy.until("2020-04-23"), horizon=7)
    yield skill_row("30 European countries, 1-14 days ahead", datasets.europe(), horizon=14)
    yield skill_row("30 days of 375 Chinese cities, 1-4 days ahead", cities)
    yield skill_row("The same, with the travel network", cities, network=travel)


def seconds_for(regions: int, weeks: int) -> float:
    rng = np.random.default_rng(0)
    phase = 2 * np.pi * np.arange(weeks)[:, None] / 52 + rng.normal(0, 0.3, regions)
    people = rng.lognormal(11, 1, regions)
    counts = rng.poisson(1e-3 * people * np.exp(2 * np.sin(phase)))
    dates = pd.date_range("2020-01-04", periods=weeks, freq="7D")
    cases = epinb.Cases(pd.DataFrame(counts, dates), people)
    return stopwatch(lambda: epinb.forecast(cases).to_frame())[1]


@benchmark(timed=True)
def speed():
    """One `auto` forecast of simulated counts, in a fresh process, with the imports it triggers."""
    seconds, _ = in_fresh_process(seconds_for, 52, 200)
    yield Target("Forecast, 52 regions x 200 weeks", "about 2 s", f"{seconds:.2f} s", seconds <= 2)
    seconds, peak = in_fresh_process(seconds_for, 3000, 150)
    work, goal = "Forecast, 3,000 regions x 150 weeks", "under 2 minutes and 2 GB"
    yield Target(work, goal, f"{seconds:.1f} s, {peak:.2f} GB", seconds < 120 and peak < 2)
