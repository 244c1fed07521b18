"""The crest, the valley, the lives at stake, and how far to trust the peak."""

import numpy as np
import pytest
from pytest import approx

from relia_cli.kinds.breach.analysis import hindcast
from relia_cli.kinds.breach.analysis.predictive import Band
from relia_cli.kinds.breach.build import build_model
from relia_cli.kinds.breach.build.failures import wahl_failures
from relia_cli.kinds.breach.spec import BreachStudy
from tests.benchmarks.measure import experiment
from tests.helpers import doubted, refusal, results, solve, write, write_table

SHAPELESS = {"name": "town", "length_km": 7, "slope": 0.003, "manning_n": 0.045}
TOWN = SHAPELESS | {"bottom_width_m": 70, "side_slope": 6}
DAM = {
    "kind": "breach",
    "dam": {"height_m": 14},
    "reservoir": {"volume_hm3": 4, "curve": {"law": "power", "b": 0.4}},
    "breach": {"bottom_width_m": 35, "side_slope": 1, "formation_time_h": 0.7},
    "simulation": {"duration_h": 6},
}
MEASURES = ("town_peak_m3s", "town_depth_m", "town_arrival_h")


def wave(*reaches, **overrides):
    nominal = results(DAM, downstream=list(reaches), **overrides)["nominal"]
    return [nominal[name] for name in MEASURES]


def test_a_steady_flood_stands_on_the_crest_as_on_a_weir_and_runs_on_down_the_valley():
    flooded = {"reservoir__inflow_m3s": 120, "breach__trigger_level_m": 14.6, "simulation__duration_h": 24}
    reach = TOWN | {"side_slope": 0, "bed_level_m": 50, "people": 100}
    result = solve(DAM, dam__crest_length_m=250, downstream=[reach], **flooded)
    found, depth = result.results["nominal"], result.results["nominal"]["town_level_m"] - 50
    assert found["max_level_m"] == approx(14 + (120 / (1.7 * 250)) ** (2 / 3), abs=1e-4)
    assert 70 * depth * (70 * depth / (70 + 2 * depth)) ** (2 / 3) * 0.003**0.5 / 0.045 == approx(
        120, rel=5e-3
    )
    assert (found["breached"], found["town_arrival_h"], found["life_loss"], doubted(result)) == (
        0,
        None,
        0,
        [],
    )
    walled, shut = solve(DAM, **flooded), solve(DAM, dam__overflow_coefficient=0, **flooded)
    assert (walled.results["nominal"]["breached"], doubted(walled), doubted(shut)) == (
        1,
        ["endless_wall"],
        [],
    )


def test_a_valley_is_the_same_in_two_reaches_or_as_surveyed_points_whatever_the_step():
    whole = wave(TOWN)
    section = write("section.csv", "station_m,level_m\n" + "0,95\n60,85\n90,80\n125,80\n160,80\n250,95\n")
    assert wave(TOWN | {"name": "mill", "length_km": 2}, TOWN | {"length_km": 5}) == approx(whole, rel=0.01)
    assert wave(SHAPELESS | {"section": section}) == approx(whole, rel=1e-6)
    assert wave(TOWN, simulation={"step_s": 600, "duration_h": 0.5}) == approx(whole, rel=1e-9)


def test_the_depths_around_a_place_are_told_only_where_the_valley_changes_them():
    gorge = TOWN | {"name": "mill", "length_km": 3, "bottom_width_m": 35, "side_slope": 2}
    sudden, slight = (
        solve(DAM, downstream=[upper, TOWN]) for upper in (gorge, TOWN | {"name": "mill", "slope": 0.0031})
    )
    mill, town = sudden.results["valley"]["places"]
    assert mill["change"]["depth_above_m"] > mill["depth_m"] > mill["change"]["depth_below_m"]
    assert "within 270 m of mill" in sudden.summary[1].text and "change" not in town
    assert "within" not in slight.summary[1].text and not sudden.doubts


