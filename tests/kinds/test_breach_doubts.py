"""A breach study is right, or says that it may not be."""

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from pytest import approx

from tests.helpers import doubted, solve
from tests.kinds.test_breach_risk import DAM, SHAPELESS, TOWN

FLOOD = {"time_h": [0, 2, 5], "discharge_m3s": [1, 20, 1]}
REGRESSED = {"regression": "froehlich_2008"}


@pytest.mark.parametrize(
    ("overrides", "code", "words"),
    [
        ({"downstream": [TOWN | {"manning_n": 0.4, "bottom_width_m": 400}]}, "unusual_value", "Strickler"),
        ({"downstream": [TOWN | {"slope": 0.3}]}, "unusual_value", "%"),
        ({"reservoir__volume_hm3": 4e6}, "unusual_value", "m³"),
        ({"reservoir__volume_hm3": 30_000, "dam__height_m": 4}, "unusual_value", "m³"),
        ({"reservoir__volume_hm3": 0.004}, "unusual_value", "km³"),
        ({"breach__formation_time_h": 45}, "unusual_value", "minutes"),
        ({"breach__bottom_coefficient": 3.1}, "unusual_value", "ft"),
        ({"reservoir__curve__b": 2.5}, "unusual_value", "1/b"),
        ({"reservoir__curve__a": 0.032}, "mixed_datums", "hm³"),
        ({"reservoir__spillway": {"crest_level_m": 112, "width_m": 9}}, "mixed_datums", "spillway"),
        (
            {"downstream": [TOWN | {"name": "a", "bed_level_m": 90}, TOWN | {"bed_level_m": 88}]},
            "mixed_datums",
            "bed",
        ),
        ({"simulation": {"scheme": "explicit", "step_s": 900}}, "coarse_step", "step_s"),
        ({"export": {"step_min": 25}}, "coarse_step", "step_min"),
        ({"breach__regression": "froehlich_2008"}, "unused_input", "regression"),
        ({"database": {}}, "unused_input", "database"),
        ({"life_loss": {}}, "unused_input", "people"),
        ({"dam__overflow_coefficient": 1.5}, "unused_input", "crest_length_m"),
        ({"reservoir__inflow_m3s": FLOOD | {"time_h": [0, 2, 50]}}, "unused_input", "duration_h"),
        ({"reservoir__inflow_m3s": FLOOD, "reservoir__freeboard_m": 2}, "breach_before_flood", "trigger"),
        (
            {"reservoir__inflow_m3s": 9, "reservoir__freeboard_m": 2, "breach__trigger_level_m": 14},
            "ends_too_soon",
            "duration_h",
        ),
        ({"reservoir__freeboard_m": 112}, "no_outflow", "freeboard_m"),
        (
            {
                "reservoir__volume_hm3": 300,
                "downstream": [TOWN | {"slope": 3e-4, "bottom_width_m": 10, "side_slope": 1}],
            },
            "drowned_breach",
            "tailwater",
        ),
        (
            {"reservoir__volume_hm3": 0.03, "downstream": [TOWN | {"slope": 3e-4, "people": 2000}]},
            "slight_wave",
            "0.6",
        ),
        ({"dam__crest_length_m": 50}, "breach_too_wide", "63 m"),
        ({"breach": REGRESSED, "reservoir__volume_hm3": 5000}, "unlike_past_failures", "660"),
        (
            {"breach": {}, "database": {}, "reservoir__volume_hm3": 0.8},
            "unlike_past_failures",
            "froehlich_2008",
        ),
        ({"downstream": [TOWN | {"slope": 0, "base_flow_m3s": 3}]}, "level_outlet", "level"),
        (
            {"downstream": [SHAPELESS | {"section": {"station_m": [0, 50, 99], "level_m": [9, 0, 2]}}]},
            "section_too_low",
            "2 m",
        ),
    ],
)
def test_a_slip_raises_its_doubt_and_no_other(overrides, code, words):
    result = solve(DAM, **overrides)
    assert doubted(result) == [code] and words in result.doubts[0].text


def test_a_doubt_that_only_the_larger_samples_raise_is_told():
    flood = FLOOD | {"peak_m3s": {"dist": "lognormal", "mean": 80, "sd": 160}}
    flooded = {"reservoir__inflow_m3s": flood, "reservoir__spillway": {"crest_level_m": 12, "width_m": 9}}
    study = flooded | {"reservoir__freeboard_m": 2, "breach__trigger_level_m": 14.4}
    assert doubted(solve(DAM, **study)) == []
    assert doubted(solve(DAM, uncertainty={"samples": 400}, **study)) == ["endless_wall"]


def test_a_loss_at_the_edge_of_a_class_is_doubted():
    town = [TOWN | {"people": 100}]
    arrival = solve(DAM, downstream=town).results["nominal"]["town_arrival_h"]
    result = solve(DAM, downstream=town, life_loss={"warning_issued_h": arrival - 0.255})
    assert doubted(result) == ["edge_of_class"] and "15 lives lost instead of 4" in result.doubts[0].text


