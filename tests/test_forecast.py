"""`forecast` and its result, on simulated and odd counts."""

import json

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, strategies as st
from hypothesis.extra.numpy import arrays
from scipy import stats

import epinb
from epinb import InputError, datasets
from epinb.prediction import QUANTILES

METHODS = ["auto", "uncoupled", "nipa", "flat"]
pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def cases_of(values, freq="7D", population=None, regions=None):
    dates = pd.date_range("2020-01-01", periods=len(values), freq=freq)
    period = {"MS": "month", "D": "day"}.get(
        freq, pd.Timedelta(days=int(freq[:-1].strip("M") or 1))
    )
    return epinb.Cases(pd.DataFrame(values, dates, regions), population, period=period)


@pytest.fixture(scope="module")
def weekly():
    return datasets.example_cases().weekly()


@pytest.mark.parametrize("method", METHODS)
def test_the_tables_agree_with_each_other(weekly, method):
    fc = epinb.forecast(weekly, 3, method)
    frame = fc.to_frame()
    assert list(frame) == ["date", "region", "horizon", "quantile", "value"]
    assert len(frame) == 3 * 12 * 23 and sorted(set(frame["quantile"])) == list(QUANTILES)
    assert (frame.date == weekly.counts.index[-1] + frame.horizon * weekly.period).all()
    wide = frame.pivot(index="date", columns=["quantile", "region"], values="value")
    assert np.array_equal(wide[0.5], fc.median) and np.array_equal(wide[0.9], fc.interval(0.8)[1])
    row = fc.summary().loc["Elm"].tolist()
    assert row == [weekly.counts.Elm.iloc[-1], *(wide[q].Elm.iloc[-1] for q in (0.5, 0.05, 0.95))]
    assert np.array_equal(fc.values, epinb.forecast(weekly, 3, method).values)
    assert np.array_equal(fc.values[:2], epinb.forecast(weekly, 2, method).values)
    assert ("not a contact network" in fc.explain()) == (method != "flat")


counts = st.sampled_from([0.0, np.nan, 1.0, 3.0, 250.0, 1e-9, 0.4, 1e14])