def test_the_quick_routing_says_where_it_does_not_hold():
    quick = {"simulation__routing": "muskingum_cunge"}
    flat = solve(DAM, downstream=[TOWN | {"slope": 0.0003}], **quick)
    assert doubted(flat) == ["quick_routing"] and "routing: dynamic" in flat.doubts[0].text
    slow = {"breach__formation_time_h": 6, "simulation__duration_h": 12, "reservoir__volume_hm3": 40}
    assert not solve(DAM, downstream=[TOWN | {"slope": 0.01, "length_km": 1}], **quick, **slow).doubts


def test_lives_follow_the_warning_and_the_severity_at_each_place():
    places = [
        TOWN | {"name": "mill", "length_km": 1, "people": 10, "severity": "high"},
        TOWN | {"people": 400},
    ]
    result = solve(DAM, downstream=places, life_loss={"warning_issued_h": 0.5, "understanding": "precise"})
    found, valley = result.results["nominal"], result.results["valley"]
    assert 0.75 < found["town_arrival_h"] < 1.5 and found["town_dv_m2s"] > 4.6
    assert found["town_dv_m2s"] == approx(found["town_peak_m3s"] / (70 + 12 * found["town_depth_m"]))
    assert (found["mill_life_loss"], found["town_life_loss"], found["life_loss"]) == approx((7.5, 8, 15.5))
    assert valley["life_loss_interval"] == approx([3 + 2, 10 + 16])
    assert [
        word in item.text for word, item in zip(("reaches", "depth", "life"), result.summary, strict=False)
    ] == [True] * 3


def test_counting_only_lives_gives_the_losses_of_the_full_routing():
    flood = {
        "time_h": [0, 1, 3],
        "discharge_m3s": [0, 1, 0],
        "peak_m3s": {"dist": "uniform", "min": 0, "max": 600},
    }
    study = DAM | {
        "reservoir": DAM["reservoir"] | {"freeboard_m": 2, "inflow_m3s": flood},
        "breach": {"regression": "froehlich_2008", "trigger_level_m": 14},
        "downstream": [TOWN | {"people": 100}],
    }
    with experiment(BreachStudy, build_model, study, 1) as setup:
        runs = setup.sample("random", 120)
    losses = setup.model.only(["life_loss"]).evaluate(runs.inputs)
    assert "town_depth_m" not in losses and len(set(losses["life_loss"])) > 2
    assert np.mean(losses["life_loss"] == runs.outputs["life_loss"]) > 0.98


@pytest.mark.parametrize(
    ("trigger", "words"), [(13, "the wave reaches town 55 min later"), (14.4, "0.4 m under")]
)
def test_a_chain_tells_what_becomes_of_the_dam_and_shows_its_wave(trigger, words):
    step = {name: DAM[name] for name in ("dam", "reservoir", "simulation")} | {"downstream": [TOWN]}
    result = solve(
        {
            "kind": "custom",
            "steps": [{"breach": step | {"breach": DAM["breach"] | {"trigger_level_m": trigger}}}],
        }
    )
    assert words in str(result.summary) and [figure.name for figure in result.figures] == [
        "breach_downstream"
    ]


def test_a_farm_dam_runs_at_the_defaults_and_no_sample_depends_on_the_others():
    farm = {"dam__height_m": 4, "reservoir__volume_hm3": 0.015, "breach": {"regression": "froehlich_2008"}}
    road = TOWN | {
        "length_km": 0.25,
        "slope": 0.02,
        "bottom_width_m": {"dist": "uniform", "min": 0, "max": 12},
    }
    result = solve(
        DAM, downstream=[road], simulation={}, uncertainty={"samples": 150, "keep_samples": True}, **farm
    )
    drawn = result.tables["samples"].columns
    assert not result.doubts and np.all(drawn["town_peak_m3s"] < 1.01 * drawn["peak_m3s"])
    factors = {f"breach_{name}_factor": drawn[f"breach_{name}_factor"][140] for name in ("width", "time")}
    sizes = result.results["empirical"]["breaches"]["froehlich_2008"]
    farm["breach"] = {
        "bottom_width_m": max(sizes["mean_width_m"] * factors["breach_width_factor"] - 4, 0),
        "side_slope": min(1, sizes["mean_width_m"] * factors["breach_width_factor"] / 4),
        "formation_time_h": sizes["formation_time_h"] * factors["breach_time_factor"],
    }
    alone = wave(road | {"bottom_width_m": drawn["downstream_0_bottom_width_m"][140]}, simulation={}, **farm)
    assert alone == approx([drawn[name][140] for name in MEASURES], rel=1e-6)


