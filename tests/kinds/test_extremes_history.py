"""Years as intervals, Bulletin 17C, Bayes, covariates, the headline and the curve."""

import numpy as np
import pytest
import yaml
from pytest import approx
from scipy import integrate, optimize, stats

from relia_cli.probability.distributions import make_law
from relia_cli.probability.extremes import ema
from relia_cli.probability.extremes.censoring import YearBounds
from relia_cli.probability.extremes.low_outliers import multiple_grubbs_beck
from relia_cli.probability.extremes.moment_errors import partial_moments
from tests.examples import STUDIES
from tests.helpers import doubted, refusal, results, shell, solve, warned, write, write_table
from tests.kinds.test_extremes import LEVELS, PORT_PIRIE, daily, noise, yearly

GAUGE = STUDIES / "data" / "big_sandy_river.csv"
BIG_SANDY = yaml.safe_load((STUDIES / "big-sandy.yaml").read_text()) | {"data": {"file": str(GAUGE)}}
YEARS, PEAKS = np.loadtxt(GAUGE, delimiter=",", skiprows=1).T
PERIOD = {"first_year": 1890, "last_year": 1929, "threshold": 18000}
LIKELIHOOD = {
    "kind": "extremes",
    "data": BIG_SANDY["data"],
    "return_periods": [100],
    "distributions": ["gev"],
}


def level_and_interval(found, index=0):
    row = found["headline"]["return_levels"][index]
    return [row["level"], *row["interval"]]


def peak_file(codes):
    """In the layout of the USGS, with the peaks of even water years in the December before."""
    rows = [("1897-03-00", 25000, "7"), ("1919-03-00", 21000, "2,7"), ("1927-00-00", 18500, "7,Bm")] + [
        (f"{year:.0f}-03-15" if year % 2 else f"{year - 1:.0f}-12-15", f"{peak:.0f}", codes.get(year, ""))
        for year, peak in zip(YEARS, PEAKS, strict=True)
    ]
    lines = ["\t".join(["USGS", "03606500", *map(str, row), "12.5", ""]) for row in rows]
    head = "agency_cd\tsite_no\tpeak_dt\tpeak_va\tpeak_cd\tgage_ht\tag_dt\n5s\t15s\t10d\t8s\t33s\t8s\t10d"
    return {"file": write("peaks.rdb", "\n".join(["# Peaks", head, *lines, ""]))}


def test_big_sandy_as_peakfq_has_it():
    found = results(BIG_SANDY)
    assert level_and_interval(found, 1) == approx([22959, 17903, 32591], rel=0.007)
    assert found["fits"]["log_pearson3"]["station_skew"] == approx(0.0066, abs=0.001)
    assert [found["sample"][name] for name in ("count", "years", "censored_years")] == [44, 84, 37]


def test_a_peak_file_needs_no_key_and_its_historic_floods_need_a_period():
    found = solve(BIG_SANDY, data=peak_file({}), history={"periods": [PERIOD]})
    assert level_and_interval(found.results) == approx(level_and_interval(results(BIG_SANDY)))
    assert doubted(found) == [] and "cfs" in found.summary[0].text
    bare = solve({"kind": "extremes", "data": peak_file({1940: "6"}), "estimator": "ema"})
    assert sorted(doubted(bare)) == ["altered_peaks", "historic_floods"] and "1897, 1919, 1927" in warned(
        bare
    )
    logs, fitted = np.log10(PEAKS), bare.results["fits"]["log_pearson3"]["parameters"]
    assert list(fitted.values()) == approx([logs.mean(), logs.std(ddof=1), stats.skew(logs, bias=False)])


def test_codes_and_signs_are_bounds():
    cells = [
        {1931: "<", 1935: ">"}.get(year, "") + f"{peak:.0f}" for year, peak in zip(YEARS, PEAKS, strict=True)
    ]
    signed = {"file": write_table("signed.csv", year=YEARS.astype(int), peak=cells)}
    by_code, by_sign = (
        results(LIKELIHOOD, data=data, interval_method="delta")
        for data in (peak_file({1931: "4", 1935: "8"}), signed)
    )
    assert by_code["fits"] == by_sign["fits"] and by_code["sample"]["censored_years"] == 2
    assert "bounds_as_values" in doubted(solve(LIKELIHOOD, data=signed, estimator="lmoments"))


def test_a_lower_bound_is_no_low_outlier():
    assert results(yearly([*PEAKS, ">50"], estimator="ema"))["low_outliers"]["count"] == 0