@pytest.mark.parametrize("method", METHODS)
@given(
    values=arrays(float, st.tuples(st.integers(1, 70), st.integers(1, 4)), elements=counts),
    freq=st.sampled_from(["D", "2D", "7D", "MS", "365D"]),
    population=st.sampled_from([None, 1e-3, 50, 1e9]),
    horizon=st.sampled_from([1, 4, 15]),
)
def test_any_counts_give_ordered_finite_quantiles(method, values, freq, population, horizon):
    values[len(values) // 2, 0] = 2.0
    try:
        fc = epinb.forecast(cases_of(values, freq, population), horizon, method)
    except InputError as error:
        assert method == "nipa" and "5 periods" in str(error)
        return
    assert fc.values.shape == (horizon, values.shape[1], 23)
    assert np.isfinite(fc.values).all() and fc.values.min() >= 0 and np.diff(fc.values).min() >= 0
    assert method == "flat" or np.isfinite(fc.coupling.to_numpy()).all()


def test_flat_is_a_random_walk_from_the_last_count():
    walk = 1e5 + np.random.default_rng(0).normal(0, 100, (3000, 1)).cumsum(axis=0).round()
    fc = epinb.forecast(cases_of(walk, "D"), 9, "flat")
    assert (fc.median == walk[-1]).all().all()
    assert np.allclose(fc.values[8, 0] - walk[-1], stats.norm.ppf(QUANTILES, scale=300), atol=35)


@pytest.mark.parametrize("freq, periods", [("7D", 8), ("7D", 40), ("D", 8), ("D", 60), ("MS", 12)])
@pytest.mark.parametrize("regions", [1, 5])
def test_growth_and_decline_continue(freq, periods, regions):
    rate = 0.03 if freq == "D" else 0.2
    for sign in (1, -1):
        curve = 1e4 * np.exp(sign * rate * np.arange(1 - periods, 1))
        fc = epinb.forecast(cases_of(np.outer(curve, np.ones(regions)).round(), freq), 2)
        assert (sign * (fc.median.iloc[-1] - curve[-4 if freq == "D" else -1]) > 0).all()


def test_steady_poisson_counts_get_about_poisson_quantiles():
    fc = epinb.forecast(cases_of(np.random.default_rng(0).poisson(30, (200, 40))), 1)
    inner = fc.values[0, :, 2:-2].mean(axis=0)
    assert np.abs(inner - stats.poisson.ppf(QUANTILES[2:-2], 30)).max() < 4


def test_weekdays_are_learnt_for_each_region():
    pattern = np.array([[2, 1, 1, 1, 1, 1, 0], [1, 1, 1, 0, 1, 1, 2]]).T * 500
    for days in (140, 143):
        truth = np.tile(pattern, (22, 1))
        fc = epinb.forecast(cases_of(np.random.default_rng(0).poisson(truth[:days]), "D"), 7)
        assert np.abs(fc.median - truth[days : days + 7]).max().max() < 200


def test_a_season_is_foreseen_while_the_counts_are_still_level():
    week = np.arange(52.18 * 6) % 52.18
    mean = np.where((week > 30) & (week < 42), 600, 200)[:, None] * np.ones(6)
    counts = np.random.default_rng(0).poisson(mean)
    assert (epinb.forecast(cases_of(counts[: 261 + 30]), 3).median.iloc[-1] > 380).all()
    assert (epinb.forecast(cases_of(counts[: 261 + 15]), 3).median.iloc[-1] < 240).all()


def test_a_network_that_leads_is_used_in_its_direction():
    rng = np.random.default_rng(0)
    leaders = np.exp(7 + rng.normal(0, 0.15, (81, 8)).cumsum(axis=0))
    cases = cases_of(rng.poisson(np.hstack([leaders[1:], leaders[:-1]])))
    network = nx.DiGraph((k, k + 8) for k in range(8))
    error = {
        name: np.abs(
            np.log(epinb.forecast(cases, 1, network=links).median.iloc[0, 8:] / leaders[-1])
        )
        for name, links in {"right": network, "reversed": network.reverse()}.items()
    }
    assert error["right"].mean() < 0.6 * error["reversed"].mean()
    coupling = epinb.forecast(cases, 1, network=network).coupling
    assert coupling.loc[0, 8] > 0.4 > 0.1 > coupling.loc[8, 0]
    allowed = nx.to_numpy_array(network, range(16)) + np.eye(16)
    assert not epinb.forecast(cases, 1, "nipa", network).coupling.to_numpy()[allowed == 0].any()


def test_uncoupled_forecasts_ignore_the_latest_counts_elsewhere(weekly):
    other = weekly.counts.copy()
    other.iloc[-1, 1:] *= 2
    for method, low, high in (("uncoupled", 0.97, 1.03), ("auto", 1.05, 2)):
        before, after = (
            epinb.forecast(epinb.Cases(table), 1, method).median.Alder.item()
            for table in (weekly.counts, other)
        )
        assert low < after / before < high


@pytest.mark.parametrize("method", METHODS)
def test_labels_and_order_do_not_matter(weekly, method):
    labels = [("a", 1), 7, "$x$", "01", 2.5]
    values = weekly.counts.to_numpy()[:40, :5]
    index = pd.Index(labels, tupleize_cols=False)
    one = epinb.forecast(cases_of(values, regions=index), 2, method)
    two = epinb.forecast(cases_of(values[:, ::-1], regions=index[::-1]), 2, method)
    assert one.to_frame().region.drop_duplicates().tolist() == labels
    assert np.allclose(one.values, two.values[:, ::-1], atol=1)


def test_missing_late_silent_and_empty_regions(weekly):
    full = weekly.until("2023-10-15")
    counts = full.counts.copy()
    counts.iloc[-2:, 0], counts.iloc[:100, 1], counts["Cedar"], counts["Elm"] = (
        np.nan,
        np.nan,
        np.nan,
        0.0,
    )
    counts.iloc[-1, 4] = 0
    fc, whole = epinb.forecast(epinb.Cases(counts, full.population)), epinb.forecast(full)
    assert fc.median.div(whole.median).iloc[0].drop("Elm").between(0.6, 1.5).all()
    assert (fc.median.Elm == 0).all() and (fc.quantile(0.95).Elm <= 1).all()
    width = [np.ptp(np.log(f.values[0, 0, [2, -3]])) for f in (fc, whole)]
    assert width[0] > width[1]
    assert all(word in " ".join(fc.notes) for word in ("Alder", "Cedar", "missed report"))
    assert not fc.coupling.Cedar.any()


@pytest.mark.parametrize("method", METHODS)
def test_empty_last_rows_lengthen_the_horizon(weekly, method):
    counts = weekly.counts.iloc[:40, :3].copy()
    counts.iloc[-2:] = np.nan
    late, early = epinb.Cases(counts), epinb.Cases(counts.iloc[:-2])
    assert epinb.forecast(late, 2, method).median.equals(
        epinb.forecast(early, 4, method).median[2:]
    )


def test_a_region_that_stops_is_believed():
    counts = np.full((30, 3), 500.0)
    counts[-4:, 0] = 0
    assert epinb.forecast(cases_of(counts), 1).median[0].item() < 10


def test_rates_are_forecast_in_their_own_unit(weekly):
    rates = weekly.counts / weekly.population
    fc, whole = epinb.forecast(epinb.Cases(rates)), epinb.forecast(epinb.Cases(weekly.counts))
    assert np.allclose(fc.median * weekly.population, whole.median, rtol=0.25)
    assert fc.to_hub("share").value.dtype == float


@pytest.mark.parametrize(
    "settings, message",
    [
        ({"horizon": 0}, "horizon is 0"),
        ({"horizon": 2.5}, "whole number"),
        ({"horizon": 10**9}, "1,000"),
        ({"method": "arima"}, "'nipa'"),
        ({"seed": "a"}, "seed"),
        ({"n_jobs": 0}, "n_jobs"),
        ({"method": "flat", "n_jobs": 2}, "no effect"),
        ({"method": "uncoupled", "network": np.ones((12, 12))}, "no effect"),
        ({"network": np.eye(12)}, "no link"),
        ({"network": np.ones((3, 3))}, "3 rows"),
        ({"network": nx.path_graph(12)}, "no node for any region"),
        ({"network": nx.Graph([("Alder", "birch")])}, "no link.*'birch'"),
        ({"cases": pd.DataFrame([1])}, "epinb.Cases"),
        ({"cases": cases_of([1e200, 1])}, "limit"),
    ],
)
def test_bad_settings_are_named(weekly, settings, message):
    with pytest.raises(InputError, match=message):
        epinb.forecast(**({"cases": weekly} | settings))


@pytest.mark.parametrize(
    "call, message",
    [
        (lambda fc: fc.quantile(0.33), "holds only"),
        (lambda fc: fc.interval(90), "holds only"),
        (lambda fc: fc.to_hub(""), "target"),
        (lambda fc: fc.to_hub("x", reference_date="2023-12-25"), "date of a period"),
        (lambda fc: fc.to_hub("x", locations={"Elm": "01"}), "no code"),
        (lambda fc: fc.to_hub("x", locations=dict.fromkeys(fc.regions, "01")), "Several"),
        (lambda fc: fc.score(fc.cases), "reach them"),
        (lambda fc: fc.score(datasets.example_cases()), "per day"),
        (lambda fc: fc.plot(regions="Ash"), "Ash"),
        (lambda fc: fc.plot(regions=[]), "1 to 60"),
        (lambda fc: fc.plot("axes"), "ax is"),
    ],
)
def test_bad_questions_to_a_result_are_named(weekly, call, message):
    with pytest.raises(InputError, match=message):
        call(epinb.forecast(weekly, method="flat"))


@pytest.mark.needs_data(
    "flusight/tasks.json",
    "flusight/locations.csv",
    "flusight/2025-10-18-example-submission.csv",
    "flusight/archive/target-hospital-admissions_2025-01-11.csv",
)
def test_a_submission_obeys_the_hubs_rules(tmp_path):
    target, path = "wk inc flu hosp", tmp_path / "submission.csv"
    epinb.forecast(datasets.influenza("2025-01-11")).to_hub(target).to_csv(path, index=False)
    table = pd.read_csv(path, dtype={"location": str})
    example = pd.read_csv(datasets.fetch("flusight/2025-10-18-example-submission.csv"))
    assert list(table) == list(example) and len(table) == 52 * 4 * 23
    tasks = json.loads(datasets.fetch("flusight/tasks.json").read_text())["rounds"][0][
        "model_tasks"
    ]
    (task,) = (one for one in tasks if one["task_ids"]["target"]["optional"] == [target])
    for column, allowed in task["task_ids"].items():
        assert set(table[column]) <= set(allowed["optional"])
    levels = task["output_type"]["quantile"]["output_type_id"]["required"]
    assert all(
        list(rows) == levels for _, rows in table.groupby(["location", "horizon"]).output_type_id
    )
    assert set(table.reference_date) == {"2025-01-18"} and set(table.horizon) == {0, 1, 2, 3}
    ahead = pd.to_datetime(table.target_end_date) - pd.to_datetime(table.reference_date)
    assert (ahead.dt.days == 7 * table.horizon).all()
    assert table.value.dtype.kind == "i" and table.value.min() >= 0


def test_hub_horizons_follow_the_reference_date(weekly):
    fc = epinb.forecast(weekly, 2, "flat")
    codes = {region: region[:2] for region in fc.regions}
    table = fc.to_hub("x", reference_date=weekly.counts.index[-1], locations=codes)
    assert set(table.horizon) == {1, 2} and table.location.iloc[0] == "Al"


@pytest.mark.parametrize("regions, panels", [(1, 1), (7, 7), (200, 30)])
def test_a_panel_per_region_or_the_largest(regions, panels):
    fc = epinb.forecast(cases_of(np.outer(np.arange(10), np.arange(1, regions + 1))), 1, "flat")
    first = fc.plot()
    assert len(first.figure.axes) == panels
    assert first.get_title() == ("199" if regions == 200 else "0")
    ax = plt.subplots()[1]
    assert fc.plot(ax) is ax and len(ax.collections) == 2 * min(regions, 3)
    plt.close("all")


def test_a_far_horizon_comes_with_a_caution(weekly):
    near, far = (epinb.forecast(weekly, weeks, "flat").notes for weeks in (8, 9))
    assert not near and "this far ahead" in far[0]


@pytest.mark.parametrize("method", ["auto", "nipa"])
def test_a_network_may_lack_an_island_and_have_a_foreign_neighbour(weekly, method):
    cases = epinb.Cases(weekly.counts.iloc[:20, :4])
    borders = nx.DiGraph([("Cedar", "Abroad"), ("Cedar", "Alder"), ("Birch", "Cedar")])
    exact = np.zeros((4, 4))
    exact[2, 0] = exact[1, 2] = 1
    expected = epinb.forecast(cases, 2, method, exact)
    for network in (borders, nx.to_pandas_adjacency(borders)):
        fc = epinb.forecast(cases, 2, method, network)
        assert np.array_equal(fc.values, expected.values) and fc.coupling.equals(expected.coupling)
        assert "no links: 'Elm'" in fc.notes[0] and "left out: 'Abroad'" in fc.notes[1]
    assert "'Elm'" in str(epinb.backtest(cases, 1, method, origins=1, network=borders))


@pytest.mark.parametrize(
    "freq, ending, note",
    [
        ("7D", [2000, 100], "backlog"),
        ("7D", [2000, 100, 100, 100], "backlog"),
        ("7D", [0, 200], "hold both"),
        ("7D", [0], "missed report"),
        ("D", [0], "missed report"),
    ],
)
def test_a_glitch_in_reporting_is_undone_and_named(freq, ending, note):
    counts = [*np.random.default_rng(0).poisson(100, 60), *ending]
    fc = epinb.forecast(cases_of(counts, freq, regions=["north"]))
    assert fc.median.north.between(80, 125).all()
    assert note in fc.notes[-1] and "'north'" in fc.notes[-1]


def test_reports_every_other_week_are_no_backlogs():
    assert "backlog" not in str(epinb.forecast(cases_of([0, 200] * 10)))


@pytest.mark.parametrize("last, noted", [(2000, True), (10, True), (150, False), (60, False)])
def test_an_abrupt_last_count_is_pointed_out(last, noted):
    notes = epinb.forecast(cases_of([100] * 12 + [last])).notes
    assert any("mark it as missing" in note for note in notes) == noted


def test_years_without_cases_do_not_narrow_the_fan_of_a_new_outbreak():
    fc = epinb.forecast(cases_of([0] * 200 + [3, 12, 40]))
    assert fc.quantile(0.95).iloc[-1].item() > 3 * 40


def test_fractions_are_not_rounded_away():
    values = np.c_[np.tile([0.2, 0.3], 10), np.full(20, 100), np.full(20, 50)]
    assert np.allclose(epinb.forecast(cases_of(values), 1, "flat").median, [0.3, 100, 50])
    assert epinb.forecast(cases_of([1, 2, 1.5] * 5), 1, "flat").median.iloc[0, 0] == 1.5


def test_a_steady_rate_is_not_given_the_noise_of_one_case():
    rates = np.random.default_rng(0).poisson(2500, 40) / 50_000
    low, high = (end.iloc[0, 0] for end in epinb.forecast(cases_of(rates)).interval())
    assert 0.04 < low < 0.049 and 0.051 < high < 0.06


def test_printing_gives_the_figures_and_the_cautions():
    fc = epinb.forecast(cases_of(np.full((5, 12), 100) * np.arange(1, 13)), 2, "flat")
    lines = [line.split() for line in str(fc).splitlines()]
    assert lines.index(["11", *["1,200"] * 4]) < lines.index(["2", *["300"] * 4])
    assert ["1", *["200"] * 4] not in lines and "10 regions" in " ".join(str(fc).split())
    assert "2020-02-12" in str(fc) and "Note: With only 5" in str(fc) and "\n" not in repr(fc)


def test_zeros_are_not_hidden_under_the_axis():
    assert epinb.forecast(cases_of([0] * 8)).plot().get_ylim()[0] < 0
    plt.close("all")
