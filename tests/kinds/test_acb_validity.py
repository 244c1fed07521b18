"""An appraisal is right, or says that it may not be."""

import copy

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from tests.examples import STUDIES
from tests.helpers import doubted, results, solve, warned, write, write_table

SEEDS = st.integers(0, 2**32)
MONEY = {"kind": "acb", "horizon_years": 50, "discount_rate": 0.035}
CURVES = "type,depth_m,damage\nhouse,0,0\nhouse,2,1\ncellar,-2,0\ncellar,0,0.2\ncellar,2,1\n"


def floods(*rows):
    return [dict(zip(("return_period", "damage", "river_level_m"), row, strict=False)) for row in rows]


LISTED = floods((10, 100), (100, 1000), (1000, 4000))


def damage_of(reference):
    return results({"kind": "acb", "reference": reference})["nominal"]["annual_damage_reference"]


def town(reference=None, curves=CURVES, **columns):
    size = len(next(iter(columns.values())))
    columns = {"type": ["house"] * size, "size": [100] * size, "floor_level_m": [10] * size} | columns
    return {
        "kind": "acb",
        "assets": {"file": write_table("assets.csv", **columns)},
        "curves": {"file": write("curves.csv", curves)},
        "reference": reference or {"floods": [{"weight": 1, "level_column": "level"}]},
    }


def nominal(study, name="annual_damage_reference", **changes):
    return results(study, **changes)["nominal"][name]


def random_levee(rng):
    count = int(rng.integers(2, 6))
    periods, damages = 3 * np.cumprod(rng.uniform(1.5, 8, count)), np.cumsum(rng.uniform(0, 900, count))
    levels = 10 + np.cumsum(rng.uniform(0, 1, count) * (rng.random(count) < 0.9))
    listed = floods(*np.column_stack([periods, damages, levels]).tolist())
    for flood in listed if rng.random() < 0.5 else ():
        flood["if_levee_holds"] = {"damage": 0.1 * flood["damage"]}
    points = int(rng.integers(0, 4))
    fragility = np.column_stack(
        [np.sort(rng.uniform(-2, 0, points)) + 0.3 * (np.arange(points) == 2), np.sort(rng.random(points))]
    )
    return {
        "floods": listed,
        "levee": {"crest_level_m": rng.uniform(9.5, levels[-1] + 1), "fragility": fragility.tolist()},
        "tail": ["hold", "none", "linear", 1.5][rng.integers(4)],
        **({"first_damage_return_period": 2} if rng.random() < 0.5 else {}),
    }


def by_quadrature(zone):
    rows, first = zone["floods"], zone.get("first_damage_return_period")
    chances, levels = (np.array([row[key] for row in rows]) for key in ("return_period", "river_level_m"))
    chances = 1 / chances
    edges = np.geomspace(1 / first if first else chances[0], 1e-12, 200_001)
    p = np.sqrt(edges[1:] * edges[:-1])

    def damage(values):
        slope = (values[-1] - values[-2]) / (chances[-2] - chances[-1])
        end = {"linear": values[-1] + slope * chances[-1], 1.5: 1.5 * values[-1]}.get(
            zone["tail"], values[-1]
        )
        line = np.interp(-p, -np.array([1 / (first or 1), *chances, 0]), [0, *values, end])
        return line * (zone["tail"] != "none" or p > chances[-1])

    logs = -np.log(chances)
    piece = np.clip(np.searchsorted(logs, -np.log(p)) - 1, 0, len(logs) - 2)
    height = levels[piece] + (np.diff(levels) / np.diff(logs))[piece] * (-np.log(p) - logs[piece])
    height -= zone["levee"]["crest_level_m"]
    fails = np.where(
        height > 0, 1, np.interp(height, *np.transpose(zone["levee"]["fragility"] or [[0, 0]]), left=0)
    )
    failed, held = (
        damage([row["damage"] for row in rows]),
        damage([row.get("if_levee_holds", {"damage": 0})["damage"] for row in rows]),
    )
    return (fails * failed + (1 - fails) * held) @ -np.diff(edges)


@settings(max_examples=20)
@given(SEEDS)
def test_a_levee_is_integrated_between_the_floods(seed):
    zone = random_levee(np.random.default_rng(seed))
    assert damage_of(zone) == approx(by_quadrature(zone), rel=5e-4, abs=1e-7)


@pytest.mark.parametrize("crest", [11.001, 11.5, 12, 13.7])
def test_a_crest_is_passed_as_often_as_the_river_says(crest):
    rising = floods((10, 1000, 11), (100, 1000, 12), (1000, 1000, 13))
    assert damage_of({"levee": {"crest_level_m": crest}, "floods": rising}) == approx(
        1000 * 10 ** (10 - crest)
    )


