"""Outlets, the rule, continuous runs, calibration and synthetic years."""

import numpy as np
import pytest
from pytest import approx

from tests.helpers import doubted, refusal, results, solve, warned, write_table
from tests.kinds.runoff_references import DAYS, RAIN, TEMPERATURE
from tests.kinds.test_gr3 import by_the_book
from tests.kinds.test_lake import pond

FLOW = 5 + 8 * by_the_book("gr4j", [200, 0, 60, 1.5], RAIN - 1.5)
RULE = {"days": [30, 200], "level_m": [0.2, 0.9], "release_m3s": [6, 15], "drawdown_d": 4}
PERIODS = {"calibration": ["1990-01-01", "1992-12-31"], "validation": ["1993-01-01", "1994-12-31"]}


def by_the_rule(flow):
    volume, levels = 0.5 * 20e6, []
    for date, inflow in zip(DAYS.tolist(), flow.tolist(), strict=False):
        aim, release = (
            np.interp(date.timetuple().tm_yday, RULE["days"], RULE[name], period=365)
            for name in ("level_m", "release_m3s")
        )
        levels.append(volume / 20e6)
        for _ in range(4):
            level = volume / 20e6
            wanted = release + 20e6 * max(0, level - aim) / (86_400 * 4)
            volume += 21_600 * (
                inflow - min(12 * (level + 0.5) ** 1.5, wanted, max(0, inflow + volume / 21_600))
            )
    return np.array(levels)


def inland(days=1826, **changes):
    file = write_table("lake.csv", date=DAYS[:days], flow_m3s=FLOW[:days], level_m=by_the_rule(FLOW[:days]))
    return {
        "kind": "lake",
        "lake": {"area_km2": 20, "initial_level_m": 0.5, "target_level_m": 0},
        "simulation": {"continuous": True, "step_min": 360},
        "inflows": {"river": {"file": file, "value": "flow_m3s"}},
        "outlets": {"weir": {"coefficient": 12, "sill_level_m": -0.5}},
        "rule": RULE,
        "observed": {"file": file, "value": "level_m"},
    } | changes


def test_a_continuous_run_follows_its_equations():
    result = solve(inland(periods=PERIODS))
    assert result.tables["levels"].columns["level_m"] == approx(by_the_rule(FLOW[:1826]), abs=1e-9)
    found = result.results
    assert (
        found["validation"]["rmse_m"] == approx(0, abs=1e-9) and found["validation"]["baseline_rmse_m"] > 0.1
    )
    assert found["simulation"]["max_level_m"] == found["nominal"]["max_level_m"] and not result.doubts


def test_a_level_that_is_off_shows_in_the_scores_and_is_doubted():
    high = write_table("high.csv", date=DAYS[:1826:2], level_cm=100 * by_the_rule(FLOW[:1826])[::2] + 90)
    result = solve(inland(periods=PERIODS, observed={"file": high}))
    assert result.results["validation"]["rmse_m"] == approx(0.9) and doubted(result) == [
        "no_better_than_baseline"
    ]
    assert result.results["validation"]["annual_max_bias_m"] == approx(-0.9)


def test_the_true_rule_and_outlet_come_back_and_serve_the_questions():
    study = inland(
        periods=PERIODS,
        rule=RULE | {"level_m": [0.2, "summer"], "drawdown_d": "lag"},
        variables={"capacity": "2 * half", "wetter": {"dist": "uniform", "min": 0.9, "max": 1.1}},
        calibrate={"summer": [0, 2], "lag": [0.25, 60], "half": [1, 50]},
        uncertainty={"samples": 100},
    )
    found = results(study, outlets__weir__coefficient="capacity", inflows__river__scale="wetter")
    assert found["calibration"]["parameters"] == approx({"summer": 0.9, "lag": 4, "half": 6}, rel=1e-4)
    assert found["uncertainty"]["outputs"]["max_level_m"]["mean"] == approx(
        found["simulation"]["max_level_m"], rel=0.03
    )


def test_a_calibration_that_the_levels_do_not_settle_is_doubted():
    outlets = {
        "weir": {"coefficient": "c", "sill_level_m": -0.5},
        "spillway": {"coefficient": "never", "sill_level_m": 30},
    }
    result = solve(inland(periods=PERIODS, outlets=outlets, calibrate={"c": [1, 11], "never": [1, 9]}))
    assert doubted(result) == ["parameter_on_bound", "unused_input"]


