import numpy as np
import pytest
from pytest import approx

from relia_cli.hydrology.lake import balance
from relia_cli.model import Samples
from tests.examples import STUDIES, example
from tests.helpers import doubted, refusal, results, solve, warned, write_table
from tests.references import ijsselmeer_by_numpy, trapezoid

IJSSELMEER = example("ijsselmeer", without=["exceedance", "official_levels", "about", "labels"])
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
    assert "lake_still_rising" in doubted(solve(study))


def pond(area=0.05, **changes):
    return {
        "kind": "lake",
        "lake": {"area_km2": area, "initial_level_m": 1, "target_level_m": -5},
        "inflows": {"river": {"base_m3s": 20, "peak_m3s": 60, "centre_d": 15, "duration_d": 10, "top_d": 1}},
        "sea": {"mean_level_m": -50},
        "sluices": {"weir": {"width_m": 30, "sill_level_m": 0}},
    } | changes


@pytest.mark.parametrize("area", [0.05, 1e-3])
def test_a_small_lake_stands_where_its_weir_passes_the_inflow(area):
    result = solve(pond(area))
    weir = 30 * (2 / 3) ** 1.5 * 9.81**0.5
    assert result.results["nominal"]["max_level_m"] == approx((60 / weir) ** (2 / 3), abs=1e-6)
    assert not result.doubts


@pytest.mark.parametrize("flow", [0, -1e-4])
def test_a_small_lake_does_not_drain_past_its_sill(flow):
    levels = solve(pond(0.01, inflows={"air": {"base_m3s": flow}})).tables["levels"].columns["level_m"]
    assert levels[-1] == approx(flow * 30 * 86_400 / 1e4, abs=1e-3)


def test_the_careful_steps_agree_with_the_fast_ones(monkeypatch):
    fast = drawn(IJSSELMEER, 40, lake=SLOPING, pumps__capacity_m3s=100)["max_level_m"]
    monkeypatch.setattr(balance, "_fits_tiles", lambda events: False)
    assert drawn(IJSSELMEER, 40, lake=SLOPING, pumps__capacity_m3s=100)["max_level_m"] == approx(
        fast, abs=1e-5
    )


@pytest.mark.parametrize(("bed_km2", "doubts"), [(0, []), (1, ["lake_beyond_table"])])
def test_a_lake_that_runs_dry_refills_from_its_bed(bed_km2, doubts):
    lake = {
        "area_table": {"level_m": [0, 4], "area_km2": [bed_km2, 1]},
        "initial_level_m": 0.1,
        "target_level_m": 0,
    }
    flood = {"base_m3s": -1, "peak_m3s": 9, "centre_d": 20, "duration_d": 2}
    result = solve({"kind": "lake", "lake": lake, "inflows": {"river": flood}})
    stored_hm3 = 9 * 0.9 * 0.0864
    expected = stored_hm3 if bed_km2 else (8 * stored_hm3) ** 0.5
    assert result.results["nominal"]["max_level_m"] == approx(expected, rel=1e-3)
    assert "stays empty" in warned(result) and doubted(result) == doubts
    assert result.tables["levels"].columns["outflow_m3s"] == approx(0, abs=1e-6)


@pytest.mark.parametrize(
    ("changes", "code"),
    [
        ({"simulation__step_min": 1440, "lake__area_km2": 10, "inflows__river__top_d": 0}, "coarse_step"),
        ({"inflows__river__duration_d": 0.01, "inflows__river__top_d": 0}, "coarse_step"),
        ({"inflows__river__centre_d": 360}, "unused_input"),
        ({"inflows__river__scale": 2}, "unused_input"),
        ({"storm": {"wind_speed_ms": 20, "centre_d": 15, "duration_d": 2}}, "unused_input"),
        ({"lake__area_km2": 5000, "sluices__weir__width_m": 1}, "lake_still_rising"),
    ],
)
def test_an_event_that_may_be_wrong_is_doubted(changes, code):
    assert doubted(solve(pond(), **changes)) == [code]


def test_a_long_record_is_neither_cut_nor_taken_for_a_year_in_silence():
    flow = 30 + 10 * np.sin(np.arange(800) / 3)
    river = {"river": {"file": write_table("flow.csv", time_d=np.arange(800), flow=flow), "scale": "k"}}
    study = pond(inflows=river, variables={"k": {"dist": "uniform", "min": 0.9, "max": 1.1}})
    assert "covers 799 days, of which the run uses only 30" in solve(study).doubts[0].text
    exceedance = {"return_periods": [2], "methods": ["form"]}
    long = solve(study, simulation={"duration_d": 799, "step_min": 360}, exceedance=exceedance)
    assert "events_outlast_year" in doubted(long)


def random_lake(seed, datum=0.0, size=1.0, order=1, step_min=30):
    """A plausible lake. `size` scales its area and all its flows, which leaves the levels as they are."""
    rng = np.random.default_rng(seed)
    area, peak = 10 ** rng.uniform(-2, 3), 10 ** rng.uniform(1, 3)
    inflows = [
        {"base_m3s": size * peak * rng.uniform(0, 0.2), "peak_m3s": size * peak * rng.uniform(0.2, 1),
         "centre_d": rng.uniform(5, 15), "duration_d": 10 ** rng.uniform(-1, 1)}
        for _ in range(3)
    ]  # fmt: skip
    shape = {"area_table": {"level_m": [datum - 3, datum + 40], "area_km2": [0, size * area * 14]}}
    return {
        "kind": "lake",
        "lake": (shape if seed % 2 else {"area_km2": size * area})
        | {"initial_level_m": datum + rng.uniform(-1, 0.5), "target_level_m": datum - rng.uniform(0, 2)},
        "simulation": {"step_min": step_min},
        "inflows": {f"river{index}": inflow for index, inflow in enumerate(inflows[::order])},
        "sea": {"mean_level_m": datum - rng.uniform(0, 4), "tide_amplitude_m": rng.uniform(0, 2)},
        "sluices": {
            "gate": {"width_m": size * peak * rng.uniform(0.1, 1), "sill_level_m": datum - rng.uniform(0, 3)}
        },
        "pumps": {"capacity_m3s": size * peak * rng.choice([0, 0.3])},
    }


@pytest.mark.parametrize("seed", range(24))
def test_what_should_not_matter_does_not_or_is_doubted(seed):
    result = solve(random_lake(seed))
    level = result.results["nominal"]["max_level_m"]
    moved = results(random_lake(seed, datum=300, size=0.25, order=-1))["nominal"]["max_level_m"]
    assert moved - 300 == approx(level, abs=1e-4)
    fine = results(random_lake(seed, step_min=1))["nominal"]["max_level_m"]
    # Halving the step shows about half of a first-order error.
    allowed = 0.025 * max(np.ptp(result.tables["levels"].columns["level_m"]), 0.1)
    assert "coarse_step" in doubted(result) or level == approx(fine, abs=allowed)


def test_a_lake_in_a_chain_tells_its_method_limits_and_doubts():
    step = {name: value for name, value in pond().items() if name != "kind"}
    step["inflows"]["river"]["peak_m3s"] = {"dist": "uniform", "min": 50, "max": 70}
    exceedance = {"output": "max_level_m", "return_periods": [10], "events_per_year": 50, "methods": ["form"]}
    result = solve({"kind": "custom", "steps": [{"lake": step}], "exceedance": exceedance})
    assert "events_outlast_year" in doubted(result) and "water balance" in " ".join(result.method)
    assert any("lake level" in figure.title for figure in result.figures) and result.limits
