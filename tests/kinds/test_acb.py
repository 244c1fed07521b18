import numpy as np
import pytest
from pytest import approx
from scipy import stats
from scipy.special import ndtri

from relia_cli.hydrology.damage.assets import true_types
from relia_cli.hydrology.damage.error_field import ErrorField
from relia_cli.hydrology.damage.kernels import seeded_uniforms
from tests.examples import example
from tests.helpers import refusal, results, solve, warned, write

FLOODS = [
    {"return_period": 100, "damage": 100},
    {"return_period": 10, "damage": 0},
    {"return_period": 1000, "damage": 400},
]
PROJECT = {
    "kind": "acb",
    "horizon_years": 50,
    "discount_rate": 0.03,
    "reference": {"floods": [{"weight": 0.1, "damage": 10}]},
    "project": {"floods": []},
}
ASSETS = """id,type,size,floor_level_m,max_damage,x,y,water
a,house,10,5,,0.5,1.5,5.5
b,shop,2,5,150,1.5,1.5,9
c,house,10,5,,0.5,0.5,
d,house,10,7,,1.5,0.5,6
"""
CURVES = "type,depth_m,damage\nhouse,0,4\nhouse,1,10\nshop,0,0\nshop,2,100\n"


def annual_damage(**reference):
    return results({"kind": "acb", "reference": reference})["nominal"]["annual_damage_reference"]


def town(assets=ASSETS, curves=CURVES, **source):
    flood = {"weight": 0.1, **(source or {"level_column": "water"})}
    return {
        "kind": "acb",
        "assets": {"file": write("assets.csv", assets)},
        "curves": {"file": write("curves.csv", curves)},
        "reference": {"floods": [flood]},
    }


def test_the_example_of_the_guide():
    result = solve(example("guide"))
    found, said = result.results, " ".join(item.text for item in result.summary[:5])
    assert (found["nominal"]["npv"], found["sensitivity"]["oat"]["npv"]["CE"]["high"]) == approx(
        (296.94, -27.3), abs=0.02
    )
    assert found["options"]["project"]["loss_probability"] == approx(0.2625, abs=0.006)
    order = [said.index(words) for words in ("pays", "chance of a loss", "would turn", "is worth at most 6")]
    assert order == sorted(order)
    assert results(
        example("guide", ["uncertainty", "sensitivity", "value_of_information"]), first_benefit_year=1
    )["nominal"]["npv"] == approx(257, abs=0.1)


@pytest.mark.parametrize(
    ("rate", "npv"), [(0.03, 25.729764), (0, 50), ([{"until_year": 1, "rate": 1}, {"rate": 0}], 25)]
)
def test_a_benefit_of_one_a_year(rate, npv):
    assert results(PROJECT, discount_rate=rate)["nominal"]["npv"] == approx(npv)


def test_costs_ratio_and_payback():
    project = {
        "floods": [],
        "investment": 12,
        "investment_years": [0, 1, 2],
        "maintenance": 0.3,
        "other_costs": 0.2,
        "other_benefits": 0.5,
    }
    result = solve(PROJECT, discount_rate=0, project=project)
    assert [
        result.results["nominal"][name] for name in ("npv", "benefit_cost_ratio", "payback_years")
    ] == approx([38, 75 / 37, 12])
    assert result.tables["cash_flows"].columns["cumulative_npv"][-1] == approx(38)
    never = solve(PROJECT, project__investment=[{"year": 3, "amount": 99}])
    assert never.results["nominal"]["payback_years"] is None and "never pays back" in warned(never)


def test_alternatives_share_their_samples_and_the_horizon_may_be_uncertain():
    horizon = {"dist": "discrete", "values": [10, 50], "probabilities": [0.3, 0.7]}
    other = {"floods": [{"weight": 0.1, "damage": 5}], "investment": 5}
    found = results(
        PROJECT,
        horizon_years=horizon,
        discount_rate=0,
        project__investment=20,
        alternatives={"cheap": other},
        uncertainty={},
    )
    assert (
        found["options"]["cheap"]["best_probability"]
        == found["options"]["project"]["never_pays_back_probability"]
        == approx(0.3, abs=0.02)
    )


@pytest.mark.parametrize(
    ("tail", "rarer"), [("hold", 0.4), ("none", 0), ("linear", 0.4 + 0.001 * (300 / 9) / 2), (1.5, 0.5)]
)
def test_trapezoids_and_tail_rules(tail, rarer):
    assert annual_damage(floods=FLOODS, tail=tail) == approx(4.5 + 2.25 + rarer)


