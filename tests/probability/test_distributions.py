import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

from relia_cli.errors import InputError
from relia_cli.probability.distributions import LAWS, make_law
from relia_cli.study.laws import LAW_SPECS

PEERS = [
    ("normal", {"mean": 3, "cov": 0.5}, stats.norm(3, 1.5)),
    ("lognormal", {"log_mean": 1, "log_sd": 0.4}, stats.lognorm(0.4, scale=np.e)),
    ("uniform", {"min": 1, "max": 4}, stats.uniform(1, 3)),
    ("triangular", {"min": 1, "mode": 2, "max": 5}, stats.triang(0.25, 1, 4)),
    ("triangular", {"min": 1, "mode": 5, "max": 5}, stats.triang(1, 1, 4)),
    ("triangular", {"min": 1, "mode": 1, "max": 5}, stats.triang(0, 1, 4)),
    ("pert", {"min": 1, "mode": 2, "max": 5}, stats.beta(2, 4, 1, 4)),
    ("beta", {"alpha": 2, "beta": 0.7, "min": -1, "max": 1}, stats.beta(2, 0.7, -1, 2)),
    ("exponential", {"rate": 2, "location": 1}, stats.expon(1, 0.5)),
    ("gamma", {"shape": 2.5, "scale": 3, "location": 1}, stats.gamma(2.5, 1, 3)),
    ("weibull", {"shape": 1.7, "scale": 3}, stats.weibull_min(1.7, 0, 3)),
    ("gumbel", {"location": 10, "scale": 2}, stats.gumbel_r(10, 2)),
    ("gev", {"location": 100, "scale": 30, "shape": 0.2}, stats.genextreme(-0.2, 100, 30)),
    ("gev", {"location": 100, "scale": 30, "shape": -0.2}, stats.genextreme(0.2, 100, 30)),
    ("gpd", {"location": 5, "scale": 2, "shape": 0.15}, stats.genpareto(0.15, 5, 2)),
    ("generalized_logistic", {"location": 5, "scale": 2, "shape": 0}, stats.logistic(5, 2)),
    ("generalized_logistic", {"location": 5, "scale": 2, "shape": 0.2}, stats.fisk(5, -5, 10)),
    ("pearson3", {"mean": 5, "sd": 2, "skew": -0.8}, stats.pearson3(-0.8, 5, 2)),
    ("pearson3", {"mean": 5, "sd": 2, "skew": 0}, stats.norm(5, 2)),
    (
        "log_pearson3",
        {"log10_mean": 1, "log10_sd": 0.2, "skew": 0},
        stats.lognorm(0.2 * np.log(10), scale=10),
    ),
    ("student_t", {"location": 1, "scale": 2, "degrees_of_freedom": 7}, stats.t(7, 1, 2)),
    ("normal", {"mean": 0, "sd": 1, "min": -1, "max": 2}, stats.truncnorm(-1, 2)),
    ("normal", {"mean": 0, "sd": 1, "min": 9}, stats.truncnorm(9, np.inf)),
    ("normal", {"mean": 0, "sd": 1, "max": -9}, stats.truncnorm(-np.inf, -9)),
]


def test_every_law_has_a_spec():
    assert set(LAWS) == set(LAW_SPECS)


@pytest.mark.parametrize(("dist", "parameters", "peer"), PEERS)
def test_a_law_agrees_with_scipy(dist, parameters, peer):
    law, u = make_law(dist, **parameters), np.array([-4, -1, 0, 0.5, 2, 4])
    values = law.from_normal(u)
    assert values == approx(peer.ppf(stats.norm.cdf(u)), rel=1e-7, abs=1e-9)
    assert law.cdf(values) == approx(stats.norm.cdf(u), rel=1e-5)
    assert law.survival(values) == approx(stats.norm.sf(u), rel=1e-5)
    assert (law.moments().mean, law.moments().sd) == approx((peer.mean(), peer.std()), rel=1e-5, abs=1e-9)


