"""Changes that should not matter, and records that must be doubted."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from relia_cli.probability.distributions import make_law
from tests.helpers import doubted, refusal, results, solve, warned, write, write_table
from tests.kinds.test_extremes import LEVELS, PORT_PIRIE, daily, noise, yearly

QUICK = {"interval_method": "delta", "return_periods": [100]}
SETTINGS = [
    QUICK,
    QUICK | {"distributions": ["generalized_logistic", "lognormal"], "trend": "location"},
    {"estimator": "lmoments", "distributions": ["pearson3", "gev"], "bootstrap_samples": 100},
    {"estimator": "ema"},
    {"estimator": "bayes", "distributions": ["gumbel"], "posterior_samples": 1000, "return_periods": [100]},
]
records = st.builds(
    lambda seed, years, shape: make_law("gev", location=100, scale=20, shape=shape).quantile(
        np.random.default_rng(seed).random(years)
    ),
    st.integers(0, 1000),
    st.integers(30, 90),
    st.floats(-0.15, 0.25),
)


def answer(result):
    row = result.results["headline"]["return_levels"][-1]
    return np.array([row["level"], *row["interval"]], dtype=float)


@pytest.mark.parametrize("keys", SETTINGS)
@settings(max_examples=2, derandomize=True, deadline=None)
@given(records, st.sampled_from([0.028317, 35.3147, 1000]))
def test_neither_the_unit_nor_the_order_of_rows_matters(keys, values, factor):
    first = solve(yearly(values, **keys))
    order = np.random.default_rng(0).permutation(len(values))
    file = write_table("mixed.csv", year=1900 + order, level=factor * values[order])
    second = solve({"kind": "extremes", "data": {"file": file}, **keys})
    assert answer(second) == approx(factor * answer(first), rel=1e-3) and doubted(second) == doubted(first)


@settings(max_examples=8, derandomize=True, deadline=None)
@given(
    records, st.floats(-50, 2000), st.sampled_from(["gev", "generalized_logistic", "pearson3", "lognormal"])
)
def test_another_datum_moves_the_level_along_or_is_doubted(values, datum, law):
    first, second = (solve(yearly(values + own, distributions=[law], **QUICK)) for own in (0, datum))
    if law == "lognormal":
        assert "depends_on_datum" in doubted(second)
    else:
        assert answer(second) == approx(answer(first) + datum, abs=0.05, nan_ok=True)


def test_a_sound_record_has_no_doubt_and_a_poor_rival_only_a_note():
    assert doubted(solve(PORT_PIRIE, return_periods=[1000], interval_method="delta")) == []
    heavy = make_law("gev", location=100, scale=20, shape=0.35).quantile((np.arange(150) * 0.382 + 0.003) % 1)
    both = solve(yearly(heavy, **QUICK))
    assert doubted(both) == [] and "Gumbel law fits the record poorly" in warned(both)
    assert doubted(solve(yearly(heavy, distributions=["gumbel"], **QUICK))) == ["poor_fit"]


@pytest.mark.parametrize(
    ("values", "keys", "code"),
    [
        (LEVELS + 0.01 * np.arange(65), {}, "trend"),
        (np.repeat(LEVELS[:20], 3) + LEVELS[:60] / 10, {}, "serial_dependence"),
        (LEVELS[:15], {}, "short_record"),
        (np.append(LEVELS, 41.7), {}, "stray_value"),
        (np.append(LEVELS, [0, 0]), {}, "low_outliers"),
        (LEVELS - 3.5, {"extreme": "low", "distributions": ["gumbel"]}, "negative_level"),
        (LEVELS, {"censor_below": 4.1, "return_periods": [2], "distributions": ["gumbel"]}, "under_the_cut"),
        (LEVELS, {"censor_below": 0.4, "distributions": ["gumbel"]}, "unused_input"),
        (LEVELS, {"bootstrap_samples": 5000}, "unused_input"),
        (LEVELS, {"sampling": {"separation_d": 3}}, "unused_input"),
        (LEVELS, {"trend": "location", "reference_year": 2200}, "unusual_value"),
    ],
)
def test_a_flaw_is_doubted(values, keys, code):
    assert code in doubted(solve(yearly(values, **QUICK | keys)))


def test_low_floods_are_doubted_only_where_they_move_the_level():
    floods = np.random.default_rng(3).lognormal(8, 0.4, 50)
    keys = {"distributions": ["log_pearson3"], "estimator": "moments", "bootstrap_samples": 100}
    bent = solve(yearly(np.append(floods, [200, 300]), **keys))
    assert "Censoring them raises" in warned(bent) and "low_outliers" in doubted(bent)
    assert "low_outliers" not in doubted(solve(yearly(floods, **keys)))


def test_rows_that_are_no_years_are_doubted():
    undated = {"kind": "extremes", "data": {"file": write_table("q.csv", flow=noise(2))}, **QUICK}
    assert "not_yearly" in doubted(solve(undated, distributions=["gumbel"]))
    assert "not_yearly" not in doubted(solve(undated, distributions=["gumbel"], sampling={"method": "given"}))
    twice = write_table("twice.csv", year=[*range(1900, 1964), 1930], level=LEVELS)
    assert "1930" in solve(undated, data={"file": twice}, sampling={"method": "given"}).doubts[0].text


def test_a_year_with_gaps_that_holds_the_record_flood_is_doubted():
    values = noise(30)
    values[400:600], values[601] = np.nan, 25
    assert "extreme_left_out" in doubted(solve(daily(values) | QUICK))


def test_a_summer_gauge_overstates_the_rate_of_peaks_until_its_years_are_given():
    values = noise(30)
    months = (np.datetime64("1980-01-01") + np.arange(len(values))).astype("datetime64[M]").astype(int) % 12
    study = daily(np.where(months < 6, values, np.nan), threshold=4) | QUICK
    blind, told = solve(study), solve(study, sampling__years=30)
    assert "seasonal_gap" in doubted(blind) and "December" in warned(blind) and doubted(told) == []
    assert told.results["sample"]["rate_per_year"] == told.results["sample"]["count"] / 30


@pytest.mark.parametrize("threshold", [100, 110])
def test_a_list_of_peaks_has_no_gaps(threshold):
    rng = np.random.default_rng(1)
    days, peaks = np.cumsum(8 + rng.exponential(140, 90).astype(int)), 100 + rng.exponential(30, 90).round(1)
    file = write_table("peaks.csv", date=np.datetime64("1980-01-01") + days, peak=peaks)
    study = {"kind": "extremes", "data": {"file": file}, "sampling": {"threshold": threshold}, **QUICK}
    rate = (peaks > threshold).sum() / np.ptp(days) * 365.25
    assert results(study)["sample"]["rate_per_year"] == approx(rate)
    assert "peak_list" in doubted(solve(study, sampling={"threshold": 70}, distributions=["exponential"]))
    undated = study | {"data": {"file": write_table("undated.csv", peak=peaks)}}
    assert "sampling.years" in refusal(undated)
    assert results(undated, sampling__years=40)["sample"]["rate_per_year"] == (peaks > threshold).sum() / 40


def test_the_unit_of_a_record_is_kept_and_printed():
    rows = (f"{1900 + year},{100 * level:.0f}" for year, level in enumerate(LEVELS))
    file = write("stage.csv", "\n".join(["year,Stage (cm)", *rows]))
    assert "is 476.6 cm" in solve({"kind": "extremes", "data": {"file": file}, **QUICK}).summary[0].text
