import math

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from relia_cli.probability.reliability import systems
from relia_cli.probability.reliability.methods import METHODS
from relia_cli.probability.reliability.problem import Goal, LimitState
from tests.helpers import CLAIR, U, refusal, results, solve, warned
from tests.problems import AWKWARD, PUBLIC, Problem

Q = stats.norm.sf
SAMPLERS = [name for name, method in METHODS.items() if not method.is_approximation]
WIND = {"dist": "discrete", "values": [0, 1.5], "probabilities": [0.9, 0.1]}


def ask(limit_state, laws, *methods, **options):
    return Problem(limit_state, laws, math.nan).study(methods=methods, **options)


def assert_close(entry, exact):
    assert entry["pf"] == approx(exact, rel=4 * (entry["cov"] or 0) + 2e-3)


@pytest.mark.parametrize("name", [*PUBLIC, *AWKWARD])
def test_auto_solves_the_benchmark(name):
    problem = (PUBLIC | AWKWARD)[name]
    assert_close(results(problem.study())["reliability"]["auto"], problem.pf)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("formula", "exact"), [("x1", 0.5), ("-1 - x1", 0.841345), ("3 - (x1 + x2) / sqrt(2)", Q(3))]
)
def test_every_method_on_a_plane_wherever_the_origin_lies(method, formula, exact):
    assert_close(results(ask(formula, [U, U], method, target_cov=0.04))["reliability"][method], exact)


@pytest.mark.parametrize("method", SAMPLERS)
def test_samplers_see_both_sides(method):
    assert_close(results(ask("3 - abs(x1)", [U], method))["reliability"][method], 2.6998e-3)


def test_form_lists_and_warns_of_a_second_design_point():
    result = solve(ask("3 - abs(x1)", [U], "form"))
    form = result.results["reliability"]["form"]
    assert form["beta"] == approx(3) and form["other_design_points"][0]["design_point"]["x1"] == approx(
        -form["design_point"]["x1"]
    )
    assert "further design points" in warned(result)


def test_form_and_sorm_on_rp22_with_a_constant_among_the_variables():
    found = results(PUBLIC["RP22"].study(methods=["form", "sorm"]), variables__c=7)["reliability"]
    assert found["form"]["influence"] == approx({"x1": 0.5, "x2": 0.5}, abs=1e-3)
    assert found["sorm"]["pf"] == approx(Q(2.5) / math.sqrt(2), rel=1e-3)
    assert found["sorm"]["pf_tvedt"] == approx(PUBLIC["RP22"].pf, rel=0.01)


def test_form_survives_a_zero_gradient_and_meets_nataf():
    assert results(PUBLIC["RP75"].study(methods=["form"]))["reliability"]["form"]["beta"] == approx(
        math.sqrt(6), abs=1e-3
    )
    laws = [{"dist": "lognormal", "mean": 10, "cov": 0.3}, {"dist": "lognormal", "mean": 1, "cov": 0.8}]
    first, second = math.log(1.09), math.log(1.64)
    exact = (math.log(10) - first / 2 + second / 2) / math.sqrt(
        first + second - 2 * math.log(1 + 0.6 * 0.3 * 0.8)
    )
    assert results(ask("x1 - x2", laws, "form"), correlations=[["x1", "x2", 0.6]])["reliability"]["form"][
        "beta"
    ] == approx(exact, abs=1e-3)


@pytest.mark.parametrize(
    "problem", [AWKWARD["paraboloid"], AWKWARD["hidden cliff"], PUBLIC["RP63"], PUBLIC["RP31"]]
)
def test_form_alone_does_not_pass_off_a_wrong_answer(problem):
    assert "choose auto" in warned(solve(problem.study(methods=["form"])))


def test_disagreement_is_flagged():
    result = solve(AWKWARD["paraboloid"].study(methods=["form", "auto"]))
    assert result.results["reliability"]["form"]["pf"] == approx(
        2.3263e-4, rel=1e-3
    ) and "methods disagree" in warned(result)


@pytest.mark.parametrize(
    "study",
    [ask("1 + x1**2", [U], "form", "sorm"), PUBLIC["RP28"].study(methods=["form", "sorm"], max_calls=6)],
)
def test_without_a_design_point_there_is_no_probability(study):
    result = solve(study)
    assert result.exit_code == 3
    assert [(entry["pf"], entry["converged"]) for entry in result.results["reliability"].values()] == [
        (None, False)
    ] * 2


@pytest.mark.parametrize("method", ["monte_carlo", "auto"])
def test_certain_and_unseen_failure(method):
    assert results(ask("-1 - x1**2", [U], method))["reliability"][method]["pf"] == 1
    never = results(ask("1 + x1**2", [U], method, max_calls=50_000))["reliability"][method]
    assert (never["pf"], never["beta"]) == (0, None) and 3.6 / 50_000 < never["interval"][1] < 1e-3


@pytest.mark.parametrize("method", SAMPLERS)
def test_a_budget_is_kept_and_falling_short_is_no_answer(method):
    result = solve(PUBLIC["RP8"].study(methods=[method], max_calls=3000, target_cov=0.002))
    entry = result.results["reliability"][method]
    assert entry["calls"] <= 3000 and entry["pf"] is None and result.exit_code == 3


@pytest.mark.parametrize("method", [*SAMPLERS, "form"])
def test_undefined_samples_are_named_and_never_safe(method):
    result = solve(ask("sqrt(x1) - 0.5", [U | {"mean": 1}], method))
    assert (
        result.results["reliability"][method]["pf"] is None
        and "undefined" in result.failures[0]
        and "x1 = -" in result.failures[0]
    )