@pytest.mark.parametrize(
    ("dist", "parameters"),
    [item[:2] for item in PEERS if np.isinf(item[2].support()[1]) and item[1].get("skew", 0) >= 0],
)
def test_an_open_upper_tail_is_exact_at_ten_sigma(dist, parameters):
    law = make_law(dist, **parameters)
    assert law.survival(law.from_normal(10.0)) / stats.norm.sf(10) == approx(1, rel=1e-6)


@given(st.sampled_from(PEERS), st.lists(st.floats(-12, 12), min_size=2, max_size=20))
def test_values_rise_with_u_and_stay_in_the_support(peer, u):
    law = make_law(peer[0], **peer[1])
    values, (lowest, highest) = law.from_normal(np.sort(u)), law.support()
    assert (np.diff(values) >= -1e-9).all() and lowest <= values[0] and values[-1] <= highest


@pytest.mark.parametrize(
    ("dist", "parameters", "share", "expected"),
    [
        ("gev", {"location": 100, "scale": 30, "shape": 0.2}, 0.99, 326.405),
        ("gev", {"location": 100, "scale": 30, "shape": 0}, 0.99, 238.004),
        ("gev", {"location": 100, "scale": 30, "shape": -0.2}, 0.99, 190.224),
        ("gumbel", {"location": 10, "scale": 2}, 0.99, 19.2003),
        ("gumbel", {"mean": 11.15443, "sd": 2.565100}, 0.99, 19.2003),
        ("lognormal", {"mean": 500, "sd": 100}, 0.5, 490.290),
        ("pearson3", {"mean": 0, "sd": 1, "skew": -0.5}, 0.99, 1.95472),
        ("pearson3", {"mean": 0, "sd": 1, "skew": 0.5}, 0.99, 2.68572),
    ],
)
def test_quantiles_that_other_tools_get_wrong(dist, parameters, share, expected):
    assert make_law(dist, **parameters).quantile(share) == approx(expected, rel=5e-6)


def test_a_table_is_linear_in_log_exceedance_with_an_atom_and_an_extension():
    law = make_law("table", values=[10, 20, 30], exceedance=[0.5, 0.05, 0.0005])
    assert law.upper_quantile(np.array([0.9, 0.5, 0.5 / 10**0.5, 5e-6])) == approx([10, 10, 15, 40])
    assert (law.below(10.0), law.cdf(10.0)) == approx((0, 0.5))


def test_a_discrete_law_keeps_a_tiny_probability_and_can_be_truncated():
    law = make_law("discrete", values=[3, 1, 2], probabilities=[1e-18, 0.5, 0.5])
    assert law.from_normal(np.array([-1, 1, 8, 9])).tolist() == [1, 2, 2, 3]
    assert make_law(
        "discrete", values=[1, 2, 3], probabilities=[0.5, 0.3, 0.2], min=2
    ).probabilities == approx([0.6, 0.4])


@pytest.mark.parametrize(
    ("dist", "parameters", "message"),
    [
        ("normal", {"mean": 0, "sd": -1}, "sd: must be above 0"),
        ("normal", {"mean": 1, "sd": 1, "cov": 1}, "one of sd and cov"),
        ("lognormal", {"mean": 1, "log_sd": 1}, "mixed"),
        ("uniform", {"min": 2, "max": 1}, "above min"),
        ("triangular", {"min": 0, "mode": 3, "max": 1}, "mode"),
        ("exponential", {"rate": 1, "max": -1}, "leaves nothing"),
        ("discrete", {"values": [1, 2], "probabilities": [50, 50]}, "sum to 1"),
        ("table", {"values": [1, 2], "exceedance": [0.1, 0.5]}, "must fall"),
    ],
)
def test_impossible_parameters_are_refused(dist, parameters, message):
    with pytest.raises(InputError, match=message):
        make_law(dist, **parameters)