def test_water_is_kept_through_snow_soil_and_lake():
    # Two warm, dry years at the end melt the snow and drain the routing store; the small soil is then full.
    rain, temperature = np.append(RAIN[:1000], np.zeros(730)), np.append(TEMPERATURE[:1000], np.full(730, 15))
    data = {
        "file": write_table(
            "weather.csv", date=DAYS[:1730], rain_mm=rain, temp_c=temperature, pet_mm=0 * rain
        )
    }
    parameters = {"a_mm": 20, "b_mm": 2, "c_h": 60, "snow_inertia": 0.3, "melt_mm_per_c": 4}
    runoff = {"catchment": {"area_km2": 100}, "data": data, "snow": {}, "parameters": parameters}
    tables = solve(inland(inflows={"basin": {"runoff": runoff}}, observed=None)).tables
    levels, pack = tables["levels"].columns, tables["snow"].columns["pack_mm"]
    assert pack.max() > 50 and pack[-1] == approx(0, abs=0.01)
    left = 86_400 * levels["outflow_m3s"][:-1].sum() + 20e6 * (levels["level_m"][-1] - 0.5)
    assert left / 1e5 == approx(rain.sum() - 0.7 * 20 + 0.5 * 2, abs=0.01)


def test_a_lake_fed_by_weather_gives_back_its_catchment():
    data = {
        "file": write_table("weather.csv", date=DAYS[:1826], rain_mm=RAIN[:1826], pet_mm=np.full(1826, 1.5))
    }
    parameters = {"x1_mm": "soil", "x2_mm": 0, "x3_mm": "store", "x4": 1.5}
    runoff = {"model": "gr4j", "catchment": {"area_km2": 8 * 86.4}, "data": data, "parameters": parameters}
    study = inland(
        inflows={"basin": {"runoff": runoff, "base_m3s": 5}},
        periods=PERIODS,
        calibrate={"soil": [10, 3000], "store": [5, 1000]},
    )
    result = solve(study)
    assert result.results["calibration"]["parameters"] == approx({"soil": 200, "store": 60}, rel=1e-4)
    assert doubted(result) == ["short_warm_up"]


def test_a_wide_range_of_calibration_is_no_unusual_value():
    study = inland(periods=PERIODS, rule=RULE | {"drawdown_d": "lag"}, calibrate={"lag": [0.1, 5000]})
    result = solve(study)
    assert result.results["calibration"]["parameters"] == approx({"lag": 4}, rel=1e-4) and not result.doubts


@pytest.mark.parametrize(("base", "way"), [(40, "rising"), (-40, "falling")])
def test_a_lake_that_never_returns_is_doubted(base, way):
    result = solve(inland(observed=None, outlets={}, rule=None), inflows__river__base_m3s=base)
    assert doubted(result) == ["lake_drifts"] and f"keeps {way}" in warned(result)


def test_synthetic_years_tell_of_a_long_memory_and_of_inputs_that_they_hold():
    study = inland(7670, observed=None, rule=None, synthetic={"years": 100, "balance": "never"})
    assert "dependent_years" not in doubted(solve(study))
    slow = solve(study, lake__area_km2="area", variables={"area": {"dist": "normal", "mean": 2e3, "sd": 9}})
    assert {"dependent_years", "unused_input"} <= set(doubted(slow))
    assert "leave out the uncertainty of area" in warned(slow)


def test_sparse_readings_keep_a_fair_baseline_and_their_lost_peaks_are_doubted():
    study = inland(7670, synthetic={"years": 100, "balance": "never"})
    file = write_table("sparse.csv", date=DAYS[:7670:14], level_m=by_the_rule(FLOW[:7670])[::14])
    halves = {"calibration": ["1990-01-01", "1999-12-31"], "validation": ["2000-01-01", "2009-12-31"]}
    daily, sparse = solve(study, periods=halves), solve(study, periods=halves, observed={"file": file})
    baseline = daily.results["validation"]["baseline_rmse_m"]
    assert sparse.results["validation"]["baseline_rmse_m"] == approx(baseline, rel=0.05)
    assert "sparse_levels" in doubted(sparse) and "sparse_levels" not in doubted(daily)


def test_a_peak_that_the_starting_store_makes_is_doubted():
    file = write_table("weather.csv", date=DAYS[:400], rain_mm=RAIN[:400], pet_mm=np.full(400, 1.5))
    runoff = {
        "catchment": {"area_km2": 500},
        "data": {"file": file},
        "parameters": {"a_mm": 200, "b_mm": 900, "c_h": 48},
    }
    assert doubted(solve(inland(inflows={"basin": {"runoff": runoff}}, observed=None))) == ["short_warm_up"]


def test_a_measured_outflow_that_the_target_cuts_is_noted():
    file = write_table("flows.csv", date=DAYS[:30], inflow=np.full(30, 10), outflow=np.full(30, 20))
    study = inland(
        inflows={"river": {"file": file, "value": "inflow"}},
        outlets={"dam": {"file": file, "value": "outflow"}},
        rule=None,
        observed=None,
    )
    # 10 hm³ above the target last 11.6 days.
    assert "For 19 days less flows out than was measured" in warned(solve(study))
    assert "less flows out" not in warned(solve(study, lake__target_level_m=-5))