def test_floods_by_weight_or_with_their_own_chance_keep_their_rule():
    levee = {"crest_level_m": 11.5}
    weighed = [{"weight": 0.1, "damage": 5, "river_level_m": level} for level in (11.4, 11.6)]
    assert damage_of({"levee": levee, "floods": weighed}) == approx(0.5)
    mixed = [
        *floods((10, 0, 11), (1000, 0, 13)),
        {"return_period": 100, "damage": 0, "failure_probability": 0.5},
    ]
    mixed[2] |= {"if_levee_holds": {"damage": 100}}
    assert damage_of({"levee": levee, "floods": mixed}) == approx(50 * (0.1 - 0.001) / 2)


def test_the_low_levee_of_the_town_pays():
    found = solve(STUDIES / "town.yaml", uncertainty=None, sensitivity=None, value_of_information=False)
    assert found.results["nominal"]["low_levee_annual_damage_project"] == approx(43.79, rel=1e-3)
    assert found.results["decision"]["best_option"] == "low_levee" and not found.doubts
    assets, floods = found.tables["assets"], found.tables["floods"].columns
    assert assets.geometry and assets.columns["reference_100_years_depth_m"][0] == approx(
        11.91 - 10.54, abs=0.1
    )
    assert sum(assets.columns["reference_100_years_damage"]) == approx(floods["damage"][2])
    assert sum(assets.columns["annual_damage_low_levee"]) == approx(sum(floods["annual_damage"][5:10]))


def with_extra_flood(zone, rng):
    """On the lines between two of its floods."""
    place = int(rng.integers(len(zone["floods"]) - 1))
    low, high = zone["floods"][place : place + 2]
    period = low["return_period"] * (ratio := high["return_period"] / low["return_period"]) ** (
        log_share := rng.uniform(0.1, 0.9)
    )
    share = (1 - low["return_period"] / period) / (1 - 1 / ratio)
    extra = {"return_period": period, "damage": low["damage"] + share * (high["damage"] - low["damage"])}
    if "river_level_m" in low:
        extra["river_level_m"] = low["river_level_m"] + log_share * (
            high["river_level_m"] - low["river_level_m"]
        )
    if "if_levee_holds" in low:
        extra["if_levee_holds"] = {"damage": 0.1 * extra["damage"]}
    return zone | {"floods": [*zone["floods"], extra]}


def in_other_terms(zone, datum, price, rng):
    zone = copy.deepcopy(zone)
    for flood in zone["floods"]:
        for branch in (flood, flood.get("if_levee_holds", {"damage": 0})):
            branch["damage"] *= price
        if "levee" in zone:
            flood["river_level_m"] += datum
    if "levee" in zone:
        zone["levee"]["crest_level_m"] += datum
    rng.shuffle(zone["floods"])
    return zone


def unprotected(zone):
    return {key: value for key, value in zone.items() if key != "levee"} | {
        "floods": [{key: flood[key] for key in ("return_period", "damage")} for flood in zone["floods"]]
    }


@settings(max_examples=20)
@given(SEEDS)
def test_extra_floods_a_datum_a_currency_and_an_order_change_nothing(seed):
    rng = np.random.default_rng(seed)
    project, cost = random_levee(rng), rng.uniform(10, 3000)
    reference = unprotected(project)
    plain = solve(MONEY, reference=reference, project=project | {"investment": cost})
    other = solve(
        MONEY,
        reference=in_other_terms(with_extra_flood(reference, rng), 0, 1e6, rng),
        project=in_other_terms(with_extra_flood(project, rng), 1234.5, 1e6, rng) | {"investment": 1e6 * cost},
    )
    assert other.results["nominal"]["npv"] == approx(1e6 * plain.results["nominal"]["npv"], rel=1e-7)
    assert not plain.doubts and not other.doubts


@given(SEEDS)
def test_a_project_that_changes_nothing_avoids_nothing_or_is_doubted(seed):
    rng = np.random.default_rng(seed)
    reference = unprotected(random_levee(rng))
    sloppy = {key: value for key, value in reference.items() if key == "floods" or rng.random() < 0.6}
    kept = [flood for flood in sloppy["floods"] if rng.random() < 0.75]
    sides = [reference, sloppy | {"floods": kept if len(kept) > 1 else sloppy["floods"]}]
    rng.shuffle(sides)
    result = solve(MONEY, reference=sides[0], project=sides[1])
    assert bool(result.doubts) == (abs(result.results["nominal"]["avoided_damage"]) > 1e-9)


