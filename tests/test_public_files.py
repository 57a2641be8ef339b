"""The public files, as published, against totals worked out separately with pandas."""

import pandas as pd
import pytest

import epinb
from epinb import InputError, read_cases, read_network


def fetch(name):
    return epinb.datasets.fetch(name)


ITALY = "italy/dpc-covid19-ita-regioni.csv", "italy/popolazione-istat-regione-range.csv"
FLU = "flusight/archive/target-hospital-admissions_2023-10-28.csv", "flusight/locations.csv"
CHINA = "china/Incidence.csv", "china/pop.csv"
WORLD = "jhu/time_series_covid19_confirmed_global.csv"
HUBEI, HUNGARY = "hubei/Wuhan-2019-nCoV.csv", "hungary/hungary_chickenpox.csv"


@pytest.mark.needs_data(*ITALY)
def test_italy():
    path, census = map(fetch, ITALY)
    cases = read_cases(path, value="totale_casi", population=census)
    last = pd.read_csv(path).groupby("denominazione_regione").last()
    sizes = pd.read_csv(census).groupby("codice_regione")["totale_generale"].sum()
    assert cases.counts.shape == (721, 21)
    assert cases.counts.sum().to_dict() == last["totale_casi"].to_dict()
    assert cases.population.to_dict() == last["codice_regione"].map(sizes).to_dict()


@pytest.mark.needs_data(*FLU)
def test_influenza():
    path, sizes = map(fetch, FLU)
    assert "'US' is the total" in " ".join(read_cases(path).notes)
    cases = read_cases(path, region="location", exclude="US", population=sizes)
    totals = pd.read_csv(path, dtype={"location": str}).groupby("location")["value"].sum()
    assert cases.counts.sum().to_dict() == totals.drop("US").to_dict()
    assert cases.period_name == "week" and cases.population["01"] == 5_157_699


@pytest.mark.needs_data(WORLD)
def test_world():
    totals = pd.read_csv(fetch(WORLD)).groupby("Country/Region").sum().iloc[:, -1]
    cases = read_cases(fetch(WORLD), region="Country/Region")
    assert cases.counts.sum().to_dict() == totals.to_dict()


@pytest.mark.needs_data(HUBEI)
def test_hubei_counts_no_level_twice():
    table = pd.read_csv(fetch(HUBEI), low_memory=False)
    totals = table[table["province"].isna()].groupby("country")["confirmed"].last()
    assert read_cases(fetch(HUBEI), region="country").counts.sum().to_dict() == totals.to_dict()
    cities = read_cases(fetch(HUBEI), region="city", where={"province": "湖北省"})
    totals = table[table["province"] == "湖北省"].groupby("city")["confirmed"].last()
    assert cities.counts.sum().to_dict() == totals.to_dict()
    assert "previous number on '2020-02-07'" in " ".join(cities.notes)


@pytest.mark.needs_data(HUNGARY)
def test_hungary():
    cases = read_cases(fetch(HUNGARY))
    assert cases.counts.to_dict("list") == pd.read_csv(fetch(HUNGARY), index_col=0).to_dict("list")
    assert cases.counts.index[0] == pd.Timestamp("2005-01-03") and cases.period_name == "week"


@pytest.mark.needs_data(*CHINA)
def test_china_needs_its_dates():
    path, sizes = map(fetch, CHINA)
    with pytest.raises(InputError, match=r"same date, '01/18/21', all 30 times.*start=.*step="):
        read_cases(path)
    cases = read_cases(path, start="2020-01-10", step="day", population=sizes)
    assert cases.counts.to_dict("list") == pd.read_csv(path, index_col=0).to_dict("list")
    assert cases.counts.index[-1] == pd.Timestamp("2020-02-08")


NETWORKS = {
    "networks/out.contiguous-usa": (49, 107, 107),
    "networks/contiguous-usa.dat": (49, 107, 107),
    "networks/out.subelj_euroroad_euroroad": (1174, 1417, 1417),
    "networks/out.petster-friendships-hamster-uniq": (1858, 12534, 12534),
    "networks/out.ego-facebook": (2888, 2981, 2981),
    "networks/out.sociopatterns-infectious": (410, 2765, 17298),
    "networks/lesmis.gml": (77, 254, 820),
    "networks/lesmis.graphml": (77, 254, 820),
    "networks/lesmis.net": (77, 254, 254),
}


@pytest.mark.parametrize(
    "name", [pytest.param(n, marks=pytest.mark.needs_data(n)) for n in NETWORKS]
)
def test_networks(name):
    graph = read_network(fetch(name))
    assert (len(graph), graph.size(), graph.size("weight")) == NETWORKS[name]
    assert not graph.is_directed()
