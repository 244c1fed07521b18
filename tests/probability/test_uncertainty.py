"""Variables, their dependence, and the designs of `uncertainty`."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from relia_cli import run_study
from relia_cli.engine.sorting import sort
from relia_cli.engine.workers import local_workers
from tests.helpers import CLAIR, U, refusal, results, solve, warned

LOGNORMAL = {"dist": "lognormal", "mean": 1, "cov": 1}


def study(variables, formula="a + b", correlations=(), **uncertainty):
    return {
        "kind": "custom",
        "variables": variables,
        "correlations": correlations,
        "steps": [{"formulas": {"y": formula}}],
        "uncertainty": uncertainty,
    }


def samples(*arguments, measure="pearson", **options):
    return (
        solve(study(*arguments, keep_samples=True, **options), correlation_measure=measure)
        .tables["samples"]
        .columns
    )


@pytest.mark.parametrize("design", ["random", "latin_hypercube", "sobol"])
def test_each_design_finds_the_moments_quantiles_and_events(design):
    count = 40_000
    found = results(study({"a": U, "b": U}, design=design, samples=count, events={"high": "y > 2"}))[
        "uncertainty"
    ]
    y, error = found["outputs"]["y"], math.sqrt(2 / count)
    assert y["mean"] == approx(0, abs=4 * error) and y["sd"] == approx(math.sqrt(2), abs=3 * error)
    assert y["quantiles"]["p95"] == approx(1.6449 * math.sqrt(2), abs=9 * error)
    assert found["events"]["high"]["probability"] == approx(
        stats.norm.sf(math.sqrt(2)), abs=4 * 0.27 / math.sqrt(count)
    )


def test_a_latin_hypercube_has_one_sample_in_each_stratum_across_blocks():
    values = samples(
        {"a": {"dist": "uniform", "min": 0, "max": 40_000}, "b": U}, design="latin_hypercube", samples=40_000
    )["a"]
    assert np.array_equal(np.sort(values).astype(int), np.arange(40_000))


def test_intervals_hold_the_truth_about_as_often_as_they_claim():
    found = [
        results(study({"a": U, "b": 0}, samples=500), seed=seed)["uncertainty"]["outputs"]["y"]
        for seed in range(200)
    ]
    for intervals, truth in (
        ([y["mean_interval"] for y in found], 0),
        ([y["sd_interval"] for y in found], 1),
        ([y["quantiles_interval"]["p90"] for y in found], 1.28155),
    ):
        assert np.mean([low <= truth <= high for low, high in intervals]) == approx(0.95, abs=0.046)


def test_point_estimates_are_exact_for_a_linear_model_of_skewed_correlated_inputs():
    found = results(
        study(
            {"a": LOGNORMAL, "b": {"dist": "gamma", "shape": 4, "scale": 1}},
            "2 * a + b",
            [["a", "b", 0.4]],
            design="point_estimate",
        )
    )
    assert found["uncertainty"]["outputs"]["y"] == approx(
        {"mean": 6, "sd": math.sqrt(4 + 4 + 2 * 2 * 2 * 0.4)}, rel=1e-6
    )


@pytest.mark.parametrize(
    "other",
    [
        {"dist": "uniform", "min": 0, "max": 1},
        {"dist": "discrete", "values": [0, 1, 5], "probabilities": [0.5, 0.3, 0.2]},
    ],
)
@pytest.mark.parametrize(
    ("measure", "measured"), [("pearson", stats.pearsonr), ("spearman", stats.spearmanr)]
)
def test_the_variables_themselves_get_the_stated_correlation(other, measure, measured):
    drawn = samples(
        {"a": {"dist": "lognormal", "mean": 1, "cov": 0.5}, "b": other},
        "a",
        [["a", "b", 0.6]],
        samples=200_000,
        measure=measure,
    )
    assert measured(drawn["a"], drawn["b"]).statistic == approx(0.6, abs=4 / math.sqrt(200_000))


def test_correlations_that_cannot_exist_are_refused_with_their_limit():
    assert "limit is -0.5" in refusal(
        study({"a": LOGNORMAL, "b": LOGNORMAL}, correlations=[["a", "b", -0.6]])
    )
    three = study({"a": U, "b": U, "c": U}, correlations=[["a", "b", 0.9], ["b", "c", 0.9], ["a", "c", -0.9]])
    assert "not positive definite" in refusal(three)


def test_a_conditional_law_follows_its_parent_in_any_order_of_declaration():
    drawn = samples(
        {"b": {"dist": "uniform", "min": "a", "max": "a + width"}, "a": U, "width": "1/4"}, samples=2000
    )
    assert (np.ptp(drawn["b"] - drawn["a"]), (drawn["b"] - drawn["a"]).mean()) == approx(
        (0.25, 0.125), abs=0.007
    )
    assert "circle" in refusal(study({"a": "b", "b": "a + 1"}))


def test_an_impossible_input_is_refused_unless_it_is_negligible():
    sampled = CLAIR | {"uncertainty": {"samples": 1000}}
    assert "Set min" in refusal(sampled, breach__formation_time_h={"dist": "normal", "mean": 0.5, "sd": 0.5})
    assert "side_slope: must be at least 0" in refusal(
        sampled, variables={"e": U}, breach__side_slope="1 + 0.4 * e"
    )
    unlikely = {"dist": "normal", "mean": 0.5, "sd": 0.1}
    assert results(sampled, breach__formation_time_h=unlikely)["uncertainty"]["samples"] == 1000
    for method in ("auto", "form"):
        assert "Set min" in refusal(
            CLAIR,
            breach__formation_time_h=unlikely,
            reliability={"limit_state": "0.98 - peak_time_h", "methods": [method]},
        )


def test_undefined_samples_stop_the_question_and_are_named():
    result = solve(study({"a": U, "b": 1}, "sqrt(a + b)"))
    assert result.exit_code == 3 and "undefined" in result.failures[0] and "a = -" in result.failures[0]


def test_a_heavy_tail_is_warned_of():
    assert "unstable" in warned(
        solve(study({"a": {"dist": "gpd", "location": 0, "scale": 1, "shape": 0.9}, "b": 0}))
    )


def test_a_users_name_wins_over_a_built_in_one():
    result = solve(study({"pi": 3, "min": 2, "a": U}, "pi * min + min(0, 1)"))
    assert result.results["nominal"]["y"] == 6 and "pi is your variable" in warned(result)


def test_the_number_of_workers_changes_nothing():
    spec = study({"a": LOGNORMAL, "b": U}, samples=150_000) | {
        "reliability": {"limit_state": "12 - y", "methods": ["monte_carlo", "auto"]}
    }
    assert run_study(spec, jobs=1).to_dict() == run_study(spec, jobs=3).to_dict()


@pytest.mark.parametrize("jobs", [1, 2, 5])
@pytest.mark.parametrize("odd", [[0.0, -0.0], [np.inf], [-np.inf, np.inf, 1]])
@pytest.mark.parametrize("share", [0.01, 0.9, 1])
def test_a_sort_shared_by_threads_gives_the_same_bytes(jobs, odd, share):
    rng, size = np.random.default_rng(0), 700_001
    values = np.where(rng.random(size) < share, rng.choice(odd, size), rng.normal(size=size))
    with local_workers(jobs) as workers:
        assert sort(values, workers).tobytes() == np.sort(values + 0.0).tobytes()
