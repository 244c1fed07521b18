import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

from relia_cli.probability.distributions import make_law
from relia_cli.probability.extremes import intervals
from relia_cli.probability.extremes.fitting import Sample, fit
from tests.examples import STUDIES
from tests.helpers import refusal, results, solve, warned, write_table

PORT_PIRIE = {
    "kind": "extremes",
    "data": {"file": str(STUDIES / "data" / "port_pirie_annual_max.csv")},
    "distributions": ["gev"],
    "return_periods": [100],
}
_, LEVELS = np.loadtxt(PORT_PIRIE["data"]["file"], delimiter=",", skiprows=1).T
TRUTHS = {
    "gumbel": {"location": 3000, "scale": 800},
    "gev": {"location": 3000, "scale": 800, "shape": 0.1},
    "generalized_logistic": {"location": 3000, "scale": 500, "shape": 0.05},
    "lognormal": {"log_mean": 7, "log_sd": 0.4},
    "pearson3": {"mean": 3000, "sd": 800, "skew": 0.9},
    "log_pearson3": {"log10_mean": 3.5, "log10_sd": 0.2, "skew": -0.4},
    "gpd": {"location": 100, "scale": 30, "shape": 0.1},
    "exponential": {"location": 100, "rate": 0.05},
}


def yearly(values, **options):
    return {
        "kind": "extremes",
        "data": {"file": write_table("years.csv", year=range(1900, 1900 + len(values)), level=values)},
        **options,
    }


def daily(values, **sampling):
    days = np.datetime64("1980-01-01") + np.arange(len(values))
    return {
        "kind": "extremes",
        "data": {"file": write_table("days.csv", date=days, level=values)},
        "sampling": sampling,
    }


def noise(years):
    return np.random.default_rng(0).exponential(1, round(365.25 * years)).round(4)


def test_port_pirie_as_in_coles_2001_section_3_4_1():
    found = results(PORT_PIRIE, interval_method="profile")["fits"]["gev"]
    assert (*found["parameters"].values(), found["log_likelihood"]) == approx(
        (3.8748, 0.1980, -0.0501, 4.3391), abs=2e-4
    )
    assert (found["return_levels"][0]["level"], *found["return_levels"][0]["interval"]) == approx(
        (4.69, 4.49, 5.26), abs=0.01
    )
    assert results(PORT_PIRIE, interval_method="delta")["fits"]["gev"]["return_levels"][0][
        "interval"
    ] == approx([4.38, 5.00], abs=0.01)


@pytest.mark.parametrize("estimator", ["mle", "lmoments", "moments"])
@pytest.mark.parametrize("law", TRUTHS)
def test_known_parameters_come_back_in_the_form_of_a_variable(law, estimator):
    truth = make_law(law, **TRUTHS[law])
    values = truth.quantile((np.arange(20_000) + 0.5) / 20_000)
    fitted = fit(law, Sample(values, threshold=100 if law in ("gpd", "exponential") else None), estimator)
    assert fitted.parameters == approx(TRUTHS[law], rel=0.02, abs=0.004)
    assert fitted.return_levels(np.array([100.0]))[0] == approx(
        make_law(law, **fitted.parameters).upper_quantile(0.01)
    )
    density = (truth.cdf(values * (1 + 1e-7)) - truth.cdf(values * (1 - 1e-7))) / (2e-7 * values)
    assert estimator != "mle" or fitted.log_likelihood == approx(np.log(density).sum(), abs=2)


@pytest.mark.parametrize("method", ["bootstrap", "profile", "delta"])
def test_a_change_of_unit_changes_nothing_else(method):
    laws = ["gumbel", "log_pearson3"] + ["gev", "lognormal", "pearson3"] * (method == "delta")
    small, large = (
        results(yearly(LEVELS * factor, distributions=laws, interval_method=method, return_periods=[100]))[
            "fits"
        ]
        for factor in (1, 1e4)
    )
    for law in laws:
        [one], [other] = small[law]["return_levels"], large[law]["return_levels"]
        assert [other["level"], *other["interval"]] == approx(
            [1e4 * value for value in (one["level"], *one["interval"])], rel=1e-4
        )


@pytest.mark.parametrize("law", ["gumbel", "gev"])
def test_bootstrap_intervals_hold_the_true_level(law):
    truth, rng, holds = make_law(law, **TRUTHS[law]), np.random.default_rng(0), 0
    for _ in range(80):
        band = intervals.bootstrap(
            fit(law, Sample(truth.quantile(rng.random(50)))), np.array([100.0]), 0.95, 200, rng
        )
        holds += band.bounds[0, 0] <= truth.upper_quantile(0.01) <= band.bounds[0, 1]
    assert holds / 80 > 0.95 - 3 * 0.024


