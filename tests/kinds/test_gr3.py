import math
from functools import cache

import numpy as np
import pytest
from pytest import approx

from relia_cli.hydrology import scores
from relia_cli.hydrology.runoff import kernels
from relia_cli.hydrology.runoff.episodes import Episode
from relia_cli.hydrology.runoff.models import RunoffModel
from tests.examples import STUDIES
from tests.helpers import doubted, refusal, results, solve, warned, write, write_table

COAL = {
    "kind": "gr3",
    "catchment": {"area_km2": 51.5},
    "data": {"file": str(STUDIES / "data" / "coal_river_3hourly.csv")},
}
TRUTHS = {
    "gr3": {"a_mm": 300, "b_mm": 80, "c_h": 55},
    "gr4j": {"x1_mm": 280, "x2_mm": -0.9, "x3_mm": 120, "x4": 1.6},
}
_RNG = np.random.default_rng(0)
RAIN, PET = (
    (_RNG.exponential(9, 2000) * (_RNG.random(2000) < 0.4)).round(1),
    (2 + 1.5 * np.sin(np.arange(2000) / 58)).round(1),
)
DAYS = np.datetime64("2000-01-01") + np.arange(2000)


def by_the_book(name, x, net_rain):
    """The equations of docs/gr3.md, step by step."""
    ratio, exponent = {"gr3": (0, 3), "gr4j": (9 / 4, 2.5), "gr4h": (21 / 4, 1.25)}[name]
    capacity, exchange, routing, delay = (x[0], 0, x[1], x[2] / 24) if name == "gr3" else x
    soil, store, passed, flows = 0.3 * capacity, 0.5 * routing, [], []
    for net in net_rain:
        k, t = soil / capacity, math.tanh(abs(net) / capacity)
        change = (
            capacity * (1 - k**2) * t / (1 + k * t) if net >= 0 else -soil * (2 - k) * t / (1 + (1 - k) * t)
        )
        percolation = (
            (soil + change) * (1 - (1 + ((soil + change) / (ratio * capacity)) ** 4) ** -0.25) if ratio else 0
        )
        soil += change - percolation
        passed.append(percolation + (net - change if net >= 0 else 0))
    time = np.arange(60) / delay
    first = np.diff(np.minimum(time, 1) ** exponent)
    second = (
        np.diff(np.where(time < 1, time**exponent / 2, 1 - np.maximum(2 - time, 0) ** exponent / 2))
        if ratio
        else first
    )
    for slow, quick, _ in zip(
        0.9 * np.convolve(passed, first), 0.1 * np.convolve(passed, second), passed, strict=False
    ):
        gained = exchange * (store / routing) ** 3.5
        store = max(0, store + slow + gained)
        released = (
            store * (1 - (1 + (store / routing) ** 4) ** -0.25) if ratio else store**2 / (store + routing)
        )
        store -= released
        flows.append(released + max(0, quick + gained))
    return np.array(flows)


def synthetic(name="gr3", rain=RAIN, days=DAYS, changes=(), **options):
    flow = by_the_book(name, list(TRUTHS[name].values()), RAIN - PET)
    for step, value in dict(changes).items():
        flow[step] = value
    file = write_table("record.csv", date=days, rain_mm=rain, pet_mm=PET, discharge_m3s=flow)
    return {"kind": "gr3", "model": name, "catchment": {"area_km2": 86.4}, "data": {"file": file}, **options}


@pytest.mark.parametrize(
    ("name", "x"),
    [
        ("gr3", [12, 80, 55]),
        ("gr3", [900, 5, 7]),
        ("gr4j", [280, -0.9, 120, 1.6]),
        ("gr4h", [40, 2, 30, 7.3]),
    ],
)
def test_the_kernels_follow_the_equations(name, x):
    flows = Episode(RAIN - PET, np.empty(0)).simulate(RunoffModel.named(name, 24), np.array(x, dtype=float))
    assert flows == approx(by_the_book(name, x, RAIN - PET), abs=1e-7)


@pytest.mark.parametrize("name", ["gr3", "gr4j"])
def test_the_water_balance_closes(name):
    rain, flows = np.append(RAIN, np.zeros(10)), np.empty(2010)
    fill, store = kernels.run(
        np.array([5000, 0, 80, 2.3]),
        RunoffModel.named("gr3", 24).constants if name == "gr3" else (0.1, 1e3, 2.5),
        rain,
        0.3,
        40.0,
        flows,
        kernels.workspace(2.3),
    )
    assert flows.sum() + 5000 * (fill - 0.3) + store - 40 == approx(rain.sum(), rel=1e-9)


def test_the_second_unit_hydrograph_and_scores_with_a_gap():
    work = kernels.workspace(1.5)
    assert work[1, : kernels.hydrographs(1.5, (1.0, 2.25, 2.5), work)] == approx(
        [0.181444, 0.637113, 0.181444], abs=1e-6
    )
    assert scores.nse(np.array([1, np.nan, 3, 5]), np.array([1, 9, 3, 4.0])) == approx(0.875)


@pytest.mark.parametrize("objective", ["nse", "kge", "rmse"])
@pytest.mark.parametrize("name", TRUTHS)
def test_each_objective_brings_the_true_parameters_back(name, objective):
    periods = {"calibration": ["2001-01-01", "2003-12-31"], "validation": ["2004-01-01", "2005-06-01"]}
    found = results(synthetic(name, changes={500: np.nan}, periods=periods, objective=objective))
    assert found["calibration"]["parameters"] == approx(TRUTHS[name], rel=2e-3)
    assert found["validation"]["nse"] == approx(1, abs=1e-6) and found["calibration"]["scored_steps"] == 1094


