"""Labels, sources and usual ranges, which the runner reads from any study."""

import pytest

from relia_cli.result import Input
from tests.helpers import CLAIR, U, doubted, refusal, solve, write

REACH = {"name": "mill", "length_km": 1, "slope": 0.01, "bottom_width_m": 20, "side_slope": 2}


def test_the_inputs_have_a_label_a_value_a_unit_and_a_source():
    law = {"dist": "uniform", "min": 1, "max": 2, "source": "survey"}
    result = solve(
        {"kind": "custom", "variables": {"h_m": law, "k": 3, "load": "k * h_m"}, "uncertainty": {}},
        labels={"h_m": "water depth"},
        about={"sources": {"variables": "assumed"}},
    )
    assert list(result.inputs) == [
        Input("Water depth", "uniform: min 1, max 2", "m", "survey"),
        Input("K", "3", "", "assumed"),
        Input("Load", "k * water depth", "", "assumed"),
    ]


def test_a_source_of_no_key_is_refused():
    assert "Did you mean dam.height_m?" in refusal(CLAIR, about={"sources": {"dam.hight_m": "survey"}})


@pytest.mark.parametrize("roughness", [25, "2 * half", {"dist": "uniform", "min": 20, "max": 30}])
def test_a_slip_of_unit_is_doubted_in_a_number_a_formula_and_a_law(relia, roughness):
    study = CLAIR | {"variables": {"half": 12.5}, "downstream": [REACH | {"manning_n": roughness}]}
    call = relia("validate", write("s.yaml", study))
    assert "downstream[0].manning_n is 25" in call.err and "Strickler" in call.err


def test_an_accepted_doubt_is_still_listed_and_a_mistyped_code_is_refused():
    study = {
        "kind": "forecast",
        "errors": {"e": {"mean": 0, "sd": 1, "threshold": 1}},
        "qualified_fraction": 20,
    }
    result = solve(study, accepted_doubts="unusual_value")
    assert doubted(result) == ["unusual_value"] and not result.open_doubts
    assert result.doubts[0].text in result.warnings and not result.notes
    assert "Did you mean unusual_value?" in refusal(study, accepted_doubts="unusual_values")


def test_a_distribution_that_nothing_uses_is_named():
    result = solve(
        CLAIR,
        variables={"spare": U, "used": U | {"mean": "centre"}, "centre": 9},
        breach__side_slope="abs(used)",
    )
    assert [note for note in result.notes if "Nothing uses" in note] == ["Nothing uses the variable spare."]
