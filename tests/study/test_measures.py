import numpy as np
import pytest
from pytest import approx

from relia_cli.errors import InputError
from relia_cli.probability.formula import CONSTANTS
from relia_cli.study.laws import to_law
from relia_cli.study.quantity import Fraction, Quantity, Real
from relia_cli.study.spec import Number, Study, Text
from relia_cli.study.validation import as_written, validate
from tests.helpers import CLAIR, refusal, results, write


class Keys(Study):
    kind: str = "any"
    variables: dict[str, Real] = {}  # noqa: RUF012
    height_m: Real = 0
    volume_hm3: list[Number] = []  # noqa: RUF012
    formation_time_h: Number = 0
    temp_c: Real = 0
    warming_c: Real = 0
    discount_rate: Number = 0
    holds: Fraction = 0
    threshold: Number = 0
    side_slope: Real = 0
    column_m: Text = ""


def read(**keys):
    return as_written(validate(Keys, keys))


@pytest.mark.parametrize(
    ("key", "written", "value"),
    [
        ("height_m", "45 ft", 13.716),
        ("height_m", "-2.5e2cm", -2.5),
        ("height_m", "1_000", 1000),
        ("volume_hm3", ["400 acre-ft", "3", "2 ML"], [0.49339273, 3, 0.002]),
        ("formation_time_h", "30 min", 0.5),
        ("temp_c", "50 °F", 10),
        ("warming_c", "9 F", 5),
        ("discount_rate", "3.5%", 0.035),
        ("holds", "20 %", 0.2),
        ("column_m", "45 ft", "45 ft"),
        ("variables", {"v_hm3": "1e6 m3", "h": "1 ft", "r": "5%"}, {"v_hm3": 1, "h": 0.3048, "r": 0.05}),
    ],
)
def test_a_number_may_carry_its_unit(key, written, value):
    assert read(**{key: written})[key] == approx(value)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"height_m": "3 cfs"}, "height_m: is a flow, and a length is needed"),
        ({"height_m": "3 fathoms"}, "Known are"),
        ({"height_m": "1,5 ft"}, "decimal comma"),
        ({"threshold": "100 cfs"}, "no unit to convert it to"),
        ({"threshold": "95%"}, "no share"),
        ({"side_slope": "50%"}, "no share"),
        ({"variables": {"v": "400 acre-ft"}}, "variables.v: .*volume_hm3"),
        (
            {"height_m": {"dist": "normal", "mean": "h_m", "sd": 1, "unit": "ft"}},
            "height_m.mean: h_m is in m",
        ),
        (
            {"variables": {"h": "3 ft"}, "height_m": {"dist": "normal", "mean": "h", "sd": 1, "unit": "ft"}},
            "height_m.mean: h is metric already",
        ),
        ({"temp_c": {"dist": "lognormal", "mean": 50, "sd": 1, "unit": "F"}}, "its zero moves"),
        ({"height_ft": "45"}, "height_m.* 1 ft is 0.3048 m, so write height_m: 45 ft"),
        ({"volume_m3": "5"}, "1 m³ is 1e-06 hm³"),
    ],
)
def test_a_unit_is_never_guessed(keys, message):
    with pytest.raises(InputError, match=message):
        read(**keys)


@pytest.mark.parametrize(
    "law",
    [
        {"dist": "normal", "mean": 10, "cov": 0.2, "min": 8},
        {"dist": "lognormal", "log_mean": 2, "log_sd": 0.3},
        {"dist": "log_pearson3", "log10_mean": 1, "log10_sd": 0.2, "skew": 0.4},
        {"dist": "pert", "min": 1, "mode": "2 * pi", "max": 9},
        {"dist": "beta", "alpha": 2, "beta": 3},
        {"dist": "student_t", "degrees_of_freedom": 4},
        {"dist": "exponential", "rate": 0.5},
        {"dist": "weibull", "shape": 2, "scale": 3, "location": 1},
        {"dist": "gev", "location": 10, "scale": 3, "shape": 0.1},
        {"dist": "table", "values": [1, 2, 4], "exceedance": [1, 0.1, 0.01]},
    ],
    ids=lambda law: law["dist"],
)
def test_a_law_in_another_unit_has_the_converted_quantiles(law):
    def quantiles(spec):
        spec = spec.given if isinstance(spec, Quantity) else spec
        return spec.unresolved().given(CONSTANTS).quantile(np.array([0.05, 0.5, 0.95]))

    own = quantiles(to_law(law))
    assert quantiles(validate(Keys, {"height_m": law | {"unit": "ft"}}).height_m) == approx(0.3048 * own)
    if "cov" not in law and not law["dist"].startswith("log"):
        assert quantiles(validate(Keys, {"temp_c": law | {"unit": "°F"}}).temp_c) == approx((own - 32) / 1.8)


def test_a_law_from_a_file_takes_a_unit():
    law = {"dist": "table", "file": write("c.csv", "value,exceedance\n10,1\n20,0.5\n40,0.01"), "unit": "cfs"}
    study = {"kind": "custom", "variables": {"q": law}, "steps": [{"formulas": {"y": "q"}}]}
    assert results(study)["nominal"]["y"] == approx(20 * 0.0283168466)


def test_the_hint_to_another_unit_leads_to_the_same_answer():
    assert "write height_m: 170 cm" in refusal(CLAIR | {"dam": {"height_cm": 170}})
    assert validate(Keys, {"height_m": "170 cm", "title": None}).height_m.given == 1.7
