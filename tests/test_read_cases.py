"""Case files as people have them: each gives the right counts, or names the cause."""

import bz2
import gzip
import io
import lzma
import pickle
import unicodedata
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

from epinb import InputError, read_cases
from epinb.io import _files

DAYS = pd.date_range("2021-03-10", periods=6)
WIDE = pd.DataFrame(
    {"Zürich": [1200, 950, 1310, 7, 2045, 800], "NA": [0, 4, 2, 9, 1, 3], "01": [5, 5, 8, 2, 6, 1]},
    DAYS.rename("date"),
)
LONG = WIDE.rename_axis(columns="region").stack().rename("cases").reset_index()
TEXT = LONG.to_csv(index=False, lineterminator="\n")


def read(source, **keywords):
    return read_cases(source.encode() if isinstance(source, str) else source, **keywords)


def dated(form):
    return LONG.to_csv(index=False, date_format=form)


def grouped(mark, separator):
    cases = [f"{count:,}".replace(",", mark) for count in LONG["cases"]]
    return LONG.assign(cases=cases).to_csv(index=False, sep=separator)


def zipped(**members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return stream.getvalue()


def workbook(merge=None, **sheets):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    if merge:
        sheet.merge_cells(merge)
    book.save(stream)
    return stream.getvalue()


ROWS = [list(LONG), *LONG.to_numpy().tolist()]
SAME = {
    "plain": TEXT,
    "frame": LONG,
    "indexed frame": LONG.set_index(["date", "region"]),
    "filtered frame": LONG.set_axis(LONG.index * 2),
    "wide frame": WIDE,
    "turned frame": WIDE.T,
    "open file": io.BytesIO(TEXT.encode()),
    "down": WIDE.to_csv(),
    "down, unnamed dates": WIDE.to_csv(index_label=""),
    "down, with helpers": WIDE.assign(country="CH", weekday=DAYS.day_name(), week=10).to_csv(),
    "down, totals row": WIDE.to_csv() + "Total,6312,19,27\n",
    "down, repeated row": WIDE.iloc[[0, 1, 2, 2, 3, 4, 5]].to_csv(),
    "across": WIDE.T.to_csv(),
    "across, totals column": WIDE.T.assign(Total=WIDE.sum()).to_csv(date_format="%F"),
    "row numbers": LONG.to_csv(),
    "R row names": "date,region,cases\n" + LONG.to_csv(header=False),
    "shuffled": LONG.sample(frac=1, random_state=0).iloc[:, ::-1].to_csv(index=False),
    "other columns": LONG.assign(deaths=1, rate=0.5, lat=47.1, note="").to_csv(index=False),
    "mark": TEXT.encode("utf-8-sig"),
    "UTF-16": TEXT.replace(",", "\t").encode("utf-16"),
    "UTF-16 unmarked": TEXT.encode("utf-16-le"),
    "cp1252": TEXT.encode("cp1252"),
    "decomposed once": TEXT.replace("ü", unicodedata.normalize("NFD", "ü"), 1),
    "case and spaces": TEXT.replace("Zürich", " ZÜRICH\xa0", 1).replace("cases", "Cases "),
    "old Mac": TEXT.replace("\n", "\r"),
    "spaces": TEXT.replace(",", "  "),
    "bars": TEXT.replace(",", "|"),
    "separator hint": "sep=;\n" + TEXT.replace(",", ";"),
    "title": "Cases, by region, March\nExported,2021-04-01\n\n" + TEXT + ",,\nSource: made up\n",
    "comments": "# made up\n# " + TEXT,
    "units": TEXT.replace("cases\n", "cases\nyyyy-mm-dd,name,people\n"),
    "group names": "When,Where,Number\n" + TEXT,
    "pasted twice": TEXT + TEXT,
    "totals row": TEXT + "Total,,6358\n",
    "thousands commas": grouped(",", ","),
    "thousands points": grouped(".", ";"),
    "thousands spaces": grouped("\u202f", ";"),
    "thousands apostrophes": grouped("’", ";"),
    "decimal commas": LONG.astype({"cases": float}).to_csv(index=False, sep=";", decimal=","),
    **{form: dated(form) for form in ["%d/%m/%Y", "%m/%d/%y", "%d.%m.%Y", "%y-%m-%d", "%Y%m%d"]},
    **{form: dated(form) for form in ["%d-%b-%y", "%A, %B %d, %Y", "%G-W%V-%u", "%Y年%m月%d日"]},
    **{form: dated(form) for form in ["%FT23:30:00-05:00", "%m/%d/%Y 6:00 PM", "%d%b%Y:00:00:00"]},
    "serial": LONG.assign(date=(LONG["date"] - pd.Timestamp("1899-12-30")).dt.days),
    "Unix": LONG.assign(date=(LONG["date"] - pd.Timestamp(0)).dt.total_seconds()),
    "three columns": LONG.assign(year=2021, month=3, day=LONG["date"].dt.day).drop(columns="date"),
    "gzip": gzip.compress(TEXT.encode()),
    "bzip2": bz2.compress(TEXT.encode()),
    "xz": lzma.compress(TEXT.encode()),
    "zip": zipped(**{"cases.csv": TEXT, "README.txt": "x", "__MACOSX/._cases.csv": "x"}),
    "xlsx": workbook(cover=[["About"]], data=[["Title"], [], *ROWS]),
    "xlsx, merged dates": workbook("A2:A4", data=ROWS),
}


@pytest.mark.parametrize("name", SAME)
def test_every_form_gives_the_same_counts(name):
    counts = read(SAME[name]).counts
    assert counts.index.equals(DAYS) and counts.to_dict("list") == WIDE.to_dict("list")


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("cp1250", "Łódź Śląskie Małopolskie"),
        ("cp850", "Zürich Genève Neuchâtel"),
        ("cp1251", "Москва Новосибирск Екатеринбург Казань Самара Ростов Воронеж"),
        ("gbk", "武汉市 黄石市 十堰市 宜昌市 襄阳市 荆门市 孝感市 咸宁市 随州市"),
        ("cp932", "北海道 青森県 岩手県 宮城県 秋田県 東京都 大阪府"),
        ("cp949", "서울 부산 대구 인천 광주 대전 울산 세종 경기 강원 충북 제주"),
    ],
)
def test_code_pages(page, names):
    text = "date,region,cases\n" + "".join(f"2021-03-01,{name},1\n" for name in names.split())
    cases = read(text.encode(page))
    assert list(cases.counts) == names.split() and page in cases.notes[0]


