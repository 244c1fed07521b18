"""The routing against what it did not produce: closed forms, and laws of conservation."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, optimize

from relia_cli.hydrology.flows import Flows
from relia_cli.hydrology.valley import cells, lives
from relia_cli.hydrology.valley.sections import Section
from relia_cli.hydrology.valley.waves import Stretch, Valley

G = 9.81
PLAIN = np.array([0, 50, 140, 140, 160, 165, 260, 300.0]), np.array([9, 2.4, 2, 0, 0, 2, 2, 9.0])
WAVE = Flows.straight([0, 900, 3600], [0, 1500, 0])


def valley(*stretches, inflow=WAVE):
    return Valley(stretches, inflow, 0.0, 1e6)


def channel(section, depths, length, slope=0.0, manning_n=1e-9):
    """Equal cells with closed ends."""
    grid, layers, count = np.zeros(1, cells.GRID)[0], section.layers[0], len(depths)
    grid["per_length"] = grid["per_gap"] = count / length
    grid["fall"], grid["per_n"], grid["is_smooth"] = slope * length / count, 1 / manning_n, 1
    grid["size"], grid["wet"], grid["last_layer"], grid["is_layered"] = count, count, len(layers) - 1, True
    for index, area in enumerate(section.at(depths)[0]):
        cells.fill(grid, layers, index, area)
    return grid, layers


def depths_after(grid, layers, seconds):
    while seconds > 0:
        step = min(cells.COURANT / cells.survey(grid, layers), seconds)
        cells.advance(grid, step, 0.0)
        seconds -= step
    cells.survey(grid, layers)
    return grid["depth"][: grid["size"]]


def test_a_dam_break_on_a_dry_bed_converges_to_ritters_solution():
    errors = []
    for count in (100, 400, 1600):
        x = (np.arange(count) + 0.5) * 2000 / count - 800
        depths = depths_after(*channel(Section.trapezoid(1, 0), np.where(x < 0, 10.0, 0), 2000), 40)
        exact = np.clip(2 * math.sqrt(G * 10) - x / 40, 0, 3 * math.sqrt(G * 10)) ** 2 / (9 * G)
        errors.append(np.abs(depths - exact).sum() / exact.sum())
        assert depths.sum() == approx(4 * count, rel=1e-9)
    assert errors[0] > 2 * errors[1] > 4 * errors[2] and errors[2] < 0.005


def test_a_bore_on_a_wet_bed_has_stokers_height_and_speed():
    def velocity_behind(depth):
        return (depth - 2) * math.sqrt(G * (depth + 2) / (4 * depth))

    middle = optimize.brentq(lambda h: velocity_behind(h) - 2 * (math.sqrt(G * 10) - math.sqrt(G * h)), 2, 10)
    x = np.arange(-799.0, 1200, 2)
    depths = depths_after(*channel(Section.trapezoid(1, 0), np.where(x < 0, 10.0, 2), 2000), 60)
    assert np.interp(250, x, depths) == approx(middle, rel=0.01)
    assert x[depths > 3.5].max() == approx(60 * velocity_behind(middle) * middle / (middle - 2), rel=0.02)


def test_still_water_stays_still_up_to_its_shore():
    depths = np.maximum(0.01 * (np.arange(100) * 10.0 + 5) - 4, 0)
    grid, layers = channel(Section.surveyed(*PLAIN), depths, 1000, 0.01, 0.04)
    assert depths_after(grid, layers, 600) == approx(depths, abs=1e-9)


def wet_by_strips(depth):
    x = np.interp(np.linspace(0, 7, 700_001), range(8), PLAIN[0])
    z = np.interp(np.linspace(0, 7, 700_001), range(8), PLAIN[1])
    is_wet = (z[1:] + z[:-1]) / 2 < depth
    area = integrate.trapezoid(np.maximum(depth - z, 0), x)
    return area, np.diff(x)[is_wet].sum(), np.hypot(np.diff(x), np.diff(z))[is_wet].sum()


@pytest.mark.parametrize("depth", [1.2, 3.5, 8])
def test_uniform_flow_in_a_surveyed_section_stands_at_mannings_depth(depth):
    area, width, perimeter = wet_by_strips(depth)
    flow, section = area * (area / perimeter) ** (2 / 3) * math.sqrt(0.002) / 0.04, Section.surveyed(*PLAIN)
    waves = valley(
        Stretch(5000, 0.002, 0.04, section), inflow=Flows.straight([0, 9000], [flow, flow])
    ).route()
    assert np.ravel(section.at(np.array([depth]))) == approx((area, width), rel=1e-4)
    assert (waves.peak_m3s[0, 0], waves.depth_m[0, 0]) == approx((flow, depth), rel=1e-4)
    assert waves.arrival_s[0, 0] == math.inf


def test_a_small_wave_follows_hayamis_diffusion_wave():
    times, depth, length = np.arange(0, 30 * 3600, 120.0), 2.0, 60_000.0
    base, rise = (
        1e4 * depth ** (5 / 3) * math.sqrt(0.0005) / 0.06,
        20 * np.exp(-(((times - 18_000) / 6000) ** 2)),
    )
    celerity, diffusivity, lags = 5 / 3 * base / (1e4 * depth), base / (2e4 * 0.0005), times + 1e-3
    response = np.exp(-((length - celerity * lags) ** 2) / (4 * diffusivity * lags))
    response *= length / np.sqrt(4 * math.pi * diffusivity * lags**3)
    exact = np.convolve(rise, 120 * response)[: len(times)]
    wide = valley(
        Stretch(length, 0.0005, 0.06, Section.trapezoid(1e4, 0)), inflow=Flows.straight(times, base + rise)
    )
    flows = wide.follow(times, 192).flows_m3s[:, 0]
    assert np.abs(flows - flows[0] - exact).max() < 0.03 * exact.max() < 0.03 * 0.5 * rise.max()


def test_all_the_water_passes_every_change_of_section():
    reaches = (
        Stretch(3000, 0.01, 0.04, Section.trapezoid(0, 6), 2.0),
        Stretch(2000, 0.0, 0.05, Section.surveyed(*PLAIN)),
        Stretch(4000, 0.005, 0.05, Section.trapezoid(20, 1), 3.0),
    )
    times = np.arange(0, 60 * 3600, 10.0)
    flows = valley(*reaches).follow(times, 48).flows_m3s
    assert integrate.trapezoid(flows - [2, 2, 5], times, axis=0) == approx(1500 * 1800, rel=1e-3)


@pytest.mark.parametrize(("slope", "manning_n"), [(0.0, 0.05), (0.0005, 0.05), (0.01, 0.05), (0.06, 0.025)])
def test_the_grid_that_a_wave_chooses_is_within_its_tolerance_of_a_far_finer_one(slope, manning_n):
    routed = valley(Stretch(8000, slope, manning_n, Section.trapezoid(60, 6)))
    waves = routed.route()
    times = np.arange(0, 1.3 * waves.peak_time_s[0, 0], 0.5)
    flows = routed.follow(times, 768).flows_m3s[:, 0]
    assert waves.is_settled.all() and flows.max() <= 1500 * 1.01
    assert waves.peak_m3s[0, 0] == approx(flows.max(), rel=0.015)
    assert waves.arrival_s[0, 0] == approx(times[np.argmax(flows > flows.max() / 10)], rel=0.01)


def test_a_long_flood_behind_a_short_wave_is_waited_for():
    inflow = Flows.straight([0, 300, 600, 60_000, 80_000, 200_000, 220_000], [0, 2000, 0, 0, 400, 400, 0])
    waves = valley(Stretch(20_000, 0.001, 0.05, Section.trapezoid(80, 8)), inflow=inflow).route()
    assert waves.peak_m3s[0, 0] == approx(400, rel=0.005)


def test_a_flood_that_rises_before_the_breach_is_not_taken_for_its_wave():
    reach, start = Stretch(12_000, 0.003, 0.05, Section.trapezoid(80, 8)), 7200.0
    rising, steady = (
        Flows.straight([0, start, start + 1800, 30_000], [first, 250, 700, 250]) for first in (0, 250)
    )
    early, late = (Valley([reach], inflow, start, 1e6).route().arrival_s[0, 0] for inflow in (steady, rising))
    assert early < late < 1.15 * early


@pytest.mark.parametrize("flows", [[5, 60, 60, 5, 300, 5], [5, 290, 290, 5, 300, 5]])
def test_skipping_the_slow_hours_before_a_peak_changes_nothing(flows):
    inflow, times = Flows.straight([0, 20e3, 60e3, 90e3, 92e3, 94e3], flows), np.arange(0, 110e3, 10)
    routed = Valley([Stretch(6000, 0.004, 0.05, Section.trapezoid(60, 6))], inflow, math.inf, 1e6)
    waves, course = routed.route(), routed.follow(times, 96)
    assert (waves.peak_m3s[0, 0], waves.depth_m[0, 0]) == approx(
        (course.flows_m3s.max(), course.depths_m[-1]), rel=0.015
    )


def test_a_gorge_backs_the_water_up_to_its_own_level():
    steady = Flows.straight([0, 9000], [300, 300])
    plain, gorge = (
        Stretch(5000, 0.001, 0.05, Section.trapezoid(400, 0)),
        Stretch(9000, 0.001, 0.05, Section.trapezoid(40, 0)),
    )
    normal = optimize.brentq(
        lambda h: 40 * h * (40 * h / (40 + 2 * h)) ** (2 / 3) * 0.001**0.5 / 0.05 - 300, 1, 20
    )
    assert valley(plain, gorge, inflow=steady).route().depth_m[0] == approx(
        [normal + (300 / 40 / normal) ** 2 / (2 * G), normal], rel=0.025
    )


@pytest.mark.parametrize(
    ("upper", "lower", "expected", "tolerance"),
    [
        ((0.004, 0.05, 30, 1.5), (0.002, 0.05, 400, 10), (1417, 2.20, 3833), 0.02),
        ((0.004, 0.05, 150, 5), (0.004, 0.05, 60, 3), (1758, 6.09, 2817), 0.02),
        ((0.01, 0.05, 80, 4), (0.001, 0.05, 80, 4), (1308, 5.82, 2776), 0.02),
        ((0.001, 0.05, 80, 4), (0.01, 0.05, 80, 4), (1885, 4.19, 2640), 0.02),
        ((0.002, 0.04, 300, 5), (0.02, 0.04, 25, 1), (807, 3.78, 2652), 0.07),
    ],
)
def test_the_wave_below_a_change_is_that_of_finite_volumes(upper, lower, expected, tolerance):
    """Peak, depth and arrival by an HLL scheme, in cells of 8 to 40 m, whose section changes over 60 m."""
    reaches = [
        Stretch(length, slope, manning_n, Section.trapezoid(*shape))
        for length, (slope, manning_n, *shape) in ((3000, upper), (5000, lower))
    ]
    waves = valley(*reaches, inflow=Flows.straight([0, 1500, 3000, 6000], [0, 2500, 900, 0])).route()
    found = waves.peak_m3s[0, 1], waves.depth_m[0, 1], waves.arrival_s[0, 1]
    assert found == approx(expected, rel=tolerance)


def test_a_steep_gorge_takes_critical_flow_from_the_pool_above_it():
    pool = Stretch(1000, 0.0005, 0.02, Section.trapezoid(300, 0))
    gorge = Stretch(2000, 0.03, 0.03, Section.trapezoid(20, 0))
    waves = valley(pool, gorge, inflow=Flows.straight([0, 9000], [400, 400])).route()
    assert waves.depth_m[0, 0] == approx(1.5 * ((400 / 20) ** 2 / G) ** (1 / 3), rel=0.02)


def test_grahams_classes_and_defras_rating():
    warnings = np.array([-1, 0.249, 0.25, 1, 1.01, math.inf])
    low, medium = lives.severity_of(np.array([4.59, 4.6]))
    assert lives.fatality_rates(medium, warnings, "vague")[0] == approx([0.15, 0.15, 0.04, 0.04, 0.03, 0])
    assert lives.fatality_rates(low, warnings, "precise")[2] == approx([0.02, 0.02, 0.004, 0.004, 0.0004, 0])
    assert lives.hazard_rating(np.array([0.2, 0.2, 1]), np.array([1, 3, 1])) == approx([0.3, 1.7, 2.5])
