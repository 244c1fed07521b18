import tempfile
from pathlib import Path

import grsuite
import numpy as np

from relia_cli.engine.workers import Resources, available_cores, local_workers
from relia_cli.hydrology.runoff.episodes import Episode
from relia_cli.hydrology.runoff.models import RunoffModel
from relia_cli.hydrology.weather.days import day_of_year
from relia_cli.hydrology.weather.evaporation import oudin
from relia_cli.hydrology.weather.snow import Snow
from relia_cli.kinds.gr3.analysis.continuous import run_continuously
from relia_cli.kinds.gr3.analysis.synthetic import run_years
from relia_cli.kinds.gr3.build import build_catchment
from relia_cli.kinds.gr3.spec import Gr3Study
from relia_cli.study.context import Context
from relia_cli.study.validation import validate
from tests.benchmarks.measure import Figure, run_command, side_by_side, speed_up
from tests.examples import STUDIES, example
from tests.helpers import write_table
from tests.kinds.runoff_references import DAYS, RAIN, TEMPERATURE, window_by_numpy

YEARS, NUMPY_YEARS, LONG = 4000, 60, 100_000
PERIOD = ("1991-01-01", "2000-12-31")


def catchment(**keys):
    """25 made-up years, whose flow is that of GR4J with snow and a fifth of noise."""
    evaporation = oudin(day_of_year(DAYS), TEMPERATURE, 47)
    water, _ = Snow.of(RAIN, TEMPERATURE).run(RAIN, TEMPERATURE, 0.4, 3.5)
    flow = Episode(water - evaporation, np.empty(0)).simulate(
        RunoffModel.named("gr4j", 24), np.array([280, -0.9, 120, 1.6])
    )
    flow *= np.random.default_rng(0).lognormal(0, 0.2, len(flow))
    with tempfile.TemporaryDirectory() as folder:
        columns = {"rain_mm": RAIN, "pet_mm": evaporation, "temp_c": TEMPERATURE, "discharge_m3s": flow}
        file = write_table(Path(folder, "record.csv"), date=DAYS, **columns)
        study = {
            "kind": "gr3",
            "model": "gr4j",
            "catchment": {"area_km2": 86.4},
            "data": {"file": file},
            "snow": {},
        }
        spec = validate(Gr3Study, study | {"periods": {"calibration": PERIOD}} | keys)
        return spec, build_catchment(spec, Context(Path(folder)))


def rain_by_numpy(generator, years):
    """The same walk, with each date's window made beforehand."""
    resampler, rng = generator.resampler, np.random.default_rng(0)
    windows = [window_by_numpy(resampler, date) for date in range(1, 366)]
    odds, scale = 1 / np.arange(1, 11), resampler.wetness[9:].std()
    amounts, anomalies = resampler.recorded
    days, total = list(range(356, 366)), amounts[356:365].sum()
    for step, rank in enumerate(rng.choice(10, 365 * years, p=odds / odds.sum()).tolist()):
        (own, (rain, warmth, wetness)), today = windows[step % 365], days[-1]
        distances = (
            (rain - amounts[today]) ** 2 + (warmth - anomalies[today]) ** 2 + (wetness - total / scale) ** 2
        )
        total += amounts[today] - amounts[days[-10]]
        days.append(own[distances.argpartition(rank)[rank]] + 1)
    drawn = np.array(days[10:])
    return generator.amounts[drawn] * generator.tail.factors(generator.amounts, drawn, rng)


def generate(plan, jobs):
    with local_workers(jobs) as workers:
        return run_years(plan, lambda draw: {"rain": draw.of(RAIN)}, 1, 0, Resources(workers))


def generator_rows():
    plan = catchment(synthetic={"years": YEARS, "balance": "never"})[1].plan
    (mine, years), (alone, same), (peer, rain) = side_by_side(
        lambda: generate(plan, None),
        lambda: generate(plan, 1),
        lambda: rain_by_numpy(plan.generator, NUMPY_YEARS),
    )
    assert abs(rain.mean() / RAIN.mean() - years.mean_ratio) < 0.05
    yield speed_up(
        "synthetic years: times faster than a NumPy loop", mine, peer * YEARS / NUMPY_YEARS, at_least=20
    )
    yield speed_up("  on one core", alone, peer * YEARS / NUMPY_YEARS)
    yield speed_up("  all cores against one", mine, alone, at_least=0.8 * min(available_cores(), 8))
    yield Figure(
        "  yearly maxima that differ between the two",
        np.sum(years.maxima["rain"] != same.maxima["rain"]),
        at_most=0,
    )
    yield Figure("  ns on one core for each day that is compared", 1e9 * alone / (YEARS * 365 * 61 * 25))


def length_rows():
    study = example("coal-river-floods")
    study["data"]["file"] = str(STUDIES / study["data"]["file"])
    (few, _, _), (some, _, _), (many, megabytes, _) = (
        run_command(study | {"synthetic": {"years": years, "balance": "never"}}, repeats=repeats)
        for years, repeats in ((100, 2), (LONG // 4, 1), (LONG, 1))
    )
    yield Figure(
        f"{LONG:,} years of the Coal River: memory, MB", megabytes, at_most=1000, detail=f"{many:.3g} s"
    )
    yield Figure(
        "  time for each year, over that of a quarter as many", (many - few) / (some - few) / 4, at_most=1.3
    )


def snow_rows():
    spec, own = catchment()
    record = own.record
    peer = grsuite.Catchment(
        DAYS, RAIN, record.weather.evaporation, record.flow, TEMPERATURE, np.full(101, 500.0), n_layers=1
    )
    (mine, run), (theirs, fitted) = side_by_side(
        lambda: run_continuously(spec, own), lambda: peer.calibrate("CemaNeigeGR4J", "NSE", period=PERIOD)
    )
    yield speed_up("GR4J with snow, calibrated: times faster than grsuite", mine, theirs, at_least=2)
    yield Figure("  its NSE less grsuite's", run.calibration.nse - fitted.score, at_least=0)


def run():
    yield from generator_rows()
    yield from length_rows()
    yield from snow_rows()