@pytest.mark.parametrize("name", TRUTHS)
def test_floods_found_in_synthetic_flow_are_all_valid(name):
    found = results(
        synthetic(name, events={"detect": {"count": 16}}, tolerance={"peak": 1e4, "samples": 100})
    )
    assert found["critical_beta"] == approx(4.303 if name == "gr3" else 3.182, abs=1e-3)
    assert (
        found["validation"]["valid"] == found["validation"]["events"] == 6
        and found["calibration"]["nse"] > 0.95
    )
    assert (
        found["events"][-1]["probability_peak"]
        == found["events"][-1]["joint_probability_nonlinear"]
        == approx(1)
    )


@cache
def coal_river(**overrides):
    return solve(COAL, **overrides)


def test_the_coal_river_from_its_file_alone_shows_validity_beside_reliability():
    result = coal_river()
    found = result.results
    assert (
        found["calibration"]["events"],
        found["validation"]["events"],
        found["validation"]["reliable"],
    ) == (26, 18, 18)
    assert "cannot be trusted" in result.summary[0].text and "dominate the covariance" in warned(result)
    assert all(event["rmse_local"] <= event["rmse_global"] for event in found["events"])
    assert sum(row["share"] for row in found["contributions"]) == approx(6)
    assert coal_river(seed=5).results["events"] == found["events"]


@pytest.mark.parametrize("covariance", ["log", "robust"])
def test_other_covariances_make_the_test_stricter(covariance):
    def largest_beta(result):
        return max(abs(event.get("beta_volume", 0)) for event in result.results["events"])

    assert largest_beta(coal_river(covariance=covariance)) > largest_beta(coal_river())


def test_events_listed_or_in_a_file_give_the_same_and_missing_rain_is_named():
    rain = np.where((np.datetime64("2002-01-01") <= DAYS) & (np.datetime64("2002-01-20") >= DAYS), 0, RAIN)
    spans = [
        [f"{year}-{month:02}-01", f"{year}-{month:02}-20"] for year in (2001, 2002) for month in (1, 3, 5, 7)
    ]
    listed = solve(synthetic(rain=rain, events={"calibration": spans[:4], "validation": spans[4:]}))
    rows = "".join(
        f"{start},{end},{'validation' if index > 3 else 'Calibration'}\n"
        for index, (start, end) in enumerate(spans)
    )
    assert (
        results(synthetic(rain=rain, events={"file": write("events.csv", f"start,end,role\n{rows}")}))
        == listed.results
    )
    assert (
        "more runoff than rain, so rain may be missing and stored as zero, "
        "or the flood is snowmelt: 2002-01-01" in warned(listed)
    )


def test_faults_in_the_record_name_their_place():
    assert "record.csv:12: rain_mm is missing at 2000-01-11" in refusal(
        synthetic(rain=np.where(np.arange(2000) == 10, np.nan, RAIN))
    )
    assert "record.csv:52: the step is uneven" in refusal(synthetic(days=DAYS + (np.arange(2000) >= 50)))
    assert "record.csv:7: discharge_m3s is negative" in refusal(synthetic(changes={5: -2}))
    spans = [["2001-01-01", "2001-01-20"]] * 4
    assert "events.validation[0]: 2030-01-01 to 2030-01-09 lies outside" in refusal(
        synthetic(events={"calibration": spans, "validation": [["2030-01-01", "2030-01-09"]]})
    )
    assert "events.validation: 2 validation event(s) are too few" in refusal(
        synthetic(events={"calibration": spans, "validation": spans[:2]})
    )
    assert "steps of 1 h" in refusal(synthetic(model="gr4h"))


@pytest.mark.parametrize("seed", range(3))
def test_a_calibration_depends_on_neither_size_nor_unit_nor_the_order_of_rows(seed):
    rng = np.random.default_rng(seed)
    truth = np.exp(rng.uniform(np.log([80, 10, 30]), np.log([900, 500, 90])))
    flow = by_the_book("gr3", truth, RAIN - PET) * rng.lognormal(0, 0.3, 2000)
    plain = write_table("plain.csv", date=DAYS, rain_mm=RAIN, pet_mm=PET, discharge_m3s=flow)
    columns = {"date": DAYS, "rain_cm": RAIN / 10, "pet_mm": PET, "discharge_cfs": 7 * flow / 0.3048**3}
    other = write_table("other.csv", **{name: cells[::-1] for name, cells in columns.items()})
    first, second = (
        results(
            {"kind": "gr3", "catchment": {"area_km2": area}, "data": {"file": file}},
            periods={"calibration": ["2001-01-01", "2003-12-31"]},
        )["calibration"]
        for area, file in ((86.4, plain), (7 * 86.4, other))
    )
    assert second["parameters"] == approx(first["parameters"], rel=1e-4)


@pytest.mark.parametrize(
    ("changes", "code"),
    [
        ({"catchment__area_km2": 8.64}, "runoff_without_rain"),
        ({"catchment__area_km2": 86_400}, "unusual_value"),
        ({"parameters__a_mm": 0.3}, "unusual_value"),
        ({"covariance": "robust"}, "unused_input"),
        ({"periods": {"calibration": ["2000-01-01", "2001-12-31"]}}, "short_warm_up"),
        (
            {"periods": dict.fromkeys(("calibration", "validation"), ("2001-01-01", "2001-12-31"))},
            "overlapping_periods",
        ),
    ],
)
def test_a_run_that_may_be_wrong_is_doubted(changes, code):
    study = synthetic(parameters=TRUTHS["gr3"])
    assert not solve(study).doubts and doubted(solve(study, **changes)) == [code]
