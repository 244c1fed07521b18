"""Where sampling goes wrong without knowing it: flat stretches, hidden modes, short budgets."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

from relia_cli.probability.reliability.methods import METHODS
from tests.helpers import U, doubted, refusal, results, solve, warned
from tests.intervals import estimates_outside_their_intervals
from tests.problems import AWKWARD, PUBLIC, Problem, terms

Q = stats.norm.sf
RIVER, LEVEL = {"dist": "gumbel", "location": 3, "scale": 0.3}, stats.gumbel_r(3, 0.3)
SAMPLERS = ["auto", "monte_carlo", "integration", "importance", "directional", "subset"]


def loss(formula, **questions):
    return {
        "kind": "custom",
        "variables": {"level_m": RIVER, "other": U},
        "steps": [{"formulas": {"loss": formula}}],
    } | questions


@pytest.mark.parametrize(
    ("method", "seed"), [*((method, 0) for method in SAMPLERS[1:]), *(("auto", seed) for seed in range(8))]
)
def test_the_return_level_of_a_loss_that_is_mostly_0(method, seed):
    asked = {"return_periods": [100, 10_000], "methods": [method], "target_cov": 0.1}
    result = solve(loss("1000 * max(level_m - 5, 0)", exceedance=asked), seed=seed)
    common, rare = result.results["exceedance"][method]["return_levels"]
    # Four standard errors of 10% in probability, times the scale.
    assert (common["level"], rare["level"]) == (0, approx(1000 * (LEVEL.isf(1e-4) - 5), abs=120))
    assert not result.doubts


@pytest.mark.parametrize("seed", range(4))
def test_the_return_levels_of_a_loss_that_jumps(seed):
    formula = "where(level_m > 5.5, where(other > 3.3, 500, 10), 0)"  # Chances of 2.4e-4 and 1.2e-7.
    asked = {"return_periods": [1000, 1e5, 1e6, 1e8], "levels": [10, 500]}
    result = solve(loss(formula, exceedance=asked), seed=seed)
    found = result.results["exceedance"]["auto"]
    assert [row["level"] for row in found["return_levels"]] == [0, 10, 10, 500]
    chances = [row["probability"] for row in found["levels"]]
    assert chances == approx([LEVEL.sf(5.5) * Q(3.3), 0], rel=0.2) and not result.doubts


def test_a_level_that_no_run_ever_left_is_in_doubt():
    result = solve(loss("where(abs(other - 1) < 1e-7, 9, 0)", exceedance={"return_periods": [1e8]}))
    assert doubted(result) == ["rare_event_unseen"]


SMOOTH = f"5 - ({terms('x{}', 1, 10)}) / sqrt(10)"
HIDDEN = {
    "a low end": Problem(f"{SMOOTH} - where(x11 < -4.3, 20, 0)", [U] * 11, Q(5) + Q(4.3)),
    "two gates": Problem(f"{SMOOTH} - where(x11 > 3 and x12 > 3, 20, 0)", [U] * 12, Q(5) + Q(3) ** 2),
    "a gate under load": Problem(f"{SMOOTH} - where(x11 > 3, 2.5, 0)", [U] * 11, Q(5) + Q(3) * Q(2.5)),
    "a discrete gate": Problem(
        f"{SMOOTH} - 20 * x11",
        [U] * 10 + [{"dist": "discrete", "values": [0, 1], "probabilities": [0.99999, 1e-5]}],
        Q(5) + 1e-5,
    ),
    "a second plane": Problem(
        f"{SMOOTH} - where({terms('x{}', 11, 19)} > 3 * 4.3, 20, 0)", [U] * 19, Q(5) + Q(4.3)
    ),
    "no slope at all": Problem(f"where({SMOOTH} > 0, 1, -1)", [U] * 10, Q(5)),
}


@pytest.mark.parametrize("name", HIDDEN)
def test_failure_that_no_slope_leads_to_is_found(name):
    assert results(HIDDEN[name].study())["reliability"]["auto"]["pf"] == approx(HIDDEN[name].pf, rel=0.2)


def test_return_levels_that_lie_deep_in_a_hidden_region():
    steps = [{"formulas": {"y": f"({terms('x{}', 1, 9)}) / 3 + where(x10 > 4.3, 20, 0)"}}]
    study = {"kind": "custom", "variables": {f"x{index}": U for index in range(1, 11)}, "steps": steps}
    asked = {"return_periods": [100, 1e6, 1e8], "levels": [23], "max_calls": 100_000}
    found = results(study, exceedance=asked)["exceedance"]["auto"]
    exact = stats.norm.isf([0.01, 1e-6 / Q(4.3), 1e-8 / Q(4.3)]) + np.array([0, 20, 20])
    assert [row["level"] for row in found["return_levels"]] == approx(exact, abs=0.12)
    assert found["levels"][0]["probability"] == approx(Q(4.3) * Q(3), rel=0.2)


def test_the_far_end_of_a_correlated_variable_is_probed():
    problem = Problem(f"{SMOOTH} - where(x12 > 4.3, 20, 0)", [U] * 12, Q(5) + Q(4.3))
    found = results(problem.study(), correlations=[["x11", "x12", 0.7]])["reliability"]["auto"]
    assert found["pf"] == approx(problem.pf, rel=0.2)


@pytest.mark.parametrize("method", ["subset", "form"])
def test_a_method_that_follows_the_slope_owns_up_to_the_gate(method):
    study = AWKWARD["stuck gate"].study(methods=[method], target_cov=0.15)
    result = solve(study)
    pf = result.results["reliability"][method]["pf"]
    assert "missed_region" in doubted(result) or pf == approx(AWKWARD["stuck gate"].pf, rel=0.5)


@pytest.mark.parametrize("method", [name for name in METHODS if name != "active"])
def test_when_the_calls_run_out_nothing_is_lost_and_nothing_passed_off(method):
    problem = Problem(f"2.6 - ({terms('x{}', 1, 3)}) / sqrt(3)", [U] * 3, Q(2.6))
    if method == "auto":  # With so few variables it would learn actively.
        problem = Problem(problem.limit_state, [U] * 21, problem.pf)
    for calls, seed in itertools.product((1, 9, 60, 520, 900, 2500), range(2)):
        result = solve(problem.study(seed, methods=[method], max_calls=calls))
        found = result.results["reliability"][method]
        assert found["calls"] <= calls and not estimates_outside_their_intervals(result.results)
        if found["converged"] and not result.doubts:
            assert found["pf"] == approx(problem.pf, rel=0.2)
        elif not found["converged"] and calls >= 900:
            assert result.exit_code == 3 and found["best_estimate"]["pf"] == approx(problem.pf, rel=2)


def test_a_curve_keeps_its_best_estimates_too():
    asked = {"levels": [4.5], "return_periods": [100], "methods": ["monte_carlo"], "max_calls": 5000}
    found = solve(loss("level_m", exceedance=asked)).results["exceedance"]["monte_carlo"]
    chance, level = found["levels"][0], found["return_levels"][0]
    assert chance["probability"] is None and level["level"] is None
    assert chance["best_estimate"]["probability"] == approx(LEVEL.sf(4.5), rel=0.7)
    assert level["best_estimate"]["level"] == approx(LEVEL.isf(0.01), abs=0.17)


@pytest.mark.parametrize(("method", "calls"), [("form", 100), ("form", 22), ("sorm", 100), ("fosm", 5)])
def test_an_approximation_answers_though_its_check_does_not_fit(method, calls):
    result = solve(Problem("5 - x1 - x2", [U, U], 0).study(methods=[method], max_calls=calls))
    assert result.results["reliability"][method]["beta"] == approx(5 / math.sqrt(2), abs=1e-3)
    assert doubted(result) == ["unchecked_approximation"]


def test_fosm_is_doubted_unless_it_is_exact():
    assert not solve(PUBLIC["R-S"].study(methods=["fosm"])).doubts
    for name in ("RP8", "RP22"):
        assert doubted(solve(PUBLIC[name].study(methods=["fosm"]))) == ["poor_approximation"]


def system(**reliability):
    return {"kind": "custom", "variables": {"a": U, "b": U}, "reliability": reliability}


def test_the_modes_of_a_system_can_be_left_out_and_all_calls_are_counted():
    study = system(limit_states={"first": "3 - a", "second": "3 - b"})
    whole, bare = solve(study), results(study, reliability__components=False)["reliability"]
    found = whole.results["reliability"]
    assert found["calls"] == found["auto"]["calls"] + sum(
        own["calls"] for own in found["components"].values()
    )
    assert bare == {"auto": found["auto"], "calls": found["auto"]["calls"]} and not whole.doubts


def test_bounds_that_exclude_the_sampled_probability_are_doubted():
    # The modes share a design point, but are bent in opposite ways.
    modes = {"first": "3 - a - 0.6 * max(b - 1, 0)**2", "second": "3 - a - 0.6 * max(-b - 1, 0)**2"}
    result = solve(system(limit_states=modes, target_cov=0.02))
    assert "bounds_disagree" in doubted(result) and "plane" in warned(result)


def test_samples_that_all_agree_are_doubted_unless_nothing_else_can_be():
    missed = solve(loss("1e6 * max(level_m - 5.8, 0)", uncertainty={"samples": 1000}))
    assert doubted(missed) == ["rare_event_unseen"] and "up to 0.0037" in warned(missed)
    rough = solve(loss("1e6 * max(level_m - 5.8, 0)", uncertainty={"design": "point_estimate"}))
    assert doubted(rough) == ["rare_event_unseen"]
    assert doubted(solve(loss("level_m > 4.5", uncertainty={"samples": 500}))) == ["unstable_mean"]
    for constant in ("7", "0 * level_m", "max(other - other, 2)"):
        assert not solve(loss(constant, uncertainty={"samples": 1000})).doubts


SURVIVOR = {
    "kind": "custom",
    "variables": {"lambda": {"dist": "lognormal", "mean": 6, "sd": 0.9}, "S": RIVER, "past": 5},
    "reliability": {"limit_state": "lambda - S", "given": "lambda > past", "target_cov": 0.08},
}


@pytest.mark.parametrize("method", SAMPLERS)
def test_a_survived_load_lowers_the_probability(method):
    # By quadrature over the resistance.
    found = results(SURVIVOR, reliability__methods=[method])["reliability"][method]
    assert (found["pf"], found["prior_pf"]) == approx((1.559e-4, 1.08637e-3), rel=0.3)
    assert found["given_probability"] == approx(0.8744, rel=0.1) and found["cov"] <= 0.08


def test_a_rare_observation_of_several_parts_and_its_interval():
    study = system(limit_state="4.5 - a", given="4 < a <= 9 and not (b < 1 or b == 7)", target_cov=0.1)
    found = [results(study, seed=seed)["reliability"]["auto"] for seed in range(10)]
    assert sum(own["interval"][0] <= Q(4.5) / Q(4) <= own["interval"][1] for own in found) >= 8
    assert found[0]["given_probability"] == approx(Q(4) * Q(1), rel=0.16)


def test_what_is_given_tells_more_from_at_least():
    coin = {"dist": "discrete", "values": [0, 1, 2], "probabilities": [0.5, 0.3, 0.2]}
    for condition, exact in (("b > 1", 0.2), ("b >= 1", 0.5)):
        found = results(system(limit_state="a", given=condition), variables__b=coin)["reliability"]["auto"]
        assert found["given_probability"] == approx(exact, rel=0.08)


def test_what_cannot_be_given():
    assert "form cannot condition" in refusal(SURVIVOR, reliability__methods=["form"])
    assert "true or false" in refusal(SURVIVOR, reliability__given="lambda - past")
    for method in ("monte_carlo", "subset"):
        assert solve(SURVIVOR, reliability__methods=[method], reliability__max_calls=2).exit_code == 3
    assert "never held" in solve(system(limit_state="3 - a", given="b * b < -1")).failures[0]


def excess(level):
    return LEVEL.expect(lambda value: value - level, lb=level)


@pytest.mark.parametrize(
    ("formula", "exact"),
    [
        ("1e6 * max(level_m - 5.8, 0)", 1e6 * excess(5.8)),
        ("1e6 * max(level_m - 9, 0)", 1e6 * 0.3 * LEVEL.sf(9)),
        ("where(level_m > 5.5, where(other > 2, 500, 10), 0)", LEVEL.sf(5.5) * (10 + 490 * Q(2))),
        ("max(level_m - 3, 0) + where(other > 4.5, 1e6, 0)", excess(3) + 1e6 * Q(4.5)),
        ("exp(other)", math.exp(0.5)),
        ("4", 4),
    ],
)
def test_the_yearly_mean_of_a_loss(formula, exact):
    result = solve(loss(formula, exceedance={"mean": True, "levels": [1], "events_per_year": 3}))
    assert result.results["exceedance"]["auto"]["mean"] == approx(3 * exact, rel=0.2) and not result.failures
    assert not estimates_outside_their_intervals(result.results)
    assert formula == "4" or (not result.doubts and result.figures[0].name == "fn_curve")


def test_a_mean_that_cannot_be_had_says_why():
    asked = {"mean": True, "return_periods": [10], "max_calls": 60_000}
    assert "never be negative" in solve(loss("other", exceedance=asked)).failures[0]
    assert "rare_event_unseen" in doubted(solve(loss("0 * other", exceedance=asked)))
    infinite = solve(loss("exp(level_m / 0.28)", exceedance=asked))
    assert infinite.failures or "unstable_mean" in doubted(infinite)
    assert "undefined" in solve(loss("max(sqrt(other + 2) - 2, 0)", exceedance=asked)).failures[0]
    assert "Add auto" in refusal(loss("level_m", exceedance=asked | {"methods": ["form"]}))


@pytest.mark.parametrize(
    ("lives", "within", "doubts"), [(2, True, []), (30, False, []), (4.16, None, ["near_limit"])]
)
def test_a_step_may_cross_the_limit_between_its_rows(lives, within, doubts):
    # The step has a chance of 2.4e-4, at which the limit allows 4.16. Both rows are met.
    asked = {"limit": [[1, 1e-3], [1000, 1e-6]], "return_periods": [100]}
    result = solve(loss(f"where(level_m > 5.5, {lives}, 0)", exceedance=asked))
    assert (
        within in (None, result.results["exceedance"]["auto"]["within_limit"]) and doubted(result) == doubts
    )


LAWS = st.sampled_from(
    [
        U,
        {"dist": "gumbel", "mean": 0, "sd": 1},
        {"dist": "uniform", "min": -2, "max": 2},
        {"dist": "pearson3", "mean": 0, "sd": 1, "skew": -0.5},
        {"dist": "discrete", "values": [-0.1, 2.5], "probabilities": [0.97, 0.03]},
    ]
)
SHAPES = st.sampled_from(
    [
        "x0 + x1 + x2",
        "max(x0 + x1, x0 + x2)",
        "x0 + 0.3 * x1 * x2",
        "max(x0 + x1 - x2, 2.5)",
        "x0 + floor(x1) + where(x2 > 1.9, 2, 0)",
    ]
)


@settings(max_examples=25, derandomize=True, deadline=None)
@given(
    laws=st.tuples(LAWS, LAWS),
    shape=SHAPES,
    level=st.floats(3, 6),
    correlation=st.sampled_from([0, 0.4]),
    unit=st.sampled_from([1e-6, 1 / 0.3048, 1e6]),
    datum=st.sampled_from([0, 1500]),
    idle=st.integers(0, 6),
    method=st.sampled_from(["auto", "auto", "form", "subset", "directional"]),
)
def test_a_change_that_should_not_matter_does_not(laws, shape, level, correlation, unit, datum, idle, method):
    def answers(variables, unit, datum):
        options = {"methods": [method], "target_cov": 0.1, "max_calls": 200_000}
        result = solve(
            {
                "kind": "custom",
                "variables": variables,
                "correlations": [["x0", "x1", correlation]],
                "correlation_measure": "normal",
                "steps": [{"formulas": {"y": f"({shape} + {datum}) * {unit}"}}],
                "reliability": {"limit_state": f"{(level + datum) * unit} - y", **options},
                "exceedance": {"return_periods": [1000], **options},
            }
        )
        assert not estimates_outside_their_intervals(result.results)
        if result.doubts or result.failures:
            return None
        failure, curve = (result.results[name][method] for name in ("reliability", "exceedance"))
        row = curve["return_levels"][0]
        chances = np.log(failure["interval"] or np.multiply(failure["pf"], [0.95, 1.05]))
        return chances, np.divide(
            row["interval"] or row["level"] + unit * np.array([-0.02, 0.02]), unit
        ) - datum

    variables = {"x0": U, "x1": laws[0], "x2": laws[1]}
    changed = {f"idle{index}": U for index in range(idle)} | dict(reversed(variables.items()))
    first, second = answers(variables, 1, 0), answers(changed, unit, datum)
    for one, other in zip(first, second, strict=True) if first and second else ():
        # Intervals half as wide again, so that chance parts them less than once in ten thousand times.
        assert abs(one.mean() - other.mean()) <= 0.75 * (np.ptp(one) + np.ptp(other)) + 1e-9


def gate_in_the_middle(chance, method, **keys):
    """A rare state that lies between two common ones, and takes 5.8 off a margin of 4.8."""
    state = {"dist": "discrete", "values": [0, 1, 2], "probabilities": [0.7, chance, 0.3 - chance]}
    question = {"limit_state": "4.8 - where(state == 1, 5.8, 0) - (a + b) / sqrt(2)", "methods": [method]}
    return solve(
        {"kind": "custom", "variables": {"state": state, "a": U, "b": U}, "reliability": question | keys}
    )


@pytest.mark.parametrize("chance", [1e-4, 1e-6])
def test_a_rare_state_between_two_common_ones_is_found(chance):
    result = gate_in_the_middle(chance, "auto")
    found = result.results["reliability"]["auto"]
    assert found["pf"] == approx(Q(4.8) + chance * Q(-1), rel=0.15)
    assert found["calls"] < 30_000
    assert not result.doubts


@pytest.mark.parametrize("method", ["active", "subset", "fosm"])
def test_a_method_that_misses_that_state_says_so(method):
    result = gate_in_the_middle(1e-4, method, target_cov=0.2)
    is_right = result.results["reliability"][method]["pf"] == approx(1e-4 * Q(-1), rel=0.5)
    assert doubted(result) == ([] if is_right else ["missed_region"])


def test_fosm_doubts_where_a_gate_sticks():
    question = {"limit_state": "where(other > 3.5, -1, 4.5 - a)", "methods": ["fosm"]}
    result = solve({"kind": "custom", "variables": {"a": U, "other": U}, "reliability": question})
    assert doubted(result) == ["missed_region"]


def test_form_has_no_doubt_of_a_mild_bend_where_failure_is_common():
    variables = {
        "flow": {"dist": "lognormal", "mean": 1500, "sd": 500},
        "roughness": {"dist": "uniform", "min": 20, "max": 40},
        "crest": {"dist": "normal", "mean": 5, "sd": 0.3},
    }
    question = {"limit_state": "crest - 2 - (flow / roughness / 10)**0.6", "methods": ["form"]}
    result = solve({"kind": "custom", "seed": 1, "variables": variables, "reliability": question})
    assert result.results["reliability"]["form"]["pf"] == approx(0.2766, rel=0.02)  # A million samples.
    assert not result.doubts


def test_a_best_estimate_from_a_few_draws_does_not_exclude_the_truth():
    variables = {f"x{index}": U for index in range(25)}
    methods = ["auto", "importance", "directional"]
    question = {"limit_state": f"25 - {' - '.join(variables)}", "max_calls": 700, "methods": methods}
    found = solve({"kind": "custom", "seed": 1, "variables": variables, "reliability": question}).results
    for method in methods:
        lower, upper = found["reliability"][method]["best_estimate"]["interval"]
        assert lower < Q(5) < upper


def test_a_bounded_catastrophe_may_make_the_mean_without_a_doubt():
    formula = "max(level_m - 3.5, 0) + where(other > 5.2, 1e7, 0)"
    result = solve(loss(formula, exceedance={"mean": True, "return_periods": [10]}))
    exact = LEVEL.expect(lambda level: level - 3.5, lb=3.5) + 1e7 * Q(5.2)
    assert result.results["exceedance"]["auto"]["mean"] == approx(exact, rel=0.15)
    assert not result.doubts


def test_a_loose_target_spares_the_curve_of_a_loss_its_own_exploration():
    study = loss("20 * max(level_m - 5.3, 0)", exceedance={"mean": True, "return_periods": [1e5]})
    tight, loose = (results(study, exceedance__target_cov=cov)["exceedance"]["auto"] for cov in (0.05, 0.2))
    assert loose["calls"] < 0.7 * tight["calls"]
    assert loose["return_levels"][0]["level"] == approx(20 * (LEVEL.isf(1e-5) - 5.3), abs=2)


@pytest.mark.parametrize(("rate", "is_within"), [(1e-4, False), (2e-6, True)])
def test_events_that_are_rarer_than_the_limit_and_the_usual_periods(rate, is_within):
    asked = {"rate_per_year": rate, "limit": [[1, 1e-3], [100, 1e-5]]}
    found = results(loss("30 + other", exceedance=asked))["exceedance"]["auto"]
    assert found["within_limit"] is is_within
    first = found["return_levels"][0]
    assert first["level"] == approx(30 + stats.norm.isf(1 / first["return_period"] / rate), abs=0.2)


def test_the_report_names_the_chosen_method_and_only_what_moves_the_output():
    result = solve(loss("2 * level_m", exceedance={"return_periods": [1000]}))
    sentence, _, event, *_ = result.summary
    assert "(importance sampling, 95% interval" in sentence.text
    assert [row[0] for row in event.rows] == ["level (m)"]
    assert not result.figures