@settings(max_examples=10)
@given(SEEDS)
def test_the_order_and_the_datum_of_the_assets_change_nothing(seed):
    rng = np.random.default_rng(seed)
    floors, order = rng.uniform(9, 12, 30).round(2), rng.permutation(30)
    columns = {"type": rng.choice(["house", "cellar"], 30), "floor_height_m": rng.choice([0, 0.3], 30)}
    levels = {"floor_level_m": floors, "level": floors + rng.choice([-1, -0.3, 0, 0.7, 3], 30)}
    moved = {name: (own[order] + 1234.56).round(2) for name, own in levels.items()}
    expected = nominal(town(**columns, **levels))
    assert nominal(town(**{name: own[order] for name, own in columns.items()}, **moved)) == approx(expected)


@pytest.mark.parametrize(
    ("project", "code", "words"),
    [
        ({"investment": 9, "investment_years": [0, 1, 2, 3]}, "early_benefits", "first_benefit_year: 4"),
        ({"investment": [{"year": 0, "amount": 1}, {"year": 6, "amount": 9}]}, "early_benefits", "year 6"),
        ({"other_benefits": [{"year": 50, "amount": 1}], "start_year": 2}, "past_horizon", "year 52"),
        (
            {"investment": [{"year": 0, "amount": 1}], "investment_years": [0, 1]},
            "unused_input",
            "investment_years",
        ),
        ({"first_damage_return_period": None}, "rules_differ", "makes 20 a year of avoided"),
        ({"tail": "none"}, "rules_differ", "makes 4 a year of avoided"),
        (
            {"tail": {"dist": "discrete", "values": ["hold", 2], "probabilities": [0.6, 0.4]}},
            "rules_differ",
            "hides 2",
        ),
        ({"floods": LISTED[1:]}, "floods_differ", "start at different floods"),
        ({"floods": floods((10, 0), (100, 0))}, "floods_differ", "1,000 years"),
        (
            {"floods": floods((10, 0, 9), (100, 5, 8), (1000, 5, 9)), "levee": {"crest_level_m": 1}},
            "falling_damage",
            "river",
        ),
        (
            {"floods": floods((10, 0, 7), (100, 5, 8), (1000, 5, 9)), "levee": {"crest_level_m": 108}},
            "unusual_value",
            "datum",
        ),
        (
            {
                "floods": floods((10, 0, 7), (100, 5, 8), (1000, 5, 9)),
                "levee": {"crest_level_m": 8, "fragility": [[7, 0], [8, 1]]},
            },
            "unused_input",
            "fragility",
        ),
        (
            {
                "floods": [flood | {"failure_probability": 1} for flood in LISTED],
                "levee": {"crest_level_m": 8},
            },
            "unused_input",
            "levee",
        ),
    ],
)
def test_a_project_that_is_written_amiss_is_doubted(project, code, words):
    same = {"floods": LISTED, "first_damage_return_period": 2}
    result = solve(MONEY, reference=same, project=same | project)
    assert doubted(result) == [code] and words in result.doubts[0].text


@pytest.mark.parametrize(
    "project",
    [
        {"investment": 9, "investment_years": [0, 1, 2, 3], "first_benefit_year": 4},
        {"investment": [{"year": 0, "amount": 9}, {"year": 25, "amount": 9}]},
        {"floods": LISTED[1:], "first_damage_return_period": 50},
        {"floods": floods((50, 0), (51, 700), (100, 1000), (1000, 4000)), "first_damage_return_period": None},
        {"floods": floods((25, 100), (250, 1000), (2500, 4000)), "first_damage_return_period": 5},
        {"floods": [], "first_damage_return_period": None},
    ],
)
def test_a_sound_project_raises_no_doubt(project):
    same = {"floods": LISTED, "first_damage_return_period": 2}
    assert not solve(MONEY, reference=same, project=same | project).doubts


