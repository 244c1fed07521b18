"""From the keys of a runoff study to its record, and the stretches of it that are scored."""

from dataclasses import dataclass

from relia_cli.doubts import Doubt
from relia_cli.hydrology.runoff.models import RunoffModel
from relia_cli.kinds.gr3.build.floods import Stretch, find_floods, find_periods
from relia_cli.kinds.gr3.build.record import Record, read_record
from relia_cli.kinds.gr3.build.synthetic import Plan, plan_years
from relia_cli.kinds.gr3.spec import Gr3Study, RunoffSpec
from relia_cli.study.context import Context

_OF_FLOODS = ("warm_up_d", "gradient_step", "covariance", "valid_nse")


@dataclass(frozen=True)
class Catchment:
    model: RunoffModel
    record: Record
    stretches: list[Stretch]
    """The floods, or the periods of a continuous run."""
    plan: Plan | None


def build_catchment(spec: RunoffSpec, context: Context) -> Catchment:
    record = read_record(spec, context)
    model = RunoffModel.named(spec.model, record.step_h, spec.direct_share)
    context.doubts += _unused_keys(spec) + unusual_parameters(model, spec.parameters or {})
    if isinstance(spec, Gr3Study) and not spec.is_continuous:
        return Catchment(model, record, find_floods(spec, record, len(model.parameters), context), None)
    weather, times = record.weather, record.timeline.times
    plan = (
        plan_years(spec.synthetic, times, weather.rain, weather.temperature, context)
        if spec.synthetic
        else None
    )
    return Catchment(model, record, find_periods(spec.periods, record, context), plan)


def unusual_parameters(model: RunoffModel, given: dict[str, float]) -> list[Doubt]:
    """Those well outside the range in which a calibration searches."""
    return [
        Doubt(
            "unusual_value",
            f"A value of {value:g} for parameters.{item.name} lies far outside its usual range, "
            f"{item.lowest:g} to {item.highest:g}. Check its unit.",
        )
        for item in model.parameters
        if (value := given.get(item.name)) is not None
        and not item.lowest * (0.1 if item.is_logarithmic else 5) <= value <= 5 * item.highest
    ]


def _unused_keys(spec: RunoffSpec) -> list[Doubt]:
    reasons = {"objective": "the parameters are given"} if spec.parameters else {}
    if isinstance(spec, Gr3Study) and spec.is_continuous:
        reasons |= dict.fromkeys(_OF_FLOODS, "this is a continuous run")
    elif isinstance(spec, Gr3Study) and spec.initial_soil_fill is not None:
        reasons["warm_up_d"] = "the soil's starting fill is given"
    return [
        Doubt("unused_input", f"A key has no effect, since {reason}. Remove {name}.")
        for name, reason in reasons.items()
        if getattr(spec, name) != Gr3Study.model_fields[name].default
    ]