def test_the_likelihood_of_a_history_is_maximised():
    floods = [{"year": 1897, "lower": 22000, "upper": 28000}, {"year": 1919, "value": 21000}]
    history = {"periods": [PERIOD | {"exceedances": 2}], "floods": floods}

    def misfit(x):
        law = stats.genextreme(-x[2], 1000 * x[0], 1000 * x[1])
        bounded = 36 * law.logcdf(18000) + 2 * law.logsf(18000) + np.log(law.sf(22000) - law.sf(28000))
        return -bounded - law.logpdf([*PEAKS, 21000]).sum()

    peer = optimize.minimize(misfit, [4, 2.5, 0.2], method="Nelder-Mead", tol=1e-6)
    found = results(LIKELIHOOD, history=history, bootstrap_samples=200)
    entry = found["fits"]["gev"]
    assert list(entry["parameters"].values()) == approx(peer.x * [1000, 1000, 1], rel=1e-3)
    assert entry["log_likelihood"] == approx(-peer.fun, abs=1e-5)
    level, lower, upper = level_and_interval(found)
    assert 0.5 * level < lower < level < upper < 2.5 * level


@pytest.mark.parametrize(
    ("keys", "reason"),
    [
        ({"history__periods": [PERIOD, PERIOD | {"first_year": 1920}]}, "overlap, in 1920 to 1929"),
        ({"history__floods": [{"year": 1935, "value": 2e4}]}, "1935 is given twice"),
        ({"history__floods": [{"year": 1850, "value": 2e4}]}, "1850 lies outside"),
        ({"history__floods": [{"year": 1900}]}, "a value or bounds"),
        ({"history__periods": [PERIOD | {"exceedances": 38}]}, "only 37 year"),
        ({"interval_method": "bootstrap"}, "own intervals"),
        ({"distributions": ["gev"]}, "log_pearson3 only"),
        ({"low_outliers": "mgbt", "censor_below": 2000}, "each set the cut"),
        ({"estimator": "moments"}, "cannot use this"),
        ({"censor_below": 22000}, "leaves only 1"),
    ],
)
def test_a_wrong_history_or_key_is_refused(keys, reason):
    assert reason in refusal(BIG_SANDY, **keys)


def test_a_record_that_contradicts_its_history_names_the_years():
    in_another_unit = solve(BIG_SANDY, history={"periods": [PERIOD | {"threshold": 510}]})
    assert "history_conflict" in doubted(in_another_unit) and "1890 to 1929" in warned(in_another_unit)
    overlong = solve(BIG_SANDY, history__periods=[PERIOD | {"last_year": 1973}])
    assert overlong.results == results(BIG_SANDY) and "1930, 1931" in warned(overlong)
    file = write_table("lone.csv", year=[1897, 1919, *YEARS.astype(int)], peak=[25000, 21000, *PEAKS])
    assert "1897, 1919 stand alone" in warned(
        solve({"kind": "extremes", "data": {"file": file}, "estimator": "ema"})
    )


def test_moments_that_do_not_converge_give_no_level(monkeypatch):
    monkeypatch.setattr(ema, "_MOST_ROUNDS", 3)
    result = solve(BIG_SANDY)
    assert (
        "do not converge" in result.failures[0]
        and result.results["headline"]["return_levels"][0]["level"] is None
    )


def test_a_short_record_that_is_half_dry_still_has_an_interval():
    level, lower, upper = level_and_interval(results(yearly([0] * 8 + [*PEAKS[:10]], estimator="ema")), 1)
    assert level / 3 < lower < level < upper


def test_millennia_of_history_converge_to_the_true_law():
    truth = make_law("log_pearson3", log10_mean=2, log10_sd=0.3, skew=-0.3)
    floods = [{"year": -n, "value": truth.upper_quantile((n - 0.5) / 5000)} for n in (1, 2, 3)]
    period = {"first_year": -3100, "last_year": 1899, "threshold": truth.upper_quantile(3 / 5000)}
    study = yearly(truth.quantile((np.arange(40) * 0.425 + 0.0125) % 1), estimator="ema")
    found = results(study, history={"periods": [period], "floods": floods})
    assert level_and_interval(found, 2)[0] == approx(truth.upper_quantile(0.001), rel=0.02)


@pytest.mark.parametrize("skew", [-1.4, 0, 1e-3, 0.8])
def test_partial_moments_are_the_integrals(skew):
    law = stats.pearson3(skew)
    integrals = [integrate.quad(lambda z, j=j: z**j * law.pdf(z), 0.3, 1.2)[0] for j in (0, 3, 6)]
    assert partial_moments(0.3, 1.2, skew, 6)[::3] == approx(integrals, rel=1e-5)