def test_minima_mirror_maxima():
    low, high = (
        results(yearly(-LEVELS, extreme="low", distributions=["gev", "pearson3"])),
        results(yearly(LEVELS, distributions=["gev", "pearson3"])),
    )
    for law in ("gev", "pearson3"):
        one, other = low["fits"][law]["return_levels"][1], high["fits"][law]["return_levels"][1]
        assert [one["level"], *one["interval"]] == approx(
            [-other["level"], -other["interval"][1], -other["interval"][0]]
        )


def test_a_censored_fit_maximises_the_censored_likelihood():
    def misfit(x):
        law = stats.gumbel_r(*x)
        return -np.where(LEVELS < 4, law.logcdf(4), law.logpdf(LEVELS)).sum()

    peer, result = (
        optimize.minimize(misfit, [3.9, 0.2], method="Nelder-Mead", tol=1e-9),
        solve(PORT_PIRIE, distributions=["gumbel"], censor_below=4),
    )
    found = result.results["fits"]["gumbel"]
    assert (*found["parameters"].values(), found["log_likelihood"]) == approx((*peer.x, -peer.fun), abs=1e-5)
    assert (
        found["uncensored_return_levels"][0]["level"] == approx(4.766, abs=1e-3)
        and result.tables["censoring"].size == 25
    )


def test_a_trend_is_warned_of_and_can_be_fitted():
    rising = LEVELS + 0.01 * np.arange(65)
    assert "trend" in warned(solve(yearly(rising)))
    last, first, flat = (
        results(yearly(values, trend="location", **year))["fits"]["gev"]
        for values, year in ((rising, {}), (rising, {"reference_year": 1900}), (LEVELS, {}))
    )
    slope = last["parameters"]["location_per_year"]
    assert slope - flat["parameters"]["location_per_year"] == approx(0.01, abs=1e-6)
    assert last["return_levels"][0]["level"] - first["return_levels"][0]["level"] == approx(
        64 * slope, abs=1e-5
    )
    assert last["trend_test"]["p_value"] < 1e-6 < 0.05 < flat["trend_test"]["p_value"]


def test_new_years_eve_and_day_share_a_water_year_only():
    values = noise(20)
    values[365], values[366] = 50, 40
    assert [
        solve(daily(values, year_start_month=month)).tables["sample"].columns["level"].tolist().count(40)
        for month in (1, 10)
    ] == [1, 0]


def test_years_with_gaps_are_listed_and_a_missing_code_is_never_used():
    values = noise(20)
    values[400:600] = -999
    result = solve(daily(values), extreme="low")
    assert [row["year"] for row in result.results["sample"]["excluded_years"]] == [1981] and result.results[
        "sample"
    ]["min"] >= 0
    assert "missing in 200" in warned(result) and "1981" in warned(result)


def test_peaks_are_declustered_and_their_level_comes_once_in_t_years():
    values = noise(40)
    values[100:103] = 20, 21, 20
    every, apart = (
        results(daily(values, threshold=4, separation_d=days), return_periods=[0.5, 10]) for days in (0, 3)
    )
    assert every["sample"]["count"] == (values > 4).sum() > apart["sample"]["count"] + 2
    exponential = every["fits"]["exponential"]
    assert exponential["return_levels"][1]["level"] == approx(
        4 + (values[values > 4] - 4).mean() * np.log(10 * (values > 4).sum() / 40), rel=1e-4
    )


@pytest.mark.parametrize(
    ("values", "reason"),
    [
        ([3] * 5, "constant"),
        ([3, 4], "too short"),
        ([3.1] * 40, "constant"),
        ([np.nan] * 30 + [1, 2, 4], "too short"),
    ],
)
def test_a_hopeless_record_gets_a_reason(values, reason):
    assert reason in refusal(yearly(values))


def test_a_record_full_of_gaps_gets_a_reason():
    assert "min_coverage" in refusal(daily(np.where(np.arange(7305) % 100 < 50, noise(20), np.nan)))


def test_a_failed_fit_gives_no_level_and_stops_no_other():
    result = solve(yearly(LEVELS - 4, distributions=["lognormal", "gumbel"]))
    fits = result.results["fits"]
    assert result.exit_code == 3 and fits["gumbel"]["converged"] and not fits["lognormal"]["converged"]
    assert {row["level"] for row in fits["lognormal"]["return_levels"]} == {None}
    assert (
        solve(yearly(10 - np.linspace(0, 1, 30) ** 4, distributions=["gev"])).results["fits"]["gev"][
            "converged"
        ]
        is False
    )
