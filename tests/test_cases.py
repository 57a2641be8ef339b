"""`Cases`: its calendar, its weeks and its refusals."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, strategies as st
from matplotlib.figure import Figure

from epinb import Cases, InputError, read_cases


def frame(dates, **regions):
    return pd.DataFrame(regions or {"a": np.arange(len(dates))}, pd.to_datetime(dates))


DAILY = frame(pd.date_range("2021-03-01", periods=20))


@pytest.mark.parametrize(
    ("dates", "name", "following"),
    [
        (["2021-03-01", "2021-03-02"], "day", "2021-03-03"),
        (["2021-03-01"], "day", "2021-03-02"),
        (["2021-03-15", "2021-03-01", "2021-03-08"], "week", "2021-03-22"),
        (["2021-03-01", "2021-03-04", "2021-03-10"], "3 days", "2021-03-13"),
        (["2021-01-01", "2021-02-01", "2021-03-01"], "month", "2021-04-01"),
        (["2020-12-31", "2021-01-31", "2021-02-28"], "month", "2021-03-31"),
        (["2021-01-15", "2021-02-15", "2021-04-15"], "month", "2021-05-15"),
        (["2021-03-31", "2021-06-30", "2021-09-30"], "quarter", "2021-12-31"),
        (["2021-02-01", "2021-03-01", "2021-03-29"], "28 days", "2021-04-26"),
    ],
)
def test_calendar(dates, name, following):
    cases = Cases(frame(dates))
    assert cases.period_name == name
    assert cases.future_dates(2)[0] == cases.counts.index[-1] + cases.period
    assert cases.future_dates(1)[0] == pd.Timestamp(following)
    assert cases.until(min(dates)).period_name == name


@given(st.integers(14, 40), st.integers(0, 6), st.sampled_from([None, "Sunday", "sat", "Monday"]))
def test_weeks_are_whole(days, offset, end):
    dates = pd.date_range(pd.Timestamp("2021-03-01") + pd.Timedelta(days=offset), periods=days)
    daily = frame(dates, a=np.arange(days) ** 2)
    weekly = Cases(daily).weekly(end=end).counts["a"]
    assert weekly.tolist() == daily["a"].rolling(7).sum()[weekly.index].tolist()
    assert (weekly.index[0] - dates[0]).days < 13 and (dates[-1] - weekly.index[-1]).days < 7
    assert weekly.index[-1].day_name().lower().startswith((end or dates[-1].day_name()).lower())


def test_a_skipped_day_spoils_its_week_only():
    weekly = Cases(DAILY.drop(DAILY.index[8])).weekly().counts["a"]
    np.testing.assert_array_equal(weekly, [np.nan, sum(range(13, 20))])


def test_time_zones_periods_and_nullable_integers():
    zoned = DAILY.tz_localize("America/New_York").astype("Int64").mask(lambda x: x == 3)
    cases = Cases(zoned)
    assert cases.counts.index.equals(DAILY.index) and np.isnan(cases.counts.iloc[3, 0])
    months = pd.DataFrame({"a": [1, 2]}, pd.period_range("2021-01", periods=2, freq="M"))
    assert Cases(months).counts.index[-1] == pd.Timestamp("2021-02-28")


@pytest.mark.parametrize("labels", [["01", "NA"], [7, 3], ["a", "A"]])
def test_to_frame_reads_back(labels):
    counts = pd.DataFrame(np.arange(40.0).reshape(20, 2), DAILY.index, labels)
    counts.iloc[4] = np.nan
    cases = Cases(counts, dict(zip(labels, [500, 900])) | {"elsewhere": 1})
    again = read_cases(cases.to_frame())
    pd.testing.assert_frame_equal(again.counts, cases.counts)
    pd.testing.assert_series_equal(again.population, cases.population)


def test_labels_are_drawn_as_text():
    figure = Figure()
    ax = Cases(DAILY.rename(columns={"a": r"$\nope$"})).plot(figure.add_subplot())
    figure.draw_without_rendering()
    assert ax.get_ylabel() == "new cases per day"


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Cases([1, 2]), "must be a DataFrame"),
        (lambda: Cases(DAILY.reset_index(drop=True)), "needs dates"),
        (lambda: Cases(DAILY - 1), "-1 for 'a' on 2021-03-01"),
        (lambda: Cases(DAILY * np.nan), "only missing"),
        (lambda: Cases(DAILY.astype(str) + "x"), "real numbers"),
        (lambda: Cases(DAILY.iloc[[0, 0, 1]]), "more than one row"),
        (
            lambda: Cases(
                frame(["2021-03-01", "2021-03-08", "2021-03-16", "2021-03-22", "2021-03-29"])
            ),
            "2021-03-16 is out of step",
        ),
        (
            lambda: Cases(frame(["2021-03-01", "2021-03-02", "2121-03-03"]), period="day"),
            "mistyped",
        ),
        (lambda: Cases(DAILY, {"b": 5}), "no value for 'a'"),
        (lambda: Cases(DAILY, 0), "above zero"),
        (lambda: Cases(DAILY, period="hour"), "period is 'hour'"),
        (lambda: Cases(DAILY).until("2020-01-01"), "leaves no counts"),
        (lambda: Cases(DAILY).until("03/04/2021"), "such as '2021-03-31'"),
        (lambda: Cases(DAILY).future_dates(10**9), "too many"),
        (lambda: Cases(DAILY[:5]).weekly(), "no whole week"),
        (lambda: Cases(DAILY).weekly().weekly(end="Monday"), "cannot be regrouped"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(InputError, match=message):
        call()
