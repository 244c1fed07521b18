import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, optimize

from relia_cli.hydrology.breach import lockstep, running
from relia_cli.hydrology.breach.dams import Dams
from relia_cli.hydrology.breach.reservoir import StorageCurve
from relia_cli.hydrology.breach.simulation import hydrographs, simulate
from relia_cli.hydrology.routing import Reach, route, uniform_flow
from tests.examples import example
from tests.helpers import results

CURVES = {
    "power": StorageCurve("power", 10 / 2**0.4, 0.4, 100.0),
    "logarithmic": StorageCurve("logarithmic", 4.0, c=110 - 4 * math.log(2)),
    "polynomial": StorageCurve("polynomial", coefficients=np.array([100, 7, -1.0])),
    "table": StorageCurve(
        "table", volumes_hm3=np.array([0, 0.1, 0.7, 2, 4.0]), levels_m=np.array([100, 103, 107, 110, 113.0])
    ),
}
DAM = Dams(1, CURVES["power"], 10.0, 2e6, 30.0, 1.0, 1800.0, duration_s=4 * 3600, step_s=2.0)
FLOOD = {"inflow_scale": 400.0, "inflow_shape": (np.array([0, 3600, 9000.0]), np.array([0.1, 1, 0.1]))}
TAILWATER = (np.array([0, 300, 1000, 9000.0]), np.array([99.5, 104, 106.5, 112]))
OPTIONS = {
    **{name: {"curve": curve} for name, curve in CURVES.items()},
    "sine": {"is_sine": True},
    "triangle first": {"growth": "triangle_first"},
    "fixed width": {"growth": "fixed_width", "freeboard_m": -0.5},
    "slow": {"formation_time_s": 10_000.0, "freeboard_m": 1.0},
    "piping": {"pipe_level_m": 103.0},
    "tailwater": {"tailwater_rating": TAILWATER},
    "steep tailwater": {
        "tailwater_rating": (np.array([0, 100, 150, 1000, 9e4]), np.array([99.5, 101, 106, 106.5, 112]))
    },
    "weir": {**FLOOD, "spillway_level_m": 108.0, "spillway_capacity": 40.0},
    "crest": {**FLOOD, "freeboard_m": -0.8, "crest_length_m": 900.0},
    "trigger": {
        **FLOOD,
        "freeboard_m": 2.0,
        "trigger_level_m": 110.2,
        "spillway_rating": (np.array([108, 113.0]), np.array([0, 200.0])),
    },
}


def outflow_by_the_book(dam, age, volume):
    level, crest = float(dam.curve.level(np.array(max(volume, 0)))), dam.crest_m[0]
    spilled = dam.spillway_capacity * max(level - dam.spillway_level_m, 0) ** 1.5
    spilled += np.interp(level, *dam.spillway_rating) if len(dam.spillway_rating[0]) else 0
    share, height, z = min(max(age, 0) / dam.formation_time_s, 1), dam.height_m, dam.side_slope
    share = (1 + math.sin(math.pi * (share - 0.5))) / 2 if dam.is_sine else share
    depth, width = height * share, dam.bottom_width_m * (1 if dam.growth == "fixed_width" else share)
    if dam.growth == "triangle_first":
        top = share * (dam.bottom_width_m + 2 * z * height)
        depth = min(top / (2 * z), height)
        width = top - 2 * z * depth
    roof = crest if math.isnan(dam.pipe_level_m) else dam.pipe_level_m + share * (crest - dam.pipe_level_m)
    if not math.isnan(dam.pipe_level_m) and level > roof:
        return spilled + 0.6 * (width + z * depth) * depth * math.sqrt(2 * 9.81 * (level - roof + depth / 2))
    head = max(level - roof + depth, 0)
    spilled += 1.7 * max(dam.crest_length_m - width - 2 * z * depth, 0) * max(level - crest, 0) ** 1.5
    free = (1.7 * width * head**1.5 + 1.26 * z * head**2.5) * (age >= 0)
    if free and len(dam.tailwater_rating[0]):

        def excess(flow):
            ratio = (np.interp(flow, *dam.tailwater_rating) - roof + depth) / head
            return flow - free * (1 - 27.8 * max(ratio - 0.67, 0) ** 3) * (ratio < 1)

        return optimize.brentq(excess, 0, free)
    return spilled + free


def peak_by_the_book(dam):
    """The midpoint method in steps of a second."""
    volume, start, peak, step = dam.start_volume_m3[0], math.inf, 0, 1.0
    for time in np.arange(0, 8000, step):
        if math.isinf(start) and dam.curve.level(np.array(volume)) >= dam.trigger_level_m:
            start = time
        inflow, outflow = (
            dam.inflow_scale * np.interp(time + step / 2, *dam.inflow_shape),
            outflow_by_the_book(dam, time - start, volume),
        )
        volume += step * (
            inflow - outflow_by_the_book(dam, time + step / 2 - start, volume + step / 2 * (inflow - outflow))
        )
        peak = max(peak, outflow)
    return peak