@pytest.mark.parametrize(
    ("reach", "message"),
    [
        (TOWN | {"bottom_width_m": 0, "side_slope": 0}, "reach town has no width"),
        (
            TOWN | {"length_km": 200, "slope": 0},
            "at the end of reach town (length_km 200, slope 0, manning_n",
        ),
        (SHAPELESS | {"section": {"station_m": [0, 9, 5], "level_m": [3, 0, 3]}}, "station_m must rise"),
        (SHAPELESS | {"section": {"station_m": [0, 0, 0], "level_m": [3, 0, 3]}}, "no width at its lowest"),
    ],
)
def test_a_reach_that_cannot_be_routed_is_named(reach, message):
    assert message in refusal(DAM, downstream=[reach], simulation__duration_h=0.2)


@pytest.mark.parametrize("peak", [0.01, 1, 4])
def test_a_spill_that_only_creeps_down_a_dry_valley_has_an_answer(peak):
    stands = {
        "reservoir__freeboard_m": 2,
        "reservoir__inflow_m3s": {"time_h": [0, 2, 6], "discharge_m3s": [0, peak, 0]},
        "reservoir__spillway": {"crest_level_m": 12, "width_m": 10},
        "breach__trigger_level_m": 14,
    }
    flow, depth, arrival = wave(TOWN | {"length_km": 30, "slope": 3e-4, "bottom_width_m": 600}, **stands)
    assert flow < 0.01 and depth < 0.01 and arrival is None


def test_the_blind_scores_and_the_predictive_band_on_the_shipped_failures(monkeypatch):
    monkeypatch.setattr(hindcast, "SAMPLES", 200)
    found = hindcast.replay(wahl_failures().having("volume", "depth", "peak_m3s"))
    scores = {item.score.predictor: item.score for item in found.blind}
    assert 1 < scores["breach_froehlich_2008"].bias < 1.4
    assert scores["breach_froehlich_2008"].error_factor < 2.4 < scores["breach_database"].error_factor
    bands = [(Band.around(case.simulated_m3s), case.observed_m3s) for case in found.blind_cases]
    assert 0.8 < np.mean([band.p05 <= peak <= band.p95 for band, peak in bands]) < 0.97


def test_the_blind_hindcast_of_a_users_failure_is_the_study_that_they_would_write():
    own = {"water_volume_hm3": [4], "water_depth_m": [14], "failure_mode": ["piping"], "peak_m3s": [1000]}
    by_regression = {
        "breach": {"regression": "froehlich_2008", "mode": "piping"},
        "reservoir__curve__b": 0.3618,
    }
    found = results(DAM, hindcast=write_table("own.csv", **own), **by_regression)
    biases = {row["predictor"]: row["bias"] for row in found["hindcast"]["blind"]}
    band = found["predictive"]["peak_m3s"]
    assert 1000 * biases["breach_froehlich_2008"] == approx(1.15 * band["p50"], rel=0.03)
    assert (band["p95"] / band["p50"], band["p50"] / band["p05"]) == approx((2.961, 2.961), abs=1e-3)
    by_hand = 0.0175 * (14 / 6.1) ** 0.125 * (9.81 * 4e6 * 14 * 14 / 2.65) ** 0.5
    assert (
        1000 * biases["froehlich_2016"]
        == approx(by_hand)
        == found["empirical"]["peaks"]["froehlich_2016"]["peak_m3s"]
    )
    uncertain = {"dist": "uniform", "min": 3, "max": 5}
    assert "predictive" not in results(DAM, reservoir__volume_hm3=uncertain, **by_regression)