def test_further_slips_are_doubted():
    two = {"zones": {"left": {"floods": LISTED}, "right": {"floods": LISTED}}}
    assert doubted(solve(MONEY, reference=two, project={"zones": {"left": {"floods": LISTED}}})) == [
        "floods_differ"
    ]
    for slip in ({"discount_rate": 1}, {"damage_growth": 0.5}, {"damage_growth": [[0, 0], [50, 0.2]]}):
        assert doubted(solve(MONEY | slip, reference=two, project=two)) == ["unusual_value"]
    copied = {"floods": [{"weight": 0.1, "damage": {"dist": "uniform", "min": 1, "max": 2}}]}
    assert doubted(solve(MONEY, reference=copied, project=copied)) == ["drawn_twice"]
    levee = {"levee": {"crest_level_m": 12}}
    assert doubted(solve(MONEY, reference=two, project=two | levee)) == ["unused_input"]
    assert doubted(solve(MONEY, reference=levee | {"floods": floods((10, 5, 11))})) == ["unknown_overtopping"]
    curves = {
        "flow": {"dist": "exponential", "rate": 0.01},
        "stage": [[0, 0], [900, 9]],
        "damage": [[2, 0], [9, 7]],
    }
    assert doubted(solve(MONEY, reference=levee | {"frequency": curves})) == ["unknown_overtopping"]
    assert not solve(MONEY, reference={"frequency": curves}).doubts
    steep = curves | {"damage": [[8, 0], [8.0001, 7]]}
    coarse = solve(MONEY, reference={"frequency": steep})
    assert coarse.doubts or coarse.results["nominal"]["annual_damage_reference"] == approx(
        7 * np.exp(-8), rel=0.01
    )


def test_water_below_the_ground_is_dry_in_each_sample():
    cellar = {"type": ["cellar"], "floor_height_m": [0.5]}
    assert [nominal(town(**cellar, level=[level])) for level in (9, 9.5, 9.6)] == approx([0, 0, 16])
    assert nominal(town(type=["cellar"], level=[9])) == approx(10)
    errs = {"assets__water_level_error": {"sd_m": 0.01, "range_m": 0}, "uncertainty": {"samples": 4000}}
    spread = results(town(**cellar, level=[9.5]), **errs)["uncertainty"]["outputs"]["annual_damage_reference"]
    assert spread["mean"] == approx(7.5, abs=0.5)


def test_a_zero_that_does_damage_is_doubted():
    by_depth = {"floods": [{"weight": 1, "depth_column": "depth"}]}
    assert doubted(solve(town(by_depth, type=["cellar", "house"], depth=[0, 1]))) == ["zero_or_dry"]
    assert not solve(town(by_depth, depth=[0, 1])).doubts
    shift = {"dist": "normal", "mean": 0, "sd": 0.1}
    assert doubted(solve(town(by_depth, depth=[0, 1]), curves__shift_m=shift)) == ["zero_or_dry"]
    assert doubted(solve(town(floor_level_m=[-2, -2], level=[0, -1]))) == ["zero_or_dry"]


def test_a_column_assigns_assets_to_zones():
    zones = {
        "zones": {
            name: {"floods": [{"weight": weight, "level_column": "level"}]}
            for name, weight in (("north", 1), ("south_bank", 0.1))
        }
    }
    assert doubted(solve(town(zones, level=[11, 11]))) == ["counted_twice"]
    assigned = solve(town(zones, level=[11, 11], zone=["North", "South bank"]))
    assert (
        assigned.tables["assets"].columns["annual_damage_reference"] == approx([50, 5])
        and not assigned.doubts
    )
    assert "nrth" in warned(solve(town(zones, level=[11] * 3, zone=["north", "south_bank", "nrth"])))
    assert doubted(solve(town(zones, level=[11, 11], zone=["AE", "VE"]))) == ["counted_twice"]


def test_slips_in_the_assets_are_doubted():
    field = {"sd_m": 0.2, "range_m": 300}
    assert doubted(solve(town(level=[11, 11], x=[4.3, 4.31], y=[52, 52]), assets__terrain_error=field)) == [
        "degrees"
    ]
    local = town(level=[11, 11], x=[4, 30], y=[52, 52])
    assert not solve(local, assets__terrain_error=field).doubts
    far = field | {"survey": {"file": write_table("survey.csv", x=[5e5], y=[5e6])}}
    assert doubted(solve(local, assets__terrain_error=far)) == ["unused_input"]
    assert doubted(solve(local, assets__size_factor={"dist": "normal", "mean": 100, "sd": 10})) == [
        "unusual_value"
    ]
    assert doubted(solve(local, reference={"floods": LISTED})) == ["unused_input"]
    assert doubted(solve(town(level=[111]))) == ["unusual_value"]
    assert doubted(solve(town(level=[3]))) == ["no_damage"]
    assert doubted(solve(town(level=[11], curves=CURVES.replace("house,2", "house,200")))) == [
        "unusual_value"
    ]


def test_a_type_is_one_curve_in_any_spelling():
    study = town(type=["HOUSE"], level=[13], curves="type,depth_m,damage\nhouse,0,0\nhouse,1,1\nHouse,3,2\n")
    assert nominal(study, curves__scale={"hOuse": 2}) == approx(400)