def test_the_p_values_of_low_outliers_are_those_of_normal_samples():
    logs = np.sort(np.random.default_rng(0).standard_normal((40_000, 30)))
    gaps = (logs[:, 2] - logs[:, 3:].mean(axis=1)) / logs[:, 3:].std(axis=1, ddof=1)
    for share in (0.01, 0.1, 0.5):
        sample = logs[np.argsort(gaps)[int(share * len(gaps))]]
        assert multiple_grubbs_beck(10**sample).p_values[2] == approx(share, rel=0.15)


@pytest.mark.parametrize("keys", [{"estimator": "ema"}, {"low_outliers": "mgbt", "interval_method": "delta"}])
def test_how_low_a_low_flood_was_does_not_matter(keys):
    dry, low = (
        results(yearly([*PEAKS, *own], distributions=["log_pearson3"], **keys))
        for own in ([0, 0, 5], [1, 3, 20])
    )
    assert level_and_interval(dry) == approx(level_and_interval(low), rel=1e-4)
    # The cut is flowfreq's on the same values.
    assert [dry["low_outliers"][name] for name in ("threshold", "count", "zeros")] == [2400, 8, 2]


def test_plotting_positions_share_the_chance_above_a_threshold():
    lower, upper = np.array([1, 2, 9, 12, *[-np.inf] * 6]), np.array([1, 2, 9, 12, *[8] * 6])
    chances = YearBounds(lower, upper, np.array([-np.inf] * 3 + [8] * 7)).plotting_chances()
    first, second = 0.56 / 2.12, 1.56 / 2.12
    assert chances[:4] == approx([0.2 + 0.8 * second, 0.2 + 0.8 * first, 0.2 * second, 0.2 * first])


def test_bayes_gives_students_law_for_a_lognormal_record():
    keys = {"estimator": "bayes", "distributions": ["lognormal"], "posterior_samples": 40_000}
    result, logs, n = solve(LIKELIHOOD | keys), np.log(PEAKS), len(PEAKS)
    [row] = result.results["fits"]["lognormal"]["return_levels"]
    predictive = stats.t(n - 1, logs.mean(), logs.std(ddof=1) * np.sqrt(1 + 1 / n))
    factors = stats.nct.ppf([0.025, 0.975], n - 1, stats.norm.isf(0.01) * np.sqrt(n)) / np.sqrt(n)
    assert row["interval"] == approx(np.exp(logs.mean() + factors * logs.std(ddof=1)), rel=0.01)
    assert row["predictive_level"] == approx(np.exp(predictive.isf(0.01)), rel=0.005)
    assert row["expected_probability"] == approx(predictive.sf(np.log(row["level"])), rel=0.02)
    curve = result.tables["frequency_curve"].columns
    assert curve["exceedance"] == approx(predictive.sf(np.log(curve["value"])), rel=0.06)


@pytest.mark.parametrize(
    ("keys", "name"),
    [
        ({"shape_prior": {"mean": -0.2, "sd": 0.002}}, "shape"),
        (
            {"shape_prior": {"mean": -0.2, "sd": 0.002}, "extreme": "low", "distributions": ["pearson3"]},
            "skew",
        ),
        ({"regional_skew": {"value": -0.2, "mse": 4e-6}, "distributions": ["log_pearson3"]}, "skew"),
    ],
)
def test_a_narrow_prior_fixes_the_shape(keys, name):
    [entry] = results(PORT_PIRIE | keys, estimator="bayes", posterior_samples=2000)["fits"].values()
    assert entry["parameters"][name] == approx(-0.2, abs=0.002) and entry["effective_samples"] > 1000


def test_covariates_in_location_and_scale_beside_a_trend():
    rng = np.random.default_rng(0)
    index, ages = rng.normal(3, 2, 80).round(2), np.arange(-79, 1)
    peaks = (100 + 6 * index + 0.2 * ages + 15 * np.exp(0.1 * index) * rng.gumbel(size=80)).round(1)

    def misfit(x):
        law = stats.gumbel_r(x[0] + x[2] * ages + x[3] * (index - 1), x[1] * np.exp(x[4] * (index - 1)))
        return -law.logpdf(peaks).sum()

    peer = optimize.minimize(misfit, [100, 15, 0, 5, 0])
    study = yearly(peaks, distributions=["gumbel"], trend="location", bootstrap_samples=100)
    plain = results(study)["fits"]["gumbel"]
    study["data"] = {"file": write_table("index.csv", year=2000 + ages, peak=peaks, enso=index)}
    study["covariates"] = {"location": "enso", "scale": "enso", "at": {"enso": 1}}
    entry = results(study)["fits"]["gumbel"]
    assert list(entry["parameters"].values()) == approx(peer.x, rel=1e-3)
    assert list(entry["parameters"])[3:] == ["location_per_enso", "log_scale_per_enso"]
    assert entry["covariate_test"]["p_value"] == approx(
        stats.chi2.sf(-2 * (peer.fun + plain["log_likelihood"]), 2)
    )
    write_table("index.csv", year=2000 + ages, peak=peaks, enso=[np.nan, *index[1:]])
    assert "index.csv:2" in refusal(study)