def test_first_damage_zones_and_branches():
    assert annual_damage(floods=FLOODS[:1], first_damage_return_period=10) == approx(0.09 * 50 + 1)
    branched = {"weight": 0.1, "damage": 100, "failure_probability": 0.2, "if_levee_holds": {"damage": 10}}
    assert annual_damage(zones={"left": {"floods": FLOODS}, "right": {"floods": [branched]}}) == approx(
        7.15 + 2.8
    )


def test_a_choice_between_tail_rules_is_one_input():
    tail = {"dist": "discrete", "values": ["none", "hold"], "probabilities": [0.25, 0.75]}
    found = results(
        {
            "kind": "acb",
            "reference": {"floods": FLOODS, "tail": tail},
            "uncertainty": {"design": "latin_hypercube"},
        }
    )
    assert (
        found["nominal"]["annual_damage_reference"],
        found["uncertainty"]["outputs"]["annual_damage_reference"]["mean"],
    ) == approx((7.15, 7.05))


FREQUENCY = {
    "flow": {"dist": "exponential", "rate": 0.01},
    "stage": [[0, 0], [5000, 50]],
    "damage": [[2, 0], [50, 48]],
}


def test_frequency_curves_and_a_levee_in_closed_form():
    assert annual_damage(frequency=FREQUENCY) == approx(np.exp(-2), rel=1e-3)
    assert annual_damage(frequency=FREQUENCY, levee={"crest_level_m": 4}) == approx(3 * np.exp(-4), rel=1e-3)


@pytest.mark.parametrize(
    "flow",
    [
        {"dist": "gumbel", "location": "q", "scale": "q / 3"},
        {"dist": "lognormal", "mean": "q", "sd": 50, "max": 900},
        {"dist": "log_pearson3", "log10_mean": "log10(q)", "log10_sd": 0.2, "skew": "q / 1000"},
    ],
)
def test_the_law_of_the_flow_may_have_uncertain_parameters(flow):
    study = {"kind": "acb", "reference": {"frequency": FREQUENCY | {"flow": flow}}}
    q = {"dist": "uniform", "min": 100, "max": 300}
    drawn = (
        solve(study, variables={"q": q}, uncertainty={"samples": 3, "keep_samples": True})
        .tables["samples"]
        .columns
    )
    alone = [
        results(study, variables={"q": float(own)})["nominal"]["annual_damage_reference"]
        for own in drawn["q"]
    ]
    assert drawn["annual_damage_reference"] == approx(alone)


@pytest.mark.parametrize(
    "zone",
    [
        {"frequency": FREQUENCY},
        {"floods": [flood | {"river_level_m": np.log10(flood["return_period"])} for flood in FLOODS]},
    ],
)
def test_a_higher_levee_never_raises_the_annual_damage(zone):
    levee = {"crest_level_m": {"dist": "uniform", "min": 0, "max": 6}, "fragility": [[-1, 0], [0, 0.5]]}
    drawn = (
        solve(
            {
                "kind": "acb",
                "reference": zone | {"levee": levee},
                "uncertainty": {"samples": 500, "keep_samples": True},
            }
        )
        .tables["samples"]
        .columns
    )
    damages = drawn["annual_damage_reference"][np.argsort(drawn["reference_levee_crest_level_m"])]
    assert (np.diff(damages) <= 1e-12).all() and damages[0] > damages[-1]


def test_damage_from_assets_by_type_and_by_asset():
    result = solve(town())
    assert result.tables["assets"].columns["annual_damage_reference"] == approx([7, 15, 0, 0])
    assert [row["annual_damage_reference"] for row in result.results["damage_by_type"]] == approx([7, 15])
    assert results(town(), curves__scale={"house": 2}, curves__shift_m=1)["nominal"][
        "annual_damage_reference"
    ] == approx(20 + 15 + 8)


def raster(values):
    import rasterio

    place = rasterio.Affine(1, 0, 0, 0, -1, 2)
    with rasterio.open(
        "water.tif",
        "w",
        driver="GTiff",
        width=len(values[0]),
        height=2,
        count=1,
        dtype="float32",
        nodata=-5,
        transform=place,
    ) as file:
        file.write(np.array([values], dtype="float32"))
    return "water.tif"


def test_levels_from_a_raster():
    assert results(town(raster=raster([[5.5, 9], [-5, 6]])))["nominal"]["annual_damage_reference"] == approx(
        22
    )
    assert results(town(depth_raster=raster([[0.5, 4], [-5, 0]])))["nominal"][
        "annual_damage_reference"
    ] == approx(22)
    assert "assets.csv:3: asset b at x = 1.5, y = 1.5 lies outside the raster" in refusal(
        town(raster=raster([[5.5], [6]]))
    )


