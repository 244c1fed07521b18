import numpy as np
import pytest
from pytest import approx

from tests.helpers import U, doubted, refusal, results, solve, warned
from tests.problems import ISHIGAMI, ISHIGAMI_INDICES

UNIFORM = {"dist": "uniform", "min": 0, "max": 1}


def study(formula, laws=(UNIFORM, UNIFORM), **sensitivity):
    return {
        "kind": "custom",
        "variables": dict(zip("abc", laws, strict=False)),
        "steps": [{"formulas": {"y": formula}}],
        "sensitivity": sensitivity,
    }


def test_ishigami():
    found = results(ISHIGAMI, sensitivity={"samples": 20_000})["sensitivity"]
    indices = [[item[name] for item in found["sobol"]["y"].values()] for name in ("first", "total")]
    assert np.allclose(indices, ISHIGAMI_INDICES, atol=0.01)
    assert found["interactions"]["y"]["share"] == approx(1 - ISHIGAMI_INDICES[0].sum(), abs=0.01)


def test_a_large_offset_changes_nothing_and_a_seed_repeats():
    first, second = (solve(study("a + 2 * b + 1e6"), seed=0) for _ in range(2))
    assert [item["first"] for item in first.results["sensitivity"]["sobol"]["y"].values()] == approx(
        [0.2, 0.8], abs=0.002
    )
    assert first.to_dict() == second.to_dict()


def test_a_constant_output_has_null_indices_and_a_reason():
    result = solve(study("0 * a + 0.1"))
    assert result.results["sensitivity"]["sobol"]["y"]["a"]["first"] is None and "constant" in warned(result)


def test_too_few_samples_give_raw_estimates_and_a_warning():
    runs = [solve(ISHIGAMI, sensitivity={"samples": 16}, seed=seed) for seed in range(8)]
    assert min(run.results["sensitivity"]["sobol"]["y"]["x3"]["first"] for run in runs) < 0
    assert all(doubted(run) == ["rough_shares"] and "too few samples" in warned(run) for run in runs)


def test_a_variance_that_a_few_samples_make_is_doubted():
    assert doubted(solve(study("where(a + b > 4.6, 1, 0)", [U, U]))) == ["rough_shares"]
    assert not doubted(solve(study("where(a + b > 2, 1, 0)", [U, U])))


def test_dependent_inputs_must_share_a_group():
    correlated = study("a + b + c", [U] * 3) | {"correlations": [["a", "c", 0.5]]}
    assert "one group" in refusal(correlated)
    assert "one group" in refusal(study("a + b", [U, U | {"mean": "a"}]))
    found = results(correlated, sensitivity__groups={"pair": ["a", "c"]})["sensitivity"]["sobol"]["y"]
    assert (found["pair"]["total"], found["b"]["total"]) == approx((0.75, 0.25), abs=0.005)


def test_one_at_a_time_takes_bounds_or_quantiles():
    found = results(study("a + 10 * b", [UNIFORM, U], methods=["oat"]))["sensitivity"]["oat"]["y"]
    assert (found["a"]["low"], found["a"]["high"], found["b"]["high"]) == approx(
        (0, 1, 0.5 + 16.4485), abs=1e-4
    )


def test_morris_tells_linear_interacting_and_idle_inputs_apart():
    found = results(study("-3 * a + (b - 0.5)**2", [UNIFORM] * 3, methods=["morris"]))["sensitivity"][
        "morris"
    ]["y"]
    assert (found["a"]["mu"], found["a"]["mu_star"], found["a"]["sigma"], found["c"]["mu_star"]) == approx(
        (-3, 3, 0, 0), abs=1e-6
    )
    assert found["b"]["sigma"] > 0.2


def assert_shapley(shared, exact, tolerance):
    found = results(shared)["sensitivity"]["shapley"]["y"]
    assert [item["share"] for item in found.values()] == approx(exact, abs=tolerance)
    assert sum(item["share"] for item in found.values()) == approx(1)
    for item, share in zip(found.values(), exact, strict=True):
        assert abs(item["share"] - share) <= np.ptp(item["interval"]) + 1e-12


PAIR = study("a + 2 * b", [U, U], methods=["shapley"])


@pytest.mark.parametrize(
    "dependence",
    [
        {"correlations": [["a", "b", 0.6]]},
        {"copulas": [{"variables": ["b", "a"], "family": "gaussian", "tau": 2 / np.pi * np.arcsin(0.6)}]},
        {"variables": {"a": U, "b": {"dist": "normal", "mean": "0.6 * a", "sd": 0.8}}},
    ],
    ids=["correlation", "copula", "conditional law"],
)
def test_shapley_does_not_care_how_a_dependence_is_written(dependence):
    # For two inputs: half of what each explains alone, and half of what the other leaves.
    first = (2.2**2 + 0.64) / 2 / 7.4
    assert_shapley(PAIR | dependence, [first, 1 - first], 0.02)


def test_shapley_splits_an_interaction_evenly():
    assert_shapley(ISHIGAMI | {"sensitivity": {"methods": "shapley"}}, ISHIGAMI_INDICES.mean(axis=0), 0.03)


def test_shapley_of_many_inputs_with_a_group():
    many = study("a + b + c + d * e + 2 * f + 0 * g", methods=["shapley"], groups={"both": ["a", "b"]})
    assert_shapley(
        many | {"variables": dict.fromkeys("abcdefg", U)}, np.array([1, 0.5, 0.5, 4, 0, 2]) / 8, 0.02
    )


def test_shapley_has_no_shares_of_a_constant_and_refuses_a_long_chain_of_conditional_laws():
    assert results(study("0 * a", methods=["shapley"]))["sensitivity"]["shapley"]["y"] is None
    chain = {"a": U} | {name: U | {"mean": before} for before, name in zip("abcd", "bcde", strict=True)}
    assert "one group" in refusal(PAIR | {"variables": chain})
