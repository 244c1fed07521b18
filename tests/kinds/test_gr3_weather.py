"""Evaporation, snow and synthetic years."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from relia_cli import run_study
from relia_cli.hydrology.weather.evaporation import oudin, radiation
from relia_cli.hydrology.weather.generator import Generator
from relia_cli.hydrology.weather.resampling import Resampler, Season, Tail
from relia_cli.hydrology.weather.snow import Snow
from relia_cli.kinds.gr3.analysis.synthetic import exceedance_curve
from tests.helpers import doubted, refusal, results, solve, warned, write_table
from tests.kinds.runoff_references import DAYS, RAIN, TEMPERATURE, neighbours_by_numpy, snow_by_the_book
from tests.kinds.test_gr3 import TRUTHS, by_the_book

SNOW = {"snow_inertia": 0.4, "melt_mm_per_c": 3.5}
PET = oudin((DAYS - DAYS.astype("datetime64[Y]")).astype(int) + 1, TEMPERATURE, 47)
PERIODS = {"calibration": ["1991-01-01", "1995-12-31"], "validation": ["1996-01-01", "1997-12-31"]}


def alpine(model="gr4j", days=2922, columns=(), **options):
    water, _ = snow_by_the_book(RAIN[:days], TEMPERATURE[:days], [0], *SNOW.values())
    flow = by_the_book(model, list(TRUTHS[model].values()), water - PET[:days])
    table = {"date": DAYS[:days], "rain_mm": RAIN[:days], "temp_c": TEMPERATURE[:days], "discharge_m3s": flow}
    table = {name: cells for name, cells in (table | dict(columns)).items() if cells is not None}
    return {
        "kind": "gr3",
        "model": model,
        "catchment": {"area_km2": 86.4, "latitude_deg": 47},
        "data": {"file": write_table("alps.csv", **table)},
        "snow": {},
        **({} if "periods" in options or "events" in options else {"parameters": TRUTHS[model] | SNOW}),
        **options,
    }


def test_radiation_is_the_suns():
    # At the equator at an equinox the day's mean is the solar constant over pi, and Oudin's is 3% higher.
    assert radiation(0)[[82, 264]].mean() == approx(1361 / np.pi, rel=0.035)
    assert radiation(-40)[355] == approx(radiation(40)[172] * 31 / 29, rel=0.005)
    assert radiation(80)[355] < 0.1 and oudin(np.array([180]), np.array([-6.0]), 45) == 0


def test_snow_follows_its_equations_and_keeps_its_water():
    heights = [-600, 0, 900]
    water, pack = Snow.of(RAIN, TEMPERATURE, heights).run(RAIN, TEMPERATURE, *SNOW.values())
    assert np.array([water, pack]) == approx(
        np.array(snow_by_the_book(RAIN, TEMPERATURE, heights, *SNOW.values())), abs=1e-8
    )
    assert water.sum() + pack[-1] == approx(RAIN.sum(), rel=1e-12) and pack.max() > 100


@pytest.mark.parametrize(("model", "objective"), [("gr4j", "nse"), ("gr3", "kge")])
def test_the_true_snow_comes_back(model, objective):
    result = solve(alpine(model, periods=PERIODS, objective=objective))
    assert result.results["calibration"]["parameters"] == approx(TRUTHS[model] | SNOW, rel=0.05)
    assert result.results["validation"]["nse"] > 0.999 and not result.doubts
    assert result.results["evaporation"]["mean_mm_per_year"] == approx(365.25 * PET[:2922].mean())


def test_the_test_on_floods_holds_the_snow_at_its_global_values():
    result = solve(alpine("gr3", events={"detect": {"count": 12}}))
    found, flows = result.results, result.tables["hydrographs"].columns
    surplus = [
        (flows["observed_m3s"] - flows["rain_mm"])[flows["event"] == own] for own in set(flows["event"])
    ]
    assert max(map(sum, surplus)) > 0 and "runoff_without_rain" not in doubted(result)
    assert found["calibration"]["parameters"]["melt_mm_per_c"] == approx(3.5, rel=0.15)
    assert found["validation"]["valid"] == found["validation"]["events"]
    assert "melt_mm_per_c" not in found["events"][0]


def test_snow_that_is_left_out_is_a_doubt_whatever_its_column_is_called():
    columns = {"temp_c": None, "Tmean (°F)": 32 + 1.8 * TEMPERATURE[:2922], "pet_mm": PET[:2922]}
    study = alpine(columns=columns, snow=None, parameters=TRUTHS["gr4j"], catchment={"area_km2": 86.4})
    assert doubted(solve(study)) == ["snow_left_out"]


def test_other_units_and_a_finer_record_give_the_same_flows():
    expected = results(alpine())["simulation"]
    flow, twice = solve(alpine()).tables["simulation"].columns["observed_m3s"], np.repeat(np.arange(2922), 2)
    columns = {
        "date": np.datetime64("1990-01-01T00:00") + 720 * np.arange(2 * 2922),
        "rain (in)": RAIN[twice] / 25.4 * np.tile([0.3, 0.7], 2922),
        "temp (°F)": 32 + 1.8 * (TEMPERATURE[twice] + np.tile([-2, 2], 2922)),
        "Q (mm/d)": flow[twice],
    }
    data = {"file": write_table("fine.csv", **columns), "discharge_m3s": "Q (mm/d)"}
    result = solve(alpine(), data=data)
    assert result.results["simulation"] == approx(expected, abs=1e-6) and "summed to days" in warned(result)


def test_weather_that_cannot_be_used_names_its_cause():
    gappy = np.where(np.arange(2922) == 40, np.nan, TEMPERATURE[:2922])
    assert "alps.csv:42: temp_c is missing at 1990-02-10" in refusal(alpine(columns={"temp_c": gappy}))
    assert "which no air reaches" in refusal(alpine(columns={"temp_c": TEMPERATURE[:2922] + 273}))
    assert "latitude does not fit the record, which is warmest in July" in refusal(
        alpine(), catchment__latitude_deg=-47
    )
    assert "or give catchment.latitude_deg" in refusal(alpine(), catchment={"area_km2": 86.4})
    assert "unusual_value" in doubted(solve(alpine(), catchment__latitude_deg=0.82))
    assert "too short to resample" in refusal(alpine(days=1400, synthetic={}))
    assert "parameters.snow_inertia: must be" in refusal(alpine(), parameters__snow_inertia=40)


def test_the_walk_takes_the_neighbours_that_numpy_finds():
    resampler = Resampler.of(DAYS, RAIN, Season.of(DAYS, TEMPERATURE).anomaly_c)
    days, ranks = resampler.days(4, 274, np.random.default_rng(0)), []
    for step in range(9, len(days) - 1):
        nearest = neighbours_by_numpy(resampler, (273 + step) % 365 + 1, days[step - 9 : step + 1], 11)
        ranks.append(list(nearest).index(days[step + 1] - 1))
    odds, counts = 1 / np.arange(1, 11), np.bincount(np.minimum(ranks, 9))
    assert stats.chisquare(counts, odds / odds.sum() * counts.sum()).pvalue > 0.001


def test_the_tail_is_the_pareto_law_of_the_wettest_days():
    law = stats.genpareto(0.15, 0, 8)
    amounts = law.ppf((np.arange(20_000) + 0.5) / 20_000)
    tail, days = Tail.of(amounts, 2000), np.tile(np.arange(20_000), 20)
    assert (tail.shape, tail.scale) == approx((0.15, 8 + 0.15 * law.ppf(0.9)), rel=0.03)
    drawn = amounts[days] * tail.factors(amounts, days, np.random.default_rng(0))
    assert np.quantile(drawn, [0.5, 0.99, 0.9999]) == approx(law.ppf([0.5, 0.99, 0.9999]), rel=0.02)
    assert drawn.max() > amounts.max()


def test_balancing_removes_the_dry_bias():
    # The bias comes where wet days follow each other.
    spells = np.convolve(np.random.default_rng(0).normal(size=2922), 0.7 ** np.arange(12), "same")
    days, rain = DAYS[:2922], np.maximum(spells, 0) ** 2
    plain = Generator(rain, Resampler.of(days, rain, Season.of(days, TEMPERATURE[:2922]).anomaly_c), None)
    before, after = (
        own.draw(1500, np.random.default_rng(0)).of(rain).mean() / rain.mean()
        for own in (plain, plain.balanced(np.random.default_rng(1)))
    )
    assert before < 0.96 and after == approx(1, abs=0.02)


def test_synthetic_years_agree_with_a_long_record_on_any_number_of_cores():
    study = alpine(days=len(DAYS), synthetic={"years": 600, "balance": "never", "year_start_month": 10})
    result = run_study(study, jobs=1)
    found = result.results["synthetic"]
    for name in ("discharge_m3s", "rain_1d_mm", "rain_10d_mm"):
        row = found[name]["return_levels"][0]
        assert row["record_lower"] < row["level"] < row["record_upper"]
        assert row["interval"][0] < row["level"] < row["interval"][1]
    assert found["peak_ratio"] == approx(1) and found["mean_ratio"] == approx(1, abs=0.05)
    assert run_study(study, jobs=2).results == result.results
    maxima = {
        "file": write_table("maxima.csv", **result.tables["synthetic_maxima"].columns),
        "value": "discharge_m3s",
    }
    assert (
        results({"kind": "extremes", "data": maxima, "distributions": "gumbel", "interval_method": "delta"})[
            "sample"
        ]["count"]
        == 600
    )


def test_peaks_that_the_model_flattens_are_a_doubt():
    study = alpine(synthetic={"years": 100, "balance": "never", "return_periods": 100})
    result = solve(study, parameters__x3_mm=400)
    assert {"synthetic_bias", "few_years_resampled", "few_synthetic_years"} <= set(doubted(result))
    assert result.results["synthetic"]["peak_ratio"] < 0.9 and "yearly peaks are" in warned(result)


def test_the_frequency_curve_goes_on_past_the_largest_year():
    values, chances = exceedance_curve(stats.gumbel_r(100, 30).ppf((np.arange(10_000) + 0.5) / 10_000))
    assert (chances[0], chances[-1]) == approx((0.9999, 1e-7))
    assert values == approx(stats.gumbel_r(100, 30).isf(chances), rel=0.06)
