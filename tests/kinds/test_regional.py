import itertools

import numpy as np
import pytest
from pytest import approx
from scipy import special, stats

from relia_cli.probability.extremes import regions
from relia_cli.probability.extremes.growth import GROWTH_LAWS, fit_kappa
from tests.helpers import doubted, refusal, results, solve, warned, write_table

TRUTH = stats.genextreme(-0.1, 1, 0.3)


def region(values_by_site):
    rows = [
        (site, 1950 + year, value) for site, own in values_by_site.items() for year, value in enumerate(own)
    ]
    columns = dict(zip(("site", "year", "peak_m3s"), zip(*rows, strict=True), strict=True))
    return {"kind": "regional", "data": {"file": write_table("peaks.csv", **columns)}, "simulations": 300}


def sites(count=12, years=60):
    rng = np.random.default_rng(1)
    return {
        f"0{index + 10}": (10 * (index + 1) * TRUTH.rvs(years - index, rng)).round(3)
        for index in range(count)
    }


def summarised(found, **changes):
    columns = dict(found.tables["sites"].columns) | changes
    names = ("site", "years", "mean", "l_cv", "l_skew", "l_kurtosis")
    file = write_table("sites.csv", **{name: columns[name][::-1] for name in names})
    return {"kind": "regional", "data": {"file": file}, "simulations": 300}


def test_sample_ratios_are_the_means_over_all_subsamples():
    values = np.array([3.0, 1, 4, 1.5, 9, 2.6, 5.3])
    moments = [
        np.mean([np.dot(weights, own) for own in itertools.combinations(np.sort(values), len(weights))])
        / len(weights)
        for weights in ([-1, 1], [1, -2, 1], [-1, 3, -3, 1])
    ]
    assert regions.sample_ratios(values)[1] == approx(
        np.divide(moments, [values.mean(), moments[0], moments[0]])
    )


@pytest.mark.parametrize("l_skew", [-0.2, 0, 0.17, 0.6])
def test_growth_curves_have_their_closed_forms(l_skew):
    fits = {name: law.fit(0.3, l_skew) for name, law in GROWTH_LAWS.items()}
    logistic, pareto, k = fits["generalized_logistic"], fits["gpd"], fits["gev"].shape
    assert (logistic.shape, logistic.l_kurtosis) == approx((l_skew, (1 + 5 * l_skew**2) / 6), abs=1e-6)
    assert pareto.shape == approx((3 * l_skew - 1) / (1 + l_skew), abs=1e-6)
    assert 2 * special.boxcox(3, k) / special.boxcox(2, k) - 3 == approx(l_skew, abs=1e-6)
    for curve in fits.values():
        ratios = regions.sample_ratios(curve.factors(20_000 / (np.arange(20_000) + 0.5)))
        assert (ratios[0], *ratios[1][:2]) == approx((1, 0.3, l_skew), abs=0.012)


@pytest.mark.parametrize(("law", "h"), [("generalized_logistic", -1), ("gev", 0), ("gpd", 1)])
def test_the_kappa_law_holds_three_others_and_never_takes_the_false_root(law, h):
    curve = GROWTH_LAWS[law].fit(0.4, 0.44)
    kappa = fit_kappa(0.4, 0.44, curve.l_kurtosis + 0.05 * (h == -1))
    assert (kappa.location, kappa.scale, kappa.shape, kappa.h) == approx(
        (*curve.parameters.values(), h), abs=1e-5
    )


@pytest.mark.parametrize(("count", "published"), [(5, 1.333), (8, 2.140), (14, 2.971)])
def test_critical_discordancy_as_in_hosking_and_wallis_table_3_1(count, published):
    assert regions.rare_discordancy(count) == approx(published, abs=1e-3)


def test_a_true_region_gives_its_law_from_maxima_or_from_their_ratios_in_any_order():
    result = solve(region(sites()))
    found = result.results
    assert doubted(result) == [] and "m³/s" in result.summary[-1].title
    assert found["sites"]["012"]["return_levels"][1]["level"] == approx(30 * TRUTH.isf(0.01), rel=0.12)
    assert np.mean([site["discordancy"] for site in found["sites"].values()]) == approx(1)
    again = results(summarised(result))
    assert again["heterogeneity"] == approx(found["heterogeneity"]) and again["best_law"] == found["best_law"]


def test_a_mixed_region_an_odd_site_and_a_short_one_are_doubted():
    mixed = {site: own ** (1 + int(site) % 2) for site, own in sites().items()}
    assert "heterogeneous_region" in doubted(solve(region(mixed)))
    odd = solve(region(sites() | {"077": 100 - sites()["010"], "088": [3, 4]}))
    assert {"discordant_site", "unused_input"} <= set(doubted(odd)) and "077 (" in warned(odd)
    assert "poor_fit" in doubted(solve(region(sites()), distributions=["gpd"]))


def test_a_wrong_table_is_refused():
    assert "at least 5 sites" in refusal(region(sites(4)))
    result = solve(region(sites(5)))
    assert "as a fraction" in refusal(summarised(result, l_cv=[20] * 5))
    assert "site a is given twice" in refusal(summarised(result, site=list("abcda")))
