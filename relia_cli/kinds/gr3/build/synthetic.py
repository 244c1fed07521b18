"""The generator of synthetic years for a daily record."""

from dataclasses import dataclass

import numpy as np

from relia_cli.doubts import Doubt
from relia_cli.errors import InputError, under
from relia_cli.hydrology.weather.days import YEAR_D, Days, synthetic_day_of_year
from relia_cli.hydrology.weather.generator import Generator
from relia_cli.hydrology.weather.resampling import Resampler, Season, Tail
from relia_cli.kinds.gr3.spec import SyntheticSpec
from relia_cli.model import FloatArray
from relia_cli.study.context import Context

RAIN_MEMORY_D, INFLOW_MEMORY_D = 9, 30
_FEWEST_YEARS, _FEW_YEARS = 5, 20
_FEWEST_IN_TAIL = 10
_HEAVY_SHAPE = 0.4
_YEAR_COST_S = 1e-4


@dataclass(frozen=True)
class Plan:
    spec: SyntheticSpec
    times: Days
    generator: Generator
    season: Season | None


def plan_years(
    spec: SyntheticSpec,
    times: Days,
    amounts: FloatArray,
    temperature: FloatArray | None,
    context: Context,
    memory_d: int = RAIN_MEMORY_D,
) -> Plan:
    years = round(len(times) / YEAR_D, 1)
    with under("synthetic"):
        if years < _FEWEST_YEARS:
            raise InputError(
                f"the record of {years:g} years is too short to resample",
                f"Give at least {_FEWEST_YEARS} years, and better {_FEW_YEARS}.",
            )
        if not np.ptp(amounts):
            raise InputError("the record never varies, so there is nothing to resample", "Check its column.")
        season = None if temperature is None else Season.of(times, temperature)
        anomaly = season.anomaly_c if season else None
        resampler = Resampler.of(
            times, amounts, anomaly, spec.memory_d or memory_d, spec.neighbours, spec.window_d
        )
        if (fewest := resampler.fewest_candidates) < 2 * spec.neighbours:
            raise InputError(
                f"the record is too short to resample with {spec.neighbours} neighbours: "
                f"a window holds only {fewest} days",
                "Widen window_d, or take fewer neighbours.",
                key=("neighbours",),
            )
        tail = _tail(amounts, round(spec.tail_per_year * len(times) / YEAR_D)) if spec.tail_per_year else None
    context.doubts += _doubts(years, tail)
    context.workload.certain["synthetic.years"] = spec.years
    context.workload.seconds_per_run = context.workload.seconds_per_run or _YEAR_COST_S
    first_date = synthetic_day_of_year(np.array([f"2001-{spec.year_start_month:02}-01"], "datetime64[D]"))[0]
    return Plan(spec, times, Generator(amounts, resampler, tail, int(first_date)), season)


def _tail(amounts: FloatArray, count: int) -> Tail:
    wettest = np.sort(amounts)[-count - 1 :]
    if wettest[0] <= 0 or len(np.unique(wettest)) <= _FEWEST_IN_TAIL:
        raise InputError(
            f"a tail needs {_FEWEST_IN_TAIL} different amounts or more above one that is not 0, "
            f"which the {count} wettest days do not give",
            "Change it; 0 turns the tail off.",
            key=("tail_per_year",),
        )
    return Tail.of(amounts, count)


def _doubts(years: float, tail: Tail | None) -> list[Doubt]:
    doubts = []
    if years < _FEW_YEARS:
        text = (
            f"The synthetic years repeat a record of only {years:g} years, "
            "which may have been unusually wet or dry. "
            "Their intervals do not cover that."
        )
        doubts.append(Doubt("few_years_resampled", text))
    if tail and tail.shape > _HEAVY_SHAPE:
        text = (
            f"The tail of the wettest days has a shape of {tail.shape:.2f}, "
            "so heavy that rare levels may be far too high. "
            "Look for a faulty day in the record, and compare other values of synthetic.tail_per_year."
        )
        doubts.append(Doubt("heavy_synthetic_tail", text))
    return doubts
