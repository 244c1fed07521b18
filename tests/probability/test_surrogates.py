import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

from relia_cli.probability.response_surface import Surface
from relia_cli.probability.surrogates.gaussian_process import Kernel, Process
from relia_cli.probability.surrogates.likelihood import Likelihood
from relia_cli.probability.surrogates.warp import Warp
from tests.helpers import U, doubted, refusal, results, solve, warned, write_table
from tests.problems import ISHIGAMI, ISHIGAMI_INDICES

POINTS = np.random.default_rng(0).standard_normal((25, 2))
VALUES = np.exp(POINTS[:, 0]) - np.sin(2 * POINTS[:, 1])
PROCESS = Process(
    POINTS,
    VALUES,
    Kernel(np.array([1.5, 2.5]), 0.1, 0.01, 0.05, 1e-3, np.array([[0.3, -0.2]])),
    Warp(0.5, 0.2, np.array([0.1, -0.3])),
)
UNIT = {"dist": "uniform", "min": 0, "max": 1}


def test_the_likelihood_has_the_gradient_that_it_states():
    likelihood = Likelihood(PROCESS)
    slopes = optimize.approx_fprime(likelihood.numbers, lambda numbers: likelihood.cost(numbers)[0], 1e-6)
    assert likelihood.cost(likelihood.numbers)[1] == approx(slopes, abs=1e-3)


def test_errors_on_runs_left_out_are_those_of_fits_without_them():
    without = PROCESS.through(POINTS[1:], VALUES[1:])(POINTS[:1])[0]
    assert PROCESS.left_out_errors()[0] == approx(without - VALUES[0])
    # The radial surface also takes its scales from the runs, so it agrees only roughly.
    refits = [
        Surface.through(np.delete(POINTS, row, 0), np.delete(VALUES, row))(POINTS[[row]])[0]
        for row in range(25)
    ]
    assert np.corrcoef(Surface.through(POINTS, VALUES).left_out_errors(), refits - VALUES)[0, 1] > 0.95


@pytest.mark.parametrize("method", ["auto", "radial", "gaussian_process"])
def test_the_intervals_of_sobols_shares_include_the_error_of_the_surrogate(method):
    result = solve(ISHIGAMI, surrogate={"samples": 100, "method": method}, sensitivity={})
    found = result.results["sensitivity"]["sobol"]["y"].values()
    for name, shares in zip(("first", "total"), ISHIGAMI_INDICES, strict=True):
        lower, upper = np.transpose([item[f"{name}_interval"] for item in found])
        assert (lower <= shares).all() and (shares <= upper).all()
    if method == "auto":
        assert result.results["surrogate"]["outputs"]["y"]["method"] == "chaos" and not result.doubts
        assert [item["total"] for item in found] == approx(ISHIGAMI_INDICES[1], abs=0.01)
    else:
        assert "rough_surrogate" in doubted(result)


def test_noise_is_not_mistaken_for_a_fit():
    noisy = ISHIGAMI | {"steps": [{"formulas": {"y": "sin(1e5 * x1 * x2)"}}]}
    errors = results(noisy, surrogate={"samples": 40, "method": "chaos"})["surrogate"]["outputs"]["y"]
    assert errors["rmse"] > 0.6


def test_a_lone_limit_state_is_learnt_and_a_rare_probability_is_doubted():
    lone = {"kind": "custom", "variables": {"a": U, "b": U}, "surrogate": {"samples": 30}}
    rare, common = (solve(lone, reliability={"limit_state": f"{size} - a - b"}) for size in (4, 1))
    assert rare.results["reliability"]["auto"]["pf"] == approx(stats.norm.sf(4 / 2**0.5), rel=0.15)
    assert "rare_from_surrogate" in doubted(rare) and "active" in warned(rare) and not common.doubts
    system = results(lone, reliability={"limit_states": {"a": "1 - a", "other": "1 - b"}})
    assert system["reliability"]["auto"]["pf"] == approx(1 - stats.norm.cdf(1) ** 2, rel=0.15)


def from_runs(a, b, **keys):
    file = write_table("runs.csv", a=a, b=b, level_m=a + 2 * b**2)
    surrogate = {"file": file, "outputs": "level_m"}
    return {
        "kind": "custom",
        "variables": {"a": UNIT, "b": UNIT},
        "surrogate": surrogate,
        "uncertainty": {},
    } | keys


A, B = np.random.default_rng(1).uniform(size=(2, 40))


def test_runs_from_a_file_feed_later_steps_and_other_variables():
    study = from_runs(A, B, steps=[{"formulas": {"freeboard_m": "crest_m - level_m"}}])
    study["variables"]["crest_m"] = U | {"mean": 3}
    assert "surrogate.inputs" in refusal(study)
    result = solve(study, surrogate__inputs=["a", "b"])
    assert result.results["nominal"] == approx({"freeboard_m": 2, "level_m": 1}) and not result.doubts
    assert result.results["uncertainty"]["outputs"]["freeboard_m"]["mean"] == approx(3 - 7 / 6, abs=0.04)


@pytest.mark.parametrize(("b", "words"), [(B / 2, "b lies well beyond"), (A + B / 10, "combine as in none")])
def test_laws_that_reach_beyond_the_runs_are_doubted(b, words):
    result = solve(from_runs(A, b))
    assert doubted(result) == ["surrogate_extrapolates"] and words in warned(result)


def test_too_few_runs_or_an_input_that_never_varies_are_refused():
    assert "8 different runs" in refusal(from_runs(np.tile(A[:8], 5), np.tile(B[:8], 5)))
    assert "same in every run" in refusal(from_runs(A, 0 * B))