def test_each_uncertain_map_is_one_sobol_input():
    maps = {
        "size_factor": {"dist": "uniform", "min": 0.5, "max": 1.5},
        "terrain_error": {"sd_m": 0.1, "range_m": 5},
    }
    maps["confusion"] = {"types": ["house", "shop"], "matrix": [[9, 1], [1, 9]]}
    curves = {
        "file": "curves.csv",
        "scale": {"dist": "uniform", "min": 0.9, "max": 1.1},
        "shift_m": {"dist": "normal", "mean": 0, "sd": 0.1},
    }
    found = results(town(), assets={"file": "assets.csv", **maps}, curves=curves, sensitivity={})
    indices = found["sensitivity"]["sobol"]["annual_damage_reference"]
    assert found["nominal"]["annual_damage_reference"] == approx(22)
    assert set(indices) == {"damage_curves", "asset_sizes", "asset_types", "terrain_error"} and all(
        item["total"] > 0 for item in indices.values()
    )


def test_size_factors_are_independent_between_assets():
    many = "type,size,floor_level_m,water\n" + "shop,1,0,2\n" * 100
    spread = results(
        town(many), assets__size_factor={"dist": "normal", "mean": 1, "sd": 0.1}, uncertainty={}
    )["uncertainty"]["outputs"]
    assert spread["annual_damage_reference"]["sd"] == approx(0.1 * 100 * 0.1 * 10, rel=0.03)


def test_drawn_types_follow_the_column_of_the_confusion_matrix():
    matrix = np.array([[80, 10, 0], [15, 30, 0], [5, 10, 7.0]])
    drawn = true_types(np.arange(3, dtype=np.int32), matrix, seeded_uniforms(np.arange(1.0, 40_001), 3))
    assert np.array([(drawn == kind).mean(axis=0) for kind in range(3)]) == approx(
        matrix / matrix.sum(axis=0), abs=4 * 0.5 / 200
    )


def test_the_error_field_has_its_sd_and_range_and_honours_the_survey():
    points = np.random.default_rng(0).uniform(0, 1000, (600, 2))
    normals = ndtri(seeded_uniforms(np.arange(1.0, 4001), 601))
    assert stats.kstest(normals[:, 7], "norm").pvalue > 0.001
    values = ErrorField.at(points, 0.3, 300).draw(normals[:, :600])
    distances, correlations = np.linalg.norm(points[:, None] - points, axis=2), np.corrcoef(values.T)
    assert values.std() == approx(0.3, rel=0.01)
    for distance in (30, 100, 300):
        assert correlations[np.abs(distances - distance) < 3].mean() == approx(
            np.exp(-3 * distance / 300), abs=0.015
        )
    surveyed = ErrorField.at(points, 0.3, 300, np.array([[*points[0], 0.2, 0.01]])).draw(normals)
    assert (surveyed[:, 0].mean(), surveyed[:, 0].std()) == approx((0.2, 0.01), abs=1e-3)
    assert surveyed.mean(axis=0) == approx(0.2 * np.exp(-distances[0] / 100), abs=0.025)


def test_faults_in_the_tables_are_named_with_their_row():
    assert (
        'assets.csv:3: asset b has the type "shopp", which has no damage curve. Did you mean shop?'
        in refusal(town(ASSETS.replace("shop", "shopp")))
    )
    assert "curves.csv:3: the curve of house falls" in refusal(town(curves=CURVES.replace("1,10", "1,3")))
    assert "assets.csv:2: size is missing" in refusal(town(ASSETS.replace("a,house,10", "a,house,")))
    assert "line 2" in warned(solve(town(ASSETS.replace("5.5", "-999"))))


@pytest.mark.parametrize(
    ("reference", "message"),
    [
        ({"floods": [{"weight": 50, "damage": 1}]}, "weight: must be at least 0 and at most 1"),
        ({"floods": [{"weight": 0.6, "damage": 1}] * 2}, "add up to 1.2"),
        (
            {"floods": [{"weight": 0.1, "damage": {"dist": "normal", "mean": 1, "sd": 1}}]},
            "damage: must be at least 0",
        ),
        ({"floods": [*FLOODS, {"return_period": 500, "damage": 50}]}, "floods[3]: the damage falls"),
        ({"floods": [*FLOODS, {"weight": 0.1, "damage": 50}]}, "mixed"),
        ({"frequency": FREQUENCY | {"damage": [[0, 5], [1, 2]]}}, "damage[1]: the curve falls"),
    ],
)
def test_impossible_floods_are_named(reference, message):
    assert message in refusal({"kind": "acb", "reference": reference})