@pytest.mark.parametrize(("rate", "codes"), [(None, ["fails_every_year"]), (1e-4, [])])
def test_a_dam_without_a_trigger_needs_a_rate_of_failure(rate, codes):
    town = TOWN | {"length_km": 1, "severity": "high", "people": {"dist": "uniform", "min": 20, "max": 60}}
    asked = {"output": "life_loss", "mean": True, "levels": 30, "rate_per_year": rate, "target_cov": 0.2}
    result = solve(DAM, downstream=[town], exceedance=asked | {"methods": "monte_carlo", "max_calls": 300})
    assert doubted(result) == codes
    assert result.results["exceedance"]["monte_carlo"]["mean"] == approx(0.75 * 40 * (rate or 1), rel=0.1)


def test_a_grid_that_does_not_settle_is_doubted(monkeypatch):
    monkeypatch.setattr("relia_cli.hydrology.valley.waves.FINENESS", (3, 6, 12))
    assert doubted(solve(DAM, downstream=[TOWN | {"length_km": 25}])) == ["coarse_step"]


def plausible(seed, datum=0.0, points=1):
    """A dam under a flood. `points` puts more of them on the same lines in every table."""
    rng = np.random.default_rng(seed)

    def between(low, high):
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    def denser(*values):
        return np.interp(
            np.arange(0, len(values) - 1 + 1e-9, 1 / points), range(len(values)), values
        ).tolist()

    def levels(*shares):
        return denser(*(datum + height * share for share in shares))

    height = between(4, 50)
    volume, flood, width = (
        height**3 * between(3e-4, 1e-2),
        height**2.5 * between(0.05, 0.6),
        height * between(3, 15),
    )
    section = {"station_m": denser(0, width, 2 * width, 3 * width), "level_m": levels(2, 0, 0.02, 2)}
    return {
        "kind": "breach",
        "dam": {"height_m": height, "crest_length_m": 15 * height},
        "reservoir": {
            "volume_hm3": volume,
            "freeboard_m": 0.1 * height,
            "curve": {
                "law": "table",
                "volume_hm3": denser(0, volume / 5, volume, 3 * volume),
                "level_m": levels(0, 0.5, 1, 1.6),
            },
            "inflow_m3s": {"time_h": denser(0, 2, 6), "discharge_m3s": denser(flood / 20, flood, flood / 20)},
            "spillway": {"level_m": levels(0.88, 1, 1.5), "discharge_m3s": denser(0, flood / 2, 4 * flood)},
        },
        "breach": {
            "width_ratio": between(1, 5),
            "side_slope": between(0.3, 2),
            "formation_time_h": between(0.2, 2),
            "mode": str(rng.choice(["overtopping", "piping"])),
            "trigger_level_m": datum + height * between(0.95, 1.05),
        },
        "tailwater": {"discharge_m3s": denser(0, flood, 500 * flood), "level_m": levels(0, 0.2, 1.5)},
        "downstream": [
            SHAPELESS
            | {
                "length_km": between(1, 12),
                "slope": between(3e-4, 0.02),
                "section": section,
                "bed_level_m": datum,
            }
        ],
        "simulation": {"duration_h": 8, "step_s": 120},
    }


@settings(max_examples=8, phases=[Phase.generate], deadline=None, derandomize=True, database=None)
@given(st.integers(0, 10**6))
def test_another_datum_more_points_or_another_step_change_nothing(seed):
    base = solve(plausible(seed))
    assert not base.doubts
    changed = solve(plausible(seed, 1234.5, 3), simulation={"duration_h": 11, "step_s": 50}).results[
        "nominal"
    ]
    for name, value in base.results["nominal"].items():
        share = 0.015 if name.startswith("town") else 1e-3
        if name.endswith("level_m"):
            assert changed[name] - 1234.5 == approx(value, rel=share)
        elif value is None:
            assert changed[name] is None
        elif not name.endswith("peak_time_h"):
            assert changed[name] == approx(value, rel=share, abs=1e-3), name


@settings(max_examples=15, deadline=None, derandomize=True, database=None)
@given(st.floats(0.02, 20), st.floats(0.1, 2), st.floats(20, 900))
def test_where_a_finer_explicit_step_moves_the_peak_there_is_a_doubt(volume, hours, step):
    study = {"reservoir__volume_hm3": volume, "breach__formation_time_h": hours}
    coarse = solve(DAM, simulation={"scheme": "explicit", "step_s": step, "duration_h": 3}, **study)
    peak, converged = (result.results["nominal"]["peak_m3s"] for result in (coarse, solve(DAM, **study)))
    assert ("coarse_step" in doubted(coarse)) == (abs(peak / converged - 1) > 0.01)