@pytest.mark.parametrize(
    ("header", "cells", "keywords", "last", "period"),
    [
        ("week", ["2020-W52", "2020-W53", "2021-W01"], {}, "2021-01-10", "week"),
        ("week", ["2020-W53", "2021-W01"], {"weeks": "cdc"}, "2021-01-09", "week"),
        ("epiweek", ["202110", "202111"], {}, "2021-03-20", "week"),
        ("week", ["2014-W52", "2014-W53"], {}, "2015-01-03", "week"),
        ("year_week", ["2021-01", "2021-02"], {}, "2021-01-17", "week"),
        ("date", ["2021-12", "2021-13", "2021-14"], {}, "2021-04-11", "week"),
        ("year,week", ["2021,9", "2021,10"], {}, "2021-03-14", "week"),
        ("MMWR year,MMWR week", ["2021,9", "2021,10"], {}, "2021-03-13", "week"),
        ("month", ["2020-12", "2021-01", "2021-02"], {}, "2021-02-28", "month"),
        ("date", ["Jan 2021", "février 2021", "März 2021"], {}, "2021-03-31", "month"),
        ("year", ["2019", "2020"], {}, "2020-12-31", "year"),
        ("date", ["1/11/20", "1/12/20", "1/1/21", "1/2/21"], {}, "2021-02-01", "month"),
        ("date", ["01/03/2021", "02/03/2021"], {"dayfirst": False}, "2021-02-03", "month"),
        ("week", ["51", "52", "1"], {"start": "2021-12-26", "step": 7}, "2022-01-09", "week"),
        ("day", ["1", "2", "4"], {"start": "2021-03-01"}, "2021-03-04", "day"),
        ("date", ["1/1/21"] * 3, {"start": "2021-03-01", "step": "week"}, "2021-03-15", "week"),
        ("date", ["2021-03-01", "2021-03-03", "2021-03-08"], {"step": 1}, "2021-03-08", "day"),
    ],
)
def test_periods(header, cells, keywords, last, period):
    cases = read(f"{header},North\n" + "".join(f"{cell},4\n" for cell in cells), **keywords)
    assert (cases.counts.index[-1], cases.period_name) == (pd.Timestamp(last), period)
    assert cases.counts.sum().to_dict() == {"North": 4 * len(cells)}