@pytest.mark.parametrize("option", OPTIONS)
def test_the_peak_is_that_of_a_plain_fine_integration(option):
    dam = replace(DAM, **OPTIONS[option])
    assert simulate(dam).peak_m3s[0] == approx(peak_by_the_book(dam), rel=1e-3)


@pytest.mark.parametrize("option", OPTIONS)
def test_mass_is_conserved(option):
    dam = replace(DAM, **OPTIONS[option])
    [flows], [volumes] = hydrographs(dam)
    gained = integrate.trapezoid(
        dam.inflow_scale * np.interp(dam.times_s, *dam.inflow_shape) - flows, dam.times_s
    )
    assert volumes[-1] - volumes[0] == approx(gained, abs=2e-4 * dam.capacity_m3) and flows.min() >= 0


@pytest.mark.parametrize("option", OPTIONS)
def test_the_peak_is_within_a_thousandth_for_reservoirs_of_any_size(option):
    rng, size = np.random.default_rng(1), 1500
    shapes = {
        "bottom_width_m": 10 ** rng.uniform(0, 2.5, size),
        "side_slope": rng.uniform(0, 3, size),
        "formation_time_s": 10 ** rng.uniform(2, 4.3, size),
    }
    dam = replace(replace(DAM, **OPTIONS[option]), size=size, **shapes)
    if dam.curve.law == "power":
        volumes, exponents = 10 ** rng.uniform(-2, 3, size), rng.uniform(0.3, 1, size)
        dam = replace(
            dam,
            capacity_m3=1e6 * volumes,
            curve=StorageCurve("power", 10 / volumes**exponents, exponents, 100.0),
        )
    assert simulate(dam).peak_m3s == approx(simulate(dam, tolerance=1e-9).peak_m3s, rel=1e-3)


@pytest.mark.parametrize("option", OPTIONS)
def test_plain_python_gives_the_same_bits_as_the_compiled_scheme(option, monkeypatch):
    dam, found = replace(DAM, **OPTIONS[option]), []
    for most in (0, math.inf):
        monkeypatch.setattr(running, "_MOST_PLAIN_CALLS", most)
        found.append([part.tobytes() for part in running.run(dam, 1e-5, traced=True)])
    assert found[0] == found[1]


def test_a_huge_reservoir_gives_the_weir_formula_and_a_shallow_one_empties():
    huge = replace(DAM, curve=StorageCurve("power", 1e-6), capacity_m3=1e13)
    assert simulate(huge).peak_m3s[0] == approx(1.7 * 30 * 10**1.5 + 1.26 * 10**2.5, rel=1e-5)
    [flows], [volumes] = hydrographs(replace(DAM, curve=StorageCurve("power", 1.0)))
    assert (flows[-1], volumes[-1]) == (0, 0) and integrate.trapezoid(flows, DAM.times_s) == approx(
        2e6, rel=2e-3
    )


def test_routing_matches_hayamis_diffusion_wave():
    times, base, length = np.arange(0, 40 * 3600, 60.0), 500.0, 60_000.0
    rise = 5 * np.exp(-(((times - 5 * 3600) / 4000) ** 2))
    _, celerity, top = uniform_flow(base, 0.001, 0.035, 100.0, 0.0)
    diffusivity, lags = base / (2 * top * 0.001), times + 30
    kernel = (
        length
        / np.sqrt(4 * math.pi * diffusivity * lags**3)
        * np.exp(-((length - celerity * lags) ** 2) / (4 * diffusivity * lags))
    )
    exact, flows = np.convolve(rise, 60 * kernel)[: len(times)], (base + rise)[None, :].copy()
    passage = route(flows, 60, Reach(length, 0.001, 0.035, 100, 0))
    assert np.abs(flows[0] - base - exact).max() < 0.025 * exact.max() < 0.025 * 0.75 * rise.max()
    assert (flows[0] - base).sum() == approx(rise.sum(), rel=1e-6)
    area, perimeter = 100 * passage.depth_m[0], 100 + 2 * passage.depth_m[0]
    assert area * (area / perimeter) ** (2 / 3) * math.sqrt(0.001) / 0.035 == approx(passage.peak_m3s[0])


@pytest.mark.parametrize("slope", [0.0003, 0.003, 0.05])
def test_a_sharp_wave_on_a_dry_bed_keeps_its_volume_and_stays_positive(slope):
    flows = 2000 * np.maximum(1 - np.abs(np.arange(20_000) - 30) / 20, 0)[None, :]
    volume, peak = flows.sum(), flows.max()
    passage = route(flows, 40, Reach(15_000, slope, 0.05, 80, 5))
    assert flows.sum() == approx(volume, rel=1e-6) and flows.min() > -1e-9 and passage.peak_m3s[0] < peak


def test_the_short_cut_gives_the_same_bits_plain_and_compiled(monkeypatch):
    found = []
    for plain_calls in (10**9, 0):
        monkeypatch.setattr(lockstep, "_MOST_PLAIN_CALLS", plain_calls)
        found.append(
            results(example("clair", without=["convergence", "sensitivity"]), uncertainty__samples=5000)
        )
    assert found[0] == found[1]
