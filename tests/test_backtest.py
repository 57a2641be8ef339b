"""Scores, backtests, and the explorers built on them."""

import base64
import io
import re
from datetime import datetime

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, strategies as st

import epinb
from epinb import InputError, datasets
from epinb.prediction import QUANTILES, weighted_interval_score


@pytest.fixture(scope="module")
def daily():
    cases = datasets.example_cases()
    return epinb.Cases(cases.counts.iloc[:, :4], cases.population)


@pytest.fixture(scope="module")
def weekly(daily):
    return daily.weekly()


@given(st.lists(st.floats(0, 1e4), min_size=23, max_size=23), st.floats(0, 1e4))
def test_the_score_is_the_weighted_sum_of_interval_scores(values, y):
    x = np.sort(values)
    total = abs(y - x[11]) / 2
    for level, low, high in zip(QUANTILES[:11], x, x[::-1]):
        total += level * (high - low + (max(low - y, 0) + max(y - high, 0)) / level)
    assert weighted_interval_score(x, y) == pytest.approx(total / 11.5, abs=1e-9)


@pytest.mark.parametrize("x, y", [([1, 2], 1), (np.ones((2, 23)), [1, 2, 3]), ("a", 1), (1, 1)])
def test_scores_need_matching_shapes(x, y):
    with pytest.raises(InputError, match="quantiles"):
        weighted_interval_score(x, y)


@pytest.mark.parametrize("name", ["daily", "weekly"])
def test_changing_the_future_cannot_change_a_forecast(request, name):
    cases = request.getfixturevalue(name)
    origins, altered = cases.counts.index[[20, 70]], cases.counts.copy()
    altered.iloc[71:] = altered.iloc[71:].to_numpy()[::-1] * 3.7 + 1000
    methods = ("auto", "uncoupled", "nipa", "flat")
    one, two = (
        epinb.backtest(c, methods=methods, origins=origins).to_frame()
        for c in (cases, epinb.Cases(altered, cases.population))
    )
    assert one["median"].equals(two["median"]) and not one.wis.equals(two.wis)
    assert one[one.origin == origins[0]].equals(two[two.origin == origins[0]])
    alone = epinb.forecast(cases.until(origins[1])).score(cases)
    assert np.array_equal(one[(one.method == "auto") & (one.origin == origins[1])].wis, alone.wis)


def test_auto_beats_flat_and_is_calibrated_on_an_unseen_outbreak():
    result = epinb.backtest(datasets.example_cases(seed=5).weekly(), methods="auto", origins=25)
    row = result.summary().loc["auto"]
    assert row.relative_wis < 0.8 and 0.85 <= row.coverage_90 <= 0.97
    assert result.summary("horizon").wis.is_monotonic_increasing
    assert len(result.summary(["region", "horizon"])) == 48 and len(result.origins) == 25


def test_scores_of_an_own_method_worked_by_hand():
    counts = pd.DataFrame({"a": np.arange(0.0, 120, 10)}, pd.date_range("2024-01-01", periods=12))

    def too_high(cases, horizon):
        return np.full((horizon, 1, 23), cases.counts.iloc[-1, 0] + 13)

    result = epinb.backtest(epinb.Cases(counts), 2, [too_high, "flat"])
    table = result.summary("horizon").loc["too_high"]
    assert np.allclose(table[["wis", "absolute_error"]], [[3, 3], [7, 7]])
    assert not table.coverage_90.any() and list(result.origins) == list(counts.index[7:11])
    total = result.summary()
    mean = (4 * 3 + 3 * 7) / 7  # The last origin has only one horizon left to score
    assert total.relative_wis.tolist() == pytest.approx([mean / total.wis.flat, 1])
    assert len(result.plot().figure.axes) == 3
    plt.close("all")


def test_gaps_are_not_scored_and_silence_is_not_divided_by(weekly):
    counts = weekly.counts.iloc[:12].copy()
    counts.iloc[:9, 0], counts.iloc[10, 1], counts["Elm"] = np.nan, np.nan, 0.0
    result = epinb.backtest(epinb.Cases(counts), 1, ("auto", "flat"), origins="all")
    assert result.to_frame().groupby("region").size().tolist() == [4, 6, 8, 8]
    assert result.summary("region").relative_wis["flat", "Elm"] == 1


