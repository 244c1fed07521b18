import tracemalloc

import numpy as np
from hydrogr._hydrogr import gr4j
from scipy.optimize import differential_evolution

from relia_cli import run_study
from relia_cli.hydrology.runoff import calibration, search
from relia_cli.hydrology.runoff.episodes import Episode
from relia_cli.hydrology.runoff.models import RunoffModel
from relia_cli.kinds.gr3.build.floods import find_floods
from relia_cli.kinds.gr3.build.record import read_record
from relia_cli.kinds.gr3.spec import Gr3Study
from relia_cli.study.context import Context
from relia_cli.study.validation import validate
from tests.benchmarks.measure import Figure, side_by_side, speed_up
from tests.examples import STUDIES, example

X = np.array([280.0, -0.9, 260.0, 1.6])


def weather(steps):
    rng = np.random.default_rng(0)
    return rng.exponential(7, steps) * (rng.random(steps) < 0.45), 2 + 1.5 * np.sin(np.arange(steps) / 58)


def our_flows(rain, evaporation):
    return Episode(rain - evaporation, np.empty(0)).simulate(RunoffModel.named("gr4j", 24), X)


def peak_memory(steps):
    forcing = weather(steps)
    tracemalloc.start()
    our_flows(*forcing)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak


def evolved_errors():
    """Each flood's RMSE by differential evolution at its defaults, on relia's own loss
    with its fast warm-up.
    """
    study, context = validate(Gr3Study, example("coal-river")), Context(STUDIES)
    record = read_record(study, context)
    model, errors = RunoffModel.named("gr3", record.step_h), []
    for flood in find_floods(study, record, 3, context):
        packed = calibration.pack(model, [record.flood(flood.first, flood.last, study)])
        problem = calibration.search_of(model, packed, search.SQUARES)
        found = differential_evolution(search.loss, [(0, 1)] * 3, (packed, problem), rng=0)
        errors.append(record.to_m3s * (found.fun / len(packed.observed)) ** 0.5)
    return np.array(errors)


def run():
    forcing, longer = weather(200_000), weather(2_000_000)
    (mine, flows), (peer, (*_, peer_flows)), (long, _) = side_by_side(
        lambda: our_flows(*forcing),
        lambda: gr4j(list(X), *forcing, np.array([0.3 * X[0], 0.5 * X[2]]), np.zeros(20), np.zeros(40)),
        lambda: our_flows(*longer),
        repeats=11,
    )
    yield speed_up("GR4J on one core: times faster than hydrogr", mine, peer, at_least=4)
    yield Figure("  largest difference in flow, mm", np.abs(flows - peer_flows).max(), at_most=1e-6)
    yield Figure(
        "  time for each step, ten times as long a record",
        long / mine / 10,
        at_most=1.3,
    )
    yield Figure(
        "  memory for each step, likewise", peak_memory(2_000_000) / peak_memory(200_000) / 10, at_most=1.1
    )
    (mine, result), (peer, errors) = side_by_side(
        lambda: run_study(STUDIES / "coal-river.yaml", jobs=1, cache=False), evolved_errors
    )
    ratios = np.array([event["rmse_local"] for event in result.results["events"]]) / errors
    yield speed_up("Coal River on one core: times faster than evolution", mine, peer, at_least=1)
    yield Figure("  floods where evolution found a better hollow", np.sum(ratios > 1.0001), at_most=0)
    yield Figure("  floods where it stayed in a worse one", np.sum(ratios < 0.999))
