"""The one contract of every model: however coarse its steps, it is within 1% of the answer, or in doubt."""

import math

import pytest
from pytest import approx
from scipy import integrate, stats

from relia_cli.kinds import KINDS
from relia_cli.questions.spec import ModelStudy
from tests.helpers import CLAIR, U, doubted, solve, write_table


def breach(coarseness):
    """So large a reservoir stays full, and the peak is that of the final weir."""
    simulation = {"scheme": "explicit", "step_s": 20 * coarseness, "duration_h": 2}
    reservoir = {"volume_hm3": 500, "curve": {"law": "linear"}}
    study = CLAIR | {"reservoir": reservoir, "simulation": simulation}
    return study, "peak_m3s", 1.7 * 4 * 1.7**2.5 + 1.26 * 1.7**2.5


def lake(coarseness):
    """With no outlet, the level is the volume of a triangular wave over the area."""
    wave = {"time_h": [0, 5, 11, 240], "discharge_m3s": [0, 100, 0, 0]}
    study = {
        "kind": "lake",
        "lake": {"area_km2": 2, "initial_level_m": 0, "target_level_m": 0},
        "inflows": {"river": {"file": write_table("wave.csv", **wave)}},
        "simulation": {"duration_d": 5, "step_min": 15 * coarseness},
    }
    return study, "max_level_m", 100 * 11 * 3600 / 2 / 2e6


def acb(coarseness):
    """A levee that fails at its crest, between floods that lie ever farther apart."""
    periods = [10, *(10 ** (1 + 2 * step / (24 // coarseness)) for step in range(1, 24 // coarseness + 1))]
    floods = [{"return_period": period, "damage": 1000} for period in periods]
    behind = [flood | {"river_level_m": math.log10(flood["return_period"])} for flood in floods]
    project = {"investment": 1, "levee": {"crest_level_m": 1.77}, "floods": behind}
    study = {"kind": "acb", "horizon_years": 50, "discount_rate": 0.03, "reference": {"floods": floods}}
    return study | {"project": project}, "annual_damage_project", 1000 * 10**-1.77


def custom(coarseness):
    """A mean over a peak that grows ever narrower."""
    width = 2 / coarseness
    step = {"mean_over": "x", "formulas": {"y": f"exp(-((x - 0.5) / {width})**2)"}}
    exact = integrate.quad(lambda x: math.exp(-(((x - 0.5) / width) ** 2)) * stats.norm.pdf(x), -6, 6)[0]
    return {"kind": "custom", "variables": {"x": U}, "steps": [step]}, "y", exact


@pytest.mark.parametrize("coarseness", [1, 3, 8, 24])
@pytest.mark.parametrize(
    "kind", [name for name in KINDS if issubclass(KINDS[name].solver().STUDY, ModelStudy)]
)
def test_a_model_is_right_or_doubts_its_resolution(kind, coarseness):
    study, output, exact = globals()[kind](coarseness)
    result = solve(study)
    is_right = result.results["nominal"][output] == approx(exact, rel=0.01)
    assert is_right or (coarseness > 1 and "coarse_step" in doubted(result))
