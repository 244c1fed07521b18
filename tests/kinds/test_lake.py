import numpy as np
import pytest
from pytest import approx

from relia_cli.model import Samples
from tests.examples import STUDIES, example
from tests.helpers import refusal, results, solve, warned, write_table
from tests.references import ijsselmeer_by_numpy, trapezoid

IJSSELMEER = example("ijsselmeer", without=["exceedance", "official_levels"])
EVENT = IJSSELMEER | {
    "variables": {"river": 2000, "regional": 500, "surge": 0.8, "storm_day": 15, "direction": 300}
}
SLOPING = {
    "area_km2": None,
    "initial_level_m": -0.3,
    "target_level_m": -0.4,
    "area_table": {"level_m": [-1, 3], "area_km2": [800, 1600]},
}


def drawn(study, count=300, **overrides):
    return Samples(
        count,
        solve(study, uncertainty={"samples": count, "keep_samples": True}, **overrides)
        .tables["samples"]
        .columns,
    )


@pytest.mark.parametrize("amplitude", [0.8, "0.8 + 0 * surge"])
def test_the_kernel_follows_the_equations(amplitude):
    samples = drawn(IJSSELMEER, sea__tide_amplitude_m=amplitude)
    assert samples["max_level_m"] == approx(ijsselmeer_by_numpy(samples), abs=1e-9)


@pytest.mark.parametrize(
    ("lake", "volume"), [(EVENT["lake"], lambda h: 1133e6 * h), (SLOPING, lambda h: 1e9 * h + 1e8 * h**2)]
)
def test_mass_is_conserved(lake, volume):
    closed = results(EVENT, lake=lake, sluices={}, inflows={"one": EVENT["inflows"]["local"]})["nominal"]
    assert volume(closed["max_level_m"]) - volume(-0.3) == approx(86_400 * (150 * 30 + 350 * 8), rel=1e-9)
    levels = solve(EVENT, lake=lake, pumps__capacity_m3s=300).tables["levels"].columns
    assert 1800 * (levels["inflow_m3s"] - levels["outflow_m3s"]).sum() == approx(
        volume(levels["level_m"][-1]) - volume(-0.3), abs=1
    )
    assert levels["level_m"].min() >= -0.4 - 1e-12 and levels["outflow_m3s"].min() >= 299.999


@pytest.mark.parametrize("name", ["river", "regional"])
def test_the_highest_level_never_falls_when_an_inflow_rises(name):
    samples = drawn(EVENT, **{f"variables__{name}": {"dist": "uniform", "min": 0, "max": 4000}})
    assert (np.diff(samples["max_level_m"][np.argsort(samples[name])]) >= 0).all()


def test_the_time_above_a_level():
    lake = {"area_km2": 86.4, "initial_level_m": 0, "target_level_m": 0, "alert_level_m": 1}
    found = results({"kind": "lake", "lake": lake, "inflows": {"river": {"base_m3s": 100}}})["nominal"]
    assert found == approx({"max_level_m": 3, "max_level_day": 30, "time_above_d": 20}, abs=0.021)


def test_measured_series_give_what_the_same_shapes_give():
    days = np.arange(0, 30.01, 1 / 96)
    storm = trapezoid(days, 15, 10, 2)
    forcing = {
        "river": 400 + 1600 * trapezoid(days, 15, 30, 1),
        "sea": 0.8 * np.cos(2 * np.pi * days * 24 / 12.42) + 0.8 * storm,
        "wind": 14 * storm,
    }
    file = write_table("forcing.csv", time_d=days, direction=300 + 0 * days, **forcing)
    river, sea, wind, direction = ({"file": file, "value": name} for name in (*forcing, "direction"))
    measured = results(
        EVENT, inflows__ijssel=river, sea=sea, storm={"wind_speed_ms": wind, "wind_direction_deg": direction}
    )
    assert measured["nominal"] == approx(results(EVENT)["nominal"], abs=1e-6)
    assert "covers days 0 to 30" in refusal(EVENT, inflows__ijssel=river, simulation__duration_d=40)


def test_both_roads_stand_in_one_figure():
    result = solve(
        IJSSELMEER,
        exceedance={"return_periods": [10, 4000]},
        observed={"file": str(STUDIES / "data" / "port_pirie_annual_max.csv")},
    )
    assert [row["level"] for row in result.results["exceedance"]["auto"]["return_levels"]] == approx(
        [0.2213, 0.8380], abs=0.025
    )
    assert {"return_levels", "observed_curves", "observed_sample"} == {
        layer.table for layer in result.figures[0].layers
    }
    assert set(result.tables["levels"].columns["event"]) == {"nominal", "10 years", "4,000 years"}


def test_what_cannot_be_computed_says_what_to_change():
    assert "rises above the table" in refusal(EVENT, lake=SLOPING, variables__river=20_000)
    assert "storm.top_d: is longer" in refusal(EVENT, storm__top_d=11)
    assert "sea: this is missing" in refusal(EVENT, sea=None)


def test_a_design_event_that_is_cut_short_is_told_though_the_nominal_one_is_whole():
    study = {
        "kind": "lake",
        "variables": {"flow": {"dist": "gumbel", "location": 50, "scale": 20, "min": 0}},
        "lake": {"area_km2": 100, "initial_level_m": 0, "target_level_m": -1},
        "inflows": {"river": {"base_m3s": "flow"}},
        "pumps": {"capacity_m3s": 100},
        "exceedance": {"output": "max_level_m", "return_periods": [1000]},
    }
    assert "still rises when the simulation ends, in these events: 1,000 years." in warned(solve(study))
