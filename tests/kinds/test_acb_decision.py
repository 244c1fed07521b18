"""Years, measures, and what a funder asks beyond "does it pay?"."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from relia_cli.hydrology.damage.assets import Curves, Exposure, Variation
from relia_cli.hydrology.damage.cash_flow import internal_rates
from relia_cli.hydrology.damage.kernels import flood_damage
from relia_cli.probability.information import partial_information
from tests.examples import example
from tests.helpers import doubted, refusal, results, solve, warned, write, write_table

ONE_A_YEAR = {
    "kind": "acb",
    "horizon_years": 10,
    "discount_rate": 0,
    "reference": {"floods": [{"weight": 0.1, "damage": 10}]},
    "project": {"floods": []},
}
GUIDE = example("guide", ["sensitivity", "uncertainty", "value_of_information"])


def normal(mean, sd):
    return {"dist": "normal", "mean": mean, "sd": sd}


def said(result):
    return " ".join(getattr(item, "text", "") for item in result.summary)


def street(**project):
    columns = {"id": "abc", "type": ["house"] * 3, "size": [100] * 3, "floor_level_m": [10, 11, 12]}
    floods = [{"weight": 0.1, "level_m": 11.5}]
    return ONE_A_YEAR | {
        "assets": {
            "file": write_table("street.csv", **columns, people=[2, 3, 4], x=[0, 100, 200], y=[0] * 3)
        },
        "curves": {"file": write("curves.csv", "type,depth_m,damage\nhouse,0,0\nhouse,4,4\n")},
        "reference": {"floods": floods},
        "project": {"floods": floods} | project,
    }


@pytest.mark.parametrize(
    ("changes", "npv"),
    [
        ({"damage_growth": 0.1}, sum(1.1**year for year in range(1, 11))),
        ({"damage_growth": [[2, 1], [6, 3]]}, 2 + 1.5 + 2 + 2.5 + 5 * 3),
        (
            {"damage_growth": 0.1, "project__other_benefits": 1, "project__start_year": 8.4},
            2 + 1.1**9 + 1.1**10,
        ),
        ({"project__first_benefit_year": 4}, 7),
        (
            {
                "project__maintenance": [{"year": 5, "amount": 2}],
                "project__other_benefits": [{"year": 10, "amount": 7}],
            },
            15,
        ),
        ({"discount_rate": 0.25, "project__start_year": 9, "project__investment": 2}, 0.8**10 - 2 * 0.8**9),
    ],
)
def test_the_years(changes, npv):
    result = solve(ONE_A_YEAR, **changes)
    assert (result.results["nominal"]["npv"], result.results["nominal"]["avoided_damage"]) == approx((npv, 1))
    assert sum(result.tables["discounted_items"].columns["present_value"]) == approx(npv)
    assert result.tables["cash_flows"].columns["cumulative_npv"][-1] == approx(npv)


def test_an_uncertain_start_delays_each_sample_by_its_own_years():
    start = {"dist": "uniform", "min": 0, "max": 6}
    changes = {"project__start_year": start, "project__investment": 2, "discount_rate": 0.1}
    drawn = (
        solve(ONE_A_YEAR, **changes, uncertainty={"samples": 50, "keep_samples": True})
        .tables["samples"]
        .columns
    )
    factors = 1.1 ** -np.rint(drawn["project_start_year"])
    assert drawn["npv"] == approx((factors - 1.1**-10) / 0.1 - 2 * factors)


def test_measures_change_the_assets_and_people_follow_the_floors():
    raised = solve(street(assets={"columns": {"floor_level_m": "floor_level_m + 1"}}))
    outputs = (
        "annual_damage_reference",
        "annual_damage_project",
        "people_flooded_reference",
        "people_flooded_project",
    )
    assert [raised.results["nominal"][name] for name in outputs] == approx(
        [20, 5, 0.5, 0.2]
    ) and not raised.doubts
    proofed = results(street(curves={"shift_m": -1}))["nominal"]
    assert [proofed[name] for name in outputs] == approx([20, 5, 0.5, 0.5])
    assert results(street() | {"project": {"curves": {"shift_m": -1}}})["nominal"] == proofed
    assert doubted(solve(street(curves={"scale": 1}))) == ["unused_input"]


def test_a_buy_out_shares_the_draws_of_the_assets_that_stay():
    left = {"id": "db", "type": ["house"] * 2, "size": [100] * 2, "floor_level_m": [20, 11], "people": [2, 3]}
    study = street(assets={"file": write_table("left.csv", **left, x=[900, 100], y=[0, 0])})
    errors = {"assets__size_factor": {"dist": "uniform", "min": 0.5, "max": 1.5}}
    result = solve(study, **errors, uncertainty={"samples": 4000})
    assert result.results["uncertainty"]["outputs"]["avoided_damage"]["sd"] == approx(15 / 12**0.5, rel=0.03)
    assert list(result.tables["assets"].columns["outcome_project"]) == [
        "gains",
        "unchanged",
        "unchanged",
        "unchanged",
    ]
    unnamed = write_table("left.csv", **{name: cells for name, cells in left.items() if name != "id"})
    assert "cannot be matched" in refusal(street(assets={"file": unnamed}))


def test_a_project_that_drops_an_uncertain_scale_is_doubted():
    assert doubted(solve(street(curves={"scale": 0.5}), curves__scale=normal(1, 0.1))) == ["rules_differ"]
    shared = solve(street(curves={"scale": "0.5 * s"}), curves__scale="s", variables={"s": normal(1, 0.1)})
    assert not shared.doubts


def test_a_chain_of_years_that_are_mostly_dry_raises_no_doubt():
    step = {key: value for key, value in street().items() if key != "kind"}
    step["reference"] = {"floods": [{"weight": 1, "level_m": "level"}]}
    step["project"] = {"investment": 3, "floods": [{"weight": 1, "level_m": "0 * level"}]}
    chain = {"kind": "custom", "variables": {"u": {"dist": "uniform", "min": 0, "max": 1}}}
    chain["steps"] = [{"formulas": {"level": "where(u > 0.95, 11, 0)"}}, {"acb": step}]
    result = solve(chain, uncertainty={"design": "latin_hypercube"})
    assert result.results["uncertainty"]["outputs"]["npv"]["mean"] == approx(10 * 0.05 * 100 - 3)
    assert not result.doubts and result.limits


def test_assets_that_move_alike_sum_as_they_do_one_by_one():
    rng = np.random.default_rng(0)
    points = [(np.array([-1.0, 0, 2]), np.array([0.1, 0.3, 1])), (np.array([0.0, 3]), np.array([0.0, 2]))]
    depths, types = rng.uniform(-3, 4, 3000).round(1), rng.integers(2, size=3000, dtype=np.int32)
    sizes, caps, grounds = (
        rng.uniform(1, 2, 3000),
        rng.choice([1.0, np.inf], 3000),
        rng.choice([-0.55, -np.inf], 3000),
    )
    scales, shifts, rises = rng.uniform(0.5, 2, (5, 2)), rng.normal(size=(5, 2)), rng.normal(size=5)
    water = depths + rises[:, None]
    unit = np.choose(
        types, [np.interp(water + shifts[:, [kind]], *own, left=0) for kind, own in enumerate(points)]
    )
    expected = (np.minimum(caps, sizes * scales[:, types] * unit) * (water > grounds)).sum(axis=1)
    exposure = Exposure.of(depths, types, sizes, caps, grounds)
    for variation in (Variation(scales, shifts), Variation(scales, shifts, np.zeros((5, 3000)))):
        assert flood_damage(exposure, Curves.of(points), variation, rises_m=rises) == approx(expected)


def test_internal_rates():
    assert internal_rates(np.array([0, -100.0, 0, 121, 0])) == approx([0.1])
    assert internal_rates(np.array([-100.0, 1])) == approx([-0.99])
    assert internal_rates(np.array([-1.0] + [40] * 999)) == approx([40])
    twice = {
        "investment": 100,
        "other_benefits": [{"year": 1, "amount": 229}],
        "other_costs": [{"year": 2, "amount": 133}],
    }
    result = solve(ONE_A_YEAR, horizon_years=2, project={"floods": [], **twice})
    assert result.results["options"]["project"]["internal_rate"] is None and "10% and 20%" in warned(result)
    assert results(ONE_A_YEAR)["options"]["project"]["internal_rate"] is None


def test_switching_values_of_the_guide():
    annuity = sum(1.02**-year for year in range(51))
    rows = results(GUIDE)["options"]["project"]["switching_values"]
    needed = 60 + 1000 / annuity
    assert [(row["input"], row["value"], row["chance"]) for row in rows] == [
        ("DE", approx(10 * needed), approx((10 * needed - 800) / 400)),
        ("CE", approx(160 - needed), approx((needed - 90) / 20)),
        ("p", approx(needed / 1000), 0),
    ]


def test_a_switching_value_may_lie_at_a_jump_by_an_edge_or_nowhere():
    variables = {"weight": {"dist": "uniform", "min": 0.05, "max": 0.15}, "idle": normal(0, 1)}
    changes = {
        "reference": {"floods": [{"weight": "weight + 0 * idle", "damage": 10}]},
        "project__investment": 0.001,
    }
    rows = results(ONE_A_YEAR, variables=variables, **changes)["options"]["project"]["switching_values"]
    assert [(row["input"], row["value"]) for row in rows] == [("weight", approx(1e-5)), ("idle", None)]
    horizon = {"dist": "uniform", "min": 4, "max": 16}
    (row,) = results(ONE_A_YEAR, horizon_years=horizon, project__investment=6.8)["options"]["project"][
        "switching_values"
    ]
    assert (row["value"], row["chance"]) == approx((6.5, 2.5 / 12), abs=1e-4)


def test_the_summary_tells_where_another_option_takes_the_lead():
    wall = {"floods": [], "investment": 5}
    result = solve(ONE_A_YEAR, project__investment=normal(4, 1), alternatives={"wall": wall})
    assert "Wall would take the lead with project investment above 5 (a chance of 15.9%)" in said(result)
    # Doing nothing is then the first to beat the project.
    losing = solve(
        ONE_A_YEAR, project__investment=normal(9, 1), alternatives={"wall": wall | {"investment": 11}}
    )
    assert "take the lead" not in said(losing)


def test_the_summary_tells_where_the_nominal_inputs_favour_another_option():
    skewed, wall = {"dist": "lognormal", "mean": 6, "sd": 6}, {"floods": [], "investment": 5}
    result = solve(ONE_A_YEAR, project__investment=skewed, alternatives={"wall": wall}, uncertainty={})
    assert "best option is wall" in said(result) and "would favour the project" in said(result)


def test_a_payback_that_does_not_last_is_told_so():
    result = solve(ONE_A_YEAR, project__investment=2, project__other_costs=[{"year": 10, "amount": 20}])
    assert "pays back in year 2, only to fall into loss later" in said(result)


def test_the_mean_decides_and_doing_nothing_is_an_option():
    skewed = {"dist": "lognormal", "mean": 12, "sd": 12}
    result = solve(ONE_A_YEAR, project__investment=skewed, uncertainty={})
    assert result.results["decision"]["best_option"] is None and result.results["nominal"]["npv"] > 0
    assert said(result).startswith("Doing nothing is best") and "nominal NPV has the other sign" in said(
        result
    )
    assert results(ONE_A_YEAR, project__investment=skewed)["decision"] == {
        "best_option": "project",
        "basis": "nominal",
    }


def worth_of_normal(mean, sd):
    return sd * stats.norm.pdf(mean / sd) - mean * stats.norm.sf(mean / sd)


def test_the_value_of_information_in_closed_form():
    variables = {"a": normal(0, 3), "b": normal(0, 2), "c": normal(0, 2), "idle": normal(0, 1)}
    found = results(
        ONE_A_YEAR,
        variables=variables,
        project__other_costs="0.9 + (a + b + c + 0 * idle) / 10",
        sensitivity={"methods": "oat", "groups": {"pair": ["b", "c"]}},
        uncertainty={"samples": 40_000},
        value_of_information=True,
    )["value_of_information"]
    assert found["all"] == approx(worth_of_normal(1, 17**0.5), abs=0.04)
    assert found["inputs"] == approx(
        {"a": worth_of_normal(1, 3), "pair": worth_of_normal(1, 8**0.5), "idle": 0}, abs=0.04
    )
    assert "no input is uncertain" in refusal(ONE_A_YEAR, value_of_information=True)


def test_the_value_of_a_map_is_that_of_its_whole_draw():
    study = street(floods=[], investment=195)
    errors = {"assets__size_factor": normal(1, 0.1), "project__other_costs": normal(0, 2)}
    found = results(study, **errors, value_of_information=True)["value_of_information"]["inputs"]
    assert found["asset_sizes"] == approx(worth_of_normal(5, np.hypot(15, 5)), rel=0.1)


def test_the_regression_finds_a_curve_and_takes_no_noise_for_knowledge():
    rng = np.random.default_rng(1)
    x, noise = rng.normal(size=(2, 20_000))
    exact = np.mean(np.maximum(stats.norm.ppf(np.arange(0.5, 1e5) / 1e5) ** 2 - 1.5, 0))
    assert partial_information((x**2 - 1.5 + 2 * noise)[None], [x], 0.95).value == approx(exact, rel=0.08)
    few = [
        partial_information(rng.normal(size=(1, 200)) - 0.1, [rng.normal(size=200)], 0.95).value
        for _ in range(40)
    ]
    assert np.mean(few) < 0.01


@pytest.mark.parametrize(("mean", "effect"), [(0.1, 0.25), (0.5, 0.25), (1.2, 0.5)])
def test_few_samples_claim_no_certainty_that_an_input_is_worthless(mean, effect):
    draws = np.random.default_rng(2).normal(size=(60, 2, 128))
    intervals = [
        partial_information((effect * x + (1 - effect**2) ** 0.5 * noise - mean)[None], [x], 0.95).interval
        for x, noise in draws
    ]
    assert sum(low <= worth_of_normal(mean, effect) <= high for low, high in intervals) >= 54


LEVEE = {"crest_level_m": normal(11.8, 0.2), "fragility": [[-1, 0.1], [0, 0.5]]}
BEHIND = [
    {
        "return_period": period,
        "damage": damage,
        "river_level_m": level,
        "if_levee_holds": {"damage": damage / 10},
    }
    for period, damage, level in ((3, 10, 10.5), (10, 40, 11.2), (30, 90, 12))
]


@pytest.mark.parametrize(
    "zone",
    [
        {"floods": BEHIND, "levee": LEVEE, "tail": "linear", "first_damage_return_period": 2},
        {
            "floods": [{"return_period": 2, "damage": 5, "failure_probability": 0.1}, *BEHIND[1:]],
            "levee": LEVEE,
            "tail": "none",
        },
        {"floods": [{"weight": 0.2, "damage": 9, "failure_probability": 0.5}, {"weight": 0.1, "damage": 30}]},
        {
            "frequency": {
                "flow": {"dist": "exponential", "rate": 1},
                "stage": [[0, 10], [9, 19]],
                "damage": [[10, 0], [19, 90]],
            },
            "levee": LEVEE | {"crest_level_m": 12},
        },
    ],
)
def test_the_sequences_have_the_mean_of_the_appraisal(zone):
    study = ONE_A_YEAR | {
        "reference": zone,
        "damage_growth": 0.02,
        "discount_rate": 0.05,
        "flood_sequences": {"samples": 40_000},
    }
    option = results(
        study, project__start_year=1, uncertainty={"samples": 1000, "design": "latin_hypercube"}
    )["options"]["project"]
    assert option["realised"]["mean"] == approx(option["mean_npv"], abs=4 * option["realised"]["sd"] / 200)
    unchanged = {"variables": {"crest": normal(11.8, 0.2)}, "flood_sequences": {"samples": 100}}
    same = zone | ({"levee": LEVEE | {"crest_level_m": "crest"}} if "levee" in zone else {})
    assert (
        results(study, **unchanged, reference=same, project=same)["options"]["project"]["realised"]["sd"] == 0
    )


def test_the_sequences_pair_the_worst_floods():
    def weighed(*damages):
        return {"floods": [{"weight": 0.1, "damage": damage} for damage in damages]}

    found = results(
        ONE_A_YEAR,
        reference=weighed(5, 8),
        project=weighed(3) | {"investment": 7},
        flood_sequences={"samples": 40_000},
    )
    realised = found["options"]["project"]["realised"]
    assert realised["sd"] == approx(5 * stats.binom.std(10, 0.2), rel=0.02)
    assert realised["loss_probability"] == approx(stats.binom.cdf(1, 10, 0.2), abs=0.01)
