"""The breach wave against SWMM's dynamic wave, on the grid that serves SWMM best."""

import tempfile
from pathlib import Path

import numpy as np
from swmm.toolkit import shared_enum, solver

from relia_cli.hydrology.breach.simulation import hydrographs, simulate
from relia_cli.kinds.breach.build import build_model
from relia_cli.kinds.breach.model.valley import valley_of
from relia_cli.kinds.breach.spec import BreachStudy
from tests.benchmarks.measure import Figure, experiment, run_command, side_by_side, speed_up

LENGTH_M, SLOPE, WIDTH_M, SIDE_SLOPE = 10_000, 0.002, 80, 8
ACCURACY = 0.01
"""What relia's grid is refined to."""
END_S = 2 * 3600
"""Just after the peak, where relia stops too."""
REACH = {"length_km": LENGTH_M / 1000, "slope": SLOPE, "bottom_width_m": WIDTH_M, "side_slope": SIDE_SLOPE}
STUDY = {
    "kind": "breach",
    "dam": {"height_m": 15},
    "reservoir": {"volume_hm3": 5, "curve": {"law": "power", "b": 0.4}},
    "breach": {"bottom_width_m": 40, "side_slope": 1, "formation_time_h": 0.75},
    "downstream": [{"name": "town", "manning_n": {"dist": "uniform", "min": 0.04, "max": 0.06}, **REACH}],
    "simulation": {"step_s": 30, "duration_h": 2},
}


def swmm_input(times, flows, count):
    """`count` conduits to the station, and longer and longer ones for 20 km more."""
    lengths = [LENGTH_M / count] * count
    while sum(lengths) < LENGTH_M + 20_000:
        lengths.append(1.2 * lengths[-1])
    beds, links = 200 - SLOPE * np.cumsum([0, *lengths]), range(len(lengths))
    options = "FLOW_UNITS CMS, FLOW_ROUTING DYNWAVE, START_DATE 01/01/2000, END_DATE 01/01/2000, "
    options += (
        f"END_TIME {END_S // 3600}:00, ROUTING_STEP 30, VARIABLE_STEP 0.75, INERTIAL_DAMPING NONE, THREADS 1"
    )
    sections = {
        "OPTIONS": options.split(", "),
        "JUNCTIONS": [f"N{i} {beds[i]} 40 0 0 0" for i in links],
        "OUTFALLS": [f"N{len(lengths)} {beds[-1]} NORMAL NO"],
        "CONDUITS": [f"C{i} N{i} N{i + 1} {lengths[i]} 0.05 0 0 0 0" for i in links],
        "XSECTIONS": [f"C{i} TRAPEZOIDAL 40 {WIDTH_M} {SIDE_SLOPE} {SIDE_SLOPE} 1" for i in links],
        "INFLOWS": ["N0 FLOW breach FLOW 1 1"],
        "TIMESERIES": [f"breach {time / 3600} {flow}" for time, flow in zip(times, flows, strict=True)],
    }
    return "\n".join(line for name, lines in sections.items() for line in (f"[{name}]", *lines))


def swmm_wave(path, count):
    """Peak, depth and arrival. The results are not written to disk."""
    solver.swmm_open(str(path), str(path.with_suffix(".rpt")), str(path.with_suffix(".out")))
    solver.swmm_start(False)
    times, flows = [], []
    while days := solver.swmm_step():
        times.append(86_400 * days)
        flows.append(
            sum(solver.link_get_result(i, shared_enum.LinkResult.FLOW) for i in (count - 1, count)) / 2
        )
    depth = solver.node_get_stats(count).maxDepth
    solver.swmm_end()
    solver.swmm_close()
    return measures(times, flows, depth)


def measures(times, flows, depth):
    highest = np.maximum.accumulate(flows)
    first = np.argmax(highest > highest[-1] / 10)
    rising = slice(first - 1, first + 1)
    return np.array([highest[-1], depth, np.interp(highest[-1] / 10, highest[rising], times[rising])])


def converged_wave(model, event):
    dams, times = model.dams(event), np.arange(0.0, END_S)
    course = valley_of(model.downstream.sites, dams, simulate(dams).start_s, event).follow(times, 768)
    return measures(times, course.flows_m3s[:, 0], course.depths_m[-1])


def best_swmm_grid(path, dams, right):
    """The coarsest that is accurate enough, or else the most accurate. It is left in `path`."""
    flows, errors = hydrographs(dams)[0][0], {}
    for count in (14, 20, 24, 28, 34, 40, 56, 80):
        path.write_text(swmm_input(dams.times_s, flows, count))
        errors[count] = np.abs(swmm_wave(path, count) / right - 1).max()
    best = min(errors, key=lambda count: max(errors[count], ACCURACY))
    path.write_text(swmm_input(dams.times_s, flows, best))
    return best, errors[best]


def run(count=4000):
    with (
        experiment(BreachStudy, build_model, STUDY) as both,
        experiment(BreachStudy, build_model, STUDY, 1) as one,
        tempfile.TemporaryDirectory() as folder,
    ):
        model, event, path = one.model.model, one.joint.nominal, Path(folder, "valley.inp")
        right, dams, nominal = converged_wave(model, event), model.dams(event), one.nominal.outputs.row(0)
        found = np.array(
            [nominal["town_peak_m3s"], nominal["town_depth_m"], 3600 * nominal["town_arrival_h"]]
        )
        conduits, error = best_swmm_grid(path, dams, right)
        inputs = one.joint.from_normal(np.random.default_rng(0).standard_normal((count, 1)))
        (shared, _), (alone, _), (theirs, _) = side_by_side(
            lambda: both.run(inputs),
            lambda: one.run(inputs),
            lambda: [swmm_wave(path, conduits) for _ in range(10)],
        )
    yield speed_up(
        "a breach wave down 10 km: times faster than SWMM", shared / count, theirs / 10, at_least=50
    )
    yield speed_up("  on one core", alone / count, theirs / 10)
    yield speed_up("  two cores over one", shared, alone, at_least=1.6)
    yield Figure(
        "  largest error of peak, depth and arrival, %",
        100 * np.abs(found / right - 1).max(),
        at_most=100 * ACCURACY,
    )
    yield Figure("  that of SWMM, %", 100 * error, detail=f"{conduits} conduits")
    few, many = (
        run_command(STUDY | {"uncertainty": {"samples": size}})[1] for size in (count // 4, 4 * count)
    )
    yield Figure("  memory of 16 times the samples, over that of the fewer", many / few, at_most=1.15)
