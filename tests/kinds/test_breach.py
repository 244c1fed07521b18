import numpy as np
import pytest
from pytest import approx

from relia_cli import run_study
from tests.examples import STUDIES, example
from tests.helpers import CLAIR, refusal, results, solve, warned, write, write_table

REACH = {"name": "town", "length_km": 1, "slope": 0.005, "manning_n": 0.04, "bottom_width_m": 10}
QUICK = {"simulation__routing": "muskingum_cunge"}
HEC = {
    "kind": "breach",
    "dam": {
        "height_m": 42.9,
        "crest_width_m": 9.15,
        "upstream_slope": 3.3,
        "downstream_slope": 3.3,
        "cohesive": True,
    },
    "reservoir": {"volume_hm3": "357.98 * 42.9 / 44.26", "curve": {"law": "linear"}, "freeboard_m": -1.36},
    "breach": {"width_ratio": 4, "side_slope": 1, "formation_time_h": 0.5},
}


def test_the_explicit_scheme_gives_the_row_of_figure_4_4_of_the_thesis():
    breach = {"width_ratio": 2.315374065, "side_slope": 1.218536651, "formation_time_h": 0.458490124}
    found = results(
        CLAIR,
        dam__height_m=1,
        reservoir={"volume_hm3": 0.035, "curve": {"law": "linear"}},
        breach=breach,
        simulation__scheme="explicit",
    )
    assert found["nominal"]["peak_m3s"] == approx(4.810568864, abs=1e-8)


def test_the_step_only_spaces_the_hydrograph():
    fine, coarse = solve(CLAIR, simulation__step_s=10), solve(CLAIR, simulation__step_s=600)
    assert fine.results["nominal"] == coarse.results["nominal"]
    assert coarse.tables["hydrographs"].columns["nominal_m3s"] == approx(
        fine.tables["hydrographs"].columns["nominal_m3s"][::60], rel=1e-4
    )
    assert "Lower step_s" in warned(solve(CLAIR, simulation={"step_s": 1700, "scheme": "explicit"}))


def test_ouiqui_as_in_chapter_6_of_the_thesis():
    result = solve(example("ouiqui"), uncertainty__samples=200_000, convergence={"samples": 20_000})
    found, peak = result.results, result.results["uncertainty"]["outputs"]["peak_m3s"]
    assert (found["standard"]["peak_m3s"], peak["mean"], peak["sd"]) == approx((5490, 4487, 2998), rel=0.012)
    assert found["standard"]["exceedance_probability"] == approx(0.263, abs=0.004)
    # Its table 6.3 prints 80.6%, which its own law does not give.
    assert found["standard"]["parameters"]["formation_time_h"]["exceedance_probability"] == approx(
        0.7802, abs=0.002
    )
    classes = found["formation_classes"]
    assert (classes[2]["from_min"], classes[2]["frequency"], classes[-1]["cumulative_frequency"]) == approx(
        (25, 0.0805, 1), abs=0.0025
    )
    assert result.tables["class_hydrographs"].columns["class_25_30_min_m3s"].max() == approx(
        classes[2]["design_peak_m3s"], rel=0.01
    )
    assert result.tables["hydrographs"].columns["exceedance_05_m3s"].max() == approx(
        peak["quantiles"]["p95"], rel=0.01
    )
    scaled = [
        row["mspe_mean"] * row["samples"] / peak["sd"] ** 2
        for row in found["convergence"]
        if row["class"] == "all"
    ]
    assert 0.5 < np.mean(scaled) < 1.5


def test_laws_from_wahls_failures_as_in_section_5_1_of_the_thesis():
    result = solve(CLAIR, breach={}, database={"max_formation_time_h": 3})
    found = result.results["database"]
    assert [
        found[name][key]
        for name in ("width_ratio", "side_slope", "formation_time_h")
        for key in ("count", "mean", "sd")
    ] == approx([68, 3.373, 3.199, 68, 0.997, 0.906, 23, 1.049, 0.867], abs=1e-3)
    whole = solve(CLAIR, breach={}, database={})
    pair = whole.results["database"]["correlations"][1]
    assert (pair["log_count"], pair["log_correlation"], pair["log_p_value"]) == approx(
        (18, 0.53, 0.024), abs=4e-3
    )
    assert "correlated: true" in warned(whole)
    drawn = (
        solve(CLAIR, breach={}, database={"correlated": True}, uncertainty={"keep_samples": True})
        .tables["samples"]
        .columns
    )
    assert np.corrcoef(np.log([drawn["breach_width_ratio"], drawn["breach_formation_time_h"]]))[
        0, 1
    ] == approx(0.53, abs=0.04)


@pytest.mark.parametrize("where", [{"kind": "earth"}, "kind == 'earth' and side_slope < 99"])
def test_the_users_own_failures(where):
    file = write_table("own.csv", kind=["earth"] * 6 + ["rock"], side_slope=[1, 2, 3, 1, 2, 3, 50])
    assert (
        results(CLAIR, breach__side_slope=None, database={"file": file, "where": where})["database"][
            "side_slope"
        ]["mean"]
        == 2
    )