def series(values, **keywords):
    days = pd.date_range("2021-03-01", periods=len(values), name="date")
    return read(pd.DataFrame({"North": values}, days), **keywords)


@pytest.mark.parametrize(
    ("values", "keywords", "expected", "note"),
    [
        ([10, 30, 25, 40], {"cumulative": True}, [10, 15, 0, 15], "downward correction"),
        ([10, 30, 28], {"cumulative": True}, [10, 18, 0], "downward correction"),
        ([90, 100, 0, 104], {"cumulative": True}, [90, 10, 2, 2], "far below"),
        ([1, None, None, 10], {"cumulative": True}, [1, 3, 3, 3], "spreading"),
        ([1, None, 10], {"cumulative": True, "missing": "zero"}, [1, 0, 9], "Guessed"),
        ([None, 3, 4], {"cumulative": True}, [0, 3, 1], "started late"),
        ([900, 905, 911], {"cumulative": True}, [900, 5, 6], "first period holds all 900"),
        (np.cumsum([3, 1] * 18), {}, [3, 1] * 18, "as running totals"),
        ([5, 3, -4, 6], {}, [4, 0, 0, 6], "downward correction"),
        ([-2, 1, 6], {"cumulative": False}, [0, 0, 5], "downward correction"),
        ([5, None, 2, None], {}, [5, np.nan, 2], "missing='zero'"),
        ([5, None, 2], {"missing": "zero"}, [5, 0, 2], "as zero"),
        ([5, "<5", -999, 2], {"na_values": ["<5", -999]}, [5, np.nan, np.nan, 2], "missing"),
    ],
)
def test_repairs(values, keywords, expected, note):
    cases = series(values, **keywords)
    np.testing.assert_array_equal(cases.counts["North"], expected)
    assert note in " ".join(cases.notes)


def two_days(header, *rows):
    lines = [f"2021-03-0{day},{row}" for day in (1, 2) for row in rows]
    return "\n".join([f"date,{header}", *lines])


TOWNS = "province,town,cases"
CROSSED = "region,age,sex,cases"


