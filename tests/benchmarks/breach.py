import numpy as np

from relia_cli.hydrology.breach.simulation import simulate
from relia_cli.kinds.breach.build import build_model
from relia_cli.kinds.breach.spec import BreachStudy
from tests.benchmarks.measure import Figure, experiment, run_command, side_by_side, speed_up
from tests.examples import example

STEP_S = 40
INFLOW = {"time_h": [0, 2, 4, 8, 12], "discharge_m3s": [50, 600, 1500, 500, 50]}
TAILWATER = {"discharge_m3s": [0, 500, 2000, 8000, 40000], "level_m": [127, 131, 135, 139, 146]}


def ouiqui(**changes):
    return example("ouiqui", without=["formation_classes"], **changes)


def flooded(**changes):
    study = ouiqui(tailwater=TAILWATER, simulation={"duration_h": 12}, **changes)
    return study | {
        "reservoir": study["reservoir"]
        | {"inflow_m3s": INFLOW, "spillway": {"crest_level_m": 139, "width_m": 40}}
    }


def numpy_peaks(inputs, is_flooded=False):
    """Steps of 40 s: to the longest formation time, or with the flood to 8 h, by when
    every sample has peaked.
    """
    width, slope, formation = (
        13.7 * inputs["breach_width_ratio"],
        inputs["breach_side_slope"],
        3600 * inputs["breach_formation_time_h"],
    )
    volume, peak, crest = np.full(inputs.size, 490e6), np.zeros(inputs.size), 8.637 * 490**0.3618 + 60
    breach, (flows, levels) = np.zeros(inputs.size), np.array(list(TAILWATER.values()))
    rises = np.diff(levels) / np.diff(flows)
    for time in np.arange(STEP_S, (8 * 3600 if is_flooded else formation.max()) + STEP_S, STEP_S):
        share, level = np.minimum(time / formation, 1), 8.637 * (volume / 1e6) ** 0.3618 + 60
        floor = crest - 13.7 * share
        head = np.maximum(level - floor, 0)
        outflow = free = (1.7 * width * share + 1.26 * slope * head) * head * np.sqrt(head)
        if is_flooded:
            spilled = 1.7 * 40 * np.maximum(level - 139, 0) ** 1.5
            # Tailwater and flow depend on each other: one Newton step from the flow of the step before.
            segment = np.searchsorted(flows, breach + spilled, "right") - 1
            excess = np.maximum(
                (levels[segment] + rises[segment] * (breach + spilled - flows[segment]) - floor) / head
                - 0.67,
                0,
            )
            breach -= (breach - free * (1 - 27.8 * excess * excess**2)) / (
                1 + free * 83.4 * excess**2 * rises[segment] / head
            )
            outflow = breach + spilled
            volume += STEP_S * np.interp(time / 3600, INFLOW["time_h"], INFLOW["discharge_m3s"])
        volume -= STEP_S * outflow
        np.maximum(peak, outflow, out=peak)
    return peak


def against_numpy(name, study, count, at_least):
    """The loop gets a tenth of the flooded samples, since it takes most of a minute for all."""
    is_flooded = "tailwater" in study
    with experiment(BreachStudy, build_model, study) as setup:
        inputs = setup.sample("random", count).inputs
        share = inputs.take(slice(count // 10 if is_flooded else count))
        (ours, runs), (theirs, peaks) = side_by_side(
            lambda: setup.run(inputs), lambda: numpy_peaks(share, is_flooded)
        )
    assert np.quantile(np.abs(peaks / runs.outputs["peak_m3s"][: share.size] - 1), 0.99) < 0.01
    some = inputs.take(slice(20_000))
    converged = simulate(setup.model.model.dams(some), tolerance=1e-10).peak_m3s
    yield speed_up(
        f"{name}: times faster than a NumPy loop", ours, theirs * count / share.size, at_least=at_least
    )
    yield Figure(
        "  largest error against converged peaks, %",
        100 * np.abs(runs.outputs["peak_m3s"][: some.size] / converged - 1).max(),
        at_most=0.1,
    )
    if is_flooded:
        return
    whole = example("ouiqui", uncertainty={"samples": count})
    (command, _), (start, _) = side_by_side(
        lambda: run_command(whole), lambda: run_command(ouiqui(uncertainty={"samples": 100}))
    )
    yield speed_up("  the whole command: times faster than that loop alone", command, theirs, at_least=8)
    yield speed_up("  its ceiling: the command with 100 samples", start, theirs)


def run(count=1_000_000):
    yield from against_numpy("a million Ouiqui peaks", ouiqui(), count, 20)
    yield from against_numpy("with inflow, spillway, tailwater", flooded(), count, 30)
    (small, _, few), (large, memory, many) = (
        run_command(example("ouiqui", uncertainty={"samples": size})) for size in (count, 10 * count)
    )
    assert (
        abs(few["standard"]["exceedance_probability"] - many["standard"]["exceedance_probability"])
        < 2 / count**0.5
    )
    yield Figure(
        "ten million samples over one million, whole command",
        large / small,
        at_most=11,
        detail=f"{large:.3g} s against {small:.3g} s",
    )
    yield Figure("  their memory, MB", memory, at_most=1000)
    study = flooded(uncertainty={"samples": count})
    yield Figure(
        "memory of a million with inflow, spillway, tailwater, MB", run_command(study)[1], at_most=1000
    )
