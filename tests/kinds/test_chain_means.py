import numpy as np
import pytest
from pytest import approx
from scipy import stats

from relia_cli.probability.quadrature import mean_over_score
from tests.helpers import U, doubted, refusal, results, solve


def study(formula, **more):
    steps = [{"formulas": {"level": "flood + shift"}}, {"mean_over": "flood", "formulas": {"loss": formula}}]
    return {"kind": "custom", "variables": {"flood": U, "shift": 0}, "steps": steps} | more


def test_the_mean_of_a_jump_and_of_a_ramp_anywhere_in_the_tail():
    starts = np.linspace(-1, 4.2, 400)

    def losses(rows, scores):
        return np.column_stack([7.0 + (scores > starts[rows]), np.maximum(scores - starts[rows], 0)])

    means = mean_over_score(losses, len(starts))
    assert means.values[:, 0] - 7 == approx(stats.norm.sf(starts), rel=0.01)
    assert means.values[:, 1] == approx(stats.norm.pdf(starts) - starts * stats.norm.sf(starts), rel=0.01)


def test_a_step_is_averaged_over_the_flood_and_still_varies_with_the_rest():
    found = results(
        study("where(level > 3, 1e6, 0)", uncertainty={"samples": 2000, "design": "sobol"}),
        variables__shift={"dist": "normal", "mean": 0, "sd": 0.2},
    )
    assert found["nominal"]["loss"] == approx(1e6 * stats.norm.sf(3), rel=0.01)
    spread = found["uncertainty"]["outputs"]["loss"]
    assert spread["mean"] == approx(1e6 * stats.norm.sf(3 / np.hypot(1, 0.2)), rel=0.015)
    assert spread["quantiles"]["p95"] == approx(1e6 * stats.norm.sf(3 - 0.2 * 1.645), rel=0.02)


@pytest.mark.parametrize(
    ("formula", "doubts"),
    [
        ("max(level - 2, 0)", []),
        ("exp(4 * level)", ["unsettled_mean"]),
        ("where(abs(level - 1.65) < 0.1, 1, 0)", ["coarse_step"]),
    ],
)
def test_a_mean_that_may_be_wrong_is_doubted(formula, doubts):
    assert doubted(solve(study(formula))) == doubts


def test_a_mean_over_a_tied_or_unused_variable_is_refused():
    assert "does not depend on flood" in refusal(study("shift"))
    assert "depends on another" in refusal(study("level"), variables__shift=U | {"mean": "flood"})
    assert "depends on another" in refusal(
        study("level"), variables__shift=U, correlations=[["flood", "shift", 0.5]]
    )