@pytest.mark.parametrize(
    ("text", "keywords", "expected"),
    [
        (two_days(TOWNS, "N,a,5", "N,b,5", "S,a,1"), {"region": "province"}, {"N": 10, "S": 1}),
        (two_days(TOWNS, "N,a,5", "N,b,2", "N,,7"), {"region": "province"}, {"N": 7}),
        (two_days(TOWNS, "N,a,5", "N,b,2", "N,,70"), {"region": "province"}, {"N": 77}),
        (two_days(TOWNS, "N,a,5", "N,b,2", "N,Total,8"), {"region": "province"}, {"N": 8}),
        (two_days(TOWNS, "N,a,5", "S,,1"), {"region": ["town", "province"]}, {"a, N": 5, "S": 1}),
        (two_days(TOWNS, "N,a,5", "N,b,2", "S,a,1"), {"where": {"Town": "A"}}, {"N": 5, "S": 1}),
        (two_days(CROSSED, "N,y,m,1", "N,y,f,2", "N,o,m,4", "N,all,,7"), {}, {"N": 7}),
        (two_days("x,cases", "7,5", "8,1"), {}, {"7": 5, "8": 1}),
        (two_days("y,x", "5,7", "1,8"), {"value": "y"}, {"7": 5, "8": 1}),
        ("name,2021-03-01,2021-03-02\n7,5,5\n8,1,1", {}, {"7": 5, "8": 1}),
        (two_days("region,cases", "N,5", "N,5"), {"repeats": "sum"}, {"N": 10}),
        (two_days("region,cases", "N,5", "N,2"), {"repeats": "last"}, {"N": 2}),
        (two_days("region,age", "N,31", "N,31", "S,8"), {"repeats": "count"}, {"N": 2, "S": 1}),
        (two_days("region,cases", "1,5", "01,2", "US,7"), {"exclude": "us"}, {"1": 5, "01": 2}),
        (two_days("region,cases", "'=A1,5", "''+x,2"), {}, {"=A1": 5, "'+x": 2}),
        (two_days("City,Town,Mexico City", "3,4,5"), {}, {"City": 3, "Town": 4, "Mexico City": 5}),
        (two_days("cases,deaths", "3,1"), {}, {"cases": 3}),
        (two_days("fips,cases,deaths", "06,3,1"), {}, {"06": 3}),
    ],
)
def test_regions(text, keywords, expected):
    counts = read(text, **keywords).counts
    assert counts.to_dict("list") == {region: [count] * 2 for region, count in expected.items()}


def test_regions_that_take_turns_and_numbered_columns():
    sparse = read("date,name,cases\n2021-03-01,A,1\n2021-03-02,B,2", missing="zero")
    assert sparse.counts.to_dict("list") == {"A": [1, 0], "B": [0, 2]}
    numbered = read("region,W1,W2\nA,3,2", start="2021-01-10", step="week")
    assert numbered.counts.loc["2021-01-17", "A"] == 2


def test_a_town_that_skips_a_day_keeps_its_running_total():
    text = two_days(TOWNS, "N,a,50", "N,b,20") + "\n2021-03-03,N,a,53"
    assert read(text, region="province", cumulative=True).counts["N"].tolist() == [70, 0, 3]


def test_a_total_and_a_misspelling_are_pointed_out():
    assert "'CH' is the total" in " ".join(read(WIDE.assign(CH=WIDE.sum(axis=1))).notes)
    assert "reports exactly when" in " ".join(read(TEXT.replace("Zürich", "Zurich", 1)).notes)
    assert "total" not in " ".join(read(WIDE, cumulative=False).notes)


SIZES = {"Zürich": 400_000, "NA": 900, "01": 50}


@pytest.mark.parametrize(
    ("source", "keywords"),
    [
        (LONG.assign(population=LONG["region"].map(SIZES)), {}),
        (LONG.assign(size=LONG["region"].map(SIZES)), {"population": "size"}),
        (WIDE, {"population": {"ZÜRICH": 400_000, "NA": 900, 1: 50, "other": None}}),
        (WIDE, {"population": pd.Series(SIZES).rename("n").to_frame()}),
        (WIDE, {"population": "n;pop\nZürich;400.000\nNA;900\n1;50\n".encode("utf-16")}),
        (WIDE, {"population": "n,age,pop\nZürich,y,2e5\nZürich,o,2e5\nNA,y,900\n01,y,50".encode()}),
        (
            WIDE,
            {"population": b"n,year,p\nZ\xfcrich,20,4e5\nZ\xfcrich,10,1\nNA,20,900\n01,20,50"},
        ),
        (
            WIDE,
            {
                "population": "n,a,b\nZürich,1,4e5\nNA,2,900\n01,3,50".encode(),
                "population_value": "b",
            },
        ),
    ],
)
def test_populations(source, keywords):
    assert read(source, **keywords).population.to_dict() == SIZES