def test_regressions_give_the_worked_example_of_the_hec_ras_manual():
    found = results(HEC)["empirical"]
    sizes = {
        name: (item["bottom_width_m"], item["formation_time_h"]) for name, item in found["breaches"].items()
    }
    assert sizes["froehlich_1995"] == approx((221.4, 2.95), rel=3e-3) and sizes["froehlich_2008"] == approx(
        (179.86, 2.47), rel=3e-3
    )
    assert sizes["von_thun_1990"] == approx((2.5 * 44.26 + 54.9 - 0.5 * 42.9, 0.02 * 44.26 + 0.25))
    assert found["peaks"]["froehlich_1995"]["peak_m3s"] == approx(22265.4, rel=1e-4)
    chosen = results(HEC, breach={"regression": "macdonald_1984"})
    assert chosen["nominal"]["peak_m3s"] == approx(found["breaches"]["macdonald_1984"]["peak_m3s"], rel=1e-4)


def test_no_equation_is_off_by_a_misprint_and_a_tiny_dam_is_flagged():
    described = {
        "type": "zoned",
        "erodibility": "high",
        "material": "fine",
        "crest_length_m": 300,
        "erosion_velocity_ms": 0.07,
    }
    peaks = results(HEC, dam=HEC["dam"] | described)["empirical"]["peaks"]
    assert len(peaks) == 26 and all(0.4 < item["bias"] < 4.5 for item in peaks.values() if item["count"])
    assert not peaks["evans_1986"]["outside_range"]
    assert results(CLAIR, dam__height_m=0.5)["empirical"]["peaks"]["froehlich_1995"]["outside_range"]


def test_a_dam_breaches_only_where_the_flood_reaches_the_trigger():
    overrides = {"reliability": None, "export": None}
    held, failed = (
        run_study(
            STUDIES / "flood-dam.yaml", overrides=overrides | {"variables.flood_peak_m3s": peak}
        ).results["nominal"]
        for peak in (150, 400)
    )
    assert (held["breached"], held["breach_time_h"], failed["breached"]) == (0, None, 1)
    assert held["trigger_margin_m"] > 0 > failed["trigger_margin_m"]
    assert (
        held["peak_m3s"] == approx(1.7 * 25 * (held["max_level_m"] - 109.5) ** 1.5) and held["peak_m3s"] < 150
    )
    assert (
        failed["peak_m3s"] > failed["bridge_peak_m3s"] > failed["village_peak_m3s"]
        and failed["bridge_arrival_h"] < failed["village_arrival_h"]
    )


def test_a_curve_and_an_inflow_from_files():
    curve = write("curve.csv", "Level (m);Volume (hm3)\n3;0,5\n1,5;0,2\n0;0\n")
    inflow = write("in.csv", "date,q\n2020-01-01 00:00,5\n2020-01-01 02:00,5\n")
    from_files = results(
        CLAIR, reservoir__curve={"law": "table", "file": curve}, reservoir__inflow_m3s=inflow
    )
    listed = results(
        CLAIR,
        reservoir__curve={"law": "table", "volume_hm3": [0, 0.2, 0.5], "level_m": [0, 1.5, 3]},
        reservoir__inflow_m3s=5,
    )
    assert from_files["nominal"] == approx(listed["nominal"])


def test_the_export_has_a_regular_step_and_hec_dates():
    table = solve(CLAIR, export={"step_min": 30, "start": "2031-12-31T23:00"}).tables["export"].columns
    assert list(zip(table["date"], table["time"], strict=True))[1:3] == [
        ("31Dec2031", "23:30"),
        ("01Jan2032", "00:00"),
    ]
    assert table["nominal_m3s"][1] == approx(29.34, rel=1e-3)


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        (
            {"reservoir__curve": {"law": "table", "volume_hm3": [0, 0.1], "level_m": [0, 2]}},
            "Extend the curve",
        ),
        (
            {"reservoir__curve": {"law": "table", "volume_hm3": [0.2, 0.3], "level_m": [1.5, 2]}},
            "Extend it down",
        ),
        (
            {"reservoir__curve": {"law": "table", "volume_hm3": [0, 0.1, 0.3], "level_m": [0, 2, 1]}},
            "must rise",
        ),
        ({"reservoir__curve": {"law": "polynomial", "coefficients": [0, 10, -30]}}, "stops rising"),
        (
            {
                "reservoir__curve": {"law": "table", "volume_hm3": [0, 0.28], "level_m": [0, 1.75]},
                "reservoir__inflow_m3s": 90,
            },
            "runs off the top",
        ),
        (
            {"reservoir__spillway": {"level_m": [1, 1.5], "discharge_m3s": [0, 2]}},
            "reservoir.spillway: the water rises above the rating",
        ),
        (
            {"tailwater": {"discharge_m3s": [0, 10], "level_m": [-1, 0]}},
            "tailwater: the outflow runs off the rating",
        ),
        (
            {"downstream": [REACH], "simulation__step_s": 900, **QUICK},
            "simulation.step_s: the routing step is too coarse",
        ),
        (
            {"downstream": [REACH | {"length_km": 0.1, "slope": 0.1}], "simulation__step_s": 300, **QUICK},
            "routing is unstable",
        ),
        (
            {"downstream": [REACH | {"length_km": 40}], **QUICK},
            "simulation.duration_h: the wave has not peaked",
        ),
        ({"breach__side_slope": None}, "breach.side_slope: this is missing"),
        ({"formation_classes": {}}, "needs samples"),
    ],
)
def test_what_cannot_be_computed_says_what_to_change(overrides, message):
    assert message in refusal(CLAIR, **overrides)


def test_a_rating_that_only_some_samples_run_off_is_still_an_error():
    tailwater, widths = (
        {"discharge_m3s": [0, 50], "level_m": [-2, -1]},
        {"dist": "lognormal", "mean": 3, "sd": 2},
    )
    assert "of 10,000 samples" in refusal(
        CLAIR, tailwater=tailwater, breach__width_ratio=widths, uncertainty={}
    )
