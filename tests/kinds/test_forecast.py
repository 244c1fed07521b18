import math

import numpy as np
from pytest import approx
from scipy import stats

from relia_cli.kinds.forecast.analysis.single import _pf_interval
from relia_cli.probability import goodness
from relia_cli.probability.reliability.systems import joint_failure
from tests.examples import example
from tests.helpers import doubted, refusal, results, solve, warned, write_table

QUICK = {"correlations": [0], "resistance_factors": [], "target_cov": 0.03}


def test_dahuofang_as_in_dong_and_lu_2015_table_4():
    found = results(example("dahuofang"), performance=QUICK | {"formulas": {"own": "12 - rainfall"}})
    assert (found["errors"]["rainfall"]["beta"], found["errors"]["peak"]["beta"]) == approx(
        (0.94, 1.38), abs=0.005
    )
    assert (*found["system"]["series"]["wide"], found["system"]["series"]["narrow"][0]) == approx(
        (0.17, 0.24, 0.22), abs=0.005
    )
    assert (found["system"]["parallel"]["wide"][0], found["system"]["parallel"]["exact"]) == approx(
        (0.0146, 0.03456), abs=1e-4
    )
    functions, resistance = found["performance"]["functions"], 10.66 * 402.7
    assert functions["sum"]["beta"] == approx(
        (resistance + 1.04) / math.sqrt(9.12**2 + 294.11**2 + 0.8 * 9.12 * 294.11)
    )
    assert functions["product"]["beta"] == approx(1.24, abs=0.02) and found["performance"]["worst"] == "own"
    # f / r is above the resistance where r and f - resistance r have one sign.
    sd = math.sqrt(294.11**2 + (resistance * 9.12) ** 2 - 0.8 * 294.11 * resistance * 9.12)
    beta, correlation = (resistance * 2.09 + 3.13) / sd, (0.4 * 294.11 - resistance * 9.12) / sd
    assert functions["ratio"]["pf"] == approx(
        joint_failure(-2.09 / 9.12, beta, correlation) + joint_failure(2.09 / 9.12, -beta, correlation),
        rel=1e-5,
    )
    assert found["errors"]["peak"]["sweep"][3]["pf"] == approx(found["errors"]["peak"]["pf"])


def test_three_errors_against_scipys_multivariate_normal():
    errors = {
        name: {"mean": 0, "sd": 1, "threshold": threshold}
        for name, threshold in zip("abc", (1, 1.5, 2), strict=True)
    }
    found = results({"kind": "forecast", "errors": errors, "correlation": 0.5, "performance": QUICK})[
        "system"
    ]
    peer = stats.multivariate_normal(cov=0.5 + 0.5 * np.eye(3), seed=0)
    assert (found["series"]["exact"], found["parallel"]["exact"]) == approx(
        (1 - peer.cdf([1, 1.5, 2]), peer.cdf([-1, -1.5, -2])), abs=5e-5
    )
    assert all(entry["narrow"][0] <= entry["exact"] <= entry["narrow"][1] for entry in found.values())


def test_errors_from_pairs():
    rng = np.random.default_rng(0)
    observed, skewed, other = rng.uniform(50, 500, 80), rng.exponential(30, 80), rng.normal(0, 20, 80)
    file = write_table(
        "pairs.csv", observed_m3s=observed, one=observed + skewed, two=observed + skewed + other
    )
    result = solve(
        {
            "kind": "forecast",
            "errors": {name: {"file": file, "forecast": name} for name in ("one", "two")},
            "performance": QUICK,
        }
    )
    one = result.results["errors"]["one"]
    assert one["beta"] == approx((0.2 * observed.std(ddof=1) - skewed.mean()) / skewed.std(ddof=1))
    assert (one["qualified_rate"], one["observed_share"]) == approx(
        (np.mean(skewed <= 0.2 * observed), np.mean(skewed > one["threshold"]))
    )
    assert one["lilliefors"]["statistic"] == approx(
        stats.kstest(stats.zscore(skewed, ddof=1), "norm").statistic
    )
    assert "one errors are not normal" in warned(result) and "errors_not_normal" in doubted(result)
    assert result.results["correlations"][0]["used"] == approx(np.corrcoef(skewed, skewed + other)[0, 1])


def test_the_integrated_product_agrees_with_the_same_formula_sampled():
    own = QUICK | {"formulas": {"own": "resistance - r * f"}, "target_cov": 0.01}
    functions = results(example("dahuofang"), performance=own)["performance"]["functions"]
    assert (functions["product"]["method"], functions["own"]["method"]) == ("integration", "auto")
    assert functions["product"]["pf"] == approx(functions["own"]["pf"], rel=0.04)


def test_the_interval_of_pf_holds_the_true_chance_on_few_pairs():
    samples = np.random.default_rng(0).normal(size=(4000, 15))
    betas = (1.5 - samples.mean(axis=1)) / samples.std(axis=1, ddof=1)
    lower, upper = _pf_interval(betas, 15, 0.95)
    assert np.mean((lower < stats.norm.sf(1.5)) & (stats.norm.sf(1.5) < upper)) == approx(0.95, abs=0.015)


def test_another_unit_and_order_of_the_pairs_change_no_chance():
    rng = np.random.default_rng(1)
    observed = rng.uniform(50, 500, 40)
    forecast, order = observed + rng.normal(3, 20, 40), rng.permutation(40)
    first, second = (
        solve(
            {"kind": "forecast", "errors": {"peak": {"file": write_table("p.csv", observed=a, forecast=b)}}}
        )
        for a, b in ((observed, forecast), (35.3 * observed[order], 35.3 * forecast[order]))
    )
    assert second.results["errors"]["peak"]["pf"] == approx(first.results["errors"]["peak"]["pf"])
    assert not first.doubts


def test_lilliefors_rejects_a_twentieth_of_normal_samples():
    rng = np.random.default_rng(0)
    assert np.mean(
        [goodness.lilliefors(rng.standard_normal(20), rng, 500).p_value < 0.05 for _ in range(600)]
    ) == approx(0.05, abs=0.027)


def test_an_unknown_correlation_is_not_taken_for_zero():
    assert "correlation of rainfall and peak is not known" in refusal(example("dahuofang"), correlation=None)
