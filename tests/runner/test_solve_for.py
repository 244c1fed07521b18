import math

import pytest
from pytest import approx
from scipy import integrate, optimize, stats

from relia_cli.study import context
from tests.examples import example
from tests.helpers import CLAIR, doubted, refusal, solve, warned, write_table


def of(formula, **aim):
    aim = aim or {"maximise": "nominal.y"}
    return {
        "kind": "custom",
        "variables": {"x": 1},
        "steps": [{"formulas": {"y": formula}}],
        "solve_for": {"key": "variables.x", "between": [0, 10], **aim},
    }


def root_of(formula, target=0, **more):
    return of(formula, such_that="nominal.y", equals=target, **more)


def test_van_dantzigs_height_in_at_most_thirty_trials():
    result = solve(example("dike-height"))
    annuity = (1 - 1.04**-100) / 0.04
    found = result.results["solve_for"]
    assert found["value"] == approx(math.log(10000 * 0.0038 * 2.6 * annuity / 42) / 2.6, abs=1e-3)
    assert len(found["trials"]) <= 30 and not result.doubts
    assert result.study["variables"]["raise_m"] == found["value"]


def test_a_crest_for_a_target_probability_against_quadrature():
    log_sd = math.sqrt(math.log(1.25))
    settlement = stats.lognorm(log_sd, scale=0.2 * math.exp(-(log_sd**2) / 2))

    def pf(crest):
        return integrate.quad(lambda s: settlement.pdf(s) * stats.gumbel_r.sf(crest - s, 3, 0.3), 0, 6)[0]

    exact = optimize.brentq(lambda crest: math.log(pf(crest) / 1e-4), 5, 7, xtol=1e-3)
    lower, upper = solve(example("crest-for-target")).results["solve_for"]["interval"]
    assert lower - 0.01 < exact < upper + 0.01 and upper - lower < 0.1


@pytest.mark.parametrize(
    ("study", "value", "doubts"),
    [
        (of("-(x - 3.21)**2"), 3.21, []),
        (of("-abs(x - 3.21)"), 3.21, []),
        (of("-(x - 0.2)**2"), 0.2, []),
        (of("(x - 6.6)**4", minimise="nominal.y"), 6.6, []),
        (of("-(x - 3.6)**2", maximise="nominal.y", whole=True), 4, []),
        (of("-(x - 3.4)**2", maximise="nominal.y", whole=True, between=[0, 1000]), 3, []),
        (of("x"), 10, ["optimum_on_bound"]),
        (of("sin(x) + x / 100"), 7.864, ["second_solution"]),
        (of("sqrt(x - 2) - x / 4"), 6, ["null_trials"]),
        (root_of("exp(x)", 20), math.log(20), []),
        (root_of("exp(-3 * x)", 1e-7), math.log(1e7) / 3, []),
        (root_of("x - 5"), 5, []),
        (root_of("x - 5.3", whole=True), 5, []),
        (root_of("(x - 2.2) * (x - 7.7)"), 2.2, ["second_solution"]),
        (root_of("where(x > 4.4, 1, -1)"), 4.4, ["target_jumped"]),
        (of("-(floor(x + 0.5) - 21.4)**2", maximise="nominal.y", between=[0, 30]), 21, []),
        (of("-(x - 4.5)**2", maximise="nominal.y", between=[0, 12]), 4.5, []),
        (of("-floor(x + 0.5)"), 0, ["optimum_on_bound"]),
        (of("min(x, 4.3)"), 4.3, ["second_solution"]),
        (root_of("max(0, 4.3 - x)"), 4.3, ["second_solution"]),
        (root_of("max(0, 9.5 - x)"), 9.5, []),
        (root_of("max(0, 0.9 - x / 5)", 0.03), 4.35, []),
        (root_of("sqrt(x - 2)", 0.3), 2.09, []),
        (root_of("(x - 4.3) * (x - 4.8)"), 4.3, ["second_solution"]),
    ],
)
def test_the_value_and_its_doubts(study, value, doubts):
    result = solve(study)
    assert (result.results["solve_for"]["value"], doubted(result)) == (approx(value, abs=0.02), doubts)


def test_a_small_value_in_a_wide_range_is_found_as_finely_as_a_large_one():
    lowest = solve(of("1 / x + 1000 * x", minimise="nominal.y", between=[0.001, 1000]))
    root = solve(root_of("log(x)", -13, between=[1e-8, 1]))
    assert lowest.results["solve_for"]["value"] == approx(1000**-0.5, rel=1e-3) and not lowest.doubts
    assert root.results["solve_for"]["value"] == approx(math.exp(-13), rel=1e-3) and not root.doubts


def test_a_whole_number_that_misses_the_target_names_its_neighbour():
    assert "At 4 it is 1e-4" in solve(root_of("10**-x", 5e-4, whole=True)).summary[0].text


@pytest.mark.parametrize(
    ("study", "message"),
    [
        (root_of("x + 1"), "1 at 0 and 11 at 10"),
        (root_of("(x - 4)**2 + 1"), "nearest with 1 at 4"),
        (of("(x + 0.1) - x"), "does not change"),
        (of("3 + 0 * x"), "does not change"),
        (root_of("(x - 5.2) / sqrt(abs(x - 5.2) - 0.1)"), "is null"),
    ],
)
def test_a_search_that_fails_says_why_and_keeps_its_trials(study, message):
    result = solve(study)
    assert result.exit_code == 3 and message in " ".join(result.failures)
    assert result.results["solve_for"]["value"] is None and result.tables["solve_for"].size >= 13


def test_nulls_beside_a_root_are_a_note():
    result = solve(root_of("sqrt(x - 2)", 2))
    assert result.results["solve_for"]["value"] == approx(6, abs=1e-3) and "is null" in warned(result)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"solve_for__key": "title"}, "not a number"),
        ({"solve_for__key": "steps"}, "not a number"),
        ({"solve_for__key": "variables.z"}, "no such variable"),
        ({"solve_for__key": "varibles.x"}, "Did you mean variables"),
        ({"solve_for__maximise": "nominal.yy"}, "Did you mean y"),
    ],
)
def test_a_wrong_key_or_path_is_refused(change, message):
    assert message in refusal(of("x"), **change)


def test_checks_hold_at_the_value_found_and_the_data_is_read_once(monkeypatch):
    read, reads = context.read_bytes, []
    monkeypatch.setattr(context, "read_bytes", lambda path, *more: reads.append(path) or read(path, *more))
    flood = write_table("flood.csv", time_h=[0, 1, 2], discharge_m3s=[0, 1, 0])
    aim = {"key": "breach.width_ratio", "between": [1, 8], "such_that": "nominal.peak_m3s", "equals": 20}
    study = CLAIR | {"solve_for": aim, "checks": "19.99 < nominal.peak_m3s < 20.01"}
    result = solve(study, reservoir__inflow_m3s={"file": flood})
    assert [check.passed for check in result.checks] == [True] and len(reads) == 1