def test_the_headline_spans_the_laws_that_the_record_cannot_tell_apart():
    found = results(PORT_PIRIE, distributions=["gumbel", "gev"], interval_method="delta")
    gumbel, gev = (found["fits"][law]["return_levels"][0] for law in ("gumbel", "gev"))
    assert level_and_interval(found) == [gumbel["level"], *gev["interval"]]


@pytest.mark.parametrize("keys", [{}, {"estimator": "ema", "distributions": None}, {"extreme": "low"}])
def test_the_periods_of_a_level_are_those_whose_intervals_hold_it(keys):
    study = PORT_PIRIE | {"bootstrap_samples": 200} | keys
    [row] = next(iter(results(study, levels=[3.6 if "extreme" in keys else 4.4])["fits"].values()))["levels"]
    [entry] = results(study, return_periods=[row["return_period"], *row["interval"]])["fits"].values()
    middle, shortest, longest = entry["return_levels"]
    far, near = (0, 1) if "extreme" in keys else (1, 0)
    assert [middle["level"], shortest["interval"][far], longest["interval"][near]] == approx(
        [row["level"]] * 3, abs=2e-3
    )


def test_the_curve_of_peaks_and_of_minima_gives_the_chance_of_the_years_extreme():
    peaks = solve(
        daily(noise(30), threshold=6, separation_d=0), distributions=["exponential"], interval_method="delta"
    )
    curve, found = peaks.tables["frequency_curve"].columns, peaks.results
    law = make_law("exponential", **found["fits"]["exponential"]["parameters"])
    assert curve["exceedance"] == approx(
        -np.expm1(-found["sample"]["rate_per_year"] * law.survival(curve["value"]))
    )
    lows = solve(yearly(LEVELS, extreme="low", distributions=["lognormal"], interval_method="delta"))
    curve, law = (
        lows.tables["frequency_curve"].columns,
        make_law("lognormal", **lows.results["fits"]["lognormal"]["parameters"]),
    )
    assert 1 - curve["exceedance"] == approx(law.cdf(curve["value"]), rel=1e-6)


def test_the_shipped_curve_is_that_of_the_example():
    shipped = np.loadtxt(STUDIES / "data" / "big_sandy_frequency_curve.csv", delimiter=",", skiprows=1).T
    assert np.allclose(
        shipped, list(solve(BIG_SANDY).tables["frequency_curve"].columns.values()), rtol=1e-6, atol=0
    )


def test_one_call_carries_a_record_into_a_probability_of_failure():
    write("gauge.yaml", BIG_SANDY)
    flood = {"dist": "table", "file": "results/gauge/frequency_curve.csv", "unit": "cfs"}
    question = {"limit_state": "22978.5 * 0.0283168 - flood_m3s", "methods": ["form"]}
    write("dam.yaml", {"kind": "custom", "variables": {"flood_m3s": flood}, "reliability": question})
    assert shell("relia run gauge.yaml dam.yaml --jobs 1").returncode == 0
    assert results("dam.yaml")["reliability"]["form"]["pf"] == approx(0.01, rel=2e-3)


def test_a_table_law_names_a_bad_row_and_doubts_an_answer_beyond_its_ends():
    variables = {
        "flood": {"dist": "table", "file": write("curve.csv", "value,exceedance\n300,0.001\n100,0.5\n")}
    }
    study = {"kind": "custom", "variables": variables, "reliability": {"methods": ["form"]}}
    assert doubted(solve(study, reliability__limit_state="250 - flood")) == []
    assert doubted(solve(study, reliability__limit_state="400 - flood")) == ["beyond_table"]
    write("curve.csv", "value,exceedance\n100,0.5\n200,0.6\n")
    assert "curve.csv:3" in refusal(study, reliability__limit_state="250 - flood")