def test_every_form_of_outlet_drains_an_event_alike():
    expected = solve(pond(5))
    weir, levels = 30 * (2 / 3) ** 1.5 * 9.81**0.5, np.linspace(0, 2, 400)
    trace = expected.tables["levels"].columns
    forms = [
        {"coefficient": weir, "sill_level_m": 0},
        {"level_m": levels.tolist(), "discharge_m3s": (weir * levels**1.5).tolist()},
        {"file": write_table("rating.csv", level_m=levels, discharge_m3s=weir * levels**1.5)},
        {
            "file": write_table(
                "outflow.csv", time_h=24 * trace["time_d"] - 0.2501, outflow=trace["outflow_m3s"]
            )
        },
    ]
    for outlet in forms:
        found = results(pond(5, sea=None, sluices={}, outlets={"weir": outlet}))
        assert found["nominal"]["max_level_m"] == approx(expected.results["nominal"]["max_level_m"], abs=1e-4)
    short = {"weir": {"level_m": [0, 1], "discharge_m3s": [0, 20]}}
    assert "outlets.weir: the lake rises above the table" in refusal(
        pond(5, sea=None, sluices={}, outlets=short)
    )


def test_a_finer_inflow_is_averaged_and_its_lost_peaks_are_doubted():
    hours = np.datetime64("1990-01-01T00:00") + 720 * np.arange(800)
    file = write_table("fine.csv", time=hours, flow=np.repeat(FLOW[:400], 2) * np.tile([2, 0], 400))
    result = solve(inland(inflows={"river": {"file": file}}, observed=None))
    assert result.tables["levels"].columns["level_m"] == approx(by_the_rule(FLOW[:400]), abs=1e-9)
    assert "summed to days" in warned(result) and doubted(result) == ["daily_mean_floods"]


def test_a_tidal_lake_runs_through_its_record_as_through_one_long_event():
    steady = {"river": {"file": write_table("steady.csv", date=DAYS[:40], flow=np.full(40, 30))}}
    study = pond(5, inflows=steady, sea={"mean_level_m": 0.5, "tide_amplitude_m": 0.6})
    event = solve(study, simulation={"duration_d": 40}).tables["levels"].columns["level_m"]
    result = solve(study, simulation={"continuous": True})
    daily = result.tables["levels"].columns["level_m"]
    assert daily[1:] == approx(event[47:-1:48], abs=1e-4)
    one_tide = solve(study, simulation={"continuous": True}, sea__tide_period_h=24)
    assert "daily_mean_floods" in doubted(one_tide)


def test_both_roads_meet_for_a_lake_whose_model_is_true():
    synthetic = {"years": 500, "return_periods": [10], "balance": "never"}
    result = solve(inland(7670, synthetic=synthetic, official_levels=[[10, 2]]))
    row = result.results["synthetic"]["level_m"]["return_levels"][0]
    assert row["record_lower"] < row["level"] < row["record_upper"]
    assert result.results["official_levels"][0]["model_level_m"] == row["level"]
    gap = f"at 10 years, where it is {abs(row['level'] - 2):.2f} m"
    assert any(gap in getattr(item, "text", "") for item in result.summary)
    assert {"official", "observed", "synthetic years"} < {layer.label for layer in result.figures[0].layers}
    assert "yearly maxima have an error of 0.00 m" in result.summary[1].text
    wetter = solve(inland(7670, synthetic=synthetic), inflows__river__scale=1.6)
    assert {"synthetic_against_record", "synthetic_bias"} <= set(doubted(wetter))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"exceedance": {}}, "exceedance: a continuous run is not one year's event"),
        ({"calibrate": {"lag": [1, 9]}, "periods": PERIODS}, "calibrate.lag: no key of the lake uses"),
        (
            {"calibrate": {"lag": [0, 9]}, "periods": PERIODS, "rule": RULE | {"drawdown_d": "lag"}},
            "rule.drawdown_d must be above 0",
        ),
        ({"periods": {"calibration": ["1980-01-01", "1992-01-01"]}}, "lies outside the record"),
        ({"rule": RULE | {"level_m": [1, 2, 3]}}, "rule.level_m: there are 3 values for 2"),
        ({"simulation": {}, "inflows": {"river": {"base_m3s": 9}}, "observed": None}, "needs the date"),
        ({"synthetic": {}}, "synthetic: the record of 3.3 years is too short"),
    ],
)
def test_what_does_not_fit_together_is_refused(changes, message):
    assert message in refusal(inland(1200, **changes))