def test_a_far_undefined_region_does_not_spoil_the_answer():
    assert_close(results(ask("sqrt(x1) - 2", [U | {"mean": 6.5}], "auto"))["reliability"]["auto"], Q(2.5))


@pytest.mark.parametrize("method", ["auto", "monte_carlo", "directional", "subset", "importance"])
def test_intervals_hold_the_answer_over_200_seeds_and_no_sampler_stops_early(method):
    holds = 0
    for seed in range(200):
        limit = LimitState(lambda u: 2 - u[:, 0] + 0 * u[:, 1], 2)
        [estimate] = METHODS[method].estimates(limit, Goal(target_cov=0.1), np.random.default_rng(seed))
        holds += estimate.interval[0] <= Q(2) <= estimate.interval[1]
        assert limit.calls >= 1000
    assert holds / 200 == approx(0.95, abs=0.046)


@pytest.mark.parametrize("method", [*SAMPLERS, "form", "sorm"])
def test_a_discrete_variable_works_with_every_method(method):
    assert_close(
        results(ask("3.5 - x3 - (x1 + x2) / sqrt(2)", [U, U, WIND], method))["reliability"][method],
        0.9 * Q(3.5) + 0.1 * Q(2),
    )


def test_a_correlated_discrete_variable_is_conditioned_on_too():
    study = ask("3.5 - x2 - x1", [U, WIND], "integration", "form") | {
        "correlations": [["x1", "x2", 0.5]],
        "correlation_measure": "normal",
    }
    edge = stats.norm.isf(0.1)
    exact = Q(3.5) - systems.joint_failure(3.5, edge, 0.5) + systems.joint_failure(2, edge, 0.5)
    found = results(study)["reliability"]
    assert_close(found["integration"], exact)
    assert found["form"]["pf"] == approx(exact, rel=0.15)


def system(failure, *methods, **modes):
    return {
        "kind": "custom",
        "variables": {"U": U, "V": U, "W": U},
        "reliability": {"limit_states": modes, "failure": failure, "methods": methods},
    }


def test_a_fault_tree_with_modes_of_very_different_scales():
    found = results(
        system("a or (b and c)", "auto", "form", "subset", a="1e6 * (3 - U)", b="2 - V", c="1e-3 * (1.5 - W)")
    )["reliability"]
    exact = 1 - (1 - Q(3)) * (1 - Q(2) * Q(1.5))
    assert_close(found["auto"], exact)
    assert_close(found["subset"], exact)
    assert (
        found["form"]["pf"] == approx(exact, rel=0.015)
        and found["components"]["b"]["beta"] == approx(2, abs=1e-3)
        and "bounds" not in found
    )


@pytest.mark.parametrize("gate", ["or", "and"])
def test_bounds_nest_around_the_exact_value(gate):
    found = results(
        system(
            f"a {gate} b {gate} c",
            "form",
            "integration",
            a="2 - U",
            b="2 - 0.6 * U - 0.8 * V",
            c="1.5 - 0.6 * U - 0.8 * W",
        )
    )["reliability"]
    (wide_low, wide_high), (low, high), exact = (
        found["bounds"]["wide"],
        found["bounds"]["narrow"],
        found["form"]["pf"],
    )
    assert wide_low <= exact <= wide_high and low <= exact <= high
    assert_close(found["integration"], exact)
    assert gate == "and" or wide_low < low < high < wide_high


@pytest.mark.parametrize("correlation", [-0.9, -0.3, 0, 0.4, 0.99])
def test_pair_probabilities_are_bivariate_normal(correlation):
    peer = stats.multivariate_normal(cov=[[1, correlation], [correlation, 1]]).cdf([-0.94, 0.5])
    assert systems.joint_failure(0.94, -0.5, correlation) == approx(peer, abs=1e-7)


def test_wrong_questions_are_refused():
    assert "margin, not a condition" in refusal(ask("x1 > 3", [U], "auto"))
    assert "Did you mean peak_m3s" in refusal(CLAIR, reliability={"limit_state": "9 - peak_m3"})
    assert "none of the limit_states" in refusal(system("a or d", "auto", a="U"))
    assert "fault tree" in refusal(system("a + b", "auto", a="U", b="V"))


def curve(*methods, **options):
    variables = {"flow": {"dist": "gumbel", "location": 10, "scale": 2}, "other": U}
    return {
        "kind": "custom",
        "variables": variables,
        "exceedance": {"output": "flow", "methods": methods, **options},
    }


@pytest.mark.parametrize("method", [*SAMPLERS, "form", "sorm"])
def test_every_method_gives_a_frequency_curve(method):
    found, law = (
        results(curve(method, levels=[16], return_periods=[2, 100, 1000]))["exceedance"][method],
        stats.gumbel_r(10, 2),
    )
    assert found["levels"][0]["return_period"] == approx(1 / law.sf(16), rel=0.2)
    for row in found["return_levels"]:
        # Four standard errors of 5% in probability, times the scale.
        assert row["level"] == approx(law.isf(1 / row["return_period"]), abs=0.4 if row["interval"] else 0.01)
        assert row["level"] - 1e-3 <= row["event"]["flow"] < row["level"] + 1.5


def test_events_per_year_and_a_poisson_rate():
    chance = stats.gumbel_r(10, 2).sf(16)
    for options, annual in (
        ({"events_per_year": 6}, 1 - (1 - chance) ** 6),
        ({"rate_per_year": 2.5}, 1 - math.exp(-2.5 * chance)),
    ):
        found = results(curve("form", levels=[16], return_periods=[1 / annual], **options))["exceedance"][
            "form"
        ]
        assert (found["levels"][0]["probability"], found["return_levels"][0]["level"]) == approx(
            (annual, 16), rel=1e-3
        )