def test_workers_change_nothing(weekly):
    one, two = (epinb.backtest(weekly, 2, ("auto", "flat"), jobs, origins=3) for jobs in (None, 2))
    assert one.to_frame().equals(two.to_frame())


@pytest.mark.parametrize(
    "settings, message",
    [
        ({"methods": ()}, "must list"),
        ({"methods": ["auto", "auto"]}, "repeats"),
        ({"methods": ["best"]}, "'best'"),
        ({"methods": {"mine": lambda cases, horizon: [1]}}, r"\(4, 4, 23\)"),
        ({"methods": "flat", "network": np.ones((4, 4))}, "no effect"),
        ({"origins": 0}, "origins is 0"),
        ({"origins": []}, "no date"),
        ({"origins": ["2021-09-12"]}, "2021-10-31"),
        ({"origins": "2022-01-01"}, "2022-01-01"),
        ({"origins": None}, "origins"),
        ({"seed": -1}, "seed"),
    ],
)
def test_bad_settings_are_named(weekly, settings, message):
    with pytest.raises(InputError, match=message):
        epinb.backtest(weekly, **settings)


def test_a_backtest_needs_nine_periods(weekly):
    with pytest.raises(InputError, match="longer history"):
        epinb.backtest(weekly.until(weekly.counts.index[7]))
    assert len(epinb.backtest(weekly.until(weekly.counts.index[8])).origins) == 1


def test_a_short_history_is_scored_from_every_origin(weekly):
    result = epinb.backtest(weekly.until(weekly.counts.index[11]), methods="flat")
    assert result.origins.equals(weekly.counts.index[7:11])
    assert "only 4 origins" in str(result) and "Nothing here does better" in str(result)


def test_printing_gives_a_verdict(weekly):
    def oracle(cases, horizon):
        truth = weekly.counts.to_numpy()[len(cases) : len(cases) + horizon]
        return np.repeat(truth[..., None], len(QUANTILES), axis=-1)

    result = epinb.backtest(weekly, 2, [oracle, "flat"], origins=8)
    text = " ".join(str(result).split())
    assert "oracle 0.00 0 0 100% 100% flat 1.00" in text and "'oracle' scores 100% better" in text
    assert "8 origins" in text and "Note" not in text and "\n" not in repr(result)


def upload(explorer, text):
    content = memoryview(text.encode())
    entry = {"name": "x.csv", "type": "", "size": len(content), "content": content}
    explorer.upload.value = (entry | {"last_modified": datetime(2024, 1, 1).astimezone()},)


def test_the_forecast_explorer_reads_a_file_and_offers_its_forecast(daily):
    explorer = epinb.explorers.forecasting()
    before = explorer.image.value
    explorer.set(date="2022-02-06", method="flat")
    assert explorer.image.value != before and "90% interval" in explorer.caption

    table = daily.until("2021-12-12").to_frame().drop(columns="population")
    upload(
        explorer,
        table.rename(columns={"new_cases": "x"}).assign(y=range(len(table))).to_csv(index=False),
    )
    assert "'x'" in explorer.caption and not explorer.download.value
    assert explorer.options["cumulative"].label == explorer.options["dayfirst"].label == "guess"
    explorer.options["value"].value = "x"
    assert "not known yet" in explorer.caption
    content = base64.b64decode(re.search(r'base64,([^"]*)', explorer.download.value)[1])
    expected = epinb.forecast(daily.until("2021-12-12").weekly(), method="flat").to_frame()
    assert np.array_equal(pd.read_csv(io.BytesIO(content)).value, expected.value)


def test_the_scoring_explorer_punishes_a_narrow_fan(weekly):
    explorer = epinb.explorers.scoring(weekly)
    explorer.set(width=0.1)
    spoilt, made = re.search(r"is ([\d.]+), against ([\d.]+) ", explorer.caption).groups()
    assert float(spoilt) > 1.2 * float(made)
    assert "too few" in epinb.explorers.scoring(weekly.until("2021-10-31")).caption
