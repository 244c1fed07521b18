import numpy as np
import pytest
from pytest import approx
from scipy import integrate, special, stats

from relia_cli.probability.copulas import Copula
from tests.helpers import U, refusal, results

FAMILIES = ["gaussian", "student", "gumbel", "clayton", "frank"]


def copula(family, tau):
    return Copula("a", "b", family, tau, 4)


def study(*copulas, **keys):
    rows = [{"variables": list(pair), "family": "gumbel", "tau": 0.5} | more for pair, more in copulas]
    return {"kind": "custom", "variables": dict.fromkeys("abc", U), "copulas": rows, "uncertainty": {}} | keys


@pytest.mark.parametrize(
    ("family", "tau"),
    [
        *((family, tau) for family in FAMILIES for tau in (0.0005, 0.5, 0.99)),
        ("frank", -0.4),
        ("student", -0.4),
    ],
)
def test_a_copula_keeps_the_law_and_has_its_tau(family, tau):
    first, own = special.ndtri(stats.qmc.Sobol(2, rng=0).random(4096)).T
    second = copula(family, tau).second_scores(first, own)
    assert stats.kendalltau(first, second).statistic == approx(tau, abs=0.005)
    assert stats.kstest(second, "norm").statistic < 0.01


@pytest.mark.parametrize("family", FAMILIES)
def test_the_far_tails_keep_their_precision(family):
    """The second's chance beyond 8 must be that of a standard normal, 6e-16, on both sides."""
    first, joined = np.linspace(-13, 13, 2001), copula(family, 0.5)
    for side in (1, -1):
        lower, upper = np.full_like(first, -29.0), np.full_like(first, 29.0)
        for _ in range(40):
            middle = (lower + upper) / 2
            is_beyond = joined.second_scores(first, middle) > 8 * side
            lower, upper = np.where(is_beyond, lower, middle), np.where(is_beyond, middle, upper)
        chance = integrate.trapezoid(stats.norm.pdf(first) * stats.norm.sf(side * middle), first)
        assert chance / stats.norm.sf(8) == approx(1, rel=1e-3)


def test_two_extremes_together_follow_gumbels_closed_form_in_any_order_of_rows():
    p = stats.norm.cdf(3)
    both = {"limit_state": "max(3 - b, 3 - c)", "target_cov": 0.02}
    found = results(study(("bc", {}), ("ab", {"family": "clayton"}), reliability=both))
    assert found["reliability"]["auto"]["pf"] == approx(1 - 2 * p + p ** np.sqrt(2), rel=0.07)


def test_moments_include_a_copula():
    joined = study(("ab", {"family": "gaussian", "tau": 1 / 3}))
    found = results(joined, reliability={"limit_state": "3 - a - b", "methods": ["fosm"]})
    assert found["reliability"]["fosm"]["beta"] == approx(np.sqrt(3), rel=1e-3)


@pytest.mark.parametrize(
    ("faulty", "words"),
    [
        (study(("ac", {}), ("bc", {})), "second only once"),
        (study(("ab", {}), correlations=[["b", "c", 0.2]]), "in no correlation"),
        (study(("ab", {}), ("bc", {}), ("ca", {})), "given itself"),
        (study(("aa", {})), "given itself"),
        (study(("ax", {})), "x is not a variable"),
        (study(("ab", {"tau": -0.2})), "no negative"),
        (study(("ab", {"family": "student"})), "degrees_of_freedom"),
        (study(("ab", {}), variables={"a": U, "b": U | {"mean": "a"}}), "already"),
        (study(("ab", {}), sensitivity={"outputs": "a"}), "one group"),
    ],
)
def test_what_cannot_be_drawn_in_turn_is_refused(faulty, words):
    assert words in refusal(faulty)