@pytest.mark.parametrize(
    ("source", "keywords", "message"),
    [
        ("", {}, "is empty"),
        ("date,region,cases\n", {}, "no rows of data"),
        (TEXT.split("\n", 1)[1], {}, "needs a header"),
        (pickle.dumps(LONG), {}, "pickle"),
        ("<!DOCTYPE html><html>", {}, "web page"),
        (gzip.compress(TEXT.encode())[:-20], {}, "cut short"),
        (zipped(a=TEXT, b=TEXT), {}, "archive of 2 files"),
        (workbook(a=ROWS, b=ROWS), {}, "sheet='a'"),
        (TEXT.replace("Zürich", "Мир").encode("cp1251"), {}, "encoding='cp1251' .Мир"),
        (TEXT.replace("1200", "1,200"), {}, "line 2: there are 4 fields"),
        (TEXT.replace(",NA", ',"NA', 1), {}, "line 3: a field opens"),
        (TEXT.replace("950", "95O"), {}, "line 5, column 'cases': '95O'"),
        (TEXT.replace("950", "9%"), {}, "percentage"),
        (two_days("region,cases", "N,<5", "S,<5", "W,9"), {}, r"na_values=\['<5'\]"),
        (grouped(".", ","), {}, "decimal=','"),
        (grouped(",", ";"), {}, "decimal='.'"),
        (TEXT.replace("2021-03-11", "2201-03-11", 1), {}, "line 5.*mistyped"),
        (TEXT.replace("2021-03-11", "2022-03-11", 1), {}, "line 5.*mistyped"),
        (TEXT.replace("2021-03-11", "2021-02-30", 1), {}, "line 5.*not on the calendar"),
        (TEXT.replace("2021-03-11", "", 1), {}, "line 5.*no date"),
        (WIDE.T.to_csv().replace("2021-03-12", "2021-03-1x"), {}, "header.*not a date"),
        (dated("%d/%m/%Y").replace("15/03", "03/15", 1), {}, "Write them alike"),
        ("date,a\n01/03/2021,1\n02/03/2021,1", {}, "dayfirst=True"),
        ("date,a\n1/18/21,1\n1/18/21,2\n1/18/21,1", {}, "same date.*start=.*step="),
        ("a,b\n1,2\n3,4", {}, "no column of dates"),
        (TEXT + "2021-03-15,01,9", {}, "line 20: '01' on 2021-03-15.*line 19"),
        (LONG.assign(x="").to_csv(index=False) + "2021-03-15,01,9,revised", {}, "is repeated"),
        (two_days(TOWNS, "N,a,5", "S,a,1", "S,b,1"), {}, "'province', 'town'.*region="),
        (two_days(TOWNS, "N,a,5", ",,1", ",,2", ",,3"), {"region": "province"}, "no region here"),
        (two_days("region,kind,n", "N,cases,5", "N,deaths,1"), {"region": "region"}, "where="),
        (
            two_days(CROSSED, "N,all,m,1", "N,all,f,2", "N,o,all,3"),
            {"region": "region"},
            "overlaps",
        ),
        (two_days("region,a,b", "N,5,1", "S,1,1"), {}, "'a', 'b'.*value="),
        (two_days("cases,swabs,beds", "5,1,1"), {}, "regions or things counted"),
        (pd.DataFrame({"a": [50, 90, 2, 5, 9]}, DAYS[:5]), {"cumulative": True}, "started again"),
        (
            pd.DataFrame({"a": [5, 1] * 12}, pd.date_range("2021", periods=24)),
            {"cumulative": True},
            "not running totals",
        ),
        (TEXT, {"value": "count"}, "no such column.*'cases'"),
        (TEXT, {"exclude": "Zurich"}, "not a region"),
        (TEXT, {"where": {"region": "Bern"}}, "no row"),
        (TEXT, {"population": {"NA": 5}}, "'Zürich', '01'"),
        (TEXT, {"start": "2021-03-12"}, "these are sound"),
        (TEXT, {"dayfirst": True}, "no effect"),
        (TEXT, {"sheet": "a"}, "no effect"),
        (TEXT, {"population_key": "a"}, "no effect"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_refusals(source, keywords, message):
    with pytest.raises(InputError, match=message):
        read(source, **keywords)


def test_limits(tmp_path, monkeypatch):
    with pytest.raises(InputError, match=r"100,001 regions"):
        read(pd.DataFrame({"date": DAYS[0], "region": np.arange(100_001), "cases": 1}))
    monkeypatch.setattr(_files, "MOST_BYTES", 1000)
    (path := tmp_path / "big.csv").write_text(TEXT * 9, "utf-8")
    with pytest.raises(InputError, match=r"big.csv holds \S+ kB, and the limit is 1 kB"):
        read_cases(path)
    with pytest.raises(InputError, match="more than 1 kB"):
        read(gzip.compress(b"0" * 100_000))
    with pytest.raises(InputError, match="Cannot read"):
        read_cases(tmp_path)


def daily(counts, name="cases"):
    return pd.DataFrame({"date": pd.date_range("2021-03-01", periods=len(counts)), name: counts})


STEADY = np.tile([3, 5, 2, 8, 4, 9, 1, 7], 6)


@pytest.mark.parametrize(
    "counts",
    [
        [1, 2, 3, 5, 8, 12, 18, 27, 40, 60, 90],
        np.arange(10, 22),
        np.round(5 * 1.2 ** np.arange(45)),
        [*STEADY.cumsum()[:20], 9000, *STEADY.cumsum()[21:]],
        [*STEADY.cumsum()[:20], *STEADY.cumsum()[:20]],
    ],
)
def test_steady_rises_under_a_neutral_name_are_asked_about(counts):
    with pytest.raises(InputError, match="cumulative=True for the first"):
        read(daily(counts))
    assert read(daily(counts, "new_cases")).counts.iloc[:, 0].tolist() == list(counts)


def test_a_long_slow_rise_is_a_running_total():
    assert read(daily(STEADY.cumsum())).counts["cases"].tolist() == STEADY.tolist()


@pytest.mark.parametrize(
    ("counts", "cumulative"), [([4, 9, -999, 2], False), ([4, 13, 15, -999], True)]
)
def test_a_code_for_no_value_does_not_wipe_out_a_region(counts, cumulative):
    with pytest.raises(InputError, match=r"na_values=\[-999\]"):
        read(daily(counts), cumulative=cumulative)
    assert read(daily(counts), cumulative=cumulative, na_values=[-999]).counts.sum().item() == 15


def test_a_last_total_of_zero_is_pointed_out():
    totals = daily([10, 20, 30, 0], "North").assign(South=[100, 200, 300, 400])
    assert "most of the cases of 'North'" in " ".join(read(totals, cumulative=True).notes)


@pytest.mark.parametrize("form", ["%b-%y", "%B-%y", "%b '%y"])
def test_months_with_a_short_year(form):
    months = pd.date_range("2020-10-31", periods=6, freq="ME")
    table = WIDE.set_axis(months.strftime(form).rename("month"))
    for text in (table.to_csv(), table.T.to_csv()):
        counts = read(text).counts
        assert counts.index.tolist() == months.tolist()
        assert counts["NA"].tolist() == WIDE["NA"].tolist()


@pytest.mark.parametrize(("step", "count"), [("D", 6), ("D", 40), ("D", 365), ("7D", 12)])
def test_days_without_a_year_do_not_pass_for_months(step, count):
    days = pd.date_range("2021-01-01", periods=count, freq=step)
    table = pd.DataFrame({"date": days.strftime("%b-%d"), "cases": np.resize(STEADY, count)})
    with pytest.raises(InputError, match="a day without its year"):
        read(table)
    assert read(table, start=days[0], step=days[1] - days[0]).counts.index.tolist() == list(days)
